"""Each family's function, its arguments in terms of sizes, and the sizes at which it is traced.

The families are samples of what users write, so their style varies on purpose, annotations
included. Never reshape one to suit the checker: the score would no longer mean anything.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import adders
import codes
import dynamics
import lookups
import networks
import queries
import states
import variational

import quipc
from quipc import Qubit


class Arguments(NamedTuple):
    """What `box` and `infer` take after the function."""

    types: tuple[Any, ...]
    params: dict[str, Any]


def given(*types: Any, **params: Any) -> Arguments:
    return Arguments(types, params)


@dataclass(frozen=True)
class Entry:
    """A family. `arguments` takes its sizes, as integers or as `Nat`s."""

    function: Callable[..., Any]
    arguments: Callable[..., Arguments]
    cases: list[int] | list[tuple[int, int]]

    @property
    def sizes(self) -> list[dict[str, int]]:
        """The cases by name, the smallest first."""
        names = inspect.signature(self.arguments).parameters
        return [dict(zip(names, c if isinstance(c, tuple) else (c,))) for c in self.cases]

    def symbolic(self) -> Arguments:
        """The arguments in `Nat`s, each of which starts at its value in the smallest case."""
        nats = {name: quipc.Nat(name, minimum=least) for name, least in self.sizes[0].items()}
        return self.arguments(**nats)

    def trace(self, sizes: dict[str, int]) -> quipc.Circ:
        types, params = self.arguments(**sizes)
        return quipc.box(self.function, *types, **params)


LINEAR = [2, 5, 16, 41, 100]
QUADRATIC = [2, 5, 12, 25, 40]
EXPONENTIAL = [1, 2, 4, 5, 7]
LAYERED = [(2, 1), (5, 3), (8, 20), (31, 4), (24, 24)]
RINGS = [(3, 1), *LAYERED[1:]]
GRIDS = [(2, 1), (3, 3), (4, 12), (9, 2), (8, 8)]
RECTANGLES = [(1, 1), (3, 4), (5, 20), (21, 6), (16, 16)]

ENTRIES = [
    Entry(adders.ripple_adder, lambda n: given(Qubit**n, Qubit**n, Qubit), LINEAR),
    Entry(adders.logical_and_adder, lambda n: given(Qubit**n, Qubit**n), LINEAR),
    Entry(adders.fourier_adder, lambda n: given(Qubit**n, Qubit**n), QUADRATIC),
    Entry(adders.lookahead_adder, lambda n: given(Qubit**n, Qubit**n), LINEAR),
    Entry(adders.comparator, lambda n: given(Qubit**n, Qubit**n, Qubit), LINEAR),
    Entry(adders.incrementer, lambda n: given(Qubit**n), QUADRATIC),
    Entry(adders.schoolbook_multiplier, lambda n: given(Qubit**n, Qubit**n), [2, 5, 12, 21]),
    Entry(
        adders.karatsuba,
        lambda k: given(Qubit ** (2**k), Qubit ** (2**k), Qubit ** (2 * 2**k)),
        [1, 2, 3, 5],
    ),
    Entry(adders.toffoli_ladder, lambda n: given(Qubit**n, Qubit), LINEAR),
    Entry(networks.odd_even_sort, lambda n: given(Qubit**n), QUADRATIC),
    Entry(networks.bitonic_sort, lambda k: given(Qubit ** (2**k)), [1, 2, 3, 5, 6]),
    Entry(networks.fan_out, lambda n: given(Qubit**n), LINEAR),
    Entry(networks.parity_tree, lambda n: given(Qubit**n), LINEAR),
    Entry(networks.and_tree, lambda n: given(Qubit**n), LINEAR),
    Entry(states.ghz, lambda n: given(n=n), LINEAR),
    Entry(states.w_state, lambda n: given(n=n), LINEAR),
    Entry(states.dicke_state, lambda n, k: given(n=n, k=k), [(2, 1), (6, 3), (31, 4), (24, 12)]),
    Entry(states.cluster_state, lambda r, c: given(rows=r, columns=c), RECTANGLES),
    Entry(states.mottonen, lambda n: given(n=n), EXPONENTIAL),
    Entry(variational.hardware_efficient, lambda n, p: given(Qubit**n, layers=p), LAYERED),
    Entry(variational.circular_ansatz, lambda n, p: given(Qubit**n, layers=p), RINGS),
    Entry(variational.qaoa_ring, lambda n, p: given(n=n, rounds=p), RINGS),
    Entry(
        variational.qaoa_spin_glass,
        lambda n, p: given(Qubit**n, rounds=p),
        [(2, 1), (5, 3), (8, 10), (25, 2), (20, 6)],
    ),
    Entry(variational.zz_feature_map, lambda n: given(Qubit**n), QUADRATIC),
    Entry(variational.brickwork, lambda n, p: given(Qubit**n, layers=p), LAYERED),
    Entry(variational.mera, lambda k: given(scales=k), EXPONENTIAL),
    Entry(variational.convolutional_network, lambda k: given(Qubit ** (2**k)), EXPONENTIAL),
    Entry(
        variational.coupled_cluster_singles,
        lambda e, v: given(Qubit ** (e + v), electrons=e),
        [(1, 1), (2, 4), (4, 11), (7, 3), (8, 8)],
    ),
    Entry(dynamics.ising_grid, lambda L, p: given(Qubit ** (L * L), L=L, steps=p), GRIDS),
    Entry(dynamics.heisenberg_chain, lambda n, p: given(Qubit**n, steps=p), LAYERED),
    Entry(dynamics.kicked_ising, lambda n, p: given(Qubit**n, periods=p), LAYERED),
    Entry(dynamics.fermionic_swap_network, lambda n: given(Qubit**n), QUADRATIC),
    Entry(dynamics.slater_determinant, lambda e, v: given(occupied=e, empty=v), RECTANGLES),
    Entry(dynamics.signal_processing, lambda d: given(Qubit, degree=d), LINEAR),
    Entry(dynamics.linear_combination, lambda k: given(Qubit**k, Qubit ** (2**k)), EXPONENTIAL),
    Entry(lookups.unary_iteration, lambda k: given(Qubit, Qubit**k, Qubit ** (2**k)), EXPONENTIAL),
    Entry(lookups.multiplexor, lambda k: given(Qubit**k, Qubit), EXPONENTIAL),
    Entry(lookups.bucket_brigade, lambda k: given(Qubit**k, Qubit ** (2**k), Qubit), EXPONENTIAL),
    Entry(codes.repetition_code, lambda d, r: given(distance=d, rounds=r), LAYERED),
    Entry(
        codes.surface_code,
        lambda d, r: given(d=d, rounds=r),
        [(3, 1), (3, 3), (5, 12), (11, 2), (9, 9)],
    ),
    Entry(queries.grover, lambda n: given(n=n), [2, 3, 6, 9, 12]),
    Entry(queries.appending_qft, lambda n: given(Qubit**n), QUADRATIC),
    Entry(
        queries.approximate_qft,
        lambda n, b: given(Qubit**n, band=b),
        [(2, 1), (5, 8), (16, 4), (41, 6), (64, 10)],
    ),
    Entry(queries.phase_estimation, lambda m: given(Qubit, precision=m), [1, 3, 5, 8, 10]),
    Entry(queries.iterative_phase_estimation, lambda m: given(Qubit, precision=m), QUADRATIC),
    Entry(queries.swap_test, lambda n: given(Qubit**n, Qubit**n), LINEAR),
    Entry(queries.bernstein_vazirani, lambda n: given(n=n), LINEAR),
    Entry(queries.hidden_shift, lambda m: given(m=m), LINEAR),
]

FAMILIES = {entry.function.__name__: entry for entry in ENTRIES}
