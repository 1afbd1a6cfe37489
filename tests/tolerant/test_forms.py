"""`@circuit(inverse=..., controlled=...)`: which form runs, what it is given, what is refused."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

import quipc
from quipc import Qubit, box, circuit, control, controlled, inverse, with_computed
from quipc.gates import (
    ccx,
    cx,
    cz,
    discard,
    h,
    measure,
    p,
    qand,
    qinit,
    qterm,
    rz,
    s,
    sdg,
    t,
    tdg,
    x,
    y,
    z,
)
from tests.programs import teleported, under
from tests.reference import plain_unitary


@pytest.fixture(autouse=True, params=["0", "1"], ids=["reused", "checked"])
def check_boxes(request, monkeypatch):
    monkeypatch.setenv("QUIPC_CHECK_BOXES", request.param)


def counts(c):
    return dict(quipc.resources(c).counts)


def assert_forms_mean_the_body(c):
    matrix = quipc.unitary(c)
    assert np.allclose(plain_unitary(inverse(c)), matrix.conj().T)
    for on in (1,), (0, 1):
        under_control = controlled(c, len(on), on)
        assert np.allclose(plain_unitary(under_control), under(on, matrix))
        assert np.allclose(plain_unitary(inverse(under_control)), under(on, matrix.conj().T))


@circuit(inverse=lambda q: tdg(tdg(q)), controlled=lambda c, q: quipc.gates.crk(2, c, q))
def quarter(q: Qubit) -> Qubit:
    return s(q)


def test_a_form_is_used_however_it_comes_to_be_needed():
    def in_block(c, q):
        with control(c):
            return c, quarter(q)

    deep = box(lambda q: quipc.repeat(3, box(lambda q: quarter(q), Qubit), q), Qubit)
    assert box(quarter).name == "quarter"
    assert counts(box(quarter)) == counts(inverse(inverse(box(quarter)))) == {"s": 1}
    assert counts(box(inverse(quarter), Qubit)) == counts(inverse(box(quarter))) == {"tdg": 2}
    assert counts(box(in_block, Qubit, Qubit)) == {"crk": 1}
    assert counts(inverse(deep)) == {"tdg": 6}
    assert counts(controlled(deep)) == {"crk": 3}
    assert counts(controlled(box(quarter), 3)) == {"qand": 2, "crk": 1, "unand": 2}
    assert counts(controlled(box(quarter), on=0)) == {"x": 2, "crk": 1}
    uncomputed = box(lambda q: with_computed(quarter, x, q), Qubit)
    assert counts(controlled(uncomputed)) == {"s": 1, "cx": 1, "tdg": 2}
    assert_forms_mean_the_body(deep)


def test_an_inverse_takes_the_result_spread_and_may_measure():
    def erase(a, b, both):
        bit = measure(h(both))
        with control(bit):
            a, b = cz(a, b)
        discard(bit)
        return a, b

    both = circuit(inverse=erase)(lambda a, b: ccx(a, b, qinit()))
    c = box(lambda *ab: with_computed(both, lambda a, b, q: (a, b, z(q)), *ab), Qubit, Qubit)
    assert (quipc.cost(c, "toffoli_count"), quipc.cost(c, "measurements")) == (1, 1)
    assert np.allclose(plain_unitary(c), np.diag([1, 1, 1, -1]))


def turn_back(q, angle, times):
    return p(-angle * times, q)


def turn_under(c, angle, q, times):
    return quipc.gates.cp(angle * times, c, q)


@circuit(inverse=turn_back, controlled=turn_under)
def turn(angle, q, times=2, label="unused"):
    return quipc.repeat(times, p, q, angle=angle)


@pytest.mark.parametrize(
    "call",
    [
        lambda q: turn(0.3, q),
        lambda q: turn(0.3, q, 3),
        lambda q: turn(0.3, q, times=3),
        lambda q: turn(times=3, q=q, angle=0.3),
    ],
)
def test_parameters_and_defaults_reach_the_forms(call):
    c = box(call, Qubit)
    assert (counts(inverse(c)), counts(controlled(c))) == ({"p": 1}, {"cp": 1})
    assert_forms_mean_the_body(c)


def test_a_controlled_form_may_name_the_arguments_otherwise():
    @circuit(controlled=lambda c, target, theta: quipc.gates.crz(theta, c, target))
    def f(q, angle=0.5):
        return rz(angle, q)

    assert_forms_mean_the_body(box(f, Qubit))
    assert_forms_mean_the_body(box(f, Qubit, angle=0.25))


def test_a_form_sees_the_parameters_as_they_were_at_the_call():
    @circuit(inverse=lambda q, angles: p(-sum(angles), q))
    def f(q, angles):
        while angles:
            q = p(angles.pop(), q)
        return q

    for angles in [0.1, 0.2], []:
        assert_forms_mean_the_body(box(f, Qubit, angles=angles))


def test_methods():
    @dataclass
    class Turn:
        angle: float

        def back(self, q):
            return p(-self.angle, q)

        def under(self, c, q):
            return quipc.gates.cp(self.angle, c, q)

        @circuit(inverse=back, controlled=under)
        def apply(self, q):
            return p(self.angle / 2, p(self.angle / 2, q))

    for angle in 0.1, 0.2:
        c = box(Turn(angle).apply, Qubit)
        assert (counts(inverse(c)), counts(controlled(c))) == ({"p": 1}, {"cp": 1})
        assert_forms_mean_the_body(c)


def test_any_number_of_arguments():
    def under_one(c, *qs):
        with control(c):
            return c, z(qs)

    f = circuit(inverse=lambda *qs: z(qs), controlled=under_one)(lambda *qs: s(s(qs)))
    for n in range(4):
        c = box(f, *[Qubit] * n)
        assert quipc.cost(inverse(c), "gates") == quipc.cost(controlled(c), "gates") == n
        assert_forms_mean_the_body(c)


class Pair(NamedTuple):
    a: Qubit
    b: Qubit


@dataclass
class Fields:
    a: Qubit
    b: Qubit


@pytest.mark.parametrize("record", [Pair, Fields])
def test_records(record):
    def under_one(c, pair):
        c, a, b = ccx(c, pair.a, pair.b)
        return c, record(a, b)

    @circuit(inverse=lambda pair: record(*cx(pair.a, pair.b)), controlled=under_one)
    def f(pair):
        a, b = cz(pair.a, h(pair.b))
        return record(a, h(b))

    c = box(f, record)
    assert (counts(inverse(c)), counts(controlled(c))) == ({"cx": 1}, {"ccx": 1})
    assert_forms_mean_the_body(c)


def test_a_result_with_plain_parts():
    def under_one(c, q):
        c, q = cz(c, q)
        return c, (q, 2)

    @circuit(inverse=lambda q, steps: quipc.repeat(steps, sdg, q), controlled=under_one)
    def f(q):
        return z(q), 2

    def main(q):
        q, steps = f(q)
        assert steps == 2
        return q

    assert counts(inverse(box(main, Qubit))) == {"sdg": 2}
    assert_forms_mean_the_body(box(main, Qubit))


def test_a_circ_or_an_inverse_as_a_form():
    def twice(q, angle):
        return p(angle / 2, p(angle / 2, q))

    f = circuit(inverse=inverse(twice))(lambda q, angle, unused=0: p(angle, q))
    assert counts(inverse(box(f, Qubit, angle=0.3))) == {"p": 2}
    assert_forms_mean_the_body(box(f, Qubit, angle=0.3))
    forms = {"inverse": box(z, Qubit), "controlled": box(cz, Qubit, Qubit)}
    c = box(circuit(**forms)(lambda q, label: s(s(q))), Qubit, label="z")
    assert (counts(inverse(c)), counts(controlled(c))) == ({"z": 1}, {"cz": 1})


def test_bounded_checks_the_body():
    @quipc.bounded(gates=1)
    @circuit(inverse=lambda qs: f(z(qs)))
    def f(qs):
        return s(qs)

    assert counts(box(inverse(f), Qubit**1)) == {"z": 1, "s": 1}
    with pytest.raises(quipc.BoundError):
        box(f, Qubit**2)


def test_a_change_in_what_a_form_reads_is_seen():
    setting = {"undo": z, "under": cz}

    @circuit(inverse=lambda q: setting["undo"](q), controlled=lambda c, q: setting["under"](c, q))
    def f(q):
        return s(s(q))

    outer = circuit(boxed=True)(lambda q: f(q))
    kept = [box(f, Qubit), box(outer, Qubit)]
    assert box(outer, Qubit) is kept[1]
    setting["undo"] = y
    assert [counts(inverse(box(each, Qubit))) for each in (outer, f)] == [{"y": 1}] * 2
    setting["under"] = cx
    assert [counts(controlled(box(each, Qubit))) for each in (outer, f)] == [{"cx": 1}] * 2


def test_a_function_may_be_its_own_inverse():
    @circuit(inverse=lambda q: f(q))
    def f(q):
        return s(s(q))

    for _ in range(2):
        assert counts(inverse(box(f, Qubit))) == {"s": 2}
        assert counts(controlled(inverse(box(f, Qubit)))) == {"cs": 2}


def test_a_call_inside_a_form_keeps_the_other_form():
    def under_one(c, q):
        return cz(teleported(c), q)

    @circuit(boxed=True)
    def helper(q):
        return f(q)

    @circuit(inverse=helper, controlled=under_one)
    def f(q):
        return s(s(q))

    # The controlled form measures, so the inverse is controlled, and that calls `f` plain.
    for each in f, helper, f:
        c = box(each, Qubit)
        assert counts(controlled(inverse(c))) == counts(controlled(c))
        assert counts(inverse(c)) == {"s": 2}
        assert_forms_mean_the_body(c)


def test_a_controlled_form_may_call_the_function_with_other_parameters():
    def under_one(c, q, angle):
        c, q = cx(c, f(q, angle / 2))
        return cx(c, inverse(f)(q, angle=angle / 2))

    @circuit(inverse=lambda q, angle: x(f(x(q), angle)), controlled=under_one)
    def f(q, angle):
        return rz(angle, q)

    c = box(f, Qubit, angle=0.7)
    assert counts(controlled(c)) == counts(inverse(controlled(c))) == {"rz": 2, "cx": 2, "x": 2}
    assert_forms_mean_the_body(c)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_functions_may_declare_each_other(order):
    @circuit(inverse=lambda q: down(q))
    def up(q):
        return t(t(q))

    @circuit(inverse=up)
    def down(q):
        return z(up(q))

    made = {k: box((up, down)[k], Qubit) for k in order * 2}
    assert counts(inverse(made[0])) == counts(made[1]) == {"t": 2, "z": 1}
    assert counts(inverse(made[1])) == {"t": 2}
    assert_forms_mean_the_body(made[1])


@pytest.mark.parametrize("n", [0, 1, 2, 8])
def test_recursion_on_fewer_wires(n):
    def undo(qs):
        return qs and [z(qs[0]), *inverse(f)(qs[1:])]

    def under_one(c, qs):
        if not qs:
            return c, qs
        [c], rest = controlled(f)([c], qs[1:])
        c, first = cz(c, qs[0])
        return c, [first, *rest]

    @circuit(inverse=undo, controlled=under_one)
    def f(qs):
        return qs and [s(s(qs[0])), *f(qs[1:])]

    c = box(f, Qubit**n)
    assert counts(inverse(c)) == ({"z": n} if n else {})
    assert counts(controlled(c)) == ({"cz": n} if n else {})


def test_a_deep_recursion_in_a_form():
    @circuit(inverse=lambda qs: qs and [y(qs[0]), *inverse(f)(qs[1:])])
    def f(qs):
        return y(qs)

    assert counts(inverse(box(f, Qubit**250))) == {"y": 250}


def test_recursion_on_a_parameter():
    @circuit(inverse=lambda q, k: inverse(f)(z(q), k=k - 1) if k else q)
    def f(q, k):
        return quipc.repeat(2 * k, s, q)

    assert counts(inverse(box(f, Qubit, k=50))) == {"z": 50}


def _through_control(f, c, *args, **params):
    with control(c):
        return c, f(*args, **params)


def _padded(f, qs, extra):
    padded = inverse(f)(qs + qinit(size=extra))
    qterm(padded[len(qs) :])
    return padded[: len(qs)]


def _fired(f, qs):
    c, qs = _through_control(f, qinit(1), qs)
    qterm(c, 1)
    return qs


def _made_anew(qs):
    return inverse(circuit(inverse=_made_anew)(lambda qs: qs))(qs)


ENDLESS = {
    "inverse": (lambda f, qs: inverse(f)(qs), None),
    "uncomputed": (lambda f, qs: with_computed(f, z, qs), None),
    "controlled": (None, _through_control),
    "each the other": (_fired, lambda f, c, qs: (c, inverse(f)(qs))),
    "one more wire": (lambda f, qs: _padded(f, qs, 1), None),
    "twice the wires": (lambda f, qs: _padded(f, qs, len(qs)), None),
    "new functions": (lambda f, qs: _made_anew(qs), None),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_a_form_that_needs_itself_is_refused(name):
    undo, under_one = ENDLESS[name]

    @circuit(
        inverse=undo and (lambda qs: undo(f, qs)),
        controlled=under_one and (lambda c, qs: under_one(f, c, qs)),
    )
    def f(qs):
        return h(qs)

    for _ in range(2):
        with pytest.raises(quipc.TraceError, match="calls itself without end") as caught:
            box(f, Qubit**2)
        assert caught.value.at.file == __file__
    assert counts(inverse(box(quarter))) == {"tdg": 2}


def test_endless_parameters_are_refused():
    @circuit(inverse=lambda q, k: inverse(f)(inverse(f)(q, k=2 * k), k=2 * k + 1))
    def f(q, k):
        return h(q)

    with pytest.raises(quipc.TraceError, match="calls itself without end"):
        box(f, Qubit, k=1)


def test_a_form_that_waits_is_never_traced_on_changed_data():
    @dataclass
    class Setting:
        k: int

    def undo(q, setting):
        inner = Setting(setting.k - 1)
        q = inverse(f)(q, setting=inner) if setting.k else q
        inner.k = 0
        return q

    f = circuit(inverse=undo)(lambda q, setting: q)
    with pytest.raises(quipc.TraceError, match="`setting` has changed"):
        box(f, Qubit, setting=Setting(3))


def test_a_pass_inside_a_form_never_gets_the_body_instead():
    @circuit(inverse=lambda q: quipc.flatten(inverse(box(f, Qubit)))(q))
    def f(q):
        return h(q)

    with pytest.raises(quipc.TraceError, match="still being traced"):
        box(f, Qubit)


@pytest.mark.parametrize(
    ("forms", "error", "words"),
    [
        ({"inverse": lambda a, b: [a, b]}, quipc.BundleTypeError, r"Qubit \* Qubit.*Qubit\*\*2"),
        ({"inverse": lambda a, b: (a, measure(b))}, quipc.BundleTypeError, r"Qubit \* Bit"),
        ({"inverse": lambda a: a}, quipc.BundleTypeError, "in the declared inverse"),
        ({"inverse": box(h, Qubit)}, quipc.BundleTypeError, "in the declared inverse"),
        ({"inverse": lambda a, b: a}, quipc.LeakedWireError, "in the declared inverse"),
        ({"inverse": qand}, quipc.BundleTypeError, "declared inverse"),
        ({"controlled": ccx}, quipc.BundleTypeError, "declared controlled form"),
        ({"controlled": cx}, quipc.BundleTypeError, "with a control and the arguments"),
        ({"controlled": lambda c, a, b: (c, (a, a))}, quipc.ConsumedWireError, "controlled form"),
    ],
)
def test_a_wrong_form_is_refused_and_nothing_is_consumed(forms, error, words):
    def main(a, b):
        with pytest.raises(error, match=words) as caught:
            circuit(**forms)(cx)(a, b)
        assert caught.value.at.file == __file__
        return a, b

    assert counts(box(main, Qubit, Qubit)) == {}


def test_what_is_no_function_is_refused_at_the_decorator():
    for kind, form in itertools.product(("inverse", "controlled"), (True, False, 0, "h", Qubit)):
        with pytest.raises(quipc.BundleTypeError, match=f"`{kind}=`"):
            circuit(**{kind: form})


def test_a_form_implies_a_box_whatever_boxed_says():
    @circuit(inverse=lambda q: z(s(q)), boxed=False)
    def f(q):
        return s(q)

    assert counts(inverse(box(lambda q: f(x(q)), Qubit))) == {"s": 1, "x": 1, "z": 1}
