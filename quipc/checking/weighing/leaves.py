"""The weight of a gate or of a fixed circuit, as a term in its controls and its parameters.

The term has a case for each small number, and is worked out on a circuit that stands for that
case. What is not known is tried in every way that can matter.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from quipc.checking.integers import terms
from quipc.checking.integers.terms import ONE, TRUE, ZERO, Cond, Term, eq, ge, ite
from quipc.checking.skeleton import Controls, Step, Traced
from quipc.checking.weighing.scales import Scale, decomposed, gathering
from quipc.checking.weighing.veils import Unknowns
from quipc.errors import InferenceError
from quipc.ir import nodes
from quipc.ir.builder import wrap
from quipc.ir.circ import Circ
from quipc.ir.nodes import Call, Control, Op
from quipc.ir.opening import invert_node, variant
from quipc.ir.table import ENDS, GATES, STARTS, Params
from quipc.ir.types import Bit, Qubit
from quipc.tracing.recorder import DERIVED

# From this many controls on, each one more is gathered in the same way.
_MANY = 4
_MOST_WRITTEN_OUT = 64
# From this `k` on, neither the angle of an `rk` nor its half is a multiple of π/4.
_FINE = 4
# `decompose` asks only which multiple of π/4 an angle and its half are, if any.
_ANGLES = (1.0, *(k * math.pi / 8 for k in range(32)))
_UNHALVED_ANGLES = (1.0, *(k * math.pi / 4 for k in range(8)))
# One unknown serves for every doubt, since the most always comes of its being true.
_AT_WORST = ge(terms.unknown(), 1)

# The circuits that may stand for a leaf under these controls.
Circuits = Callable[[nodes.Controls], Sequence[Circ]]


class Weight(NamedTuple):
    """What a leaf adds.

    Attributes:
        is_block: For a depth, whether it holds all its wires for all that time.
        errors: The cases that have no weight.
    """

    value: Term
    is_block: bool = True
    errors: tuple[tuple[Cond, Exception], ...] = ()


def between(low: Term | int, high: Term | int) -> Term:
    """A value that is known only to lie in a range. Costing takes the top, and is then inexact."""
    return ite(_AT_WORST, high, low)


def _by_cases(number: Term, many: int, weigh: Callable[[int], Weight]) -> Weight:
    """`weigh(number)`, where `many` also stands for all above it unless the number is known."""

    def tried(k: int) -> Weight:
        try:
            return weigh(k)
        except Exception as error:
            # It is an error only if the case can arise, which costing finds out.
            return Weight(ZERO, errors=((TRUE, error),))

    if not number.atoms:
        return tried(int(number.constant))
    cases = [tried(k) for k in range(many + 1)]
    value = cases[-1].value
    for k in reversed(range(many)):
        if cases[k].value is not cases[k + 1].value:
            value = ite(ge(k, number), cases[k].value, value)
    guards = [*(eq(number, k) for k in range(many)), ge(number, many)]
    errors = [(guard & c, error) for guard, case in zip(guards, cases) for c, error in case.errors]
    return Weight(value, all(case.is_block for case in cases), tuple(errors))


def tree_depth(wires: Term) -> Term:
    """The levels of ANDs that gather this many wires into one."""
    return terms.bits(wires - 1)


class _Leaf:
    """Weighs one leaf whose parameters are chosen."""

    def __init__(
        self, scale: Scale, controls: Controls, circuits: Circuits, is_gate: bool, is_example: bool
    ) -> None:
        self.scale, self.controls, self.circuits = scale, controls, circuits
        self.is_gate, self.is_example = is_gate, is_example

    def weight(self) -> Weight:
        qubits, bits = self.controls.qubits, self.controls.bits

        def under(count: int, tests: int) -> Weight:
            count_is_open = bool(bits.atoms and tests) or tests > _MOST_WRITTEN_OUT
            unknowns = Unknowns(self.is_example, tests > 0, count_is_open)
            tests = min(tests, _MOST_WRITTEN_OUT)
            return (self._few if count < _MANY else self._many)(count, tests, unknowns)

        return _by_cases(bits, 1, lambda tests: _by_cases(qubits, _MANY, lambda k: under(k, tests)))

    def _under(self, signs: Sequence[int], tests: int) -> Sequence[Circ]:
        return self.circuits((*(Control(Qubit, on) for on in signs), *[Control(Bit)] * tests))

    def _few(self, count: int, tests: int, unknowns: Unknowns) -> Weight:
        def tried(zeros: int | None) -> Weight:
            patterns = itertools.product((0, 1), repeat=count)
            fitting = [on for on in patterns if zeros is None or on.count(0) == min(zeros, count)]
            circuits = [circ for on in fitting for circ in self._under(on, tests)]
            found = [self.scale.of(circ, unknowns) for circ in circuits]
            is_block = not self.scale.is_depth or (
                self.is_gate and all(self.scale.is_block(circ, unknowns) for circ in circuits)
            )
            return Weight(between(min(found), max(found)), is_block)

        zeros = self.controls.zeros
        return tried(None) if zeros.vague else _by_cases(zeros, count, tried)

    def _many(self, count: int, tests: int, unknowns: Unknowns) -> Weight:
        """The weight at some number of controls, with a slope for more and for negative ones."""
        scale, qubits, zeros = self.scale, self.controls.qubits, self.controls.zeros
        is_open = bool(qubits.atoms) or count > _MOST_WRITTEN_OUT
        count = _MANY if is_open else count
        unknowns = unknowns._replace(
            signs=unknowns.signs or zeros is not ZERO, number=unknowns.number or is_open
        )
        usual = self._under([1] * count, tests)
        one_more = self._under([1] * (count + 1), tests) if is_open else usual
        negated = usual if zeros is ZERO else self._under([0] + [1] * (count - 1), tests)

        def slopes(changed: Sequence[Circ]) -> list[int]:
            measure = scale.in_all if scale.is_depth else scale.of
            pairs = zip(usual, changed) if changed is not usual else ()
            return [measure(b, unknowns) - measure(a, unknowns) for a, b in pairs] or [0]

        found = [scale.of(circ, unknowns) for circ in usual]
        for_more, for_zeros = slopes(one_more), slopes(negated)
        value = between(min(found), max(found))
        if scale.is_depth and tests:
            # The bit is a wire of every gate, so they all run in turn.
            value += (qubits - count) * max(for_more)
            value += (qubits if zeros.vague else zeros) * max(for_zeros)
            return Weight(value, self.is_gate and not scale.decomposition)
        if scale.is_depth:
            level = max(for_more)
            if self.is_gate and level and scale.decomposition:
                join, part, _ = gathering(scale.decomposition)
                level = scale.of(join) + scale.of(part)
            value += (tree_depth(qubits) - tree_depth(terms.term(count))) * level
            value += ite(ge(zeros, 1), max(for_zeros), 0)
            return Weight(value, self.is_gate and not scale.decomposition)
        more = qubits - count
        if scale.is_width and not self.is_gate and is_open:
            # Its ancillas may yet outgrow a peak that they take no part in.
            most = more * scale.of(gathering(scale.decomposition.then("toffoli", False)).join)
            return Weight(value + (most if min(for_more) else between(0, most)))
        value += between(more * min(for_more), more * max(for_more))
        if zeros.vague:
            return Weight(value + between(qubits * min(0, *for_zeros), qubits * max(0, *for_zeros)))
        return Weight(value + between(zeros * min(for_zeros), zeros * max(for_zeros)))


def _examples(step: Step, scale: Scale) -> Iterator[Params]:
    """Parameters of each kind that a decomposition can tell apart."""
    kinds = GATES[step.gate].params
    angles = _ANGLES if len(kinds) == 1 else _UNHALVED_ANGLES
    values: dict[str, Sequence[float]] = {"angle": angles, "k": range(_FINE + 1), "value": (0, 1)}
    most = None if scale.decomposition else 1
    return itertools.product(*(values[kind][:most] for kind in kinds))


def _operation(step: Step, params: Params, controls: nodes.Controls) -> Op:
    gate = step.gate
    if gate == "phased_u" and not params[3]:
        gate, params = "u", params[:3]
    return Op(GATES[gate], params, controls, (Qubit if step.net[1] is ZERO else Bit,))


def of_step(step: Step, scale: Scale) -> Weight:
    kinds, given = GATES[step.gate].params, step.params
    if step.gate in STARTS | ENDS and kinds:
        given = (ite(step.one, ONE, ZERO),)

    def weigh(options: Sequence[Params], is_example: bool) -> Weight:
        def circuits(controls: nodes.Controls) -> list[Circ]:
            if len(options) > 1 and kinds.count("angle") > 1 and nodes.qubit_controls(controls):
                raise InferenceError(
                    "what a `u` under a quantum control decomposes to depends on its angles, "
                    "which are not known here",
                    help="write it as `rz`, `ry` and `p` gates, or trace one size with `quipc.box`",
                )
            ops = [_operation(step, params, controls) for params in options]
            found = [decomposed(op, scale.decomposition) for op in ops]
            # A box is decomposed as it is stored, and only then inverted.
            for op in ops if step.undone and scale.decomposition and _has_inverse(step) else ():
                undoing = invert_node(op)
                assert isinstance(undoing, Op)
                found.append(variant(decomposed(undoing, scale.decomposition), True))
            return found

        return _Leaf(scale, step.controls, circuits, True, is_example).weight()

    def choose(chosen: Params, is_example: bool) -> Weight:
        if len(chosen) == len(kinds):
            return weigh([chosen], is_example)
        assert given is not None
        param, is_k = given[len(chosen)], kinds[len(chosen)] == "k"
        if not isinstance(param, Term):
            return choose((*chosen, param), is_example)
        is_open = is_k and bool(param.atoms)
        return _by_cases(
            param, _FINE if is_k else 1, lambda k: choose((*chosen, k), is_open and k == _FINE)
        )

    if given is None and kinds:
        return weigh(list(_examples(step, scale)), True)
    return choose((), False)


def _has_inverse(step: Step) -> bool:
    return GATES[step.gate].inverse is not None


def of_traced(leaf: Traced, scale: Scale) -> Weight:
    def circuits(controls: nodes.Controls) -> list[Circ]:
        key = "decomposed", scale.decomposition, leaf.inverted, controls
        if key not in leaf.circ.facts:
            if DERIVED in leaf.circ.facts:
                applied = variant(leaf.circ, leaf.inverted, controls)
            else:
                applied = wrap(Call(leaf.circ, inverted=leaf.inverted, controls=controls))
            leaf.circ.facts[key] = scale.decomposition(applied)
        return [leaf.circ.facts[key]]

    return _Leaf(scale, leaf.controls, circuits, False, False).weight()
