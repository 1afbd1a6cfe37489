"""Lists of lists whose rows change in place, against their traces."""

from random import Random

import pytest

from quipc import Nat, Qubit
from tests.inference.oracle import compare, compare_unless_refused, family_of

n, m = Nat("n", minimum=1), Nat("m")
COUNTS = ("gates", "qubits")
FOLLOWED = {
    "a record for each wire": """
        record = [[] for _ in qs]
        for _ in range(m):
            for i in range(n):
                qs[i], probe = cx(qs[i], qinit())
                record[i].append(probe)
        discard(h(record))
    """,
    "a triangle of ones": """
        matrix = [[0] * n for _ in range(n)]
        for i in range(n):
            for j in range(i):
                matrix[i][j] = 1
        for i in range(n):
            for j in range(n):
                if matrix[i][j]:
                    qs[i], qs[j] = cx(qs[i], qs[j])
    """,
}
MADE = ["[[1] for _ in qs]", "[[1] * 2 for _ in qs]", "[[i, 1] for i in range(n)]", "[[1]] * n"]
CHANGES = [
    "rows[i].append(2)",
    "rows[i][0] = 3",
    "rows[0][0] += 1",
    "rows[(i + 1) % n].append(i)",
    "row = rows[i]; row += [1, 1]",
    "rows[i].reverse()",
    "rows[i] = rows[0]",
    "rows.append(rows[i])",
    "if i % 2: rows[i].insert(0, 4)",
    "copy[i][0] = 5",
]
USES = ["len(row)", "row[0]", "sum(row)"]


@pytest.mark.parametrize("name", FOLLOWED)
def test_followed_exactly(name):
    found = compare(family_of(FOLLOWED[name]), Qubit**n, costs=COUNTS, m=m)
    assert found.bound("gates").exact


def check(made, changes, read, use):
    lines = [
        f"rows = {made}",
        "copy = rows[:]",
        "for i in range(n):",
        *(f"    {x}" for x in changes),
    ]
    lines += [f"for row in {read}:", f"    for _ in range({use}):", "        qs[0] = t(qs[0])"]
    compare_unless_refused(family_of("\n".join(lines)), Qubit**n, costs=COUNTS, m=0)


def test_rows_that_a_loop_makes_unknown_do_not_keep_their_first_value():
    check("[[] for _ in qs]", ["rows[i].append(1)", "rows[(i + 1) % n].append(1)"], "rows", USES[0])


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 16))]
)
def test_generated_changes_agree_with_tracing(seed):
    pick = Random(seed)
    changes = pick.sample(CHANGES, pick.randint(1, 2))
    check(pick.choice(MADE), changes, pick.choice(["rows", "rows", "copy"]), pick.choice(USES))
