"""Random nested programs, and what they mean, worked out without quipc.

A `Program` is plain data. `program.circuit()` writes it with quipc's public interface.
`program.matrix()` and `program.outcomes()` compute its meaning from Qiskit's gate matrices.

    @given(programs())               # unitary: Circ(Qubit**n, Qubit**n)
    @given(programs(bits=2))         # with measurements: Circ(Qubit**n, Qubit**n * Bit**2)
    @given(programs(gates=CLIFFORD, controls=False))
    @given(programs(ands=True, forms=True))   # with `qand`, `unand` and declared forms
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
from hypothesis import strategies as st

import quipc
from quipc import Qubit
from quipc import gates as g

# Each gate's numbers of parameters and of qubits.
SHAPES = {
    **dict.fromkeys(["h", "x", "y", "z", "s", "sdg", "t", "tdg", "sx", "sxdg"], (0, 1)),
    **dict.fromkeys(["rx", "ry", "rz", "p", "rk"], (1, 1)),
    **dict.fromkeys(["cx", "cy", "cz", "ch", "swap", "iswap", "ecr"], (0, 2)),
    **dict.fromkeys(["cp", "crx", "cry", "crz", "crk", "rxx", "ryy", "rzz", "rzx"], (1, 2)),
    **dict.fromkeys(["ccx", "ccz", "cswap"], (0, 3)),
    **{"u": (3, 1), "cu": (4, 2), "gphase": (1, 0)},
}
ALL = tuple(SHAPES)
CLIFFORD = ("h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap", "iswap", "ecr")
CLASSICAL = ("x", "cx", "ccx", "swap", "cswap")
CLIFFORD_T = (*CLIFFORD, "t", "tdg", "t", "ccx", "ccz", "cswap")


@cache
def _qiskit_gates():
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return get_standard_gate_name_mapping()


def gate_matrix(name, *params):
    """Qiskit's matrix for one of quipc's gates."""
    if name in ("rk", "crk"):
        return gate_matrix(name.replace("rk", "p"), 2 * math.pi / 2 ** params[0])
    gate = _qiskit_gates()["global_phase" if name == "gphase" else name]
    return gate.base_class(*params).to_matrix()


def embed(matrix, slots, n):
    """`matrix` acting on the qubits `slots` of `n`."""
    index = np.arange(2**n)
    inner = sum(((index >> slot & 1) << k for k, slot in enumerate(slots)), 0 * index)
    outer = index & ~sum(1 << slot for slot in slots)
    return matrix[inner[:, None], inner] * (outer[:, None] == outer)


def under(on, matrix):
    """`matrix` under controls, which come first and fire on the values `on`."""
    fires = np.zeros(2 ** len(on))
    fires[sum(value << k for k, value in enumerate(on))] = 1
    return np.kron(matrix, np.diag(fires)) + np.kron(np.eye(len(matrix)), np.diag(1 - fires))


@dataclass(frozen=True)
class Statement:
    kind: str
    slots: tuple
    args: tuple = ()


@dataclass(frozen=True)
class Program:
    """Statements on `n` qubits and `bits` bits. Output k is the qubit in slot `order[k]`."""

    n: int
    bits: int
    statements: tuple
    order: tuple

    def circuit(self):
        if not self.bits:
            return quipc.box(self.function(), Qubit**self.n)
        return quipc.box(lambda qs: self.function()(qs, g.cinit(size=self.bits)), Qubit**self.n)

    def function(self, boxed=False):
        """A `@circuit` function of a list of qubits, and of a list of bits if there are any."""

        def body(qs, bs=None):
            for statement in self.statements:
                slots = statement.slots
                result = _write(statement, [qs[slot] for slot in slots], bs)
                for slot, q in zip(slots, result, strict=True):
                    qs[slot] = q
            qs = [qs[slot] for slot in self.order]
            return (qs, bs) if self.bits else qs

        return quipc.circuit(boxed=boxed)(body)

    def _reordering(self):
        index = np.arange(2**self.n)
        moved = sum(((index >> slot & 1) << k for k, slot in enumerate(self.order)), 0 * index)
        return (moved == index[:, None]).astype(complex)

    def matrix(self):
        """The unitary of a program with no bits."""
        total = np.eye(2**self.n, dtype=complex)
        for statement in self.statements:
            total = embed(_matrix(statement), statement.slots, self.n) @ total
        return self._reordering() @ total

    def outcomes(self, start=0):
        """From the basis state `start`: the chance of each (qubits, bits), all being measured."""
        state = np.zeros((2**self.n,) * 2, dtype=complex)
        state[start, start] = 1
        branches = self._evolve({0: state}, range(self.n), self.n)
        return {
            (qubits, bits): chance
            for bits, state in branches.items()
            for qubits, chance in enumerate(np.diag(state).real.tolist())
            if chance > 1e-12
        }

    def _evolve(self, branches, where, n):
        """Maps each value of the bits to a density matrix, through this program on `where`."""
        for statement in self.statements:
            slots = [where[slot] for slot in statement.slots]
            if statement.kind == "nested":
                for _ in range(statement.args[0]):
                    branches = statement.args[1]._evolve(branches, slots, n)
            else:
                branches = _apply(branches, lambda bits, s=statement: _kraus(s, bits), slots, n)
        return _apply(branches, lambda bits: [(bits, self._reordering())], list(where), n)


def _apply(branches, kraus, slots, n):
    after = defaultdict(int)
    for bits, state in branches.items():
        for new_bits, operator in kraus(bits):
            operator = embed(operator, slots, n)
            after[new_bits] = after[new_bits] + operator @ state @ operator.conj().T
    return after


def _kraus(statement, bits):
    def jump(source, target):
        return np.outer(np.eye(2)[target], np.eye(2)[source])

    match statement.kind, statement.args:
        case "measure_into", (b,):
            return [(bits & ~(1 << b) | v << b, jump(v, v)) for v in (0, 1)]
        case "measure", (b, value):
            return [(bits & ~(1 << b) | v << b, jump(v, value)) for v in (0, 1)]
        case "reset", ():
            return [(bits, jump(v, 0)) for v in (0, 1)]
        case "discard", (value,):
            return [(bits, jump(v, value)) for v in (0, 1)]
        case "if", (tested, on, inner):
            if all(bits >> b & 1 == value for b, value in zip(tested, on)):
                return _kraus(inner, bits)
            return [(bits, np.eye(2 ** len(statement.slots)))]
    return [(bits, _matrix(statement))]


def _matrix(statement):
    n = len(statement.slots)
    match statement.kind, statement.args:
        case "gate", (name, params):
            return gate_matrix(name, *params)
        case "mc", (name, on):
            return under(on, gate_matrix(name))
        case "layer", (name,):
            return np.linalg.multi_dot(
                [np.eye(2**n), *(embed(gate_matrix(name), [k], n) for k in range(n))]
            )
        case "call", (_, body):
            return body.matrix()
        case "repeat", (times, body):
            return np.linalg.matrix_power(body.matrix(), times)
        case "inverse", (_, body):
            return body.matrix().conj().T
        case "control", (_, on, body):
            return under(on, body.matrix())
        case "computed", (compute, action):
            return compute.matrix().conj().T @ action.matrix() @ compute.matrix()
        case "ancilla", (value, body):
            return under([1 - value], body.matrix())
        case "and", (on, body):
            return under(on, body.matrix())
        case "declared", (_, _, body):
            return body.matrix()
        case "parallel", (first, second):
            return np.kron(second.matrix(), first.matrix())
    assert statement.kind in ("barrier", "move")
    return np.eye(2**n)


def _write(statement, qs, bs):
    """Writes a statement on the qubits `qs`, and returns them. It updates `bs` in place."""
    match statement.kind, statement.args:
        case "gate", (name, params):
            result = getattr(g, name)(*params, *qs)
            return [result] if len(qs) == 1 else result or []
        case "mc", (name, on):
            controls, target = getattr(g, "mc" + name)(qs[:-1], qs[-1], on=on)
            return [*controls, target]
        case "layer", (name,):
            return getattr(g, name)(qs)
        case "barrier", ():
            return g.barrier(qs)
        case "call", (style, body):
            return _styled(style, body)(qs)
        case "repeat", (times, body):
            return quipc.repeat(times, body.function(), qs)
        case "inverse", (style, body):
            return quipc.inverse(_styled(style, body))(qs)
        case "control", (style, on, body):
            controls, rest = qs[: len(on)], qs[len(on) :]
            if body.order[:1] == (0,):
                controls, rest = quipc.controlled(_styled(style, body), len(on), on)(controls, rest)
            else:
                with quipc.control(controls, on=on):
                    rest = _styled(style, body)(rest)
            return controls + rest
        case "computed", (compute, action):
            return quipc.with_computed(compute.function(), action.function(), qs)
        case "ancilla", (value, body):
            first, work = g.cx(qs[0], g.qinit(value))
            with quipc.control(work):
                rest = body.function()(qs[1:])
            first, work = g.cx(first, work)
            g.qterm(work, value)
            return [first, *rest]
        case "and", (on, body):
            return _anded(on, body, qs)
        case "declared", (inverse, controlled, body):
            return _declared(inverse, controlled, body)(qs)
        case "move", (value,):
            old, new = g.swap(qs[0], g.qinit(value))
            g.qterm(old, value)
            return [new]
        case "parallel", (first, second):
            with quipc.parallel():
                return first.function()(qs[: first.n]) + second.function(True)(qs[first.n :])
        case "measure_into", (b,):
            q, bs[b] = g.measure_into(qs[0], bs[b])
            return [q]
        case "measure", (b, value):
            g.discard(bs[b])
            bs[b] = g.measure(qs[0])
            return [g.qinit(value)]
        case "reset", ():
            return g.reset(qs)
        case "discard", (value,):
            g.discard(qs)
            return [g.qinit(value)]
        case "if", (tested, on, inner):
            with quipc.control([bs[b] for b in tested], on=on):
                return _write(inner, qs, bs)
    times, body = statement.args
    qs, bs[:] = quipc.repeat(times, body.function(), qs, bs)
    return qs


def _anded(on, body, qs):
    """Runs `body` where the first two qubits hold `on`, by way of their AND."""

    def action(a, b, both, rest):
        with quipc.control(both):
            return a, b, both, body.function()(rest)

    def compute(a, b, rest):
        return *g.qand(a, b, on), rest

    if len(body.statements) % 2:
        a, b, rest = quipc.with_computed(compute, action, qs[0], qs[1], qs[2:])
        return [a, b, *rest]
    a, b, both, rest = action(*compute(qs[0], qs[1], qs[2:]))
    return [*g.unand(a, b, both, on), *rest]


def teleported(q):
    """The identity, by a measurement and a repair."""
    q, new = g.cx(q, g.qinit())
    bit = g.measure(g.h(q))
    with quipc.control(bit):
        new = g.z(new)
    g.discard(bit)
    return new


def _declared(inverse, controlled, body):
    """`body` with forms that are right, and cost more. Each is None, "plain" or "measuring"."""
    c = body.circuit()

    def detour(kind, q):
        return teleported(q) if kind == "measuring" else g.x(g.x(q))

    def undo(qs):
        return quipc.inverse(c)([detour(inverse, qs[0]), *qs[1:]])

    def under_one(control, qs):
        [control], qs = quipc.controlled(c)([detour(controlled, control)], qs)
        return control, qs

    forms = {"inverse": inverse and undo, "controlled": controlled and under_one}
    return quipc.circuit(**forms)(lambda qs: body.function()(qs))


def _styled(style, body):
    return body.circuit() if style == "circ" else body.function(boxed=style == "boxed")


class _Writer:
    def __init__(self, seed, gates, controls, ancillas, ands, forms):
        self.random = random.Random(seed)
        self.ands, self.forms = ands, forms
        self.gates, self.controls, self.ancillas = gates, controls, ancillas

    def program(self, n, depth, bits=0, most=3):
        length = self.random.randint(most // 3, most)
        statements = [self.statement(n, depth, bits) for _ in range(length)]
        order = self.slots(n, n) if self.random.random() < 0.4 else tuple(range(n))
        return Program(n, bits, tuple(filter(None, statements)), order)

    def slots(self, n, size):
        return tuple(self.random.sample(range(n), size))

    def values(self, size):
        return tuple(self.random.choice((0, 1, 1)) for _ in range(size))

    def statement(self, n, depth, bits):
        pick = self.random.choice
        if n and bits and self.random.random() < 0.5:
            return self.dynamic(n, depth, bits)
        kinds = (
            ["gate"] * 6 + ["layer", "barrier"] + ["mc"] * self.controls + ["move"] * self.ancillas
        )
        if depth:
            kinds += ["call", "call", "repeat", "inverse", "computed", "parallel"]
            kinds += ["control"] * 3 * self.controls + ["ancilla"] * (
                self.controls and self.ancillas
            )
            kinds += ["and"] * 4 * (self.ands and n > 1) + ["declared"] * 5 * self.forms
        kind, style = pick(kinds) if n else "gate", pick(["inline", "boxed", "circ"])
        if kind == "gate":
            return self.gate(n)
        size = 1 if kind == "move" else self.random.randint(1 + (kind == "and"), n)
        forms = None, "plain", "measuring"
        part = self.random.randint(1, size)

        def body(qubits=size):
            return self.program(qubits, depth - 1)

        args = {
            "layer": lambda: (pick([name for name in self.gates if SHAPES[name] == (0, 1)]),),
            "barrier": lambda: (),
            "mc": lambda: (pick("xz" if "z" in self.gates else "x"), self.values(size - 1)),
            "move": lambda: (pick((0, 1)),),
            "call": lambda: (style, body()),
            "repeat": lambda: (pick((0, 1, 2, 3, 5)), body()),
            "inverse": lambda: (style, body()),
            "computed": lambda: (body(), body()),
            "parallel": lambda: (body(part), body(size - part)),
            "control": lambda: (style, self.values((part + 1) // 2), body(size - (part + 1) // 2)),
            "and": lambda: (self.values(2), body(size - 2)),
            "declared": lambda: (pick(forms), pick(forms), body()),
            "ancilla": lambda: (pick((0, 1)), body(size - 1)),
        }[kind]()
        return Statement(kind, self.slots(n, size), args)

    def gate(self, n):
        if not (names := [name for name in self.gates if SHAPES[name][1] <= n]):
            return None
        name = self.random.choice(names)
        count, size = SHAPES[name]
        angles = [math.pi / 4 * self.random.randint(-8, 8), *[self.random.uniform(-7, 7)] * 2]
        params = [self.random.choice([*angles, self.random.uniform(-7, 7)]) for _ in range(count)]
        if name.endswith("rk"):
            params = [self.random.randint(0, 5)]
        return Statement("gate", self.slots(n, size), (name, tuple(params)))

    def dynamic(self, n, depth, bits):
        pick = self.random.choice
        slot, b, value = self.slots(n, 1), pick(range(bits)), pick((0, 1))
        kind = pick(["measure_into"] * 2 + ["if"] * 3 + ["measure", "reset", "discard", "nested"])
        if kind == "nested" and depth:
            size = self.random.randint(1, n)
            args = pick((1, 1, 2, 3)), self.program(size, depth - 1, bits)
            return Statement(kind, self.slots(n, size), args)
        if kind == "if":
            tested = self.slots(bits, self.random.randint(1, bits))
            inner = self.statement(n, depth, 0)
            if inner is None or inner.kind == "move" or self.random.random() < 0.2:
                inner = (
                    Statement("reset", slot)
                    if b in tested
                    else Statement("measure_into", slot, (b,))
                )
            return Statement(kind, inner.slots, (tested, self.values(len(tested)), inner))
        args = {"measure": (b, value), "reset": (), "discard": (value,)}
        return (
            Statement(kind, slot, args[kind])
            if kind in args
            else Statement("measure_into", slot, (b,))
        )


def random_program(
    seed,
    qubits=4,
    bits=0,
    depth=3,
    gates=ALL,
    controls=True,
    ancillas=True,
    ands=False,
    forms=False,
):
    """A program on 1 to `qubits` qubits. With `controls=False` no gate gains a quantum control."""
    writer = _Writer(seed, gates, controls, ancillas, ands, forms)
    n = max(writer.random.randint(1, qubits), writer.random.randint(1, qubits))
    return writer.program(n, depth, bits, most=8)


def programs(**options):
    """A Hypothesis strategy for `random_program`."""
    return st.integers(0, 2**32).map(lambda seed: random_program(seed, **options))
