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
import ansatze
import arithmetic
import ciphers
import codes
import correction
import dynamics
import encoders
import fault_tolerance
import hamiltonians
import loading
import lookups
import magic
import networks
import preparation
import protocols
import queries
import reckoning
import routines
import simulation
import states
import toffolis
import transforms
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
BLOCKS = [(16, 1), (17, 3), (24, 12), (48, 2), (32, 8)]

# The checker was developed with these in view.
SEEN = [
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
    Entry(arithmetic.takahashi_adder, lambda n: given(Qubit**n, Qubit**n, Qubit), LINEAR),
    Entry(arithmetic.controlled_adder, lambda n: given(Qubit, Qubit**n, Qubit**n), LINEAR),
    Entry(arithmetic.squarer, lambda n: given(Qubit**n), QUADRATIC),
    Entry(arithmetic.restoring_division, lambda n: given(Qubit**n, Qubit**n), [2, 5, 12, 21]),
    Entry(arithmetic.hamming_weight, lambda n: given(Qubit**n), LINEAR),
    Entry(
        arithmetic.binary_field_multiplier, lambda n: given(Qubit**n, Qubit**n), [2, 4, 7, 15, 22]
    ),
    Entry(arithmetic.absolute_value, lambda n: given(Qubit**n), QUADRATIC),
    Entry(arithmetic.min_max, lambda n: given(Qubit**n, Qubit**n), LINEAR),
    Entry(loading.barrel_shifter, lambda k: given(Qubit**k, Qubit ** (2**k)), EXPONENTIAL),
    Entry(
        loading.select_swap,
        lambda k, b: given(Qubit**k, Qubit**k, bits=b),
        [(1, 1), (2, 3), (2, 12), (4, 4), (3, 8)],
    ),
    Entry(loading.binary_to_one_hot, lambda k: given(Qubit**k), EXPONENTIAL),
    Entry(loading.leading_zeros, lambda n: given(Qubit**n), LINEAR),
    Entry(loading.find_pattern, lambda m, e: given(Qubit ** (m + e), Qubit**m), LAYERED),
    Entry(magic.dirty_mcx, lambda n: given(Qubit ** (n + 2), Qubit**n, Qubit), [1, 4, 16, 41, 100]),
    Entry(magic.relative_phase_mcx, lambda n: given(Qubit**n, Qubit), [2, 3, 8, 21, 50]),
    Entry(magic.inner_product_phase, lambda n: given(Qubit**n, Qubit**n, Qubit), LINEAR),
    Entry(magic.iqp_sampling, lambda n: given(n=n), QUADRATIC),
    Entry(magic.reed_muller_distillation, lambda m: given(m=m), [4, 5, 6, 8]),
    Entry(magic.injected_layers, lambda n, p: given(Qubit**n, layers=p), LAYERED),
    Entry(magic.fredkin_router, lambda k: given(Qubit**k, Qubit ** (2**k)), EXPONENTIAL),
    Entry(magic.domain_wall_phase, lambda n, r: given(Qubit**n, reach=r), LAYERED),
    Entry(correction.toric_code, lambda L, r: given(L=L, rounds=r), GRIDS),
    Entry(correction.bacon_shor, lambda d, r: given((Qubit**d) ** d, rounds=r), GRIDS),
    Entry(correction.reed_muller_state, lambda m: given(m=m), EXPONENTIAL),
    Entry(correction.shor_encoder, lambda d: given(Qubit, d=d), [2, 3, 5, 12, 25]),
    Entry(simulation.long_range_ising, lambda n, p: given(Qubit**n, steps=p), LAYERED),
    Entry(
        simulation.suzuki_xy_chain,
        lambda n, k: given(Qubit**n, k=k),
        [(3, 1), (4, 2), (5, 4), (31, 2), (12, 3)],
    ),
    Entry(simulation.hubbard_chain, lambda n, p: given(Qubit**n, Qubit**n, steps=p), LAYERED),
    Entry(
        simulation.double_excitations,
        lambda e, v: given(Qubit ** (e + v), electrons=e),
        [(2, 2), (2, 4), (3, 5), (6, 2), (4, 4)],
    ),
    Entry(simulation.fermionic_fft, lambda k: given(Qubit ** (2**k)), [1, 2, 3, 4, 6]),
    Entry(
        simulation.z2_gauge_ladder,
        lambda n, p: given(Qubit**n, Qubit**n, Qubit ** (n + 1), steps=p),
        LAYERED,
    ),
    Entry(
        protocols.cycle_walk,
        lambda n, p: given(n=n, steps=p),
        [(2, 1), (3, 4), (5, 20), (16, 3), (10, 10)],
    ),
    Entry(
        protocols.amplitude_estimation,
        lambda n, m: given(n=n, m=m),
        [(1, 1), (2, 3), (3, 8), (12, 2), (6, 6)],
    ),
    Entry(protocols.simon_period, lambda n: given(n=n), LINEAR),
    Entry(protocols.deutsch_jozsa, lambda n: given(n=n), [3, 5, 16, 41, 100]),
    Entry(protocols.teleportation_chain, lambda n: given(Qubit, hops=n), [1, 4, 16, 41, 100]),
    Entry(protocols.haar_transform, lambda n: given(Qubit**n), QUADRATIC),
    Entry(
        ciphers.lfsr_keystream,
        lambda n, m: given(Qubit**n, length=m),
        [(2, 1), (4, 15), (7, 100), (60, 9), (22, 22)],
    ),
    Entry(ciphers.simon_cipher, lambda n, r: given(Qubit**n, Qubit**n, (Qubit**n) ** r), BLOCKS),
    Entry(ciphers.speck_cipher, lambda n, r: given(Qubit**n, Qubit**n, (Qubit**n) ** r), BLOCKS),
    Entry(preparation.measured_cat, lambda n: given(n=n), QUADRATIC),
    Entry(preparation.unary_loader, lambda k: given(k=k), EXPONENTIAL),
    Entry(
        preparation.number_preserving_ansatz,
        lambda m, p: given(pairs=m, layers=p),
        [(1, 1), (3, 3), (4, 20), (15, 4), (10, 10)],
    ),
    Entry(preparation.tree_classifier, lambda n: given(Qubit**n), LINEAR),
]

# No rule was written or tuned for these. One that a rule is written for moves up.
HELD_OUT = [
    Entry(reckoning.vbe_adder, lambda n: given(Qubit**n, Qubit ** (n + 1)), LINEAR),
    Entry(reckoning.modular_adder, lambda n: given(Qubit**n, Qubit**n), [3, 5, 12, 25, 40]),
    Entry(reckoning.fourier_multiplier, lambda n: given(Qubit**n, Qubit**n), [2, 3, 5, 8, 13]),
    Entry(reckoning.beauregard_adder, lambda n: given(Qubit**2, Qubit**n), [3, 5, 12, 25, 40]),
    Entry(
        reckoning.wallace_tree,
        lambda n, m: given((Qubit**n) ** m),
        [(2, 3), (5, 4), (4, 20), (31, 5), (16, 16)],
    ),
    Entry(reckoning.at_least_constant, lambda n: given(Qubit**n, Qubit), LINEAR),
    Entry(reckoning.montgomery_reduction, lambda n: given(Qubit ** (2 * n)), [2, 3, 5, 9, 14]),
    Entry(
        encoders.sawtooth_qrom,
        lambda k, b: given(Qubit**k, Qubit**b),
        [(1, 1), (2, 3), (3, 12), (7, 4), (6, 8)],
    ),
    Entry(encoders.frqi_image, lambda k: given(k=k), [1, 2, 3, 4, 5]),
    Entry(
        encoders.alias_sampling,
        lambda k, b: given(k=k, bits=b),
        [(1, 2), (2, 3), (3, 12), (6, 4), (5, 8)],
    ),
    Entry(encoders.flip_flop_qram, lambda n, m: given(Qubit**n, records=m), LAYERED),
    Entry(encoders.phase_gradient_state, lambda n: given(bits=n), LINEAR),
    Entry(encoders.gaussian_state, lambda n: given(n=n), EXPONENTIAL),
    Entry(encoders.union_jack_state, lambda r, c: given(rows=r, columns=c), RECTANGLES),
    Entry(encoders.sequential_mps, lambda n: given(n=n), LINEAR),
    Entry(fault_tolerance.concatenated_steane, lambda k: given(Qubit, levels=k), [1, 2, 3, 4]),
    Entry(fault_tolerance.iceberg_code, lambda m, r: given(pairs=m, rounds=r), RECTANGLES),
    Entry(fault_tolerance.flagged_stabiliser, lambda w, r: given(Qubit**w, rounds=r), RINGS),
    Entry(
        fault_tolerance.bivariate_bicycle,
        lambda a, b: given(ell=a, m=b),
        [(3, 3), (6, 6), (4, 11), (12, 6), (12, 12)],
    ),
    Entry(fault_tolerance.hypercube_iqp, lambda d: given(dimension=d), [1, 2, 3, 4, 5]),
    Entry(
        hamiltonians.qdrift,
        lambda n, m: given(Qubit**n, samples=m),
        [(2, 1), (5, 10), (8, 200), (31, 40), (24, 120)],
    ),
    Entry(hamiltonians.schwinger_model, lambda n, p: given(Qubit**n, steps=p), LAYERED),
    Entry(hamiltonians.pxp_chain, lambda n, p: given(Qubit**n, steps=p), LAYERED),
    Entry(
        hamiltonians.split_operator,
        lambda n, p: given(Qubit**n, steps=p),
        [(2, 1), (5, 3), (6, 20), (21, 2), (12, 12)],
    ),
    Entry(
        hamiltonians.double_factorised_step,
        lambda n, r: given(Qubit**n, rank=r),
        [(2, 1), (4, 3), (5, 14), (16, 2), (10, 8)],
    ),
    Entry(
        hamiltonians.qubitised_chebyshev,
        lambda k, d: given(Qubit ** (2**k), degree=d),
        [(1, 1), (2, 3), (3, 20), (6, 2), (5, 12)],
    ),
    Entry(routines.mersenne_order_finding, lambda n: given(n=n), [2, 3, 5, 12, 21]),
    Entry(
        routines.hhl,
        lambda n, e: given(Qubit**n, precision=n + e),
        [(1, 1), (2, 1), (2, 5), (6, 1), (4, 4)],
    ),
    Entry(
        routines.fixed_point_search,
        lambda n, k: given(Qubit**n, level=k),
        [(2, 1), (3, 2), (4, 5), (20, 2), (8, 4)],
    ),
    Entry(routines.one_clean_qubit, lambda n, p: given(n=n, layers=p), LAYERED),
    Entry(routines.repeat_until_success, lambda n, r: given(Qubit**n, tries=r), RECTANGLES),
    Entry(routines.recurrence_purification, lambda r: given(rounds=r), EXPONENTIAL),
    Entry(transforms.semiclassical_qft, lambda n: given(Qubit**n), QUADRATIC),
    Entry(transforms.line_qft, lambda n: given(Qubit**n), QUADRATIC),
    Entry(transforms.radix_split_qft, lambda n: given(Qubit**n), QUADRATIC),
    Entry(transforms.moebius_transform, lambda k: given(Qubit ** (2**k)), EXPONENTIAL),
    Entry(ansatze.strongly_entangling, lambda n, p: given(Qubit**n, layers=p), LAYERED),
    Entry(ansatze.reuploading_classifier, lambda n, p: given(n=n, layers=p), LAYERED),
    Entry(
        ansatze.colouring_qaoa,
        lambda v, c: given(vertices=v, colours=c),
        [(3, 3), (5, 4), (4, 12), (21, 3), (12, 12)],
    ),
    Entry(ansatze.autoencoder, lambda k, m: given(Qubit**k, Qubit**m), RECTANGLES),
    Entry(toffolis.gray_code_mcx, lambda n: given(Qubit**n, Qubit), EXPONENTIAL),
    Entry(toffolis.low_t_depth_mcx, lambda n: given(Qubit**n, Qubit), LINEAR),
    Entry(toffolis.jones_mcx, lambda n: given(Qubit**n, Qubit), LINEAR),
    Entry(toffolis.square_root_mcp, lambda n: given(Qubit**n, Qubit), QUADRATIC),
]

ENTRIES = SEEN + HELD_OUT
FAMILIES = {entry.function.__name__: entry for entry in ENTRIES}
