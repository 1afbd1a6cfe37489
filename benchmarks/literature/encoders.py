"""Loading classical data, and preparing states."""

import math

import numpy as np
from reckoning import vbe_adder

import quipc
from quipc import Qubit, circuit
from quipc.gates import ccz, cry, cswap, cx, h, mcx, qinit, rk, ry, s, t, x, z


@circuit
def sawtooth_qrom(address: list[Qubit], word: list[Qubit], table=None):
    """A table lookup that matches each address in turn with its own multi-controlled X."""
    if table is None:
        table = [(7 * i * i + 3) % 2 ** len(word) for i in range(2 ** len(address))]
    with quipc.ancillas(1) as hit:
        for index, entry in enumerate(table):
            address, hit[0] = mcx(address, hit[0], on=index)
            for j, digit in enumerate(reversed(format(entry, "b"))):
                if digit == "1":
                    hit[0], word[j] = cx(hit[0], word[j])
            address, hit[0] = mcx(address, hit[0], on=index)
    return address, word


@circuit
def frqi_image(k: int):
    """The flexible representation (FRQI) of a grey image of 2^k by 2^k pixels."""
    side = 2**k
    ramp = np.linspace(0.1, 1.0, side)
    image = np.outer(ramp, ramp)
    rows, columns = h(qinit(size=k)), h(qinit(size=k))
    colour = qinit()
    for r in range(side):
        with quipc.control(*rows, on=r):
            for c in range(side):
                with quipc.control(*columns, on=c):
                    colour = ry(np.pi * image[r, c], colour)
    return rows, columns, colour


def alias_tables(weights, bits):
    """Walker's alias method, with the probabilities of keeping rounded down to `bits` bits."""
    mass = [w * len(weights) / sum(weights) for w in weights]
    keep, alias = [0] * len(weights), list(range(len(weights)))
    light = [i for i, m in enumerate(mass) if m < 1]
    heavy = [i for i, m in enumerate(mass) if m >= 1]
    while light and heavy:
        i, j = light.pop(), heavy.pop()
        keep[i], alias[i] = int(mass[i] * 2**bits), j
        mass[j] -= 1 - mass[i]
        (light if mass[j] < 1 else heavy).append(j)
    return keep, alias


@circuit
def alias_sampling(k: int, bits: int):
    """PREPARE by coherent alias sampling (Babbush et al.), for 2^k weights that fall as 1/j."""
    keeps, aliases = alias_tables([1 / (j + 1) for j in range(2**k)], bits)
    index = h(qinit(size=k))
    index, keep = sawtooth_qrom(index, qinit(size=bits), keeps)
    index, other = sawtooth_qrom(index, qinit(size=k), aliases)

    coin = h(qinit(size=bits))
    keep, difference = quipc.inverse(vbe_adder)(keep, [*coin, qinit()])
    move = x(difference.pop())
    for j in range(k):
        move, index[j], other[j] = cswap(move, index[j], other[j])
    return index, (other, keep, difference, move)


@circuit
def flip_flop_qram(bus: list[Qubit], records: int):
    """Flip-flop QRAM (Park, Petruccione and Rhee): each record turns a qubit at its address."""
    n = len(bus)
    data = [((5 * r + 1) % 2**n, 1 / (r + 2)) for r in range(records)]

    def flip(qs, address):
        return [q if address >> i & 1 else x(q) for i, q in enumerate(qs)]

    bus = h(bus)
    register = qinit()
    for address, amplitude in data:
        bus = flip(bus, address)
        with quipc.control(*bus):
            register = ry(2 * math.asin(amplitude), register)
        bus = flip(bus, address)
    return bus, register


@circuit
def phase_gradient_state(bits: int) -> list[Qubit]:
    """The state with amplitudes exp(2 pi i x / 2^n), which turns additions into rotations."""
    exact = {1: z, 2: s, 3: t}
    register = []
    for k in range(1, bits + 1):
        q = h(qinit())
        q = exact[k](q) if k in exact else rk(k, q)
        register.insert(0, q)
    return register


@circuit
def split_gaussian(qs, mean, width):
    low, rest = qs[0], qs[1:]
    weights = np.exp(-(((np.arange(2 ** len(qs)) - mean) / width) ** 2))
    low = ry(2 * math.acos(math.sqrt(weights[::2].sum() / weights.sum())), low)
    if rest:
        for parity in (0, 1):
            with quipc.control(low, on=parity):
                rest = split_gaussian(rest, (mean - parity) / 2, width / 2)
    return [low, *rest]


@circuit
def gaussian_state(n: int) -> list[Qubit]:
    """A Gaussian wave function, by Kitaev and Webb's recursion on the lowest bit."""
    return split_gaussian(qinit(size=n), mean=2 ** (n - 1), width=2**n / 6)


@circuit
def union_jack_state(rows: int, columns: int):
    """The hypergraph state with a CCZ on every triangle of the Union Jack lattice."""
    corner = {(r, c): h(qinit()) for r in range(rows + 1) for c in range(columns + 1)}
    centres = []
    for r in range(rows):
        for c in range(columns):
            centre = h(qinit())
            square = [(r, c), (r, c + 1), (r + 1, c + 1), (r + 1, c)]
            for u, v in zip(square, square[1:] + square[:1]):
                centre, corner[u], corner[v] = ccz(centre, corner[u], corner[v])
            centres.append(centre)
    return list(corner.values()), centres


@circuit
def sequential_mps(n: int, xi: float = 0.8) -> list[Qubit]:
    """The Ising chain's coherent Gibbs state, emitted site by site from one bond qubit."""
    flip = 2 * math.asin(math.sqrt(1 / (1 + math.exp(2 * xi))))
    bond = h(qinit())
    sites = []
    while len(sites) < n - 1:
        bond, site = cx(bond, qinit())
        site, bond = cx(site, bond)
        bond = ry(flip, bond)
        site, bond = cry(math.pi - 2 * flip, site, bond)
        sites.append(site)
    return [*sites, bond]
