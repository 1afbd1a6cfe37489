"""Random families whose gates depend on floats, numpy, lazy iterators and lists passed to calls."""

from tests.inference.bookkeeping import indented

HELPERS = """
import itertools, math, numpy

WEIGHTS, STEPS = numpy.array([0.9, 0.1, 0.5]), numpy.arange(3)

def reciprocals(top, count):
    for j in range(count):
        yield 1 / (top - j)

@circuit
def noted(qs, log):
    log.append(1)
    return qs

@circuit
def noted_inside(state):
    state[1].append(1)
    return state

@circuit
def handed_back(qs, log):
    return qs, log
"""


class Numerist:
    """Writes `f(qs, m)`, which adds gates under conditions that are easy to misread."""

    def __init__(self, random):
        self.pick = random.choice

    def source(self):
        kinds = [self.floats, self.numpy, self.lazy, self.passing]
        lines = [line for _ in range(self.pick([1, 1, 2])) for line in self.pick(kinds)()]
        body = indented(["n = len(qs)", *lines, "return qs"])
        return "\n".join([HELPERS, "def f(qs, m):", *body])

    def gates_if(self, test):
        return [f"if {self.pick(['', '', 'not '])}({test}):", f"    qs = {self.pick('ht')}(qs)"]

    def order(self):
        return self.pick(["<", "<=", ">", ">=", "==", "!="])

    def real(self):
        a, b = (
            self.pick(["i", "i + 1", "n - i", "1", "m", "2 * i"]),
            self.pick(["n", "3", "10", "2"]),
        )
        forms = [f"({a}) / {b}"] * 3 + [f"1 - ({a}) / {b}", f"({a}) / {b} + 1", f"-({a}) / {b}", a]
        forms += [f"({a}) / {b} * {b}", f"({a}) / {b} + 1 / {b}", f"0.1 * ({a})", "0.5", "0.3"]
        return self.pick([*forms, "math.log2(i + 1)", f"sum([({a}) / {b}] * 3)"])

    def floats(self):
        way = self.pick(["int", "math.floor", "math.ceil", "round"])
        tests = [f"{self.real()} {self.order()} {self.real()}"] * 3
        tests += [
            f"{way}({self.real()}) {self.order()} {self.pick(['1', 'i', 'n // 2'])}",
            self.real(),
        ]
        return ["for i in range(n):", *indented(self.gates_if(self.pick(tests)))]

    def numpy(self):
        items = self.pick(["WEIGHTS", "STEPS", "STEPS", "numpy.linspace(0, 1, n)", "list(STEPS)"])
        a, b = (f"(w {self.order()} {self.pick(['0.5', '1', 'n', 'm'])})" for _ in "ab")
        tests = [a, f"~{a}", f"{a} + {b} == 1", f"{a} & {b}", f"{a} is True", f"{a} + 1 > 1"]
        tests += [f"~({a} | (n > 2))", f"(n + 1) // w {self.order()} 1", f"w * n {self.order()} m"]
        tests += ["(w + n) * 2**61 > 0", "isinstance(w + n, int)", f"m % w {self.order()} 0"]
        return [f"for w in {items}:", *indented(self.gates_if(self.pick(tests)))]

    def iterator(self):
        top, count = self.pick(["2", "3", "m"]), self.pick(["n", "n", "m"])
        forms = [f"(1 / ({top} - j) for j in range({count}))"] * 2
        forms += [f"(j for j in range({count}) if 6 // ({top} - j) > 2)"]
        forms += [f"map(lambda j: 1 / ({top} - j), range({count}))", f"reciprocals(3, {count})"]
        forms += [f"(a + b for a, b in zip(range({count}), range(2), strict=True))"]
        made = self.pick(forms)
        return self.pick([made, made, made, f"(2 * v for v in {made})"])

    def lazy(self):
        items, gate = self.iterator(), "    qs = rz(a, qs)"
        return self.pick(
            [
                [f"for _, a in zip(range(2), {items}):", gate],
                [f"for a in {items}:", gate],
                [f"for k, a in enumerate({items}):", gate, "    if k == 1:", "        break"],
                [f"unused = {items}", "qs = h(qs)"],
                self.gates_if(f"{self.pick(['any', 'all'])}(a > 0.4 for a in {items})"),
                self.gates_if(f"0.5 in {items}"),
                self.gates_if(f"next({items}, 0) > 0.4"),
                self.gates_if(f"len(list(itertools.islice({items}, 2))) > 1"),
            ]
        )

    def passing(self):
        log = self.pick(["[]", "[0]", "[0] * m", "[0] * (n - 1)", "list(range(m))"])
        calls = ["qs = noted(qs, log)", "qs, _ = noted_inside((qs, log))"]
        calls += ["qs, back = handed_back(qs, log); back.append(1)"]
        test = f"len(log) {self.order()} {self.pick(['n', 'm', '1'])}"
        return [f"log = {log}", self.pick(calls), *self.gates_if(test)]
