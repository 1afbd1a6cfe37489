"""What `infer` refuses, with the error's class, its line and its counterexample."""

import __future__

import pytest

import quipc
from quipc import (
    BundleTypeError,
    CapturedWireError,
    ConsumedWireError,
    InferenceError,
    LeakedWireError,
    Nat,
    NotReversibleError,
    Qubit,
)
from tests.inference.oracle import compiled

n = Nat("n")


def family(body):
    lines = "".join(f"    {line}\n" for line in body.strip("\n").splitlines())
    return compiled(f"def f(qs):\n    n = len(qs)\n{lines}    return qs\n")


# The body, the error, a piece of the line that it points to, and the smallest size that shows it.
FAULTS = [
    (
        "for i in range(n):\n    qs[i], qs[n-1-i] = cx(qs[i], qs[n-1-i])",
        ConsumedWireError,
        "cx(",
        1,
    ),
    (
        "for i in range(n):\n    if i == 999:\n        qs[i] = h(qs[i-1])",
        ConsumedWireError,
        "def f",
        1000,
    ),
    ("if n >= 1000:\n    qs[0], qs[0] = cx(qs[0], qs[0])", ConsumedWireError, "cx(", 1000),
    ("if n > 10**12:\n    qs[n] = h(qs[n])", BundleTypeError, "qs[n]", 10**12 + 1),
    ("for i in range(n):\n    qs[i], qs[i+1] = cx(qs[i], qs[i+1])", BundleTypeError, "qs[i+1]", 1),
    ("qs[-1] = h(qs[-1])", BundleTypeError, "qs[-1]", 0),
    ("first, *qs = qs\nqs.append(first)", BundleTypeError, "first, *qs", 0),
    ("for q in qs:\n    h(q)", ConsumedWireError, "return qs", 1),
    ("qs = qs[:7]", LeakedWireError, "return qs", 8),
    ("for i in range(5, n):\n    qinit()", LeakedWireError, "return qs", 6),
    ("qs = qs + qs[3:4]", ConsumedWireError, "return qs", 4),
    ("old = qs[:]\nqs = h(qs)\nqs[2:] = x(old[2:])", ConsumedWireError, "x(old", 3),
    ("if n:\n    with control(qs[0]):\n        qs[n//3] = h(qs[n//3])", ConsumedWireError, "h(", 1),
    (
        "with parallel():\n    for i in range(n-1):\n        qs[i], qs[i+1] = cx(qs[i], qs[i+1])",
        ConsumedWireError,
        "cx(",
        3,
    ),
    ("qs[2:] = repeat(2, lambda _: h(qs[2:]), qs[2:])", CapturedWireError, "repeat", 3),
    ("qs[4:] = inverse(reset)(qs[4:])", NotReversibleError, "inverse", 5),
    ("with control(qs[3:]):\n    qs[:3] = reset(qs[:3])", NotReversibleError, "reset", 4),
    ("qs[6:] = h(measure(qs[6:]))", BundleTypeError, "h(measure", 7),
    ("for i in range(n):\n    qs[i] = rk(3 - i, qs[i])", BundleTypeError, "rk(", 5),
    ("with ancillas(n // 9) as work:\n    work = h(work)", ConsumedWireError, "ancillas", 9),
]


@pytest.mark.parametrize(("body", "kind", "line", "size"), FAULTS)
def test_a_fault_comes_with_the_smallest_size_that_shows_it(body, kind, line, size):
    with pytest.raises(kind) as caught:
        quipc.infer(family(body), Qubit**n)
    assert caught.value.counterexample == {"n": size}
    assert line in caught.value.at.text or line == "def f"
    assert f"counterexample: n = {size}" in str(caught.value)


def test_the_error_is_the_tracers_own():
    f = family(FAULTS[0][0])
    with pytest.raises(ConsumedWireError) as inferred:
        quipc.infer(f, Qubit ** Nat("n", minimum=4))
    with pytest.raises(ConsumedWireError) as traced:
        quipc.box(f, Qubit**5)
    assert inferred.value.counterexample == {"n": 5}
    assert (inferred.value.message, inferred.value.at) == (traced.value.message, traced.value.at)


def test_even_sizes_alone_have_no_middle():
    assert quipc.infer(family(FAULTS[0][0]), Qubit ** (2 * n)).bound("gates").expr == 2 * n


OUTSIDE = [
    ("try:\n    qs = h(qs)\nexcept ValueError:\n    pass", "try:"),
    ("k = n\nwhile k > 1:\n    k = 3 * k + 1 if k % 2 else k // 2\n    qs = h(qs)", "while"),
    ("import math\nfor _ in range(math.factorial(n)):\n    qs = h(qs)", "for _"),
    ("class Local:\n    pass", "class Local"),
    ("global total\ntotal = n", "total = n"),
    ("qs = sorted(qs, key=id)", "sorted"),
    ("table = {i / 2: q for i, q in enumerate(qs)}", "table ="),
    ("lazy = (h(q) for q in qs)\nqs = list(lazy)", "lazy = ("),
    ("pairs = zip(qs, qs)\nlist(pairs)\nlist(pairs)", "list(pairs)"),
    ("with trace() as inner:\n    inner.output(())", "with trace"),
]


@pytest.mark.parametrize(("body", "line"), OUTSIDE)
def test_code_outside_the_subset_is_named_with_a_way_to_rewrite_it(body, line):
    with pytest.raises(InferenceError) as caught:
        quipc.infer(family(body), Qubit**n)
    assert line in caught.value.at.text
    assert caught.value.help
    assert type(caught.value) is InferenceError


def test_a_function_with_no_source():
    f = eval("lambda qs: quipc.gates.h(qs)", {"quipc": quipc})
    with pytest.raises(InferenceError, match="cannot read the source"):
        quipc.infer(f, Qubit**n)


EDITED = """
from quipc.gates import h, t
def f(qs):
    def step(q: object):
        return h(q)
    for i in range(len(qs)):
        for j in range(i):
            if j in (1, 2):
                qs[i] = step(qs[i])
            qs[j] = t(qs[j])
    return qs
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("t(qs[j])", "t(t(qs[j]))"),
        ("h(q)", "t(q)"),
        ("if j in", "if i in"),
        ("if j in", "if j not in"),
        ("(1, 2)", "(1, 3)"),
        ("qs[j] =", "    qs[j] ="),
    ],
)
def test_a_file_that_has_changed_since_it_was_imported(tmp_path, old, new):
    path, names = tmp_path / "edited.py", {}
    path.write_text(EDITED)
    exec(compile(EDITED.replace(old, new), path, "exec"), names)
    with pytest.raises(InferenceError, match="cannot read the source"):
        quipc.infer(names["f"], Qubit**n)
    exec(compile(EDITED, path, "exec", __future__.annotations.compiler_flag), names)
    assert quipc.infer(names["f"], Qubit**n).bound("t_count").at(n=4) == 6


def test_a_recursion_that_does_not_end():
    f = compiled("def f(qs):\n    return f(h(qs)) if len(qs) > 3 else qs\n")
    with pytest.raises(InferenceError, match="recursion"):
        quipc.infer(f, Qubit**n)


def test_the_users_own_exception_passes_through():
    with pytest.raises(ZeroDivisionError):
        quipc.infer(family("1 / 0"), Qubit**n)


def test_an_annotation_is_checked():
    f = compiled("@circuit\ndef f(qs: list[Qubit], k: str):\n    return qs\n")
    with pytest.raises(BundleTypeError, match="annotated `str`"):
        quipc.infer(f, Qubit**n, k=3)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda f: quipc.infer(f, Qubit ** (n + Nat("n", minimum=1))), "two different Nats"),
        (lambda f: quipc.infer(f, Qubit ** (n - 2)), "negative"),
        (lambda f: quipc.infer(f, Qubit ** (n / 2)), "whole number"),
        (lambda f: quipc.infer(3, Qubit**n), "takes a function"),
        (lambda f: quipc.infer(f), "no type was given"),
        (lambda f: Nat("n", minimum=-1), "whole number"),
        (lambda f: Nat("2n"), "identifier"),
        (lambda f: quipc.infer(f, Qubit**n).bound("gate"), "did you mean `gates`"),
        (lambda f: quipc.infer(f, Qubit**n).bound("width").at(), "needs `n`"),
        (lambda f: quipc.infer(f, Qubit**n).bound("width").at(n=-1), "0 or more"),
        (lambda f: quipc.infer(f, Qubit**n).bound("width").at(k=1), "no size called `k`"),
        (lambda f: quipc.infer(f, Qubit**n).prove(), "nothing to prove"),
        (lambda f: quipc.infer(f, Qubit**n).prove(gates="n"), "must be a number"),
        (lambda f: quipc.infer(f, Qubit**n).prove(gates=Nat("k")), "not one of this family's"),
    ],
)
def test_a_wrong_call(call, text):
    with pytest.raises(BundleTypeError, match=text):
        call(family("pass"))
