"""One function for each mistake. Its error's text is in golden/, under the same name."""

import copy
from typing import Annotated

import quipc
from quipc import Bit, Qubit, ancillas, box, circuit, control, parallel, trace
from quipc.gates import cx, discard, h, mcx, measure, qinit, rz, x


@circuit
def layer(qs: list[Qubit]) -> list[Qubit]:
    for k in range(len(qs)):
        qs[k] = h(qs[k])
    return qs


def result_dropped():
    def f(q):
        h(q)
        return x(q)

    box(f, Qubit)


def result_dropped_then_returned():
    @circuit
    def f(a, b, angle):
        cx(a, b)
        return rz(angle, qinit()), a, b

    box(f, Qubit, Qubit, angle=1.0)


def result_dropped_in_a_loop():
    def f(qs):
        for k in range(1, 3):
            cx(qs[0], qs[k])
        return qs

    box(f, Qubit**3)


def control_not_kept():
    def f(qs):
        qs[1] = cx(qs[0], qs[1])
        return qs

    box(f, Qubit**2)


def loop_variable_assigned():
    def f(qs):
        for q in qs:
            q = h(q)
        return qs

    box(f, Qubit**2)


def old_name_used():
    def f(q):
        turned = h(q)
        return turned, q

    box(f, Qubit)


def register_compared():
    def f(qs, q):
        syndrome = measure(layer(qs))
        if syndrome == 1:
            q = x(q)
        return syndrome, q

    box(f, Qubit**2, Qubit)


def arithmetic_on_bits():
    box(lambda a, b: control(a & b), Bit, Bit)


def pattern_in_a_tuple():
    box(lambda bs: control((bs, 1)), Bit**2)


def call_result_dropped():
    def f(qs):
        layer(qs)
        return measure(qs)

    box(f, Qubit**2)


def used_after_measure():
    def f(q):
        b = measure(q)
        return b, h(q)

    box(f, Qubit)


def used_after_discard():
    def f(q):
        discard(q)
        return h(q)

    box(f, Qubit)


def same_wire_twice():
    box(lambda q: cx(q, q), Qubit)


def returned_twice():
    @circuit
    def f(q):
        return q, q

    box(f, Qubit)


def control_used_inside():
    def f(c, q):
        with control(c):
            c, q = cx(c, q)
        return c, q

    box(f, Qubit, Qubit)


def parallel_items_share():
    def f(a, b):
        with parallel():
            a = h(a)
            a, b = cx(a, b)
        return a, b

    box(f, Qubit, Qubit)


def ancillas_rebound():
    def f():
        with ancillas(2) as work:
            work = layer(work)

    box(f)


def ancilla_leaked():
    @circuit
    def f(q):
        work = qinit()
        q, work = cx(q, work)
        return q

    box(f, Qubit)


def argument_leaked():
    @circuit
    def f(a, rest):
        return h(a)

    box(f, Qubit, Qubit**3)


def return_forgotten():
    @circuit
    def f(q: Qubit) -> Qubit:
        q = h(q)

    box(f)


def iterator_returned():
    box(lambda qs: reversed(qs), Qubit**2)


def trace_leaks():
    with trace(Qubit, Bit) as t:
        q, _b = t.inputs
        t.output(q)


def box_captures():
    def f(q):
        outer = qinit()

        @circuit(boxed=True)
        def inner(q):
            return cx(outer, q)

        return inner(q)

    box(f, Qubit)


def handle_outlives_its_trace():
    with trace() as first:
        q = qinit()
        first.output(q)
    with trace():
        h(q)


def lift_captures():
    with trace():
        q = qinit()
        quipc.lift(lambda: h(q))


def branch_on_a_bit():
    def f(b, q):
        if b:
            q = x(q)
        return b, q

    box(f, Bit, Qubit)


def handle_copied():
    box(lambda q: (q, copy.copy(q)), Qubit)


def handle_constructed():
    box(lambda: Qubit())


def gate_on_a_bit():
    box(lambda q: h(measure(q)), Qubit)


def gate_on_an_index():
    box(lambda qs: cx(0, 1), Qubit**2)


def angle_after_the_wire():
    box(lambda q: rz(q, 0.5), Qubit)


def angle_is_nan():
    box(lambda q: rz(float("nan"), q), Qubit)


def pattern_too_large():
    box(lambda qs, q: mcx(qs, q, on=0b100), Qubit**2, Qubit)


def size_given_as_value():
    box(lambda: qinit(3))


def annotation_broken():
    @circuit
    def f(qs: Annotated[list[Qubit], 4]):
        return qs

    box(f, Qubit**3)


def box_lacks_a_type():
    box(layer)


def box_lacks_a_parameter():
    box(rz, Qubit)


def box_given_a_number():
    box(layer, 8)


def type_multiplied():
    box(layer, Qubit * 8)


def box_returns_a_number():
    box(lambda q: (q, 3), Qubit)


def ragged_list():
    box(lambda a, b: [a, measure(b)], Qubit, Qubit)


def applied_to_another_size():
    c = box(layer, Qubit**2)
    box(lambda qs: c(qs), Qubit**3)


def function_for_a_circuit():
    quipc.flatten(layer)


def controls_not_a_list():
    box(lambda c, q: quipc.controlled(h)(c, q), Qubit, Qubit)


def repeat_changes_type():
    box(lambda q: quipc.repeat(3, measure, q), Qubit)


def repeat_count_is_a_float():
    box(lambda q: quipc.repeat(1e6, h, q), Qubit)


def inverse_changes_type():
    def grow(q):
        return cx(q, qinit())

    box(quipc.inverse(grow), Qubit)


def action_changes_type():
    box(lambda qs: quipc.with_computed(layer, tuple, qs), Qubit**2)


def controlled_call_reorders():
    @circuit
    def grow(a, b):
        return b, a, qinit()

    def f(c, a, b):
        with control(c):
            return grow(a, b)

    box(f, Qubit**3)


def measure_under_a_qubit():
    def f(c, q):
        with control(c):
            b = measure(q)
        return c, b

    box(f, Qubit, Qubit)


def measure_under_a_bit():
    def f(c, q):
        with control(c):
            b = measure(q)
        return c, b

    box(f, Bit, Qubit)


def inverse_of_a_measurement():
    c = box(lambda q: measure(h(q)), Qubit)
    quipc.inverse(c)


def outside_any_trace():
    layer([])


def gate_after_output():
    with trace(Qubit) as t:
        t.output(t.inputs)
        qinit()


def trace_without_output():
    with trace(Qubit) as t:
        h(t.inputs)


def bound_exceeded():
    @quipc.bounded(gates=lambda qs: len(qs))
    @circuit
    def f(qs):
        return layer(layer(qs))

    box(f, Qubit**3)


def too_many_wires():
    box(layer, Qubit**10**9)


def form_of_the_wrong_type():
    def under_one(c, a, b):
        return quipc.gates.ccx(c, a, b)

    @circuit(controlled=under_one)
    def f(a, b):
        return cx(a, b)

    box(f, Qubit, Qubit)


def form_lacks_a_parameter():
    def undo(q):
        return rz(-0.5, q)

    @circuit(inverse=undo)
    def f(q, angle):
        return rz(angle, q)

    box(f, Qubit, angle=0.5)


def form_lacks_a_plain_result():
    def undo(q):
        return rz(-0.5, q)

    @circuit(inverse=undo)
    def f(q):
        return rz(0.5, q), 5

    box(lambda q: f(q)[0], Qubit)


def form_is_no_function():
    circuit(inverse=True)


def form_leaks():
    def undo(q, work):
        return q

    @circuit(inverse=undo)
    def f(q):
        return cx(q, qinit())

    box(f, Qubit)


def form_captures():
    def main(c, q):
        @circuit(controlled=lambda _, q: cx(c, q))
        def f(q):
            return x(q)

        return c, f(q)

    box(main, Qubit, Qubit)


def form_of_a_body_that_measures():
    @circuit(inverse=lambda b: qinit())
    def f(q):
        return measure(q)

    box(f, Qubit)


def form_without_end():
    def undo(q):
        return quipc.inverse(f)(q)

    @circuit(inverse=undo)
    def f(q):
        return h(q)

    box(f, Qubit)
