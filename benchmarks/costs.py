"""How fast circuits are costed. Every try builds its circuit anew, so no cache is warm."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial

import quipc
from benchmarks.fourier import pytket_qft
from benchmarks.harness import faster, memory, report, seconds
from quipc import Circ, Qubit, stdlib
from quipc.gates import cx, h, t


def depth(c: Circ) -> int:
    return quipc.cost(c, "depth")


def flat_qft(n: int = 1000) -> None:
    def ours() -> Circ:
        return quipc.flatten(quipc.box(stdlib.qft, Qubit**n))

    theirs = pytket_qft(n)
    assert depth(ours()) == theirs.depth() == 2 * n - 1
    what = f"depth of a flat {n:,}-qubit QFT"
    faster(what, seconds(depth, ours), "pytket", seconds(theirs.depth), at_least=4)


def brickwork(qs: list[Qubit], rounds: int = 1) -> list[Qubit]:
    for _ in range(rounds):
        for k in [*range(0, len(qs) - 1, 2), *range(1, len(qs) - 1, 2)]:
            qs[k], qs[k + 1] = cx(h(qs[k]), qs[k + 1])
    return qs


def scattered(qs: list[Qubit]) -> list[Qubit]:
    pick = random.Random(0)
    for _ in range(4 * len(qs)):
        a, b = pick.sample(range(len(qs)), 2)
        qs[a], qs[b] = cx(qs[a], t(qs[b]))
    return qs


def repeated(step: Callable[..., list[Qubit]], n: int, times: int) -> Circ:
    return quipc.box(lambda qs: quipc.repeat(times, step, qs), Qubit**n)


def repeats() -> None:
    for step in brickwork, scattered:
        few, many = (seconds(depth, partial(repeated, step, 64, 10**k), tries=7) for k in (3, 12))
        what = f"a 64-qubit {step.__name__} step, 10^12 times against 10^3"
        report(what, many / few, at_most=5, detail=f"{many:.3g} s, {few:.3g} s")
        wide = seconds(depth, partial(repeated, step, 2000, 10**9))
        report(f"a 2,000-qubit {step.__name__} step, 10^9 times", wide, "s")


def wide_box(n: int = 4096, calls: int = 100) -> None:
    def nested(shuffle: bool) -> Circ:
        layer, pick = quipc.box(brickwork, Qubit**n), random.Random(0)

        def program(qs: list[Qubit]) -> list[Qubit]:
            for _ in range(calls):
                qs = layer(pick.sample(qs, n) if shuffle else qs)
            return qs

        return quipc.box(program, Qubit**n)

    for shuffle, wires in (False, "the same"), (True, "shuffled"):
        what = f"a box of {n:,} wires called {calls} times on {wires} wires"
        setups = partial(nested, shuffle), lambda shuffle=shuffle: quipc.flatten(nested(shuffle))
        # The two are close, so they take turns, and a change in the machine's load affects both.
        tries = [[seconds(depth, setup, tries=1) for setup in setups] for _ in range(6)]
        boxed, flat = map(min, zip(*tries))
        faster(what, boxed, "its flat form", flat, at_least=1)
        peak = memory(partial(depth, nested(shuffle)))[2]
        report(f"{what}, peak memory", peak / 2**20, "MiB", at_most=1024)


def modular_exponentiation(bits: int = 32) -> None:
    def build() -> Circ:
        registers = Qubit ** (2 * bits), Qubit**bits
        return quipc.box(stdlib.mod_exp, *registers, base=7, modulus=2**bits - 5)

    what = f"a {bits}-bit modular exponentiation of {quipc.cost(build(), 'gates'):,} gates"
    report(f"depth of {what}", seconds(depth, build, tries=2), "s")
    report(f"all resources of {what}", seconds(quipc.resources, build, tries=2), "s")


def decompositions() -> None:
    def t_count(c: Circ, error: float | None = None) -> int:
        return quipc.cost(quipc.decompose(c, "clifford+t", measured=True, error=error), "t_count")

    adder = partial(quipc.box, stdlib.add, Qubit**2048, Qubit**2048, method="gidney")
    report("T gates of a measured 2,048-bit adder", seconds(t_count, adder), "s")
    qft = partial(quipc.box, stdlib.qft, Qubit**32)
    took = seconds(partial(t_count, error=1e-6), qft, tries=1)
    report("T gates of a 32-qubit QFT at an error of 10^-6", took, "s", at_most=10)


if __name__ == "__main__":
    repeats()
    wide_box()
    modular_exponentiation()
    decompositions()
    flat_qft()
