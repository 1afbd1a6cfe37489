"""The most general call of a recursion: its arguments, with a variable for each size that varies.

The *state* of a call is a tuple of its arguments and of the lists of wires that it closes over.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeGuard

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.simplify import plain_powers, simplify
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ZERO, Cond, Term, all_of, eq, ge
from quipc.checking.reading.circuits import shapes, wires
from quipc.checking.reading.python import source
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.containers import (
    aligned,
    as_seq,
    containers_in,
    contents,
    is_list,
    length_of,
    snapshot,
    with_items,
)
from quipc.checking.reading.state.dimensions import of_shape
from quipc.checking.reading.state.forms import is_data
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.unknowns import ANY_SHAPE, Data, Shape
from quipc.checking.reading.state.values import (
    Closure,
    Container,
    Form,
    Items,
    Ref,
    Scope,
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
    mapped,
    options,
    plain,
    put,
    to_term,
)
from quipc.errors import InferenceError

_MOST_SHIFTS = 2
ADVICE = "pass a shorter list or a smaller number to each call, and return the wires in one shape"
GUESS = Fault(InferenceError, "cannot follow what this recursion does to its arguments", ADVICE)


@dataclass(frozen=True, eq=False)
class Anything(Form):
    """A plain value that may be another on each level."""


@dataclass(frozen=True, eq=False)
class Table(Form):
    """A list of plain values, which may be another on each level. An array has a `row` shape."""

    length: Value
    row: Shape | None = None


class WidenedError(Exception):
    """A recursion's general state has become more general, so the reading of it is stale."""


def is_register(value: Value) -> TypeGuard[Container]:
    return is_list(value) and (shapes.has_wires(value) or length_of(value) is ZERO)


def components(value: Value) -> list[Value]:
    """The single wires and the lists of wires that a value is made of."""
    if is_register(value) or is_bare(value):
        return [value]
    return [x for item in value.items for x in components(item)] if isinstance(value, Items) else []


def with_components(value: Value, change: Callable[[Value], Value]) -> Value:
    if is_register(value) or is_bare(value):
        return change(value)
    return (
        mapped(value, lambda part: with_components(part, change))
        if isinstance(value, Items)
        else value
    )


class GeneralCall:
    """What the calls of one recursion have in common, starting from the outermost.

    Attributes:
        is_fine: Whether the general state keeps a power as a power, and a plain list's length.
        was_fine: Whether that has made a difference.
        gathering: Where a call has lists that it only appends to. The state leaves them out.
    """

    def __init__(
        self, m: Machine, closure: Closure, arguments: Mapping[str, Value], is_fine: bool
    ) -> None:
        self.m, self.closure, self.arguments = m, closure, arguments
        self.facts, self.is_fine, self.was_fine = m.facts, is_fine, False
        appended = {
            name
            for name in source.only_appended(closure.node)
            if name not in arguments or is_list(contents(m, arguments[name]))
        }
        self.captured = [
            key
            for key, value in self._outside()
            if isinstance(value, Ref) and value not in arguments.values()
            if has_handles(held := snapshot(m, value)) or (key[1] in appended and is_list(held))
        ]
        names = [*arguments, *(name for _, name in self.captured)]
        self.gathering = [k for k, name in enumerate(names) if name in appended]
        self.first_values = self.values_of(arguments)
        self.entry = self.state_of(arguments)
        self.general = self.entry
        # The variables of `general`, each with its value in the outermost call.
        self.starts: dict[Term, Term] = {}
        self.exponents: list[Term] = []
        self._shifts = 0

    def _outside(self) -> Iterator[tuple[tuple[Scope, str], Value]]:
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
        appended = source.only_appended(self.closure.node)
        seen = [*self.general.items, *(x for key, x in self._outside() if key[1] not in appended)]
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
        values = (
            None if k in self.gathering else x for k, x in enumerate(self.values_of(arguments))
        )
        pairs = ((value, snapshot(self.m, value)) for value in values)
        return Items(tuple, tuple(frozen if components(frozen) else v for v, frozen in pairs))

    def updates(self, state: Items) -> dict[Term, Term]:
        """The value of each variable of the general state in a call. Widens that if it must."""
        found: dict[Term, Term] = {}
        wider = self._widened(self.general, self.entry, state, found)
        if wider is not self.general:
            self.general = expect(wider, Items)
            sizes = [x.length if isinstance(x, Seq) else x for x in everything(wider)]
            used = {a for size in sizes if isinstance(size, Term | Cond) for a in size.atoms}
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
        if isinstance(general, bool | Cond) and isinstance(actual, bool | Cond):
            return self._widened_flag(general, entry, actual, found)
        if is_integer(general) and is_integer(actual):
            return self._widened_size(general, to_term(entry), to_term(actual), found)
        if isinstance(general, Table):
            old, new = (self._table(x) for x in (entry, actual))
            if old is None or new is None or (general.row is None) != (new.row is None):
                m.fail(GUESS)
            if general.row not in (new.row, ANY_SHAPE):
                return Table(general.length, ANY_SHAPE)
            wider = self._widened(general.length, old.length, new.length, found)
            return general if wider is general.length else Table(wider, general.row)
        if is_register(general) and is_register(actual):
            size = plain(length_of(general))
            first = plain(length_of(as_container(entry)))
            wider = self._widened(size, first, plain(length_of(actual)), found)
            if wider is not size:
                return replace(as_seq(general), length=to_term(wider))
        elif aligned(general, actual) is not None:
            triples = zip(inner(general), inner(entry), inner(actual))
            return with_items(general, [self._widened(*triple, found) for triple in triples])
        elif not identical(general, actual) and not (is_bare(general) and is_bare(actual)):
            was_data = isinstance(general, Anything) or is_data(snapshot(m, general))
            if not was_data or not is_data(snapshot(m, actual)):
                m.fail(GUESS)
            # A level may change its unknown value, and that may be one of these.
            m.aliases.escape(containers_in(m, Items(tuple, (entry, actual))))
            if not isinstance(general, Anything):
                is_argument = any(general is x for x in self.general.items)
                table = self._table(general) if self.is_fine and is_argument else None
                self.was_fine |= table is not None
                return table or Anything()
        return general

    def _widened_flag(
        self, general: Value, entry: Value, actual: Value, found: dict[Term, Term]
    ) -> Value:
        """A truth value stays one, as the test of a variable that is 0 or 1."""
        for name in self.starts:
            if general is ge(name, 1):
                found[name] = to_term(actual)
                return general
        if self.m.facts.implies(eq(to_term(general), to_term(actual))):
            return general
        self.starts[made := terms.variable("flag")] = to_term(entry)
        return ge(made, 1)

    def _table(self, value: Value) -> Table | None:
        frozen = snapshot(self.m, value)
        if isinstance(frozen, Data) and frozen.length and not frozen.length.vague:
            sizes, is_whole = frozen.shape
            is_fixed = not any(size.atoms for size in sizes[1:])
            return Table(plain(sizes[0]), Shape(sizes[1:], is_whole) if is_fixed else ANY_SHAPE)
        if not is_list(frozen) or not is_data(frozen) or length_of(frozen).vague:
            return None
        self.m.aliases.escape(containers_in(self.m, value))
        return Table(plain(length_of(frozen)))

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
            if self._shifts < _MOST_SHIFTS and self.facts.implies(ge(self.starts[j], 1)):
                # The base case may be a larger power, below which the sizes are not whole.
                self.starts[j], self._shifts = self.starts[j] - 1, self._shifts + 1
                self.general = expect(put(self.general, {j: j + 1}), Items)
                raise WidenedError(self)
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
        return anew(self.m, self.general, values)

    def sizes_fit(self, values: Mapping[Term, Term]) -> Cond:
        found = (length_of(x) for x in components(put(self.general, values)) if is_register(x))
        tables = (
            to_term(x.length)
            for x in expect(put(self.general, values), Items).items
            if isinstance(x, Table)
        )
        return all_of(
            ge(size, 0) for size in (*found, *tables, *(values.get(j, j) for j in self.exponents))
        )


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


def anew(m: Machine, like: Value, values: Mapping[Term, Term]) -> Items:
    return expect(with_data(m, wires.fresh_like(m, put(like, values))), Items)


def with_data(m: Machine, value: Value) -> Value:
    if isinstance(value, Anything):
        return m.data()
    if isinstance(value, Table) and value.row is not None:
        return of_shape(m, Shape((to_term(value.length), *value.row.sizes), value.row.is_whole))
    if isinstance(value, Table):
        k = terms.variable("k")
        return Seq(list, to_term(value.length), k, m.data(k))
    return mapped(value, lambda part: with_data(m, part)) if isinstance(value, Items) else value
