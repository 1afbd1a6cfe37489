"""Reading loops that measured bits decide, from OpenQASM 3 and from Qiskit."""

import random
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given, settings
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

import quipc
from quipc import ParseError, Qubit, from_qasm, from_qiskit
from quipc import gates as g
from quipc.ir.nodes import While
from tests.dynamic.test_loops import is_sampled_as, random_loops
from tests.readers.meaning import checked, frequencies, in_aer

HEAD = "OPENQASM 3; qubit[3] q; bit[2] c;\n"
# Each as OpenQASM has it, as Qiskit has it, and as a function of the bits and of a variable.
TESTS = [
    ("c[0]", lambda c, w: (c[0], 1), lambda c, w: c[0]),
    ("!c[1]", lambda c, w: (c[1], 0), lambda c, w: not c[1]),
    ("c == 2", lambda c, w: (c, 2), lambda c, w: c == [0, 1]),
    ("c != 3", lambda c, w: expr.not_equal(c, 3), lambda c, w: c != [1, 1]),
    ("c[0] ^ c[1]", lambda c, w: expr.bit_xor(*c), lambda c, w: c[0] != c[1]),
    ("w", lambda c, w: w, lambda c, w: w),
    ("true", lambda c, w: expr.lift(True), lambda c, w: True),
]


def program(rng, depth, in_loop=False):
    """Random statements, each a kind and its parts. From a basis state, all is certain."""
    kinds = ["count"] * 2 + ["measure"] * 3 + ["remember"]
    kinds += ["if", "if", "for", "while", "counted"] * (depth > 0)
    kinds += ["break", "continue"] * in_loop
    statements = []
    for kind in rng.choices(kinds, k=rng.randint(1, 4)):
        test, inner = rng.choice(TESTS), in_loop or kind != "if"
        if kind in ("if", "for", "while", "counted"):
            statements.append((kind, test, *[program(rng, depth - 1, inner) for _ in "ab"]))
        elif kind in ("break", "continue") and rng.random() < 0.8:
            statements.append(("if", test, [(kind, test, 0, 0)], []))
        else:
            statements.append((kind, test, rng.randrange(3), rng.randrange(2)))
    return statements


def as_qasm(statements):
    def spelled(kind, test, a, b):
        body, other = (
            f"{{ {as_qasm(part)} }}" if isinstance(part, list) else "" for part in (a, b)
        )
        return {
            "count": "ccx q[0], q[1], q[2]; cx q[0], q[1]; x q[0];",
            "measure": f"c[{b}] = measure q[{a}];",
            "remember": f"w = c[{b}];",
            "if": f"if ({test[0]}) {body} else {other}",
            "for": f"for int i in [1:3] {body}",
            "while": f"while ({test[0]}) {body}",
            "counted": f"{{ int n = 0; while (({test[0]}) && n < 2) {{ n += 1; {body} }} }}",
        }.get(kind, f"{kind};")

    return " ".join([spelled(*statement) for statement in statements])


def add_to_qiskit(circuit, statements, c, w):
    def add(part):
        add_to_qiskit(circuit, part, c, w)

    for kind, test, a, b in statements:
        if kind == "count":
            circuit.ccx(0, 1, 2), circuit.cx(0, 1), circuit.x(0)
        elif kind == "measure":
            circuit.measure(a, b)
        elif kind == "remember":
            circuit.store(w, c[b])
        elif kind == "if":
            with circuit.if_test(test[1](c, w)) as otherwise:
                add(a)
            with otherwise:
                add(b)
        elif kind == "while":
            with circuit.while_loop(test[1](c, w)):
                add(a)
        elif kind in ("for", "counted"):
            with circuit.for_loop(range(3 if kind == "for" else 2)):
                add([("if", test, [], [("break", test, 0, 0)])] * (kind == "counted") + a)
        else:
            getattr(circuit, f"{kind}_loop")()
            return


class Machine:
    """Runs a program as Python would."""

    def __init__(self, start):
        self.q, self.c, self.w, self.steps = start, [start & 1, start >> 1 & 1], False, 0

    def run(self, statements):
        """Returns the jump that ended them, if any did."""
        for kind, test, a, b in statements:
            if kind == "count":
                self.q = (self.q + 1) % 8
            elif kind == "measure":
                self.c[b] = self.q >> a & 1
            elif kind == "remember":
                self.w = self.c[b]
            elif kind in ("break", "continue"):
                return kind
            elif kind != "if":
                self.loop({"for": 3, "counted": 2, "while": 99}[kind], kind != "for" and test, a)
            elif jump := self.run(a if test[2](self.c, self.w) else b):
                return jump
        return None

    def loop(self, limit, test, body):
        for _ in range(limit):
            if (test and not test[2](self.c, self.w)) or self.run(body) == "break":
                return
            self.steps += 1
            if self.steps > 90:
                raise TimeoutError


def agreeing_runs(seed):
    """Checks one random program by both readers, and says from how many starts it ended."""
    statements, expected = program(random.Random(seed), 3), {}
    for start in range(8):
        with suppress(TimeoutError):
            (machine := Machine(start)).run(statements)
            expected[start] = machine.q, machine.c[0] + 2 * machine.c[1]
    circuit = QuantumCircuit(QuantumRegister(3), c := ClassicalRegister(2))
    circuit.measure([0, 1], c)
    add_to_qiskit(circuit, statements, c, circuit.add_var("w", False))
    text = f"{HEAD}c = measure q[0:1]; bool w = false; {as_qasm(statements)}"
    circs = [from_qiskit(circuit)]
    # A loop that no bit can end never ends while it is read.
    with suppress(quipc.LimitError):
        circs.append(from_qasm(text))
    for circ in map(checked, circs):
        for start, result in expected.items():
            assert quipc.sample(circ, start, shots=1) == {result: 1}, (seed, start, text)
    return len(expected) * (len(circs) - 1)


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 150), marks=pytest.mark.thorough)]
)
def test_random_loops_and_jumps_run_as_python_does(seeds, monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_EXPANSIONS", "1")
    assert sum(map(agreeing_runs, seeds)) > 3 * len(seeds)


def test_a_loop_on_one_bit_needs_no_other():
    circ = from_qasm(f"{HEAD}while (!c[1]) {{ h q[0]; t q[0]; c[1] = measure q[0]; }}")
    circuit = QuantumCircuit(3, 2)
    with circuit.while_loop((circuit.clbits[1], 0)):
        circuit.h(0), circuit.t(0), circuit.measure(0, 1)
    assert from_qiskit(circuit) == circ
    loop = circ.nodes[-1]
    assert (type(loop), loop.on, loop.limit, quipc.cost(circ, "bits")) == (While, 0, None, 2)
    assert quipc.resources(circ).t_count is None and frequencies(circ) == pytest.approx({2: 1})


def test_a_for_with_a_break_is_a_loop_with_a_limit():
    body = "h q[0]; c[0] = measure q[0]; if (c[0]) break; t q[1];"
    circ = from_qasm(f"{HEAD}for int i in [1:10**12] {{ {body} }}")
    assert quipc.cost(circ, "t_count") == 10**12 and frequencies(circ) == pytest.approx({1: 1})


@pytest.mark.parametrize(
    "loop",
    [
        "bool again = true; while (again) { TRY; again = !c[0]; }",
        "while (true) { TRY; bool done = c[0]; if (done) { break; } }",
        "uint[2] seen = 0; while (seen != 1) { TRY; seen = uint[2](c); }",
        "def f(qubit[3] q) -> bit { bit[1] c; TRY; return c[0]; } while (!f(q)) { } c[0] = 1;",
    ],
)
def test_the_ways_to_say_try_again_agree_with_aer(loop):
    circuit = QuantumCircuit(3, 2)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.x(1), circuit.h(0), circuit.measure(0, 0)
    circuit.measure(1, 1)
    text = loop.replace("TRY", "x q[1]; h q[0]; c[0] = measure q[0]")
    circ = from_qasm(f"{HEAD}{text} c[1] = measure q[1];")
    assert frequencies(circ) == pytest.approx(in_aer(circuit), abs=0.05)


@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("format", ["qasm3", "qiskit"])
def test_what_quipc_writes_reads_back(limit, format):
    def attempt(q):
        ancilla, q = g.cx(g.ry(1.5, g.qinit()), q)
        return g.t(q), g.measure(ancilla)

    circ = quipc.box(lambda q: quipc.repeat_until(attempt, q, limit=limit), Qubit)
    back = getattr(quipc, f"from_{format.rstrip('3')}")(getattr(quipc, f"to_{format}")(circ))
    assert quipc.resources(checked(back)).t_count == limit
    failing = 0 if limit is None else 0.535**limit
    assert sum(f for bits, f in frequencies(back).items() if not bits & 1) == pytest.approx(
        failing, abs=0.03
    )


@settings(max_examples=8)
@given(random_loops())
def test_a_random_bounded_loop_keeps_its_outcomes(case):
    circ, chances = case
    for back in from_qasm(quipc.to_qasm3(circ)), from_qiskit(quipc.to_qiskit(circ)):
        counts = Counter()
        for (qubits, bits), count in quipc.sample(checked(back), shots=10**6, seed=0).items():
            counts[qubits % 2 ** len(circ.inputs), bits % 4] += count
        assert is_sampled_as(counts, chances)


def test_a_jump_outside_any_loop_is_refused():
    circuit = QuantumCircuit(1)
    circuit.break_loop()
    with pytest.raises(ParseError, match="in no loop") as caught:
        from_qiskit(circuit)
    assert caught.value.line == 1
