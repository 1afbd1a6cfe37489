"""Calls that are read once and shared, against tracing."""

import random

import pytest

import quipc
from quipc import Qubit, cost, infer
from quipc.checking.reading.circuits import halving
from quipc.checking.reading.state import budget
from tests.inference.oracle import compiled

COSTS = ["gates", "qubits", "toffoli_count", "t_count", "measurements"]
LEAVES = [
    "on, qs[0] = cx(on, qs[0])",
    "if table[0] & 1:\n            on, qs[1] = cx(on, t(qs[1]))",
    "qs = qs[1:] + qs[:1]",
]
FORKS = [
    "on, qs = walk(on, qs, table[:half])\n    on, qs = walk(t(on), qs, table[half:])",
    "on, qs[0], flag = qand(on, qs[0])\n    flag, rest = walk(flag, qs[1:], table[:half])\n"
    "    flag, rest = walk(flag, rest, table[half:])\n"
    "    on, first = unand(on, qs[0], flag)\n    qs = [first, *rest]",
    "on, qs = walk(on, qs, table[half:])\n    on, qs = walk(on, h(qs), table[:half])",
]
CALLS = [
    "on, qs = walk(on, qs, TABLE)",
    "on, qs = quipc.inverse(walk)(on, qs, table=TABLE)",
    "with quipc.control(c):\n        on, qs = walk(on, qs, TABLE)",
]


def generated(seed):
    rng = random.Random(seed)
    table = [rng.randrange(9) for _ in range(rng.choice([67, 96, 128]))]
    return compiled(f"""
TABLE = {table}
def walk(on, qs, table):
    if len(table) == 1:
        {rng.choice(LEAVES)}
        return on, qs
    half = len(table) // 2
    {rng.choice(FORKS)}
    return on, qs
def f(c, on, qs):
    {CALLS[seed % 3]}
    return c, on, qs
""")


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(3))
def test_generated_recursions_on_tables(seed):
    f, types = generated(seed), (Qubit, Qubit, Qubit**10)
    family, circ = infer(f, *types), quipc.box(f, *types)
    for name in COSTS:
        bound, traced = family.bound(name), cost(circ, name)
        assert bound.at() == traced if bound.exact else bound.at() >= traced, name
    assert family.bound("qubits").exact


def test_a_table_is_read_once_for_each_length(monkeypatch):
    heights, usual = [], halving._height
    monkeypatch.setattr(halving, "_height", lambda *args: heights.append(1) or usual(*args))
    f = compiled("""
def walk(q, table):
    if len(table) == 1:
        return t(q) if table[0] else tdg(q)
    return walk(walk(q, table[: len(table) // 2]), table[len(table) // 2 :])
def f(q):
    return walk(q, [pow(3, k, 101) for k in range(2**12)])
""")
    bound = infer(f, Qubit).bound("t_count")
    assert (bound.at(), bound.exact) == (2**12, True)
    assert len(heights) <= 4 * 12


@pytest.mark.thorough
def test_a_recursion_that_changes_what_is_outside_it_is_read_in_place():
    f = compiled("""
def walk(q, table, seen):
    if len(table) == 1:
        seen.append(1)
        return q
    half = len(table) // 2
    return walk(walk(q, table[:half], seen), table[half:], seen)
def f(q):
    seen = []
    q = walk(q, list(range(70)), seen)
    return quipc.repeat(len(seen), t, q)
""")
    assert infer(f, Qubit).bound("t_count").at() == 70


ON_TABLES = """
TABLES = [[(k * j) % 7 for k in range(40)] for j in range(1, 7)]
LONG = [k * k % 7 for k in range(6000)]
@quipc.circuit(boxed=True)
def load(q, table):
    for entry in table:
        if entry % 3 == 0:
            q = t(q)
    return q
@quipc.circuit(boxed=True)
def pick(q, table):
    return t(q) if table[35] % 2 else q
@quipc.circuit(boxed=True)
def fetch(q, table):
    return q, table[35]
def walk(q, table):
    if len(table) == 1:
        return t(q) if table[0] % 2 else q
    return walk(walk(q, table[: len(table) // 2]), table[len(table) // 2 :])
def f(q):
    {}
    return q
"""


@pytest.mark.parametrize(
    "line",
    [
        "for table in TABLES: q = load(q, table)",
        "q = load(q, [2 * k for k in range(100)])",
        "q = pick(q, LONG)",
        "q, entry = fetch(q, TABLES[0]); q = t(q) if entry else q",
        "q = walk(q, LONG[:300])",
    ],
)
def test_a_count_that_depends_on_a_long_known_table_is_exact(line):
    f = compiled(ON_TABLES.format(line))
    bound = infer(f, Qubit).bound("gates")
    assert (bound.at(), bound.exact) == (cost(quipc.box(f, Qubit), "gates"), True)


def test_tables_give_a_bound_once_their_steps_are_spent(monkeypatch):
    monkeypatch.setattr(budget, "_STEPS_FOR_TABLES", 0)
    f = compiled(ON_TABLES.format("for table in TABLES: q = load(q, table)"))
    bound = infer(f, Qubit).bound("gates")
    assert (bound.at(), bound.exact) == (6 * 40, False)


@pytest.mark.thorough
def test_a_known_table_under_declared_forms_is_still_read_once_for_each_length(monkeypatch):
    monkeypatch.setattr(budget, "_STEPS", 20_000)
    family = infer(quipc.stdlib.qrom, Qubit**7, table=range(128), size=7)
    assert family.bound("toffoli_count").at() == 126
