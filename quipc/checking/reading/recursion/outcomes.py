"""Guesses what each call of a recursion gives. A reading of one level then proves the guess."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.guessing import Sample, fit, points
from quipc.checking.integers.rewriting import Point, is_whole, substitute
from quipc.checking.integers.terms import ZERO, Cond, Term, all_of, eq
from quipc.checking.reading.circuits import shapes
from quipc.checking.reading.python import lists
from quipc.checking.reading.recursion.general import (
    Anything,
    GeneralCall,
    Table,
    anew,
    components,
    is_register,
    with_components,
    with_data,
)
from quipc.checking.reading.state.containers import (
    aligned,
    as_seq,
    is_list,
    length_of,
    with_items,
)
from quipc.checking.reading.state.forms import Slice, is_data
from quipc.checking.reading.state.simplifying import same_wire
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Form,
    Items,
    Seq,
    Value,
    as_container,
    expect,
    has_handles,
    identical,
    is_bare,
    is_integer,
    kind_of,
    options,
    put,
    to_cond,
    to_term,
)
from quipc.ir.types import Bit, Qubit

_MOST_OUTCOMES = 6
_LARGEST_SAMPLE, _SAMPLES, _MOST_CALLS = 12, 24, 400


@dataclass(frozen=True, eq=False)
class Argument(Form):
    """The list that came as the state's list of this number."""

    number: int


@dataclass(frozen=True)
class Outcome:
    """A guess at what a call gives.

    Attributes:
        like: The shape. A list that is given back as it came is an `Argument`.
        in_place: Whether the lists of the state are updated, and not consumed.
        order: "same" or "reversed" if the state's own wires come back, and else "new".
    """

    like: Value
    in_place: bool
    order: str


def outcomes(
    call: GeneralCall, bases: dict[bool, Value], tried: Callable[[Outcome], Value]
) -> Iterator[Outcome]:
    """Guesses, best first, from what the base case gives in each style.

    `tried` reads a level on a guess, and returns what the level then gives.
    """
    inputs = sorted(map(is_register, components(call.general)))
    for order, in_place in itertools.product(("same", "reversed", "new"), bases):
        base = bases[in_place]
        if order != "new" and sorted(map(is_register, components(base))) != inputs:
            continue
        for like in itertools.islice(_alike(call, base, order == "new"), _MOST_OUTCOMES):
            guess = Outcome(like, in_place, order)
            if not _open_lengths(like, like):
                yield guess
            elif (lengths := _solved(call, _open_lengths(like, tried(guess)))) is not None:
                yield replace(guess, like=put(like, lengths))


def _alike(call: GeneralCall, base: Value, is_new: bool) -> Iterator[Value]:
    """Values like a base case's, with nothing said of numbers, and with lengths left open."""
    k, length = terms.variable("k"), terms.larger(terms.unknown(*call.starts), ZERO)
    if is_register(base) and is_new:
        found = [x for _, x in options(as_seq(base).element) if has_handles(x)]
        elements = found[:1] or [shapes.with_placeholders(kind) for kind in (Qubit, Bit)]
        yield from (Seq(list, length, k, element) for element in elements)
        yield from () if found else (Table(length),)
    elif (
        isinstance(base, Items)
        and not is_register(base)
        and (base.kind is tuple or components(base))
    ):
        for items in itertools.product(*(_alike(call, item, is_new) for item in base.items)):
            yield with_items(base, items)
    elif base is None or components(base) or not is_data(base):
        yield base
    else:
        yield from (Table(length),) if is_list(base) else ()
        yield Anything()


def _open_lengths(like: Value, actual: Value) -> dict[Term, Term | None]:
    """For each length that a guess leaves open, the length of what lies in that place."""
    if isinstance(like, Items):
        pairs = aligned(like, actual) or [(item, None) for item in like.items]
        return {k: x for pair in pairs for k, x in _open_lengths(*pair).items()}
    length = to_term(like.length) if isinstance(like, Seq | Table) else ZERO
    found = length_of(actual) if is_list(actual) else None
    return {terms.bare(a): found for a in terms.atoms_of(length, "unknown")[-1:]}


def _solved(call: GeneralCall, rules: dict[Term, Term | None]) -> dict[Term, Term] | None:
    """Formulas that fit the lengths of small calls, where `rules` give each by those of others."""
    sizes, fixed = list(call.starts), call.fixed_sizes()
    by_name = {name.atom.args[0]: rule for name, rule in rules.items()}
    outer = [*call.starts.values(), *fixed, *filter(None, rules.values())]
    names = list(
        dict.fromkeys(
            a for x in outer for a in terms.atoms_of(x, "var") if terms.bare(a) not in sizes
        )
    )
    known: dict[tuple[object, ...], Sample] = {}

    def length(name: object, point: Point) -> Term:
        key, rule = (name, *point.values()), by_name.get(name)
        if key not in known:
            if rule is None or next(calls) > _MOST_CALLS:
                raise OverflowError
            value = substitute(rule, {terms.bare(a): terms.term(x) for a, x in point.items()})
            for each in terms.atoms_of(value, "unknown"):
                below = point | dict(zip((x.atom for x in sizes), map(_number, each.args[1:])))
                value = substitute(value, {terms.bare(each): length(each.args[0], below)})
            known[key] = Sample(point, _number(value))
        return terms.term(known[key].value)

    for start in points(names, all_of(call.facts.conds), _LARGEST_SAMPLE, _SAMPLES):
        calls, given = itertools.count(), {terms.bare(a): terms.term(x) for a, x in start.items()}
        with contextlib.suppress(OverflowError, RecursionError):
            first = {x.atom: _number(substitute(v, given)) for x, v in call.starts.items()}
            for name in by_name:
                length(name, start | first)
    found = {}
    for name in rules:
        samples = [sample for key, sample in known.items() if key[0] == name.atom.args[0]]
        formula = fit(_shapes(call, fixed, samples), samples)
        if formula is None or not is_whole(formula):
            return None
        found[name] = formula
    return found


def _number(value: Term) -> int:
    if value.atoms or abs(int(value.constant)) > 2**64:
        raise OverflowError
    return int(value.constant)


def _shapes(call: GeneralCall, fixed: list[Term], samples: list[Sample]) -> Iterator[Term]:
    """What a length may be a combination of, simplest first."""
    sizes = list(call.starts)
    lengths = [terms.power(2, j) for j in call.exponents]
    simple = [terms.ONE, *lengths, *sizes, *(x for x in fixed if x.atoms)]
    heights = [size - min((int(x.point[size.atom]) for x in samples), default=0) for size in sizes]
    powers = [terms.power(base, height) for base in (2, 3, 4, 5, 7, 9) for height in heights]
    yield from simple
    yield from powers
    yield from (a * b for a, b in itertools.combinations_with_replacement(simple, 2))
    yield from (power * factor for factor in simple[1:] for power in powers)


def expected(
    call: GeneralCall, outcome: Outcome, state: Items, values: Mapping[Term, Term]
) -> Items:
    """What a call on a state gives, by a guess."""
    m = call.m
    if outcome.order == "new":
        return anew(m, outcome.like, values)
    parts = components(state)
    pools = {kind: iter([x for x in parts if is_register(x) is kind]) for kind in (True, False)}

    def take(like: Value) -> Value:
        part = next(pools[is_register(like)])
        turns = outcome.order == "reversed" and is_register(like)
        return lists.sliced(m, as_container(part), Slice(None, None, -1)) if turns else part

    return expect(with_data(m, with_components(put(outcome.like, values), take)), Items)


def agrees(guess: Value, actual: Value, same_wires: bool) -> Cond:
    """That a frozen value is as guessed: on the very same wires, or only of the same type."""

    def leaves(a: Value, b: Value) -> Cond:
        if is_bare(a) and is_bare(b):
            return same_wire(a, b) if same_wires else to_cond(kind_of(a) is kind_of(b))
        if is_integer(a) and is_integer(b):
            return eq(to_term(a), to_term(b))
        if isinstance(a, Argument) and isinstance(b, Argument):
            return to_cond(a.number == b.number)
        return to_cond(identical(a, b))

    if isinstance(guess, Data):
        if guess.length is None:
            return to_cond(not has_handles(actual))
        lengths = (
            (guard, x.length if isinstance(x, Data) else None) for guard, x in options(actual)
        )
        return all_of(~guard | (eq(guess.length, x) if x else terms.FALSE) for guard, x in lengths)
    if isinstance(guess, Seq) and isinstance(guess.element, Data):
        return (
            eq(guess.length, length_of(actual))
            if is_list(actual) and is_data(actual)
            else terms.FALSE
        )
    if (pairs := aligned(guess, actual)) is not None and not is_register(guess):
        return all_of(agrees(a, b, same_wires) for a, b in pairs)
    return shapes.alike(guess, actual, leaves)
