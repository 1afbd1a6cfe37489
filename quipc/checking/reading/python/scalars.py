"""Operations on plain values that may be numpy's, whose rules are not Python's.

Its Booleans invert and add logically, its integers wrap, and it divides by zero without raising.
What is said here of a `Data` holds whether that is numpy's, or Python's own.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from typing import Any

import sympy

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Cond, Term, eq, ge
from quipc.checking.reading.python import numbers
from quipc.checking.reading.python.floats import origin_of
from quipc.checking.reading.python.numbers import (
    LOGICAL,
    ORDERS,
    absolute,
    as_whole,
    integer,
    nearly,
    neat,
    unknown_truth,
)
from quipc.checking.reading.state.dimensions import broadcast, shape_of
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import ANY_SHAPE, SCALAR, Data, Shape, Sort
from quipc.checking.reading.state.values import Container, Value, is_integer, to_cond, to_term

_WORD = 2**63
_SUMS = (operator.add, operator.sub, operator.mul, *LOGICAL)
_POWERS = (operator.pow, operator.lshift, operator.rshift)


def is_scalar(value: Value) -> bool:
    """Whether a value is a known scalar of numpy's."""
    numpy = sys.modules.get("numpy")
    return isinstance(value, getattr(numpy, "generic", ()))


def as_data(value: Value) -> Data | None:
    """An integer or a truth value, in a form that leaves its class open."""
    if isinstance(value, Data):
        return None if value.sort is Sort.ANY else value
    if is_integer(value):
        return Data(
            to_term(value), SCALAR, Sort.TRUTH if type(value) in (bool, Cond) else Sort.INT64
        )
    if isinstance(value, sympy.Integer):
        # It does not wrap, but it too divides and compares in ways of its own.
        return Data(terms.term(int(value)), sort=Sort.INT64)
    name = str(getattr(value, "dtype", "")) if is_scalar(value) else ""
    sort, number = {"bool": Sort.TRUTH, "int64": Sort.INT64}.get(name), as_whole(value)
    return Data(number, sort=sort) if sort and number else None


def _shape(m: Machine, a: Value, b: Value) -> Shape:
    return broadcast(m, (shape_of(m, a), shape_of(m, b)))


def _flag(cond: Cond, shape: Shape) -> Data:
    return Data(terms.ite(cond, 1, 0), shape, Sort.TRUTH)


def is_true(m: Machine, value: Data) -> Cond:
    return unknown_truth(m) if value.sort is Sort.ANY else ~eq(value.number, 0)


def ordered(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Data:
    x, y = as_data(a), as_data(b)
    # A list is compared item by item only with an array.
    is_listed = any(
        isinstance(one, Container) and not _is_array(other) for one, other in ((a, b), (b, a))
    )
    shape = ANY_SHAPE if is_listed else _shape(m, a, b)
    return _flag(ORDERS[op](x.number, y.number) if x and y else unknown_truth(m), shape)


def _is_array(value: Value) -> bool:
    return isinstance(value, Data) and value.length is not None


def arithmetic(m: Machine, op: Callable[..., Any], a: Value, b: Value) -> Value:
    x, y, shape = as_data(a), as_data(b), _shape(m, a, b)
    if x and y and x.sort is y.sort is Sort.TRUTH:
        if op in LOGICAL:
            return _flag(LOGICAL[op](is_true(m, x), is_true(m, y)), shape)
    elif x and y and not x.length and not y.length:
        left, right = x.number, y.number
        return m.branch(
            _is_ordinary(op, right), lambda: _wrapped(m, op, left, right, shape), m.data
        )
    return Data(m.unknown(), shape, origin=origin_of(op, a, b))


def _is_ordinary(op: Callable[..., Any], right: Term) -> Cond:
    """That numpy and Python agree on an operation on integers, unless it overflows."""
    if op in (operator.floordiv, operator.mod):
        return ~eq(right, 0)
    return ge(right, 0) if op in _POWERS else to_cond(op in _SUMS)


def _wrapped(m: Machine, op: Callable[..., Any], a: Term, b: Term, shape: Shape) -> Data:
    exact = integer(m, numbers.arithmetic(m, op, a, b))
    fits = m.extents.below(_WORD, (a, b, exact), m.facts)
    # Wrapping never makes a number larger in size.
    size = absolute(exact)
    return Data(to_term(neat(m, nearly(m, fits, exact, -size, size))), shape, Sort.INT64)
