"""`--basis` and the options that go with it, for every command that takes them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Annotated, TypeAlias

import typer

import quipc
from quipc.cli.failures import WrongCall


class Basis(str, Enum):
    toffoli = "toffoli"
    clifford_t = "clifford+t"
    cx_u = "cx+u"


InBasis: TypeAlias = Annotated[
    Basis | None, typer.Option("--basis", help="Decompose the circuit to these gates first.")
]
Measured: TypeAlias = Annotated[
    bool, typer.Option("--measured", help="With --basis: erase each AND by measuring it.")
]
Within: TypeAlias = Annotated[
    float | None,
    typer.Option(
        "--error",
        metavar="E",
        help="With --basis clifford+t: leave no rotation, and stay within E in operator norm.",
    ),
]
Borrow: TypeAlias = Annotated[
    bool, typer.Option("--borrow", help="With --basis: use idle qubits in place of new ones.")
]


@dataclass(frozen=True)
class Decomposition:
    """What those options ask for. A wrong combination is refused as it is made."""

    basis: Basis | None
    measured: bool
    error: float | None
    borrow: bool

    def __post_init__(self) -> None:
        if self.error is not None and self.basis is not Basis.clifford_t:
            raise WrongCall("--error goes with --basis clifford+t", "give that, or leave it out")
        if self.error is not None and not 0 < self.error < 1:
            raise WrongCall(
                f"--error must be above 0 and below 1, and it is {self.error:g}",
                "give the distance that the whole circuit may be off by, as in --error 1e-6",
            )
        if self.basis is None and (self.measured or self.borrow):
            option = "--measured" if self.measured else "--borrow"
            raise WrongCall(
                f"{option} goes with --basis", "add --basis toffoli, clifford+t or cx+u"
            )

    def of_family(self, family: quipc.Family) -> quipc.Family:
        if self.basis is None:
            return family
        return family.decompose(self.basis.value, measured=self.measured)

    def __call__(self, circ: quipc.Circ) -> quipc.Circ:
        if self.basis is None:
            return circ
        return quipc.decompose(
            circ, self.basis.value, measured=self.measured, error=self.error, borrow=self.borrow
        )
