"""Decides conditions with z3, under a stack of facts and always within a limit."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from quipc.checking.integers import terms
from quipc.checking.integers.intervals import Intervals
from quipc.checking.integers.rewriting import Point, conjuncts, evaluate
from quipc.checking.integers.terms import FALSE, TRUE, Atom, Cond, Node, Term, eq, ge, lt
from quipc.checking.integers.trials import EVERY_TRIAL, Trials
from quipc.ir.smt import Budget, Solver

QUICK = Budget(steps=150_000)
THOROUGH = Budget(steps=4_000_000)
# About a millisecond's worth of z3's steps.
_STEPS_IN_A_QUESTION = 2_000
_REFINEMENTS = 12
_LARGEST_EXPONENT = 10_000
_MOST_DIGITS = 4_000
_SPECIAL = ("pow", "bits", "div", "var", "sum", "float", "call", "ones")


def _number(value: int) -> str:
    # Python refuses to print very long integers in one piece.
    if abs(value).bit_length() > 8192:
        high, low = divmod(value, 1 << 4096)
        return f"(+ (* {_number(high)} {1 << 4096}) {low})"
    return str(value) if value >= 0 else f"(- {-value})"


@functools.lru_cache(maxsize=256)
def _at_least_minimum(size: Atom) -> Cond:
    return ge(terms.bare(size), size.args[2])


def _axioms(atoms: Iterable[Atom]) -> Iterator[Cond]:
    """What z3 is told of sizes, powers and bit lengths, which it sees as plain integers."""
    powers: dict[Atom, None] = {}
    known = set(atoms)
    for factor in sorted(known, key=lambda a: a.serial):
        if factor.op == "var":
            yield _at_least_minimum(factor)
        elif factor.op == "sum":
            value = terms.bare(factor)
            yield (ge(value, 0) if factor.args[3] else TRUE) & (
                ge(factor.args[1], 1) | eq(value, 0)
            )
        elif factor.op in ("call", "ones"):
            yield ge(terms.bare(factor), 0)
        elif factor.op == "float":
            yield ge(terms.bare(factor), 0) if factor.args[0].is_natural else TRUE
        elif factor.op == "pow":
            powers[factor] = None
        elif factor.op == "bits":
            length, value = terms.bare(factor), factor.args[0]
            above = terms.power(2, length)
            powers[above.atom] = None
            yield ge(length, 0) & lt(value, above)
            yield (ge(0, value) & eq(length, 0)) | (ge(length, 1) & ge(value * 2, above))
        elif factor.args[1].atoms:
            top, bottom = factor.args
            quotient = terms.bare(factor)
            yield ge(0, bottom) | terms.within(top - quotient * bottom, bottom)
            yield ge(0, bottom) | lt(top, 0) | (ge(quotient, 0) & ge(top, quotient))
            # A shift takes that many digits off a bit length.
            for divisor in terms.atoms_of(bottom, "pow"):
                length, shift = terms.bits(top), divisor.args[1]
                if bottom is terms.power(2, shift) and length.atoms and length.atom in known:
                    above = terms.power(2, length - shift)
                    powers |= dict.fromkeys(terms.atoms_of(above, "pow"))
                    yield lt(quotient, above)
    for factor in powers:
        (base, exponent), value = factor.args, terms.bare(factor)
        multiple = eq(terms.mod(value, base), 0) & ge(value, exponent * base)
        yield (ge(0, exponent) & eq(value, 1)) | (ge(exponent, 1) & multiple)
        for small in (1, 2, 3):
            yield ~eq(exponent, small) | eq(value, base**small)
        for other in powers:
            if other is not factor and other.args[0] == base:
                gap, above = other.args[1] - exponent, terms.bare(other)
                yield lt(gap, 0) | ge(above, value)
                yield lt(exponent, 0) | lt(gap, 1) | ge(above, value * base + (gap - 1) * 2)
                yield lt(exponent, 0) | lt(gap, 3) | ge(above, value * base**3)
                for small in (1, 2):
                    yield lt(exponent, 0) | ~eq(gap, small) | eq(above, value * base**small)
    twos = [(a.args[1], terms.bare(a)) for a in powers if a.args[0] == 2]
    for (a, x), (b, y) in itertools.combinations(twos, 2):
        for c, z in twos:
            gap = c - a - b
            if not gap.atoms and 0 <= gap.constant <= 8:
                yield lt(a, 0) | lt(b, 0) | eq(z, x * y * 2 ** int(gap.constant))


def _is_special(factor: Atom) -> bool:
    return factor.op in _SPECIAL and (factor.op != "var" or terms.is_size(factor))


@functools.lru_cache(maxsize=1024)
def _axioms_for(atoms: frozenset[Atom]) -> tuple[Cond, ...]:
    return tuple(_axioms(atoms))


@functools.lru_cache(maxsize=20_000)
def _has_products(node: Node) -> bool:
    if isinstance(node, Term):
        return any(len(m) > 1 or any(map(_has_products, m)) for m, _ in node.args)
    is_quotient = node.op == "div" and bool(node.args[1].atoms)
    return is_quotient or any(_has_products(arg) for arg in node.args if isinstance(arg, Node))


class _SpentError(BaseException):
    """The effort that was allowed for a piece of work is used up."""


class _Session:
    """One z3 solver, whose stack follows the facts last asked about."""

    def __init__(self) -> None:
        self.solver: Solver | None = None
        self.thorough: Solver | None = None
        self.stack: list[Facts] = []
        self.texts: dict[Node, str] = {}
        self.names: dict[object, str] = {}
        self.declarations: dict[str, str] = {}
        self.declared = 0
        self.trials = Trials()
        self.effort = 0
        self.limit = math.inf

    def spend(self, effort: int) -> None:
        if self.effort > self.limit:
            raise _SpentError
        self.effort += effort

    def name(self, what: object) -> str:
        """A name that does not tell z3 what else the process has done, which could sway it."""
        return self.names.setdefault(what, f"a{len(self.names)}")

    def text(self, node: Node) -> str:
        found = self.texts.get(node)
        if found is None:
            found = self.texts[node] = self._write(node)
        return found

    def _write(self, node: Node) -> str:
        op, args = node.op, node.args
        if isinstance(node, Term):
            scale = node.denominator
            parts = [
                f"(* {_number(int(c * scale))} {' '.join(map(self.text, m))})"
                if m
                else _number(int(c * scale))
                for m, c in args
            ]
            whole = f"(+ 0 {' '.join(parts)})"
            return whole if scale == 1 else f"(div {whole} {scale})"
        if op in ("and", "or"):
            return f"({op} {'true' if op == 'and' else 'false'} {' '.join(map(self.text, args))})"
        if op in ("ge", "eq", "ne"):
            return f"({ {'ge': '>=', 'eq': '=', 'ne': 'distinct'}[op] } {self.text(args[0])} 0)"
        if op == "ite":
            return f"(ite {' '.join(map(self.text, args))})"
        if op == "div":
            a, b = map(self.text, args)
            if not args[1].atoms:
                return f"(div {a} {b})"
            return f"(ite (> {b} 0) (div {a} {b}) (ite (= {b} 0) 0 (div (- {a}) (- {b}))))"
        name, inputs = (self.name(args[0]), args[1:]) if op == "unknown" else (self.name(node), ())
        self.declarations.setdefault(name, f"(declare-fun {name} ({'Int ' * len(inputs)}) Int)")
        return f"({name} {' '.join(map(self.text, inputs))})" if inputs else name

    def _add(self, solver: Solver, conds: Iterable[Cond]) -> None:
        body = "".join(f"(assert {self.text(cond)})" for cond in conds)
        new = list(self.declarations.values())[self.declared :]
        self.declared += len(new)
        solver.add("".join(new) + body)

    def check(self, facts: Facts, cond: Cond, thorough: bool, wanted: list[Atom]) -> Point | bool:
        """The wanted values if `cond` can hold, False if it cannot, and True if z3 gave up."""
        # It is put back only at the end. After an interrupt, its stack may not be `self.stack`.
        solver, self.solver = self.solver, None
        if solver is None:
            solver, self.stack, self.declared = Solver(QUICK, "incremental"), [], 0
        self._follow(solver, facts.chain)
        extra = [cond, *_axioms_for(frozenset(filter(_is_special, facts.atoms | cond.atoms)))]
        solver.push()
        self._add(solver, extra)
        has_products = any(map(_has_products, [*facts.conds, *extra]))
        answer = self._answer(solver, wanted, has_products)
        solver.pop()
        if answer is True and thorough:
            # A solver that is never popped may use stronger methods for products.
            fresh, self.thorough = self.thorough or Solver(THOROUGH), None
            fresh.clear()
            body = "".join(f"(assert {self.text(c)})" for c in [*facts.conds, *extra])
            fresh.add("".join(self.declarations.values()) + body)
            answer, self.thorough = self._answer(fresh, wanted, has_products), fresh
        self.solver = solver
        return answer

    def _follow(self, solver: Solver, chain: list[Facts]) -> None:
        shared = 0
        while shared < min(len(chain), len(self.stack)) and chain[shared] is self.stack[shared]:
            shared += 1
        if shared < len(self.stack):
            solver.pop(len(self.stack) - shared)
        for link in chain[shared:]:
            solver.push()
            self._add(solver, [link.cond])
        self.stack = chain

    def _answer(self, solver: Solver, wanted: list[Atom], has_products: bool) -> Point | bool:
        before, result = solver.steps, solver.check(has_products)
        self.effort += (solver.steps - before) // _STEPS_IN_A_QUESTION
        if result != "sat":
            return result != "unsat"
        values = solver.integers(map(self.name, wanted)) if wanted else []
        if any(len(digits) > _MOST_DIGITS for digits in values):
            return True
        return dict(zip(wanted, map(int, values)))


class Facts:
    """What is known at a point of the program. `given` adds to it and changes nothing."""

    def __init__(self, parent: Facts | None = None, cond: Cond = TRUE) -> None:
        self.cond = cond
        self.chain: list[Facts] = [*parent.chain, self] if parent else [self]
        self.atoms: frozenset[Atom] = parent.atoms | cond.atoms if parent else cond.atoms
        self._session: _Session = parent._session if parent else _Session()
        self._children: dict[Cond, Facts] = {}
        self._answers: dict[tuple[Cond, bool], bool] = {(cond, True): True}
        self.simplified: dict[Node, Any] = {}
        self._intervals: Intervals = (parent._intervals if parent else Intervals()).given(cond)
        self._passed: int | None = None if parent else EVERY_TRIAL

    def __reduce__(self) -> tuple[Any, ...]:
        return _assuming, (terms.all_of(self.conds),)

    @property
    def conds(self) -> list[Cond]:
        return [link.cond for link in self.chain]

    def given(self, cond: Cond) -> Facts:
        if cond is TRUE:
            return self
        if cond not in self._children:
            self._children[cond] = Facts(self, cond)
        return self._children[cond]

    def since(self, earlier: Facts) -> Cond:
        """What has been added since an earlier point."""
        return terms.all_of(self.conds[len(earlier.chain) :])

    @property
    def spent(self) -> int:
        """The effort so far, in questions, under any facts that share their start with these."""
        return self._session.effort

    def spend(self, questions: int = 1) -> None:
        """Counts other work as this many questions. An `effort` that is used up ends here."""
        self._session.spend(questions)

    @contextmanager
    def effort(self, questions: int) -> Iterator[None]:
        """Abandons the block once it has asked this many questions. A hard one counts as many."""
        session = self._session
        outer, session.limit = session.limit, min(session.limit, session.effort + questions)
        try:
            yield
        except _SpentError:
            if session.effort > outer:
                raise
        finally:
            session.limit = outer

    def about(self, atoms: frozenset[Atom]) -> frozenset[Cond]:
        """The facts that bear on these atoms, directly or through one another."""
        found: set[Cond] = set()
        conds = [part for cond in self.conds for part in conjuncts(cond)]
        while new := [c for c in conds if c not in found and not atoms.isdisjoint(c.atoms)]:
            found.update(new)
            atoms = atoms.union(*(cond.atoms for cond in new))
        return frozenset(found)

    def implies(self, cond: Cond, thorough: bool = False) -> bool:
        """Whether the condition is proved. False also stands for a solver that gave up."""
        return cond is TRUE or self._settles(cond, True, thorough)

    def _settles(self, cond: Cond, truth: bool, thorough: bool = False) -> bool:
        """Whether the condition is proved to have this truth. Few need their negations made."""
        if (known := self._recalled(cond, truth, thorough)) is None:
            self.spend()
            known = self._answers[cond, truth] = self._proves(cond, truth, thorough)
        return known

    def _recalled(self, cond: Cond, truth: bool, thorough: bool) -> bool | None:
        question = cond, truth
        known = self._answers.get(question)
        if known or any(link._answers.get(question) for link in self.chain):
            return True
        return None if thorough else known

    def _proves(self, cond: Cond, truth: bool, thorough: bool) -> bool:
        if self._intervals.prove(cond, truth) or FALSE in self.conds:
            return True
        if self._session.trials.among(self._trials(), cond, not truth):
            return False
        if (known := self._recalled(~cond, not truth, thorough)) is not None:
            return known
        return self._session.check(self, ~cond if truth else cond, thorough, []) is False

    def _trials(self) -> int:
        """The trials in which all the facts hold."""
        passed = EVERY_TRIAL
        for link in self.chain:
            if link._passed is None:
                link._passed = self._session.trials.among(passed, link.cond, True)
            passed = link._passed
        return passed

    def allows(self, cond: Cond) -> bool:
        """False only if the condition is proved impossible."""
        return cond is not FALSE and not self._settles(cond, False)

    def decide(self, cond: Cond) -> Cond:
        """TRUE or FALSE if the facts settle the condition, and otherwise the condition."""
        if cond is FALSE:
            return cond
        if self.implies(cond):
            return TRUE
        return cond if self.allows(cond) else FALSE

    def example(self, cond: Cond = TRUE, also: Iterable[Term] = ()) -> Point | None:
        """Values of the variables, and of `also`, under which the condition may hold."""
        named = [variable.atom for variable in also]
        cond &= terms.all_of(_at_least_minimum(a) for a in named if terms.is_size(a))
        inside = sorted(self.atoms | cond.atoms | set(named), key=lambda a: a.serial)
        wanted = [a for a in inside if a.op == "var"]
        guessed = [a for a in inside if a.op in ("pow", "bits") and not a.vague]
        cond &= terms.all_of(ge(_LARGEST_EXPONENT, a.args[1]) for a in guessed if a.op == "pow")
        for _ in range(_REFINEMENTS):
            self.spend()
            found = self._session.check(self, cond, True, wanted + guessed)
            if isinstance(found, bool):
                return None
            point = {factor: found[factor] for factor in wanted}
            try:
                lessons = [_lesson(a, point) for a in guessed if _is_wrong(a, found[a], point)]
            except OverflowError:
                return None
            if not lessons:
                return point
            cond &= terms.all_of(lessons)
        return None

    def smallest(self, cond: Cond, sizes: list[Term]) -> Point | None:
        """An example in which the sum of the sizes is as small as z3 can find."""
        measure, low = terms.total(sizes), 0
        best = self.example(cond & ge(16, measure), sizes) or self.example(cond, sizes)
        while best is not None and low < (high := int(evaluate(measure, best))):
            middle = (low + high - 1) // 2 if high < 4 * low + 64 else 2 * low + 16
            better = self.example(cond & ge(middle, measure), sizes)
            best, low = (best, middle + 1) if better is None else (better, low)
        return best


def _assuming(cond: Cond) -> Facts:
    return Facts().given(cond)


def _is_wrong(factor: Atom, value: int, point: Point) -> bool:
    return evaluate(terms.bare(factor), point) != value


def _lesson(factor: Atom, point: Point) -> Cond:
    """The true value of a power or a bit length, at the argument where z3 guessed wrong."""
    argument, value = factor.args[-1], terms.bare(factor)
    here, true = evaluate(argument, point), evaluate(value, point)
    if factor.op == "bits":
        inside = ge(argument, 2 ** int(true) // 2) & lt(argument, 2 ** int(true))
        return (inside & eq(value, true)) | (~inside & (lt(argument, 0) | ~eq(value, true)))
    # Adding the argument keeps these from being read back as conditions on the exponent alone.
    above, below = ge(value + here, argument + true), ge(argument + true, value + here)
    return (lt(argument, here) | above) & (~eq(argument, here) | below)
