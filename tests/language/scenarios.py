"""Ordinary Python around a function `f`, which is run once inline and once boxed.

A scenario is a piece of a module. `@wrap` is `@circuit`, with or without `boxed=True`, and
`main(q)` makes the circuit. `traced()` counts a run of the body.
"""

import textwrap
from typing import NamedTuple


class Scenario(NamedTuple):
    source: str
    traces: int | None = None


def turning(around, angle, change, traces=2):
    """`f` turns by `angle`, and is called twice before `change` and twice after it."""
    return Scenario(
        f"{textwrap.dedent(around)}\n"
        f"@wrap\ndef f(q):\n    traced()\n    return rz({angle}, q)\n"
        f"def main(q):\n    q = f(f(q))\n    run({change!r})\n    return f(f(q))\n",
        traces,
    )


def unknown(around, angle, change="pass"):
    return turning(around, angle, change, traces=4)


def passing(around, angle, *arguments, traces=None):
    """`f` takes `a`, and is called with each of `arguments`."""
    calls = "".join(f"    q = f(q, {argument})\n" for argument in arguments)
    return Scenario(
        f"{textwrap.dedent(around)}\n"
        f"@wrap\ndef f(q, a):\n    traced()\n    return rz({angle}, q)\n"
        f"def main(q):\n{calls}    return q\n",
        traces,
    )


def doing(around, statements, angle="1.0", after="1.0", traces=3):
    """`f` runs `statements` and is called three times. Its caller then turns by `after`."""
    return Scenario(
        f"{textwrap.dedent(around)}\n"
        f"@wrap\ndef f(q):\n    traced()\n{textwrap.indent(statements, '    ')}\n"
        f"    return rz({angle}, q)\n"
        f"def main(q):\n    q = f(f(f(q)))\n    return rx({after}, q)\n",
        traces,
    )


def logging(around, statements):
    return doing(around, statements, traces=1)


def program(source, traces=None):
    return Scenario(textwrap.dedent(source), traces)


OBJECT = "class C:\n    def get(self): return self.a\no = C()\no.a = 1.0\n"
DATACLASS = "@dataclasses.dataclass\nclass D:\n    a: float\n"
HITS = """
class Hits:
    def __init__(self): self.n = 0
    def hit(self): self.n += 1
hits = Hits()
"""

OUTSIDE = {
    "a global": turning("a = 1.0", "a", "a = 2.0"),
    "a global set to an equal value": turning("a = 1.5", "a", "a = float('1.5')", traces=1),
    "1 becomes 1.0": turning("a = [1]", "len(str(a[0]))", "a[0] = 1.0"),
    "0.0 becomes -0.0": turning("a = 0.0", "math.copysign(1, a)", "a = -0.0"),
    "a tuple": turning("a = (1.0,)", "a[0]", "a = (2.0,)"),
    "a list that grows": turning("a = [1.0]", "a[-1]", "a.append(2.0)"),
    "a list that holds itself": turning("a = [1.0]\na.append(a)", "a[1][0]", "a[0] = 2.0"),
    "a very long list": turning("a = [1.0] * 50_000", "a[-1]", "a[-1] = 2.0"),
    "a very deep list": turning(
        "a = last = [1.0]\nfor _ in range(3000): a = [a]\n"
        "def get(a):\n    while isinstance(a, list): a = a[0]\n    return a",
        "get(a)",
        "last[0] = 2.0",
    ),
    "very many names": turning(
        "".join(f"a{k} = 1.0\n" for k in range(600)),
        f"sum([{', '.join(f'a{k}' for k in range(600))}])",
        "a599 = 2.0",
    ),
    "nested containers": turning("a = [('z', {'w': 1.0})]", "a[0][1]['w']", "a[0][1]['w'] = 2.0"),
    "a dict's order": turning("a = {1: 0, 2: 0}", "list(a)[0]", "a[1] = a.pop(1)"),
    "an OrderedDict's order": turning(
        "a = collections.OrderedDict({1: 0, 2: 0})", "list(a)[0]", "a.move_to_end(1)"
    ),
    "a set": turning("a = {1.0}", "max(a)", "a.add(2.0)"),
    "a deque": turning("a = collections.deque([1, 2])", "a[0]", "a.rotate()"),
    "a ChainMap": turning("b = {0: 1}\na = collections.ChainMap({}, b)", "a[0]", "b[0] = 2"),
    "a mapping proxy": turning("b = {0: 1}\na = types.MappingProxyType(b)", "a[0]", "b[0] = 2"),
    "a bytearray": turning("a = bytearray(1)", "a[0]", "a[0] = 2"),
    "an array": turning("a = np.ones(30_000)", "np.sin(a)[-1] * np.pi", "a[-1] = 2"),
    "an array's shape": turning("a = np.ones(4)", "len(a)", "a.resize(2, 2)"),
    "an array of objects": turning(
        "b = [1.0]\na = np.array([b, None], object)", "a[0][0]", "b[0] = 2.0"
    ),
    "a helper's global": turning("a = 1.0\ndef get(): return a", "get()", "a = 2.0"),
    "a helper defined anew": turning("def get(): return 1.0", "get()", "def get(): return 2.0"),
    "a helper's code": turning("get = lambda: 1", "get()", "get.__code__ = (lambda: 2).__code__"),
    "a helper's default": turning("def get(b=1.0): return b", "get()", "get.__defaults__ = (2.0,)"),
    "a helper's keyword default": turning(
        "def get(*, b=1.0): return b", "get()", "get.__kwdefaults__['b'] = 2.0"
    ),
    "a function's attribute": turning("def g(): pass\ng.a = 1.0", "g.a", "g.a = 2.0"),
    "a shadowed builtin": turning("", "abs(-1.0)", "abs = float"),
    "a partial": turning("a = [1.0]\nget = functools.partial(max, a)", "get()", "a[0] = 2.0"),
    "a built-in method": turning("a = {0: 1.0}\nget = a.get", "get(0)", "a[0] = 2.0"),
    "a comprehension": turning("a = 1.0", "sum(a * k for k in [a for _ in 'ab'])", "a = 2.0"),
    "a closure": turning(
        """
        def make(a):
            def put(b):
                nonlocal a
                a = b
            return lambda: a, put
        get, put = make(1.0)
        """,
        "get()",
        "put(2.0)",
    ),
    "getattr by a constant": turning(OBJECT, "getattr(o, 'b', 1.0)", "o.b = 2.0"),
    "hasattr by a constant": turning(OBJECT, "1 + hasattr(o, 'b')", "C.b = 0"),
    "a method by a constant": turning(OBJECT, "getattr(o, 'get')()", "o.a = 2.0"),
    "a namespace": turning("o = types.SimpleNamespace(a=1.0)", "o.a", "o.a = 2.0"),
    "a module": turning("m = types.ModuleType('m')\nm.a = 1.0", "m.a", "m.a = 2.0"),
    "a method's field": turning(OBJECT, "o.get()", "o.a = 2.0"),
    "a field that is not read": turning(OBJECT + "o.b = 1", "o.get()", "o.b = 2", traces=1),
    "a method replaced": turning(OBJECT, "o.get()", "C.get = lambda self: 2.0"),
    "a method shadowed": turning(OBJECT, "o.get()", "o.get = lambda: 2.0"),
    "a class replaced": turning(
        OBJECT + "class E:\n    def get(self): return 2.0", "o.get()", "o.__class__ = E"
    ),
    "a field hidden by a property": turning(OBJECT, "o.a", "C.a = property(lambda self: 2.0)"),
    "a class attribute": turning("class C: a = 1.0", "C.a", "C.a = 2.0"),
    "a base's attribute": turning("class B: a = 1.0\nclass C(B): pass", "C().a", "B.a = 2.0"),
    "an override added": turning("class B: a = 1.0\nclass C(B): pass", "C.a", "C.a = 2.0"),
    "a metaclass": turning("class M(type): a = 1\nclass C(metaclass=M): pass", "C.a", "M.a = 2"),
    "a global that a method reads": turning(
        "a = 1.0\nclass C:\n    def get(self): return self.help()\n    def help(self): return a",
        "C().get()",
        "a = 2.0",
    ),
    "super": turning(
        "a = 1.0\nclass B:\n    def get(self): return a\n"
        "class C(B):\n    def got(self): return super().get()",
        "C().got()",
        "a = 2.0",
    ),
    "slots": turning("class C: __slots__ = ('a',)\no = C()\no.a = 1.0", "o.a", "o.a = 2.0"),
    "private slots": turning(
        "class C:\n    __slots__ = ('__a',)\n    def put(self, a): self.__a = a\n"
        "    def get(self): return self.__a\no = C()\no.put(1.0)",
        "o.get()",
        "o.put(2.0)",
    ),
    "a property": turning("a = 1.0\nclass C: b = property(lambda _: a)\no = C()", "o.b", "a = 2.0"),
    "a static method": turning("a = 1.0\nclass C: g = staticmethod(lambda: a)", "C.g()", "a = 2.0"),
    "an operator": turning("a = 1.0\nclass C: __neg__ = lambda _: a\no = C()", "-o", "a = 2.0"),
    "__getattr__": turning(
        "a = {'b': 1}\nclass C:\n    def __getattr__(self, name): return a[name]\no = C()",
        "o.b",
        "a['b'] = 2",
    ),
    "a Mapping's mixin": turning(
        """
        a = 1.0
        class C(collections.abc.Mapping):
            def __getitem__(self, key): return a
            def __iter__(self): return iter([0])
            def __len__(self): return 1
        o = C()
        """,
        "sum(o.values())",
        "a = 2.0",
    ),
    "a dataclass": turning(DATACLASS + "o = D(1.0)", "dataclasses.replace(o).a", "o.a = 2.0"),
    "a named tuple": turning(
        "class P(typing.NamedTuple):\n    a: list\no = P([1.0])", "o._replace().a[0]", "o.a[0] = 2"
    ),
    "an enum": turning("class E(enum.Enum): A = [1.0]", "E['A'].value[0]", "E.A.value[0] = 2.0"),
    "a fraction": turning("a = Fraction(1, 2)", "a * Fraction(1, 3)", "a = Fraction(1, 4)"),
    "a context manager": turning(
        "a = 1.0\n@contextlib.contextmanager\ndef lend(): yield a\n"
        "def get():\n    with lend() as b: return b",
        "get()",
        "a = 2.0",
    ),
    "a logger's level": turning(
        "log = logging.Logger('own')", "log.getEffectiveLevel()", "log.setLevel(7)"
    ),
}

UNKNOWN = {
    "a random generator": unknown("rng = random.Random(1)", "rng.random()"),
    "numpy's generator": unknown("rng = np.random.default_rng(1)", "rng.random()"),
    "random.random": unknown("random.seed(1)", "random.random()"),
    "np.random": unknown("np.random.seed(1)", "np.random.rand()"),
    "an imported rand": unknown("from numpy.random import power, seed\nseed(1)", "power(2)"),
    "an iterator": unknown("it = iter([1, 2, 3, 4])", "next(it)"),
    "a generator": unknown("it = (k for k in range(9))", "next(it)"),
    "itertools.count": unknown("it = itertools.count()", "next(it)"),
    "a clock": unknown("start = time.time()", "time.time() > start + 1e9"),
    "the environment": unknown(
        "os.environ['ANGLE'] = '1'", "float(os.getenv('ANGLE'))", "os.environ['ANGLE'] = '2'"
    ),
    "a file": unknown(
        "path.write_text('1')\nname = str(path)\n"
        "def get():\n    with open(name) as file: return float(file.read())",
        "get()",
        "path.write_text('2')",
    ),
    "np.loadtxt": unknown(
        "path.write_text('1')\nname = str(path)", "np.loadtxt(name)", "path.write_text('2')"
    ),
    "quipc.load": unknown(
        "name = str(path)\ndef put(n): quipc.save(box(h, Qubit**n), name, 'qasm3')\nput(1)",
        "quipc.cost(quipc.load(name), 'gates')",
        "put(2)",
    ),
    "getattr": unknown("class C: ab = 1.0", "getattr(C, 'a' + str('b'))", "C.ab = 2.0"),
    "getattr passed on": unknown(
        OBJECT + "def use(g, x, text): return g(x, text[0])", "use(getattr, o, 'ab')", "o.a = 2.0"
    ),
    "globals": unknown("a = 1.0", "globals()['a']", "a = 2.0"),
    "eval": unknown("a = 1.0", "eval('a')", "a = 2.0"),
    "vars": unknown(OBJECT, "vars(o)['a']", "o.a = 2.0"),
    "__dict__": unknown(OBJECT, "o.__dict__['a']", "o.a = 2.0"),
    "attrgetter": unknown(OBJECT, "operator.attrgetter('a')(o)", "o.a = 2.0"),
    "str.format": unknown(OBJECT, "float('{0.a}'.format(o))", "o.a = 2.0"),
    "astuple": unknown(DATACLASS + "o = D(1.0)", "dataclasses.astuple(o)[0]", "o.a = 2.0"),
    "a class pattern": unknown(
        OBJECT + "def get():\n    match o:\n        case C(a=b): return b", "get()", "o.a = 2.0"
    ),
    "an import": unknown(
        "import this_one\nthis_one.a = 1.0\ndef get():\n    from this_one import a\n    return a",
        "get()",
        "this_one.a = 2.0",
    ),
    "a module as a value": unknown(
        "m = types.ModuleType('m')\nm.a = 1.0\nms = [m]", "ms[0].a", "m.a = 2.0"
    ),
    "a cache": unknown(
        "a = 1.0\nget = functools.cache(lambda: a)", "get()", "a = 2.0; get.cache_clear()"
    ),
    "a context variable": unknown(
        "v = contextvars.ContextVar('v', default=1.0)", "v.get()", "v.set(2.0)"
    ),
    "a thread's own data": unknown("o = threading.local()\no.a = 1.0", "o.a", "o.a = 2.0"),
    "a weak reference": unknown(OBJECT + "r = weakref.ref(o)", "r().a", "o.a = 2.0"),
    "a subclass of an extension type": unknown(
        "class R(random.Random): pass\nrng = R(1)", "rng.random()"
    ),
}

ARGUMENTS = {
    "a dataclass's extra field": program(
        """
        @dataclasses.dataclass
        class Base:
            n: int = 1
        class Turn(Base):
            def __init__(self, angle): self.angle = angle
            @wrap
            def f(self, q):
                traced()
                return rz(self.angle, q)
        def main(q):
            return Turn(0.1).f(Turn(0.2).f(Turn(0.1).f(q)))
        """,
        traces=2,
    ),
    "a generator passed": passing("r = random.Random(1)", "a.random()", "r", "r", traces=2),
    "an iterator passed": passing("it = iter([1, 2])", "next(a)", "it", "it", traces=2),
    "a generator in a field": passing(
        DATACLASS + "o = D(np.random.default_rng(1))", "a.a.random()", "o", "o"
    ),
    "objects that claim to be equal": passing(
        "class C:\n    def __init__(self, a): self.a = a\n"
        "    __eq__ = lambda *_: True\n    __hash__ = lambda _: 0",
        "a.a",
        *("C(1)", "C(2)", "C(1)"),
        traces=2,
    ),
    "objects as keys": passing(
        "class C: pass\no, p = C(), C()\ntable = {o: 1, p: 2}", "table[a]", "o", "p", "o", traces=2
    ),
    "a float with a field": passing(
        "class F(float): pass\no, p = F(), F()\no.a, p.a = 1, 2", "a.a", "o", "p", traces=2
    ),
    "a list with a field": passing(
        "class L(list): pass\no, p = L(), L()\no.a, p.a = 1, 2", "a.a", "o", "p", traces=2
    ),
    "a defaultdict's factory": passing(
        "d = collections.defaultdict", "a.copy()[0]", "d(lambda: 1)", "d(lambda: 2)"
    ),
    "enum members": passing(
        "class E(enum.IntEnum): A, B = 1, 2", "a + (a is E.A) / 2", "E.A", "E.B", "E.A", traces=2
    ),
    "equal frozen records": passing(
        "@dataclasses.dataclass(frozen=True, slots=True)\nclass D:\n    a: float",
        *("a.a", "D(1.0)", "D(1.0)"),
        traces=1,
    ),
    "a default told by identity": passing("D = [1]", "1 + (a is D)", "[1]", "D", "[1]"),
    "one list twice": passing("b = [1]", "1 + (a[0] is a[1])", "(b, b)", "(b, [1])", traces=2),
    "a list that is popped": passing("b = [1, 2]", "a.pop()", "b", "b", "[1, 2]", traces=3),
    "equal lists that are filled": program(
        """
        @wrap
        def f(q, out):
            out.append(1)
            return h(q)
        def main(q):
            a, b = [0], [0]
            return rz(len(b), f(f(q, a), b))
        """
    ),
    "a method that advances its object": program(
        """
        class Frame:
            phase = 0.0
            @wrap
            def f(self, q):
                self.phase += 0.5
                return rz(self.phase, q)
        def main(q):
            a, b = Frame(), Frame()
            return rz(b.phase, b.f(b.f(a.f(q))))
        """
    ),
    "a lambda in a loop": passing("", "a()", "lambda: 1", "lambda: 2", "lambda: 1"),
    "a class passed": passing(
        "class C: a = 1\ndef bump():\n    C.a += 1\n    return C", "a.a", "bump()", "bump()"
    ),
    "circuits with other names": passing(
        "c = box(h, Qubit)", "len(a.name)", "c", "c.named('other')", "c", traces=2
    ),
    "its own default": program(
        """
        def g(q, a=1.0): return rz(a, q)
        f = wrap(g)
        def main(q):
            g.__defaults__ = (2.0,)
            return f(f(q), 1.0)
        """
    ),
    "one value passed in three ways": program(
        """
        @wrap
        def f(q, a=1.0):
            traced()
            return rz(a, q)
        def main(q):
            return f(f(f(q), 1.0), a=1.0)
        """,
        traces=1,
    ),
    "a decorator that reads keywords": program(
        """
        def doubling(g):
            @functools.wraps(g)
            def call(*args, **kwargs):
                return g(*args, **{key: 2 * value for key, value in kwargs.items()})
            return call
        f = wrap(doubling(lambda q, a=1, b=1: rz(a + b, q)))
        def main(q):
            return f(f(f(q, 3), a=3), a=3)
        """
    ),
}


def returning(around, value, change, angle, traces=None):
    """`f` returns `value`, which its caller changes."""
    return Scenario(
        f"{around}\n@wrap\ndef f(q, a):\n    traced()\n    return h(q), {value}\n"
        "def main(q):\n    for _ in range(3):\n        given = [1]\n        q, r = f(q, given)\n"
        f"        {change}\n        q = rz({angle}, q)\n    return q\n",
        traces,
    )


RESULTS = {
    "a new list": returning("", "[1]", "r.append(1)", "len(r)", traces=1),
    "a nested list": returning("", "{'k': ([],)}", "r['k'][0].append(1)", "len(r['k'][0])", 1),
    "one new list twice": returning("", "[[1]] * 2", "r[0].append(1)", "len(r[1])", traces=1),
    "a new array": returning("", "np.ones(2)", "r += 1", "r[0]", traces=1),
    "a new object": returning(DATACLASS, "D(1.0)", "r.a += 1", "r.a", traces=1),
    "an outer list": returning("T = [1]", "T", "pass", "1 + (r is T)", traces=1),
    "its argument": returning("", "a", "r.append(1)", "len(given)"),
    "a view of an outer array": returning("T = np.ones(2)", "T[1:]", "pass", "1 + (r.base is T)"),
    "an iterator returned": returning("", "iter([1, 2, 3])", "pass", "next(r)"),
    "a closure returned": returning("", "lambda b=[]: b.append(1) or len(b)", "pass", "r()"),
    "a new token": returning("T = set()", "object()", "T.add(r)", "len(T)"),
}

TALLIES = {
    "print": logging("", "print('called', len([1]))"),
    "print to a stream": logging("", "print('{}'.format(1), file=sys.stderr)"),
    "a stream": logging("out = io.StringIO()", "out.write('called')"),
    "a logger": logging("log = logging.getLogger('own')", "log.debug('called %d', 1)"),
    "a logger by name": logging("", "logging.getLogger(__name__).debug('called')"),
    "the logging module": logging("", "logging.debug('called')"),
    "a counter": logging("n = 0", "global n\nn += 1"),
    "a counter, spelled out": logging("n = 0", "global n\nn = n + 1"),
    "a counter that is printed": logging("n = 0", "global n\nn += 1\nprint(f'call {n:2}')"),
    "a list": logging("log = []", "log.append((1, 'called'))"),
    "a list that is printed": logging("log = []", "log.append(1)\nprint('call', len(log))"),
    "a list that is added to": logging("log = []", "global log\nlog += ['called']"),
    "a set of names": logging("log = set()", "log.add('f')"),
    "a cell of a list": logging("n = [0]", "n[0] += 1"),
    "a Counter": logging("n = collections.Counter()", "key = 'f'\nn[key] += 1"),
    "a dict with get": logging("n = {}", "n['f'] = n.get('f', 0) + 1"),
    "a field": logging(DATACLASS + "o = D(0)", "o.a += 1"),
    "a field beside a setting": doing(
        "o = types.SimpleNamespace(n=0, a=2.0)", "o.n += 1", "o.a", traces=1
    ),
    "a class's counter": logging("class C: n = 0", "C.n += 1"),
    "a function's counter": logging("def g(): pass\ng.n = 0", "g.n += 1"),
    "a counting method": logging(HITS, "hits.hit()"),
    "a logging helper": logging("log = []\ndef note(text): log.append(text)", "note('called')"),
    "a counter that steers": doing("n = 0", "global n\nn += 1", "n"),
    "a counter that steers late": doing("n = 0", "global n\nn += 1", "1 + (n > 2)"),
    "a counter that a helper reads": doing("n = [0]\nget = lambda: n[0]", "n[0] += 1", "get()"),
    "a log that steers": doing("log = []", "log.append(1)", "len(log)"),
    "a log under two names": doing("log = other = []", "log.append(1)", "len(other)"),
    "a counting method that steers": doing(HITS, "hits.hit()", "hits.n"),
    "a counter that the caller reads": doing("n = 0", "global n\nn += 1", after="n"),
    "a log that the caller reads": doing("log = []", "log.append(1)", after="len(log)"),
    "a log that the caller's helper reads": doing(
        "log = []\nget = lambda: len(log)", "log.append(1)", after="get()"
    ),
    "a field that the caller's helper reads": doing(
        "o = types.SimpleNamespace(n=0)\nget = lambda p: p.n", "o.n += 1", after="get(o)"
    ),
    "a log that the caller's generator reads": doing(
        "log = []\nsizes = (len(log) for _ in 'ab')", "log.append(1)", after="next(sizes)"
    ),
    "a counter that the caller looks up": doing("n = 0", "global n\nn += 1", after="eval('n')"),
    "a print that draws a number": doing("r = random.Random(1)", "print(r.random())", after="1"),
    "a log that takes from a queue": doing(
        "log, todo = [], [1, 2, 3, 4]", "log.append(todo.pop())", after="todo[-1]"
    ),
    "an append of the user's own": doing(
        "class C:\n    n = 0\n    def append(self, k): self.n = 2 * self.n + k\no = C()",
        "o.append(1)",
        after="o.n",
    ),
    "a list made anew": doing("log = []", "global log\nlog = log + [1]", after="len(log)"),
    "a sum of angles": doing("total = 0.0", "global total\ntotal += 0.5"),
    "a toggle": doing("s = [1]", "s[0] = -s[0]", "s[0]"),
    "a table filled at first use": doing("t = {}", "t.setdefault(0, 2.0)", "t[0]", traces=2),
    "a setting that is put back": program(
        """
        mode = 1
        @wrap
        def f(q):
            global mode
            mode = 1
            return h(q)
        def main(q):
            global mode
            q = f(q)
            mode = 2
            q = f(q)
            return rz(mode, q)
        """
    ),
    "a local log that the caller reads": program(
        """
        def main(q):
            log, n = [], 0
            @wrap
            def f(q):
                log.append(1)
                return h(q)
            @wrap
            def g(q):
                nonlocal n
                n += 1
                return h(q)
            q = g(g(f(f(q))))
            return rx(n, rz(len(log), q))
        """
    ),
    "a local log that the caller only asserts on": program(
        """
        def main(q):
            log, n = [], 0
            @wrap
            def f(q):
                nonlocal n
                traced()
                n += 1
                log.append(1)
                return h(q)
            q = f(f(q))
            assert len(log) == n
            return q
        """,
        traces=1,
    ),
    "a log that another box reads": program(
        """
        log = []
        @wrap
        def f(q):
            log.append(1)
            return h(q)
        g = wrap(lambda q: rz(len(log), q))
        def main(q):
            return g(f(g(f(q))))
        """
    ),
}


def calling(call):
    """`f` reaches `step` through quipc, and `step` reads a global that changes."""
    return program(
        "a = 1.0\ndef step(q): return rz(a, q)\n"
        "inner, undone, thunk = wrap(step), quipc.inverse(step), quipc.lift(step)\n"
        "limited = quipc.bounded(gates=lambda q: 1)(circuit(step))\n"
        f"@wrap\ndef f(q, g):\n    traced()\n    return {call}\n"
        "def main(q):\n    q = f(f(q, step), step)\n    run('a = 2.0')\n"
        "    return f(f(q, step), step)\n",
        traces=2,
    )


THROUGH_QUIPC = {
    "a function passed": calling("g(q)"),
    "another box": calling("inner(q)"),
    "an inverse": calling("undone(q)"),
    "a thunk": calling("quipc.force(thunk)(q)"),
    "a bound": calling("limited(q)"),
    "a repeat": calling("quipc.repeat(2, step, q)"),
    "with_computed": calling("quipc.with_computed(h, inner, q)"),
    "box": calling("box(step, Qubit)(q)"),
}

SCENARIOS = OUTSIDE | UNKNOWN | ARGUMENTS | RESULTS | TALLIES | THROUGH_QUIPC
