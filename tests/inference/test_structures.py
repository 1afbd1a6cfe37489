"""Dicts, sets, objects, halving lists, rounded floats and retries, against their traces."""

import math
import pickle

import pytest
import sympy

import quipc
from quipc import InferenceError, Nat, Qubit
from tests.inference.oracle import compare, compiled, family_of

n, m = Nat("n"), Nat("m")
COUNTS = ("gates", "qubits", "t_count")
AROUND = """
import itertools
import math
import numpy as np
from dataclasses import dataclass, field

class Line:
    gate = staticmethod(h)

    def __init__(self, wires, start=0):
        self.wires, self._moves = wires, start

    def __len__(self):
        return len(self.wires)

    def __call__(self, i):
        self.wires[i] = self.gate(self.wires[i])
        self.moves += 1

    @property
    def moves(self):
        return self._moves

    @moves.setter
    def moves(self, count):
        self._moves = count

    @classmethod
    def fresh(cls, size):
        return cls(qinit(size=size))

class Doubled(Line):
    def __init__(self, wires):
        super().__init__(wires, 2)

    def __call__(self, i):
        super().__call__(i)
        self.wires[i] = t(self.wires[i])

class Bond:
    def __init__(self, i):
        self.left, self.right = i, i + 1

@dataclass
class Plan:
    size: int
    sites: list = field(default_factory=list)

    def __post_init__(self):
        self.sites += range(0, self.size, 2)

@circuit
def marked(q, line):
    line(0)
    return t(q)

@circuit
def sweep(table):
    for key in table:
        table[key] = t(table[key])
    return table

def toss(ws):
    ws = t(ws)
    return ws, measure(h(qinit()))
"""
GRID = "grid = {(i, j): qinit() for i in range(n) for j in range(m)}\n"
FOLLOWED = {
    "a dict of wires": (
        "table = {i: q for i, q in enumerate(qs)}\nfor i in range(1, n):\n"
        "    table[i - 1], table[i] = cx(table[i - 1], table[i])\nqs = list(table.values())"
    ),
    "a dict as an argument": "qs = list(sweep(dict(enumerate(qs))).values())",
    "neighbours on a grid": GRID
    + (
        "for i, j in grid:\n    if (i + 1, j - 1) in grid:\n"
        "        grid[i, j], grid[i + 1, j - 1] = cz(grid[i, j], grid[i + 1, j - 1])\n"
        "for q in grid.values():\n    discard(q)"
    ),
    "keys that are popped": GRID
    + "for i in range(n):\n    for j in range(m):\n        discard(t(grid.pop((i, j))))",
    "a filtered dict": (
        "names = {('odd', i): i for i in range(n) if i % 2}\n"
        "for i in range(m):\n    qs[:names.get(('odd', i), 0)] = t(qs[:names.get(('odd', i), 0)])"
    ),
    "a dict that numbers its keys": (
        "index = {}\nfor i in range(n):\n    index[2 * i + 1] = len(index)\n"
        "for key in sorted(index):\n    qs[index[key]] = t(qs[index[key]])"
    ),
    "a key that may be there already": (
        "table = {i: 1 for i in range(n)}\ntable[m] = 3\nqs = repeat(sum(table.values()), t, qs)"
    ),
    "a key that only some sizes have": (
        "table = {0: 1}\nif m > 2:\n    table[1] = 2\nqs = repeat(table.get(1, 5), t, qs)"
    ),
    "a dict of lists": (
        "near = {i: [i - 1, i + 1] for i in range(1, n - 1)}\nfor i in near:\n"
        "    for j in near[i]:\n        qs[i], qs[j] = cx(qs[i], qs[j])"
    ),
    "a set": (
        "even = {2 * i for i in range(m)}\nfor i in range(n):\n    if i in even:\n"
        "        qs[i] = t(qs[i])\nfor _ in even:\n    qs = h(qs)"
    ),
    "a set that grows": (
        "seen = set()\nfor i in range(m):\n    seen.add((i, 0))\nseen.discard((1, 0))\n"
        "qs = repeat(len(seen), t, qs)"
    ),
    "a search of a list": (
        "pairs = [(i, j) for i in range(m) for j in range(i)]\n"
        "for i in range(n):\n    if (i, 1) in pairs:\n        qs[i] = t(qs[i])"
    ),
    "an object": (
        "line = Line(qs)\nfor i in range(len(line)):\n    line(i)\n"
        "qs = repeat(line.moves, t, line.wires)"
    ),
    "a subclass": (
        "line = Doubled(qs)\nfor i in range(n):\n    line(i)\nqs = repeat(line.moves, t, qs)"
    ),
    "an object keeps its wires at a call": (
        "line = Line.fresh(m + 1)\nqs = [marked(q, line) for q in qs]\ndiscard(line.wires)"
    ),
    "a list of objects": (
        "for bond in [Bond(i) for i in range(n - 1)]:\n"
        "    qs[bond.left], qs[bond.right] = cx(qs[bond.left], qs[bond.right])"
    ),
    "a dataclass that finishes itself": "for i in Plan(n).sites:\n    qs[i] = t(qs[i])",
    "a list that shrinks by one": (
        "done = []\nwhile len(qs) > 1:\n    first, qs[1] = cx(qs[0], qs[1])\n"
        "    done.append(first)\n    qs = qs[1:]\nqs = done + qs"
    ),
    "a list of numbers that halves": (
        "live = list(range(n))\nwhile len(live) > 1:\n    qs = t(qs)\n    live = live[::2]"
    ),
    "rounds of a search": "for _ in range(int(math.pi / 4 * math.sqrt(2**n))):\n    qs = h(qs)",
    "numpy's rounding": "qs = repeat(int(np.ceil(np.log2(n + 1) + np.sqrt(m))), t, qs)",
    "a float that rounds down": "qs = repeat(int(0.1 * 3 * m / 0.3 * (1 - 1e-16)), t, qs)",
    "rounding to even": "qs = repeat(round(m / 2) + math.isqrt(n), t, qs)",
    "the side of a square": "qs = repeat(int(math.sqrt(m * m)) + math.isqrt(n * n), t, qs)",
    "a Pauli string": (
        "for i, p in zip(range(n), 'X' + 'Z' * m + 'X'):\n"
        "    if p == 'X':\n        qs[i] = t(qs[i])"
    ),
    "addresses in binary": (
        "for k in range(2**m):\n    for digit in f'{k:0{m}b}':\n"
        "        qs = repeat(int(digit), t, qs)"
    ),
    "ordered pairs": (
        "for i, j in itertools.permutations(range(n), 2):\n    qs[i], qs[j] = cx(qs[i], qs[j])"
    ),
    "a flattened list": (
        "for i in itertools.chain.from_iterable((j, 0) for j in range(n)):\n    qs[i] = t(qs[i])"
    ),
    "rows of an array": (
        "for layer in np.zeros((m, n, 3)) + 1:\n    for i, angles in enumerate(layer):\n"
        "        qs[i] = rz(angles[0], qs[i])"
    ),
    "an angle with no value": "qs = [rz(2 * Parameter(f't{i}'), q) for i, q in enumerate(qs)]",
    "retries": "qs, bit = repeat_until(toss, qs, limit=m + 1)\ndiscard(bit)",
    "retries under a bit": (
        "with control(on := cinit()):\n    qs, bit = repeat_until(toss, qs, limit=3)\n"
        "discard((on, bit))"
    ),
}


QUICK = ("a dict as an argument", "a set", "a subclass", "a Pauli string", "retries")


@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.thorough) for x in FOLLOWED]
)
def test_followed_exactly(name):
    found = compare(family_of(FOLLOWED[name], AROUND), Qubit**n, costs=(*COUNTS, "depth"), m=m)
    assert all(found.bound(cost).exact for cost in COUNTS)


def test_rounds_print_as_a_formula_and_evaluate_as_the_code_does():
    f = family_of(FOLLOWED["rounds of a search"], AROUND)
    bound = pickle.loads(pickle.dumps(quipc.infer(f, Qubit**n, m=0).bound("gates")))
    expr = pickle.loads(pickle.dumps(bound.expr))
    assert str(expr) == "n*floor(2**(n/2)*pi/4)"
    assert r"\lfloor" in sympy.latex(expr)
    # From about 110 qubits on, the floats are not the floor of the real number.
    for size in (10, 111, 127, 256):
        rounds = int(math.pi / 4 * math.sqrt(2**size))
        assert bound.at(n=size) == expr.subs(n, size) == size * rounds


def test_retries_with_no_limit_have_a_width_but_no_count():
    f = family_of("qs, bit = repeat_until(toss, qs)\ndiscard(bit)", AROUND)
    family = compare(f, Qubit**n, costs=("qubits", "toffoli_count"), m=0)
    assert family.bound("qubits").expr == n + 1
    with pytest.raises(InferenceError, match="cannot bound `gates`"):
        family.bound("gates")


def test_a_parameter_is_an_unknown_angle():
    f = compiled("def f(qs, angle):\n    return rz(angle / 2, qs)\n")
    family = quipc.infer(f, Qubit**n, angle=quipc.Parameter("theta") + 1)
    assert family.bound("rotations").expr == n


def test_a_missing_key_is_a_fault_with_its_size():
    f = family_of("table = {i: 0 for i in range(n) if i < 5}\nfor i in range(n):\n    table[i]")
    with pytest.raises(quipc.BundleTypeError, match="key is not in the dict") as caught:
        quipc.infer(f, Qubit**n, m=0)
    assert caught.value.counterexample == {"n": 6}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("table = {i / 2: i for i in range(n)}", "this key of a dict"),
        ("line = Line(qs)\nline.__secret = 1", "which Python renames"),
        ("table = {i // 2: i for i in range(n)}\ntable.get(0)", "no formula"),
        ("seen = set()\nseen.difference_update(range(n))", "`difference_update` on a set"),
    ],
)
def test_a_refusal_names_the_obstacle(body, words):
    with pytest.raises(InferenceError, match=words):
        quipc.infer(family_of(body, AROUND), Qubit**n, m=m)
