"""Rounds of error correction."""

from quipc import Bit, circuit
from quipc.gates import cx, h, measure, qinit

X_ORDER = [(1, 1), (-1, 1), (1, -1), (-1, -1)]
Z_ORDER = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


@circuit
def repetition_code(distance: int, rounds: int) -> tuple[list[list[Bit]], list[Bit]]:
    """A memory experiment against bit flips."""
    data = qinit(size=distance)
    history = []
    for _ in range(rounds):
        checks = qinit(size=distance - 1)
        for i in range(distance - 1):
            data[i], checks[i] = cx(data[i], checks[i])
        for i in range(distance - 1):
            data[i + 1], checks[i] = cx(data[i + 1], checks[i])
        history.append(measure(checks))
    return history, measure(data)


def plaquettes(d):
    """The kind of each stabiliser of the rotated code, by its coordinates, which are even."""
    kinds = {}
    for i in range(d + 1):
        for j in range(d + 1):
            kind = "X" if (i + j) % 2 else "Z"
            if (i in (0, d) and kind == "X") or (j in (0, d) and kind == "Z"):
                continue
            kinds[2 * i, 2 * j] = kind
    return kinds


@circuit
def surface_code(d, rounds):
    """A memory experiment on the rotated surface code."""
    data = {(2 * i + 1, 2 * j + 1): qinit() for i in range(d) for j in range(d)}
    kinds = plaquettes(d)
    syndromes = []
    for _ in range(rounds):
        ancilla = {at: h(qinit()) if kind == "X" else qinit() for at, kind in kinds.items()}
        for step in range(4):
            for (x, y), kind in kinds.items():
                dx, dy = X_ORDER[step] if kind == "X" else Z_ORDER[step]
                neighbour = (x + dx, y + dy)
                if neighbour not in data:
                    continue
                if kind == "X":
                    ancilla[x, y], data[neighbour] = cx(ancilla[x, y], data[neighbour])
                else:
                    data[neighbour], ancilla[x, y] = cx(data[neighbour], ancilla[x, y])
        for at, q in ancilla.items():
            syndromes.append(measure(h(q) if kinds[at] == "X" else q))
    return syndromes, measure(list(data.values()))
