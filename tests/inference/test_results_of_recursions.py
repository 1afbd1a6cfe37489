"""Recursions that return or gather lists of new lengths, against their traces."""

from random import Random

import pytest

import quipc
from quipc import InferenceError, Nat, Qubit
from tests.inference.oracle import compare, compare_unless_refused, family_of

n, m = Nat("n", minimum=1), Nat("m")
COUNTS = ("gates", "qubits")
AROUND = "import numpy as np\n"
FOLLOWED = {
    "a new wire in the list": """
        def fold(ws):
            if len(ws) == 2:
                return list(cx(*ws))
            a, b, both = qand(ws[0], ws[1])
            both, *rest = fold([both, *ws[2:]])
            discard(both)
            return [a, b, *rest]
        qs = fold([qinit(), *qs])
    """,
    "three copies a level": """
        def encode(q, k):
            if k == 0:
                return [q]
            return [w for each in (h(q), qinit(), qinit()) for w in encode(each, k - 1)]
        qs += encode(qinit(), m)
    """,
    "garbage that is returned": """
        def tree(ws):
            if len(ws) == 1:
                return ws[0], []
            (a, left), (b, right) = tree(ws[: len(ws) // 2]), tree(ws[len(ws) // 2 :])
            a, b, both = qand(a, b)
            return both, left + right + [a, b]
        root, junk = tree(qs)
        qs = [root, *t(junk)]
    """,
    "garbage that is gathered": """
        junk = []
        def tree(ws):
            if len(ws) == 1:
                return ws[0]
            a, b, both = qand(tree(ws[: len(ws) // 2]), tree(ws[len(ws) // 2 :]))
            junk.extend([a, b])
            return both
        qs = [tree(qs), *t(junk)]
    """,
    "an array that is split": """
        def load(q, values):
            if len(values) == 1:
                return [q]
            first, second = np.split(values, 2)
            return load(ry(np.linalg.norm(first), q), first) + load(qinit(), second)
        qs += load(qinit(), np.ones(2**m))
    """,
    "even and odd places": """
        def mix(ws):
            if len(ws) == 2:
                return list(cx(*ws))
            ws[0::2], ws[1::2] = mix(ws[0::2]), mix(ws[1::2])
            return h(ws)
        qs += mix(qinit(size=2 ** (m + 1)))
    """,
    "a list of numbers": """
        def gray(k):
            if k == 1:
                return [0, 1]
            return gray(k - 1) + [x + 2 ** (k - 1) for x in reversed(gray(k - 1))]
        for _ in gray(m + 1):
            qs = t(qs)
    """,
    "numbers that are gathered": """
        def plan(low, high, pairs):
            if high - low > 1:
                pairs.append((low, high))
                plan(low, (low + high) // 2, pairs)
                plan((low + high) // 2, high, pairs)
        plan(0, n, found := [0] * m)
        qs = repeat(len(found), t, qs)
    """,
    "a generator": """
        def steps(k):
            if k > 0:
                yield from steps(k - 1)
                yield k
                yield from steps(k - 1)
        for _ in steps(m):
            qs = t(qs)
    """,
    "a flag that is toggled": """
        def turn(q, k, back):
            if k == 0:
                return h(h(q)) if back is True else t(q)
            return turn(turn(turn(q, k - 1, back), k - 1, not back), k - 1, back)
        qs[0] = turn(qs[0], m, n > 2)
    """,
    "two loops over a list that shrinks": """
        live = list(range(n))
        while len(live) > 1:
            kept = []
            while len(live) >= 2:
                kept.append(0.5 * live.pop() * live.pop())
                qs = t(qs)
            live = kept + live
    """,
}
SHARED = {
    "the result is a list from outside": """
        table = [1]
        def same(k):
            return table if k == 0 else same(k - 1)
        found = same(m)
        table.append(2)
        qs = repeat(len(found), t, qs)
    """,
    "the result is an argument": """
        def same(k, table):
            return table if k == 0 else same(k - 1, table)
        found = same(m, given := [1])
        given.append(2)
        qs = repeat(len(found), t, qs)
    """,
    "a gathered list is read under another name": """
        log = other = []
        def walk(k, q):
            if k > 0:
                log.append(k)
                q = walk(k - 1, repeat(len(other), t, q))
            return q
        qs[0] = walk(m, qs[0])
    """,
    "a gathered list is read by another function": """
        log = []
        size = lambda: len(log)
        def walk(k, q):
            if k > 0:
                log.append(k)
                q = walk(k - 1, repeat(size(), t, q))
            return q
        qs[0] = walk(m, qs[0])
    """,
    "two gathered lists change places": """
        def deal(k, a, b):
            if k > 0:
                a.append(k)
                b.extend([])
                deal(k - 1, b, a)
        deal(m, first := [], [])
        qs = repeat(len(first), t, qs)
    """,
    "a length that fits only small sizes": """
        def items(k):
            return [0] if k == 0 else items(k - 1) + [0] * (1 + (k == 40))
        qs = repeat(len(items(m + 36 * (n // 6))), t, qs)
    """,
}


def mostly_thorough(cases, *quick):
    return [x if x in quick else pytest.param(x, marks=pytest.mark.thorough) for x in cases]


@pytest.mark.parametrize("name", mostly_thorough(FOLLOWED, "three copies a level", "a generator"))
def test_followed_exactly(name):
    found = compare(family_of(FOLLOWED[name], AROUND), Qubit**n, costs=COUNTS, m=m)
    assert found.bound("gates").exact


@pytest.mark.parametrize("name", mostly_thorough(SHARED, "the result is an argument"))
def test_what_is_shared_or_only_fitted_is_not_trusted(name):
    compare_unless_refused(family_of(SHARED[name], AROUND), Qubit**n, costs=COUNTS, m=m)


def growing(pick):
    """A random recursion that gives back more wires than it takes."""
    calls = " + ".join(["grow(k - 1, log)"] * pick.randint(1, 3))
    return f"""
        def grow(k, log):
            if k <= {pick.randint(0, 2)}:
                return qinit(size={pick.randint(0, 2)})
            log += [k] * {pick.choice(["1", "2", "k"])}
            return {calls} + h(qinit(size={pick.choice(["0", "1", "k", "n"])}))
        qs += t(grow(m, seen := []))
        qs = repeat(len(seen), t, qs)
    """


@pytest.mark.parametrize("seed", mostly_thorough(range(6), 0))
def test_generated_recursions_agree_with_tracing(seed):
    compare_unless_refused(family_of(growing(Random(seed))), Qubit**n, costs=COUNTS, m=m)


def test_a_while_with_no_formula_is_told_to_use_a_range():
    f = family_of("while m > 1:\n    m = 3 * m + 1 if m % 2 else m // 2\n    qs = t(qs)")
    with pytest.raises(InferenceError, match="leave that with `break`"):
        quipc.infer(f, Qubit**n, m=m)


def test_a_library_that_rejects_its_arguments_says_why_itself():
    with pytest.raises(quipc.QuipcError) as traced:
        quipc.box(quipc.stdlib.mod_exp, Qubit**4, Qubit**4, base=3, modulus=15)
    with pytest.raises(type(traced.value)) as inferred:
        quipc.infer(quipc.stdlib.mod_exp, Qubit**4, Qubit**4, base=3, modulus=15)
    assert str(inferred.value).splitlines()[0] == str(traced.value).splitlines()[0]
    assert "mend the line" not in str(inferred.value)


def test_a_refusal_inside_the_library_is_shown_at_the_users_line():
    around = "import math\nflip = opaque('flip', Qubit**2 * Qubit, Qubit**2 * Qubit, gates=1)"
    f = family_of("discard(quipc.stdlib.grover(flip, math.factorial(m)))", around)
    with pytest.raises(InferenceError, match="this line of a library") as caught:
        quipc.infer(f, Qubit**n, m=m)
    assert caught.value.at.file.startswith("<family")
