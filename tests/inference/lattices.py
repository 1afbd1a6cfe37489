"""Writes random families on grids, trees, rebuilt lists and wires that are not known."""

from tests.inference.bookkeeping import indented

# Each is a width, in terms of the side n. A grid has n + 1 rows.
WIDTHS = ["n", "n + 1", "2 * n", "2 * n + 1", "m + 2"]


def _pair(random, a, b):
    return random.choice(
        [
            [f"qs[{a}], qs[{b}] = cx(qs[{a}], qs[{b}])"],
            [f"qs[{a}], qs[{b}] = cx(qs[{a}], t(qs[{b}]))"],
            [f"qs[{a}], w = cx(qs[{a}], qinit())", f"qs[{b}], w = cx(qs[{b}], w)", "discard(w)"],
        ]
    )


def _sweep(random):
    """A gate from each site to one of its neighbours."""
    down, right = random.choice([(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0)])
    if random.random() < 0.3:
        other = f"(row + {down}) % rows * width + (column + {right}) % width"
        guard = "True"
    else:
        other = f"site + {down} * width + {right}"
        rows = random.choice([f"0 <= row + {down} < rows", f"0 <= {other} < rows * width"])
        guard = f"0 <= column + {right} < width and {rows}"
    guard += random.choice(["", "", " and (row + column) % 2 == 0", " and site != width"])
    body = [f"if {guard}:", *indented([f"other = {other}", *_pair(random, "site", "other")])]
    if random.random() < 0.5:
        sites = random.choice(["range({})", "reversed(range({}))", "range({} - 1)", "range(1, {})"])
        head = f"for site in {sites.format('rows * width')}:"
        return [head, *indented(["row, column = divmod(site, width)", *body])]
    loops = ["for row in range(rows):", f"for column in range({random.randrange(2)}, width):"]
    outer, inner = random.sample(loops, 2)
    return [outer, *indented([inner, *indented(["site = row * width + column", *body])])]


def _layer(random):
    part = random.choice([":", "width:", ":width", "1:", ":-1", "-1"])
    return [f"qs[{part}] = {random.choice(['t', 't', 'barrier'])}(qs[{part}])"]


def grid(random):
    steps = [_sweep(random), *(random.choice([_sweep, _layer])(random) for _ in range(2))]
    body = [line for step in random.sample(steps, 3) for line in step]
    if random.random() < 0.5:
        body = ["for _ in range(m):", *indented(body)]
    start = [f"rows, width = n + 1, {random.choice(WIDTHS)}", "qs = qinit(size=rows * width)"]
    return [*start, *body]


def _level(random):
    return random.choice(
        [
            ["for i in range(0, 2**n, 2 * gap):", *indented(_pair(random, "i", "i + gap"))],
            [
                "for i in range(gap - 1, 2**n - gap, 2 * gap):",
                *indented(_pair(random, "i + gap", "i")),
            ],
            ["for i in range(gap):", *indented(_pair(random, "i", "i + gap"))],
            ["for i in range(0, 2**n, 2 * gap):", "    qs[i], c = cx(qs[i], c)"],
            ["for i in range(0, 2**n, gap):", "    qs[i] = t(qs[i])"],
        ]
    )


def butterfly(random):
    """Wires meet if their indices differ in one digit, and another digit says which leads."""
    digit = random.choice(["2 * gap", "2**top", "1"])
    order = f"a, b = (i, i ^ gap) if i & {digit} == 0 else (i ^ gap, i)"
    gates = ["if i ^ gap > i:", *indented([order, *_pair(random, "a", "b")])]
    level = ["gap = 2**level", "for i in range(2**n):", *indented(gates)]
    levels = ["for level in range(top):", *indented(level)]
    return ["qs = qinit(size=2**n)", "for top in range(n + 1):", *indented(levels)]


def tree(random):
    body = ["qs, c = qinit(size=2**n), qinit()"]
    for _ in range(random.randint(1, 2)):
        levels = random.choice(["range(n)", "reversed(range(n))"])
        body += [f"for level in {levels}:", *indented(["gap = 2**level", *_level(random)])]
    return [*body, "discard(c)"]


def heap(random):
    order = random.choice(["range(1, len(qs))", "reversed(range(1, len(qs)))"])
    parent = random.choice(["k // 2", "(k - 1) // 2", "k // 3"])
    start = "qs = qinit(size=3 * n + m)"
    return [start, f"for k in {order}:", *indented(_pair(random, parent, "k")), "qs[0] = t(qs[0])"]


def rebuilt(random):
    """Each turn makes a new list, so its wires get new names."""
    items = random.choice(["qs[1:]", "reversed(qs[1:])"])
    gate = random.choice(["q, head = cx(q, head)", "q = t(q)", "head, q = cx(t(head), q)"])
    joined = random.choice(["rest + [head]", "[head] + rest[::-1]", "rest + [head, qinit()]"])
    turn = ["head, rest = t(qs[0]), []", f"for q in {items}:", *indented([gate, "rest.append(q)"])]
    delay = f"qs[{{0}}] = repeat({random.choice([1, 9])}, t, qs[{{0}}])"
    first, last = (delay.format(random.choice([0, 1, -1])) for _ in range(2))
    loop = ["for _ in range(m):", *indented([*turn, f"qs = {joined}"])]
    return ["qs = qinit(size=n)", first, *loop, last]


def scattered(random):
    """Some indices depend on values that are not followed."""
    some = "k = pow(3, i + m, 11) % n"
    above = "k = min(i + 1 + pow(3, i + m, 11) % 4, n - 1)"
    below = "k = max(i - 1 - pow(3, i + m, 11).bit_length(), 0)"
    steps = [
        ["for i in range(m):", *indented([some, "qs[k], c = cx(qs[k], c)"])],
        ["for i in range(n):", *indented([some, "qs[k] = t(qs[k])"])],
        ["for i in range(n - 1):", *indented([above, *_pair(random, "k", "i")])],
        ["for i in range(1, n):", *indented([below, *_pair(random, "k", "i")])],
        ["i = 1", some, "qs[:k] = t(qs[:k])"],
        ["i = 2", some, "qs[k:] = t(qs[k:])"],
        ["i = 3", some, "qs[k:] = barrier(qs[k:])"],
        ["i = 4", some, "with parallel():", "    c = t(c)", "    qs[k] = repeat(3, t, qs[k])"],
        ["for i in range(n - 1):", *indented(_pair(random, "i", "i + 1"))],
        ["qs[-1] = repeat(5, t, qs[-1])"],
        ["qs = t(qs)"],
    ]
    body = [line for step in random.sample(steps, 4) for line in step]
    return ["qs, c = qinit(size=n), qinit()", *body, "discard(c)"]


def source(kind, random):
    return "\n".join(["def f(n, m):", *indented([*kind(random), "return qs"])])
