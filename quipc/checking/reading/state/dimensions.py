"""The shapes of plain values as numpy sees them, and the shape of what is worked out from them."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import ZERO, eq
from quipc.checking.reading.state.containers import as_seq, is_sequence, length_of
from quipc.checking.reading.state.forms import Float
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import ANY_SHAPE, SCALAR, Data, Shape
from quipc.checking.reading.state.values import Seq, Value, is_integer, options


def shape_of(m: Machine, frozen: Value) -> Shape:
    """The shape of the array that numpy would make of a value."""
    found = {_shape_of_one(m, option) for _, option in options(frozen)}
    return found.pop() if len(found) == 1 else ANY_SHAPE


def _shape_of_one(m: Machine, value: Value) -> Shape:
    if isinstance(value, Data):
        return value.shape
    if is_integer(value) or isinstance(value, Float) or type(value) in (float, complex):
        return SCALAR
    numpy = sys.modules.get("numpy")
    if numpy and (type(value) is numpy.ndarray or isinstance(value, numpy.generic)):
        array = numpy.asarray(value)
        is_numeric = array.dtype.kind in "biufc"
        return Shape(tuple(map(terms.term, array.shape)), True) if is_numeric else ANY_SHAPE
    if isinstance(value, Seq) and value.kind is range:
        return Shape((value.length,), True)
    if not is_sequence(value):
        return ANY_SHAPE
    length = length_of(value)
    if length is ZERO:
        return Shape((ZERO,), True)
    if isinstance(value, Seq):
        row = shape_of(m, (whole := as_seq(value)).element)
        row = ANY_SHAPE if any(size.mentions(whole.index) for size in row.sizes) else row
    else:
        rows = {shape_of(m, item) for item in value.items}
        row = rows.pop() if len(rows) == 1 else ANY_SHAPE
    # An empty list has no rows to tell their shape.
    if row.sizes and m.facts.allows(eq(length, 0)):
        row = ANY_SHAPE
    return Shape((length, *row.sizes), row.is_whole)


def broadcast(m: Machine, shapes: Iterable[Shape]) -> Shape:
    """The shape of an operation item by item, if numpy accepts the operands."""
    arrays = [shape for shape in shapes if shape != SCALAR]
    if len(arrays) < 2 or not all(shape.is_whole for shape in arrays):
        return arrays[0] if len(arrays) == 1 else ANY_SHAPE if arrays else SCALAR
    sizes = []
    for column in itertools.zip_longest(*(x.sizes[::-1] for x in arrays), fillvalue=terms.ONE):
        size, *others = column
        for other in others:
            size = simplify(terms.ite(eq(size, 1), other, size), m.facts)
        sizes.append(size)
    return Shape(tuple(reversed(sizes)), True)


def of_shape(m: Machine, shape: Shape) -> Data:
    """An unknown value, of which only the shape is known."""
    return Data(m.unknown(), shape)


def row_of(m: Machine, shape: Shape) -> Data:
    """Any item of a value of some shape."""
    return of_shape(m, Shape(shape.sizes[1:], shape.is_whole) if shape.sizes else ANY_SHAPE)
