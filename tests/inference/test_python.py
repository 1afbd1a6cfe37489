"""Python's own rules, which a reading must keep: each family is compared with its traces."""

import pytest

import quipc
from quipc import Nat, Qubit
from tests.inference.oracle import compare, compiled, family_of

n, m = Nat("n"), Nat("m")

EXACT = {
    "two names for one list": "other = qs\nfor i in range(n):\n    other[i] = h(qs[i])",
    "a copy is another list": (
        "other = qs[:]\nother.append(None)\nfor _ in other[n:]:\n    qs = h(qs)"
    ),
    "negative indices": "for i in range(1, n + 1):\n    qs[-i] = h(qs[-i])",
    "slices out of range": "qs[m:-1] = h(qs[m:-1])\nqs[-m::2] = t(qs[-m::2])",
    "a backward slice": "qs[m:0:-2] = h(qs[m:0:-2])",
    "pop from the front": "out = []\nwhile qs:\n    out.append(h(qs.pop(0)))\nqs = out",
    "insert at the front": "out = []\nfor q in qs:\n    out.insert(0, t(q))\nqs = out",
    "join in a loop": "out = []\nfor q in qs:\n    out = out + [t(q)]\nqs = out",
    "add in place": "out = []\nfor q in qs[::-1]:\n    out += [h(q)]\nqs = out",
    "reverse in place": "for i in range(n // 2):\n    qs[i], qs[-1-i] = h(qs[-1-i]), qs[i]",
    "rotate by slices": "for _ in range(m):\n    qs = h(qs[1:]) + qs[:1]",
    "reverse each turn": "for _ in range(m):\n    qs = t(qs[::-1][:2]) + qs[::-1][2:]",
    "a filter": (
        "odd = [h(q) for i, q in enumerate(qs) if i % 2]\n"
        "qs = odd + [q for i, q in enumerate(qs) if i % 2 == 0]"
    ),
    "all but one as controls": (
        "for k in range(n):\n    rest, q = mcx(qs[:k] + qs[k+1:], qs[k])\n"
        "    qs = rest[:k] + [q] + rest[k:]"
    ),
    "pairs from a comprehension": (
        "for i, j in [(i, j) for i in range(n) for j in range(i) if i - j < m]:\n"
        "    qs[i], qs[j] = cz(qs[i], qs[j])"
    ),
    "pairs from a generator": (
        "def pairs():\n    for i in range(n - 1):\n        yield i, i + 1\n"
        "for k, (i, j) in enumerate(pairs()):\n    qs[i], qs[j] = crk(k, qs[i], qs[j])"
    ),
    "zip stops at the shorter": "for i, _ in zip(range(n), range(m)):\n    qs[i] = h(qs[i])",
    "enumerate reads the list as it is": (
        "for i, q in enumerate(qs):\n    if i + 1 < n:\n        qs[i], qs[i+1] = cx(q, qs[i+1])"
    ),
    "else after a loop": (
        "for i in range(n):\n    if i == m:\n        break\n"
        "    qs[i] = t(qs[i])\nelse:\n    qs = h(qs)"
    ),
    "return from a loop": (
        "for i in range(n):\n    if 2 * i > m:\n        return qs\n    qs[i] = t(qs[i])\nqs = h(qs)"
    ),
    "the index outlives its loop": "i = 0\nfor i in range(m):\n    pass\nqs[:i] = h(qs[:i])",
    "a counter": "k = 0\nfor i in range(m):\n    k += i\nqs = repeat(k, t, qs)",
    "a toggle": (
        "on = True\nfor i in range(n):\n    if on:\n        qs[i] = h(qs[i])\n    on = not on"
    ),
    "a previous item": (
        "last = None\nfor i in range(n):\n    if last is not None:\n"
        "        qs[last], qs[i] = cx(qs[last], qs[i])\n    last = i"
    ),
    "halving": "k = m\nwhile k > 0:\n    qs = h(qs)\n    k //= 2",
    "nonlocal": (
        "k = 0\ndef bump():\n    nonlocal k\n    k += 2\n"
        "for _ in range(m):\n    bump()\nqs[:k] = h(qs[:k])"
    ),
    "a closure sees the latest value": "k = 0\ng = lambda: k\nk = m\nqs[:g()] = h(qs[:g()])",
    "a gate chosen by the index": "for i in range(n):\n    qs[i] = (h, t, x)[i % 3](qs[i])",
    "sum and max": "qs = repeat(sum(max(i, 2) for i in range(m)), t, qs)",
    "rounding": "import math\nqs[:math.ceil(n / 3)] = h(qs[:math.ceil(n / 3)])",
    "no closed form": "for i in range(n):\n    if i * i < m:\n        qs[i] = h(qs[i])",
    "measuring in place": "for i in range(n):\n    qs[i] = measure(qs[i])",
    "a box made inside": "c = box(lambda ws: h(ws)[::-1], Qubit**n)\nqs = inverse(c)(c(qs))",
    "boxes in a list": "for c in [box(t, Qubit**k) for k in range(n, n + m)][:1]:\n    qs = c(qs)",
    "columns of pairs": ("if n:\n    a, b = zip(*[cx(q, qinit()) for q in qs])\n    qs = [*a, *b]"),
    "an array of angles": (
        "import numpy\nqs = [ry(2 * a, q) for a, q in zip(numpy.linspace(0, 1, n) / 2, qs)]"
    ),
    "a thunk": "plus = lift(lambda: h(qinit()))\nqs += [force(plus) for _ in range(m)]",
    "an ancilla for an input": "for i in range(n):\n    discard(qs[i])\n    qs[i] = h(qinit())",
    "peaks add up in parallel": (
        "with parallel():\n    for i in range(n):\n"
        "        with ancillas(i) as w:\n            w[:] = h(w)"
    ),
    "a peak in the middle": "for i in range(n):\n    qterm(h(qinit(size=min(i, n - i))))",
    "what a control adds": (
        "with control(qs[:m]):\n    gphase(1.0)\n"
        "    qterm(qinit(5, size=3), 5)\n    qs[m:] = t(qs[m:])"
    ),
}
BOUNDED = {
    "an unknown branch": (
        "for i in range(n):\n    qs[i] = h(qs[i]) if pow(3, i, 7) > 3 else t(t(qs[i]))"
    ),
    "an unknown count": "qs = repeat(pow(5, m, 11), h, qs)",
    "an unknown exit": (
        "for i in range(n):\n    if pow(2, i, 5) == 3:\n        break\n    qs[i] = h(qs[i])"
    ),
    "an unknown index": (
        "for i in range(m if n else 0):\n    k = pow(3, i, n)\n    qs[k] = h(qs[k])"
    ),
    "a list of unknowns": (
        "bits = [m >> i & 1 for i in range(n)]\nqs = [x(q) if b else q for q, b in zip(qs, bits)]"
    ),
    "an ancilla on one side": "if pow(2, m, 5) > 2:\n    qterm(h(h(qinit(size=n))))",
    "a controlled rotation of wires": (
        "c, qs = controlled(lambda ws: ws[1:] + ws[:1])([qinit()], qs)\nqterm(c)"
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_followed_exactly(name):
    costs = ("gates", "qubits", "layers", "t_count", "toffoli_count")
    found = compare(family_of(EXACT[name]), Qubit**n, costs=costs, m=m)
    assert all(found.bound(cost).exact for cost in costs)
    assert found.bound("gates").expr.subs({n: 6, m: 4}).doit() == found.bound("gates").at(n=6, m=4)


@pytest.mark.parametrize("name", BOUNDED)
def test_bounded_from_above(name):
    found = compare(family_of(BOUNDED[name]), Qubit**n, costs=("gates", "qubits", "depth"), m=m)
    assert not found.bound("gates").exact or name == "an unknown index"


def test_the_callers_list_is_left_alone():
    f, angles = compiled("def f(qs, angles):\n    return rz(angles.pop(), qs)\n"), [0.1, 0.2]
    assert quipc.infer(f, Qubit**n, angles=angles).bound("rotations").expr == n
    assert angles == [0.1, 0.2]


def test_two_lambdas_on_one_line():
    once, twice = compiled("f = lambda qs: h(qs), lambda qs: h(h(qs))\n")
    assert [quipc.infer(f, Qubit**n).bound("gates").expr for f in (once, twice)] == [n, 2 * n]
