"""Runs a loop for any number of turns, by guessing its state on each turn and proving the guess.

The body is read once with the guess as its state. If the state that it leaves is the guess for
the next turn, the guess holds by induction, and that reading stands for every turn.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection
from dataclasses import replace

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, first
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Cond, Term, eq, ge, lt
from quipc.checking.reading.circuits import wires
from quipc.checking.reading.loops.invariants import (
    CHANGING,
    Guesser,
    Turn,
    is_intricate,
    is_vague,
    portable,
)
from quipc.checking.reading.loops.recurrences import closed_form, quotient_steps
from quipc.checking.reading.loops.summary import Guess, Pass, Turns, adding, with_birth
from quipc.checking.reading.state.aliases import deep_tags
from quipc.checking.reading.state.containers import aligned, freeze, retagged, unified
from quipc.checking.reading.state.liveness import over_turns, renewed
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.simplifying import settle
from quipc.checking.reading.state.store import Appended, Key, Layer
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Items,
    Ref,
    Seq,
    Value,
    everything,
    has_handles,
    mapped,
    merge,
    put,
    to_term,
)

_MOST_READINGS = 20
_MOST_HISTORIES = 3
_EFFORT_FOR_A_GUESS = 800


def _refs(value: Value) -> list[Ref]:
    return [part for part in everything(value) if isinstance(part, Ref)]


def _keeps_refs(entry: Value, end: Value) -> bool:
    """Whether a turn leaves each container that a value holds in its place, as an object's may."""
    pairs = aligned(entry, end) if _refs(entry) else None
    return not _refs(entry) or (pairs is not None and all(a == b for a, b in pairs if _refs(a)))


def run_loop(
    m: Machine, count: Term | None, body: Callable[[Term], Cond], assigned: Collection[Key] = ()
) -> None:
    """Runs `body(index)`, which returns when the loop is left, up to `count` times.

    `assigned` names variables that the body probably sets. It only saves time.
    """
    if count is None or m.facts.allows(ge(count, 1)):
        _Loop(m, count, body, assigned).run()


class _Loop(Turns):
    def __init__(
        self, m: Machine, count: Term | None, body: Callable[[Term], Cond], hint: Collection[Key]
    ) -> None:
        super().__init__(m, count)
        self.body, self.assigned, self.token = body, set(hint), m.tick()
        self.depth, self.heads = len(m.store.layers), list(m.liveness.heads)
        self.guesser = Guesser(self.index, m.names.indices)
        self.by_value: set[Key] = set()
        self.first_use = len(m.liveness.uses)
        self.rewind = m.mark()
        below = TRUE if count is None else ge(count, self.index)
        self.at_head = self.outer.given(ge(self.index, 0) & below)

    def run(self) -> None:
        m = self.m
        for _ in range(_MOST_READINGS):
            m.check_budget()
            self.rewind()
            first_obligation = len(m.ledger.obligations)
            reading = self._read()
            m.at(self.place)
            if reading.facts is None:
                if self.count is None:
                    raise DeadEndError
                m.learn(eq(self.count, 0))
                return
            full = self._full_turns(reading)
            going = TRUE if full is None else lt(self.index, full)
            if not self._improve(reading, reading.facts.given(~reading.leaves).given(going)):
                self._leave(reading, full, first_obligation)
                return
        m.refuse("cannot find what this loop does to its variables", "split it into simpler loops")

    def _guess(self, key: Key) -> Guess:
        m = self.m
        with m.store.beneath(self.depth), m.assuming(self.outer):
            entry = unified(m.read(key))
            by_value = key in self.by_value or (key in self.assigned and bool(_refs(entry)))
            if by_value:
                entry = freeze(m, entry, record=False)
        if has_handles(entry):
            entry = settle(
                renewed(entry, m.liveness.uses[: self.first_use], 0, self.heads), self.outer
            )
        value = entry
        if key in self.assigned and type(entry) in (int, Term):
            value = self.guesser.opened(to_term(entry))
        elif key in self.assigned and isinstance(entry, Data | float):
            value = self.guesser.like(entry)
        return Guess(entry, value, by_value)

    def _read(self) -> Pass:
        m, index = self.m, self.index
        inside = self.at_head.given(TRUE if self.count is None else lt(index, self.count))
        reading = Pass(Layer(inside), m.tick())

        def new(contents: Value) -> Ref:
            ref = Ref(m.tick(), reading.head)
            reading.layer.entries[ref] = contents
            return ref

        def head(key: Key) -> Value:
            if key not in reading.heads:
                if key not in self.guesses:
                    self.guesses[key] = self._guess(key)
                value = self.guesses[key].value
                value = with_birth(value, reading.head) if has_handles(value) else value
                reading.heads[key] = self._thawed(key, value, new)
            return reading.heads[key]

        reading.layer.head = head
        with (
            m.liveness.collecting() as reading.uses,
            m.liveness.after_head(reading.head),
            m.names.in_turn(index),
            m.inside(reading.layer) as parts,
            contextlib.suppress(DeadEndError),
        ):
            reading.leaves = simplify(self.body(index), m.facts)
            self._collect(reading)
            reading.parts, reading.facts = tuple(parts), m.facts
        return reading

    def _collect(self, reading: Pass) -> None:
        """Takes the final value of each key that the turn read, or only appended to."""
        m = self.m

        def final(value: Value, since: int | None) -> Value:
            value = freeze(m, value, since)
            return m.liveness.renewed(value, 0) if has_handles(value) else value

        # Taking one value may read another key for the first time.
        while True:
            for key, entry in list(reading.layer.entries.items()):
                if isinstance(entry, Appended) and key not in reading.heads:
                    reading.streams[key] = portable(final(entry.stream, reading.head), reading.head)
            waiting = [key for key in reading.heads if key not in reading.ends]
            if not waiting:
                break
            for key in waiting:
                reading.streams.pop(key, None)
                guess, end = self.guesses[key], unified(m.read(key))
                if guess.by_value and end is reading.heads[key] and key not in self.by_value:
                    # The variable keeps its container after all, so that can be followed exactly.
                    self.assigned.discard(key)
                if _refs(end) or has_handles(end):
                    end = final(end, None if guess.by_value else reading.head)
                reading.ends[key] = end
        relabelled = [key for key in reading.ends if self.guesses[key].relabels]
        if relabelled:
            old = Items(tuple, tuple(with_birth(reading.ends[key], m.tick()) for key in relabelled))
            new = [put(self.guesses[key].value, {self.index: self.index + 1}) for key in relabelled]
            before = len(m.liveness.uses)
            m.branch(reading.leaves, lambda: None, lambda: self._relabel(old, new))
            for key in reading.ends.keys() - relabelled:
                reading.ends[key] = renewed(reading.ends[key], m.liveness.uses[before:], 0)

    def _relabel(self, old: Value, new: list[Value]) -> None:
        m = self.m
        olds = wires.consume(m, old)
        m.output.add(*wires.renamed(olds, Items(tuple, tuple(new)), self.place))

    def _full_turns(self, reading: Pass) -> Term | None:
        """How many turns run to their end, if the loop can be left early and that has a formula."""
        if reading.leaves is FALSE:
            return self.count
        try:
            # An unknown that is the same on every turn may yet get a formula from a loop around.
            if not any(a.mentions(self.index) for a in terms.atoms_of(reading.leaves, "unknown")):
                return first(reading.leaves, self.index, self.count, self.outer)
        except NotLinearError:
            return self._exponent_reached(reading.leaves) if self.count is None else None
        return None

    def _exponent_reached(self, leaves: Cond) -> Term | None:
        """The first turn that leaves, if it is an exponent, as when 3**k is divided by 3."""
        exponents: list[Term] = [
            a.args[1] for a in terms.atoms_of(leaves, "pow") if not a.mentions(self.index)
        ]
        for turn in (x + extra for x in exponents for extra in (0, 1)):
            ends = self.outer.implies(ge(turn, 0) & substitute(leaves, {self.index: turn}))
            if ends and self.at_head.given(lt(self.index, turn)).implies(~leaves):
                return turn
        return None

    def _improve(self, reading: Pass, facts: Facts) -> bool:
        """Changes the guesses that the reading shows to be wrong. Says whether there were any."""
        if self._solve_integers(reading, facts):
            return True
        changed, wrong = False, []
        for key, end in reading.ends.items():
            guess = self.guesses[key]
            if guess.by_value and key not in self.by_value and key not in self.assigned:
                del self.guesses[key]
                changed = True
            elif not self._holds(guess, end, facts):
                if not guess.by_value and not _keeps_refs(guess.entry, end):
                    self.by_value.add(key)
                    del self.guesses[key]
                    changed = True
                    continue
                looser = self.guesser.loosened(guess.entry, guess.value, end, facts)
                changed |= looser is not guess.value
                guess.value = looser
                wrong.append(key)
        if changed:
            return True
        for key in wrong:
            self._guess_again(key, reading, facts)
        return bool(wrong) or self._share_tags(reading)

    def _holds(self, guess: Guess, end: Value, facts: Facts) -> bool:
        if end is guess.entry is guess.value:
            return True
        following = put(guess.value, self.guesser.next_turn)
        if guess.relabels:
            return facts.implies(self.guesser.covers(wires.shape(following), wires.shape(end)))
        starts = self.guesser.covers(put(guess.value, {self.index: ZERO}), guess.entry)
        starts = TRUE if guess.value is guess.entry else starts
        return self.outer.implies(starts) and facts.implies(self.guesser.covers(following, end))

    def _solve_integers(self, reading: Pass, facts: Facts) -> bool:
        guesser = self.guesser
        solved: dict[Term, Term] = {}
        updates = [
            pair
            for key, end in reading.ends.items()
            for pair in guesser.updates(self.guesses[key].value, end, facts)
        ]
        for old, new in updates * 2:
            if old not in solved:
                start, new = guesser.open[old], substitute(new, solved)
                found = closed_form(old, new, start, self.index, facts, self.at_head)
                if found is not None:
                    solved[old] = found
                    guesser.next_turn |= quotient_steps(found, self.index)
        for guess in self.guesses.values() if solved else ():
            if guess.value is not guess.entry:
                guess.value = _solved(guess.value, solved)
        for old in solved:
            del guesser.open[old]
        return bool(solved)

    def _guess_again(self, key: Key, reading: Pass, facts: Facts) -> None:
        guess = self.guesses.get(key)
        if guess is None:
            return
        end = portable(reading.ends[key], reading.head)
        with facts.effort(_EFFORT_FOR_A_GUESS):
            end = settle(end, facts)
        guess.tries += 1
        guess.second = put(end, {self.index: ZERO}) if guess.tries == 1 else guess.second
        states = guess.entry, guess.value, end
        pattern = self.guesser.grown(*states) if guess.tries <= _MOST_HISTORIES else None
        if better := pattern or (guess.tries == 1 and self.guesser.thinned(*states, facts)):
            guess.value = better
            return
        if is_intricate(end, 1):
            guess.tries = max(guess.tries, _MOST_HISTORIES + 1)
        if guess.tries <= _MOST_HISTORIES and not guess.relabels:
            with contextlib.suppress(NotLinearError), facts.effort(_EFFORT_FOR_A_GUESS):
                turn = Turn(facts, reading.uses)
                found = self.guesser.history(guess.entry, guess.value, end, turn, self.at_head)
                if not is_intricate(found) and not is_intricate(
                    found := settle(found, self.at_head), 1
                ):
                    guess.value = found
                    return
        guess.tries = max(guess.tries, _MOST_HISTORIES + 1)
        both = Items(tuple, (guess.entry, end))
        if guess.tries == _MOST_HISTORIES + 1:
            is_even = eq(terms.mod(self.index, 2), 0)
            same = self.guesser.covers(wires.shape(guess.entry), wires.shape(end))
            is_like = (
                facts.implies(same) if has_handles(both) else not _is_resized(guess, self.index)
            )
            if is_like and not guess.relabels and not is_vague(guess.second):
                # Perhaps the turns take it back and forth, as reversals do.
                guess.value = unified(merge(is_even, guess.entry, guess.second))
                return
            guess.tries += 1
        if guess.tries > _MOST_HISTORIES + 2:
            guess.value, guess.relabels = CHANGING, False
        elif not has_handles(both):
            guess.value = self.guesser.unknown_like(guess.value, end, guess.entry)
        elif all(facts.implies(~s.present | s.item.live) for s in wires.handle_slots(both)):
            self._start_relabelling(guess, end)
        else:
            guess.value = self._only_fading(guess, reading)

    def _only_fading(self, guess: Guess, reading: Pass) -> Value:
        """Guesses that the slots keep their wires, and that no handle ever comes back to life."""
        self.m.liveness.note_lost((use.register for use in reading.uses), self.place)
        earlier = over_turns(reading.uses, self.index, ZERO, self.index, self.at_head, 1)
        return renewed(guess.value, earlier, 0)

    def _start_relabelling(self, guess: Guess, end: Value) -> None:
        """Consumes the key's wires before the loop, and gives them a name for each turn."""
        m = self.m
        self.rewind()
        like = wires.like(guess.value, end)
        guess.value = with_birth(wires.fresh_like(m, like, (*m.turn, self.index)), 0)
        start = put(guess.value, {self.index: ZERO})
        m.require(self.guesser.covers(wires.shape(start), wires.shape(guess.entry)), wires.RESHAPED)
        self._relabel(Items(tuple, (with_birth(guess.entry, m.tick()),)), [start])
        guess.entry, guess.relabels = start, True
        self.first_use, self.rewind = len(m.liveness.uses), m.mark()
        for key, other in list(self.guesses.items()):
            if not other.relabels and has_handles(Items(tuple, (other.entry, other.value))):
                del self.guesses[key]

    def _share_tags(self, reading: Pass) -> bool:
        """Makes sure that copies which may be of one list have a tag in common."""
        tags = {key: deep_tags(end) for key, end in (reading.ends | reading.streams).items()}
        changed = False
        for key, own in tags.items():
            needed = {tag for tag in own if tag < self.token}
            others = (theirs for other, theirs in tags.items() if other != key)
            if any(tag > self.token for theirs in others for tag in own & theirs):
                needed.add(self.token)
            if key in reading.streams:
                reading.streams[key] = retagged(reading.streams[key], adding(needed))
                continue
            guess = self.guesses[key]
            if not needed <= deep_tags(guess.value):
                tagged = retagged(guess.value, adding(needed))
                changed |= needed <= deep_tags(tagged)
                guess.value = tagged
        return changed


def _is_resized(guess: Guess, index: Term) -> bool:
    return isinstance(guess.value, Seq) and guess.value.length.mentions(index)


def _solved(value: Value, solved: dict[Term, Term]) -> Value:
    """Puts formulas in place of open atoms. A length needs no guard against being negative."""
    if isinstance(value, Seq):
        for atom, formula in solved.items():
            if value.length is terms.larger(atom, ZERO):
                value = replace(value, length=formula)
        if isinstance(value.element, Seq):
            value = replace(value, element=_solved(value.element, solved))
    if isinstance(value, Data) and value.length:
        lengths = {terms.larger(atom, ZERO): formula for atom, formula in solved.items()}
        value = replace(
            value,
            shape=value.shape._replace(sizes=tuple(lengths.get(x, x) for x in value.shape.sizes)),
        )
    if isinstance(value, Items):
        return mapped(value, lambda part: _solved(part, solved))
    return put(value, solved)
