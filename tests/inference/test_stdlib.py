"""The library's families, against their traces and the costs that their docstrings state."""

import pytest
import sympy

import quipc
from quipc import Bit, Nat, Qubit, stdlib
from tests.inference.oracle import compare

n, m = Nat("n", minimum=1), Nat("m", minimum=1)
MAIN = ("gates", "qubits", "toffoli_count", "depth")


@pytest.mark.parametrize("method", ["cuccaro", "vbe", "gidney", "draper"])
def test_adders_are_exact_with_their_ancillas(method):
    family = compare(stdlib.add, Qubit**n, Qubit**n, costs=MAIN, method=method)
    assert all(family.bound(name).exact for name in MAIN[:3])
    large = quipc.box(stdlib.add, Qubit**40, Qubit**40, method=method)
    assert family.bound("depth").at(n=40) <= 1.1 * quipc.cost(large, "depth")


def test_unequal_registers_are_ruled_out():
    family = quipc.infer(stdlib.less_than, Qubit**n, Qubit**m, Qubit)
    assert family.preconditions[0] in ("n == m", "m == n")


def test_the_approximate_qft():
    family = compare(stdlib.qft, Qubit**n, costs=MAIN, cutoff=m)
    assert family.bound("gates").exact
    assert family.prove(gates=m * n)


def test_grover_in_terms_of_its_oracle():
    g, d, k = Nat("g"), Nat("d"), Nat("k", minimum=1)
    both = Qubit**n * Qubit
    oracle = quipc.opaque("oracle", both, both, gates=g, depth=d, qubits=2 * n + 1)
    family = quipc.infer(stdlib.grover, oracle=oracle, iterations=k)
    assert (family.output_type, family.bound("qubits").expr) == (Bit**n, 2 * n + 1)
    concrete = quipc.opaque("oracle", Qubit**5 * Qubit, Qubit**5 * Qubit, gates=70, depth=30)
    circ, sizes = quipc.box(stdlib.grover, oracle=concrete, iterations=9), {"n": 5, "k": 9}
    assert family.bound("gates").at(g=70, **sizes) == quipc.cost(circ, "gates")
    assert 0 <= family.bound("depth").at(d=30, **sizes) - quipc.cost(circ, "depth") <= 2


def test_mod_exp_has_a_cubic_bound_on_its_toffolis():
    half = Nat("h", minimum=2)
    types = Qubit ** (4 * half), Qubit ** (2 * half)
    family = quipc.infer(stdlib.mod_exp, *types, base=Nat("a"), modulus=Nat("N"))
    circ = quipc.box(stdlib.mod_exp, Qubit**16, Qubit**8, base=7, modulus=221)
    assert family.bound("qubits").at(h=4) == quipc.cost(circ, "qubits")
    toffolis = family.bound("toffoli_count")
    assert 1 <= toffolis.at(h=4) / quipc.cost(circ, "toffoli_count") <= 1.5
    assert sympy.degree(toffolis.expr, half) == 3
    assert family.bound("gates").at(h=4) >= quipc.cost(circ, "gates")


@pytest.mark.parametrize(
    ("f", "types", "params"),
    [
        (stdlib.ghz, [], {"n": Nat("n")}),
        (stdlib.teleport, [Qubit], {}),
        (stdlib.less_than, [Qubit**n, Qubit**n, Qubit], {}),
        (stdlib.add_constant, [Qubit**n], {"value": m}),
        (stdlib.lookup, [Qubit ** (n + 1), Qubit**2], {"table": [1, 2, 3, 0]}),
        (stdlib.trotter, [Qubit**2], {"terms": {"ZZ": 1.0, "XI": 0.5}, "time": 1.0, "steps": m}),
        (
            stdlib.phase_estimation,
            [Qubit**2],
            {"unitary": quipc.box(stdlib.qft, Qubit**2), "precision": m},
        ),
    ],
)
def test_the_rest_of_the_library(f, types, params):
    assert compare(f, *types, costs=MAIN, **params).bound("qubits").exact
