"""Finds the closed form of a recurrence: guesses it from values, and proves it by induction."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from quipc.checking.integers import terms
from quipc.checking.integers.guessing import Sample, fit, points
from quipc.checking.integers.identities import is_equal
from quipc.checking.integers.recurrences import (
    Recurrence,
    arguments_of,
    calls_in,
    varying,
    with_calls,
)
from quipc.checking.integers.rewriting import comparisons, evaluate, substitute
from quipc.checking.integers.simplify import cases, simplify, tidy
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import ONE, Atom, Cond, Term, all_of, atoms_of, ge

_EFFORT = 6_000
_MOST_SETTINGS = _STEEPEST = 4
# How many levels above the base case may differ from the general formula.
_MOST_IRREGULAR = 5
_MOST_SAMPLES, _VALUES_FOR_A_SAMPLE = 90, 600
Formulas = dict[Recurrence, Term]
# An old parameter in terms of a new one, and the new one in terms of the old ones.
_Change = tuple[dict[Term, Term], dict[Term, Term]]


def inlined(value: Term, formulas: Mapping[Recurrence, Term], facts: Facts) -> Term:
    """The term with the formula of each of these recurrences in place of its calls."""

    def change(call: Atom, _: Facts) -> Term:
        found = formulas.get(call.args[0])
        return terms.bare(call) if found is None else substitute(found, arguments_of(call))

    return with_calls(value, change, facts)


def narrowed(group: Sequence[Recurrence], anything: Facts) -> Formulas:
    """Each recurrence as a call of one that has only the parameters on which it depends."""
    calls = _narrowed(dict.fromkeys(group, ({}, {})), anything)
    narrow: list[Recurrence] = [call.atom.args[0] for call in calls.values()]
    # It may depend on `hi - lo` alone. The variants of one level keep the same parameters.
    changes = {each.measures: _by_measure(each) for each in narrow}
    if not any(change for change, _ in changes.values()):
        return calls
    further = _narrowed({each: changes[each.measures] for each in narrow}, anything)
    return {old: inlined(call, further, anything) for old, call in calls.items()}


def _narrowed(changes: Mapping[Recurrence, _Change], anything: Facts) -> Formulas:
    needed: set[Term] = set()
    while True:
        made, calls = {}, {}
        for old, (change, meaning) in changes.items():
            params = [x for x in (*meaning, *old.params) if x in needed and x not in change]
            measures = (substitute(x, change) for x in old.measures)
            measures = (x for x in measures if needed.issuperset(_variables(x)))
            made[old] = Recurrence(params, substitute(old.domain, change), list(measures))
            calls[old] = made[old].call(meaning)
        for old, new in made.items():
            rule = inlined(old.rule, calls, anything.given(old.domain))
            new.rule = substitute(rule, changes[old][0])
        found = {name for new in made.values() for name in _variables(new.rule)}
        if found <= needed:
            return calls
        needed |= found


def _by_measure(function: Recurrence) -> _Change:
    """Makes the first measure a parameter, in place of one of its variables."""
    for measure in function.measures[:1]:
        for name in _variables(measure) if len(measure.atoms) > 1 else ():
            line = terms.linear(measure, name)
            if line and line[0] in (ONE, -ONE) and not terms.is_size(name.atom):
                size = terms.variable("size")
                return {name: (size - line[1]) * line[0]}, {size: measure}
    return {}, {}


def _variables(node: terms.Node) -> list[Term]:
    return [terms.bare(name) for name in atoms_of(node, "var")]


def _rates(value: Term) -> Iterator[int]:
    """The base of each power in a term, and what each product of powers grows by in a step."""
    yield from (power.args[0] for power in atoms_of(value, "pow"))
    for side in (value, *(x for choice in atoms_of(value, "ite") for x in choice.args[1:])):
        for monomial, _ in side.args:
            powers = (factor.args for factor in monomial if factor.op == "pow")
            slopes = ((base, c) for base, exponent in powers for m, c in exponent.args if m)
            yield math.prod(base ** int(c) for base, c in slopes if 0 < c <= _STEEPEST)


def closed_forms(group: Sequence[Recurrence], anything: Facts) -> Formulas | None:
    """Terms equal to recurrences that call one another, in their domains, if any are found."""
    with anything.effort(_EFFORT):
        return _Solver(group, anything).solve(terms.TRUE, _MOST_SETTINGS)
    return None


class _Solver:
    def __init__(self, group: Sequence[Recurrence], anything: Facts) -> None:
        self.group, self.anything = group, anything
        self.varying = varying(group)

    def _recurs(self, node: terms.Node) -> bool:
        return any(call.args[0] in self.group for call in calls_in(node))

    def _varies(self, node: terms.Node) -> bool:
        return self._recurs(node) or not self.varying.isdisjoint(node.atoms)

    def solve(self, setting: Cond, splits: int) -> Formulas | None:
        """`setting` is a condition on the parameters that no call changes."""
        facts = {f: self.anything.given(f.domain).given(setting) for f in self.group}
        rules = {f: simplify(f.rule, facts[f]) for f in self.group}
        for f, rule in rules.items():
            tests = (c for a in atoms_of(rule, "ite") for c in comparisons(a.args[0]))
            for test in (c for c in tests if splits and self._is_shared(c)):
                if facts[f].decide(test) is test:
                    yes = self.solve(setting & test, splits - 1)
                    no = yes and self.solve(setting & ~test, splits - 1)
                    return yes and no and {f: terms.ite(test, yes[f], no[f]) for f in self.group}
        guesses = {}
        for f in self.group:
            guess = fit(self._shapes(f, list(rules.values())), self._samples(f, setting))
            if guess is None:
                return None
            guesses[f] = guess
        return self._proved(guesses, facts)

    def _is_shared(self, test: Cond) -> bool:
        names = set(_variables(test))
        return not self._varies(test) and all(names.issubset(f.params) for f in self.group)

    def _proved(self, guesses: Formulas, facts: Mapping[Recurrence, Facts]) -> Formulas | None:
        """What satisfies the rules is equal to the recurrences, since their calls come to an end.

        A guess may be wrong near the base case. Each round mends it for one more level.
        """
        steps = {f: f.rule for f in self.group}
        for _ in range(_MOST_IRREGULAR + 1):
            formulas = dict(guesses)
            for f in self.group:
                is_far = all_of(ge(measure, 64) for measure in f.measures)
                for guard, piece in cases(simplify(steps[f], facts[f]), facts[f]):
                    if self._recurs(guard) or self._recurs(piece):
                        continue
                    if not is_equal(piece, guesses[f], facts[f].given(guard)):
                        if steps[f] is not f.rule and facts[f].allows(guard & is_far):
                            return None
                        formulas[f] = terms.ite(guard, piece, formulas[f])
            steps = {f: inlined(f.rule, formulas, facts[f]) for f in self.group}
            if all(is_equal(steps[f], formulas[f], facts[f]) for f in self.group):
                return {f: tidy(formulas[f], facts[f]) for f in self.group}
        return None

    def _steps(self, f: Recurrence, measure: Term) -> list[Term]:
        """How much each of its own calls lowers a measure."""
        own = (call for call in calls_in(f.rule) if call.args[0].params == f.params)
        return [measure - substitute(measure, arguments_of(call)) for call in own]

    def _sizes(self, f: Recurrence) -> list[Term]:
        """What says how large a call is: the measures, and what the base case tests."""
        tests = (c for a in atoms_of(f.rule, "ite") for c in comparisons(a.args[0]))
        sides = [c.args[0] for c in tests if c.op != "ge" and all(a.op == "var" for a in c.atoms)]
        facts = self.anything.given(f.domain)
        found = [x for side in sides for x in (side, -side) if facts.implies(ge(x, 0))]
        return list(dict.fromkeys(x - x.constant for x in (*f.measures, *found) if self._varies(x)))

    def _divides(self, f: Recurrence, size: Term) -> bool:
        return any(atoms_of(step, "div", "pow") for step in self._steps(f, size))

    def _samples(self, f: Recurrence, setting: Cond) -> list[Sample]:
        names = [name.atom for name in f.params]
        cond = f.domain & setting & all_of(ge(x, _MOST_IRREGULAR + 1) for x in f.measures)
        is_sparse = all(self._divides(f, x) for x in f.measures) and not atoms_of(f.rule, "sum")
        tops = (12, 24, 48, 200, 800, 3000) if is_sparse else (8, 14, 24, 40)
        found: dict[tuple[int, ...], Sample] = {}
        with contextlib.suppress(OverflowError):
            for top in tops:
                for point in points(names, cond, top, _MOST_SAMPLES // len(tops)):
                    numbers = tuple(point[name] for name in names)
                    found[numbers] = Sample(point, f.value(*numbers, most=_VALUES_FOR_A_SAMPLE))
        return list(found.values())

    def _shapes(self, f: Recurrence, rules: list[Term]) -> Iterator[Term]:
        """What a closed form may be made of, the plainest first."""
        own = {name.atom for name in f.params}
        factors = [ONE, *(x for rule in rules for x in self._fixed_factors(rule))]
        factors += f.params
        factors = [x for x in dict.fromkeys(factors) if own.issuperset(atoms_of(x, "var"))]
        # The sum of a level's costs, or the largest, grows by the number of calls that it counts.
        ratios = {rate for rule in rules for rate in _rates(rule)}
        ratios = {2, *ratios, *self._branching()} - {0, 1}
        growths = [self._growths(f, size, sorted(ratios)) for size in self._sizes(f)[:3]]
        for growth in itertools.chain([ONE], *itertools.zip_longest(*growths, fillvalue=ONE)):
            yield from (growth * factor for factor in factors)

    def _growths(self, f: Recurrence, size: Term, ratios: list[int]) -> list[Term]:
        stride = min((x.constant for x in self._steps(f, size) if not x.atoms), default=1)
        if self._divides(f, size):
            heights = [terms.bits(size - 1), terms.bits(size)]
        else:
            heights = [terms.div(size + k, int(stride)) for k in (0, 1)] if stride > 1 else [size]
        found = [size]
        for height in heights:
            powers = [terms.power(ratio, height) for ratio in ratios]
            found += [height, *powers, size * height, *(size * each for each in powers)]
        height = heights[0]
        found += [height**2, size**2, terms.mod(size, 2), height**3, size**3, size * height**2]
        return found + [size**2 * terms.power(ratio, height) for ratio in ratios] + [size**4]

    def _fixed_factors(self, value: Term) -> Iterator[Term]:
        """The parts of a rule's products that are the same on every level."""
        for monomial, _ in value.args:
            fixed = terms.polynomial({tuple(a for a in monomial if not self._varies(a)): 1})
            yield fixed
            for factor in (a for a in monomial if self._varies(a)):
                inside = {"ite": factor.args[1:], "sum": factor.args[2:3]}.get(factor.op, ())
                yield from (fixed * x for part in inside for x in self._fixed_factors(part))

    def _branching(self) -> Iterator[int]:
        """How many of its calls a level counts."""
        large = terms.term(10**30)
        for f in self.group:
            rule = inlined(f.rule, dict.fromkeys(self.group, large), self.anything)
            cond = f.domain & all_of(ge(measure, 4) for measure in f.measures)
            for point in points([name.atom for name in f.params], cond, 8, 2):
                with contextlib.suppress(OverflowError):
                    yield int(evaluate(rule, point) // large.constant)
