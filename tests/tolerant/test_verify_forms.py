"""`verify` checks each declared form against its body, whether or not the circuit runs it."""

import math

import pytest

import quipc
from quipc import Qubit, box, circuit, verify
from quipc import gates as g
from tests.programs import teleported
from tests.tolerant.erasures import erased
from tests.tolerant.test_verify import fails, same


def compute_and(a, b):
    return g.ccx(a, b, g.qinit())


def under(control, gate, *wires):
    with quipc.control(control):
        return gate(*wires)


def plain(f, *types):
    return box(f, *types)


def nested(f, *types):
    """Deep within boxes, a repeat and a parallel block, and never inverted or controlled."""
    c = box(f, *types)

    def around(*wires):
        with quipc.parallel():
            return c(*wires)

    return box(lambda *wires: box(around, *types)(*wires), *types)


def inverted(f, *types):
    c = box(f, *types)
    return box(lambda *wires: quipc.inverse(c)(c(*wires)), *types)


def controlled(f, *types):
    return quipc.controlled(box(f, *types), 2, on=1)


USES = pytest.mark.parametrize("use", [plain, nested, inverted, controlled])


@USES
def test_a_measuring_inverse_that_lacks_its_repair(use):
    verify(use(circuit(inverse=erased)(compute_and), Qubit, Qubit))
    wrong = circuit(inverse=lambda a, b, both: erased(a, b, both, False))(compute_and)
    text = r"declared inverse of `compute_and` .* \(1, 1\) gains a phase of π relative to \(0, 0\)"
    assert "the circuit's input was" in fails(use(wrong, Qubit, Qubit), text=text).message


def minus(q):
    g.gphase(math.pi)
    return q


@USES
@pytest.mark.parametrize(
    ("body", "right", "wrong", "text"),
    [
        (g.x, g.x, same, "the input 0 comes back as 1"),
        (g.s, g.sdg, g.s, "the input 1 gains a phase of π"),
        (g.x, lambda q: teleported(minus(g.x(q))), lambda q: minus(g.x(q)), "0 gains a phase of π"),
        (g.sx, g.sxdg, g.h, "comes back as a state that is not certain"),
        (g.h, g.h, lambda q: g.h(g.assume_zero(q)), "breaks a claim: `assume_zero` is false"),
    ],
)
def test_a_wrong_inverse(use, body, right, wrong, text):
    verify(use(circuit(inverse=lambda q: right(q))(lambda q: body(q)), Qubit))
    fails(use(circuit(inverse=lambda q: wrong(q))(lambda q: body(q)), Qubit), text=text)


@USES
@pytest.mark.parametrize("gate", [g.y, g.h])
@pytest.mark.parametrize("measures", [False, True])
@pytest.mark.parametrize(
    ("fault", "text"),
    [
        (lambda k, q: (g.s(k), q), "control on gains a phase of 1.5708"),
        (lambda k, q: g.cx(k, q), "control on gives"),
        (lambda k, q: (lambda ks, q: (ks[0], q))(*g.mcx([k], q, on=0)), "control off gives"),
        (lambda k, q: (lambda ks, q: (ks[0], q))(*g.mcz([k], q, on=0)), "1 with the control off"),
        (lambda k, q: (g.x(k), q), "control off gives"),
    ],
)
def test_a_wrong_controlled_form(use, gate, measures, fault, text):
    def declared(fault):
        def form(control, q):
            control, q = fault(teleported(control) if measures else control, q)
            return control, under(control, gate, q)

        return use(circuit(controlled=form)(lambda q: gate(q)), Qubit)

    verify(declared(same))
    fails(declared(fault), text=f"declared controlled form of .*{text}")


def test_a_controlled_form_of_a_box_that_starts_or_ends_a_wire():
    def ending(a, b, both):
        a, b, both = g.ccx(a, b, both)
        g.qterm(both)
        return a, b

    def both_ways(start, end):
        first = circuit(controlled=lambda k, *qs: (k, start(k, *qs)))(compute_and)
        last = circuit(controlled=lambda k, *qs: (k, end(k, *qs)))(ending)
        return box(lambda a, b: last(*first(a, b)), Qubit, Qubit)

    def start(k, a, b):
        return under(k, compute_and, a, b)

    def end(k, *wires):
        return under(k, ending, *wires)

    verify(both_ways(start, end), same)
    fails(both_ways(lambda _, a, b: compute_and(a, b), end), text=r"\(1, 1\) with the control off")
    fails(both_ways(start, lambda _, a, b, c: erased(a, b, c)), text="`ending` .* gains a phase")


def test_a_form_within_a_form_that_never_runs():
    def outer(undo):
        inner = circuit(inverse=lambda q: undo(q))(lambda q: g.t(q))
        return box(circuit(inverse=lambda q: g.sdg(inner(q)))(lambda q: g.t(q)), Qubit)

    verify(outer(g.tdg))
    fails(outer(g.t), text="the input 1 gains a phase of 1.5708")


def test_a_form_is_checked_where_the_claims_of_its_body_hold():
    def copy(a, b):
        b = g.assume_zero(b)
        for k in range(len(a)):
            a[k], b[k] = g.cx(a[k], b[k])
        return a, b

    def use(repairs):
        def erase(a, b):
            results = g.measure(g.h(b))
            for k in range(repairs):
                a[k] = under(results[k], g.z, a[k])
            g.discard(results)
            return a, g.qinit(size=len(a))

        f = circuit(inverse=erase)(copy)
        return box(lambda a: f(a, g.qinit(size=60)), Qubit**60), box(f, Qubit**60, Qubit**60)

    c, alone = use(60)
    verify(c, lambda a: (a, a))
    # With the control off, values reach the box for which its claim is false.
    verify(quipc.controlled(alone), inputs=[(0, (5, 7)), (1, (3, 0))])
    verify(quipc.controlled(alone), inputs=[(0, (5, 7))])
    fails(use(59)[0], text="declared inverse of `copy`")


def test_a_form_that_is_wrong_for_one_value_that_reaches_it():
    def form(qs):
        qs[:-1], qs[-1] = g.mcz(qs[:-1], qs[-1], on=12345)
        return qs

    f = circuit(inverse=form)(lambda qs: qs)
    count = box(lambda qs: quipc.stdlib.add_constant(f(qs), value=1), Qubit**30)
    c = box(lambda qs: quipc.repeat(20, count, qs), Qubit**30)
    verify(c, inputs=[0, 2**29])
    fails(c, inputs=[0, 2**29 + 12330], text=f"{2**29 + 12345} gains .* input was {2**29 + 12330}")


def test_a_superposition_that_reaches_a_box():
    def spread(undo):
        f = circuit(inverse=undo)(compute_and)
        return box(lambda: f(*g.cry(1.0, g.h(g.qinit()), g.qinit())))

    verify(spread(erased))
    fails(spread(lambda a, b, both: erased(a, b, both, False)), text=r"\(1, 1\) gains")


def test_a_form_with_no_basis_state_to_check_it_on():
    f = circuit(inverse=lambda: g.qinit())(lambda q: g.qterm(g.h(q)) or ())
    fails(box(lambda: f(g.h(g.qinit()))), text="cannot check the declared forms")
