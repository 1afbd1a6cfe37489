"""Calls, attributes and subscripts of numpy's arrays, of which only the shapes are followed."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace

from quipc.checking.integers.terms import ONE, TRUE, Term, ge
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.iteration import range_of
from quipc.checking.reading.python.numbers import neat
from quipc.checking.reading.python.shaping import (
    DRAWS,
    RULES,
    by_rule,
    count_of,
    is_index,
    itemwise,
    matrix_product,
)
from quipc.checking.reading.state.dimensions import of_shape, shape_of
from quipc.checking.reading.state.forms import Slice
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import SCALAR, Data, Shape, Sort
from quipc.checking.reading.state.values import (
    Args,
    Items,
    Keywords,
    Seq,
    Value,
    is_integer,
    plain,
    to_term,
)


def of_draw(m: Machine, name: str, args: Args, kwargs: Keywords) -> Value:
    """What a method of one of numpy's random generators gives, or None if nothing is known."""
    return by_rule(m, DRAWS.get(name), args, kwargs)


def of_method(m: Machine, owner: Value, name: str, args: Args, kwargs: Keywords) -> Value:
    """Likewise for a method of an array."""
    has_rule = shape_of(m, owner).sizes and name != "sort"
    return by_rule(m, RULES.get(name) if has_rule else None, [owner, *args], kwargs)


def of_function(m: Machine, function: object, args: Args, kwargs: Keywords) -> Value:
    """Likewise for any function that is not followed."""
    numpy, name = sys.modules.get("numpy"), getattr(function, "__name__", "")
    owner = getattr(function, "__self__", None)
    if numpy is None:
        return None
    if type(owner) is numpy.ndarray:
        return of_method(m, owner, name, args, kwargs)
    if isinstance(function, numpy.ufunc) and function.nout == 1 and not function.signature:
        return by_rule(m, itemwise(function.nin), args, kwargs)
    homes = (sys.modules.get(home) for home in ("numpy", "numpy.linalg", "numpy.fft"))
    is_numpys = any(vars(home).get(name) is function for home in homes if home)
    return by_rule(m, RULES.get(name) if is_numpys else None, args, kwargs)


def counted(m: Machine, limits: Args) -> Seq | None:
    """The entries of an `arange` of integers that depend on the sizes, if they fit a word."""
    if not 1 <= len(limits) <= 3 or not all(type(x) in (int, Term) for x in limits):
        return None
    sizes = list(map(to_term, limits))
    if not any(x.atoms for x in sizes) or m.extents.below(2**52, sizes, m.facts) is not TRUE:
        return None
    numbers = range_of(m, *limits)
    return replace(numbers, kind=tuple, element=Data(to_term(numbers.element), SCALAR, Sort.INT64))


def product(m: Machine, left: Value, right: Value) -> Value:
    """`left @ right`."""
    return by_rule(m, matrix_product, [left, right], {}) or m.data()


def attribute(m: Machine, array: Data, name: str) -> Value:
    """An attribute that an array's shape tells, or None."""
    sizes, is_whole = array.shape
    if not sizes or not is_whole:
        return None
    found: dict[str, Callable[[], Value]] = {
        "shape": lambda: Items(tuple, tuple(map(plain, sizes))),
        "size": lambda: neat(m, count_of(sizes)),
        "ndim": lambda: len(sizes),
        "T": lambda: of_shape(m, Shape(sizes[::-1], True)),
        "real": lambda: of_shape(m, array.shape),
        "imag": lambda: of_shape(m, array.shape),
    }
    return found[name]() if name in found else None


def indexed(m: Machine, shape: Shape, index: Value) -> Data:
    """What a subscript gives of a value of some shape."""
    parts = index.items if isinstance(index, Items) and index.kind is tuple else (index,)
    sizes, kept = list(shape.sizes), []
    for part in parts:
        if part is None and shape.sizes:
            kept.append(ONE)
        elif sizes and is_index(part):
            del sizes[0]
        elif sizes and isinstance(part, Slice) and _is_plain_cut(m, part):
            kept.append(lists.bounds(m, part, sizes.pop(0))[2])
        else:
            return m.data()
    return of_shape(m, Shape((*kept, *sizes), shape.is_whole))


def _is_plain_cut(m: Machine, cut: Slice) -> bool:
    if not all(part is None or is_integer(part) for part in cut.parts):
        return False
    step = ONE if cut.step is None else to_term(cut.step)
    return m.facts.implies(ge(step, 1)) or m.facts.implies(ge(-1, step))
