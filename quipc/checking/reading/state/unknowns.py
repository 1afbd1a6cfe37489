"""The plain values that are not followed, and the little that is known of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from quipc.checking.integers.terms import Term


class Sort(Enum):
    """What is known of a plain value whose class may be numpy's or Python's own."""

    ANY = auto()
    TRUTH = auto()
    INT64 = auto()


class Shape(NamedTuple):
    """The first `sizes` of a numpy array, which are all of them if it `is_whole`."""

    sizes: tuple[Term, ...]
    is_whole: bool


ANY_SHAPE, SCALAR = Shape((), False), Shape((), True)


@dataclass(frozen=True)
class Data:
    """A plain value that is not followed. `number` is what it is, if it is used as an integer.

    Attributes:
        origin: Known for a float that was worked out from the sizes.
        draws: The module whose random generator it is, if it is one.
    """

    number: Term
    shape: Shape = ANY_SHAPE
    sort: Sort = Sort.ANY
    origin: Origin | None = None
    draws: str = ""

    @property
    def length(self) -> Term | None:
        return self.shape.sizes[0] if self.shape.sizes else None


class Origin(NamedTuple):
    """A function of floats, and the numbers that it was given."""

    function: Callable[..., object]
    operands: tuple[object, ...]
