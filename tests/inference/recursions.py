"""Random recursive families as source text, with a `@bounded` that may be true or false."""

import re

from tests.inference.bookkeeping import indented

WORK = [
    [],
    ["qs[0] = h(qs[0])"],
    ["qs = t(qs)"],
    ["qs[-1] = repeat(k, t, qs[-1])"],
    ["qterm(h(qinit(size=len(qs))))"],
    ["for i in range(1, len(qs)):", "    qs[0], qs[i] = cx(qs[0], qs[i])"],
    ["qs = qs[::-1]"],
    ["if len(qs) % 2: qs[0] = t(qs[0])"],
    ["if len(qs) > 5: qs = h(qs)"],
]
LIMITS = ["n", "3 * n + 1", "2 * n**2 + 2", "2 * n * (n.bit_length() + 1)", "3 * 2**n"]
LIMITS += ["n.bit_length() + 1", "2 * (n + 1) * (abs(k) + 2)", "(n + abs(k) + 1) ** 3"]
BOUNDED = ["gates", "depth", "qubits", "t_count", "t_depth", "layers"]


def recursive_call(pick, part, k):
    call, slot = f"qs[{part}] = r(qs[{part}], {k})", f"qs[{part}]"
    forms = [[call]] * 3 + [["with ancillas(1):", f"    {call}"]]
    forms += [["c = qinit()", "with control(c):", f"    {call}", "qterm(c)"]]
    forms += [[f"{slot} = inverse(r)({slot}, k={k})"]]
    forms += [[f"{slot} = repeat({pick('12')}, r, {slot}, k={k})"]]
    forms += [[f"{slot} = with_computed(t, lambda ws: r(ws, {k}), {slot})"]]
    forms += [[f"{slot} = with_computed(lambda ws: r(ws, {k}), t, {slot})"]]
    forms += [["with parallel():", f"    {call}"]]
    return pick(forms)


def recursion(random):
    """The line of a `@bounded` for `r`, which may be empty, and the source of `r` and `f`."""
    pick = random.choice
    k, least = pick(["k", "k", "k + 1", "max(k - 1, 0)", "0"]), pick([1, 1, 2, 3])
    halves = [":len(qs) // 2", "len(qs) // 2:"]
    test, parts, k = pick(
        [
            (f"len(qs) < {least}", [pick(["1:", ":-1", f"{least}:"])], k),
            (f"len(qs) < {least}", ["1:"], k),
            (f"len(qs) <= {least}", pick([halves, halves, halves[:1], ["1:", "2:"]]), k),
            ("k <= 0 or not qs", [":"], pick(["k - 1", "k // 2", "k - 2"])),
        ]
    )
    calls = [line for part in parts for line in recursive_call(pick, part, k)]
    base = [f"if {test}:", f"    return {pick(['qs', 'h(qs)', 't(t(qs))'])}"]
    body = [*base, *pick(WORK), *calls, *pick(WORK), "return qs"]
    under_control = [
        "c = qinit()",
        "with control(c):",
        "    qs = r(qs, k)",
        "qterm(c)",
        "return qs",
    ]
    caller = pick([None, None, ["return r(r(qs, k), 1)"], under_control])
    top = ["def f(qs, k):", *indented(caller)] if caller else ["f = r"]
    claims = [
        f"{name}=lambda qs, k: (lambda n: {pick(LIMITS)})(len(qs))"
        for name in random.sample(BOUNDED, pick([0, 1, 1, 2]))
    ]
    decorator = pick(["@circuit", "@circuit", "@circuit(boxed=True)"])
    source = "\n".join([decorator, "def r(qs, k):", *indented(body), *top])
    return f"@bounded({', '.join(claims)})\n" if claims else "", source


HELPERS = """@circuit
def turned(a, b):
    return b, t(a)
@circuit(inverse=lambda q: tdg(h(h(q))), controlled=lambda c, q: cx(c, t(q)))
def formed(q):
    return t(q)
"""
# Each acts on the qubit `c`, and on the list `qs` from `lo` to below `hi`, which is not empty.
STEPS = [
    [],
    ["c = x(c)"],
    ["c = t(h(c))"],
    ["qs[lo] = t(qs[lo])"],
    ["qs[0] = h(qs[0])"],
    ["c, qs[lo] = cx(c, qs[lo])"],
    ["c, qs[lo] = turned(c, qs[lo])", "qs[lo], c = turned(qs[lo], c)"],
    ["qs[hi - 1] = formed(qs[hi - 1])"],
    ["if hi - lo > 1: qs[lo], qs[hi - 1] = cx(qs[lo], qs[hi - 1])"],
    ["for i in range(lo, hi): qs[i] = t(qs[i])"],
    ["for i in range(lo, hi - 1): qs[i], qs[i + 1] = cz(qs[i], qs[i + 1])"],
    ["c, qs[lo], w = qand(c, qs[lo])", "c, qs[lo], w = ccx(c, qs[lo], w)", "qterm(w)"],
    ["qterm(t(h(qinit(size=hi - lo))))"],
    ["if extra: c = h(c)"],
    ["for _ in range(m): c = t(c)"],
]
# The first value of a plain argument, and what an inner call may be given for it.
EXTRAS = [
    ("1", ["extra"]),
    ("0.5", ["extra / 2", "-extra"]),
    ("True", ["False", "extra"]),
    ("m", ["extra + 1", "extra // 2"]),
    ("[1] * len(qs)", ["extra[1:]", "extra[: len(extra) // 2]"]),
]


def branching(random):
    """The source of an `f(qs, m)` whose `r` calls itself several times, on slices or on indices."""
    pick, by_indices = random.choice, random.random() < 0.5
    first, later = pick(EXTRAS)
    halves, third = [("lo", "mid"), ("mid", "hi")], "lo + (hi - lo + 2) // 3"
    ranges = pick([halves] * 3 + [[*halves, ("mid", "hi")], [("lo", third), (third, "hi")]])
    ranges = pick([ranges] * 3 + [[("lo + 1", "hi"), ("lo", "hi - 1")]])
    threads_c = random.random() < 0.6
    steps = [step for step in STEPS if threads_c or not re.search(r"\bc\b", " ".join(step))]

    def call(lo, hi):
        wires, bounds = (f"qs[{lo}:{hi}]", f"0, {hi} - ({lo})")
        wires, bounds = ("qs", f"{lo}, {hi}") if by_indices else (wires, bounds)
        wires = f"c, {wires}" if threads_c else wires
        lo, hi = bounds.split(", ")
        rest = f"lo={lo}, hi={hi}, m=m, extra={pick(later)}"
        line = f"{wires} = r({wires}, {rest})"
        forms = [[line]] * 6 + [[f"{wires} = inverse(r)({wires}, {rest})"]]
        forms += [["w = qinit()", f"with control(w, on={pick('01')}):", f"    {line}", "qterm(w)"]]
        forms += [["with ancillas(1):", f"    {line}"], [f"if (hi - lo) % 2: {line}"]]
        return [*pick(forms), *pick(steps)]

    wires = "c, qs" if threads_c else "qs"
    base = [f"if hi - lo <= {pick('112')}:", *indented([*pick(steps), f"return {wires}"])]
    body = [*base, "mid = (lo + hi) // 2", *pick(steps)]
    body += [line for lo, hi in ranges for line in call(lo, hi)]
    start = f"{wires} = r({wires}, 0, len(qs), m, {first})"
    top = pick([[start]] * 3 + [["w = qinit()", "with control(w):", f"    {start}", "qterm(w)"]])
    lines = [*pick([[], ["@circuit"], ["@circuit"]]), f"def r({wires}, lo, hi, m, extra):"]
    lines += [*indented([*body, f"return {wires}"]), "def f(c, qs, m):"]
    return HELPERS + "\n".join([*lines, *indented([*top, "return c, qs"])])
