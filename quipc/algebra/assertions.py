"""`Assertions`: how many gates act, given the basis states that the input may have support on."""

from __future__ import annotations

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from functools import partial
from itertools import count
from typing import TypeAlias

from quipc.algebra.base import Algebra, UnknownCostError
from quipc.errors import BundleTypeError, LimitError, plural, show_number
from quipc.ir import limits
from quipc.ir.angles import has_symbols, is_symbolic
from quipc.ir.nodes import Controls, Kinds, Op, Opaque, While
from quipc.ir.smt import Budget, Solver
from quipc.ir.table import ANDS, MEASUREMENTS, STARTS
from quipc.ir.walk import walk

# Several sets are followed at once: each basis state has a mask of the sets that hold it.
_States: TypeAlias = dict[int, int]
# For each such mask, the number of gates that act on just those sets.
_Acting: TypeAlias = "Counter[int]"
_Step: TypeAlias = Callable[[_States], tuple[_States, _Acting]]
# From the value of the targets to the values that they may then have, and whether the gate acted.
_Rule: TypeAlias = Callable[[int], tuple[Sequence[int], bool]]

_ADVICE = "`quipc.optimize` finds the gates that do not act without listing states"
_SOLVER_STEPS = limits.Limit("solver steps", 2 * 10**7, "QUIPC_MAX_SOLVER_STEPS")


class Support:
    """An effect of `Assertions`: a function from a set of basis states to a set and a count.

    It works on the low bits of a state and carries the others along, so idle wires cost nothing.
    """

    __slots__ = ("inputs", "outputs", "parts", "step")

    def __init__(
        self, inputs: int, outputs: int, parts: tuple[Support, ...] = (), step: _Step | None = None
    ) -> None:
        self.inputs, self.outputs, self.parts, self.step = inputs, outputs, parts, step

    def __call__(self, states: Iterable[int]) -> tuple[set[int], int]:
        """The support of the output, and how many gates act, for an input with this support."""
        after, acting = _evaluate(self, dict.fromkeys(_checked(states, self.inputs), 1))
        return set(after), acting[1]

    def __repr__(self) -> str:
        return f"<assertions from {plural(self.inputs, 'wire')} to {show_number(self.outputs)}>"


def _checked(states: Iterable[int], wires: int) -> list[int]:
    advice = f"pass a set of integers from 0 to 2**{wires} - 1, where bit k is input k"
    try:
        listed = [operator.index(state) for state in states]
    except TypeError:
        raise BundleTypeError("the basis states must be a set of integers", help=advice) from None
    if not listed:
        raise BundleTypeError("the set of basis states is empty", help=advice)
    for state in min(listed), max(listed):
        if state < 0 or state >> wires:
            raise BundleTypeError(
                f"the basis state {show_number(state)} is out of range "
                f"for {plural(wires, 'input wire')}",
                help=advice,
            )
    return listed


def _evaluate(effect: Support, states: _States) -> tuple[_States, _Acting]:
    """Runs `effect`. A part that is shared, as a box is, runs once for each input that it meets."""
    uses: Counter[int] = Counter()

    def count_uses(whole: Support) -> Generator[Support, None, None]:
        uses.update(map(id, whole.parts))
        yield from whole.parts

    walk(count_uses, effect)
    steps, most = count(1), limits.OPERATIONS.value

    def run(
        request: tuple[Support, _States],
    ) -> Generator[tuple[Support, _States], tuple[_States, _Acting], tuple[_States, _Acting]]:
        waiting, states = [request[0]], request[1]
        total: _Acting = Counter()
        while waiting:
            part = waiting.pop()
            if part.step is not None:
                if (taken := next(steps)) > most:
                    limits.OPERATIONS.check(taken, "following these states", _ADVICE)
                states, acting = part.step(states)
            elif uses[id(part)] > 1 and part is not request[0]:
                states, acting = yield part, states
            else:
                waiting += reversed(part.parts)
                continue
            total.update(acting)
        return states, total

    def key(request: tuple[Support, _States]) -> Hashable:
        return id(request[0]), frozenset(request[1].items())

    return walk(run, (effect, states), key)


def _controlled(controls: Controls, inputs: int, outputs: int, rule: _Rule, gates: int) -> Support:
    """The effect of `rule` on the wires after the controls. It counts as `gates` if it acts."""
    shift = len(controls)
    fires = sum(control.on << k for k, control in enumerate(controls))

    def step(states: _States) -> tuple[_States, _Acting]:
        after: _States = defaultdict(int)
        acted, most = 0, limits.BASIS_STATES.value
        for state, sets in states.items():
            own, low = state & (1 << inputs) - 1, state & (1 << shift) - 1
            values, acts = rule(own >> shift) if low == fires else ([own >> shift], False)
            # With the controls off, a wire can end only at 0.
            if low != fires and own >> outputs:
                continue
            acted |= sets * acts
            rest = state >> inputs << outputs | low
            for value in values:
                after[rest | value << shift & (1 << outputs) - 1] |= sets
            if len(after) > most:
                limits.BASIS_STATES.check(len(after), "this support", _ADVICE)
        return after, Counter({acted: gates} if acted and gates else {})

    return Support(inputs, outputs, step=step)


def _is_multiple(angle: float, unit: float) -> bool:
    return abs(angle) < 100 and angle == unit * round(angle / unit)


def _unitary_rule(op: Op) -> _Rule:
    if op.gate.params == ("k",):
        # The matrix would round a small angle to nothing.
        return lambda value: ([value], bool(value and op.params[0]))
    if has_symbols(op):
        # It acts wherever it does at values that have nothing special about them.
        generic = [math.sqrt(2 + k) if is_symbolic(p) else p for k, p in enumerate(op.params)]
        op = op.with_params(tuple(generic))
    assert op.gate.matrix is not None
    # Only the rounding of a multiple of π is forgiven. A tiny angle acts.
    off = 1e-12 * all(_is_multiple(angle, math.pi) for angle in op.params[:1])
    on = 1e-12 * all(_is_multiple(angle, math.pi / 4) for angle in op.params)
    table = []
    for value, column in enumerate(zip(*op.gate.matrix(*op.params))):
        reached = [k for k, entry in enumerate(column) if abs(entry) > off]
        table.append((reached, reached != [value] or abs(column[value] - 1) > on))
    return table.__getitem__


def _and_rule(on: int, starts: bool, value: int) -> tuple[list[int], bool]:
    fires = value & 3 == on
    if starts:
        return [value | fires << 2], fires
    return [value & 3] if value >> 2 == fires else [], fires


def _rule(op: Op) -> _Rule:
    name = op.gate.name
    if op.gate.matrix:
        return _unitary_rule(op)
    if name in ANDS:
        return partial(_and_rule, op.params[0] | op.params[1] << 1, name == "qand")
    if name == "measure_into":
        return lambda v: ([3 * (v & 1)], True) if op.params in ((), (v >> 1,)) else ([v], False)
    if name in STARTS or name in ("assign", "reset"):
        return lambda value: (op.params or [0], bool(value))
    if name in ("qterm", "cterm"):
        return lambda value: ([0] if (value,) == op.params else [], False)
    return lambda value: ([value], name in MEASUREMENTS)


def _some_set_costs_more(excess: dict[int, int], states: int) -> bool:
    """Whether, for some set of states, the counts of the masks that it meets add up above 0."""
    if all(gates <= 0 for gates in excess.values()):
        return False
    for chosen in (1 << states) - 1, *(1 << k for k in range(states)):
        if sum(gates for mask, gates in excess.items() if mask & chosen) > 0:
            return True
    counts = (
        f"(ite (= (bvand chosen #b{mask:0{states}b}) (_ bv0 {states})) 0 "
        f"(- {max(gates, 0)} {max(-gates, 0)}))"
        for mask, gates in excess.items()
    )
    question = f"(declare-const chosen (_ BitVec {states}))(assert (> (+ 0 {' '.join(counts)}) 0))"
    steps = _SOLVER_STEPS.value
    answer = Solver(Budget(steps)).ask(question)
    if answer == "unknown":
        raise LimitError(
            f"comparing these effects needs more than {show_number(steps)} {_SOLVER_STEPS.unit}",
            help="compare them on the sets that matter by calling each; "
            f"or raise the limit with the environment variable {_SOLVER_STEPS.variable}",
        )
    return answer == "sat"


class Assertions(Algebra[Support]):
    """Counts the gates that act, given the basis states that the input may have support on.

    An effect is a function. It takes a set of basis states, as integers, and returns the set for
    the output and the number of gates that act on the way. A gate does not act if it is the
    identity, phase included, on every state with the support that reaches it. Amplitudes are not
    followed, so `h` twice leaves both values possible. A measurement acts whenever it runs.

    Examples:
        >>> acting = quipc.effect(quipc.box(cx, Qubit**2), quipc.algebra.Assertions())
        >>> acting({0, 2})
        ({0, 2}, 0)
        >>> acting({0, 1})
        ({0, 3}, 1)
    """

    def identity(self, wires: Kinds) -> Support:
        return Support(len(wires), len(wires))

    def operation(self, op: Op) -> Support:
        return _controlled(op.controls, len(op.inputs), len(op.outputs), _rule(op), int(op.is_gate))

    def compose(self, first: Support, second: Support) -> Support:
        return Support(first.inputs, second.outputs, (first, second))

    def whisker(self, effect: Support, idle: Kinds) -> Support:
        return Support(effect.inputs + len(idle), effect.outputs + len(idle), (effect,))

    def permute(self, wires: Kinds, order: tuple[int, ...]) -> Support:
        size = len(wires)
        # The bits that move by each distance, which is usually one of a few.
        moves: dict[int, int] = defaultdict(int)
        for k, source in enumerate(order):
            moves[k - source] |= 1 << source

        def moved(state: int) -> int:
            parts = [(state & bits) << size + distance for distance, bits in moves.items()]
            return state >> size << size | sum(parts) >> size

        def step(states: _States) -> tuple[_States, _Acting]:
            return {moved(state): sets for state, sets in states.items()}, Counter()

        return Support(size, size, step=step)

    def leq(self, a: Support, b: Support) -> bool:
        """Whether, from every set, `a` reaches no state that `b` does not, with no more gates.

        Raises:
            LimitError: There are too many states, or the solver runs out of steps.
        """
        # Each state carries a mask as long as the list of them.
        limits.BASIS_STATES.check(4**a.inputs // 64, "comparing these effects")
        singletons = {state: 1 << state for state in range(2**a.inputs)}
        (reached, acting), (allowed, afforded) = _evaluate(a, singletons), _evaluate(b, singletons)
        if any(sets & ~allowed.get(state, 0) for state, sets in reached.items()):
            return False
        excess = {mask: acting[mask] - afforded[mask] for mask in acting.keys() | afforded.keys()}
        return not _some_set_costs_more(excess, len(singletons))

    def _check_loop(self, loop: While) -> None:
        raise UnknownCostError(
            "`Assertions` cannot follow states through a loop on a measured bit",
            help="take the effect of the loop's function, boxed alone",
        )

    def opaque(self, box: Opaque) -> Support:
        """If the box declares its gates, they all act, and its outputs may be anything."""
        if "gates" not in box.costs:
            return super().opaque(box)
        values = 2 ** (len(box.outputs) - len(box.controls))
        limits.BASIS_STATES.check(values, f"the output of the opaque box `{box.name}`", _ADVICE)
        shape = box.controls, len(box.inputs), len(box.outputs)
        return _controlled(*shape, lambda _: (range(values), True), box.costs["gates"])
