"""The work on one case of a sweep, and what comes of it."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import quipc
from quipc.cli import signals
from quipc.cli.basis import Decomposition
from quipc.cli.failures import explain
from quipc.cli.remarks import remarks_on
from quipc.cli.sources import File, Source, build

Row: TypeAlias = dict[str, Any]


class Costed(NamedTuple):
    """A case's costs by name, and the remarks on them."""

    costs: dict[str, int]
    remarks: list[str]


# Text says why the case failed. Unlike an exception, it can come back from any worker.
Outcome: TypeAlias = Costed | str
Record: TypeAlias = Callable[[int, Outcome], None]


def label(case: Row) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in case.items())


@dataclass(frozen=True)
class Work:
    """All that a worker needs to cost one case."""

    source: Source | File
    types: Sequence[str]
    metrics: Sequence[str]
    decomposed: Decomposition

    def __call__(self, case: Row) -> Outcome:
        sys.set_int_max_str_digits(0)
        try:
            # Cases share their values, and the function may change a list that it is given.
            circ = build(self.source.load(), self.types, copy.deepcopy(case))
            circ = self.decomposed(circ)
            costs = {name: quipc.cost(circ, name) for name in self.metrics}
            return Costed(costs, remarks_on(circ, self.metrics))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return explain(error)[0]


def run_here(work: Work, cases: Sequence[Row], record: Record) -> None:
    """Costs the cases in this process, and records each by its position."""
    for k, case in enumerate(cases):
        with signals.interruptible(True):
            signals.heed()
            outcome = work(case)
        # Code that swallowed an interrupt may have gone on to build a wrong circuit.
        signals.heed()
        record(k, outcome)
