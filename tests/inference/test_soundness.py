"""Python that could mislead a reading. Each family is followed as it traces, or is refused."""

import pytest

import quipc
from quipc import Nat, Qubit
from tests.inference.oracle import compare, compare_unless_refused, family_of

n, m = Nat("n"), Nat("m")

# Each of these sets `k`, and the family then adds `k` gates to every wire.
COUNTS = {
    "a row changed under its old name": """
        row = [0]
        rows = [row for _ in range(m)]
        row[0] = 2
        k = sum(r[0] for r in rows)
    """,
    "a rebound list grows under another name": """
        a = b = [0]
        for _ in range(m):
            a = a + [0]
        a.append(0)
        k = len(b)
    """,
    "rows that are one list": """
        rows, k = [], 0
        for _ in range(m):
            row = [1]
            rows += [row, row]
        for r in rows:
            k += len(r)
            r.append(0)
    """,
    "a list that grows while it is iterated": """
        ks, k = list(range(m)), 0
        for j in ks:
            k += 1
            if j == 1:
                ks.append(0)
    """,
    "a list whose later items change while it is iterated": """
        ks, k = [1 for i in range(m) if i % 2], 0
        for j in ks:
            k += j
            ks[-1] = 5
    """,
    "functions made on each turn": """
        def make(j):
            return lambda: j
        k = sum(g() for g in [make(m - j) for j in range(m)])
    """,
    "a variable from an earlier turn": """
        for i in range(m):
            if i == 0:
                j = 3
        k = j if m else 0
    """,
    "a list changed by code that is not followed": """
        import bisect
        ks = [1]
        bisect.insort(ks, m)
        k = len(ks)
    """,
    "a generator reads a variable late": """
        j = 1
        g = (j for _ in range(m))
        j = 3
        k = sum(g)
    """,
    "a generator reads a list late": """
        ks = [1]
        g = (j for j in ks)
        ks.append(m)
        k = sum(g)
    """,
    "a generator takes its iterable at once": """
        ks = [m]
        g = (j for j in ks)
        ks = [0]
        k = sum(g)
    """,
    "a generator reads what its loop changes": """
        j, k = 1, 0
        for each in (j for _ in range(m)):
            k += each
            j = 2
    """,
    "a generator changes a list late": """
        ks = [1, 1, 1]
        g = (ks.pop() for _ in range(2))
        k = len(ks)
    """,
    "a generator function assigns late": """
        k = 3
        def steps():
            nonlocal k
            k = 1
            yield 0
        g = steps()
    """,
    "a generator reads the list that it extends": """
        ks = [1]
        ks.extend(len(ks) for _ in range(m))
        k = sum(ks)
    """,
    "map reads a list late": """
        ks = [1]
        g = map(abs, ks)
        ks[0] = m
        k = sum(g)
    """,
    "chain reads a list late": """
        import itertools
        ks = [1]
        g = itertools.chain(ks, [m])
        ks.append(2)
        k = sum(g)
    """,
    "pairwise reads a list late": """
        import itertools
        ks = [1, m]
        g = itertools.pairwise(ks)
        ks.append(2)
        k = len(list(g))
    """,
    "a library's iterator reads a list late": """
        import itertools
        ks = [1]
        g = itertools.accumulate(ks)
        ks.append(2)
        k = sum(g)
    """,
    "reversed takes the length at once": """
        ks = [m]
        g = reversed(ks)
        ks.insert(0, 9)
        k = sum(g)
    """,
    "membership uses an iterator up": """
        g = (j for j in (1, 2))
        found = 1 in g
        k = 5 - sum(g)
    """,
    "a dict's view is live": """
        table = {"a": 1}
        values = table.values()
        table["b"] = m
        k = sum(values)
    """,
    "a cached function returns one list": """
        import functools
        @functools.cache
        def shared():
            return [1]
        shared().append(m)
        k = sum(shared())
    """,
    "a library returns a list that it was given": """
        import operator
        row = [1]
        operator.getitem([row], 0).append(m)
        k = sum(row)
    """,
    "sorting keeps the rows": """
        row = [1]
        rows = [[2], row]
        rows.sort()
        rows[0].append(m)
        k = sum(row)
    """,
    "max returns one of its lists": """
        row = [1, 1]
        max([row, [m]], key=len).append(3)
        k = len(row)
    """,
    "a method called through its class": """
        ks = [1]
        list.append(ks, 2)
        k = len(ks)
    """,
    "operator changes a list": """
        import operator
        ks = [1]
        operator.setitem(ks, 0, m)
        k = ks[0]
    """,
    "numpy changes an array": """
        import numpy
        ks = numpy.zeros(2, dtype=int)
        numpy.put(ks, 0, m)
        k = int(ks[0])
    """,
    "a set grows under another name": """
        a = b = {1}
        a |= {2}
        k = len(b)
    """,
    "a helper changes a set": """
        seen = {1}
        note(seen, m + 2)
        k = len(seen)
    """,
    "a helper changes an outer list": """
        LOG.clear()
        log(m)
        k = len(LOG)
    """,
    "a boxed function changes a list": """
        ks = [1, 1, 1]
        @circuit
        def step(q):
            ks.pop()
            return q
        qterm(step(step(qinit())))
        k = len(ks)
    """,
    "a record with its own length": "k = len(Padded(m))",
    "a record with its own truth": "k = 1 if Padded(m) else 7",
    "a record with its own items": "k = Padded(m)[0]",
    "a record with its own iteration": "k = sum(Padded(m))",
    "a record with its own members": "k = 7 if -1 in Padded(m) else 1",
    "a record with its own constructor": "k = Doubled(m).size",
    "an attribute of an unknown value": """
        import numpy
        k = 1 if numpy.zeros(m).size else 7
    """,
    "a handler that leaves before it raises": """
        def count():
            try:
                return 1 // m
            except ZeroDivisionError:
                if m == 0:
                    return 7
                raise
        k = count()
    """,
    "a global with the name of an outer variable": """
        SIZE = 1
        def size():
            global SIZE
            return SIZE
        k = size()
    """,
    "a function with the name of a builtin": """
        def list(items):
            return 7
        ks = [1, 1]
        list(ks.pop() for _ in range(2))
        k = len(ks)
    """,
    "numpy's Booleans": "k = (1 if ~MASK[0] else 4) + (1 if MASK[0] is True else 4)",
    "numpy's narrow integers": "k = 1 if numpy.uint8(1) << numpy.uint8(8) else 7",
    "the class of numpy's integers": "k = 1 if isinstance(numpy.arange(3)[1] + m, int) else 7",
    "the class of an exclusive or": "k = 7 if isinstance((m > 1) ^ (m > 2), bool) else 1",
    "a slice as a value": "k = len(qs[slice(1, m)])",
    "an object's own methods read its list": """
        BAG.items[0] = m
        k = sum(BAG)
    """,
    "a library repeats one list": """
        import itertools
        row = [1]
        for each in itertools.repeat(row, m):
            each.append(1)
        k = len(row)
    """,
    "a library changes a list that another returned": """
        import bisect
        row = [1]
        bisect.insort(sorted([row, [m + 2]])[0], 3)
        k = len(row)
    """,
    "a boxed function reads a list that changes": """
        STEPS[0] = 1
        qs = stepped(qs)
        STEPS[0] = m
        qs, k = stepped(qs), 0
    """,
}
AROUND = """
import dataclasses, typing, numpy
LOG, SIZE, STEPS, MASK = [], 7, [1], numpy.array([True])

@circuit(boxed=True)
def stepped(qs):
    return repeat(STEPS[0], t, qs)

class Bag:
    items = [1]
    def __iter__(self):
        return iter(self.items)

BAG = Bag()

def note(seen, item):
    seen.add(item)

def log(item):
    LOG.append(item)

class Padded(typing.NamedTuple):
    size: int
    def __len__(self):
        return self.size + 3
    def __bool__(self):
        return False
    def __getitem__(self, index):
        return self.size + 3
    def __iter__(self):
        yield self.size + 3
    def __contains__(self, item):
        return True

@dataclasses.dataclass(init=False)
class Doubled:
    size: int
    def __init__(self, size):
        self.size = 2 * size
"""


def family(body):
    return family_of(body, AROUND, "return repeat(k, h, qs)")


@pytest.mark.parametrize("name", COUNTS)
def test_what_could_mislead_is_followed_or_refused(name):
    f = family(COUNTS[name])
    quipc.box(f, Qubit**2, m=2)
    found = compare_unless_refused(f, Qubit**n, costs=("gates",), m=m)
    assert found is None or not found.preconditions


def test_a_key_that_may_be_missing_is_a_precondition():
    found = compare(family("k = {0: 1, 1: 7}[m]"), Qubit**n, costs=("gates",), m=m)
    assert found.bound("gates").at(n=2, m=1) == 14
    with pytest.raises(quipc.BundleTypeError, match="precondition"):
        found.bound("gates").at(n=2, m=2)
