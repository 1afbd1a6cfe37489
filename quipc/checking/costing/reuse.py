"""Whether a family's `qubits` rests on reusing qubits, which its `depth` does not allow for."""

from __future__ import annotations

from quipc.algebra.base import UnknownCostError
from quipc.algebra.register import reuses_qubits
from quipc.checking.costing.counting import Counter, leaf_cost, weighted
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ZERO, Term, ge, larger
from quipc.checking.skeleton import Body, Traced, leaves_in
from quipc.errors import InferenceError
from quipc.ir.forms import has_forms


def may_reuse_qubits(body: Body, inputs: tuple[Term, Term], qubits: Term, facts: Facts) -> bool:
    """False if `qubits` is proved enough to give a new qubit to each one that starts."""
    circuits = {id(x.circ): x.circ for x, _, _ in leaves_in(body) if isinstance(x, Traced)}
    counter = Counter("qubits", lambda leaf: larger(leaf_cost(leaf, "qubits"), ZERO))
    try:
        if any(has_forms(circ) or reuses_qubits(circ) for circ in circuits.values()):
            return True
        started = counter.worst(counter.total(body, facts), facts)
    except (InferenceError, UnknownCostError):
        return True
    return not facts.implies(ge(qubits, weighted(inputs, "qubits") + started))
