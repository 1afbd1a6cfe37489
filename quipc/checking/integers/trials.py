"""Tries conditions at many small points at once, which refutes most false ones without a solver.

A trial gives a value to every variable and to every unknown function. Trials only ever show that
something is not implied, so no proof rests on them.
"""

from __future__ import annotations

import functools
import random
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quipc.checking.integers.intervals import Sum, compared
from quipc.checking.integers.terms import Atom, Cond, Term, is_size

_COUNT = 1024
EVERY_TRIAL = (1 << _COUNT) - 1
# Floats hold integers exactly up to here. A larger value becomes NaN, which decides nothing.
_LARGEST = 2.0**44
_MOST_KEPT = 2_000
_Values: TypeAlias = NDArray[np.float64]


class Outcome(NamedTuple):
    """The trials in which a condition holds, and those in which it fails, with a bit for each."""

    holds: int
    fails: int


def _bits(where: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(where).tobytes(), "little")


def _exact(values: _Values) -> _Values:
    return np.where(np.abs(values) <= _LARGEST, values, np.nan)


def _flags(bits: int) -> NDArray[np.bool_]:
    return np.unpackbits(np.frombuffer(bits.to_bytes(_COUNT // 8, "little"), np.uint8)).view(
        np.bool_
    )


@functools.lru_cache(maxsize=512)
def _drawn(seed: int, choices: tuple[int, ...]) -> _Values:
    noise = np.frombuffer(random.Random(seed).randbytes(_COUNT), np.uint8)
    return np.array(choices, float)[noise % len(choices)]


# Most variables are indices, which the facts keep from 0 to some size.
_INDICES = (0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 4, 5, 8, -1)
# Some trials suit lists of a known, large size.
_WIDE_INDICES = (*range(24), *(2**k + near for k in range(5, 13) for near in (-1, 0, 2 ** (k - 1))))
_IS_WIDE = np.arange(_COUNT) % 3 == 0
_ABOVE_MINIMUM = (0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 19)


class Trials:
    """The same trials on every run that asks the same questions."""

    def __init__(self) -> None:
        self._outcomes: dict[Cond, Outcome] = {}
        self._seeds: dict[object, int] = {}
        self._atom = functools.lru_cache(_MOST_KEPT)(self._work_out)
        self._sum = functools.lru_cache(_MOST_KEPT)(self._compared)

    def among(self, trials: int, cond: Cond, truth: bool) -> int:
        """Those of some trials in which a condition has this truth."""
        if not trials:
            return 0
        if not cond.joins:
            if (found := self._outcomes.get(cond)) is None:
                found = self._outcomes[cond] = self._tried(cond)
            return trials & (found.holds if truth else found.fails)
        needs_all, left = (cond.op == "and") == truth, trials
        for part in cond.args:
            found_here = self.among(left, part, truth)
            left = found_here if needs_all else left ^ found_here
        return left if needs_all else trials ^ left

    def _tried(self, cond: Cond) -> Outcome:
        value, _, limit = compared(cond)
        if abs(limit) > _LARGEST:
            return Outcome(0, 0)
        values = self._sum(value)
        above, below = _bits(values >= limit), _bits(values < limit)
        if cond.op == "ge":
            return Outcome(above, below)
        equal = _bits(values == limit)
        other = (above | below) ^ equal
        return Outcome(equal, other) if cond.op == "eq" else Outcome(other, equal)

    def _term(self, value: Term) -> _Values:
        return self._added(value.args, value.denominator)

    def _compared(self, value: Sum) -> _Values:
        with np.errstate(all="ignore"):
            return self._added(value, 1)

    def _added(self, parts: Sum, scale: int) -> _Values:
        result = np.zeros(_COUNT)
        for monomial, coefficient in parts:
            whole = int(coefficient * scale)
            if abs(whole) > _LARGEST or scale > _LARGEST:
                return np.full(_COUNT, np.nan)
            if not monomial:
                result += whole
                continue
            product = self._atom(monomial[0]) * float(whole)
            for factor in monomial[1:]:
                product *= self._atom(factor)
            result += _exact(product) if len(monomial) > 1 or abs(whole) > 16 else product
        return result if scale == 1 else result // scale

    def _work_out(self, factor: Atom) -> _Values:
        op, args = factor.op, factor.args
        if op == "var":
            seed = self._seeds.setdefault(factor, len(self._seeds))
            if not is_size(factor):
                return np.where(_IS_WIDE, _drawn(seed, _WIDE_INDICES), _drawn(seed, _INDICES))
            return _exact(_drawn(seed, _ABOVE_MINIMUM) + float(min(args[2], 2 * _LARGEST)))
        if op == "unknown":
            return self._unknown(args[0], args[1:])
        if op == "ite":
            holds, fails = (_flags(self.among(EVERY_TRIAL, args[0], x)) for x in (True, False))
            otherwise = np.where(fails, self._term(args[2]), np.nan)
            return _exact(np.where(holds, self._term(args[1]), otherwise))
        if op == "div":
            top, bottom = map(self._term, args)
            return _exact(np.where(bottom == 0, 0, top // bottom))
        if op == "pow":
            base = float(min(args[0], 2 * _LARGEST))
            return _exact(np.rint(base ** np.maximum(self._term(args[1]), 0)))
        if op == "bits":
            value = self._term(args[0])
            return np.where(np.isnan(value), np.nan, np.frexp(np.maximum(value, 0))[1])
        return np.full(_COUNT, np.nan)

    def _unknown(self, name: object, inputs: tuple[Term, ...]) -> _Values:
        """In each trial, one function of the inputs."""
        seed = self._seeds.setdefault((name,), len(self._seeds))
        mixed = _drawn(seed, tuple(range(len(_INDICES))))
        for k, each in enumerate(inputs):
            mixed = mixed + self._term(each) * _drawn(seed + k + 1, (0, 1, 3, 7))
        places = np.nan_to_num(mixed % len(_INDICES)).astype(int)
        return np.where(np.isnan(mixed), np.nan, np.array(_INDICES, float)[places])
