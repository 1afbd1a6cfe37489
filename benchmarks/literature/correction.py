"""Encoders and syndrome extraction."""

from itertools import pairwise, product

from quipc import Qubit, circuit
from quipc.gates import cx, h, measure, qinit


def check(data, support, basis):
    """Measures a product of X or of Z with one fresh ancilla, updating `data` in place."""
    ancilla = qinit()
    if basis == "X":
        ancilla = h(ancilla)
        for site in support:
            ancilla, data[site] = cx(ancilla, data[site])
        ancilla = h(ancilla)
    else:
        for site in support:
            data[site], ancilla = cx(data[site], ancilla)
    return measure(ancilla)


@circuit
def toric_code(L: int, rounds: int):
    """A memory experiment on Kitaev's toric code, with qubits on the edges of an L x L torus."""
    sites = list(product(range(L), repeat=2))
    edges = {(r, c, way): qinit() for r, c in sites for way in "hv"}
    history = []
    for _ in range(rounds):
        for r, c in sites:
            star = [(r, c, "h"), (r, c, "v"), (r, (c - 1) % L, "h"), ((r - 1) % L, c, "v")]
            history.append(check(edges, star, "X"))
        for r, c in sites:
            face = [(r, c, "h"), (r, c, "v"), ((r + 1) % L, c, "h"), (r, (c + 1) % L, "v")]
            history.append(check(edges, face, "Z"))
    return history, measure(list(edges.values()))


@circuit
def bacon_shor(grid: list[list[Qubit]], rounds: int):
    """Rounds of Bacon-Shor gauge measurements: XX down the columns, then ZZ along the rows."""
    outcomes = []
    for _ in range(rounds):
        for upper, lower in pairwise(grid):
            for c in range(len(upper)):
                probe, upper[c] = cx(h(qinit()), upper[c])
                probe, lower[c] = cx(probe, lower[c])
                outcomes.append(measure(h(probe)))
        for row in grid:
            outcomes += [check(row, (c, c + 1), "Z") for c in range(len(row) - 1)]
    return grid, outcomes


@circuit
def reed_muller_state(m: int) -> list[Qubit]:
    """The uniform superposition of the words of RM(1, m), by a hypercube of CNOTs."""
    qs = qinit(size=2**m)
    for i in [0] + [2**j for j in range(m)]:
        qs[i] = h(qs[i])
    stride = 1
    while stride < len(qs):
        for block in range(0, len(qs), 2 * stride):
            for i in range(block, block + stride):
                qs[i], qs[i + stride] = cx(qs[i], qs[i + stride])
        stride *= 2
    return qs


def repeated(q, copies):
    block = []
    for _ in range(copies - 1):
        q, copy = cx(q, qinit())
        block.append(copy)
    return [q, *block]


@circuit
def shor_encoder(q: Qubit, d: int) -> list[Qubit]:
    """Encodes a qubit in the [[d^2, 1, d]] generalisation of Shor's nine-qubit code."""
    leaders = h(repeated(q, d))
    blocks = [repeated(leader, d) for leader in leaders]
    return [qubit for block in blocks for qubit in block]
