"""Prints Qualtran's figures as JSON, for `qualtran_table`. It needs Qualtran, and not quipc."""

import json
import sys
from importlib.metadata import version

import cirq
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add, CAdd
from qualtran.bloqs.mcmt import MultiControlX
from qualtran.bloqs.multiplexers.apply_gate_to_lth_target import ApplyGateToLthQubit
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    BeverlandEtAlRotationCost,
    FastDataBlock,
    PhysicalParameters,
    QECScheme,
    get_ccz2t_costs_from_grid_search,
    iter_ccz2t_factories,
)
from qualtran.surface_code import beverland_et_al_model as beverland


def counts(bloq):
    summary = AlgorithmSummary.from_bloq(bloq)
    gates = summary.n_logical_gates
    found = gates.total_beverland_count()
    return [int(n) for n in (found["Tof"], gates.total_t_count(), summary.n_algo_qubits)]


def physical(logical, error):
    summary = AlgorithmSummary(
        n_algo_qubits=logical["qubits"],
        n_rotation_layers=logical["rotation_depth"],
        n_logical_gates=GateCounts(
            t=logical["t_count"],
            toffoli=logical["toffoli_count"],
            rotation=logical["rotations"],
            measurement=logical["measurements"],
        ),
    )
    given = {"error_budget": error, "alg": summary}
    cycles = beverland.minimum_time_steps(rotation_model=BeverlandEtAlRotationCost, **given)
    scheme = QECScheme.make_beverland_et_al()
    distance = beverland.code_distance(
        time_steps=cycles, qec_scheme=scheme, physical_error=1e-3, **given
    )
    step = distance * PhysicalParameters.make_beverland_et_al().cycle_time_us * 1e-6
    ccz, _, _ = get_ccz2t_costs_from_grid_search(
        n_logical_gates=GateCounts(t=logical["t_count"], toffoli=logical["toffoli_count"]),
        n_algo_qubits=logical["qubits"],
        error_budget=error,
        cycle_time_us=step / distance * 1e6,
        factory_iter=tuple(iter_ccz2t_factories(n_factories=4)),
    )
    return {
        "t_states": int(beverland.t_states(rotation_model=BeverlandEtAlRotationCost, **given)),
        "distance": distance,
        "tile_qubits": FastDataBlock(data_d=distance).n_physical_qubits(logical["qubits"]),
        "hours": cycles * step / 3600,
        "ccz_qubits": int(ccz.footprint),
        "ccz_hours": ccz.duration_hr,
    }


def main():
    asked = json.loads(sys.argv[1])
    bits = QUInt(asked["bits"])
    bloqs = [
        Add(bits),
        CAdd(bits),
        MultiControlX(cvs=(1,) * asked["controls"]),
        ApplyGateToLthQubit.make_on(
            nth_gate=lambda _: cirq.X,
            control=cirq.LineQubit.range(1),
            selection=cirq.NamedQubit.range((asked["entries"] - 1).bit_length(), prefix="s"),
            target=cirq.NamedQubit.range(asked["entries"], prefix="t"),
        ).gate,
    ]
    found = {
        "version": version("qualtran"),
        "circuits": [counts(bloq) for bloq in bloqs],
        "physical": physical(asked["logical"], asked["error"]),
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main()
