"""All that a family's costs are worked out from, for `Family` and for the estimator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from quipc.checking.costing.levels import may_end_qubits
from quipc.checking.costing.recursions import Cost, recurses
from quipc.checking.costing.reuse import may_reuse_qubits
from quipc.checking.crosscheck import Evidence
from quipc.checking.exclusion import exclusive
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Term
from quipc.checking.pickling import with_numbered_registers
from quipc.checking.skeleton import Body
from quipc.checking.stack import deep_stack
from quipc.checking.weighing.blocks import Blocks
from quipc.checking.weighing.bounds import weighed
from quipc.checking.weighing.scales import Decomposition, Scale, named


@dataclass(frozen=True, eq=False)
class CostModel:
    """A skeleton, what is known of its sizes, and the circuits that check each of its costs.

    Attributes:
        inputs: How many qubits and bits it takes.
        decomposition: What is done to the circuits before they are costed.
    """

    body: Body
    inputs: tuple[Term, Term]
    sizes: Mapping[str, Term]
    facts: Facts
    evidence: Evidence
    decomposition: Decomposition = field(default=Decomposition())

    def __getstate__(self) -> dict[str, Any]:
        with exclusive(), deep_stack():
            return vars(self) | {"body": with_numbered_registers(self.body)}

    def decomposed(self, basis: str, measured: bool) -> CostModel:
        whole = self.decomposition.then(basis, measured)
        evidence = self.evidence.decomposed(Decomposition().then(basis, measured))
        return replace(self, evidence=evidence, decomposition=whole)

    def scale(self, name: str) -> Scale:
        return named(name, self.decomposition)

    def cost(self, scale: Scale) -> Cost:
        """A bound that no sample contradicts. Call it inside `exclusive` and `deep_stack`."""
        evidence = self.evidence
        value, exact = weighed(scale, self.body, self.inputs, self.facts)
        if callable(prove_exact := exact):

            def exact() -> bool:
                is_exact = prove_exact()
                evidence.check_cost(scale, value, is_exact)
                return is_exact

        evidence.check_cost(scale, value, is_exact=exact is True)
        return Cost(value, exact)

    def may_reuse_qubits(self, qubits: Term) -> bool:
        """False if this many are proved enough to give a new qubit to each one that starts."""
        with exclusive(), deep_stack():
            body = self.body
            if recurses(body) and not self.decomposition and not may_end_qubits(body):
                return False
            if self.decomposition:
                body = Blocks(self.scale("qubits"), self.facts.chain[0])(body)
            return may_reuse_qubits(body, self.inputs, qubits, self.facts)
