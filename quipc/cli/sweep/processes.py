"""Running a sweep on processes of this machine.

Each has one case at a time, so its death costs that case alone. `ProcessPoolExecutor` would fail
every case that is left, and cannot stop one that is running.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Sequence
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

from quipc.cli import signals
from quipc.cli.sweep.work import Outcome, Record, Row, Work

_SECONDS_BETWEEN_LOOKS = 0.2


def _serve(line: Connection) -> None:
    # Ctrl-C reaches every process of the terminal, and the command decides what happens.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signals.block(False)
    # Whatever the user's code prints, even from C, stays out of the results.
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        work = line.recv()
        while True:
            line.send(work(line.recv()))


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


class _Worker:
    """A process, and the position of the case that it has."""

    def __init__(self, work: Work) -> None:
        context = multiprocessing.get_context("spawn")
        self.line, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.position = -1
        if os.name == "posix":
            resource_tracker.ensure_running()  # Its first start would unblock the signals.
        # The process inherits the block, so that Ctrl-C cannot reach it while it starts.
        signals.block(True)
        try:
            self.process.start()
        finally:
            signals.block(False)
            theirs.close()
        self.send(work)

    def send(self, message: Work | Row) -> None:
        with contextlib.suppress(OSError):  # It has died, which `outcome` will say.
            self.line.send(message)

    def outcome(self) -> Outcome | None:
        """What came of its case, or None while it works."""
        is_alive = self.process.is_alive()
        try:
            if self.line.poll():
                outcome: Outcome = self.line.recv()
                return outcome
            if is_alive:
                return None
        except (EOFError, OSError):
            self.process.join(1)
        self.stop(0)
        code = self.process.exitcode or 0
        if code < 0:
            return f"its worker was ended by signal {-code} ({signal.strsignal(-code)})"
        return f"its worker exited with code {code}"

    def stop(self, patience: float) -> None:
        """Ends the process. An idle one ends by itself, once its line is closed."""
        self.line.close()
        self.process.join(patience)
        self.process.kill()
        self.process.join()


def run_on_processes(work: Work, cases: Sequence[Row], record: Record, jobs: int) -> None:
    """Costs the cases on up to `jobs` processes, and records each by its position."""
    waiting = deque(range(len(cases)))
    busy: list[_Worker] = []
    idle: list[_Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs and not signals.received():
                busy.append(worker := idle.pop() if idle else _Worker(work))
                worker.position = waiting.popleft()
                worker.send(cases[worker.position])
            wait([worker.line for worker in busy], _SECONDS_BETWEEN_LOOKS)
            for worker in list(busy):
                if (outcome := worker.outcome()) is None:
                    continue
                busy.remove(worker)
                if not worker.line.closed:
                    idle.append(worker)
                # The signal that stops the command may have ended this worker too.
                if not (signals.received() and worker.line.closed):
                    record(worker.position, outcome)
            signals.heed()
    finally:
        for worker in idle:
            worker.line.close()
        for worker in busy:
            worker.stop(0)
        for worker in idle:
            worker.stop(0 if signals.received() else 2)
