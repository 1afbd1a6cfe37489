"""The costs of a skeleton that has recursive calls: each becomes a recurrence, which is solved."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from quipc.checking import skeleton
from quipc.checking.costing.counting import DEPTHS, MOST_CONTROLS, WIDTHS, Counter, count
from quipc.checking.costing.depth import depth
from quipc.checking.costing.levels import CONTROLS, ZEROS, Level, Recursive, Variant
from quipc.checking.costing.slack import Slack, block, slack_of
from quipc.checking.costing.windows import Windows
from quipc.checking.integers import terms
from quipc.checking.integers.guessing import points
from quipc.checking.integers.recurrences import Recurrence, calls_in, has_calls
from quipc.checking.integers.rewriting import evaluate, possibly, substitute, weaken
from quipc.checking.integers.shortening import shortest
from quipc.checking.integers.simplify import simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.solving import Formulas, closed_forms, inlined, narrowed
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, all_of, eq, ge, ite
from quipc.checking.skeleton import (
    Body,
    Branch,
    Descent,
    Loop,
    Parallel,
    Part,
    Ranges,
    leaves_in,
    parts_of,
)
from quipc.errors import InferenceError

Rewrite = Callable[[Body], Body]
_NO_WIRES = ZERO, ZERO
_MOST_STRENGTHENING = 2


@dataclass(frozen=True, eq=False)
class _Hidden(Descent):
    """A recursive call, as a leaf that every rewriting passes over."""

    call: Recursive = field(kw_only=True)


class Cost(NamedTuple):
    """A bound. Proving a depth exact is slow, so that waits until someone asks."""

    value: Term
    exact: bool | Callable[[], bool]


def recurses(body: Body) -> bool:
    return any(isinstance(part, Recursive) for part in parts_of(body))


def cost_of(
    body: Body,
    name: str,
    inputs: tuple[Term, Term],
    facts: Facts,
    rewrite: Rewrite = lambda body: body,
    as_declared: bool = False,
) -> Cost:
    """A cost of the skeleton that `rewrite` makes, of this body and of each recursion's level.

    With `as_declared`, a recursion costs what its `@bounded` says, if induction proves that.
    """
    if not recurses(body):
        if name not in DEPTHS:
            value, exact = count(rewrite(body), name, inputs, facts)
            return Cost(shortest(value, facts), exact)
        found = depth(rewrite(body), name, facts)
        return Cost(shortest(found.value, facts), found.is_exact)
    options = []
    for has_slack in (not as_declared, False):
        system = _System(name, facts.chain[0], rewrite, as_declared, has_slack)
        value = system.measure(system.prepared(body), inputs, facts)
        options.append(tidy(system.counter.worst(value, facts), facts))
        if not any(slack.total for slack in system.slacks.values()):
            break
    value = min(reversed(options), key=lambda option: _typical(option, options, facts))
    exact = value is ZERO or (system.counter.exact and name not in DEPTHS)
    return Cost(shortest(value, facts), exact)


def _typical(value: Term, rivals: list[Term], facts: Facts) -> terms.Number:
    """A term's values added up over some points, which are the same for each of its rivals."""
    names = list(dict.fromkeys(name for each in rivals for name in terms.atoms_of(each, "var")))
    chosen = points(names, all_of(facts.conds), 10, 6 if len(rivals) > 1 else 0)
    try:
        return sum(evaluate(value, point) for point in chosen)
    except OverflowError:
        return 0


class _System:
    """One cost of every variant that a skeleton reaches."""

    def __init__(
        self, name: str, anything: Facts, rewrite: Rewrite, as_declared: bool, has_slack: bool
    ) -> None:
        self.name, self.anything, self.rewrite = name, anything, rewrite
        self.as_declared, self.has_slack = as_declared, has_slack and name in DEPTHS
        self.counter, self.windows = Counter(name), Windows(anything)
        self.slacks: dict[Variant, Slack] = {}
        self._recurrences: dict[Variant, Recurrence] = {}
        self._levels: dict[Recurrence, Level] = {}
        self._unfinished: list[Recurrence] = []
        self._formulas: Formulas = {}

    def prepared(self, body: Body) -> Body:
        return self.rewrite(_hidden(body))

    def measure(self, body: Body, inputs: tuple[Term, Term], facts: Facts) -> Term:
        """The cost of a prepared body, in terms of the recurrences that are not yet solved."""
        weights = _Weights(self)
        body = weights.exposed(body, TRUE, (), facts)
        facts = facts.given(all_of(ge(name, 0) for name in weights.names.values()))
        if self.name not in DEPTHS:
            value, exact = count(body, self.name, inputs, facts)
            self.counter.exact &= exact
        elif weights.varies_in_a_loop:
            value = self.counter.worst(self.counter.total(body, facts), facts)
        else:
            value = depth(body, self.name, facts).value
        return substitute(value, weights.meanings())

    def formula(self, variant: Variant) -> Term:
        """The cost of a variant, in the variables of its level."""
        if variant not in self._recurrences:
            self._define(variant)
        recurrence = self._recurrences[variant]
        self._solve(recurrence)
        return self._formulas.get(recurrence, recurrence.call({}))

    def _define(self, variant: Variant) -> None:
        level = variant.level
        # In a mutual recursion, a level hands the variables of the outer one back to that.
        outer = self._unfinished[-1].params if self._unfinished else ()
        params = dict.fromkeys((*level.sizes, *level.free, *outer, CONTROLS, ZEROS))
        made = Recurrence(list(params), variant.domain, level.measures)
        self._recurrences[variant], self._levels[made] = made, level
        self._unfinished.append(made)
        body, facts = self.prepared(variant.body()), self.anything.given(made.domain)
        if self.name in DEPTHS:
            made.rule = self._depth_of_level(variant, body, facts)
        else:
            made.rule = self.measure(body, _NO_WIRES, facts)
        self._unfinished.pop()

    def _depth_of_level(self, variant: Variant, body: Body, facts: Facts) -> Term:
        """The base case is scheduled apart from the rest."""
        guards = (_guard(c, over) for x, c, over in leaves_in(body) if isinstance(x, _Hidden))
        goes_on, given, slack = terms.any_of(guards), variant.level.given, Slack()
        if self.has_slack and not variant.qubits and not variant.bits:
            slack = self.slacks[variant] = slack_of(body, given, self.name, facts.given(goes_on))
        body = slack.padded(body, given, self.name)
        yes, no = (
            self.measure(body, _NO_WIRES, facts.given(side)) if facts.allows(side) else ZERO
            for side in (goes_on, ~goes_on)
        )
        whole = ite(goes_on, yes, no)
        return terms.larger(whole - slack.total, ZERO) if slack.total else whole

    def _solve(self, recurrence: Recurrence) -> None:
        """Gives it a formula, unless it needs one that is still being defined."""
        reach = recurrence.reach()
        if recurrence in self._formulas or not {recurrence, *reach}.isdisjoint(self._unfinished):
            return
        group = recurrence.group()
        for lower in reach:
            if lower not in group and lower in self._levels:
                self._solve(lower)
        for each in group or [recurrence]:
            facts = self.anything.given(each.domain)
            each.rule = inlined(each.rule, self._formulas, facts)
        self._formulas |= self._solution(group) if group else {recurrence: recurrence.rule}

    def _solution(self, group: list[Recurrence]) -> Formulas:
        calls = narrowed(group, self.anything)
        narrow: list[Recurrence] = [call.atom.args[0] for call in calls.values()]
        is_vague = any(call.vague for each in narrow for call in calls_in(each.rule))
        if (self.as_declared or is_vague) and (found := self._as_declared(group)):
            self.counter.exact = False
            return found
        level = self._levels[group[0]]
        if is_vague:
            raise InferenceError(
                f"cannot bound `{self.name}`: the recursive `{level.name}` calls itself on a "
                "size that is not followed",
                at=level.place,
                help=f"give `@bounded({self.name}=...)` a bound that holds for a call whenever it "
                "holds for the calls that this one makes",
            )
        for each in narrow:
            each.rule = self.counter.worst(each.rule, self.anything.given(each.domain), level.place)
        closed = closed_forms(narrow, self.anything)
        return {old: inlined(call, closed or {}, self.anything) for old, call in calls.items()}

    def _as_declared(self, group: list[Recurrence]) -> Formulas | None:
        """The limits of a `@bounded`, if they hold of a level when they hold of its calls."""
        others = ("width", "qubits") if self.name in WIDTHS else ("gates",)
        # A bound may be true and yet too weak to carry an induction, as n is for n - 1.
        tries = [(self.name, less) for less in range(_MOST_STRENGTHENING + 1)]
        for name, less in [("", 0), *tries, *((name, 0) for name in others)]:
            limits = {f: self._levels[f].declared.get(name, ZERO) - less for f in group}
            sides = ((f, self.anything.given(f.domain)) for f in group)
            if all(
                facts.implies(ge(limits[f], inlined(f.rule, limits, facts)), thorough=True)
                for f, facts in sides
            ):
                return limits
        return None


class _Weights:
    """Puts a block in the place of each call. Where it can, a variable stands for its weight."""

    def __init__(self, system: _System) -> None:
        self.system, self.varies_in_a_loop = system, False
        self.names: dict[Term, Term] = {}
        self._guards: dict[Term, Cond] = {}
        self._doubtful: set[Term] = set()

    def meanings(self) -> dict[Term, Term]:
        """A formula may be anything, even endless, where its call is not made."""
        return {
            name: ite(self._guards[x], terms.larger(x, ZERO) if x in self._doubtful else x, ZERO)
            for x, name in self.names.items()
        }

    def exposed(self, body: Body, cond: Cond, over: Ranges, facts: Facts) -> Body:
        return tuple(new for part in body for new in self._part(part, cond, over, facts))

    def _part(self, part: Part, cond: Cond, over: Ranges, facts: Facts) -> Body:
        if isinstance(part, _Hidden):
            here = facts.given(cond & skeleton.in_ranges(over))
            return self._call(part, cond, over, here) if here.allows(TRUE) else ()
        if isinstance(part, Branch):
            yes = self.exposed(part.yes, cond & part.cond, over, facts)
            return (Branch(part.cond, yes, self.exposed(part.no, cond & ~part.cond, over, facts)),)
        over += ((part.index, part.count),) if isinstance(part, Loop) else ()
        return (skeleton.descend(part, lambda inner: self.exposed(inner, cond, over, facts)),)

    def _call(self, part: _Hidden, cond: Cond, over: Ranges, facts: Facts) -> Body:
        system, call = self.system, part.call
        body: Body = ()
        values = dict(zip(call.level.sizes + call.level.free, call.values))
        values |= {CONTROLS: call.controls.qubits, ZEROS: call.controls.zeros}
        touches = part.touches + part.controls.touches
        if system.name in DEPTHS and touches == call.touches:
            touches = system.windows.touches(call)
        ways = list(_variants(call, facts))
        for when, variant in ways:
            when = when if len(ways) > 1 else TRUE
            weight = simplify(substitute(system.formula(variant), values), facts.given(when))
            weight = self._named(weight, cond & when, over)
            core = block(touches, system.name, weight)
            core = replace(core, net=part.net, place=call.place)
            slack, turn = system.slacks.get(variant, Slack()), tuple(k for k, _ in over)
            body = skeleton.branch(when, slack.around(core, call.given, system.name, turn), body)
        return body

    def _named(self, weight: Term, cond: Cond, over: Ranges) -> Term:
        is_plain = all(factor.op == "var" for factor in weight.atoms)
        if is_plain or not (has_calls(weight) or self.system.name in DEPTHS):
            return weight
        if any(weight.mentions(index) for index, _ in over):
            self.varies_in_a_loop |= has_calls(weight)
            return weight
        guard = _guard(cond, over, keeps_unknowns=weight.vague)
        if guard is not cond & all_of(ge(turns, 1) for _, turns in over):
            self._doubtful.add(weight)
        self._guards[weight] = self._guards.get(weight, FALSE) | guard
        return self.names.setdefault(weight, terms.variable("weight"))


def _variants(call: Recursive, facts: Facts) -> Iterator[tuple[Cond, Variant]]:
    """The ways in which a call may run."""
    controls = call.controls
    for qubits, bits in itertools.product(range(MOST_CONTROLS + 1), (0, 1)):
        cond = (ge if qubits == MOST_CONTROLS else eq)(controls.qubits, qubits)
        cond &= (ge if bits else eq)(controls.bits, bits)
        if facts.allows(cond):
            yield cond, Variant(call.level, call.inverted, qubits, bits)


def _guard(cond: Cond, over: Ranges, keeps_unknowns: bool = False) -> Cond:
    """What holds, outside some loops, if a leaf in them runs."""
    cond &= all_of(ge(turns, 1) for _, turns in over)
    cond = weaken(cond, lambda part: any(part.mentions(index) for index, _ in over))
    return cond if keeps_unknowns else possibly(cond)


def _hidden(body: Body, are_items: bool = False) -> Body:
    def change(part: Part) -> Part:
        if not isinstance(part, Recursive):
            inside = isinstance(part, Parallel) or (are_items and isinstance(part, Loop | Branch))
            return skeleton.descend(part, lambda inner: _hidden(inner, inside))
        if are_items:
            raise InferenceError(
                f"cannot follow the recursive `{part.name}` in a parallel block, where each of its "
                "gates is an item",
                at=part.place,
                help="make it a `@circuit` function, so that a call is one item",
            )
        return _Hidden(part.touches, controls=part.controls, net=part.net, call=part)

    return tuple(map(change, body))
