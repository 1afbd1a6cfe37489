"""Programs at the edges of the rules. Each is read rightly or refused, and never misread."""

import pytest
import sympy

import quipc
from quipc import InferenceError, Nat, Qubit
from quipc.algebra import Count
from tests.inference.oracle import compare, compare_unless_refused, compiled, family_of

n, m, k = Nat("n", minimum=1), Nat("m", minimum=1), Nat("k")
COSTS = ("gates", "depth", "width")

OBJECTS = """
import dataclasses

class Label:
    def __init__(self, text):
        self.text = text
    def __eq__(self, other):
        return self.text == other
    def __call__(self, qs):
        return h(qs)

class Ends:
    def __init__(self, size):
        self.size = size
    def __iter__(self):
        yield 0
    def __reversed__(self):
        yield from range(self.size)

class Span:
    def __init__(self, size):
        self.size = size
    def __iter__(self):
        return iter(range(self.size))

@dataclasses.dataclass(frozen=True)
class Padded:
    size: int
    def __post_init__(self):
        object.__setattr__(self, "size", self.size + 5)
    def __getitem__(self, k):
        return range(self.size)[k]

@dataclasses.dataclass
class Plan:
    steps: list = dataclasses.field(default_factory=list, repr=False)
    def add(self, step):
        self.steps.append(step)

class Unplanned(Plan):
    def __post_init__(self):
        self.steps = []
"""


@pytest.mark.parametrize(
    "body",
    [
        "if Label('X') == 'X':\n    qs = h(qs)",
        "if 'X' in [Label('X')]:\n    qs = h(qs)",
        "if 0 in Padded(n):\n    qs = h(qs)",
        "for i in range(Padded(n).size):\n    qs = h(qs)",
        "for i in reversed(Ends(n)):\n    qs[i] = h(qs[i])",
        "if callable(layer := Label('X')):\n    qs = layer(qs)",
        "layer = h if n > 2 else None\nif callable(layer):\n    qs = layer(qs)",
        "plan = Plan()\nplan.add(0)\nfor step in plan.steps:\n    qs = h(qs)",
        "for step in Unplanned([0]).steps:\n    qs = h(qs)",
        "if {'a': n, 'b': 0}.keys() == {'b': 0, 'a': 0}.keys():\n    qs = h(qs)",
        "span = Span(n)\nitems = iter(span)\nspan.size = 0\nfor _ in items:\n    qs = h(qs)",
        "span = Span(n)\nitems = enumerate(span)\nspan.size = 0\nfor _ in items:\n    qs = h(qs)",
        "items = iter(range(n))\nnext(items)\nfor _ in list(items):\n    qs = h(qs)",
        "items = iter([0, n, 0])\nnext(items)\na, *_ = items\nfor _ in range(a):\n    qs = h(qs)",
        "match 'X' * n:\n    case [_, _]:\n        qs = h(qs)",
        "if f'0{n}b' == '03b':\n    qs = h(qs)",
    ],
)
def test_python_asks_an_object_itself(body):
    compare(family_of(body, OBJECTS), Qubit**n, costs=["gates"], m=0)


OUTSIDE = """
import dataclasses, heapq, operator, random, types
import numpy as np

class Settings:
    def resize(self, size):
        self.size = size
    def refill(self, size):
        self.rounds[:] = [0] * size
    def __add__(self, other):
        return NotImplemented
    def __radd__(self, other):
        return 1

class Special(Settings):
    pass

@dataclasses.dataclass
class Noise:
    size: int
    def add(self):
        discard(h(qinit(0, self.size)))
        try:
            return 1 // 0
        except ZeroDivisionError:
            return 0

settings, space = Settings(), types.SimpleNamespace(size=0)
settings.size, settings.rounds = 0, []

def set_up(chosen, size):
    chosen.resize(size)

def make_room(size):
    space.size = size

@circuit(boxed=True)
def passed(qs, rows):
    return qs, rows

def disturb(noise):
    noise.add()
"""


@pytest.mark.parametrize(
    ("change", "test"),
    [
        ("settings.resize(n)", "settings.size"),
        ("set_up(settings, n)", "settings.size"),
        ("setattr(settings, 'size', n)", "settings.size"),
        ("settings.refill(n)", "settings.rounds"),
        ("make_room(n)", "space.size"),
        ("disturb(Noise(n))", "False"),
        ("a, b = items = (i for i in (1, n))", "not list(items)"),
        ("rows = [[] for _ in qs]\nkept = tuple(rows)\nrows[0].append(1)", "kept[0]"),
        ("rows = [[] for _ in qs]\nmin(rows, key=len).append(1)", "rows[0]"),
        ("rows = [[] for _ in qs]\nheapq.heappush(rows[0], 1)", "rows[0]"),
        ("rows = [[] for _ in qs]\nkept = (*rows,)\nrows[0].append(1)", "kept[0]"),
        (
            "rows = [[] for _ in qs]\nkept, _ = zip(*[(r, 0) for r in rows])\nrows[0] += [1]",
            "kept[0]",
        ),
        ("rows = [[] for _ in qs]\nkept = rows[:]\nfor _ in qs: rows[0].insert(0, 1)", "kept[0]"),
        ("rows = [[] for _ in qs]\nqs, kept = passed(qs, rows)\nrows[0].append(1)", "kept[0]"),
        ("rows = [[], []]\nqs, kept = passed(qs, rows)\nrows[0].append(1)", "kept[0]"),
        (
            "rows = [[1] for _ in qs]\nqs, kept = passed(qs, rows)\nheapq.heappop(kept[0])",
            "not rows[0]",
        ),
        ("total = Settings() + Special()", "total == 1"),
        ("xs = [n]\noperator.methodcaller('append', 1)(xs)", "len(xs) > 1"),
        ("rows = [[n], [0]]\nrow = sorted(rows)[1]\nrow += (1,)", "len(rows[0]) > 1"),
        ("a = np.zeros((3, 3))\na[n % 3][0] = 1", "a[0][0]"),
        ("a = np.arange(4)\nrandom.Random(1).shuffle(a)", "a[0]"),
        ("a = np.zeros(n)\nnp.ndarray.resize(a, n + 1, refcheck=False)", "len(a) > n"),
        ("a = np.zeros(3)\nnp.add.at(a, [0], n)", "a[0]"),
        ("a = np.zeros(3)\nnp.add(a, n, a)", "a[0]"),
    ],
)
def test_what_a_call_does_on_the_side_is_not_missed(change, test):
    f = family_of(f"{change}\nif {test}:\n    qs = h(qs)", OUTSIDE)
    compare_unless_refused(f, Qubit**n, costs=["gates"], m=0)


@pytest.mark.parametrize(
    "value", ["(np.kron(np.ones(n), [1, 2]) > 1) * 1", "(n, 1, 2) < (3, 1, 1)", "held[0]"]
)
def test_a_value_is_not_given_a_shape_that_it_may_lack(value):
    body = f"held = np.full(n, None)\nheld[0] = [1, 2]\nfor _ in np.append(0.0, {value}):"
    f = family_of(f"{body}\n    qs = h(qs)", "import numpy as np")
    compare_unless_refused(f, Qubit**n, costs=["gates"], m=0)


def test_a_method_that_is_not_followed_may_give_an_angle():
    around = """
class Model:
    def angle(self, k):
        try:
            return self.scale / k
        except ZeroDivisionError:
            return 0.0
    def rescale(self, qs):
        self.scale *= 2
        return h(qs)

model = Model()
model.scale = 0.3
"""
    f = family_of("for i in range(n):\n    qs[i] = rz(model.angle(i), qs[i])", around)
    assert compare(f, Qubit**n, costs=["gates"], m=0).bound("gates").expr == n


ROWS = """
def f(a, b):
    b, rows = h(h(b)), []
    for i in range(len(a)):
        row = [a[i], b[i]]
        rows += [row] * {copies}
    for i in range(len(a)):
        rows[{copies} * i].reverse()
    kept = rows[{copies} - 1 :: {copies}]
    return [t(row[0]) for row in kept], [row[1] for row in kept]
"""


@pytest.mark.parametrize("infer", [quipc.infer, quipc.infer_costs])
def test_one_list_as_two_rows(infer):
    compare(compiled(ROWS.format(copies=1)), Qubit**n, Qubit**n, costs=COSTS, infer=infer)
    f = compiled(ROWS.format(copies=2))
    compare_unless_refused(f, Qubit**n, Qubit**n, costs=COSTS, infer=infer)


CLOSES_OVER_A_CONTROL = """
def f(c, r):
    def halves(qs, r):
        if r == 0:
            with control(c):
                return h(qs)
        return halves(qs[: len(qs) // 2], r - 1) + halves(qs[len(qs) // 2 :], r - 1)
    qs = halves(qinit(0, 2**r), r)
    return c, qs
"""
KEEPS_ITS_CONTROL = """
def copy(c, r):
    if r == 0:
        with control(c):
            return x(qinit())
    a, b = cx(copy(c, r - 1), copy(c, r - 1))
    discard(b)
    return a

def f(c, r):
    a = copy(c, r)
    qterm(qinit(0, 20))
    return c, a
"""
TAKES_ONE_WIRE_TWICE = """
def twice(a, b, r):
    if r > 0:
        for c in a, b:
            with control(c):
                w = h(qinit())
            discard(w)
        a, b = twice(*twice(a, b, r - 1), r - 1)
    return a, b

def f(c, r):
    return twice(c, c, r)[0]
"""


@pytest.mark.thorough
@pytest.mark.parametrize("text", [CLOSES_OVER_A_CONTROL, KEEPS_ITS_CONTROL, TAKES_ONE_WIRE_TWICE])
def test_a_plain_recursion_is_not_trusted_to_be_a_circuit_function(text):
    compare_unless_refused(compiled(text), Qubit, costs=COSTS, infer=quipc.infer_costs, r=k)


def test_a_recursive_generator_does_not_cut_the_wires_that_it_reorders():
    f = compiled("""
def middle_first(qs):
    if qs:
        m = len(qs) // 2
        yield qs[m]
        yield from middle_first(qs[:m])
        yield from middle_first(qs[m + 1 :])

def f(qs):
    return t(list(middle_first(h(qs))))
""")
    compare_unless_refused(f, Qubit**n, costs=["depth"])


def test_a_power_with_a_fraction_in_its_exponent_is_not_rounded_there():
    f = family_of("for i in range(m):\n    qs = h(qs)")
    compare_unless_refused(f, Qubit**1, costs=["gates"], m=sympy.floor(2 ** (n / 2)))
    layer = quipc.infer(f, Qubit ** (large := Nat("n", minimum=300)), m=1)
    assert layer.prove(gates=50 * 2 ** (large / 120)).counterexample == {"n": 300}


def test_a_stride_that_changes_from_turn_to_turn():
    f = compiled("""
def f(qs, m, k):
    qs = h(qs)
    for i in range(k):
        for j in range(m * 2**i):
            qs[j], qs[j + 2**i] = cx(qs[j], qs[j + 2**i])
    return qs
""")
    compare(f, Qubit ** (m * 2**k + 2**k), costs=["depth"], m=m, k=k)


def test_negative_weights_in_a_recursion_are_refused():
    f = compiled("""
@circuit
def f(qs):
    if len(qs) <= 20:
        return tdg(qs)
    qs[: len(qs) // 3] = f(qs[: len(qs) // 3])
    qs[: len(qs) // 2] = f(qs[: len(qs) // 2])
    return qs
""")
    with pytest.raises(InferenceError, match="negative weights"):
        quipc.infer(f, Qubit**n).bound(Count(lambda op: -1))


@pytest.mark.parametrize(
    "source",
    [
        """
def f(qs):
    rows = [[i] for i in range(len(qs))]
    last = max(rows)
    last *= 2
    for row in rows:
        for _ in row:
            qs[0] = h(qs[0])
    return qs
""",
        """
class Tally:
    def __init__(self):
        self.count = 0
    def __lt__(self, other):
        self.count += 1
        return True

def f(qs):
    tally = Tally()
    for i in range(len(qs)):
        tally < i
    for _ in range(tally.count):
        qs[0] = h(qs[0])
    return qs
""",
    ],
    ids=["repeated row", "comparison"],
)
def test_a_change_by_an_operator_is_not_missed(source):
    compare_unless_refused(compiled(source), Qubit**n, costs=["gates"])
