"""Bounds a recursion of any other shape by induction, from the function's `@bounded`."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import replace

from quipc.algebra.costs import COSTS
from quipc.checking import skeleton
from quipc.checking.costing.counting import DEPTHS, WIDTHS, count, weighted
from quipc.checking.costing.depth import depth
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, ZERO, Cond, Term, all_of, ge, lt
from quipc.checking.reading.circuits import boxes, obstacles, wires
from quipc.checking.reading.circuits.bounds import limit_of
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.recursion.levels import (
    ADVICE,
    GUESS,
    Level,
    Outcome,
    Recursion,
    agrees,
    components,
)
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.values import Items, Seq, Value, everything, is_integer, to_term
from quipc.checking.skeleton import Body, Controls, Declared, Forms, Part, Step, Traced
from quipc.errors import InferenceError
from quipc.ir import forms
from quipc.ir.obstacles import Modifier
from quipc.ir.table import ANDS

_ENDLESS = Fault(InferenceError, "cannot show that this recursion ends", ADVICE)
_MOST_STRENGTHENING = 2
_CONTROLLED = "controlled gates"
# A cost, and where the bound that is tried for it comes from.
Hypothesis = tuple[str, str]


class Induction:
    """The calls of one recursion, all read at once as its general state."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion, m = recursion, recursion.m
        sizes = list(recursion.starts)
        fixed = [to_term(x) for x in everything(recursion.general) if is_integer(x)]
        fixed += [x.length for x in components(recursion.general) if isinstance(x, Seq)]
        others = list(dict.fromkeys([*sizes, *fixed]))
        guesses = [ge(size, least) for size in sizes for least in (0, 1, 2)]
        for size, other in itertools.product(sizes, others):
            guesses += [ge(other, size), lt(size, other), ge(size, other), lt(other, size)]
        # What holds of the outermost call, and has not yet been seen to fail in an inner one.
        self.invariants = [c for c in guesses if m.facts.implies(substitute(c, recursion.starts))]
        gaps = [a - b for a, b in itertools.permutations(others, 2)]
        self.measures = self._all_measures = [*sizes, terms.total(sizes), *gaps]

    def attempt(self, taken: Items, outcome: Outcome) -> Items | None:
        """Emits the outermost call, on the guess that each call gives `outcome`."""
        recursion, m = self.recursion, self.recursion.m
        while True:
            undo, invariants = m.checkpoint(), list(self.invariants)
            self.measures = self._all_measures
            facts = m.facts.given(all_of(invariants) & recursion.sizes_fit({}))
            found = self._read(outcome, facts)
            if self.invariants == invariants:
                break
            undo()
        if found is None:
            return None
        state, level, hypotheses = found
        if not self.measures:
            m.require(terms.FALSE, _ENDLESS)
        passing = m.facts.given(possibly(level.facts.since(m.facts)))
        takes = wires.counts(state, passing)
        parts = list(skeleton.parts_of(level.body))
        has_forms, is_lopsided = any(map(_has_forms, parts)), any(map(_is_lopsided, parts))
        has_inverse = not obstacles.is_barred(level.body, Modifier.INVERSE)
        backwards = skeleton.inverted(level.body) if is_lopsided and has_inverse else ()
        gives = wires.counts(level.gives, passing)
        costs: dict[Hashable, Term] = {}
        one_way: set[Hashable] = set()
        for key, limit in hypotheses.items():
            if key[0] in costs or not _holds(level.body, key, limit, takes, passing, has_forms):
                continue
            if is_lopsided and not (
                has_inverse and _holds(backwards, key, limit, gives, passing, has_forms)
            ):
                if any(isinstance(x, Declared) and key in x.costs and x.inverted for x in parts):
                    continue
                one_way.add(key[0])
            costs[key[0]] = substitute(limit, recursion.starts)
        if "gates" in costs and all(x.inductive for x in parts if isinstance(x, Declared)):
            others = [name for name in COSTS if name not in WIDTHS and name not in costs]
            costs |= dict.fromkeys(others, costs["gates"])
            one_way.update(others if "gates" in one_way else ())
        costs |= {each: ONE for each in Modifier if obstacles.is_barred(level.body, each)}
        return self._call(taken, outcome, recursion.starts, costs, frozenset(one_way), has_forms)

    def _read(
        self, outcome: Outcome, facts: Facts
    ) -> tuple[Items, Level[Value], dict[Hypothesis, Term]] | None:
        recursion, m = self.recursion, self.recursion.m
        with m.assuming(facts):
            state = recursion.instance({})
            gives = recursion.expected(outcome, state, {})
            hypotheses = self._hypotheses(state, gives)

        def stand_in(arguments: Mapping[str, Value]) -> Value:
            values, frozen = recursion.values_of(arguments), recursion.state_of(arguments)
            updates, actual = recursion.updates(frozen), wires.consume_all(m, frozen.items)
            m.require(agrees(recursion.instance(updates), actual, False), GUESS)
            self.invariants = [
                c for c in self.invariants if m.facts.implies(substitute(c, updates))
            ]
            self.measures = [x for x in self.measures if m.facts.implies(_shrinks(x, updates))]
            costs: dict[Hashable, Term] = {
                key: substitute(limit, updates) for key, limit in hypotheses.items()
            }
            return recursion.deliver(
                self._call(actual, outcome, updates, costs), values, outcome.in_place
            )

        def finish(result: Value, values: list[Value]) -> Value:
            actual = wires.check(m, recursion.given_by(result, values, outcome.in_place))
            m.require(agrees(gives, actual, outcome.order != "new"), GUESS)
            boxes.require_no_leak(m, state, m.output.body, actual)
            return actual

        level = recursion.read(state, facts, stand_in, finish)
        return None if level is None else (state, level, hypotheses)

    def _hypotheses(self, state: Items, gives: Items) -> dict[Hypothesis, Term]:
        """For each cost, the bounds to try, best first: none of it, as declared, and by another."""
        recursion, m = self.recursion, self.recursion.m
        undo = m.checkpoint()
        values = (in_fresh_containers(m, wires.revived(v, m.tick())) for v in state.items)
        arguments = dict(zip(recursion.arguments, values))
        bounds = m.functions.bounds_of(recursion.closure)
        declared = {name: limit_of(m, bound, arguments) for name, bound in bounds.items()}
        ends = [wires.counts(value, m.facts) for value in (state, gives)]
        undo()
        found: dict[Hypothesis, Term | None] = {}
        for name in (*COSTS, _CONTROLLED):
            if name in WIDTHS:
                found[name, "least"] = terms.larger(*(weighted(end, name) for end in ends))
            else:
                found[name, "least"] = ZERO
            # A bound may be true and yet too weak to carry an induction, as n is for n - 1.
            own = declared.get(name)
            for less in range(_MOST_STRENGTHENING + 1):
                found[name, f"declared - {less}"] = None if own is None else own - less
            for other in ("width", "qubits") if name in WIDTHS else ("depth", "gates"):
                if other != "depth" or name in DEPTHS:
                    found[name, other] = declared.get(other)
        return {key: limit for key, limit in found.items() if limit is not None}

    def _call(
        self,
        actual: Items,
        outcome: Outcome,
        values: Mapping[Term, Term],
        costs: Mapping[Hashable, Term],
        one_way: frozenset[Hashable] = frozenset(),
        has_forms: bool = False,
    ) -> Items:
        recursion, m = self.recursion, self.recursion.m
        result = recursion.expected(outcome, actual, values)
        before, change = (
            wires.counts(actual, m.facts),
            wires.change_in_counts(actual, result, m.facts),
        )
        both = Items(tuple, (actual, result)) if outcome.order == "new" else actual
        name = recursion.closure.name
        leaf = Declared(wires.touches(both), name, dict(costs), before, True, net=change)
        m.output.add(replace(leaf, one_way=one_way, has_forms=has_forms, place=m.place))
        return result


def _has_forms(part: Part) -> bool:
    if isinstance(part, Traced):
        return forms.has_forms(part.circ)
    return isinstance(part, Forms) or (isinstance(part, Declared) and part.has_forms)


def _is_lopsided(part: Part) -> bool:
    """Whether its inverse may have other costs."""
    return (
        _has_forms(part)
        or (isinstance(part, Step) and part.gate in ANDS)
        or (isinstance(part, Traced) and forms.has_ands(part.circ))
        or (isinstance(part, Declared) and bool(part.one_way))
    )


def _shrinks(measure: Term, updates: Mapping[Term, Term]) -> Cond:
    return ge(measure, 0) & lt(substitute(measure, updates), measure)


def _holds(
    body: Body,
    key: Hypothesis,
    limit: Term,
    takes: tuple[Term, Term],
    facts: Facts,
    has_forms: bool,
) -> bool:
    """Whether a level is within a bound if its own calls are."""
    name = key[0]

    def assumed(inner: Body) -> Body:
        parts: list[Part] = []
        for part in inner:
            if isinstance(part, Declared) and key in part.costs:
                # Under a control, every cost of a call is bounded by that of the same hypothesis.
                controls = part.controls != Controls() and name not in (*WIDTHS, "measurements")
                if controls and (name not in ("gates", _CONTROLLED) or key[1] == "least"):
                    raise InferenceError("a controlled call has no such bound")
                costs: dict[Hashable, Term] = dict.fromkeys((name, _CONTROLLED), part.costs[key])
                part = replace(part, costs=costs, has_forms=has_forms)
            parts.append(skeleton.descend(part, assumed))
        return tuple(parts)

    if has_forms and name == _CONTROLLED:
        return False
    try:
        body = assumed(skeleton.opened(body))
        is_controlled = any(
            isinstance(x, Declared) and x.controls != Controls() for x in skeleton.parts_of(body)
        )
        if name == _CONTROLLED or (name == "gates" and is_controlled):
            body, name = skeleton.controlled(body, Controls((), ONE)), "gates"
        found = (
            depth(body, name, facts).value if name in DEPTHS else count(body, name, takes, facts)[0]
        )
    except InferenceError:
        return False
    return facts.implies(ge(limit, found), thorough=True)
