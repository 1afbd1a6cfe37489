"""`Estimate`: what a run takes, as attributes, as a dict and as a table."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from quipc.algebra.tables import Table, figure
from quipc.errors import plural
from quipc.estimation.counts import Counted
from quipc.estimation.hardware import NAMED, Hardware
from quipc.estimation.model import Machine

_MODEL = "surface code, Beverland et al. 2022 (arXiv:2211.07629)"
_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "minutes": 60, "hours": 3600}
_UNITS |= {"days": 86_400, "years": 365.25 * 86_400}


@dataclass(frozen=True, repr=False)
class Estimate:
    """The price of a run on a surface code. `estimate` makes one, and it prints as a table.

    Attributes:
        logical: The counts that were priced: `qubits`, `t_count`, `toffoli_count`, `rotations`,
            `rotation_depth` and `measurements`.
        t_states: Those of T gates, Toffolis and synthesised rotations together.
        distance: The code distance of the algorithm's qubits.
        factories: How many make the T states, side by side.
        physical_qubits: Those of the algorithm and of the factories.
        seconds: The time of one run.
        error: The chance of failure that the run is allowed.
        hardware: The physical qubits that are assumed.
        upper_bounds: The keys of `logical` whose figures may be above the circuit's.
        remarks: The lines under the table: the model, and what it assumes.

    Examples:
        >>> found = quipc.estimate({"qubits": 10, "t_count": 1000, "measurements": 10})
        >>> found.distance, found.factories, found.physical_qubits, found.seconds
        (13, 11, 116620, 0.005252)
    """

    logical: dict[str, int]
    t_states: int
    distance: int
    factories: int
    physical_qubits: int
    seconds: float
    error: float
    hardware: Hardware
    upper_bounds: tuple[str, ...]
    remarks: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """The attributes by name, and the `model`. Ready for JSON."""
        lists = {"upper_bounds": list(self.upper_bounds), "remarks": list(self.remarks)}
        return dataclasses.asdict(self) | lists | {"model": _MODEL}

    def _table(self) -> Table:
        logical = [
            (name, "at most " * (name in self.upper_bounds) + figure(count))
            for name, count in self.logical.items()
        ]
        names = ("t_states", "distance", "factories", "physical_qubits")
        physical = [(name, figure(getattr(self, name))) for name in names]
        physical.append(("time", _duration(self.seconds)))
        sections = [[("logical", "count"), *logical], [("physical", "value"), *physical]]
        return Table(sections, self.remarks)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def summarised(counted: Counted, machine: Machine, error: float, hardware: Hardware) -> Estimate:
    return Estimate(
        logical=counted.counts._asdict(),
        t_states=machine.demand.t_states,
        distance=machine.tile.distance,
        factories=machine.factories,
        physical_qubits=machine.physical_qubits,
        seconds=float(machine.cycles * machine.tile.cycle),
        error=error,
        hardware=hardware,
        upper_bounds=counted.upper_bounds,
        remarks=(*_assumptions(error, hardware), *_layout(machine), *counted.remarks),
    )


def _assumptions(error: float, hardware: Hardware) -> list[str]:
    name = next((f" {name}" for name, known in NAMED.items() if known == hardware), "")
    return [
        f"Model: {_MODEL}, for an error of {error:.3g}.",
        f"Hardware{name}: gates of {_duration(hardware.gate_time)} and measurements of "
        f"{_duration(hardware.measure_time)}.",
        f"Their error rate is {hardware.error_rate:g}, and a T gate's {hardware.t_error_rate:g}.",
    ]


def _layout(machine: Machine) -> list[str]:
    demand, factory = machine.demand, machine.factory
    lines = [
        f"The algorithm takes {plural(demand.tiles, 'tile')} of {machine.tile.qubits:,} qubits "
        f"for {plural(demand.cycles, 'cycle')}. Clifford gates are free."
    ]
    if machine.cycles > demand.cycles:
        lines.append(f"It is slowed to {plural(machine.cycles, 'cycle')}, to suit its factories.")
    if demand.t_per_rotation:
        each = demand.t_per_rotation
        lines.append(f"A rotation takes {each} T gates on average, by a probabilistic method.")
    if factory is not None and factory.distances:
        lines.append(
            f"A factory takes {factory.qubits:,} qubits and {_duration(float(factory.seconds))} "
            f"for {plural(len(factory.distances), 'round')} of 15-to-1 distillation."
        )
    elif factory is not None:
        lines.append("Raw T states need no distilling, so a factory is one tile that holds them.")
    return lines


def _duration(seconds: float) -> str:
    unit = next((unit for unit, size in reversed(_UNITS.items()) if size <= seconds), "ns")
    return f"{seconds / _UNITS[unit]:,.4g} {unit}"
