"""`estimate`: prices a circuit, a family or logical counts."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from quipc.errors import BundleTypeError, LimitError, a_type
from quipc.estimation.counts import Counted, of_dict
from quipc.estimation.hardware import Hardware, as_float, as_hardware
from quipc.estimation.model import demand_of, machine_for
from quipc.estimation.result import Estimate, summarised
from quipc.ir.circ import Circ

if TYPE_CHECKING:
    from quipc.checking.family import Family


def estimate(
    subject: Circ | Family | Mapping[str, int],
    *,
    error: float = 0.001,
    hardware: str | Hardware = "gate_ns_e3",
    at: Mapping[str, int] | None = None,
) -> Estimate:
    """The T states, physical qubits and time of a run on a surface code. It prints as a table.

    The model is that of Beverland et al. 2022. A circuit is counted after
    `decompose(c, "toffoli", measured=True)`, with one-qubit gates as Z rotations, of which a
    Clifford angle is free and a T angle is a T. Nothing is unrolled.

    Args:
        subject: A `Circ`; a `Family`; or a dict of `qubits`, `t_count`, `toffoli_count`,
            `rotations`, `rotation_depth` and `measurements`, in which a key left out is 0.
        error: The chance that the whole run may fail, above 0 and below 1.
        hardware: `"gate_ns_e3"`, `"gate_ns_e4"`, `"gate_us_e4"` or a `Hardware`.
        at: For a `Family`, a number for each of its sizes, as in `{"n": 2048}`.

    Raises:
        LimitError: No code distance or no factory serves these counts.
        QuipcError: An opaque box does not declare a cost that is needed.

    Examples:
        >>> c = quipc.box(lambda qs: quipc.repeat(10**9, ccx, *qs), Qubit**3)
        >>> found = quipc.estimate(c, error=0.01)
        >>> found.logical["toffoli_count"], found.t_states, round(found.seconds / 3600, 1)
        (1000000000, 4000000000, 7.7)
    """
    error = as_float(error, "error", "0.001")
    if not 0 < error < 1:
        raise BundleTypeError(
            f"`error` must be above 0 and below 1, and it is {error:g}",
            help="it is the chance that the whole run may fail: write 0.01 for one run in 100",
        )
    qubits = as_hardware(hardware)
    counted = _counted(subject, at)
    demand = demand_of(counted.counts, error)
    try:
        machine = machine_for(demand, qubits)
    except LimitError as refusal:
        # They may have taken long to find, and a paper can still report them.
        counts = [f"{name} {n:,}" for name, n in counted.counts._asdict().items()]
        refusal.message += f"\nThe logical counts are: {'; '.join(counts)}"
        raise
    return summarised(counted, machine, error, qubits)


def _counted(subject: Any, at: Mapping[str, int] | None) -> Counted:
    # There is no family unless its module is loaded, and loading it is slow.
    if (module := sys.modules.get("quipc.checking.family")) and type(subject) is module.Family:
        from quipc.estimation.families import of_family

        return of_family(subject, at)
    if not isinstance(subject, Circ | Mapping):
        advice = "pass `quipc.box(f, Qubit**8)`, `quipc.infer(f, Qubit**n)` with `at={'n': 8}`, "
        raise BundleTypeError(
            f"`estimate` takes a Circ, a Family or a dict, and was given {a_type(subject)}",
            help=advice + "or counts such as `{'qubits': 100, 't_count': 10**6}`",
        )
    if at is not None:
        raise BundleTypeError(
            f"`at` gives the sizes of a Family, and {a_type(subject)} has none to give",
            help="leave `at` out, or estimate the Family that `quipc.infer` returns",
        )
    if isinstance(subject, Mapping):
        return of_dict(subject)
    from quipc.estimation.circuits import of_circuit

    return of_circuit(subject)
