"""Python's arithmetic on integers. What it cannot follow becomes an unknown, never a guess."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.ones import ones
from quipc.checking.integers.simplify import binary_log, simplify
from quipc.checking.integers.terms import ONE, TRUE, ZERO, Cond, Term, eq, ge, larger, lt, smaller
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state.forms import Quotient
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.simplifying import prune
from quipc.checking.reading.state.unknowns import Data, Sort
from quipc.checking.reading.state.values import (
    Choice,
    Integer,
    Lost,
    Value,
    is_integer,
    is_known,
    merge,
    plain,
    to_cond,
    to_term,
)
from quipc.errors import BundleTypeError
from quipc.tracing.parameters import NOT_WHOLE, as_integer

_HIGHEST_POWER = 8
_NOT_AN_INTEGER = Fault(BundleTypeError, "an integer is needed here", NOT_WHOLE)
ORDERS: dict[Callable[..., Any], Callable[[Term, Term], Cond]] = {
    operator.eq: eq,
    operator.ne: lambda a, b: ~eq(a, b),
    operator.lt: lt,
    operator.le: lambda a, b: ge(b, a),
    operator.gt: lambda a, b: lt(b, a),
    operator.ge: ge,
}
LOGICAL: dict[Callable[..., Any], Callable[[Cond, Cond], Cond]] = {
    operator.and_: operator.and_,
    operator.or_: operator.or_,
    operator.xor: lambda a, b: (a & ~b) | (~a & b),
}


def integer(m: Machine, value: Value) -> Term:
    """A value that must be an integer, as a term."""
    value = prune(value, m.facts)
    if isinstance(value, Choice | Lost):
        return to_term(m.each(value, lambda option: plain(integer(m, option))))
    if isinstance(value, Data):
        return value.number
    return as_whole(value) or m.fail(_NOT_AN_INTEGER)


def as_whole(value: Value) -> Term | None:
    """The integer that a value is as an index, whatever its class, if it is sure to be one."""
    if is_integer(value):
        return to_term(value)
    if isinstance(value, Data):
        return None if value.sort is Sort.ANY or value.length else value.number
    number = as_integer(value) if is_known(value) else None
    return None if number is None else terms.term(number)


def neat(m: Machine, value: Term) -> Integer:
    return plain(simplify(value, m.facts))


def unknown_between(m: Machine, low: Term, high: Term | None = None) -> Term:
    value = larger(m.unknown(), low)
    return value if high is None else smaller(value, high)


def nearly(m: Machine, sure: Cond, exact: Term, low: Term, high: Term) -> Term:
    """`exact` where that is `sure`, and elsewhere some integer from `low` to `high`."""
    if sure is TRUE:
        return exact
    return unknown_between(m, terms.ite(sure, exact, low), terms.ite(sure, exact, high))


def probably(m: Machine, sure: Cond, exact: Cond) -> Cond:
    return exact if sure is TRUE else (sure & exact) | (~sure & unknown_truth(m))


def unknown_truth(m: Machine) -> Cond:
    return ge(m.unknown(), 1)


def ones_in(m: Machine, value: Term) -> Term:
    """`bit_count`."""
    return unknown_between(m, ZERO) if value.vague else ones(simplify(absolute(value), m.facts))


def absolute(value: Term) -> Term:
    return larger(value, -value)


def remainder(m: Machine, top: Value, bottom: Term) -> Value:
    """`top % bottom`, for an integer or an unknown `top`."""
    m.insist(~eq(bottom, 0), "ZeroDivisionError")
    if is_integer(top) and not _is_digits(m, to_term(top)) and not _is_hard(to_term(top), bottom):
        return neat(m, terms.mod(to_term(top), bottom))
    if is_integer(top) and m.facts.implies(ge(bottom, 1)):
        return neat(m, unknown_between(m, ZERO, bottom - 1))
    return m.unknown() if is_integer(top) else m.data()


def _is_digits(m: Machine, value: Term) -> bool:
    """Whether a number has been shifted by a varying amount, so that its low digits are data."""
    indices = {index.atom for index in m.names.indices}
    floors = [a for a in terms.atoms_of(value, "div") if indices.isdisjoint(a.args[0].atoms)]
    # The parity of a list that has been halved says whether an item is left over.
    return any(terms.atoms_of(a.args[1], "pow") and not m.extents.is_in_a_len(a) for a in floors)


def _is_hard(a: Term, b: Term) -> bool:
    """Whether a product or a quotient would burden the solver to no purpose."""
    if a.vague or b.vague:
        return (
            bool(b.atoms) or not -64 <= b.constant <= 64 or any(len(mono) > 1 for mono, _ in a.args)
        )
    return (
        bool(terms.atoms_of(a, "pow")) and not terms.atoms_of(b, "pow") and b is not terms.term(2)
    )


def _power(m: Machine, base: Term, exponent: Term) -> Value:
    if not exponent.atoms and 0 <= exponent.constant <= _HIGHEST_POWER and not base.vague:
        return plain(base ** int(exponent.constant))
    if base.atoms or exponent.vague or base.constant < -1 or base is ZERO:
        whole: Term = m.unknown()
    elif base.constant in (1, -1):
        whole = terms.ite(eq(terms.mod(exponent, 2), 0), ONE, base)
    else:
        whole = terms.power(int(base.constant), exponent)
    natural = m.facts.decide(ge(exponent, 0))
    with m.assuming(m.facts.given(natural)):
        result = neat(m, whole)
    return merge(natural, result, m.data())


def _bitwise(m: Machine, op: Callable[..., Any], a: Term, b: Term) -> Value:
    a, b = simplify(a, m.facts), simplify(b, m.facts)
    for value, mask in ((a, b), (b, a)):
        if op is operator.and_ and binary_log(mask + 1, m.facts) is not None:
            return remainder(m, plain(value), mask + 1)
        # The digits of a size are data, but those of a loop's index say which wires meet.
        is_position = not value.vague and any(map(value.mentions, m.names.indices))
        is_followed = not _is_digits(m, value) and (is_position or not mask.atoms)
        if is_followed and binary_log(mask, m.facts) is not None:
            digit = terms.mod(terms.div(value, mask), 2)
            bit = terms.ite(eq(digit, 0), 0, mask) if mask.atoms else digit * mask
            results = {operator.and_: bit, operator.or_: value + mask - bit}
            return neat(m, results.get(op, value + mask - bit * 2))
    natural = [value for value in (a, b) if m.facts.implies(ge(value, 0))]
    if op is operator.and_ and natural:
        return unknown_between(m, ZERO, min(natural, key=lambda value: len(value.atoms)))
    return unknown_between(m, ZERO, a + b) if len(natural) == 2 else m.unknown()


def _whole(m: Machine, op: Callable[..., Any], a: Term, b: Term) -> Value:
    if op in (operator.add, operator.sub):
        return plain(op(a, b))
    if op is operator.mul:
        return m.unknown() if (a.vague or b.vague) and a.atoms and b.atoms else neat(m, a * b)
    if op is operator.mod:
        return remainder(m, plain(a), b)
    if op is operator.pow:
        return _power(m, a, b)
    if op in (operator.lshift, operator.rshift):
        m.insist(ge(b, 0), "ValueError")
        scale = terms.power(2, b)
        if b.vague or (a.vague and b.atoms):
            return m.unknown()
        return neat(m, a * scale if op is operator.lshift else terms.div(a, scale))
    if op in (operator.floordiv, operator.truediv):
        m.insist(~eq(b, 0), "ZeroDivisionError")
        if op is operator.truediv:
            return Quotient(plain(a), plain(b))
        return m.unknown() if (a.vague or b.vague) and b.atoms else neat(m, terms.div(a, b))
    return _bitwise(m, op, a, b)


def arithmetic(m: Machine, op: Callable[..., Any], a: Integer, b: Integer) -> Value:
    """A binary operation on Python's own integers."""
    if isinstance(a, bool | Cond) and isinstance(b, bool | Cond) and op in LOGICAL:
        return plain(LOGICAL[op](to_cond(a), to_cond(b)))
    if op is operator.matmul:
        m.fail(Fault(BundleTypeError, "`@` does not take integers", "use `*`"))
    return _whole(m, op, to_term(a), to_term(b))
