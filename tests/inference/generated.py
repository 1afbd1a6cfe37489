"""Random families as source text. Most are linear, and some go wrong at some size."""

HELPERS = """
@circuit
def ladder(qs):
    for i in range(1, len(qs)):
        qs[i - 1], qs[i] = cx(qs[i - 1], qs[i])
    return qs

@circuit
def mirror(qs):
    return t(qs)[::-1]

@circuit(boxed=True)
def rotate(qs):
    return h(qs[1:]) + qs[:1]

@circuit
def phases(qs):
    gphase(0.5)
    one = qinit(1)
    for i in range(0, len(qs), 2):
        one, qs[i] = cz(one, qs[i])
    qterm(one, 1)
    return qs

@circuit
def replaced(qs):
    out = []
    for q in qs:
        q, new = swap(q, qinit())
        qterm(q)
        out.append(new)
    return out

@circuit
def peel(qs):
    if len(qs) < 2:
        return qs
    first, second = cx(qs[0], qs[1])
    return [t(first), *peel([second, *qs[2:]])]
"""
FUNCTIONS = ["ladder", "mirror", "rotate", "phases", "replaced", "peel", "h", "t"]


class Writer:
    """Writes `f(qs, c, m)`, for a list, one more qubit and a number."""

    helpers, functions = HELPERS, FUNCTIONS

    def __init__(self, random, risk=0.0, deepest=3):
        self.random, self.risk, self.deepest = random, risk, deepest
        self.pick = random.choice

    def source(self):
        body = self.block([], 0, False)
        return "\n".join(
            [self.helpers, "def f(qs, c, m):", "    n = len(qs)", *body, "    return qs, c"]
        )

    def block(self, names, depth, controlled):
        count = self.pick([1, 2, 2, 3] if depth == 0 else [1, 1, 2])
        lines = [line for _ in range(count) for line in self.statement(names, depth, controlled)]
        return [f"    {line}" for line in lines]

    def index(self, names):
        i, j = (self.pick(names or ["0", "m"]) for _ in range(2))
        forms = [i, i, i, f"{i} + 1", f"{i} - 1", f"n - 1 - {i}", f"2 * {i}", f"{i} // 2"]
        return self.pick([*forms, f"{i} + {j}", "0", "n - 1", "n // 2"])

    def condition(self, names):
        i, j = (self.pick([*names, *names, "n", "m"]) for _ in range(2))
        forms = [f"{i} % 2 == 0", f"{i} % 3 != 1", f"{i} < {j}", f"2 * {i} >= n", f"{i} == {j} + 1"]
        return self.pick([*forms, f"{i} > 1 and {j} < 4", f"pow(3, {i}, 7) > 3"])

    def gate(self, names):
        gate, arity = self.pick([("h", 1), ("t", 1), ("cx", 2), ("cx", 2), ("cz", 2), ("ccx", 3)])
        indices = [self.index(names) for _ in range(arity)]
        tests = [f"0 <= {k} < n" for k in indices]
        tests += [f"{a} != {b}" for k, a in enumerate(indices) for b in indices[:k]]
        tests = [test for test in tests if self.random.random() >= self.risk]
        slots = [f"qs[{k}]" for k in indices]
        targets = slots[::-1] if self.random.random() < 0.08 else slots
        line = f"{', '.join(targets)} = {gate}({', '.join(slots)})"
        return [f"if {' and '.join(tests)}:", f"    {line}"] if tests else [line]

    def loop(self, names, depth, controlled):
        name, top = f"i{len(names)}", self.pick([*names, "n", "n", "m"])
        forms = [f"range({top})", f"range({top})", f"range(1, {top})", f"reversed(range({top}))"]
        forms += [f"range(0, {top}, 2)", f"range({top} // 2)", f"range(min({top}, 3))"]
        forms += [f"range({top} - 1, 0, -1)", f"range({top}, n)"]
        body = self.block([*names, name], depth + 1, controlled)
        if self.random.random() < 0.15:
            leave = self.pick(["break", "continue"])
            body[:0] = [f"    if {self.condition([*names, name])}:", f"        {leave}"]
        return [f"for {name} in {self.pick(forms)}:", *body]

    def call(self, controlled):
        f, g = self.pick(self.functions), self.pick(self.functions)
        forms = [f"qs = {f}(qs)", f"qs[1:] = {f}(qs[1:])", f"qs = inverse({f})(qs)"]
        forms += [f"qs = repeat({self.pick(['m', '2', '3'])}, {f}, qs)"]
        forms += [
            f"qs = with_computed({f}, {g}, qs)",
            "qs = [h(q) for q in qs]",
            "qs = barrier(qs)",
        ]
        if not controlled:
            forms += [f"[c], qs = controlled({f})([c], qs)", "qs, c = mcx(qs, c)"]
            forms += ["qs[: m // 2], c = mcz(qs[: m // 2], c)"]
        return [self.pick(forms)]

    def statement(self, names, depth, controlled):
        kinds = ["gate"] * (1 + 3 * len(names)) + ["call"] * (2 if len(names) < 2 else 0)
        if depth < self.deepest:
            kinds += ["loop"] * (5 - 2 * len(names)) + ["if", "ancillas", "control"]
        kind = self.pick(kinds)
        if kind == "loop":
            return self.loop(names, depth, controlled)
        if kind == "if":
            yes, no = (self.block(names, depth + 1, controlled) for _ in range(2))
            return [f"if {self.condition(names)}:", *yes, *self.pick([[], ["else:", *no]])]
        if kind == "ancillas":
            work, size = f"w{depth}", self.pick([*names, "1", "m", "n"])
            copy = f"qs[k], {work}[k] = cx(qs[k], {work}[k])"
            body = [f"    for k in range(min(n, {size})):", f"        {copy}"]
            return [
                f"with ancillas({size}) as {work}:",
                *body,
                *self.block(names, depth + 1, controlled),
            ]
        if kind == "control" and not controlled:
            return ["with control(c):", *self.block(names, depth + 1, True)]
        return self.call(controlled) if kind == "call" else self.gate(names)


TOLERANT = """
def teleported(q):
    q, new = cx(q, qinit())
    bit = measure(h(q))
    with control(bit):
        new = z(new)
    discard(bit)
    return new

@circuit
def anded(qs):
    work = []
    for i in range(1, len(qs)):
        qs[i - 1], qs[i], both = qand(qs[i - 1], qs[i], on=1)
        work.append(t(both))
    for i in reversed(range(1, len(qs))):
        qs[i - 1], qs[i] = unand(qs[i - 1], qs[i], work.pop(), on=1)
    return qs

def measuring(qs):
    for i in range(2, len(qs)):
        qs[i] = teleported(qs[i])
    return s(qs)

def fanned(c, qs):
    for i in range(len(qs)):
        c, qs[i] = cz(c, qs[i])
    return t(c), qs

def fanned_measuring(c, qs):
    return fanned(c, measuring(qs))
"""


class TolerantWriter(Writer):
    """Its families also call functions with ANDs and with declared forms, under any controls."""

    def __init__(self, random, **options):
        super().__init__(random, **options)
        self.helpers, self.functions = HELPERS + TOLERANT, ["anded", "ladder", "mirror", "t"]
        for name in "first", "second":
            body, other, inner = (self.pick(self.functions) for _ in range(3))
            undo = self.pick(["None", "measuring", other, f"inverse({other})"])
            under = self.pick(["None", "fanned", "fanned_measuring", f"{name}_under"])
            self.helpers += f"""
def {name}_under(c, qs):
    [c], qs = controlled({inner})([c], qs)
    return c, inverse({body})(qs)

@circuit(inverse={undo}, controlled={under})
def {name}(qs):
    return {body}(qs)
"""
            self.functions += [name] * 4

    def call(self, controlled):
        f = self.pick(self.functions)
        f = self.pick([f, f"inverse({f})"])
        forms = [
            f"qs[:m], qs[m:] = controlled({f}, min(m, n))(qs[:m], qs[m:])",
            f"if n > 1:\n    qs[:2], qs[2:] = controlled({f}, 2, 1)(qs[:2], qs[2:])",
            f"bit = cinit()\nwith control(bit):\n    qs = {f}(qs)\ndiscard(bit)",
        ]
        if not controlled:
            forms += [f"[c], qs = controlled({f}, on=0)([c], qs)"]
            forms += [f"[c], qs = inverse(controlled({f}))([c], qs)"]
        # Nothing that is discarded can lie under a quantum control.
        form = self.pick([form for form in forms if not (controlled and "discard" in form)])
        return self.pick([form.split("\n"), super().call(controlled)])

    def statement(self, names, depth, controlled):
        is_call = len(names) < 2 and self.random.random() < 0.5
        return self.call(controlled) if is_call else super().statement(names, depth, controlled)
