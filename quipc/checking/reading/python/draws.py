"""What is known of random draws: their shapes, and the items that they are drawn from."""

from __future__ import annotations

import random
import sys

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import ZERO, Term, larger, smaller
from quipc.checking.reading.python import access, arrays, keys, lists
from quipc.checking.reading.python.iteration import collect, range_of
from quipc.checking.reading.state.containers import (
    as_seq,
    contents,
    is_list,
    is_sequence,
    length_of,
    snapshot,
)
from quipc.checking.reading.state.dimensions import shape_of
from quipc.checking.reading.state.forms import Slice, is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import SCALAR, Data
from quipc.checking.reading.state.values import (
    Args,
    Container,
    Items,
    Keywords,
    Ref,
    Seq,
    Value,
    is_integer,
    is_known,
    kind_of,
    plain,
    to_term,
)

_FLOATS = {"random", "uniform", "gauss", "normalvariate", "expovariate"}


def of_function(m: Machine, function: object, args: Args, kwargs: Keywords) -> tuple[Value] | None:
    """The result of a call that makes a generator or draws from one. None for any other call."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    numpys = sys.modules.get("numpy.random")
    is_numpys = name in ("default_rng", "RandomState") and function is getattr(numpys, name, None)
    if function is random.Random or is_numpys:
        is_plain = is_data(snapshot(m, Items(tuple, (*args, *kwargs.values()))))
        return (Data(m.unknown(), draws="numpy" if is_numpys else "random"),) if is_plain else None
    if type(owner) is random.Random:
        return of_method(m, "random", name, args, kwargs)
    is_numpys = type(owner).__module__.startswith("numpy.random")
    return of_method(m, "numpy", name, args, kwargs) if is_numpys else None


def of_method(
    m: Machine, module: str, name: str, args: Args, kwargs: Keywords
) -> tuple[Value] | None:
    """Likewise for a method of a generator of that module."""
    pool = contents(m, args[0]) if args else None
    if name == "shuffle":
        if isinstance(args and args[0], Ref) and is_list(pool) and is_data(pool):
            access.set_item(m, args[0], Slice(), keys.in_any_order(m, pool))
            return (None,)
        if (module == "numpy" or is_known(pool)) and not isinstance(pool, Data):
            m.refuse("cannot follow `shuffle` of this value", "shuffle a list of indices")
        return None
    is_plain = is_data(snapshot(m, Items(tuple, (*args, *kwargs.values()))))
    if module == "numpy" and is_plain:
        found = arrays.of_draw(m, name, args, kwargs)
        return None if found is None else (found,)
    if name in _FLOATS and not kwargs and all(shape_of(m, x) == SCALAR for x in args):
        return (Data(m.unknown(), SCALAR),)
    if name in ("randrange", "randint") and args and not kwargs and all(map(is_integer, args)):
        ends = [*args[:-1], plain(to_term(args[-1]) + (name == "randint"))]
        return (_chosen(m, range_of(m, *ends)),)
    if not isinstance(pool, Container) or not (is_sequence(pool) or kind_of(pool) is range):
        return None
    if name == "choice" and len(args) == 1 and (module == "random" or _holds_functions(pool)):
        return (_chosen(m, pool),)
    count = args[1] if name == "sample" and len(args) == 2 else kwargs.get("k")
    if module == "random" and name in ("sample", "choices") and is_integer(count):
        whole, k = as_seq(collect(m, pool)), terms.variable("k")
        length = simplify(larger(to_term(count), ZERO), m.facts)
        return (m.new(Seq(list, length, k, whole.at(_place(m, whole, k)))),)
    return None


def _holds_functions(pool: Container) -> bool:
    """numpy hands these back as they are, but would convert numbers and strings."""
    return isinstance(pool, Items) and all(map(callable, pool.items))


def _place(m: Machine, pool: Container, *depends: Term) -> Term:
    return larger(smaller(m.unknown(*depends), length_of(pool) - 1), ZERO)


def _chosen(m: Machine, pool: Container) -> Value:
    m.insist(terms.ge(length_of(pool), 1), "a draw from no items")
    return lists.item_at(m, None, pool, _place(m, pool))
