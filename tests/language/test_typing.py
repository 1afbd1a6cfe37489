"""A user's annotated program passes mypy and pyright, and its mistakes do not."""

import os
import re
import subprocess
import sys

import pytest

PROGRAM = """\
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import quipc
from quipc import Bit, Circ, Qubit, circuit
from quipc.gates import cx, discard, h, mcx, measure, qinit, rz, s
from quipc.stdlib import qft

class Pair(NamedTuple):
    a: Qubit
    b: Qubit

@dataclass
class Register:
    data: list[Qubit]

@quipc.bounded(gates=lambda qs: 2 * len(qs))
@circuit
def spread(qs: list[Qubit], angle: float = 0.5) -> list[Qubit]:
    qs[0], qs[1] = cx(h(qs[0]), qs[1])
    qs[1:], qs[0] = mcx(qs[1:], qs[0], on=1)
    return rz(angle, qs)

@circuit(boxed=True)
def read(pair: Pair, register: Register) -> tuple[Bit, Pair, list[Bit]]:
    with quipc.control(pair), quipc.ancillas(2) as work:
        work[:] = spread(work)
    discard(h(register))
    return measure(qinit()), h(pair), measure(qinit(size=2))

c: Circ = quipc.controlled(quipc.inverse(quipc.box(spread, Qubit**3)))
quipc.box(read, Qubit * Qubit, (Bit, Qubit**2))
depth: int = quipc.cost(c, "depth")
with quipc.trace(Qubit) as t:
    t.output(h(t.inputs))
text: str = quipc.to_qasm3(t.circuit)
r = quipc.resources(c)
weighted: int = r.t_count + 4 * r.toffoli_count + r.counts["h"]
figures = {name: quipc.cost(c, name) for name in "gates depth".split() if r.depth is not None}

def attempt(q: Qubit) -> tuple[Qubit, Bit]:
    return rz(2 * quipc.Parameter("theta"), q), measure(qinit())

def combined(q: Qubit, other: Qubit, qs: list[Qubit]) -> list[Bit]:
    undo: Callable[[Qubit], Qubit] = quipc.inverse(s)
    q, other = quipc.inverse(cx)((undo(q), other))
    q, other = quipc.with_computed(cx, cx, quipc.repeat(3, rz, 0.5, q), other)
    q, other = quipc.with_computed(cx, cx, *qs)
    q, _ = quipc.repeat_until(attempt, q, limit=3)
    [q], qs = quipc.controlled(qft)([q], qs, cutoff=2)
    for step in [qft, quipc.inverse(qft)]:
        qs = quipc.repeat(2, c, step(qs))
    return measure(quipc.inverse(qft)(qs))

def mistakes(q: Qubit, b: Bit, qs: list[Qubit]) -> None:
    b = measure(quipc.inverse(qft)(qs))  # wrong
    q = quipc.repeat(3, qft, qs)  # wrong
    b = quipc.with_computed(h, s, qs)  # wrong
    b = quipc.controlled(qft)(qs, qs)[1]  # wrong
    b = quipc.repeat_until(attempt, qinit())[0]  # wrong
    text: str = r.t_count  # wrong
    h(b)  # wrong
    h([b])  # wrong
    cx(q, b)  # wrong
    spread(q)  # wrong
    h(measure(q))  # wrong
    quipc.nothing  # wrong
"""


@pytest.mark.thorough
@pytest.mark.parametrize(
    "checker", [["mypy", "--strict"], ["pyright", "--pythonpath", sys.executable]]
)
def test_a_checker_finds_the_mistakes_and_nothing_else(checker, tmp_path):
    """It runs outside the clone, so the checker must find quipc as it is installed."""
    pytest.importorskip(checker[0], reason="it comes with the extra `dev`")
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", *checker, "program.py"]
    quiet = os.environ | {"PYRIGHT_PYTHON_IGNORE_WARNINGS": "1"}
    output = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=quiet).stdout
    flagged = {int(line) for line in re.findall(r"program.py:(\d+)(?::|:\d+ -) error", output)}
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert flagged == {number for number, line in lines if line.endswith("# wrong")}, output
