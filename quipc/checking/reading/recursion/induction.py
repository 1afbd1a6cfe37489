"""Reads a recursion of any shape as one level, with a leaf for each call that it makes."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Mapping

from quipc.checking.costing.counting import WIDTHS, weighted
from quipc.checking.costing.levels import Level, Recursive
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import possibly, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, Cond, Term, all_of, ge, lt
from quipc.checking.reading.circuits import boxes, obstacles, wires
from quipc.checking.reading.circuits.bounds import limit_of
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.recursion.general import ADVICE, GUESS, components
from quipc.checking.reading.recursion.levels import Read, Recursion
from quipc.checking.reading.recursion.outcomes import Outcome, agrees, expected
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.values import Items, Register, Value, has_handles
from quipc.checking.skeleton import touches_in
from quipc.errors import InferenceError
from quipc.ir.obstacles import Modifier

_ENDLESS = Fault(InferenceError, "cannot show that this recursion ends", ADVICE)


class Induction:
    """The calls of one recursion, all read at once as its general state."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion, facts = recursion, recursion.m.facts
        sizes = list(recursion.starts)
        others = list(dict.fromkeys([*sizes, *recursion.fixed_sizes()]))
        # What holds of the outermost call, and has not yet been seen to fail in an inner one.
        self.invariants = [
            guess
            for guess in dict.fromkeys(_invariants(recursion.starts, others, facts))
            if guess.atoms and facts.implies(substitute(guess, recursion.starts))
        ]
        gaps = [a - b for a, b in itertools.permutations(others, 2)]
        self.measures = self._all_measures = [*sizes, *gaps, terms.total(sizes)]
        self.barred: list[Modifier] = []
        self._start = 0

    def attempt(self, taken: Items, outcome: Outcome) -> Items | None:
        """Emits the outermost call, on the guess that each call gives `outcome`."""
        recursion, m, starts = self.recursion, self.recursion.m, self.recursion.starts
        while True:
            undo, assumed = m.checkpoint(), (list(self.invariants), list(self.barred))
            self.measures, self._start = self._all_measures, m.tick()
            facts = m.facts.given(all_of(self.invariants) & recursion.sizes_fit({}))
            level = Level(recursion.closure.name, m.place, tuple(starts))
            with m.assuming(facts):
                state = recursion.instance({})
                level.declared = self._declared(state)
            read = self._read(level, state, outcome, facts)
            if read is not None:
                self.barred = [each for each in Modifier if obstacles.is_barred(read.body, each)]
            if (self.invariants, self.barred) == assumed:
                break
            undo()
        if read is None:
            return None
        if not self.measures:
            m.require(terms.FALSE, _ENDLESS)
        level.measures = tuple(self.measures)
        given = [wires.touches(part) for part in components(state) if outcome.order != "new"]
        level.define(read.body, all_of(read.facts.conds), given)
        m.learn(substitute(possibly(read.facts.since(facts)), starts))
        return self._call(level, taken, outcome, starts, level.free)

    def _read(
        self, level: Level, state: Items, outcome: Outcome, facts: Facts
    ) -> Read[Value] | None:
        recursion, m = self.recursion, self.recursion.m
        with m.assuming(facts):
            gives = expected(recursion, outcome, state, {})

        def stand_in(arguments: Mapping[str, Value]) -> Value:
            values, frozen = recursion.values_of(arguments), recursion.state_of(arguments)
            updates, actual = recursion.updates(frozen), wires.consume_all(m, frozen.items)
            m.require(agrees(recursion.instance(updates), actual, False), GUESS)
            self.invariants = [
                c for c in self.invariants if m.facts.implies(substitute(c, updates))
            ]
            self.measures = [x for x in self.measures if m.facts.implies(_shrinks(x, updates))]
            result = self._call(level, actual, outcome, updates)
            return recursion.deliver(result, values, outcome.in_place)

        def finish(result: Value, values: list[Value]) -> Value:
            actual = wires.check(m, recursion.given_by(result, values, outcome.in_place))
            m.require(agrees(gives, actual, outcome.order != "new"), GUESS)
            if m.trusting:
                self._require_closed(state, actual)
            else:
                boxes.require_no_leak(m, state, m.output.body, actual)
            return actual

        return recursion.read(state, facts, stand_in, finish)

    def _require_closed(self, state: Items, gives: Value) -> None:
        """That a level acts only on its own wires, and gives back all that it does not end.

        Its leaf counts on that. A plain function traces without it, so it cannot be trusted.
        """
        m = self.recursion.m
        registers = (touch.register for touch in touches_in(m.output.body))
        if any(isinstance(each, Register) and each.born < self._start for each in registers):
            m.require(terms.FALSE, GUESS)
        boxes.require_no_leak(m, state, m.output.body, gives, GUESS)

    def _declared(self, state: Items) -> dict[str, Term]:
        recursion, m = self.recursion, self.recursion.m
        undo = m.checkpoint()
        values = (in_fresh_containers(m, wires.revived(v, m.tick())) for v in state.items)
        arguments = dict(zip(recursion.arguments, values))
        bounds = m.functions.bounds_of(recursion.closure)
        limits = {name: limit_of(m, bound, arguments) for name, bound in bounds.items()}
        takes = wires.counts(state, m.facts)
        undo()
        return {
            name: limit - weighted(takes, name) if name in WIDTHS else limit
            for name, limit in limits.items()
            if limit is not None
        }

    def _call(
        self,
        level: Level,
        actual: Items,
        outcome: Outcome,
        sizes: Mapping[Term, Term],
        free: tuple[Term, ...] = (),
    ) -> Items:
        m, result = self.recursion.m, expected(self.recursion, outcome, actual, sizes)
        if m.trusting:
            # A plain function may be given one wire twice, and its level is read on distinct ones.
            wires.require_distinct(m, actual, GUESS)
        barred: dict[Hashable, Term] = dict.fromkeys(self.barred, ONE)
        leaf = Recursive(
            wires.touches(actual, result if outcome.order == "new" else None),
            level.name,
            barred,
            wires.counts(actual, m.facts),
            inductive=True,
            level=level,
            values=(*(sizes[name] for name in level.sizes), *free),
            given=tuple(map(wires.touches, components(actual))),
            net=wires.change_in_counts(actual, result, m.facts),
            place=m.place,
        )
        # A generator is refused if it adds anything to the circuit, so no leaf can join the wires
        # that it takes to new names for them.
        if self.recursion.is_generator and outcome.order == "new" and has_handles(result):
            m.require(terms.FALSE, GUESS)
        m.output.add(*([] if self.recursion.is_generator else [leaf]))
        return result


def _invariants(starts: Mapping[Term, Term], others: list[Term], facts: Facts) -> Iterator[Cond]:
    """Guesses at what holds in every call."""
    atoms = facts.atoms.union(*(x.atoms for x in (*starts.values(), *others)))
    has_powers = any(a.op in ("pow", "bits") for a in atoms)
    for size, origin in starts.items():
        yield from (ge(size, least) for least in (0, 1, 2))
        yield from () if origin.vague else (ge(size, origin), ge(origin, size))
        for other in (x for x in others if x is not size):
            yield from (ge(other, size), lt(size, other), ge(size, other), lt(other, size))
            for gap in (size - other, size - other * 2, size * 2 - other, size + other):
                if not (first := substitute(gap, starts)).vague and len(first.args) < 2:
                    yield from (ge(gap, first), ge(first, gap))
            # A list that is halved, or a position in it, beside the number of halvings.
            for span in [size, *([terms.power(2, size)] if has_powers else [])]:
                yield from (ge(other, span), ge(span, other))
                for start in (x for x in starts if x not in (size, other)):
                    yield from (ge(other, start + span), ge(start + span, other))


def _shrinks(measure: Term, updates: Mapping[Term, Term]) -> Cond:
    return ge(measure, 0) & lt(substitute(measure, updates), measure)
