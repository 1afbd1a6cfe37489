"""The surface-code model of Beverland et al.: from counts to a distance, factories and a time."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from quipc.errors import LimitError, plural, show_number
from quipc.estimation.counts import Counts
from quipc.estimation.factories import MOST_ROUNDS, Factory, Search
from quipc.estimation.hardware import Hardware, Tile, decimal

_DISTANCES = range(3, 50, 2)
# Far beyond any machine, and small enough that every figure of a result fits a float.
_LARGEST_COUNT = 10**100


class Demand(NamedTuple):
    """What a run asks of a machine.

    Attributes:
        share: The part of the error that the tiles, the T states and the rotations may each have.
    """

    share: Fraction
    tiles: int
    cycles: int
    t_states: int
    t_per_rotation: int


class Machine(NamedTuple):
    """What serves a demand. It takes more `cycles` than were asked if it waits for a factory."""

    demand: Demand
    tile: Tile
    cycles: int
    factory: Factory | None = None
    factories: int = 0

    @property
    def physical_qubits(self) -> int:
        in_factories = self.factories * self.factory.qubits if self.factory else 0
        return self.demand.tiles * self.tile.qubits + in_factories


def demand_of(counts: Counts, error: float) -> Demand:
    for name, count in counts._asdict().items():
        if count > _LARGEST_COUNT:
            raise LimitError(
                f"`{name}` is {show_number(count)}, and no code distance serves so many",
                help="price a smaller run: the model takes counts up to 10^100",
            )
    qubits, t_count, toffolis, rotations, rotation_depth, measurements = counts
    share = decimal(error) / (3 if rotations else 2 if t_count or toffolis else 1)
    each = math.ceil(0.53 * _lg(rotations / share) + 4.86) if rotations else 0
    routing = math.isqrt(8 * qubits - 1) + 1 if qubits else 0
    return Demand(
        share,
        tiles=2 * qubits + routing + 1,
        cycles=measurements + rotations + t_count + 3 * toffolis + each * rotation_depth,
        t_states=t_count + 4 * toffolis + each * rotations,
        t_per_rotation=each,
    )


def _lg(number: Fraction) -> float:
    return math.log2(number.numerator) - math.log2(number.denominator)


def machine_for(demand: Demand, hardware: Hardware) -> Machine:
    """The machine of least distance that serves `demand`."""
    target = demand.share / max(demand.t_states, 1)
    search, cycles = Search(hardware, float(target)), demand.cycles
    for distance in _DISTANCES:
        search.allow(tile := Tile.of(hardware, distance))
        longest = demand.share // (demand.tiles * tile.failure)
        if longest < cycles:
            continue
        if not demand.t_states:
            return Machine(demand, tile, cycles)
        if decimal(hardware.t_error_rate) < target:
            # Raw states will do, but each still takes a tile for a cycle.
            factory: Factory | None = Factory(tile.qubits, tile.cycle, ())
        else:
            factory = search.best(cycles * tile.cycle) or search.best(longest * tile.cycle)
        if factory is not None:
            cycles = max(cycles, math.ceil(factory.seconds / tile.cycle))
            runs = cycles * tile.cycle // factory.seconds
            return Machine(demand, tile, cycles, factory, -(-demand.t_states // runs))
        # The model takes a larger distance only for a run that is long enough to need it.
        cycles = longest + 1
    raise _no_distance(demand) if longest < demand.cycles else _no_factory(demand, hardware)


def _no_distance(demand: Demand) -> LimitError:
    return LimitError(
        f"no code distance up to {_DISTANCES[-1]} keeps {plural(demand.tiles, 'tile')} for "
        f"{plural(demand.cycles, 'cycle')} within their share of the error, "
        f"{float(demand.share):.3g}",
        help="allow a larger `error`, choose hardware with a lower `error_rate`, "
        "or price a smaller run",
    )


def _no_factory(demand: Demand, hardware: Hardware) -> LimitError:
    return LimitError(
        f"no factory of up to {MOST_ROUNDS} rounds makes {plural(demand.t_states, 'T state')} "
        f"within their share of the error, {float(demand.share):.3g}, from raw states that fail "
        f"with {hardware.t_error_rate:g}",
        help="allow a larger `error`, choose hardware with a lower `t_error_rate` and "
        "`error_rate`, or use fewer T gates, Toffolis and rotations",
    )
