"""Under a control, the order of operations that share no wire decides the depth."""

from random import Random

import pytest

import quipc
from quipc import Qubit
from quipc.checking.costing.instances import run, ungrouped
from quipc.checking.costing.lowering import Lowering
from quipc.checking.integers import terms
from quipc.gates import h, qinit, t
from tests.inference.bookkeeping import indented
from tests.inference.oracle import compare, compiled

n = quipc.Nat("n", minimum=2)
LAYERS = [
    ["qs = t(qs)"],
    ["qs = t(qs[::-1])[::-1]"],
    ["qs = qs[::-1]"],
    ["qs = qs[1:] + qs[:1]"],
    ["qs[:2] = qs[1], qs[0]"],
    ["with parallel():", "    for i in range(len(qs)):", "        qs[i] = h(qs[i])"],
    ["with parallel():", "    qs[-1] = h(qs[-1])", "    qs[:-1] = t(qs[:-1])"],
    ["with parallel():", "    with control(qs[0]):", "        qs[1:] = t(qs[1:])"],
    ["w = qinit(3, size=2)", "w[0], qs[0] = cx(w[0], qs[0])", "qterm(w, 3)"],
    ["w = qinit(1, size=2)", "w[1], qs[-1] = cx(w[1], qs[-1])", "qterm(w[::-1], 2)"],
    ["qs[0], w = swap(qs[0], qinit())", "qs[0], w = w, qs[0]", "qterm(w)"],
    ["qs[:2] = two(qs[:2])"],
    ["qs = barrier(qs)"],
    ["qs[0] = repeat(7, t, qs[0])"],
    ["qs[-1] = repeat(7, t, qs[-1])"],
]
WRAPPERS = [
    ["qs = {f}(qs)", "qs = {g}(qs)"],
    ["qs = inverse({f})(qs)", "qs = {g}(qs)"],
    ["qs = {f}(qs)", "qs = inverse({g})(qs)"],
    ["qs = with_computed({f}, {g}, qs)"],
    ["qs = repeat(2, {f}, qs)"],
    ["qs = inverse(box({f}, Qubit ** len(qs)))(qs)"],
    ["qs = {g}(qs)", "with control(c := qinit()):", "    qs = {f}(qs)", "qterm(c)"],
    ["c, qs = controlled({f})([qinit()], qs)", "qterm(c)", "qs = {g}(qs)"],
]


def nested(random):
    """Layers, inside inverses and controls, between two steps that delay one wire each."""
    lines = ["two = box(lambda ws: t(ws), Qubit**2)"]
    for k in range(5):
        names = {"f": f"f{k - 1}", "g": f"f{random.randrange(k or 1)}"}
        body = [line.format(**names) for line in random.choice(WRAPPERS if k > 1 else LAYERS)]
        lines += ["@circuit", f"def f{k}(qs):", *indented([*body, "return qs"])]
    first, last = (f"qs[{k}] = repeat(40, t, qs[{k}])" for k in random.choices([0, 1, -1], k=2))
    body = [first, "with control(c):", "    qs = f4(qs)", last, "return qs, c"]
    return "\n".join([*lines, "def f(qs, c):", *indented(body)])


def check_skeleton(f):
    """The skeleton is run as it stands, so that no slack in a bound can hide a wrong order."""
    family = quipc.infer(f, Qubit**n, Qubit)
    body = ungrouped(Lowering("depth").body(family._model.body, family._facts))
    for size in 2, 3, 5:
        instances = run(body, {terms.size("n", 2).atom: size}, None, 100_000)
        true = quipc.cost(quipc.box(f, Qubit**size, Qubit), "depth")
        assert max(each.finish for each in instances) >= true, size


@pytest.mark.parametrize("seed", [*range(20), 32, 285, 356, 434])
def test_the_skeleton_is_as_deep_as_the_trace(seed):
    check_skeleton(compiled(nested(Random(seed))))


def test_an_inverted_layer_runs_backwards_under_a_control():
    f = compiled(
        "def f(qs, c):\n    qs[0] = repeat(len(qs), t, qs[0])\n"
        "    with control(c):\n        qs = inverse(t)(qs)\n    return qs, c\n"
    )
    assert compare(f, Qubit**n, Qubit, costs=("depth",)).bound("depth").at(n=10) == 11


def test_control_and_inverse_commute_gate_for_gate():
    def block(qs):
        with quipc.parallel():
            qs[0], qs[1:] = t(qs[0]), quipc.box(lambda ws: [*h(ws), qinit()], Qubit**2)(qs[1:])
        return qs

    c = quipc.box(block, Qubit**3)
    first, second = quipc.controlled(quipc.inverse(c)), quipc.inverse(quipc.controlled(c))
    assert quipc.flatten(first) == quipc.flatten(second)
