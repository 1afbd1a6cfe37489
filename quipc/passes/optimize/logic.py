"""Boolean functions, kept so that those which are proved equal are one and the same literal.

A literal is an integer, and `literal ^ 1` is its negation. Exclusive ors are kept as sets of terms,
which settles all linear questions. Each function is also simulated on fixed random inputs, and only
two that agree on all of these are handed to the prover.
"""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from random import Random

from quipc.passes.optimize.proofs import AND, LONG_SUM, SUM, VARIABLE, Graph, Prover

FALSE, TRUE = 0, 1

_SAMPLES = 512
_ALL = (1 << _SAMPLES) - 1
_FEWEST_SAMPLES = 48
# A longer sum is named and used as one term, so that a gate takes constant time.
_MOST_TERMS = 32
_MOST_CONSTRAINTS = 48
_LOWER_HALF = (1 << 64) - 1
# The sample on which every variable is 0, and so is every sum.
_ZEROS = 1 << 64


def pair(a: int, b: int) -> int:
    """One number for two, in either order."""
    return a * a + b if a > b else b * b + a


class Logic:
    """A growing graph of Boolean functions, and what has been assumed about them.

    Attributes:
        solved: The terms that assumptions have eliminated, and what each equals.
    """

    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self._random = Random(0).getrandbits
        self._graph = Graph()
        self._operators, self._operands = self._graph.operators, self._graph.operands
        # For each node, its value on each sample.
        self._values = [0]
        self._sums: dict[tuple[int, ...], int] = {(): FALSE}
        self._products: dict[tuple[int, ...], int] = {}
        self._differences: dict[int, int] = {}
        # By samples that are 0 on `_first`, the first literal that had them or their opposites.
        self._lookalikes: dict[int, int] = {0: FALSE}
        # For each node, whether it has been found to be that, while every sample is valid.
        self._is_first = bytearray(1)
        self._verdicts: dict[int, int] = {}
        # The samples that meet the assumptions, and one of them.
        self._valid, self._first = _ALL, _ZEROS
        self.solved: dict[int, int] = {}
        self._constraints: list[int] = []
        # The terms that lie inside a product or a long sum, among so many nodes.
        self._nested: set[int] = set()
        self._searched = 0

    def _node(self, kind: int, operands: tuple[int, ...], values: int) -> int:
        self._operators.append(kind)
        self._operands.append(operands)
        self._values.append(values)
        self._is_first.append(False)
        return 2 * len(self._values) - 2

    def _terms(self, literal: int) -> tuple[int, ...]:
        """The positive literals whose sum is `literal`, or its negation if that is odd."""
        if self._operators[literal >> 1] == SUM:
            return self._operands[literal >> 1]
        return (literal ^ 1 if literal & 1 else literal,)

    def variable(self) -> int:
        """A new unknown."""
        bits = self._random
        # Some samples are nearly all zeros or all ones, which is what fires a long `and`.
        few = bits(128) & bits(128) & bits(128)
        rare = few & bits(128) & bits(128) & bits(128) & ~(1 | _ZEROS)
        biased = (few ^ _LOWER_HALF) << 128 | (rare ^ _LOWER_HALF)
        return self._node(VARIABLE, (), bits(_SAMPLES - 256) << 256 | biased)

    def samples(self, literal: int) -> int:
        """The samples on which `literal` is true, as a bit mask."""
        values = self._values[literal >> 1]
        if self._valid is not _ALL:
            values &= self._valid
        return values ^ self._valid if literal & 1 else values

    def xor(self, a: int, b: int) -> int:
        """The exclusive or, simplified but with no proof tried."""
        if a < 2 or b < 2 or a ^ b < 2:
            return a ^ b
        sign, one, other = (a ^ b) & 1, a >> 1, b >> 1
        if (known := self._differences.get(pair(one, other))) is not None:
            return known ^ sign
        first, second = self._terms(a), self._terms(b)
        terms: Collection[int] = first + second
        if len(set(terms)) < len(terms):
            terms = set(first).symmetric_difference(second)
        known = self._sum(terms, self._values[one] ^ self._values[other])
        if len(terms) > _MOST_TERMS:
            for this, that in (one, other), (other, one):
                self._differences[pair(known >> 1, this)] = 2 * that
        return known ^ 1 if sign else known

    def _sum(self, literals: Iterable[int], values: int | None = None) -> int:
        terms = tuple(sorted(literals))
        if len(terms) == 1:
            return terms[0]
        if (known := self._sums.get(terms)) is None or known in self.solved:
            if values is None:
                values = reduce(operator.xor, [self._values[term >> 1] for term in terms])
            kind = LONG_SUM if len(terms) > _MOST_TERMS else SUM
            known = self._sums[terms] = self._node(kind, terms, values)
        return known

    def both(self, literals: Iterable[int]) -> int:
        """The conjunction, simplified but with no proof tried."""
        factors = set(map(self.simplest, literals) if self.solved else literals)
        factors.discard(TRUE)
        if len(factors) < 2:
            return factors.pop() if factors else TRUE
        key = tuple(sorted(factors))
        if (known := self._products.get(key)) is None:
            values = _ALL
            for literal in key:
                if literal == FALSE or literal ^ 1 in factors:
                    return FALSE
                own = self._values[literal >> 1]
                values &= own ^ _ALL if literal & 1 else own
            known = self._products[key] = self._node(AND, key, values)
        return known

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """`then` where `condition` is true, and elsewhere `otherwise`."""
        if condition < 2 or then == otherwise:
            return then if condition else otherwise
        return self.simplest(self.xor(otherwise, self.both([condition, self.xor(then, otherwise)])))

    def simplest(self, literal: int) -> int:
        """The earliest literal that is proved equal to this one: a constant, if it is one."""
        if self.solved:
            literal = self._substituted(literal)
        if literal < 2:
            return literal
        if self._is_first[node := literal >> 1]:
            return literal
        # Nearly always the key is the node's own integer, and takes no more memory.
        key = self._values[node] if self._valid is _ALL else self._values[node] & self._valid
        if key & self._first:
            key ^= self._valid
        other = self._lookalikes.setdefault(key, literal)
        if other >> 1 == node:
            self._is_first[node] = self._valid is _ALL
            return literal
        if (known := self._verdicts.get(literal & ~1)) is None:
            other ^= bool((self.samples(other) ^ self.samples(literal)) & self._first)
            known = other if self._proves_never(self.xor(literal, other)) else literal
            known = self._verdicts[literal & ~1] = known ^ (literal & 1)
        return known ^ (literal & 1)

    def _proves_never(self, goal: int) -> bool:
        if goal < 2:
            return goal == FALSE
        if (known := self._verdicts.get(goal & ~1)) is not None:
            return known ^ (goal & 1) == FALSE
        plain, given = self._unfolded(goal), self._constraints[-_MOST_CONSTRAINTS:]
        proved = plain == FALSE if plain < 2 else self._prover.never(self._graph, plain, given)
        self._verdicts[goal & ~1] = goal & 1 if proved else goal & ~1
        return proved

    def _unfolded(self, literal: int) -> int:
        """`literal` with the long sums in it written out, as far as that makes it shortest."""
        terms = set(self._terms(literal))
        shortest = None
        for _ in range(_MOST_TERMS):
            long = [term for term in terms if self._operators[term >> 1] == LONG_SUM]
            if not long or len(terms) > 4 * _MOST_TERMS:
                break
            terms.remove(last := max(long))
            terms.symmetric_difference_update(self._operands[last >> 1])
            if len(terms) <= (_MOST_TERMS if shortest is None else len(shortest)):
                shortest = set(terms)
        return literal if shortest is None else self._sum(shortest) ^ (literal & 1)

    def implies(self, premises: Sequence[int], literal: int) -> bool:
        """Whether `literal` is proved true wherever all the premises are."""
        if literal == TRUE or literal in premises:
            return True
        met = self._valid
        for premise in premises:
            met &= self.samples(premise)
        # Premises that no sample meets would make every literal look implied.
        if not met or met & self.samples(literal ^ 1):
            return False
        return self.simplest(self.both([*premises, literal ^ 1])) == FALSE

    def are_independent(self, literals: Sequence[int]) -> bool:
        """Whether the samples show that none of the literals follows from the others."""
        # The samples on which none of them is false, and on which exactly one is.
        none, one, each = self._valid, 0, list(map(self.samples, literals))
        for samples in each:
            none, one = none & samples, one & samples | none ^ (none & samples)
        return one not in [one & samples for samples in each]

    def assume_never(self, literal: int) -> None:
        """From now on, `literal` is taken to be false."""
        waiting = [literal]
        while waiting:
            literal = self._substituted(waiting.pop())
            if literal < 2:
                continue
            *others, last = self._terms(literal)
            rest = self.solved[last] = self._sum(others) ^ (literal & 1)
            operands = self._operands[last >> 1]
            if rest == TRUE and self._operators[last >> 1] == AND:
                waiting += [operand ^ 1 for operand in operands]
            # Otherwise, replacing the term says all there is to say.
            if operands or self._is_nested(last):
                self._constrain(literal ^ 1)

    def _is_nested(self, term: int) -> bool:
        for node in range(self._searched, len(self._values)):
            if self._operators[node] != SUM:
                self._nested.update(*map(self._terms, self._operands[node]))
        self._searched = len(self._values)
        return term in self._nested

    def _constrain(self, truth: int) -> None:
        self._constraints.append(truth)
        self._verdicts.clear()
        # With too few samples everything would look alike. Samples that break an assumption
        # can only hide an equality.
        if (valid := self.samples(truth)).bit_count() >= _FEWEST_SAMPLES:
            if self._valid is _ALL:
                self._is_first = bytearray(len(self._values))
            self._valid, self._first = valid, valid & -valid

    def _substituted(self, literal: int) -> int:
        solved, terms = self.solved, self._terms
        if solved.keys().isdisjoint(terms(literal)):
            return literal
        # Each solution is brought up to date before it is used, so that chains stay short.
        stack = [(0, literal)]
        while True:
            term, value = stack[-1]
            found = [inner for inner in terms(value) if inner in solved]
            stale = [t for t in found if not solved.keys().isdisjoint(terms(solved[t]))]
            if stale:
                stack.append((stale[0], solved[stale[0]]))
                continue
            sign, total = value & 1, set(terms(value)).difference(found)
            for inner in found:
                sign ^= solved[inner] & 1
                total.symmetric_difference_update(terms(solved[inner]))
            value = self._sum(total) ^ sign
            stack.pop()
            if not stack:
                return value
            solved[term] = value
