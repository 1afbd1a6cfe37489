"""Reads one level of a recursive function, with a stand-in for its calls to itself.

The *state* of a call is a tuple of its arguments and of the lists of wires that it closes over.
What it *gives* is its result, and then those of the lists that it updates in place.
"""

from __future__ import annotations

import ast
import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeGuard, TypeVar

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import plain_powers, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import TRUE, ZERO, Cond, Term, all_of, eq, ge
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.circuits.passing import in_fresh_containers
from quipc.checking.reading.python import lists, source
from quipc.checking.reading.python.frames import run_frame
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    aligned,
    as_seq,
    change,
    containers_in,
    contents,
    is_list,
    length_of,
    snapshot,
    with_items,
)
from quipc.checking.reading.state.forms import Slice, is_data
from quipc.checking.reading.state.machine import DeadEndError, Machine
from quipc.checking.reading.state.simplifying import prune, same_wire
from quipc.checking.reading.state.stack import Frame, StandIn
from quipc.checking.reading.state.store import Key, Layer
from quipc.checking.reading.state.values import (
    UNBOUND,
    Closure,
    Container,
    Data,
    Form,
    Items,
    Lost,
    Ref,
    Seq,
    Value,
    as_container,
    everything,
    expect,
    has_handles,
    identical,
    inner,
    is_bare,
    is_integer,
    kind_of,
    mapped,
    options,
    plain,
    put,
    to_cond,
    to_term,
)
from quipc.checking.skeleton import Body
from quipc.errors import InferenceError
from quipc.ir.types import Bit, Qubit

ADVICE = "pass a shorter list or a smaller number to each call, and return the wires in one shape"
GUESS = Fault(InferenceError, "cannot follow what this recursion does to its arguments", ADVICE)
_TAKEN = Lost("it was passed to a recursive call, which returns its wires")
_Gives = TypeVar("_Gives")
_MOST_OUTCOMES = 8


@dataclass(frozen=True, eq=False)
class _Anything(Form):
    """A plain value that may be another on each level."""


@dataclass(frozen=True, eq=False)
class _Argument(Form):
    """The list that came as the state's list of this number."""

    number: int


@dataclass(frozen=True, eq=False)
class _Table(Form):
    """A list of plain values, which may be another on each level."""

    length: Value


@dataclass(frozen=True, eq=False)
class Job(Frame):
    """A call that is running.

    Attributes:
        holds_calls: Whether the calls that it makes are outermost ones in a `control` block.
        is_apart: Whether it is read by itself, even if the calls that it makes recur.
    """

    holds_calls: bool = False
    is_apart: bool = False


class WidenedError(Exception):
    """A recursion's general state has become more general, so the reading of it is stale."""


@dataclass(frozen=True)
class Outcome:
    """A guess at what a call gives.

    Attributes:
        like: The shape. A list that is given back as it came is an `_Argument`.
        in_place: Whether the lists of the state are updated, and not consumed.
        order: "same" or "reversed" if the state's own wires come back, and else "new".
    """

    like: Value
    in_place: bool
    order: str


@dataclass(frozen=True)
class Read(Generic[_Gives]):
    """A reading. `gives` has the function's own handles, not yet consumed."""

    body: Body
    gives: _Gives
    facts: Facts


def _is_register(value: Value) -> TypeGuard[Container]:
    return is_list(value) and (shapes.has_wires(value) or length_of(value) is ZERO)


def components(value: Value) -> list[Value]:
    """The single wires and the lists of wires that a value is made of."""
    if _is_register(value) or is_bare(value):
        return [value]
    return [x for item in value.items for x in components(item)] if isinstance(value, Items) else []


def with_components(value: Value, change: Callable[[Value], Value]) -> Value:
    if _is_register(value) or is_bare(value):
        return change(value)
    return (
        mapped(value, lambda part: with_components(part, change))
        if isinstance(value, Items)
        else value
    )


class Recursion:
    """One outermost call of a recursive function.

    Attributes:
        is_fine: Whether the general state keeps a power as a power, and a plain list's length.
        was_fine: Whether that has made a difference.
    """

    def __init__(
        self, m: Machine, closure: Closure, arguments: Mapping[str, Value], is_fine: bool
    ) -> None:
        self.m, self.closure, self.arguments = m, closure, arguments
        self.facts, self.is_fine, self.was_fine = m.facts, is_fine, False
        self.captured = [
            key
            for key, value in self._outside()
            if isinstance(value, Ref) and has_handles(snapshot(m, value))
            if value not in arguments.values()
        ]
        self.entry = self.state_of(arguments)
        self.general = self.entry
        # The variables of `general`, each with its value in the outermost call.
        self.starts: dict[Term, Term] = {}
        self.exponents: list[Term] = []

    def _outside(self) -> Iterator[tuple[Key, Value]]:
        """The variables of enclosing functions that it names."""
        names = {x.id for x in ast.walk(self.closure.node) if isinstance(x, ast.Name)}
        for name in sorted(names - source.local_names(self.closure.node)):
            scope = self.closure.outer
            while name not in scope.names and scope.parent is not None:
                scope = scope.parent
            if name in scope.names:
                yield (scope, name), self.m.read((scope, name))

    def fixed_sizes(self) -> list[Term]:
        """The integers and the lengths that a level can see, and that are not its variables."""
        seen = [*self.general.items, *(value for _, value in self._outside())]
        seen = [snapshot(self.m, x) if isinstance(x, Ref) else x for x in seen]
        found = [to_term(x) for x in seen if is_integer(x)]
        found += [length_of(x) for x in seen if isinstance(x, Container)]
        found += [x.length for x in everything(self.general) if isinstance(x, Seq)]
        return [x for x in found if not x.vague and not any(map(x.mentions, self.starts))]

    def values_of(self, arguments: Mapping[str, Value]) -> list[Value]:
        return [
            prune(v, self.m.facts) for v in (*arguments.values(), *map(self.m.read, self.captured))
        ]

    def state_of(self, arguments: Mapping[str, Value]) -> Items:
        pairs = ((value, snapshot(self.m, value)) for value in self.values_of(arguments))
        return Items(tuple, tuple(frozen if components(frozen) else v for v, frozen in pairs))

    def updates(self, state: Items) -> dict[Term, Term]:
        """The value of each variable of the general state in a call. Widens that if it must."""
        found: dict[Term, Term] = {}
        wider = self._widened(self.general, self.entry, state, found)
        if wider is not self.general:
            self.general = expect(wider, Items)
            sizes = [x.length if isinstance(x, Seq) else x for x in everything(wider)]
            used = {a for size in sizes if isinstance(size, Term) for a in size.atoms}
            self.starts = {name: x for name, x in self.starts.items() if name.atom in used}
            self.exponents = [j for j in self.exponents if j in self.starts]
            raise WidenedError(self)
        return found

    def _widened(
        self, general: Value, entry: Value, actual: Value, found: dict[Term, Term]
    ) -> Value:
        m = self.m
        if self.is_fine and is_integer(general) and not is_integer(actual):
            # `2**k` is a float where k is negative, which an invariant may yet rule out.
            actual = next((x for _, x in options(actual) if is_integer(x)), actual)
            self.was_fine |= is_integer(actual)
        if is_integer(general) and is_integer(actual):
            return self._widened_size(general, to_term(entry), to_term(actual), found)
        if isinstance(general, _Table):
            old, new = (self._table(x) for x in (entry, actual))
            if old is None or new is None:
                m.fail(GUESS)
            wider = self._widened(general.length, old.length, new.length, found)
            return general if wider is general.length else _Table(wider)
        if _is_register(general) and _is_register(actual):
            size = plain(length_of(general))
            first = plain(length_of(as_container(entry)))
            wider = self._widened(size, first, plain(length_of(actual)), found)
            if wider is not size:
                return replace(as_seq(general), length=to_term(wider))
        elif aligned(general, actual) is not None:
            triples = zip(inner(general), inner(entry), inner(actual))
            return with_items(general, [self._widened(*triple, found) for triple in triples])
        elif not identical(general, actual) and not (is_bare(general) and is_bare(actual)):
            was_data = isinstance(general, _Anything) or is_data(snapshot(m, general))
            if not was_data or not is_data(snapshot(m, actual)):
                m.fail(GUESS)
            # A level may change its unknown value, and that may be one of these.
            m.aliases.escape(containers_in(m, Items(tuple, (entry, actual))))
            if not isinstance(general, _Anything):
                is_argument = any(general is x for x in self.general.items)
                table = self._table(general) if self.is_fine and is_argument else None
                self.was_fine |= table is not None
                return table or _Anything()
        return general

    def _table(self, value: Value) -> _Table | None:
        frozen = snapshot(self.m, value)
        if not is_list(frozen) or not is_data(frozen) or length_of(frozen).vague:
            return None
        self.m.aliases.escape(containers_in(self.m, value))
        return _Table(plain(length_of(frozen)))

    def _widened_size(
        self, general: Value, entry: Term, actual: Term, found: dict[Term, Term]
    ) -> Value:
        size, facts = to_term(general), self.m.facts
        if size in self.starts:
            found[size] = actual
            return general
        for j in filter(size.mentions, self.exponents):
            near = [j, *(power.args[1] for power in terms.atoms_of(actual, "pow"))]
            near = [x - less for x in near for less in (1, 0, 2)]
            for new in [found[j]] if j in found else dict.fromkeys(near):
                if facts.implies(ge(new, 0) & eq(substitute(size, {j: new}), actual)):
                    found[j] = new
                    return general
            break
        else:
            if facts.implies(eq(size, actual)):
                return general
            if self.is_fine and (power := _as_power(entry, self.facts)):
                same = (j for j in self.exponents if self.starts[j] is power.exponent)
                j = next(same, terms.variable("height"))
                self.starts[j], self.was_fine = power.exponent, True
                self.exponents += [j] * (j not in self.exponents)
                return terms.power(power.base, j) * power.factor + power.rest
        self.starts[made := terms.variable("size")] = entry
        return made

    def instance(self, values: Mapping[Term, Term]) -> Items:
        """The general state at these values, on new wires."""
        return _anew(self.m, self.general, values)

    def sizes_fit(self, values: Mapping[Term, Term]) -> Cond:
        found = (length_of(x) for x in components(put(self.general, values)) if _is_register(x))
        tables = (
            to_term(x.length)
            for x in expect(put(self.general, values), Items).items
            if isinstance(x, _Table)
        )
        return all_of(
            ge(size, 0) for size in (*found, *tables, *(values.get(j, j) for j in self.exponents))
        )

    def read(
        self,
        state: Items,
        facts: Facts,
        stand_in: StandIn,
        finish: Callable[[Value, list[Value]], _Gives],
    ) -> Read[_Gives] | None:
        """Reads the body on a state. `finish` takes its result and its arguments, and ends it."""
        m, layer, holds_calls = self.m, Layer(facts), self.m.output.context.holds_calls
        with (
            m.liveness.collecting(),
            m.liveness.after_head(m.tick()) as born,
            m.inside(layer) as parts,
            m.stack.running(
                Job(self.closure, self.arguments, len(m.store.layers), stand_in, holds_calls)
            ),
            contextlib.suppress(DeadEndError),
        ):
            m.extents.note_wires(state, facts)
            items = (wires.revived(item, born) for item in state.items)
            values = [
                in_fresh_containers(m, v) if components(v) or isinstance(like, _Table) else v
                for v, like in zip(items, self.general.items)
            ]
            for key, value in zip(self.captured, values[len(self.arguments) :]):
                m.write(key, value)
            result = run_frame(m, self.closure, dict(zip(self.arguments, values)))
            gives = finish(result, values)
            self._refuse_side_effects(layer, values)
            return Read(tuple(parts), gives, m.facts)
        return None

    def _refuse_side_effects(self, layer: Layer, values: list[Value]) -> None:
        own = dict(zip(self.captured, values[len(self.arguments) :]))
        for key, entry in layer.entries.items():
            if len(self.m.store.history(key)) > 1 and not identical(entry, own.get(key, UNBOUND)):
                self.m.refuse(
                    "cannot follow a recursive function that changes what is outside it",
                    "pass that value as an argument, and return its new value",
                )

    def given_by(self, result: Value, values: list[Value], in_place: bool) -> Items:
        """What a call gives, frozen."""
        m, kept = self.m, _lists_among(self.m, values) if in_place else []

        def marked(value: Value) -> Value:
            value = prune(value, m.facts)
            if isinstance(value, Ref) and value in kept:
                return _Argument(kept.index(value))
            return mapped(value, marked) if isinstance(value, Items) else value

        return expect(snapshot(m, Items(tuple, (marked(result), *kept))), Items)

    def deliver(self, gives: Items, values: list[Value], in_place: bool) -> Value:
        """Puts what a call gives where its caller will look, and returns its result."""
        m, kept = self.m, _lists_among(self.m, values)
        gives = expect(wires.revived(gives, m.tick()), Items)
        for number, ref in enumerate(kept):
            if in_place:
                tags = as_container(contents(m, ref)).tags
                change(m, ref, replace(as_container(gives.items[1 + number]), tags=tags), False)
            else:
                m.write(ref, _TAKEN)

        def unmarked(value: Value) -> Value:
            return kept[value.number] if isinstance(value, _Argument) else mapped(value, unmarked)

        return unmarked(in_fresh_containers(m, gives.items[0]))

    def outcomes(self, bases: dict[bool, Value], facts: Facts) -> Iterator[Outcome]:
        """Guesses at what a call gives, best first, from what the base case gives in each style."""
        inputs = components(self.general)
        for order in ("same", "reversed", "new"):
            for in_place, base in bases.items():
                like, parts = _vague(base), components(base)
                if order == "new":
                    guesses = itertools.product(*(self._new_parts(part, facts) for part in parts))
                    for guess in map(iter, itertools.islice(guesses, _MOST_OUTCOMES)):
                        yield Outcome(with_components(like, lambda _: next(guess)), in_place, order)  # noqa: B023
                elif sorted(map(_is_register, parts)) == sorted(map(_is_register, inputs)):
                    yield Outcome(like, in_place, order)

    def _new_parts(self, part: Value, facts: Facts) -> list[Value]:
        if not _is_register(part):
            return [part]
        near = [wires.count(self.general, facts), *self.starts, length_of(part)]
        sizes = [size * scale + extra for scale in (1, 2) for size in near for extra in (0, 1, -1)]
        sizes = [size for size in dict.fromkeys(sizes) if facts.implies(eq(size, length_of(part)))]
        found = [x for _, x in options(as_seq(part).element) if has_handles(x)]
        elements = found[:1] or [shapes.with_placeholders(kind) for kind in (Qubit, Bit)]
        return [Seq(list, size, terms.variable("k"), x) for size in sizes for x in elements]

    def expected(self, outcome: Outcome, state: Items, values: Mapping[Term, Term]) -> Items:
        """What a call on a state gives, by a guess."""
        m = self.m
        if outcome.order == "new":
            return _anew(m, outcome.like, values)
        parts = components(state)
        pools = {
            kind: iter([x for x in parts if _is_register(x) is kind]) for kind in (True, False)
        }

        def take(like: Value) -> Value:
            part = next(pools[_is_register(like)])
            turns = outcome.order == "reversed" and _is_register(like)
            return lists.sliced(m, as_container(part), Slice(None, None, -1)) if turns else part

        return expect(_with_data(m, with_components(outcome.like, take)), Items)


class _Power(NamedTuple):
    """`factor * base**exponent + rest`, where the exponent is not negative."""

    factor: terms.Number
    base: int
    exponent: Term
    rest: terms.Number


def _as_power(size: Term, facts: Facts) -> _Power | None:
    size = plain_powers(simplify(size, facts), facts)
    parts = (size - size.constant).args
    if size.vague or len(parts) != 1 or [a.op for a in parts[0][0]] != ["pow"]:
        return None
    factor, (base, exponent) = parts[0][1], parts[0][0][0].args
    while math.gcd(factor.denominator, base) > 1:
        factor, exponent = factor * base, exponent - 1
    return _Power(factor, base, exponent, size.constant) if facts.implies(ge(exponent, 0)) else None


def _lists_among(m: Machine, values: list[Value]) -> list[Ref]:
    return [v for v in values if isinstance(v, Ref) and _is_register(snapshot(m, v))]


def _vague(value: Value) -> Value:
    """A result with nothing said of its numbers."""
    if (
        isinstance(value, Items)
        and not _is_register(value)
        and (value.kind is tuple or components(value))
    ):
        return mapped(value, _vague)
    is_plain = value is not None and not components(value) and is_data(value)
    return _Anything() if is_plain else value


def _anew(m: Machine, like: Value, values: Mapping[Term, Term]) -> Items:
    return expect(_with_data(m, wires.fresh_like(m, put(like, values))), Items)


def _with_data(m: Machine, value: Value) -> Value:
    if isinstance(value, _Anything):
        return m.data()
    if isinstance(value, _Table):
        k = terms.variable("k")
        return Seq(list, to_term(value.length), k, m.data(k))
    return mapped(value, lambda part: _with_data(m, part)) if isinstance(value, Items) else value


def agrees(guess: Value, actual: Value, same_wires: bool) -> Cond:
    """That a frozen value is as guessed: on the very same wires, or only of the same type."""

    def leaves(a: Value, b: Value) -> Cond:
        if is_bare(a) and is_bare(b):
            return same_wire(a, b) if same_wires else to_cond(kind_of(a) is kind_of(b))
        if is_integer(a) and is_integer(b):
            return eq(to_term(a), to_term(b))
        if isinstance(a, _Argument) and isinstance(b, _Argument):
            return to_cond(a.number == b.number)
        return to_cond(identical(a, b))

    if isinstance(guess, Data):
        return TRUE if not has_handles(actual) else terms.FALSE
    if isinstance(guess, Seq) and isinstance(guess.element, Data):
        return eq(guess.length, length_of(actual)) if is_list(actual) else terms.FALSE
    if (pairs := aligned(guess, actual)) is not None and not _is_register(guess):
        return all_of(agrees(a, b, same_wires) for a, b in pairs)
    return shapes.alike(guess, actual, leaves)
