"""`sweep`: the costs of a family of circuits over many cases."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, TypeAlias

from quipc.algebra.costs import cost, named_cost
from quipc.errors import BundleTypeError, QuipcError
from quipc.ir.circ import Circ
from quipc.tracing.bundles import describe

Row: TypeAlias = dict[str, Any]


def sweep(
    build: Callable[..., Circ],
    cases: Iterable[Mapping[str, Any]],
    metrics: Iterable[str],
    executor: Executor | None = None,
) -> list[dict[str, Any]]:
    """Builds a circuit for each case, and returns the cases in order, each with its costs.

    The first case that fails stops the sweep, and its exception names the case. However the sweep
    is stopped, a note on the exception lists the rows that had finished.

    Args:
        build: Called as `build(**case)`. It returns a `Circ`.
        cases: Dicts of arguments. No key may be the name of a metric.
        metrics: Names of costs.
        executor: Any `concurrent.futures.Executor`. Without one, the cases run in this process.

    Examples:
        >>> from quipc.stdlib import qft
        >>> quipc.sweep(lambda n: quipc.box(qft, Qubit**n), [{"n": 2}, {"n": 8}], ["depth"])
        [{'n': 2, 'depth': 3}, {'n': 8, 'depth': 15}]
    """
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    for name in names:
        named_cost(name)
    if not callable(build) or isinstance(build, Circ):
        raise BundleTypeError(
            f"`sweep` takes a function that builds a Circ, and was given {describe(build)}",
            help="write one such as `lambda n: quipc.box(f, Qubit**n)`",
        )
    checked = [_as_case(case, names) for case in cases]
    rows: list[Row] = []
    futures: list[Future[Row]] = []
    try:
        if executor is not None:
            for case in checked:
                futures.append(executor.submit(_row, build, case, names))
        for k, case in enumerate(checked):
            rows.append(futures[k].result() if futures else _row(build, case, names))
    except BaseException as error:
        left = futures[len(rows) :]
        for future in left:
            future.cancel()
        if (executor is None or len(futures) == len(checked)) and len(rows) < len(checked):
            _name_case(error, checked[len(rows)])
        rows += [f.result() for f in left if f.done() and not f.cancelled() and not f.exception()]
        if rows:
            lines = "".join(f"\n  {_show(row)}" for row in rows)
            _add_note(error, f"{len(rows)} of {len(checked)} cases had finished:{lines}")
        raise
    return rows


def _as_case(case: object, metrics: list[str]) -> Row:
    if not isinstance(case, Mapping) or not all(isinstance(key, str) for key in case):
        raise BundleTypeError(
            f"each case of a sweep must be a dict of arguments, and one is {describe(case)}",
            help='write them as `[{"n": n} for n in range(1, 9)]`',
        )
    for name in metrics:
        if name in case:
            raise BundleTypeError(
                f"`{name}` is both a metric and a key of a case, and a row can hold only one",
                help="rename that argument of the function that builds the circuit",
            )
    return dict(case)


def _row(build: Callable[..., Circ], case: Row, metrics: list[str]) -> Row:
    circ = build(**case)
    if not isinstance(circ, Circ):
        raise BundleTypeError(
            f"the function of a sweep must return a Circ, and it returned {describe(circ)}",
            help="end it with `return quipc.box(f, ...)`",
        )
    return case | {name: cost(circ, name) for name in metrics}


def _show(row: Row) -> str:
    return ", ".join(f"{key}={_spell(value)}" for key, value in row.items())


def _spell(value: object) -> str:
    try:
        return repr(value)
    except Exception:
        # Python refuses to write thousands of decimal digits. Nothing may hide the first error.
        return hex(value) if isinstance(value, int) else f"<{type(value).__name__}>"


def _name_case(error: BaseException, case: Row) -> None:
    if isinstance(error, QuipcError):
        error.message = f"in the case {_show(case)}: {error.message}"
    elif isinstance(error, BrokenExecutor | CancelledError | KeyboardInterrupt):
        # The cause may lie in any case that was running, or in none.
        _add_note(error, f"before the case {_show(case)} had finished")
    else:
        _add_note(error, f"in the case {_show(case)}")


def _add_note(error: BaseException, note: str) -> None:
    """What `add_note` does from Python 3.11 on. The exception itself stays as it was."""
    vars(error).setdefault("__notes__", []).append(note)
