"""Encoders, syndrome extraction and logical gates."""

from dataclasses import dataclass

from quipc import Qubit, circuit
from quipc.gates import cx, h, measure, qinit, rzz, t, tdg

STEANE_ROWS = {0: (2, 4, 6), 1: (2, 5, 6), 3: (4, 5, 6)}


@circuit(boxed=True)
def steane_block(q: Qubit) -> list[Qubit]:
    block = qinit(size=6)
    block.insert(2, q)
    for target in (4, 5):
        block[2], block[target] = cx(block[2], block[target])
    for pivot, targets in STEANE_ROWS.items():
        block[pivot] = h(block[pivot])
        for target in targets:
            block[pivot], block[target] = cx(block[pivot], block[target])
    return block


@circuit
def concatenated_steane(q: Qubit, levels: int) -> list[Qubit]:
    """Encodes one qubit in Steane's code, concatenated `levels` times."""
    if levels == 0:
        return [q]
    return [leaf for part in steane_block(q) for leaf in concatenated_steane(part, levels - 1)]


@dataclass
class Iceberg:
    top: Qubit
    data: list[Qubit]
    bottom: Qubit

    def check(self):
        """Measures the all-X and all-Z stabilisers."""
        qs = [self.top, *self.data, self.bottom]
        x_check, z_check = h(qinit()), qinit()
        for i in range(len(qs)):
            x_check, qs[i] = cx(x_check, qs[i])
            qs[i], z_check = cx(qs[i], z_check)
        self.top, *self.data, self.bottom = qs
        return measure([h(x_check), z_check])


@circuit
def iceberg_code(pairs: int, rounds: int):
    """Logical ZZ rotations in the [[k + 2, k, 2]] iceberg code, checked after each layer."""
    code = Iceberg(h(qinit()), qinit(size=2 * pairs), qinit())
    for i in range(2 * pairs):
        code.top, code.data[i] = cx(code.top, code.data[i])
    code.top, code.bottom = cx(code.top, code.bottom)

    syndromes = []
    for r in range(rounds):
        for i in range(r % 2, len(code.data) - 1, 2):
            code.data[i], code.data[i + 1] = rzz(0.3, code.data[i], code.data[i + 1])
        syndromes.append(code.check())
    return measure(code), syndromes


@circuit
def flagged_stabiliser(data: list[Qubit], rounds: int):
    """Repeated measurement of an all-Z stabiliser, with a flag qubit to catch hook errors."""
    syndromes, flags = [], []
    for _ in range(rounds):
        syndrome, flag = qinit(), h(qinit())
        for position, q in enumerate(data):
            if position in (1, len(data) - 1):
                flag, syndrome = cx(flag, syndrome)
            data[position], syndrome = cx(q, syndrome)
        syndromes.append(measure(syndrome))
        flags.append(measure(h(flag)))
    return data, syndromes, flags


A_TERMS = [(3, 0), (0, 1), (0, 2)]
B_TERMS = [(0, 3), (1, 0), (2, 0)]


@circuit
def bivariate_bicycle(ell: int, m: int):
    """A round of checks of the bivariate bicycle code of x^3 + y + y^2 and y^3 + x + x^2."""
    cells = [(i, j) for i in range(ell) for j in range(m)]
    left, right = qinit(size=ell * m), qinit(size=ell * m)

    def shifted(cell, term, sign):
        return (cell[0] + sign * term[0]) % ell * m + (cell[1] + sign * term[1]) % m

    x_checks = h(qinit(size=ell * m))
    for block, terms in ((left, A_TERMS), (right, B_TERMS)):
        for term in terms:
            for c, cell in enumerate(cells):
                d = shifted(cell, term, +1)
                x_checks[c], block[d] = cx(x_checks[c], block[d])

    z_checks = qinit(size=ell * m)
    for block, terms in ((left, B_TERMS), (right, A_TERMS)):
        for term in terms:
            for c, cell in enumerate(cells):
                d = shifted(cell, term, -1)
                block[d], z_checks[c] = cx(block[d], z_checks[c])
    return left, right, measure(h(x_checks)), measure(z_checks)


def cube_plus_state():
    """Logical |+++> of the [[8, 3, 2]] code: the truth tables of all affine functions."""
    cube = qinit(size=8)
    for v in (0, 1, 2, 4):
        cube[v] = h(cube[v])
    for v in (3, 5, 6, 7):
        sources = [axis for axis in (1, 2, 4) if v & axis]
        if len(sources) == 2:
            sources.append(0)
        for u in sources:
            cube[u], cube[v] = cx(cube[u], cube[v])
    return cube


def transversal_ccz(cube):
    return [tdg(q) if bin(v).count("1") % 2 else t(q) for v, q in enumerate(cube)]


@circuit
def hypercube_iqp(dimension: int):
    """IQP sampling on 2^d blocks of the [[8, 3, 2]] code, with CNOTs along a hypercube's edges."""
    blocks = [transversal_ccz(cube_plus_state()) for _ in range(2**dimension)]
    for axis in range(dimension):
        for i in range(len(blocks)):
            j = i ^ (1 << axis)
            if i < j:
                pairs = [cx(a, b) for a, b in zip(blocks[i], blocks[j])]
                blocks[i] = [a for a, _ in pairs]
                blocks[j] = [b for _, b in pairs]
        blocks = [transversal_ccz(block) for block in blocks]
    return measure(h(blocks))
