"""`infer` on ANDs and declared forms, against the costs of the traced circuits."""

import pickle
from random import Random

import pytest

import quipc
from quipc import Bit, Nat, Qubit, box, circuit, control, controlled, inverse, stdlib, with_computed
from quipc.gates import ccx, cx, cz, discard, h, measure, p, qand, qinit, s, t, unand, x, z
from tests.inference.generated import TolerantWriter
from tests.inference.oracle import compare, compiled
from tests.programs import teleported

n, m = Nat("n", minimum=1), Nat("m")
COUNTS = ("gates", "qubits", "toffoli_count", "measurements", "undecomposed")
MAIN = (*COUNTS, "depth")


def exactly(f, *types, **params):
    family = compare(f, *types, costs=MAIN, **params)
    assert [name for name in COUNTS if not family.bound(name).exact] == []
    return family


def figures(family, *names):
    return tuple(family.bound(name).expr for name in names)


@pytest.mark.parametrize(
    ("f", "controls", "toffolis", "depth"),
    [
        (stdlib.add, 0, n - 1, 7),
        (inverse(stdlib.add), 0, n - 1, 7),
        (controlled(stdlib.subtract), 1, 2 * n - 1, 9),
    ],
)
def test_the_gidney_adder(f, controls, toffolis, depth):
    family = exactly(f, *[Qubit**1] * controls, Qubit**n, Qubit**n, method="gidney")
    found = figures(family, "toffoli_count", "measurements", "qubits")
    assert found == (toffolis, n - 1, 3 * n - 1 + controls)
    assert family.bound("depth").at(n=1000) <= depth * 1000


@circuit
def neighbours(qs):
    both = []
    for i in range(1, len(qs)):
        qs[i - 1], qs[i], new = qand(qs[i - 1], qs[i], on=(0, 1))
        both.append(new)
    return qs, both


def marked(qs):
    return with_computed(neighbours, lambda qs, both: (qs, z(both)), qs)


def test_ands_computed_inverted_and_controlled():
    def erase(qs):
        return inverse(box(neighbours, Qubit ** len(qs)))(qs, qinit(size=len(qs) - 1))

    names = "toffoli_count", "measurements", "undecomposed"
    assert figures(exactly(marked, Qubit**n), *names) == (n - 1, n - 1, 0)
    assert figures(exactly(erase, Qubit**n), *names) == (0, n - 1, 0)
    assert figures(exactly(controlled(marked), Qubit**1, Qubit**n), *names) == (n - 1, n - 1, 0)
    assert figures(exactly(controlled(neighbours), Qubit**1, Qubit**n), *names) == (0, 0, n - 1)


def test_a_misused_and_is_found():
    def leaks(qs):
        for i in range(3, len(qs)):
            qs[0], qs[i], _ = qand(qs[0], qs[i])
        return qs

    with pytest.raises(quipc.LeakedWireError) as caught:
        quipc.infer(leaks, Qubit**n)
    assert caught.value.counterexample == {"n": 4}
    with pytest.raises(quipc.BundleTypeError, match="does not fit"):
        quipc.infer(lambda a, b: unand(*qand(a, b), on=4), Qubit, Qubit)


def undo_layer(qs):
    # It measures from three qubits on, so which form runs under a control depends on the size.
    for i in range(2, len(qs)):
        qs[i] = teleported(qs[i])
    return z(s(qs))


def layer_under(c, qs):
    for i in range(len(qs)):
        c, qs[i] = cz(c, qs[i])
        if i > 3:
            c = teleported(c)
    return c, qs


@circuit(inverse=undo_layer, controlled=layer_under)
def layer(qs):
    return s(qs)


def under(f, on):
    def call(controls, qs):
        with control(controls, on=on):
            return controls, f(qs)

    return call


FIXED = box(layer, Qubit**3)
CONTROLS = {
    "none": (Qubit**0, None),
    "one": (Qubit, None),
    "negative": (Qubit, 0),
    "two": (Qubit**2, 1),
    "any number": (Qubit**m, 0),
    "a bit": (Bit, None),
    "both": (Bit * Qubit, 1),
}


@pytest.mark.parametrize("controls", CONTROLS)
@pytest.mark.parametrize(("f", "size"), [(inverse(layer), n), (inverse(FIXED), 3)])
def test_the_form_that_is_costed_is_the_one_that_runs(f, size, controls):
    shape, on = CONTROLS[controls]
    # Only a bit can control an inverse that replaces wires, and its swaps are then only bounded.
    is_loose = controls == "a bit" and f == inverse(layer)
    family = compare(under(f, on), shape, Qubit**size, costs=MAIN)
    assert is_loose or all(family.bound(name).exact for name in COUNTS)


def test_modifiers_after_boxing():
    def deep(cs, qs):
        inner = box(
            lambda qs: quipc.repeat(2, layer, with_computed(layer, t, qs)), Qubit ** len(qs)
        )
        return controlled(inverse(controlled(inner, on=0)), 2)(cs[:2], cs[2:], qs)

    exactly(deep, Qubit**3, Qubit**n)


def test_a_lookup_whose_inverse_measures():
    def erase(qs, copies, extra):
        for i in range(len(qs)):
            bit = measure(h(copies[i]))
            with control(bit):
                qs[i] = z(qs[i])
            discard(bit)
        return quipc.repeat(extra, x, qs)

    @circuit(inverse=erase)
    def copied(qs, extra=2):
        copies = qinit(size=len(qs))
        for i in range(len(qs)):
            qs[i], copies[i] = cx(qs[i], copies[i])
        return qs, copies

    def f(qs, k):
        qs = with_computed(copied, lambda qs, copies: (qs, t(copies)), qs)
        return with_computed(lambda qs: copied(qs, k), lambda *both: both, qs)

    assert figures(exactly(f, Qubit**n, k=m), "measurements", "qubits") == (2 * n, 2 * n)


def test_forms_that_are_declared_while_reading():
    def f(c, qs, k):
        @circuit(
            inverse=lambda qs, times: quipc.repeat(times + k, z, qs),
            controlled=lambda c, qs, times: (quipc.repeat(times, t, c), qs),
        )
        def g(qs, times=3):
            return s(qs)

        return controlled(g)(c, inverse(g)(qs))

    assert exactly(f, Qubit**1, Qubit**n, k=m).bound("gates").at(n=10, m=2) == 53


def test_a_body_that_reorders_needs_swaps_only_where_it_is_controlled():
    @circuit(controlled=lambda c, qs: (t(c), qs))
    def mirror(qs):
        return qs[::-1]

    plain = circuit(inverse=lambda qs: t(qs)[::-1])(lambda qs: qs[::-1])
    assert figures(exactly(under(mirror, 1), Qubit, Qubit**n), "gates") == (1,)
    for f in plain, inverse(plain), mirror:
        exactly(under(f, 1), Bit, Qubit**n)


def test_forms_that_call_their_function():
    def under_one(c, qs):
        return teleported(c), inverse(own)(qs)

    @circuit(inverse=lambda qs: z(own(qs)), controlled=under_one)
    def own(qs):
        return s(qs)

    assert figures(exactly(inverse(own), Qubit**n), "gates") == (2 * n,)
    exactly(under(own, 1), Qubit, Qubit**n)


def test_a_form_in_a_recursion_is_refused_only_where_it_runs():
    def undo(qs):
        return qs and [z(qs[0]), *inverse(f)(qs[1:])]

    @circuit(inverse=undo)
    def f(qs):
        return qs if len(qs) < 1 else [s(s(qs[0])), *f(qs[1:])]

    assert compare(f, Qubit**n, costs=COUNTS).bound("gates").expr == 2 * n
    with pytest.raises(quipc.InferenceError, match="declared"):
        quipc.infer(inverse(f), Qubit**n).bound("gates")


def test_an_endless_form_is_refused():
    @circuit(inverse=lambda qs: inverse(f)(qs))
    def f(qs):
        return h(qs)

    with pytest.raises(quipc.TraceError, match="without end"):
        quipc.infer(f, Qubit**n)


def test_a_form_is_proved_at_every_size():
    def shrinking(qs):
        if len(qs) > 20:
            discard(qs.pop())
        return qs

    with pytest.raises(quipc.BundleTypeError, match="declared inverse") as caught:
        quipc.infer(circuit(inverse=shrinking)(lambda qs: qs), Qubit**n)
    assert caught.value.counterexample == {"n": 21}


def test_an_induction_does_not_take_an_inverse_to_cost_the_same():
    @quipc.bounded(gates=lambda qs: 4 * len(qs) - 4)
    @circuit
    def tree(qs):
        if len(qs) < 2:
            return qs
        half = len(qs) // 2
        qs = tree(qs[:half]) + tree(qs[half:])
        qs[0], qs[-1], both = qand(qs[0], qs[-1])
        qs[0], qs[-1], both = ccx(qs[0], qs[-1], both)
        quipc.gates.qterm(both)
        return qs

    costs = "gates", "measurements", "toffoli_count"
    assert compare(tree, Qubit**n, costs=costs).bound("measurements").expr == 0
    assert compare(inverse(tree), Qubit**n, costs=costs).bound("measurements").at(n=9) == 8


def test_an_and_that_ends_an_argument_under_a_control_is_refused():
    @circuit
    def replaced(qs):
        return [*unand(*qs), qinit()]

    # The tracer keeps that qubit for a swap, so a Toffoli gate clears it.
    assert quipc.cost(box(under(replaced, 1), Bit, Qubit**3), "toffoli_count") == 1
    with pytest.raises(quipc.InferenceError, match="replaces wires"):
        quipc.infer(under(replaced, 1), Bit, Qubit**3).bound("toffoli_count")


def test_a_circ_with_forms_beside_symbolic_costs():
    oracle = quipc.opaque("oracle", Qubit**3, Qubit**3, gates=m)
    c = box(lambda qs: inverse(layer)(oracle(layer(layer(qs)))), Qubit**3)
    for use in (lambda c: c), inverse, (lambda c: controlled(c, on=0)):
        free = box(lambda qs: inverse(layer)(layer(layer(qs))), Qubit**3)
        expected = m + quipc.cost(use(free), "gates")
        assert quipc.infer(use(c)).bound("gates").expr == expected


def test_a_family_keeps_its_forms_when_specialised_and_pickled():
    @circuit(inverse=lambda q: quipc.repeat(m, s, f(q)))
    def f(q):
        return p(0.5, q)

    family = pickle.loads(pickle.dumps(quipc.infer(inverse(f), Qubit)))
    assert family.bound("gates").expr == m + 1
    assert family.prove(gates=30).counterexample == {"m": 30}


@pytest.mark.parametrize("seed", range(3))
def test_generated_families(seed):
    f = compiled(TolerantWriter(Random(seed), deepest=1).source())
    compare(f, Qubit ** Nat("n"), Qubit, costs=(*COUNTS, "toffoli_depth"), m=m)
