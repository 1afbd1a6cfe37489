"""Circuits written out in Clifford+T."""

from itertools import combinations

import quipc
from quipc import Qubit, circuit
from quipc.gates import cx, cz, discard, h, measure, qinit, qterm, s, t, tdg


@circuit(boxed=True)
def toffoli(a: Qubit, b: Qubit, c: Qubit) -> tuple[Qubit, Qubit, Qubit]:
    """The Toffoli gate with seven T gates."""
    b, c = cx(b, h(c))
    a, c = cx(a, tdg(c))
    b, c = cx(b, t(c))
    a, c = cx(a, tdg(c))
    a, b = cx(a, t(b))
    a, b = cx(t(a), tdg(b))
    return a, b, h(t(c))


def relative_toffoli(a, b, c):
    """A Toffoli gate up to a diagonal, with four T gates. It is its own inverse."""
    b, c = cx(b, t(h(c)))
    a, c = cx(a, tdg(c))
    b, c = cx(b, t(c))
    return a, b, h(tdg(c))


@circuit
def dirty_mcx(controls: list[Qubit], borrowed: list[Qubit], target: Qubit):
    """Barenco et al.'s n-controlled NOT from 4(n - 2) Toffolis and n - 2 dirty ancillas."""
    n = len(controls)
    chain = [*borrowed, target]

    def rung(i):
        controls[i], chain[i - 2], chain[i - 1] = toffoli(controls[i], chain[i - 2], chain[i - 1])

    for top in (n, n - 1):
        for i in reversed(range(2, top)):
            rung(i)
        controls[0], controls[1], chain[0] = toffoli(controls[0], controls[1], chain[0])
        for i in range(2, top):
            rung(i)
    return controls, chain[:-1], chain[-1]


@circuit
def relative_phase_mcx(controls: list[Qubit], target: Qubit) -> tuple[list[Qubit], Qubit]:
    """A multi-controlled NOT in which every Toffoli but the innermost has a relative phase."""
    if len(controls) == 2:
        *controls, target = toffoli(*controls, target)
        return controls, target
    a, b, *rest = controls
    a, b, both = relative_toffoli(a, b, qinit())
    (both, *rest), target = relative_phase_mcx([both, *rest], target)
    a, b, both = relative_toffoli(a, b, both)
    qterm(both)
    return [a, b, *rest], target


@circuit
def inner_product_phase(xs: list[Qubit], ys: list[Qubit], ctrl: Qubit):
    """The phase (-1)^(ctrl x.y), from Selinger's CCZ of T-depth one with four ancillas."""

    def parities(qs):
        qs = qs + qinit(size=4)
        for target, sources in {3: (0, 1, 2), 4: (0, 1), 5: (1, 2), 6: (0, 2)}.items():
            for source in sources:
                qs[source], qs[target] = cx(qs[source], qs[target])
        return qs

    for i in range(len(xs)):
        ctrl, xs[i], ys[i] = quipc.with_computed(
            parities, lambda qs: t(qs[:4]) + tdg(qs[4:]), [ctrl, xs[i], ys[i]]
        )
    return xs, ys, ctrl


@circuit
def iqp_sampling(n: int):
    """An IQP circuit with a T on every qubit and a controlled S on every pair."""
    qs = t(h(qinit(size=n)))
    for i, j in combinations(range(n), 2):
        a, b = cx(t(qs[i]), t(qs[j]))
        qs[i], qs[j] = cx(a, tdg(b))
    return measure(h(qs))


@circuit
def reed_muller_distillation(m: int):
    """(2^m - 1)-to-1 distillation as parity rotations: gives T†|+> if every check reads 0."""
    out = h(qinit())
    checks = h(qinit(size=m))
    for mask in range(1, 2**m):
        support = [i for i in range(m) if mask & (1 << i)]
        for i in support:
            checks[i], out = cx(checks[i], out)
        out = t(out)
        for i in support:
            checks[i], out = cx(checks[i], out)
    return out, measure(h(checks))


def inject_t(q):
    q, resource = cx(q, t(h(qinit())))
    outcome = measure(resource)
    with quipc.control(outcome):
        q = s(q)
    discard(outcome)
    return q


@circuit
def injected_layers(qs: list[Qubit], layers: int) -> list[Qubit]:
    """Layers of H, T and a CZ chain, with each T applied by consuming a magic state."""
    for _ in range(layers):
        qs = [inject_t(h(q)) for q in qs]
        for first in (0, 1):
            for i in range(first, len(qs) - 1, 2):
                qs[i], qs[i + 1] = cz(qs[i], qs[i + 1])
    return qs


@circuit
def fredkin_router(address: list[Qubit], cells: list[Qubit]):
    """Brings the addressed cell to the front, by a tree of Fredkin gates in Clifford+T."""
    if not address:
        return address, cells
    half = len(cells) // 2
    left, right = cells[:half], cells[half:]
    msb = address.pop()
    for i, (a, b) in enumerate(zip(left, right)):
        b, a = cx(b, a)
        msb, a, b = toffoli(msb, a, b)
        right[i], left[i] = cx(b, a)
    address, left = fredkin_router(address, left)
    return [*address, msb], left + right


@circuit
def domain_wall_phase(qs: list[Qubit], reach: int) -> list[Qubit]:
    """A phase polynomial: π/4 for each unequal pair of qubits at most `reach` apart."""
    n = len(qs)
    for i in range(n):
        for j in range(i + 1, min(n, i + reach + 1)):
            qs[i], qs[j] = cx(qs[i], qs[j])
            qs[j] = t(qs[j])
            qs[i], qs[j] = cx(qs[i], qs[j])
    return qs
