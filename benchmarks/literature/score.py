"""Scores inference on circuit families from the literature, against their traced costs.

A family has exact counts if its gates, Toffolis, T gates and qubits equal the traced ones at every
listed size. Its depth is close if it is at most 10% above the traced at every size but the
smallest, and never below. A formula is readable if it has no Sum, Product, Piecewise or unknown
function, and prints in 80 characters. The exit code is 1 if a bound is below a traced cost.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import NamedTuple

import sympy
from catalogue import FAMILIES, HELD_OUT, SEEN, Entry
from sympy.core.function import AppliedUndef

import quipc

COUNTS = ("gates", "toffoli_count", "t_count", "qubits")
COSTS = (*COUNTS, "depth")
LONGEST_FORMULA = 80


class Point(NamedTuple):
    """A bound and the cost that it bounds, at one size."""

    sizes: dict[str, int]
    inferred: int
    traced: int


class Formula(NamedTuple):
    """What was inferred for one cost."""

    text: str
    readable: bool
    points: list[Point]


@dataclass
class Score:
    """What is known of a family so far. A cost that was refused has no formula."""

    formulas: dict[str, Formula] = field(default_factory=dict)
    unproved: int = 0
    seconds: float = 0.0
    obstacle: str = ""

    @property
    def exact(self) -> bool:
        return all(cost in self.formulas for cost in COUNTS) and all(
            point.inferred == point.traced
            for cost in COUNTS
            for point in self.formulas[cost].points
        )

    @property
    def close(self) -> bool:
        if "depth" not in self.formulas:
            return False
        points = self.formulas["depth"].points
        return all(point.inferred >= point.traced for point in points) and all(
            10 * point.inferred <= 11 * point.traced for point in points[1:]
        )

    @property
    def readable(self) -> bool:
        return all(
            cost in self.formulas and self.formulas[cost].readable for cost in ("gates", "depth")
        )

    def too_low(self) -> list[str]:
        return [
            f"{cost} at {sizes} is bounded by {inferred}, but traces as {traced}"
            for cost, formula in self.formulas.items()
            for sizes, inferred, traced in formula.points
            if inferred < traced
        ]


def is_readable(expr: sympy.Expr) -> bool:
    clutter = (sympy.Sum, sympy.Product, sympy.Piecewise, AppliedUndef)
    has_recurrence = any(
        type(part).__module__.endswith("recurrences") for part in expr.atoms(sympy.Function)
    )
    return not has_recurrence and not expr.has(*clutter) and len(str(expr)) <= LONGEST_FORMULA


def first_line(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0]


def examine(entry: Entry, limit: int, parent: Connection) -> None:
    """Sends the score after each cost, so that the limit takes only the costs not yet reached."""
    circuits = [entry.trace(sizes) for sizes in entry.sizes]
    traced = {cost: [quipc.cost(c, cost) for c in circuits] for cost in COSTS}
    # Older versions, which this is compared with, have only `infer`.
    infer = getattr(quipc, "infer_costs", quipc.infer)
    types, params = entry.symbolic()

    start = time.process_time()
    deadline = round(start) + limit
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (deadline, deadline + 1))
    try:
        family = infer(entry.function, *types, **params)
    except Exception as error:
        parent.send(Score(seconds=time.process_time() - start, obstacle=first_line(error)))
        return

    score = Score(unproved=len(getattr(family, "unproved", ())))
    for cost in COSTS:
        try:
            bound = family.bound(cost)
            points = [
                Point(sizes, int(bound.at(**sizes)), value)
                for sizes, value in zip(entry.sizes, traced[cost])
            ]
            score.formulas[cost] = Formula(str(bound.expr), is_readable(bound.expr), points)
        except Exception as error:
            score.obstacle = score.obstacle or f"{cost}: {first_line(error)}"
        score.seconds = time.process_time() - start
        parent.send(score)


def measure(entry: Entry, limit: int) -> Score:
    """The score of one family, from a child process with `limit` seconds to infer it."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=examine, args=(entry, limit, sender))
    child.start()
    sender.close()
    score = Score()
    with receiver, suppress(EOFError):
        while True:
            score = receiver.recv()
    child.join()
    if child.exitcode == -signal.SIGXCPU:
        score.seconds, score.obstacle = limit, f"over the limit of {limit} s"
    elif child.exitcode:
        score.obstacle = f"the process ended with code {child.exitcode}"
    return score


def row(name: str, score: Score) -> str:
    counts = depth = formulas = "-"
    if all(cost in score.formulas for cost in COUNTS):
        counts = "exact" if score.exact else "inexact"
    if "depth" in score.formulas:
        worst = max(point.inferred / point.traced for point in score.formulas["depth"].points[1:])
        depth = f"{worst:.2f}x" if worst < 1000 else f"{worst:.0e}x"
        formulas = "readable" if score.readable else "cluttered"
    remark = score.obstacle or (f"{score.unproved} unproved" if score.unproved else "")
    return f"{name:27}{counts:9}{depth:9}{formulas:10}{score.seconds:7.1f}  {remark}".rstrip()


def details(score: Score) -> list[str]:
    """Each formula, and under it the sizes at which it is not the traced cost."""
    lines = []
    for cost, formula in score.formulas.items():
        lines.append(f"    {cost} <= {formula.text}")
        lines += [
            f"        {inferred} for a traced {traced} at {sizes}"
            for sizes, inferred, traced in formula.points
            if inferred != traced
        ]
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FAMILY", help="by default, those held out")
    parser.add_argument("--seen", action="store_true", help="score the others instead")
    parser.add_argument("--limit", type=int, default=40, help="processor seconds for a family")
    parser.add_argument("--formulas", action="store_true", help="print the formulas too")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in FAMILIES]:
        parser.error(f"no family {', '.join(unknown)}; choose from {', '.join(FAMILIES)}")
    if options.limit < 1:
        parser.error("--limit must be at least 1")

    print(f"{'family':27}{'counts':9}{'depth':9}{'formulas':10}seconds", flush=True)
    scores, unsound = [], []
    usual = SEEN if options.seen else HELD_OUT
    for name in options.names or [entry.function.__name__ for entry in usual]:
        score = measure(FAMILIES[name], options.limit)
        faults = [f"UNSOUND: {name}: {fault}" for fault in score.too_low()]
        extra = details(score) if options.formulas else []
        print(row(name, score), *extra, *faults, sep="\n", flush=True)
        scores.append(score)
        unsound += faults

    total = len(scores)
    print(f"\nexact counts: {sum(s.exact for s in scores)} of {total}")
    print(f"depth within 10%: {sum(s.close for s in scores)} of {total}")
    complete = sum(s.exact and s.close and s.readable for s in scores)
    print(f"both, with readable formulas: {complete} of {total}")
    print(f"processor time: {sum(s.seconds for s in scores):.0f} s")
    if unsound:
        sys.exit("\n".join(unsound))


if __name__ == "__main__":
    main()
