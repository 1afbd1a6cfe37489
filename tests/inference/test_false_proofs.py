"""Floats, numpy, lazy iterators and passed lists: code that looks simpler than it is."""

import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import quipc
import quipc.gates
from quipc import Nat, Qubit
from tests.inference.oracle import compare, compare_unless_refused, family_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Bitwise inversion")
n, m = Nat("n"), Nat("m")
AROUND = """
import dataclasses, enum, itertools, math, operator
import numpy as np, sympy

class Mode(enum.IntEnum):
    ONE = 1
    TWO = 2

@dataclasses.dataclass
class Shy:
    size: int
    @property
    def half(self):
        if self.size % 2:
            raise AttributeError("half")
        return self.size // 2

class Brittle:
    def __iter__(self):
        yield 1
        raise ValueError

def reciprocals(count):
    for i in range(count):
        yield 1 / (3 - i)

def stopping(i):
    if i == 2:
        raise StopIteration
    return i

@circuit
def note(qs, log):
    log.append(1)
    return qs

@circuit
def enter(qs, table):
    table["key"] = 1
    return qs

@circuit
def grow(state):
    state[0].append(qinit())
    return state

@circuit
def back(qs, log):
    return qs, log

@circuit(boxed=True)
def boxed_back(qs, log):
    return qs, log

@circuit(boxed=True)
def boxed_note(qs, log):
    log.append(1)
    return qs

@circuit
def turns(qs, k: int):
    return h(qs) if ~(k < 1) else qs

@circuit
def width(qs) -> tuple[list[Qubit], int]:
    return qs, np.uint8(200)

@circuit
def crossed(a, b):
    return b, a

def descend(qs, log):
    log.append(1)
    return qs if len(qs) < 2 else qs[:1] + descend(qs[1:], [len(qs)])

BRITTLE, ONE = Brittle(), sympy.Integer(1)
"""


def family(body):
    return family_of(body, AROUND)


# The body, a claim on its gates, and a size at which tracing shows the claim false.
FALSE_CLAIMS = {
    "floats round": (
        "for i in range(n):\n    if 1 - i/n > 1/n:\n        qs[i] = h(qs[i])",
        Nat("n", minimum=1) - 1,
        3,
    ),
    "numpy's ~ is not Python's": (
        "for w in np.array([0.9, 0.1]):\n    if ~(w < 0.5):\n        continue\n    qs = h(qs)",
        0,
        1,
    ),
    "an item that is never asked for": (
        "for _, a in zip(range(2), (1/(3 - i) for i in range(n))):\n    qs = rz(a, qs)",
        6,
        10,
    ),
    "an empty list is copied": (
        "log = [0] * (n - 1)\nqs = note(qs, log)\nif len(log) < n:\n    qs = h(qs)",
        0,
        1,
    ),
}


@pytest.mark.parametrize("name", FALSE_CLAIMS)
def test_a_false_claim_is_refuted(name):
    body, claim, size = FALSE_CLAIMS[name]
    f = family(body)
    found = compare(f, Qubit ** Nat("n", minimum=1), costs=("gates",), m=0)
    assert found.prove(gates=claim).status == "refuted"
    assert found.bound("gates").at(n=size) >= quipc.cost(quipc.box(f, Qubit**size, m=0), "gates")
    assert not found.preconditions or name == "an item that is never asked for"


def if_(test):
    return f"if {test}:\n    qs = h(qs)"


def for_(head, *lines):
    body = "\n".join(lines or ["qs = rz(a, qs)"])
    return f"for {head}:\n" + "\n".join(f"    {line}" for line in body.splitlines())


RISKY = "(1 / (3 - i) for i in range(n))"
EXACT = {
    "a quotient against an integer": for_("i in range(n)", if_("i / 3 + 1 > 2")),
    "a quotient against a half": for_("i in range(n)", if_("i / n < 0.5")),
    "two quotients": for_("i in range(n)", if_("i / n > 1 / n")),
    "an integer against a float": if_("m < 2.5"),
    "the floor of a sum": "qs = repeat(int(n / 3 + 1), h, qs)",
    "the logarithm of a length": "qs = repeat(math.ceil(math.log2(n + 1)), h, qs)",
    "the logarithm of a power": "qs = repeat(int(math.log2(2**m)), h, qs)",
    "the size of a new register": "qterm(qinit(size=m))\nqs = repeat(math.ceil(m / 2), h, qs)",
    "numpy's integers as indices": for_("i in np.arange(2)", "qs[i + 1:] = h(qs[i + 1:])"),
    "numpy's integers with a length": "qs = repeat(n + np.int64(2), h, qs)",
    "numpy's comparisons": if_("(np.int64(2) < n) & (np.int64(4) > n)"),
    "numpy's integers as sizes": "qterm(h(qinit(size=np.int64(2))))",
    "numpy's floats divide by zero": if_("1 / np.float64(0) > 1"),
    "numpy's sum of Booleans": if_("(np.float64(1) > 0) + (np.float64(2) > 0) == 1"),
    "a choice of numpy's Booleans": if_("~(np.True_ if n > 2 else np.False_)"),
    "an annotation makes a Python integer": "qs = turns(qs, np.int64(0))",
    "an enumeration keeps its members": if_("(Mode.ONE if m else Mode.TWO) is Mode.ONE"),
    "an enumeration as a number": "qs = repeat(Mode.TWO * m, h, qs)",
    "False is not 0": if_("(0 if m else False) is False"),
    "zero has a sign": if_("math.copysign(1, -0.0) < 0"),
    "zip stops first": for_(f"_, a in zip(range(2), {RISKY})"),
    "map stops first": for_("_, a in zip(range(2), map(lambda i: 1 / (3 - i), range(n)))"),
    "a break comes first": for_(f"k, a in enumerate({RISKY})", "qs = h(qs)", "if k == 1: break"),
    "a generator that is run out": for_(f"a in {RISKY}"),
    "a generator function that is run out": for_("a in reciprocals(n)"),
    "a generator that is never run": f"unused = {RISKY}, reciprocals(n)\nqs = h(qs)",
    "any stops at a known item": if_("any(1 // (3 - i) == 0 for i in range(5))"),
    "a search of a range": if_("any(i > m for i in range(n))"),
    "a strict zip that is left": for_("_ in zip(qs, range(m), strict=True)", "qs = h(qs)", "break"),
    "a strict zip in a generator": for_(
        "_, a in zip(range(2), (i + j for i, j in zip(range(n), range(m), strict=True)))"
    ),
    "a strict zip that is run out": for_("_ in zip(range(n), range(m), strict=True)", "qs = h(qs)"),
    "a list that may be empty": "log = [0] * m\nqs = note(qs, log)\nqs = repeat(len(log), h, qs)",
    "wires passed by name": (
        "c, a, b = qinit(size=3)\nwith control(c):\n    a, b = crossed(b=b, a=a)\nqterm((c, a, b))"
    ),
    "sympy's integers divide exactly": if_("ONE / 10 * 3 * 10 == 3"),
    "an empty dict is shared": "table = {}\nqs = enter(qs, table)\n" + if_("table"),
    "an empty list with no wires beside it": "log = []\nnote((), log)\n" + if_("not log"),
    "a returned list that may be empty": (
        "log = [0] * m\nqs, same = back(qs, log)\nsame.append(1)\nqs = repeat(len(log), h, qs)"
    ),
    "an empty list beside a register that may be empty": (
        "log = []\n(qs, same), _ = back((qs, log), 0)\nsame.append(1)\n" + if_("log")
    ),
}
BOUNDED = {
    "any stops first": if_("any(6 // (3 - i) == 2 for i in range(n))"),
    "all stops first": if_("all(6 // (3 - i) > 2 for i in range(n))"),
    "in stops first": if_("2 in (6 // (3 - i) for i in range(n))"),
    "a rounded sum against a quotient": for_("i in range(n)", if_("1 - i / n == (n - i) / n")),
    "a sum of floats": if_("sum([0.1] * 9 + [0.1 if m else 0.2]) == 1.0"),
    "the floor of any size": "qs = repeat(int(m / 3), h, qs)",
    "the logarithm of any size": "qs = repeat(math.ceil(math.log2(m + 1)), h, qs)",
    "an unknown of numpy's": for_(
        "w in np.linspace(0, 1, n)", "if ~(w < 0.5): continue", "qs = h(qs)"
    ),
    "numpy's integers wrap": if_("np.int64(2**62) * n < 0"),
    "numpy's integers divide by zero": if_("np.int64(1) // m == 0"),
    "an annotation widens a result": "qs, k = width(qs)\n" + if_("k + k > 255"),
    "next takes one item": if_(f"next({RISKY}, 1) < 1"),
    "islice takes two": if_(f"list(itertools.islice({RISKY}, 2))"),
    "a filter that raises": for_("_, a in zip(range(1), (i for i in range(n) if 1 / (3 - i)))"),
    "a search stops before an array": if_("m in [m, np.zeros(2)]"),
}
FOLLOWED_OR_REFUSED = {
    "a generator function that is left": for_(
        "a in reciprocals(n)", "qs = h(qs)", "if n > 3: break"
    ),
    "a generator function in a zip": for_("_, a in zip(range(2), reciprocals(n))"),
    "a chain that is left": for_(f"a in itertools.chain([1], {RISKY})", "qs = h(qs)", "break"),
    "a library's iterator that raises late": (
        "if m:\n    lazy = itertools.starmap(operator.truediv, [(1, 1), (1, 0)])\nqs = h(qs)"
    ),
    "an object that raises late": for_(
        "a in (BRITTLE,)[:m]", for_("_ in a", "qs = h(qs)", "break")
    ),
    "StopIteration ends a map": for_("a in map(stopping, range(n))"),
    "AttributeError gives a default": "qs = repeat(getattr(Shy(m), 'half', 5), h, qs)",
    "AttributeError answers hasattr": if_("not hasattr(Shy(m), 'half')"),
    "an array times a list": if_("sum([1, 1] * np.full(2, m)) == 2 * m"),
    "registers that may all be empty": (
        "old = qs\n(qs,) = grow((qs,))\nqs = repeat(len(old), h, qs)"
    ),
    "registers that may all be empty, in a loop": (
        "old = qs\nstate, _ = back((qs,), 0)\nqs = state[0]\n"
        + for_("_ in range(m)", "(qs,) = grow((qs,))")
        + "\nqs = repeat(len(old), h, qs)"
    ),
    "a boxed function returns its list": (
        "log = [1]\nqs, same = boxed_back(qs, log)\nsame.append(1)\n" + if_("len(log) > 1")
    ),
    "a boxed function's list changes after": (
        "log = [1]\nqs, same = boxed_back(qs, log)\nlog.append(1)\n" + if_("len(same) > 1")
    ),
    "a boxed function changes its list": "log = [1]\nqs = boxed_note(qs, log)\n"
    + if_("len(log) > 1"),
    "a list beside each wire": (
        "log = [1]\npairs, _ = back([(q, log) for q in qs], 0)\nlog.append(1)\n"
        "qs = [repeat(len(own), h, q) for q, own in pairs]"
    ),
    "a recursion changes its first list": "log = [1]\nqs = descend(qs, log)\n"
    + if_("len(log) > 1"),
}


@pytest.mark.parametrize("name", EXACT)
def test_followed_exactly(name):
    assert compare(family(EXACT[name]), Qubit**n, costs=("gates",), m=m).bound("gates").exact


@pytest.mark.parametrize("name", BOUNDED)
def test_bounded_from_above(name):
    compare(family(BOUNDED[name]), Qubit**n, costs=("gates",), m=m)


@pytest.mark.parametrize("name", FOLLOWED_OR_REFUSED)
def test_followed_or_refused(name):
    f = family(FOLLOWED_OR_REFUSED[name])
    quipc.box(f, Qubit**2, m=2)
    compare_unless_refused(f, Qubit**n, costs=("gates",), m=m)


@pytest.mark.parametrize(
    ("count", "size"),
    [
        ("int(m / 2)", 2**54 + 3),
        ("math.ceil(m / 3)", 2**60 + 200),
        ("int(m / 2 + 1)", 2**70 - 1),
        ("int(math.log2(m + 1))", 2**60 - 2),
        ("math.ceil(math.log2(m + 1))", 2**60),
        ("1 if m / (m + 1) >= 1 else 0", 2**60),
        ("0 if 1 / (m + 1) else 1", 2**1100),
        ("1 if np.int64(4) * m < 0 else 0", 2**61),
    ],
)
def test_rounding_shows_at_sizes_too_large_to_check_by_tracing_each(count, size):
    f = family(f"qs = repeat({count}, h, qs)")
    bound = quipc.infer(f, Qubit**1, m=m).bound("gates")
    assert bound.at(m=size) >= quipc.cost(quipc.box(f, Qubit**1, m=size), "gates")
    assert not bound.exact


def test_an_item_that_is_reached_is_still_a_precondition():
    found = compare(family(EXACT["a generator that is run out"]), Qubit**n, costs=("gates",), m=0)
    assert found.prove(gates=9)
    with pytest.raises(quipc.BundleTypeError, match="precondition"):
        found.bound("gates").at(n=4)


def test_an_assert_that_python_skips_is_no_precondition(tmp_path, monkeypatch):
    path, names = tmp_path / "skipped.py", {"h": quipc.gates.h}
    path.write_text("def f(qs):\n    assert len(qs) < 3\n    return h(qs)\n")
    exec(compile(path.read_text(), path, "exec", optimize=1), names)
    flags = {name: getattr(sys.flags, name) for name in dir(sys.flags) if name[0] != "_"}
    monkeypatch.setattr(sys, "flags", SimpleNamespace(**flags | {"optimize": 1}))
    assert quipc.infer(names["f"], Qubit**n).prove(gates=2).counterexample == {"n": 3}


def test_threads_read_at_once():
    def gates(name):
        return quipc.infer(family(EXACT[name]), Qubit**n, m=m).bound("gates").at(n=3, m=2)

    names = ["zip stops first", "a list that may be empty", "two quotients", "False is not 0"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(gates, names)) == [6, 9, 3, 0]
