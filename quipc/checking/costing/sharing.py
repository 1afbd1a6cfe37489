"""Frees a body from its surroundings, so that one schedule serves every call of a function."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import replace

from quipc.checking import skeleton
from quipc.checking.costing.instances import Work, bound_variables, statements, ungrouped
from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import FUNCTIONS, conjuncts, substitute
from quipc.checking.integers.solver import Facts
from quipc.checking.integers.terms import Atom, Cond, Term, atoms_of, ge
from quipc.checking.skeleton import Body, Loop, Part, Ranges

_OPAQUE = (*FUNCTIONS, "sum")
_LARGE = 4096
_LARGEST_MINIMUM = 4


def _atoms(body: Body) -> frozenset[Atom]:
    found = (node.atoms for each in statements(ungrouped(body)) for node in each.nodes)
    return frozenset().union(*found)


def _at_least(name: Term, value: Term, facts: Facts) -> Cond:
    """That `name` is at least the greatest small number that `value` is sure to reach."""
    found = terms.TRUE
    for least in range(_LARGEST_MINIMUM + 1):
        if not facts.implies(ge(value, least)):
            break
        found = ge(name, least)
    return found


def relevant(body: Body, facts: Facts) -> Facts:
    """Only the facts that bear on a body. One such as `modulus <= 2**n` slows every question."""
    used = {atom for atom in _atoms(body) - bound_variables(body) if atom.op == "var"}
    kept = {_at_least(terms.bare(a), terms.bare(a), facts) for a in used if terms.is_size(a)}
    conds = {part: atoms_of(part, "var") for cond in facts.conds for part in conjuncts(cond)}
    while new := [
        cond
        for cond, own in conds.items()
        if cond not in kept
        and (used >= {*own} or any(a in used and not terms.is_size(a) for a in own))
    ]:
        kept.update(new)
        used.update(atom for cond in new for atom in conds[cond])
    return facts.chain[0].given(terms.all_of(kept))


def generalised(body: Body, facts: Facts) -> tuple[Body, Facts, dict[Term, Term]]:
    """The body with a variable for each very large number and each function of the sizes.

    Neither is fitted well. Also gives the facts about the variables, and what they stand for.
    """
    bound = bound_variables(body)
    functions = [a for a in sorted(_atoms(body), key=lambda a: a.serial) if a.op in _OPAQUE]
    names = {terms.bare(a): terms.variable("some") for a in functions if bound.isdisjoint(a.atoms)}
    body = skeleton.rewired(body, names) if names else body

    def general(value: Term) -> Term:
        if value.atoms or value.constant < _LARGE:
            return value
        return names.setdefault(value, terms.variable("large"))

    def visit(inner: Body) -> Body:
        parts: list[Part] = [skeleton.descend(part, visit) for part in inner]
        for k, part in enumerate(parts):
            if isinstance(part, Work):
                parts[k] = replace(part, weight=general(part.weight))
            elif isinstance(part, Loop) and general_count(part):
                parts[k] = replace(part, count=general(part.count))
        return tuple(parts)

    def general_count(loop: Loop) -> bool:
        return not loop.count.atoms and loop.index.atom not in _atoms(loop.body)

    body = visit(body)
    known = terms.all_of(_at_least(name, value, facts) for value, name in names.items())
    return body, facts.given(known), {name: value for value, name in names.items()}


def fingerprint(body: Body) -> Hashable:
    """Equal for two bodies that differ only in the names of their registers and indices."""
    registers: dict[Hashable, int] = {}
    found: list[Hashable] = []
    for statement in statements(body):
        names = _numbered(statement.loops)
        when = (substitute(value, names) for value in (statement.work.weight, *statement.position))
        found.append((substitute(statement.domain, names), *when))
        for touch in statement.work.touches:
            own = touch.substituted(_numbered(statement.loops + touch.over))
            register = registers.setdefault(touch.register, len(registers))
            found.append((register, own.index, own.cond, tuple(size for _, size in own.over)))
    return tuple(found)


def _numbered(ranges: Ranges) -> dict[Term, Term]:
    return {index: _name(number) for number, (index, _) in enumerate(ranges)}


@functools.cache
def _name(number: int) -> Term:
    return terms.variable(f"i{number}")
