"""What a reading hands on: a skeleton, its types, what it assumes and what remains to be proved."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Cond, Term
from quipc.checking.skeleton import Body
from quipc.errors import LeakedWireError, Place, QuipcError
from quipc.ir.types import BundleType


@dataclass(frozen=True)
class Fault:
    """What to tell the user if an obligation does not hold.

    Attributes:
        doubt: What the obligation says, for when it is neither proved nor shown false.
        is_exact: The code raises wherever the obligation fails.
    """

    error: type[QuipcError]
    message: str
    help: str
    notes: tuple[tuple[str, Place | None], ...] = ()
    doubt: str = ""
    is_exact: bool = False

    @property
    def claim(self) -> str:
        if self.error is LeakedWireError:
            return "no wire is left unused"
        return self.doubt or f"no size has this fault: {self.message}"

    @staticmethod
    def of(error: QuipcError) -> Fault:
        """The fault that the tracer words like this."""
        return Fault(type(error), error.message, error.help or "", tuple(error.notes))


@dataclass(frozen=True)
class Obligation:
    """If it `ends_path`, the reading did not go on past it."""

    facts: Facts
    cond: Cond
    fault: Fault
    place: Place | None
    callers: tuple[Place | None, ...]
    ends_path: bool = False


@dataclass(frozen=True)
class Outline:
    """The circuit that a function makes.

    Attributes:
        types: Its input and output types under some facts. None if no one type fits.
        takes: How many qubits and bits it is given, under some facts.
    """

    body: Body
    types: Callable[[Facts], tuple[BundleType | None, BundleType | None]]
    takes: Callable[[Facts], tuple[Term, Term]]


@dataclass(frozen=True)
class Reading:
    """A whole function, read at symbolic types.

    Attributes:
        outline: None if no run reaches the end.
        sizes: The `Nat`s, by name.
        passes: What holds of every run that reaches the end.
        preconditions: Each `raise` or `assert` that some run could reach.
        claims: The limits of the outermost `@bounded`. None is for one that was not followed.
        could_unroll: Whether a loop of known length was too long to run turn by turn.
        place: The last line that was read.
    """

    outline: Outline | None
    sizes: Mapping[str, Term]
    passes: Cond
    obligations: Sequence[Obligation]
    preconditions: Sequence[tuple[str, Place | None]]
    claims: Mapping[str, Term | None]
    recurses: bool
    could_unroll: bool
    place: Place | None

    def unproved(self) -> list[Obligation]:
        return [
            each for each in self.obligations if not each.facts.implies(each.cond, thorough=True)
        ]
