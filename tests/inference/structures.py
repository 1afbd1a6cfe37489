"""Random families on dicts, sets, objects, digits and strings. Many cannot be proved safe."""

from tests.inference.bookkeeping import indented

HELPERS = """
import itertools
import math

class Line:
    def __init__(self, wires):
        self.wires, self.count = wires, 0

    def join(self, i, j):
        if 0 <= i < len(self.wires) and 0 <= j < len(self.wires) and i != j:
            self.wires[i], self.wires[j] = cx(self.wires[i], self.wires[j])
            self.count += 1

@circuit
def ladder(qs):
    for i in range(1, len(qs)):
        qs[i - 1], qs[i] = cx(qs[i - 1], qs[i])
    return qs

def toss(qs):
    return ladder(qs), measure(h(qinit()))
"""


class Structurer:
    """Writes `f(qs, m)` of a few pieces, each of which leaves every wire in `qs`."""

    def __init__(self, random):
        self.pick = random.choice

    def source(self):
        kinds = [self.table, self.table, self.wired_table, self.members, self.digits, self.objects]
        kinds += [self.shrinking, self.scattered, self.rounds, self.spelt]
        pieces = [self.pick(kinds)() for _ in range(self.pick([1, 1, 2]))]
        lines = ["n = len(qs)", *(line for piece in pieces for line in piece), "return qs"]
        return "\n".join([HELPERS, "def f(qs, m):", *indented(lines)])

    def key(self):
        forms = ["i", "2 * i", "i + 1", "n - i", "i // 2", "m", "(i, 0)", "(i, i % 2)", "(1, i)"]
        return self.pick([*forms, "('a', i)"])

    def span(self):
        return self.pick(["range(n)", "range(m)", "range(1, n, 2)", "range(n, 0, -1)", "range(2)"])

    def test(self):
        return self.pick(["True", "True", "i % 2", "i != m", "i < 3"])

    def table(self):
        key, value = self.key(), self.pick(["i", "1", "m", "i % 3"])
        lines = [f"d = {{{key}: {value} for i in {self.span()} if {self.test()}}}"]
        near = self.pick([key, key, self.key()])
        changes = [f"d[{near}] = 2", f"d.pop({near}, None)", f"d.setdefault({near}, len(d))"]
        changes += [f"if {near} in d: d[{near}] += 1", f"if {near} in d: del d[{near}]"]
        change = self.pick(changes)
        lines += self.pick([[], ["i = m", change], [f"for i in {self.span()}:", f"    {change}"]])
        uses = [
            ["qs = repeat(len(d), t, qs)"],
            ["for v in d.values():", "    qs[:v] = t(qs[:v])"],
            ["for k, (_, v) in enumerate(d.items()):", "    qs[k:v] = t(qs[k:v])"],
            ["for k in d:", "    if d[k] > 1: break", "    qs = t(qs)"],
            [f"for i in {self.span()}:", f"    qs = repeat(d.get({near}, 0), t, qs)"],
        ]
        return lines + self.pick(uses)

    def wired_table(self):
        key = self.pick(["{}", "({}, 0)", "divmod({}, 2)", "3 - {}"]).format
        a, b = key("i"), key(self.pick(["(i + 1)", "(i // 2)", "(i ^ 1)", "m", "(n - 1 - i)"]))
        slots = self.pick([f"d[{a}], d[{b}]"] * 3 + [f"d[{b}], d[{a}]"])
        ends = ["list(d.values())", f"[d.pop({a}) for i in range(n)]", "[d[k] for k in sorted(d)]"]
        return [
            f"d = {{{a}: q for i, q in enumerate(qs)}}",
            f"for i in {self.span()}:",
            f"    if {a} in d and {b} in d and {a} != {b}:",
            f"        {slots} = cx(d[{a}], t(d[{b}]))",
            f"qs = {self.pick(ends)}",
        ]

    def members(self):
        key = self.pick(["i", "2 * i", "n - i", "i // 2"])
        made = f"{key} for i in {self.span()} if {self.test()}"
        grown = ["ks = set()", f"for i in {self.span()}:", f"    ks.add({key})"]
        lines = self.pick([[f"ks = {{{made}}}"], [f"ks = [{made}]"], grown])
        uses = [["for i in range(n):", "    if i in ks: qs[i] = t(qs[i])"]]
        for order in ("ks", "sorted(ks)"):
            uses += [[f"for i in {order}:", "    if 0 < i < n: qs[0], qs[i] = cx(qs[0], qs[i])"]]
        return lines + self.pick(uses)

    def digits(self):
        other = self.pick(["i ^ bit", "i | bit", "i & bit", "i ^ (i >> 1)", "i & -i", "i ^ m"])
        test = self.pick(["i != j", "i < j", "i != j and i & bit == 0"])
        return [
            "for bit in [1 << k for k in range(m)]:",
            "    for i in range(n):",
            f"        j = {other}",
            f"        if {test} and j < n: qs[i], qs[j] = cx(qs[i], qs[j])",
        ]

    def objects(self):
        j = self.pick(["i + 1", "0", "m", "line.count"])
        return [
            f"line = Line({self.pick(['qs', 'qs[:]', 'qs[::-1]'])})",
            f"for i in {self.span()}:",
            f"    line.join(i, {j})",
            "qs = repeat(line.count, t, line.wires)",
        ]

    def shrinking(self):
        steps = [
            ["qs = ladder(qs)", "done += qs[1::2]", "qs = qs[::2]"],
            ["done += t(qs[: len(qs) // 2])", "qs = qs[len(qs) // 2 :]"],
            ["a, b = cx(qs.pop(0), qs.pop())", "done.append(a)", "qs.append(b)"],
            ["qs[0], qs[-1] = cx(qs[0], qs[-1])", "done += qs[::2]", "qs = qs[1::2]"],
        ]
        return ["done = []", "while len(qs) > 1:", *indented(self.pick(steps)), "qs = done + qs"]

    def scattered(self):
        """Wires change places by indices that have no formula, perhaps while one is a control."""
        j = self.pick(["pow(3, i, n)", "(i * i) % n", "(i ^ 1) % n"])
        moves = [
            [f"qs[0], qs[{j}] = qs[{j}], qs[0]", "qs[0] = t(qs[0])"],
            [f"qs.append(t(qs.pop({j})))"],
            [
                "rows = [qs[k : k + 1] for k in range(n)]",
                f"rows[{j}][0] = t(rows[{j}][0])",
                "qs = [row[0] for row in rows]",
            ],
        ]
        loop = ["for i in range(m if n else 0):", *indented(self.pick(moves))]
        held = ["c = h(qinit())", "qs = [*qs, c]", "for i in range(m):"]
        held += ["    qs.insert(pow(2, i, n + 1), qs.pop())", "with control(c):"]
        held += ["    qterm(x(x(qinit())))", "qs = t(qs)"]
        return self.pick([loop, loop, [*held, "discard(qs.pop())"]])

    def rounds(self):
        count = self.pick(["int(math.pi / 4 * math.sqrt(2**m))", "round(n / 2)", "math.isqrt(m)"])
        count = self.pick([count, "math.ceil(0.1 * 3 * m / 0.3)", "int(math.log(n + 1, 2))"])
        retried = [f"qs, bit = repeat_until(toss, qs, limit={count} + 1)", "discard(bit)"]
        return self.pick([[f"for _ in range({count}):", "    qs = ladder(qs)"], retried])

    def spelt(self):
        words = ["'XZ' * m", "'X' + 'Z' * (n - 2) + 'X'", "('1X' * n)[m:]", "f'{m:0{n}b}'"]
        words += ["bin(m)[2:].zfill(n)", "format(n, f'0{m}b')[::-1]"]
        tests = ["letter == 'X'", "letter in '1Z'", "letter != '0'"]
        spell = [f"for i, letter in zip(range(n), {self.pick(words)}):"]
        spell += [f"    if {self.pick(tests)}: qs[i] = t(qs[i])"]
        pools = ["product([0, 1], repeat=m)", "permutations(range(m), 2)"]
        count = [f"for each in itertools.{self.pick(pools)}:"]
        count += ["    if each and each[0] > each[-1]: qs = t(qs)"]
        return self.pick([spell, spell, count])
