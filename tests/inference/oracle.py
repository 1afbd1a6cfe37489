"""The reference for inference: trace the family at many sizes, and cost each circuit."""

import itertools
import linecache
import textwrap

import sympy

import quipc
from quipc.algebra.costs import COSTS
from quipc.checking.crosscheck import MismatchError
from quipc.ir.types import ListType, TupleType

_sources = itertools.count()
PRELUDE = "import quipc\nfrom quipc import *\nfrom quipc.gates import *\n"


def compiled(source, name="f"):
    """The function that some source text defines, with its source where `infer` can find it."""
    file, text = f"<family {next(_sources)}>", PRELUDE + source
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    names = {"__name__": __name__}
    exec(compile(text, file, "exec"), names)
    return names[name]


def family_of(body, around="", ending="return qs"):
    """`f(qs, m)` with this body, in which `n` is the length of `qs`."""
    lines = textwrap.indent(f"n = len(qs)\n{textwrap.dedent(body)}\n{ending}", "    ")
    return compiled(f"{around}\ndef f(qs, m):\n{lines}\n")


def filled(thing, sizes):
    """A type or a parameter, with numbers in place of its Nats."""
    if isinstance(thing, ListType):
        return filled(thing.element, sizes) ** filled(thing.size, sizes)
    if isinstance(thing, TupleType):
        return TupleType(filled(part, sizes) for part in thing.parts)
    return int(thing.subs(sizes)) if isinstance(thing, sympy.Expr) else thing


def nats_in(things):
    found = set()
    for thing in things:
        found |= getattr(getattr(thing, "wire_count", thing), "free_symbols", set())
    return sorted(found, key=str)


def grid(nats, steps=(0, 1, 2, 3, 4, 7)):
    steps = steps if len(nats) < 2 else (0, 1, 2, 5) if len(nats) < 3 else (0, 1, 3)
    for each in itertools.product(steps, repeat=len(nats)):
        yield {nat: nat.minimum + step for nat, step in zip(nats, each)}


def traced(f, types, params, sizes):
    given = {name: filled(value, sizes) for name, value in params.items()}
    return quipc.box(f, *(filled(each, sizes) for each in types), **given)


def named(sizes):
    return {nat.name: size for nat, size in sizes.items()}


def compare(f, *types, costs=tuple(COSTS), infer=quipc.infer, **params):
    """Infers a family, and checks its type and each bound against tracing. Returns the family."""
    family = infer(f, *types, **params)
    checked = 0
    for sizes in grid(nats_in([*types, *params.values()])):
        try:
            circ = traced(f, types, params, sizes)
        except Exception:
            assert family.preconditions or family.unproved, f"the tracer refuses {sizes}"
            continue
        checked += 1
        assert filled(family.output_type, sizes) == circ.output_type
        for name in costs:
            bound, true = family.bound(name), quipc.cost(circ, name)
            value = bound.at(**named(sizes))
            assert value == true if bound.exact else value >= true, (name, sizes, bound, true)
    assert checked
    return family


def compare_unless_refused(f, *types, **params):
    """As `compare`, but None if the code is not followed. A wrong reading is no refusal."""
    try:
        return compare(f, *types, **params)
    except MismatchError:
        raise
    except quipc.InferenceError as error:
        assert error.at is not None
        return None
