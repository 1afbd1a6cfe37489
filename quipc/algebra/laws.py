"""`check_laws`: tries the laws of a circuit algebra on random circuits."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from quipc.algebra.base import Algebra, as_algebra
from quipc.algebra.fold import fold
from quipc.algebra.samples import Sampler
from quipc.errors import AlgebraLawError
from quipc.ir.circ import Circ
from quipc.ir.nodes import Kinds

# The most wires and operations in each round, and how many cases it draws.
_ROUNDS = (1, 1, 30), (2, 1, 40), (3, 2, 40), (4, 4, 30)
_LONGEST_SHOWN = 200


class _Term(NamedTuple):
    """An expression in an algebra's methods: its text, what its letters mean, and its value."""

    text: str
    size: int
    legend: tuple[str, ...]
    value: Callable[[], Any]


class _Claim(NamedTuple):
    """`left` equals `right`; or is at most `right`, if that holds of each pair in `premise`."""

    law: str
    method: str
    left: _Term
    right: _Term
    premise: tuple[tuple[_Term, _Term], ...] | None = None


class _Terms:
    """Writes terms. They are worked out only when needed, so the smallest can be tried first."""

    def __init__(self, algebra: Algebra[Any]) -> None:
        self._algebra = algebra

    def circuit(self, letter: str, circ: Circ) -> _Term:
        steps = [f"{node!r} {' '.join(map(str, ins or outs))}" for node, ins, outs in circ.steps()]
        legend = f"{letter} is the effect of [{'; '.join(steps)}] on {circ.inputs}"
        value = cache(lambda: fold(circ, self._algebra))
        return _Term(letter, 2 * len(steps) + len(circ.inputs), (legend,), value)

    def call(self, method: str, *arguments: Any) -> _Term:
        parts = [a if isinstance(a, _Term) else _constant(a) for a in arguments]
        return _Term(
            f"{method}({', '.join([part.text for part in parts])})",
            sum([part.size for part in parts]),
            tuple([line for part in parts for line in part.legend]),
            lambda: getattr(self._algebra, method)(*[part.value() for part in parts]),
        )


def _constant(items: tuple[Any, ...]) -> _Term:
    return _Term(repr(items), len(items), (), lambda: items)


def _claims(terms: _Terms, sampler: Sampler, wires: int, steps: int) -> Iterator[_Claim]:
    """One random case of each law, the most basic first."""
    call = terms.call

    def then(first: _Term, second: _Term) -> _Term:
        return call("compose", first, second)

    def beside(term: _Term, idle: Kinds = ()) -> _Term:
        return call("whisker", term, idle)

    start, idle, more = sampler.wires(0, wires), sampler.wires(1, 2), sampler.wires(1, 1)
    first = sampler.circuit(start, steps)
    second = sampler.circuit(end := first.outputs, steps)
    third = sampler.circuit(second.outputs, steps)
    a, b, c = map(terms.circuit, "abc", (first, second, third))

    yield _Claim("`leq` is reflexive", "leq", a, a, ())
    law = "`identity` is the unit of `compose`"
    yield _Claim(law, "identity", then(call("identity", start), a), a)
    yield _Claim(law, "identity", then(a, call("identity", end)), a)
    yield _Claim("`compose` is associative", "compose", then(then(a, b), c), then(a, then(b, c)))

    law = "`whisker` preserves `identity`"
    yield _Claim(
        law, "whisker", beside(call("identity", start), idle), call("identity", start + idle)
    )
    law = "`whisker` preserves `compose`"
    yield _Claim(law, "whisker", beside(then(a, b), idle), then(beside(a, idle), beside(b, idle)))
    law = "idle wires may be set beside in any number of steps"
    yield _Claim(law, "whisker", beside(a), a)
    yield _Claim(law, "whisker", beside(beside(a, idle), more), beside(a, idle + more))

    def reorder(kinds: Kinds, *order: int) -> _Term:
        return call("permute", kinds, order)

    law, size = "permutations compose", len(start)
    p, q = sampler.order(size), sampler.order(size)
    yield _Claim(law, "permute", reorder(start, *range(size)), call("identity", start))
    both = then(reorder(start, *p), reorder(tuple([start[k] for k in p]), *q))
    yield _Claim(law, "permute", both, reorder(start, *[p[k] for k in q]))
    law, wider = "`whisker` preserves `permute`", reorder(start + more, *p, size)
    yield _Claim(law, "permute", beside(reorder(start, *p), more), wider)

    def exchange(kinds: Kinds) -> _Term:
        return reorder(kinds + idle[:1] + more, *range(len(kinds)), len(kinds) + 1, len(kinds))

    law = "idle wires may be reordered before or after an effect"
    before = then(exchange(start), beside(a, more + idle[:1]))
    yield _Claim(law, "permute", before, then(beside(a, idle[:1] + more), exchange(end)))

    x, y, z = [terms.circuit(name, sampler.circuit(end, steps, keep_wires=True)) for name in "xyz"]
    yield _Claim("`leq` is transitive", "leq", x, z, ((x, y), (y, z)))
    for low, high in (x, y), (y, x), (x, then(x, y)):
        law, premise = "`compose` preserves the order", ((low, high),)
        yield _Claim(law, "leq", then(a, low), then(a, high), premise)
        yield _Claim(law, "leq", then(low, b), then(high, b), premise)
        law = "`whisker` preserves the order"
        yield _Claim(law, "leq", beside(low, idle), beside(high, idle), premise)


def check_laws(algebra: Algebra[Any]) -> None:
    """Tries the laws of a circuit algebra on random circuits, the same ones each time.

    Two effects count as equal if each is `leq` the other, or if they differ only by the rounding
    of floats. The circuits hold common gates, ancillas, measurements, bit controls and barriers.

    Raises:
        AlgebraLawError: With the smallest case found that breaks a law.

    Examples:
        >>> class Doubling(quipc.algebra.Count):
        ...     def compose(self, first, second):
        ...         return 2 * first + second
        >>> try:
        ...     quipc.algebra.check_laws(Doubling())
        ... except quipc.AlgebraLawError as error:
        ...     print(error.message)
        `Doubling` breaks the law that `identity` is the unit of `compose`
          compose(a, identity(...)) is 2
          a is 1
        where
          a is the effect of [...] on (Qubit,)
    """
    algebra = as_algebra(algebra, "check_laws")
    terms, sampler = _Terms(algebra), Sampler(0)
    ranked = [
        (rank, claim)
        for wires, steps, cases in _ROUNDS
        for _ in range(cases)
        for rank, claim in enumerate(_claims(terms, sampler, wires, steps))
    ]
    # Every other law is judged by `leq`, so one that fails on equal effects is reported first.
    ranked.sort(key=lambda entry: (entry[0] > 0, _size(entry[1]), entry[0]))
    for _, claim in ranked:
        if all(algebra.leq(low.value(), high.value()) for low, high in claim.premise or ()):
            left, right = claim.left.value(), claim.right.value()
            holds = algebra.leq(left, right) and (
                claim.premise is not None or algebra.leq(right, left)
            )
            if not holds and not (_close(left, right) and algebra.leq(left, left)):
                raise _broken(algebra, claim, left, right)


def _involved(claim: _Claim) -> list[_Term]:
    return [claim.left, claim.right, *[term for pair in claim.premise or () for term in pair]]


def _size(claim: _Claim) -> int:
    return max([term.size for term in _involved(claim)])


def _close(a: Any, b: Any) -> bool:
    """Whether two effects are the same data, but for the last digits of floats."""
    if isinstance(a, float) or isinstance(b, float):
        numbers = isinstance(a, int | float) and isinstance(b, int | float)
        return numbers and math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-14)
    if type(a) is not type(b):
        return False
    if isinstance(a, tuple | list):
        return len(a) == len(b) and all(map(_close, a, b))
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_close(a[key], b[key]) for key in a)
    if hasattr(a, "tolist"):
        return _close(a.tolist(), b.tolist())
    if dataclasses.is_dataclass(a):
        names = [field.name for field in dataclasses.fields(a)]
        return all(_close(getattr(a, name), getattr(b, name)) for name in names)
    if isinstance(a, complex):
        return _close((a.real, a.imag), (b.real, b.imag))
    return (a == b) is True


def _broken(algebra: Algebra[Any], claim: _Claim, left: object, right: object) -> AlgebraLawError:
    def shown(value: object) -> str:
        text = repr(value)
        return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."

    lines = [f"`{type(algebra).__name__}` breaks the law that {claim.law}"]
    if claim.premise is not None:
        lines += [f"  leq({low.text}, {high.text}) is true" for low, high in claim.premise]
        lines.append(f"  leq({claim.left.text}, {claim.right.text}) is false")
    values = {claim.left.text: left, claim.right.text: right}
    lines += [f"  {text} is {shown(value)}" for text, value in values.items()]
    if legend := sorted({line for term in _involved(claim) for line in term.legend}):
        lines += ["where", *[f"  {line}" for line in legend]]
    code = getattr(getattr(algebra, claim.method), "__code__", None)
    return AlgebraLawError(
        "\n".join(lines),
        notes=[(f"`{claim.method}` is defined here", (code, -1) if code else None)],
        help="mend the methods in this case: `effect` groups operations as it likes, "
        "so without the laws a cost would depend on how the circuit is boxed",
    )
