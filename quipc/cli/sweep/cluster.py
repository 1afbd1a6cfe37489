"""Running a sweep on a Dask cluster, which may lose workers or go away."""

from __future__ import annotations

import asyncio
import contextlib
import importlib
import logging
import queue
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from quipc.cli import signals
from quipc.cli.failures import needing
from quipc.cli.sweep.work import Record, Row, Work
from quipc.cli.terminal import say

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_ANSWER = 60
_SECONDS_BETWEEN_CHECKS = 2
# Handing out a million cases at once would keep the first rows waiting.
_MOST_HANDED_OUT = 4096


class _Cluster:
    """A client, and the cases that it has been given."""

    def __init__(self, client: Any, work: Work, cases: Sequence[Row], record: Record) -> None:
        self._client, self._work, self._cases, self._record = client, work, cases, record
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._has_workers = True
        self.unrecorded = set(range(len(cases)))

    def run(self, positions: Iterable[int], at_once: int) -> list[int]:
        """Costs some cases. Returns those that Dask blames for killing workers, if not alone."""
        executor = self._client.get_executor(pure=False)
        waiting, suspects = deque(positions), []
        running: dict[Any, int] = {}
        checked = time.monotonic()
        while waiting or running:
            if self._finished.empty():
                signals.heed()
                if time.monotonic() - checked > _SECONDS_BETWEEN_CHECKS:
                    self._check()
                    checked = time.monotonic()
            has_room = waiting and len(running) < at_once and not signals.received()
            if has_room and self._finished.empty():
                self._require_running()
                future = executor.submit(self._work, self._cases[waiting[0]])
                running[future] = waiting.popleft()
                future.add_done_callback(self._finished.put)
                continue
            try:
                future = self._finished.get(timeout=0.2)
            except queue.Empty:
                continue
            k = running.pop(future)
            error = "the cluster dropped it" if future.cancelled() else future.exception()
            if type(error).__name__ == "KilledWorker" and at_once > 1:
                suspects.append(k)
            else:
                self.settle(k, future.result() if error is None else _words(error))
        return suspects

    def settle(self, position: int, outcome: Any) -> None:
        self.unrecorded.remove(position)
        self._record(position, outcome)

    def _require_running(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the scheduler has gone")

    def _check(self) -> None:
        self._require_running()
        with signals.interruptible(True):
            workers = self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER)
        if self._has_workers and not workers:
            say("note: the cluster has no workers; waiting for one. Ctrl-C keeps the rows so far")
        self._has_workers = bool(workers)


def _words(error: object) -> str:
    if type(error).__name__ == "KilledWorker":
        return "each worker that tried it died"
    return error if isinstance(error, str) else f"{type(error).__name__}: {error}".rstrip(": ")


def run_on_cluster(work: Work, cases: Sequence[Row], record: Record, address: str) -> None:
    """Costs the cases on a cluster, and records each by its position."""
    with signals.interruptible(True):
        with needing("dask"):
            distributed = importlib.import_module("distributed")
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    # Each failure is reported with its case, so the tracebacks that Dask logs would add nothing.
    logging.disable(logging.CRITICAL)
    cluster, is_lost = _Cluster(client, work, cases, record), False
    try:
        # Dask also blames the cases that were waiting on a worker, so each gets a try by itself.
        cluster.run(cluster.run(range(len(cases)), _MOST_HANDED_OUT), 1)
    except (Exception, asyncio.CancelledError) as error:
        is_lost = True
        # What Dask raises depends on the moment at which the connection broke.
        for k in sorted(cluster.unrecorded):
            cluster.settle(k, f"the cluster went away ({_words(error)})")
    finally:
        is_sound = client.status == "running" and not is_lost
        with contextlib.suppress(Exception, asyncio.CancelledError):
            client.close(timeout=1)
        # A client that has lost its scheduler goes on logging until the process ends.
        if is_sound:
            logging.disable(logging.NOTSET)
