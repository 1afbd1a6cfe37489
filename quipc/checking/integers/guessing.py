"""Guesses a formula from its values at sample points. A guess is of no use until it is proved."""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import Point, conjuncts, evaluate, holds
from quipc.checking.integers.terms import Atom, Cond, Number, Term, atoms_of

# Elimination is modulo a prime, since fractions would grow to thousands of digits.
_PRIME = 2**89 - 1
# How many samples must agree with a guess, beyond those that fix its coefficients.
_SPARE = 4
_MOST_SHAPES = 80
_LARGEST_EXPONENT = 40


class Sample(NamedTuple):
    point: Point
    value: Number


def points(names: Sequence[Atom], cond: Cond, top: int, tries: int) -> Iterator[Point]:
    """Values up to about `top` that pass all that a condition says of these variables alone."""
    draw = random.Random(top)
    parts = [c for c in conjuncts(cond) if not c.vague and {*atoms_of(c, "var")} <= {*names}]
    exponents = {a for c in parts for power in atoms_of(c, "pow") for a in power.atoms}
    for _ in range(tries):
        point: Point = {}
        for name in draw.sample(names, len(names)):
            least = name.args[2] if terms.is_size(name) else 0
            known = {*point, name}
            due = [c for c in parts if name in c.atoms and known.issuperset(atoms_of(c, "var"))]
            reach = min(top, _LARGEST_EXPONENT) if name in exponents else top
            drawn = [least + draw.randint(0, reach) for _ in range(6)]
            options = itertools.chain(drawn, _edges(due, name, point), range(least, least + reach))
            passing = (k for k in options if k >= least and _passes(due, {**point, name: k}))
            if (chosen := next(passing, None)) is None:
                break
            point[name] = chosen
        else:
            yield point


def _edges(conds: list[Cond], name: Atom, point: Point) -> Iterator[int]:
    """Values at which a comparison only just holds. An equation allows no others."""
    for cond in conds:
        line = None if cond.joins else terms.linear(cond.args[0], terms.bare(name))
        with contextlib.suppress(OverflowError, ZeroDivisionError):
            if line is not None:
                yield int(-evaluate(line[1], point) // evaluate(line[0], point))


def _passes(conds: list[Cond], point: Point) -> bool:
    try:
        return all(holds(cond, point) for cond in conds)
    except OverflowError:
        return False


def fit(shapes: Iterable[Term], samples: Sequence[Sample]) -> Term | None:
    """A combination of the shapes, the earliest that will do, that has all the samples' values."""
    found = coefficients(shapes, samples)
    return None if found is None else terms.total(shape * times for shape, times in found.items())


def coefficients(shapes: Iterable[Term], samples: Sequence[Sample]) -> dict[Term, Fraction] | None:
    size = len(samples)
    # Each row is a shape's values, followed by which combination of the shapes it has become.
    rest = [_residue(sample.value) for sample in samples] + [0] * _MOST_SHAPES
    rows: list[tuple[int, list[int]]] = []
    used: list[Term] = []
    for shape in dict.fromkeys(shapes):
        if not any(rest[:size]) or len(used) >= min(_MOST_SHAPES, size - _SPARE):
            break
        try:
            row = [_residue(evaluate(shape, sample.point)) for sample in samples]
        except OverflowError:
            continue
        row += [int(k == len(used)) for k in range(_MOST_SHAPES)]
        for pivot, earlier in rows:
            row = _less(row, earlier, row[pivot])
        if any(row[:size]):
            pivot = next(k for k in range(size) if row[k])
            scale = pow(row[pivot], -1, _PRIME)
            rows.append((pivot, row := [x * scale % _PRIME for x in row]))
            used.append(shape)
            rest = _less(rest, row, rest[pivot])
    if any(rest[:size]) or not samples:
        return None
    return {shape: _fraction(-c % _PRIME) for shape, c in zip(used, rest[size:])}


def _less(row: list[int], other: list[int], times: int) -> list[int]:
    return [(a - times * b) % _PRIME for a, b in zip(row, other)] if times else row


def _residue(value: Number) -> int:
    return value.numerator * pow(value.denominator, -1, _PRIME) % _PRIME


def _fraction(residue: int) -> Fraction:
    """The fraction of small numbers that has this residue, by Euclid's algorithm."""
    high, low, before, now = _PRIME, residue, 0, 1
    while low > math.isqrt(_PRIME) << 16:
        times = high // low
        high, low, before, now = low, high - times * low, now, before - times * now
    return Fraction(low, now)
