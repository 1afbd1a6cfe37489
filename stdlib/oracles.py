"""Compiling a Python predicate to a reversible circuit."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from quipc import BundleTypeError, Circ, Qubit, box, with_computed
from quipc.gates import cx, mcx, qinit, x
from quipc.stdlib.arguments import require_at_least, require_integer
from quipc.stdlib.predicates import Formula


class _Parity(NamedTuple):
    """The XOR of some wires and a constant. Wires are numbered with the inputs first."""

    wires: frozenset[int]
    constant: int = 0


# What an ancilla holds: one parity, or the AND of two.
_Factors = tuple[_Parity, ...]


def oracle(predicate: Callable[[list[Any]], Any], n: int) -> Circ:
    """A `Circ` on `Qubit**n * Qubit` that flips the last qubit where `predicate` holds.

    The predicate is called once, on a list of n symbolic bits, least significant first. It may
    combine them, and the constants 0 and 1, with `&`, `|`, `^`, `~`, `==` and `!=`. Repeated
    subexpressions are computed once, unused ones never, and every ancilla is uncomputed.

    Source: Bennett, "Logical reversibility of computation" (1973).

    Costs: at most one ancilla and 2 Toffolis for each distinct `&` or `|`; an outermost one takes
    no ancilla and 1 Toffoli. `^` takes no Toffoli, and an ancilla only for a parity of three or
    more bits that is used more than once.

    Examples:
        >>> from quipc.stdlib import oracle
        >>> c = oracle(lambda bits: (bits[0] | bits[1]) & ~bits[2], 3)
        >>> [value for value in range(8) if quipc.evaluate(c, value, 0)[1]]
        [1, 2, 3]
        >>> quipc.cost(c, "toffoli_count")
        3
    """
    if not callable(predicate) or isinstance(predicate, Circ):
        raise BundleTypeError(
            "`predicate` of `oracle` must be a Python function, "
            f"and its type is {type(predicate).__name__}",
            help="pass a function of a list of bits, such as `lambda bits: bits[0] & ~bits[1]`",
        )
    require_at_least("oracle", "n", require_integer("oracle", "n", n), 0)

    def mark(qs: list[Qubit], flag: Qubit) -> tuple[list[Qubit], Qubit]:
        plan, result = _plan(Formula(predicate, len(qs)))
        # The last ancilla feeds no other, so the flag can take its place.
        last = [plan.popitem()] if plan else []
        direct = sorted(result.wires - {wire for wire, _ in last})

        def compute(qs: list[Qubit], flag: Qubit) -> tuple[dict[int, Qubit], Qubit]:
            wires = dict(enumerate(qs))
            for wire, factors in plan.items():
                wires[wire] = _xor_product(wires, factors, qinit())
            return wires, flag

        def copy(wires: dict[int, Qubit], flag: Qubit) -> tuple[dict[int, Qubit], Qubit]:
            for _, factors in last:
                flag = _xor_product(wires, factors, flag)
            for wire in direct:
                wires[wire], flag = cx(wires[wire], flag)
            return wires, x(flag) if result.constant else flag

        qs, flag = with_computed(compute, copy, qs, flag)
        return qs, flag

    return box(mark, Qubit**n, Qubit).named("oracle")


def _plan(formula: Formula) -> tuple[dict[int, _Factors], _Parity]:
    """What each ancilla holds, in the order of computing, and the predicate's value."""
    uses = Counter([formula.result // 2])
    for (_, a, b), node in reversed(formula.nodes.items()):
        if uses[node]:
            uses.update((a // 2, b // 2))

    values = {k + 1: _Parity(frozenset([k])) for k in range(formula.inputs)}
    values[0] = _Parity(frozenset())
    stored: dict[frozenset[_Parity], int] = {}

    def value(literal: int) -> _Parity:
        wires, constant = values[literal // 2]
        return _Parity(wires, constant ^ (literal & 1))

    def store(*factors: _Parity) -> _Parity:
        wire = stored.setdefault(frozenset(factors), formula.inputs + len(stored))
        return _Parity(frozenset([wire]))

    for (operator, a, b), node in formula.nodes.items():
        if not uses[node]:
            continue
        short, long = sorted((value(a), value(b)), key=lambda parity: len(parity.wires))
        if operator == "^":
            parity = _Parity(short.wires ^ long.wires, short.constant ^ long.constant)
            values[node] = store(parity) if uses[node] > 1 and len(parity.wires) > 2 else parity
        elif not short.wires:
            values[node] = long if short.constant else short
        elif short.wires == long.wires:
            values[node] = long if short == long else values[0]
        else:
            values[node] = store(short, long)

    # Parities can cancel, and leave an ancilla that nothing reads.
    result = value(formula.result)
    needed, plan = set(result.wires), []
    for factors, wire in reversed(stored.items()):
        if wire in needed:
            needed.update(*[parity.wires for parity in factors])
            ordered = sorted(factors, key=lambda parity: (len(parity.wires), sorted(parity.wires)))
            plan.append((wire, tuple(ordered)))
    return dict(reversed(plan)), result


def _xor_product(wires: dict[int, Qubit], factors: _Factors, target: Qubit) -> Qubit:
    """XORs the product of `factors`, the shorter first, into `target`."""
    if len(factors) == 1:
        for wire in sorted(factors[0].wires):
            wires[wire], target = cx(wires[wire], target)
        return x(target) if factors[0].constant else target
    # Each parity is gathered, for a moment, on one of its own wires.
    short, long = factors
    first, second = min(long.wires - short.wires), min(short.wires)
    gather = [(wire, first) for wire in sorted(long.wires - {first})]
    gather += [(wire, second) for wire in sorted(short.wires - {second})]
    for a, b in gather:
        wires[a], wires[b] = cx(wires[a], wires[b])
    (wires[second], wires[first]), target = mcx(
        (wires[second], wires[first]), target, on=(1 - short.constant, 1 - long.constant)
    )
    for a, b in reversed(gather):
        wires[a], wires[b] = cx(wires[a], wires[b])
    return target
