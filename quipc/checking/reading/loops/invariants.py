"""Compares a loop's guess at its state with what a turn leaves, and makes a better guess."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Number

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.spans import NotLinearError, last
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term, all_of, any_of, eq, ge, within
from quipc.checking.reading.state import tables
from quipc.checking.reading.state.containers import (
    aligned,
    as_seq,
    is_sequence,
    is_sequence_like,
    length_of,
    unified,
    with_items,
)
from quipc.checking.reading.state.forms import is_data
from quipc.checking.reading.state.liveness import Use, consumed
from quipc.checking.reading.state.simplifying import prune, same_wire
from quipc.checking.reading.state.unknowns import ANY_SHAPE, Data, Shape, Sort
from quipc.checking.reading.state.values import (
    UNBOUND,
    Choice,
    Closure,
    Container,
    Handle,
    Items,
    Lost,
    Ref,
    Seq,
    Value,
    as_container,
    everything,
    expect,
    identical,
    is_integer,
    mapped,
    merge,
    options,
    plain,
    put,
    to_term,
)

CHANGING = Lost("a loop changes it in a way that has no formula")


def _is_opaque(value: Value) -> bool:
    """Whether a value is unknown, or a number for which no formula is sought."""
    return isinstance(value, Data | Number) and not is_integer(value)


def is_vague(value: Value) -> bool:
    """A free atom is right only in its own slot, so no guess may be built on a vague value."""
    return any(
        isinstance(x, Data) or (isinstance(x, Term | Cond) and x.vague) for x in everything(value)
    )


def is_intricate(value: Value, scale: int = 4) -> bool:
    """Whether a guess has so many cases that it is unlikely to be right, and slow to try."""
    nodes: list[Term | Cond] = [x.cond for x in everything(value) if isinstance(x, Choice)]
    nodes += [k for x in everything(value) if isinstance(x, Handle) for k in x.index]
    awkward = {a for node in nodes for a in terms.atoms_of(node, "div", "ite")}
    cases = max(sum(1 for _ in options(x)) for x in everything(value))
    return len(awkward) > 4 * scale or cases > 6 * scale


@dataclass(frozen=True)
class Turn:
    """What a turn knew at its end, what it consumed, and when the slot in question `exists`."""

    facts: Facts
    uses: Sequence[Use]
    exists: Cond = TRUE


class Guesser:
    """The guesses of one loop.

    A *free* atom stands for whatever an integer, or a plain value, really is on each turn. So it
    is right by definition, and says nothing. An *open* one is free, and may yet get a formula.
    """

    def __init__(self, index: Term, around: Sequence[Term]) -> None:
        self.index, self._around = index, tuple(around)
        self.open: dict[Term, Term] = {}
        self.next_turn = {index: index + 1}
        self._free: set[int] = set()

    def free(self, *depends: Term) -> Term:
        made = terms.unknown(*self._around, self.index, *depends)
        self._free.add(made.atom.args[0])
        return made

    def opened(self, start: Term) -> Term:
        made = self.free()
        self.open[made] = start
        return made

    def like(self, entry: Value) -> Data:
        """Any plain value, of the shape that an array had at first."""
        is_array = isinstance(entry, Data) and entry.length
        return Data(self.free(), expect(entry, Data).shape if is_array else ANY_SHAPE)

    def _is_free(self, value: Value) -> bool:
        if isinstance(value, Data):
            value = value.number if value.sort is Sort.ANY else None
        if not isinstance(value, Term | Cond):
            return False
        found = [a for a in terms.atoms_of(value, "unknown") if a.args[0] in self._free]
        if len(found) != 1:
            return False
        own = terms.bare(found[0])
        return any(value is form for form in (own, ge(own, 1), terms.larger(own, terms.ZERO)))

    def covers(self, guess: Value, actual: Value) -> Cond:
        """That a guess is true of a value. Its variables for positions stand for all of them."""
        if guess is actual or (isinstance(guess, Lost) and guess is not UNBOUND):
            return TRUE
        if isinstance(guess, Choice):
            yes, no = self.covers(guess.yes, actual), self.covers(guess.no, actual)
            return (~guess.cond | yes) & (guess.cond | no)
        if isinstance(actual, Choice):
            return all_of(~guard | self.covers(guess, part) for guard, part in options(actual))
        if self._is_free(guess):
            if isinstance(guess, Data):
                return self._has_shape(guess.shape, actual) if is_data(actual) else FALSE
            fits = (
                isinstance(actual, bool | Cond) if isinstance(guess, Cond) else is_integer(actual)
            )
            return TRUE if fits else FALSE
        if is_integer(guess) and is_integer(actual):
            return eq(to_term(guess), to_term(actual))
        if tables.is_table(guess) and (table := tables.as_table(actual)):
            guess, peeled = tables.regrouped(guess, len(table.items))
            pairs = aligned(guess, table)
            return FALSE if pairs is None else peeled & all_of(self.covers(*pair) for pair in pairs)
        if (pairs := aligned(guess, actual)) is not None:
            return all_of(self.covers(*pair) for pair in pairs)
        if is_sequence(guess) and is_sequence_like(actual, guess):
            if isinstance(guess, Seq) and guess.stream is not None:
                return FALSE
            k = terms.variable("k")
            items = self.covers(as_seq(guess, k).element, as_seq(actual, k).element)
            sizes = self.covers(length_of(guess), length_of(actual))
            return sizes & (~within(k, length_of(actual)) | items)
        if isinstance(guess, Handle) and isinstance(actual, Handle):
            return ~guess.live | (same_wire(guess, actual) & actual.live)
        return TRUE if identical(guess, actual) else FALSE

    def _has_shape(self, shape: Shape, actual: Value) -> Cond:
        if shape == ANY_SHAPE:
            return TRUE
        if not isinstance(actual, Data) or not _is_like(shape, actual.shape):
            return FALSE
        return all_of(map(self.covers, shape.sizes, actual.shape.sizes))

    def updates(self, guess: Value, actual: Value, facts: Facts) -> Iterator[tuple[Term, Term]]:
        """For each open atom of a guess, what it has become at the end of a turn."""
        if isinstance(guess, Term) and guess in self.open and is_integer(actual):
            yield guess, to_term(actual)
        elif (pairs := aligned(guess, actual)) is not None:
            for pair in pairs:
                yield from self.updates(pair[0], pair[1], facts)
        elif is_sequence(guess) and is_sequence_like(actual, guess):
            for atom in self.open:
                if length_of(guess) is terms.larger(atom, terms.ZERO):
                    yield atom, length_of(actual)
            if rows := _even_rows(guess, actual, facts):
                yield from self.updates(*rows)
        elif (
            isinstance(guess, Data)
            and guess.length
            and isinstance(end := prune(actual, facts), Data)
        ):
            for atom in self.open:
                if guess.length is terms.larger(atom, terms.ZERO) and end.length:
                    yield atom, end.length

    def loosened(self, entry: Value, guess: Value, actual: Value, facts: Facts) -> Value:
        """The guess with each integer, length or plain value that is wrong set free."""
        following = put(guess, self.next_turn)
        if facts.implies(self.covers(following, actual)):
            return guess
        if is_integer(guess) and is_integer(actual):
            if isinstance(guess, bool | Cond) and isinstance(actual, bool | Cond):
                return guess
            return self._next_integer(entry, guess)
        if (triples := aligned(entry, guess, actual)) is not None:
            return with_items(guess, (self.loosened(e, g, a, facts) for e, g, a in triples))
        if is_sequence(guess) and is_sequence_like(actual, guess) and is_sequence(entry):
            if facts.implies(self.covers(length_of(as_container(following)), length_of(actual))):
                rows, first = _even_rows(guess, actual, facts), _even_rows(guess, entry, facts)
                if not rows or not first or not isinstance(guess, Seq):
                    return guess
                row = self.loosened(first[1], *rows)
                return guess if row is rows[0] else replace(guess, element=row)
            k = terms.variable("k")
            size = self._next_integer(plain(length_of(entry)), plain(length_of(guess)))
            # Until their history is known, new slots hold wires that are like no others.
            sample = next(x for _, x in options(as_seq(actual, k).at(length_of(actual) - 1)))
            spare = _placeholders(sample, k)
            element = merge(within(k, length_of(guess)), as_seq(guess, k).element, spare)
            return Seq(guess.kind, terms.larger(size, terms.ZERO), k, element, guess.tags)
        if isinstance(guess, Data) and isinstance(entry, Data) and guess.length and entry.length:
            shapes = (x.shape if isinstance(x, Data) else ANY_SHAPE for _, x in options(actual))
            is_alike = all(
                x.sizes[1:] == guess.shape.sizes[1:] and _is_like(guess.shape, x) for x in shapes
            )
            if is_alike and not guess.length.vague:
                size = terms.larger(self._next_integer(entry.length, guess.length), terms.ZERO)
                return Data(self.free(), guess.shape._replace(sizes=(size, *guess.shape.sizes[1:])))
        is_opaque = any(_is_opaque(part) for part in everything(actual))
        if is_opaque and is_data(actual) and is_data(entry) and not isinstance(actual, Container):
            return Data(self.free())
        return guess

    def grown(self, entry: Value, guess: Value, actual: Value) -> Items | None:
        """Guesses that each turn adds to a table the entries that this one added."""
        first, head = tables.as_table(entry), tables.as_table(guess)
        if not first or not head or not tables.is_table(actual):
            return None
        added, k = Items(tuple, actual.items[len(head.items) :]), terms.variable("k")
        numbers = (x.number if isinstance(x, Data) else x for x in everything(added))
        unknowns = (terms.atoms_of(x, "unknown") for x in numbers if isinstance(x, Term | Cond))
        if not added.items or any(a.args[0] in self._free for each in unknowns for a in each):
            return None
        turns = Seq(tuple, self.index, k, put(added, {self.index: k}))
        return replace(first, items=(*first.items, turns))

    def thinned(self, entry: Value, guess: Value, actual: Value, facts: Facts) -> Seq | None:
        """Guesses that each turn keeps every other number of a list, if this one did."""
        if not is_sequence(entry) or not isinstance(guess, Seq) or not is_sequence(actual):
            return None
        k, gap = terms.variable("k"), terms.power(2, self.index)
        if not guess.length.mentions(gap) or not is_integer(as_seq(actual, k).element):
            return None
        for first in (0, 1):
            kept = facts.given(within(k, length_of(actual)) & within(k * 2, guess.length - first))
            if kept.implies(_alike(guess.at(k * 2 + first), as_seq(actual, k).element)):
                self.next_turn[gap] = gap * 2
                return replace(guess, index=k, element=as_seq(entry).at((k + first) * gap - first))
        return None

    def _next_integer(self, entry: Value, guess: Value) -> Term:
        is_first = is_integer(entry) and to_term(entry) is to_term(guess)
        return self.opened(to_term(entry)) if is_first else self.free()

    def unknown_like(self, guess: Value, actual: Value, entry: Value, *depends: Term) -> Value:
        """A guess that keeps the shape, and of the plain items says nothing."""
        if (triples := aligned(guess, actual, entry)) is not None:
            return with_items(guess, (self.unknown_like(g, a, e, *depends) for g, a, e in triples))
        if (
            is_sequence(guess)
            and is_sequence_like(actual, guess)
            and is_sequence(entry)
            and not depends
        ):
            k = terms.variable("k")
            whole, end = as_seq(guess, k), as_seq(actual, k).element
            start = as_seq(entry, k).element if length_of(entry) is not terms.ZERO else end
            return replace(whole, element=self.unknown_like(end, end, start, k), stream=None)
        known = [part for value in (actual, entry) for _, part in options(value)]
        known = [part for part in known if not isinstance(part, Lost)]
        if all(isinstance(part, bool | Cond) for part in known):
            return ge(self.free(*depends), 1)
        if all(map(is_integer, known)):
            return self.free(*depends)
        return Data(self.free(*depends)) if all(map(is_data, known)) else CHANGING

    def history(
        self, entry: Value, guess: Value, actual: Value, turn: Turn, facts: Facts, new: Cond = FALSE
    ) -> Value:
        """Guesses that each slot holds what the last turn to touch it left, or else its entry.

        `new` says when the slot did not exist at the head of the turn. Raises NotLinearError.
        """
        if (triples := aligned(entry, guess, actual)) is not None:
            return with_items(
                guess, (self.history(e, g, a, turn, facts, new) for e, g, a in triples)
            )
        if is_sequence(guess) and is_sequence_like(actual, guess) and is_sequence(entry):
            grows = ~eq(length_of(guess), length_of(actual))
            if (
                turn.exists is TRUE
                or length_of(guess).mentions(self.index)
                or not turn.facts.allows(turn.exists & grows)
            ):
                return self._list_history(entry, guess, actual, turn, facts, new)
            # A row that one turn alone appends to is as that turn left it.
            return self._latest(turn.exists & grows, entry, actual, facts)
        if self._is_free(guess):
            return guess
        if is_vague(actual):
            raise NotLinearError
        touched = turn.exists & (new | _touched(guess, actual, turn.uses))
        return self._latest(touched, entry, actual, facts)

    def _latest(self, touched: Cond, entry: Value, actual: Value, facts: Facts) -> Value:
        earlier = terms.variable("i")
        found, when = last(substitute(touched, {self.index: earlier}), earlier, self.index, facts)
        return unified(merge(found, put(actual, {self.index: when}), entry))

    def _list_history(
        self,
        entry: Container,
        guess: Container,
        actual: Container,
        turn: Turn,
        facts: Facts,
        new: Cond,
    ) -> Seq:
        k = terms.variable("k")
        lists = [as_seq(value, k) for value in (entry, guess, actual)]
        size, later = lists[1].length, lists[2].length
        # A list that grows or shrinks at its front keeps its items at their distance from the end.
        both = turn.facts.given(within(k, size) & within(k, later))
        mirrored = [replace(whole, element=whole.at(whole.length - 1 - k)) for whole in lists]
        mirror = size is not later and not both.implies(_alike(lists[1].element, lists[2].element))
        mirror = mirror and _keeps_end(mirrored[1], mirrored[2], both)
        first, head, end = (whole.element for whole in (mirrored if mirror else lists))
        inner = replace(turn, exists=turn.exists & within(k, later))
        element = self.history(
            first, head, end, inner, facts.given(within(k, size)), new | ge(k, size)
        )
        if mirror:
            element = put(element, {k: size - 1 - k})
        return Seq(guess.kind, size, k, element, guess.tags)


def _even_rows(
    guess: Container, actual: Container, facts: Facts
) -> tuple[Value, Value, Facts] | None:
    """A row of each of two lists of lists, if within each the rows are all as long."""
    if not isinstance(guess, Seq) or not is_sequence(guess.element):
        return None
    k = guess.index
    inside = facts.given(within(k, guess.length))
    row = unified(as_seq(actual, k).element)
    if not is_sequence(row):
        return None
    row = replace(row, length=simplify(row.length, inside)) if isinstance(row, Seq) else row
    return (
        None
        if any(length_of(x).mentions(k) for x in (guess.element, row))
        else (guess.element, row, inside)
    )


def _is_like(a: Shape, b: Shape) -> bool:
    return (len(a.sizes), a.is_whole) == (len(b.sizes), b.is_whole)


def _placeholders(value: Value, *index: Term) -> Value:
    if isinstance(value, Handle):
        register = replace(value.register, key=object(), rank=len(index))
        return Handle(value.kind, register, index, 0)
    more = (value.index,) if isinstance(value, Seq) else ()
    return mapped(value, lambda part: _placeholders(part, *index, *more))


def _keeps_end(guess: Seq, actual: Seq, facts: Facts) -> bool:
    """Whether all but the first two items of a list keep their distance from its end."""
    deep = ge(guess.length - 3, guess.index) & ge(actual.length - 3, guess.index)
    return facts.given(deep).implies(_alike(guess.element, actual.element))


def _alike(a: Value, b: Value) -> Cond:
    return ~_touched(a, b, ())


def _touched(guess: Value, actual: Value, uses: Sequence[Use]) -> Cond:
    found = []
    for guard, after in options(actual):
        for was, before in options(guess):
            if is_integer(before) and is_integer(after):
                differs = ~eq(to_term(before), to_term(after))
            elif (pairs := aligned(before, after)) is not None:
                differs = any_of(_touched(old, new, uses) for old, new in pairs)
            else:
                differs = ~same_wire(before, after)
            found.append(guard & was & differs)
        if isinstance(after, Handle):
            found.append(guard & consumed(after, uses))
    return any_of(found)


def portable(value: Value, since: int) -> Value:
    """The value as another turn sees it. A function made on one turn cannot stand for all."""
    if isinstance(value, Closure) and value.born > since:
        return Lost("it is a function that is made anew on each turn of a loop")
    if isinstance(value, Ref) and value.born >= since:
        return CHANGING
    return mapped(value, lambda part: portable(part, since))
