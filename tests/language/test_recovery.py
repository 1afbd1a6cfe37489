"""A refusal consumes nothing, and an exception leaves no trace behind."""

import contextlib
import copy
import gc
import pickle

import pytest

import quipc
from quipc import Bit, Qubit, QuipcError, box, circuit, trace
from quipc.gates import ccx, cx, discard, h, mcx, measure, qinit, qterm, rz, x


@circuit
def leaks(q):
    qinit()
    return h(q)


def under_control(c, f, *wires):
    with quipc.control(c):
        return f(*wires)


REFUSED = {
    "twice in a gate": lambda a, b, c: cx(a, a),
    "twice in three": lambda a, b, c: ccx(a, b, a),
    "twice in a list": lambda a, b, c: h([a, b, a]),
    "twice in a call": lambda a, b, c: circuit(lambda *qs: qs)(a, b, b),
    "twice in a result": lambda a, b, c: circuit(lambda q: (q, q))(a),
    "a bit": lambda a, b, c: cx(a, c),
    "a bit in a bundle": lambda a, b, c: h((a, c)),
    "an angle": lambda a, b, c: rz(float("nan"), a),
    "a pattern": lambda a, b, c: mcx([a], b, on=2),
    "a value": lambda a, b, c: qterm([a, b], 4),
    "a type": lambda a, b, c: box(cx, Qubit, Qubit)(a, c),
    "a leak": lambda a, b, c: leaks(a),
    "a boxed leak": lambda a, b, c: circuit(boxed=True)(leaks)(a),
    "a control": lambda a, b, c: under_control(a, measure, b),
    "a controlled box": lambda a, b, c: under_control(a, box(discard, Qubit), b),
    "a borrowed wire": lambda a, b, c: under_control(a, cx, b, a),
    "a reordering": lambda a, b, c: under_control(c, box(lambda a, b: [b, a], Qubit, Qubit), a, b),
    "a repeat": lambda a, b, c: quipc.repeat(2, measure, a),
    "a capture": lambda a, b, c: quipc.repeat(2, lambda q: cx(b, q), a),
    "a bound": lambda a, b, c: quipc.bounded(gates=1)(circuit(h))([a, b]),
}


@pytest.mark.parametrize("misuse", REFUSED.values(), ids=REFUSED)
@pytest.mark.parametrize("block", [contextlib.nullcontext, quipc.parallel])
def test_a_refusal_consumes_and_records_nothing(misuse, block):
    def f(a, b, c):
        with block():
            with pytest.raises(QuipcError) as caught:
                misuse(a, b, c)
            assert caught.value.at.file == __file__
            return cx(a, b), c

    assert box(f, Qubit, Qubit, Bit) == box(lambda a, b, c: (cx(a, b), c), Qubit, Qubit, Bit)


@pytest.mark.parametrize(
    "block", [quipc.control, lambda _: quipc.parallel(), lambda _: quipc.ancillas(1)]
)
def test_the_users_exception_passes_through_and_the_next_trace_is_clean(block):
    error = KeyError("mine")
    with pytest.raises(KeyError) as caught, trace(Qubit, Qubit) as tr, block(tr.inputs[0]):
        h(tr.inputs[1])
        raise error
    assert caught.value is error
    with pytest.raises(quipc.TraceError, match="outside any trace"):
        qinit()
    assert [op.name for op in box(x, Qubit).nodes] == ["x"]


def test_gates_before_a_caught_exception_keep_their_control():
    def f(c, q):
        with contextlib.suppress(KeyError), quipc.control(c):
            q = x(q)
            raise KeyError
        return c, q

    assert box(f, Qubit, Qubit) == box(cx, Qubit, Qubit)


def test_a_call_that_cannot_be_undone_gives_no_circuit():
    def f(qs):
        @circuit
        def half_done():
            qs[0] = h(qs[0])
            raise KeyError

        with contextlib.suppress(KeyError):
            half_done()
        return qs

    with pytest.raises(quipc.TraceError, match="incomplete"):
        box(f, Qubit**1)


@pytest.mark.parametrize("misuse", [bool, copy.copy, copy.deepcopy, pickle.dumps, lambda w: w == 1])
@pytest.mark.parametrize("kind", [Qubit, Bit])
def test_a_handle_is_no_value(misuse, kind):
    with pytest.raises(QuipcError, match="help: to "):
        box(misuse, kind)


@pytest.mark.parametrize(
    "make",
    [
        lambda qs: measure(qs),
        lambda qs: box(measure, Qubit**2)(qs),
        lambda qs: circuit(lambda qs: [measure(q) for q in qs])(qs),
        lambda qs: discard(qs) or quipc.gates.cinit(size=2),
    ],
)
def test_a_list_of_bits_is_no_number(make):
    def f(qs):
        bits = make(qs)
        assert (bits == list(bits), bits != list(bits), bits != "text") == (True, False, True)
        for misuse in (
            lambda: bits != 2,
            lambda: bits[1:] == 1,
            lambda: bits == (1, 0),
            lambda: bits == [1, 0],
            lambda: bits == "01",
            lambda: bits[0] == "1",
            lambda: {(1, 0): "flip"}.get(tuple(bits)),
        ):
            with pytest.raises(quipc.BundleTypeError, match="no value while the circuit"):
                misuse()
        return bits

    assert box(f, Qubit**2).output_type == Bit**2


def test_a_collectors_setting_that_a_function_changes_stays():
    usual = gc.get_threshold()
    try:
        box(lambda: gc.set_threshold(123))
        assert gc.get_threshold() == (123, *usual[1:])
    finally:
        gc.set_threshold(*usual)


def test_the_collectors_settings_come_back():
    usual = gc.get_threshold()
    with pytest.raises(quipc.LeakedWireError), trace(Qubit) as tr:
        box(h, Qubit)
        assert gc.get_threshold() != usual
        leaks(tr.inputs)
    assert gc.get_threshold() == usual


def test_an_error_survives_pickling():
    with pytest.raises(quipc.LeakedWireError) as caught:
        box(leaks, Qubit)
    back = pickle.loads(pickle.dumps(caught.value))
    assert (type(back), str(back)) == (quipc.LeakedWireError, str(caught.value))
