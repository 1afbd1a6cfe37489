"""`infer_costs`: the costs of families that cannot be proved safe, against their traces."""

import pytest

import quipc
from quipc import InferenceError, Nat, Qubit
from tests.inference.oracle import compare, family_of

n, m = Nat("n", minimum=1), Nat("m")
COSTS = ("gates", "qubits", "depth")
RULER = "for i in range(1, 2**n):\n    k = (i & -i).bit_length() - 1\n    qs[k] = t(qs[k])"


def test_an_index_that_is_not_proved_leaves_the_count():
    family = compare(family_of(RULER), Qubit**n, costs=COSTS, infer=quipc.infer_costs, m=0)
    assert family.bound("gates").expr == 2**n - 1
    assert family.bound("gates").exact
    (line,) = family.unproved
    assert line.startswith("that this index is in range (<family")
    assert line in str(family)


def test_the_refusal_of_infer_points_to_infer_costs():
    with pytest.raises(InferenceError, match="cannot prove that this index is in range") as caught:
        quipc.infer(family_of(RULER), Qubit**n, m=0)
    assert "infer_costs" in caught.value.help


def test_nothing_is_unproved_where_infer_succeeds():
    assert quipc.infer_costs(family_of("qs = h(qs)"), Qubit**n, m=0).unproved == ()


def test_a_correct_line_is_not_said_to_use_a_consumed_wire():
    f = family_of("for i in range(m):\n    qs.append(t(qs.pop(pow(3, i, n))))\n" + RULER)
    with pytest.raises(InferenceError) as caught:
        quipc.infer(f, Qubit**n, m=m)
    assert "consumed" not in str(caught.value)


@pytest.mark.parametrize(
    ("body", "error", "size"),
    [
        (
            "for i in range(n):\n    qs[i ^ (i >> 1)] = h(qs[i ^ (i >> 1)])",
            quipc.BundleTypeError,
            3,
        ),
        (f"{RULER}\nif n > 3:\n    qs.pop()", quipc.LeakedWireError, 4),
        (f"{RULER}\nif n > 2:\n    h(qs[2])", quipc.ConsumedWireError, 3),
    ],
)
def test_a_fault_that_tracing_confirms_is_raised(body, error, size):
    with pytest.raises(error) as caught:
        quipc.infer_costs(family_of(body), Qubit**n, m=0)
    assert caught.value.counterexample == {"n": size}


def test_a_count_that_is_not_followed_is_still_refused():
    f = family_of("import math\nfor _ in range(math.factorial(n)):\n    qs = h(qs)")
    with pytest.raises(InferenceError, match="cannot bound the number of turns"):
        quipc.infer_costs(f, Qubit**n, m=0)


@pytest.mark.thorough
def test_a_control_keeps_its_order_after_its_list_is_shuffled():
    body = """
    c, other = qinit(), qinit()
    qs = [c, *qs]
    for i in range(m):
        qs.insert(pow(2, i, n + 1), qs.pop())
    with control(c):
        other = repeat(5, x, other)
    discard(other)
    qs = repeat(5, t, qs)
    """
    family = compare(family_of(body), Qubit**n, costs=COSTS, infer=quipc.infer_costs, m=m)
    assert family.bound("depth").at(n=3, m=3) >= 10


def test_a_change_that_a_copy_would_miss_is_refused():
    body = """
    rows = {i: [q] for i, q in enumerate(qs)}
    rows[0].append(qinit())
    qs = t([q for i in range(n) for q in rows[i]])
    """
    with pytest.raises(InferenceError, match="a change to this list"):
        quipc.infer_costs(family_of(body), Qubit**n, m=m)
