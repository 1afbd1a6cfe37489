"""Adds rows to the gate table, as a contributor would, and takes them through every consumer.

`test_new_rows.py` runs it in a process of its own, since modules read the table as they load. The
rows are awkward on purpose, and fill in only the columns that are needed.
"""

import cmath
import math

import numpy as np

from quipc import Qubit
from quipc.ir.table import GATES, Definition, Gate, Level, Part

X = np.array([[0, 1], [1, 0]])


def tilt(angle):
    """An `x` and a phase gate: at the angle 0 it is no identity."""
    return np.diag([1, cmath.exp(1j * angle)]) @ X


def skew(a, b):
    """Its targets differ, either can change alone, and it has a global phase."""
    h, turn = np.array([[1, 1], [1, -1]]) / math.sqrt(2), np.diag([1, 1, 1, cmath.exp(1j * a)])
    return cmath.exp(0.5j * (a - b)) * np.kron(X, h) @ turn


def define_skew(a, b):
    parts = [Part("p", (1,), (a,), (0,)), Part("h", (0,)), Part("x", (1,))]
    return [*parts, Part("gphase", (), (0.5 * (a - b),))]


def undoing(parts):
    return [p._replace(params=GATES[p.gate].invert(*p.params)) for p in reversed(parts)]


def add_rows(name, size, angles, matrix, parts, **columns):
    """The row and that of its inverse."""
    columns |= {"params": ("angle",) * angles, "inputs": (Qubit,) * size}
    GATES[name] = Gate(
        name, name, matrix, f"{name}dg", definition=lambda *p: Definition(parts(*p)), **columns
    )
    GATES[f"{name}dg"] = Gate(
        f"{name}dg",
        name,
        lambda *p: matrix(*p).conj().T,
        name,
        definition=lambda *p: Definition(undoing(parts(*p))),
        **columns,
    )
    return {name: matrix}


ADDED = {
    **add_rows("tilt", 1, 1, tilt, lambda a: [Part("x", (0,)), Part("p", (0,), (a,))]),
    **add_rows("skew", 2, 2, skew, define_skew),
    **add_rows(
        "cycle",
        3,
        0,
        lambda: np.eye(8)[[0, 2, 4, 6, 1, 3, 5, 7]],
        lambda: [Part("swap", (0, 1)), Part("swap", (1, 2))],
        level=Level.CLIFFORD,
    ),
}


def main():
    import quipc
    from quipc import gates
    from quipc.ir.nodes import Op
    from quipc.tracing.emit import one, three, two
    from tests import programs
    from tests.reference import plain_unitary
    from tests.rows import check_columns
    from tests.writers.running import IN_QISKIT, acts_as

    gates.tilt = lambda angle, q: one(Op.of("tilt", angle), q)
    gates.skew = lambda a, b, q, r: two(Op.of("skew", a, b), q, r)
    gates.cycle = lambda a, b, c: three(Op.of("cycle"), a, b, c)
    for name in ADDED:
        gates.GATE_OF[getattr(gates, name)] = Op.of(name)
        programs.SHAPES[name] = len(GATES[name].params), len(GATES[name].inputs)
        check_columns(GATES[name])
        check_columns(GATES[f"{name}dg"])
    known = programs.gate_matrix
    programs.gate_matrix = lambda name, *p: ADDED[name](*p) if name in ADDED else known(name, *p)

    def same(c, expected, what):
        assert np.allclose(plain_unitary(c), expected), what

    for seed in range(60):
        names = (*ADDED, *ADDED, "cx", "t", "x")
        program = programs.random_program(seed, 3, depth=seed % 3, gates=names)
        c, expected = program.circuit(), program.matrix()
        same(c, expected, seed)
        assert np.allclose(quipc.unitary(c), expected), seed
        assert np.allclose(quipc.statevector(c, 1), expected[:, 1]), seed
        assert all(abs(expected[k, 1]) > 1e-9 for k in quipc.sample(c, 1, shots=20, seed=0)), seed
        same(quipc.optimize(c), expected, seed)
        assert np.allclose(quipc.statevector(quipc.optimize(c, "zero")), expected[:, 0]), seed
        same(quipc.recycle(c), expected, seed)
        for basis in "toffoli", "clifford+t", "cx+u":
            lowered = quipc.decompose(c, basis)
            same(lowered, expected, (seed, basis))
            left = {name.removesuffix("dg") for name in quipc.resources(lowered).counts}
            assert left & {*ADDED} <= ({"tilt"} if basis == "toffoli" else set()), (seed, basis)
        assert quipc.from_json(quipc.to_json(c)) == c, seed
        same(quipc.from_quipper(quipc.to_quipper(c)), expected, seed)
        if seed % 4 == 0 and quipc.cost(c, "qubits") < 5 and quipc.cost(c, "gates") < 30:
            for tool, load in (IN_QISKIT | {"cirq": quipc.to_cirq}).items():
                assert acts_as(load(c), expected, phase=tool != "qasm2"), (seed, tool)
            for back in quipc.from_qasm(quipc.to_qasm3(c)), quipc.from_qiskit(quipc.to_qiskit(c)):
                size = len(expected)
                assert np.allclose(plain_unitary(back)[:size, :size], expected), seed

    def crossed(a, b):
        a, b = gates.skew(0.0, 1.0, a, b)
        b, a = quipc.inverse(quipc.box(gates.skew, Qubit, Qubit, a=0.0, b=1.0))(b, a)
        return a, b

    c = quipc.box(crossed, Qubit, Qubit)
    same(quipc.optimize(c), plain_unitary(c), "an inverse on exchanged targets")
    c = quipc.box(gates.cycle, Qubit**3)
    assert quipc.evaluate(c, 0b001) == (0, 0, 1)
    assert acts_as(quipc.to_stim(c), ADDED["cycle"](), phase=False)
    picture = quipc.draw(c)
    assert all("cycle" in text for text in (str(picture), picture.svg(), picture.latex()))
    assert quipc.effect(c, quipc.algebra.Assertions())({1}) == ({4}, 1)

    def chain(qs):
        for i in range(len(qs) - 1):
            qs[i], qs[i + 1] = gates.skew(0.1, 0.2, gates.tilt(0.3, qs[i]), qs[i + 1])
        return qs

    n = quipc.Nat("n", minimum=1)
    family = quipc.infer(quipc.inverse(chain), Qubit**n)
    assert family.bound("rotations").expr.equals(2 * n - 2)
    assert quipc.resources(quipc.box(chain, Qubit**4)).counts == {"skew": 3, "tilt": 3}
    print("every consumer takes them")


if __name__ == "__main__":
    main()
