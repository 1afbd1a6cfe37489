"""`find_ands` and `quipc optimize --ands`, on a textbook V-chain."""

import subprocess
import sys

import numpy as np
import pytest

import quipc
from quipc import Qubit
from quipc.gates import ccx, cx


def v_chain(controls, target):
    k = len(controls)
    with quipc.ancillas(k - 1) as work:

        def link(i):
            holder, j = (work, i - 1) if i else (controls, 0)
            holder[j], controls[i + 1], work[i] = ccx(holder[j], controls[i + 1], work[i])

        for i in range(k - 1):
            link(i)
        work[-1], target = cx(work[-1], target)
        for i in reversed(range(k - 1)):
            link(i)
    return controls, target


@pytest.mark.parametrize("k", [2, 3, 4, 40])
def test_a_v_chain_takes_4_t_for_each_and(k):
    c = quipc.box(v_chain, Qubit**k, Qubit)
    found = quipc.find_ands(quipc.optimize(c))
    measured = quipc.decompose(found, "clifford+t", measured=True)
    assert quipc.cost(measured, "t_count") == 4 * (k - 1)
    if k < 5:
        exchanged = np.arange(2 ** (k + 1))
        exchanged[[2**k - 1, -1]] = exchanged[[-1, 2**k - 1]]
        assert np.allclose(quipc.unitary(found), np.eye(2 ** (k + 1))[exchanged])


def test_the_command_finds_ands(tmp_path):
    source, out = tmp_path / "chain.json", tmp_path / "out.json"
    quipc.save(quipc.box(v_chain, Qubit**5, Qubit), source)
    call = [sys.executable, "-m", "quipc", "optimize", source, "--ands", "-o", out]
    subprocess.run(call, check=True, capture_output=True)
    assert quipc.resources(quipc.load(out)).counts == {"cx": 1, "qand": 4, "unand": 4}
