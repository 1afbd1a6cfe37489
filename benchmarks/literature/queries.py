"""Search, Fourier transforms, and algorithms that estimate a phase or an overlap."""

from math import pi, sqrt

from quipc import Bit, Qubit, circuit, control, inverse
from quipc.gates import cp, crk, cswap, cx, cz, discard, h, mcz, measure, p, qinit, x, z


def flip_all_ones(qs):
    qs[:-1], qs[-1] = mcz(qs[:-1], qs[-1])
    return qs


@circuit
def grover(n: int) -> list[Bit]:
    """Searches for the string of ones, with the best number of rounds."""
    qs = h(qinit(size=n))
    for _ in range(int(pi / 4 * sqrt(2**n))):
        qs = flip_all_ones(qs)
        qs = h(x(flip_all_ones(x(h(qs)))))
    return measure(qs)


@circuit
def appending_qft(qs: list[Qubit]) -> list[Qubit]:
    """The Fourier transform, taking qubits off one list and putting them on another."""
    done = []
    while qs:
        target = h(qs.pop())
        rest = []
        for k, q in enumerate(reversed(qs), start=2):
            q, target = crk(k, q, target)
            rest.append(q)
        qs = rest[::-1]
        done.append(target)
    return done


@circuit
def approximate_qft(qs: list[Qubit], band: int) -> list[Qubit]:
    """Coppersmith's transform, which couples only qubits at most `band` apart."""
    for j in reversed(range(len(qs))):
        qs[j] = h(qs[j])
        for k in range(1, min(band, j) + 1):
            qs[j - k], qs[j] = cp(pi / 2**k, qs[j - k], qs[j])
    qs.reverse()
    return qs


@circuit
def fourier(qs):
    if not qs:
        return []
    top = h(qs[-1])
    rest = qs[:-1]
    for k in range(1, len(qs)):
        rest[-k], top = crk(k + 1, rest[-k], top)
    return [top, *fourier(rest)]


@circuit
def phase_estimation(state, precision, phase=0.375):
    """The textbook circuit, which applies the unitary 2**j times under counting qubit j."""
    counting = h(qinit(size=precision))
    for j in range(precision):
        with control(counting[j]):
            for _ in range(2**j):
                state = p(2 * pi * phase, state)
    return state, measure(inverse(fourier)(counting))


@circuit
def iterative_phase_estimation(state: Qubit, precision: int, phase: float = 0.375):
    """One probe at a time, corrected by the bits that are already known."""
    bits = []
    for k in range(precision):
        probe = h(qinit())
        probe, state = cp(2 * pi * phase * 2 ** (precision - 1 - k), probe, state)
        for j, bit in enumerate(bits):
            with control(bit):
                probe = p(-pi / 2 ** (k - j), probe)
        bits.append(measure(h(probe)))
    return state, bits


@circuit
def swap_test(psi: list[Qubit], phi: list[Qubit]) -> Bit:
    """Gives 0 with probability (1 + |<psi|phi>|**2) / 2."""
    probe = h(qinit())
    for a, b in zip(psi, phi):
        probe, a, b = cswap(probe, a, b)
        discard((a, b))
    return measure(h(probe))


@circuit
def bernstein_vazirani(n: int) -> list[Bit]:
    """Finds the secret ...0101 with one query."""
    secret = [i % 2 == 0 for i in range(n)]
    qs = [h(qinit()) for _ in range(n)]
    answer = h(x(qinit()))
    for i, bit in enumerate(secret):
        if bit:
            qs[i], answer = cx(qs[i], answer)
    discard(answer)
    return [measure(h(q)) for q in qs]


class Register:
    """Qubits addressed by number, for those who are used to a circuit object."""

    def __init__(self, size):
        self.size = size
        self.qubits = qinit(size=size)

    def one(self, gate, i):
        self.qubits[i] = gate(self.qubits[i])

    def two(self, gate, i, j):
        self.qubits[i], self.qubits[j] = gate(self.qubits[i], self.qubits[j])

    def each(self, gate):
        for i in range(self.size):
            self.one(gate, i)

    def read(self):
        return measure(self.qubits)


@circuit
def hidden_shift(m):
    """Rötteler's algorithm for the inner product on 2m bits, shifted in its first m."""
    register = Register(2 * m)
    register.each(h)
    for i in range(m):
        register.two(cz, i, m + i)
        register.one(z, m + i)
    register.each(h)
    for i in range(m):
        register.two(cz, i, m + i)
    register.each(h)
    return register.read()
