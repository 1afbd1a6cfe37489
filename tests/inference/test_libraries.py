"""numpy's shapes, itertools, deques, sorting and random draws, against their traces."""

import collections
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quipc
from quipc import InferenceError, Nat, Qubit
from quipc.checking.reading.state import equivalents
from tests.inference.oracle import compare, compare_unless_refused, family_of

n, m = Nat("n", minimum=1), Nat("m")
COUNTS = ("gates", "qubits", "t_count")
AROUND = """
import contextlib
import itertools
import math
import random
import numpy as np
from collections import deque
from itertools import accumulate, count, cycle, islice

@contextlib.contextmanager
def turned(qs, i):
    qs[i] = h(qs[i])
    try:
        yield i + 1
    finally:
        qs[i] = t(qs[i])

@contextlib.contextmanager
def sometimes(flag):
    if flag:
        yield

def spend(qs, *numbers):
    for place, number in enumerate(numbers):
        qs[0] = repeat(number * 5**place, t, qs[0])
"""
ARRAYS = "rng = np.random.default_rng(3)\nv, a = np.ones(n), np.zeros((n, m))\n"
SHAPED = """
    rng.uniform(0, 1, size=(m, n, 2)); rng.normal(size=n); rng.random((2, m)); rng.permutation(n)
    np.random.rand(m, n); rng.integers(0, 2, m); rng.choice([0.1, 0.2], size=m); np.eye(n)
    np.linspace(0, 1, 2 * n * m).reshape(m, n, 2); a.reshape(-1); np.reshape(a, (-1, n)); a.T
    np.arange(1, n, 2); np.arange(n, m, -1); np.full((n, 2), 0.5); np.zeros_like(a); a.flatten()
    np.array([[i * j / 2 for j in range(m)] for i in range(n)]); np.array([0.1] * m, dtype=float)
    np.cos(v) * math.sin(n); v[:, None] * np.ones(m); np.arctan2(v, v[:1]); -a; abs(a); v > 0
    v / np.linalg.norm(v); np.linalg.norm(a, axis=1); a.sum(axis=0); a - a.sum(); v @ a
    v[1:]; v[m:]; v[::-2]; a[0]; a[0, 1:]; a[:, :2]; np.diff(v); np.cumsum(a); np.roll(v, 1)
    np.concatenate([v, a[0], [1.0]]); np.append(v, 0); np.outer(v, a); np.tile(v, m); v.repeat(2)
    np.array_split(v, 3)[1]; np.split(np.ones(2 * m), 2)[0]; np.array(a.tolist()).sum(axis=1)
    np.kaiser(m, 2); np.triu(a); np.diag(a); np.diag(v); np.stack([v, v]); np.kron(v, a[0])
    np.pad(v, (1, m)); np.fft.fftfreq(n)
    np.triu_indices(n, 1)[0]; np.tril_indices(m)[1]; np.where(v > 0, v, 0); np.sort(v).astype(int)
"""
SHAPES = [each.strip() for each in SHAPED.replace("\n", ";").split(";") if each.strip()]


def some_quick(cases, every):
    slow = pytest.mark.thorough
    return [x if k % every == 0 else pytest.param(x, marks=slow) for k, x in enumerate(cases)]


def assert_exact(body, infer=quipc.infer):
    found = compare(family_of(body, AROUND), Qubit**n, costs=COUNTS, infer=infer, m=m)
    assert all(found.bound(cost).exact for cost in COUNTS)


@pytest.mark.parametrize("array", some_quick(SHAPES, 8))
def test_the_shape_of_an_array(array):
    assert_exact(f"{ARRAYS}spend(qs, *({array}).shape)")


@pytest.mark.parametrize(
    "array",
    [
        "v[v > 2]",
        "v[n > 2]",
        "np.where(v > 2)[0]",
        "np.unique(v)",
        "a.sum(axis=0, keepdims=True)",
        "np.array(v, ndmin=2)",
        "np.diff(v, 2)",
        "np.linspace(v, v, 3)[0]",
        "rng.choice(a.T if m else v, 2)[0:1]",
        "v[:1] * np.unique(np.arange(m))",
        "np.ones(1) * np.array([np.unique(np.arange(m))])[0]",
    ],
)
def test_no_shape_is_guessed(array):
    f = family_of(f"{ARRAYS}for _ in {array}:\n    qs = t(qs)", AROUND)
    compare_unless_refused(f, Qubit**n, costs=COUNTS, m=m)


FOLLOWED = {
    "a deque": (
        "line = deque(qs)\nfor _ in range(m):\n    line[0] = t(line[0])\n    line.rotate(-1)\n"
        "line.appendleft(h(line.pop()))\nqs = list(line)"
    ),
    "a queue of wires": (
        "queue, done = deque(qs), []\nwhile len(queue) > 1:\n"
        "    a, b, c = qand(queue.popleft(), queue.popleft())\n"
        "    done += [a, b]\n    queue.append(c)\nqs = [*done, *queue]"
    ),
    "a short deque": "last = deque(range(m), maxlen=n)\nlast.append(9)\nspend(qs, len(last))",
    "running sums": "for total in accumulate(range(m), initial=1):\n    spend(qs, total)",
    "gates in turn": "qs = [gate(q) for gate, q in zip(cycle([h, t, s]), qs)]",
    "part of a cycle": "for k in islice(cycle((0, 1, 3)), 1, m):\n    spend(qs, k)",
    "a count that is left": "for k in count(1, 2):\n    if k > m:\n        break\n    spend(qs, k)",
    "a repeated item": "for k in itertools.repeat(2, m - 1):\n    spend(qs, k)",
    "items one by one": (
        "numbers = iter(range(m + 2))\nfor _ in range(m):\n    spend(qs, next(numbers))\n"
        "spend(qs, 0, sum(numbers))"
    ),
    "a first item": "spend(qs, next((k for k in range(m) if k > n), 1))",
    "a filter": "for k in filter(lambda k: k % 2, range(m)):\n    spend(qs, k)",
    "uneven columns": (
        "for i, j in itertools.zip_longest(range(n), range(m), fillvalue=2):\n    spend(qs, i, j)"
    ),
    "pairs with repeats": (
        "for i, j in itertools.combinations_with_replacement(range(n), 2):\n    spend(qs, i, j)"
    ),
    "indices of a grid": "for i, j in np.ndindex(n, m):\n    spend(qs, i, j)",
    "a sparse Pauli string": (
        "word = dict.fromkeys(range(1, n), 'Z') | {0: 'X', n + m: 'Y'}\n"
        "for place, site in enumerate(sorted(word)):\n    if word[site] == 'Z':\n"
        "        spend(qs, place)"
    ),
    "a dict that is updated": (
        "table = {0: 2}\ntable.update({k: 1 for k in range(1, n)})\ntable |= {m: 3}\n"
        "spend(qs, sum(table.values()))"
    ),
    "sets": (
        "odd, low = set(range(1, 2 * n, 2)), set(range(m))\n"
        "spend(qs, len(odd - low), len(odd & {1, 2}), len(low.union([0])))"
    ),
    "a sorted pair": "spend(qs, *sorted((n, m, 3)))",
    "backwards": "for i, k in enumerate(sorted(range(m), reverse=True)):\n    spend(qs, i * k)",
    "sorted by a key": "for _ in sorted(range(m), key=lambda k: k % 2):\n    spend(qs, 1)",
    "a list that is searched": (
        "others = list(range(n + m))\nothers.remove(m)\n"
        "spend(qs, sum(others), [k > m for k in range(m + 3)].index(True), others.count(1))"
    ),
    "letters that are joined": (
        "for letter in ''.join('X' if k < n else 'I' for k in range(m)):\n"
        "    spend(qs, int(letter == 'X'))"
    ),
    "the ones of a number": (
        "for k in range(m):\n    for _ in range(bin(k).count('1') + 2 * (-k).bit_count()):\n"
        "        spend(qs, 1)"
    ),
    "a tape": (
        "for op in [('t', i) for i in range(n)] + [('skip', 1, 2)] * m:\n    match op:\n"
        "        case ('t', i) if i > 0:\n            qs[i] = t(qs[i])\n"
        "        case (_, _, k):\n            spend(qs, k)"
    ),
    "an array that is halved": (
        "values = np.ones(2**n)\nwhile len(values) > 1:\n    spend(qs, len(values))\n"
        "    values = np.linalg.norm(values.reshape(-1, 2), axis=1)"
    ),
    "a context manager": (
        "for i in range(n):\n    with turned(qs, i) as k, turned(qs, 0):\n"
        "        if k > m:\n            break\n        spend(qs, k)"
    ),
    "gates in a map": "qs = list(map(h, qs))\nqs[0], a = map(t, (qs[0], qinit()))\ndiscard(a)",
    "gates in a chain": (
        "qs = list(itertools.chain.from_iterable(cx(q, qinit()) for q in qs))\n"
        "qs = sum(([t(q)] for q in qs), [])"
    ),
    "slots that are filled": (
        "carry = [None] * (n + 1)\ncarry[0] = qinit()\nfor i in range(n):\n"
        "    qs[i], carry[i], carry[i + 1] = qand(qs[i], carry[i])\nqs += carry"
    ),
    "columns": (
        "for column in zip(*[[i + 2 * j for j in range(m)] for i in range(n - 1)]):\n"
        "    spend(qs, sum(column), column[0])"
    ),
    "a dict that is spread": "spend(qs, sum({-1: 5, **{k: 1 for k in range(m)}, n: 2}.values()))",
    "the way to a heap's root": "j = m\nwhile j > 0:\n    spend(qs, 1)\n    j = (j - 1) // 2",
    "products": "spend(qs, math.perm(m, 2), math.prod([n, m, 2]))",
    "extremes": "spend(qs, max(2 * i for i in range(n)), min(range(m, 1, -1), default=4))",
    "the first few": "for k in itertools.takewhile(lambda k: k < n, range(m)):\n    spend(qs, k)",
    "entries": "for (i, j), _ in np.ndenumerate(np.ones((n, m))):\n    spend(qs, i, j)",
    "digits": "for k in range(2**n):\n    spend(qs, len(np.binary_repr(k, width=n)))",
    "a padded word": (
        "word = ('X' * m).ljust(n, 'I').rjust(3, 'Z').replace('I', 'Z')\n"
        "spend(qs, len(word), word.count('Z'))"
    ),
    "a set that changes": (
        "seen = set(range(n + 1))\nseen.remove(n)\nseen.update([-1, m])\nspend(qs, len(seen))"
    ),
    "whole entries": "for k in np.arange(n, 0, -2):\n    for _ in range(k):\n        qs = t(qs)",
    "thirds": "size = 3**m\nwhile size > 1:\n    size //= 3\n    spend(qs, 1)",
    "triples": "size = 1\nwhile size <= 3**m:\n    size *= 3\n    spend(qs, size)",
    "rows that are unpacked": "first, second = np.ones((2, m))\nspend(qs, len(second))",
}


@pytest.mark.parametrize("name", some_quick(FOLLOWED, 5))
def test_followed_exactly(name):
    assert_exact(FOLLOWED[name])


@pytest.mark.parametrize(
    "draw",
    [
        "for k in rng.sample(range(n + m), m):\n    spend(qs, 1)",
        "order = list(range(n))\nrng.shuffle(order)\nfor k in order:\n    qs[k] = t(qs[k])",
        "k = rng.randrange(n)\nqs[k] = t(qs[k])",
        "qs = [rng.choice([h, s])(q) for q in qs]",
    ],
)
def test_random_draws_keep_their_number(draw):
    f = family_of(f"rng = random.Random(1)\n{draw}", AROUND)
    bound = compare(f, Qubit**n, costs=COUNTS, m=m).bound("gates")
    assert bound.at(n=3, m=4) == quipc.cost(quipc.box(f, Qubit**3, m=4), "gates")


@pytest.mark.parametrize("maker", ["random.Random(1)", "np.random.default_rng(1)"])
def test_a_shuffled_list_is_in_no_known_order(maker):
    body = f"order = list(range(n + 20))\n{maker}.shuffle(order)\nspend(qs, order[0])"
    compare_unless_refused(family_of(body, AROUND), Qubit**n, costs=COUNTS, m=m)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("for _ in zip(count(), count()):\n    break", "never ends"),
        ("v = np.ones(2 * n)\nv.shape = (2, n)\nspend(qs, len(v))", "in place"),
        ("with sometimes(n):\n    qs = t(qs)", "one `yield`"),
        ("[*zip(qs, map(lambda k: next(j for j in range(k)), range(m)))]", "no item left"),
    ],
)
def test_refusals(body, words):
    with pytest.raises(InferenceError, match=words) as caught:
        quipc.infer_costs(family_of(body, AROUND), Qubit**n, m=m)
    assert caught.value.at.file.startswith("<family")


def test_a_slot_that_is_never_filled_is_a_fault():
    body = (
        "slots = [None, *qs]\nslots[n - 1], slots[n] = cx(slots[n - 1], slots[n])\nqs = slots[1:]"
    )
    with pytest.raises(quipc.QuipcError) as caught:
        quipc.infer(family_of(body, AROUND), Qubit**n, m=m)
    assert caught.value.counterexample["n"] == 1


def test_a_map_that_raises_gives_a_precondition():
    f = family_of("list(map(lambda k: 1 // (k - 3), range(m)))", AROUND)
    assert compare(f, Qubit**n, costs=COUNTS, m=m).preconditions


def test_a_fault_in_a_deque_is_shown_at_the_call():
    f = family_of("line = deque(range(m))\nline.popleft()", AROUND)
    with pytest.raises(quipc.BundleTypeError) as caught:
        quipc.infer(f, Qubit**n, m=m)
    assert (caught.value.at.line, caught.value.counterexample["m"]) == (
        f.__code__.co_firstlineno + 3,
        0,
    )


small, lists = st.integers(-7, 7), st.lists(st.integers(0, 4), max_size=6)


def outcome(function, *args, **named):
    try:
        result = function(*args, **named)
        return list(result) if isinstance(result, collections.abc.Iterator) else result
    except (ValueError, IndexError) as error:
        return type(error)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(lists, lists, st.lists(st.none() | small, min_size=1, max_size=3), st.booleans())
def test_the_equivalents_do_as_the_originals(a, b, limits, reverse):
    calls = {
        "accumulate": (a, max if reverse else None),
        "compress": (a, b),
        "filterfalse": (None, a),
        "islice": (a, *limits),
        "starmap": (max, list(zip(a, b))),
        "zip_longest": (a, b),
        "batched": (a, len(b)),
    }
    for name in calls.keys() & vars(itertools).keys():
        ours, theirs = getattr(equivalents, name), getattr(itertools, name)
        assert outcome(ours, *calls[name]) == outcome(theirs, *calls[name]), name
    for key in (None, lambda k: k % 2):
        assert equivalents.sorted_by(a, key, reverse) == sorted(a, key=key, reverse=reverse)
    assert list(equivalents.ndindex(len(a), len(b))) == list(np.ndindex(len(a), len(b)))


ON_A_DEQUE = st.one_of(
    st.tuples(st.sampled_from(["pop", "popleft", "reverse", "rotate"])),
    st.tuples(st.sampled_from(["append", "appendleft", "rotate", "remove", "__getitem__"]), small),
    st.tuples(st.sampled_from(["extend", "extendleft"]), lists),
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(lists, st.none() | st.integers(0, 5), st.lists(ON_A_DEQUE, max_size=8))
def test_the_deque_does_as_the_original(items, limit, calls):
    ours, theirs = equivalents.Deque(items, limit), collections.deque(items, limit)
    for name, *args in calls:
        assert outcome(getattr(ours, name), *args) == outcome(getattr(theirs, name), *args)
        assert ours.__iter__() == list(theirs)
