"""Pictures as text."""

import math
import textwrap
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import quipc
from quipc import Bit, Qubit
from quipc import gates as g
from quipc.drawing.labels import angle, number
from quipc.ir.nodes import Control
from quipc.ir.table import GATES
from tests.drawing import gallery
from tests.programs import programs


def drawn(f, *types, expand=0):
    return str(quipc.draw(nameless(quipc.box(f, *types)), expand))


def nameless(c):
    """The circuit as a file has it, without the names of its arguments."""
    return quipc.from_json(quipc.to_json(c))


def picture(text):
    return textwrap.dedent(text).strip("\n")


def test_classical_wires_and_controls_of_either_sign():
    assert drawn(gallery.teleport, Qubit) == picture("""
                               ┌───┐  ┌───┐
        q0 ─────────────────●──┤ H ├──┤ M ╞═══════════○════discard
                  ┌───┐     │  └───┘  ├───┤           ║
             |0⟩──┤ H ├──●──⊕─────────┤ M ╞════●══════╬════discard
                  └───┘  │            └───┘  ┌─╨─┐  ┌─╨─┐
             |0⟩─────────⊕───────────────────┤ X ├──┤ Z ├─────────── out 0
                                             └───┘  └───┘
    """)


def test_an_ancilla_starts_at_its_first_use_and_its_row_serves_again():
    def twice(q):
        for value in 0, 1:
            q, work = g.cz(g.h(g.h(q)), g.qinit(value))
            g.qterm(work, value)
        return q

    def late(q):
        return twice(g.t(q))

    assert drawn(late, Qubit) == picture("""
             ┌───┐  ┌───┐  ┌───┐     ┌───┐  ┌───┐
        q0 ──┤ T ├──┤ H ├──┤ H ├──●──┤ H ├──┤ H ├──●───────
             └───┘  └───┘  └───┘  │  └───┘  └───┘  │
                            |0⟩───●───⟨0|    |1⟩───●──⟨1|
    """)


def test_a_box_on_scattered_wires_numbers_them_and_lets_the_others_pass():
    def scattered(a, b, c):
        c, a = gallery.turn(c, a)
        return a, b, c

    assert drawn(scattered, Qubit, Qubit, Qubit) == picture("""
             ┌────────┐
        q0 ──┤1 turn  ├──
             └───┬────┘
        q1 ──────┼───────
             ┌───┴────┐
        q2 ──┤0 turn  ├──
             └────────┘
    """)


def test_a_controlled_box_that_reorders_runs_straight_through_when_off():
    circ = quipc.controlled(quipc.box(gallery.turn, Qubit, Qubit), on=0)
    assert str(quipc.draw(nameless(circ))) == picture("""
        q0 ──────○───────○──
             ┌───┴────┐  │
        q1 ──┤0      1├──×──
             │  turn  │  │
        q2 ──┤1      0├──×──
             └────────┘
    """)


def test_an_open_repeat_ends_with_its_wires_ready_for_the_next_run():
    assert drawn(
        lambda a, b: quipc.repeat(5, gallery.turn, a, b), Qubit, Qubit, expand=1
    ) == picture("""
            ╭╌ turn ×5 ╌╌╌╌╌╌╌╌╌╌╌╌╌╌╮
            ╎  ┌───┐  ┌───────────┐  ╎
        q0 ────┤ T ├──┤1         0├────
            ╎  └───┘  │  reorder  │  ╎
        q1 ───────────┤0         1├────
            ╎         └───────────┘  ╎
            ╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯
    """)


def test_outputs_are_labelled_only_when_out_of_order():
    assert drawn(lambda a, b: (b, a), Qubit, Bit) == "q0 ──── out 1\n\nc0 ════ out 0"
    assert drawn(lambda a, b: (a, b), Qubit, Bit) == "q0 ────\n\nc0 ════"


def test_every_structure_is_named():
    text = drawn(gallery.structures, Qubit**4, Bit)
    wanted = ["turn†", "turn ×10^30", " parallel ", "oracle (opaque)", " compute ", " uncompute "]
    assert all(words in text for words in [*wanted, "Rz(π/4)", "global phase π/3"])


def test_a_gate_on_a_bundle_is_one_column_with_no_frame():
    text = drawn(lambda qs: g.x([g.h(qs[0]), qs[1]]), Qubit**2)
    assert "parallel" not in text
    assert len({line.index("X") for line in text.splitlines() if "X" in line}) == 1


def test_parallel_items_do_not_share_an_ancillas_row():
    @quipc.circuit
    def borrow(q):
        q, work = g.cz(q, g.qinit())
        g.qterm(work)
        return q

    def both(a, b):
        with quipc.parallel():
            return borrow(a), borrow(b)

    assert sum("|0⟩" in line for line in drawn(both, Qubit, Qubit).splitlines()) == 2


@pytest.mark.parametrize("expand", range(5))
def test_expand_opens_that_many_levels(expand):
    text = str(quipc.draw(gallery.nest(3), expand))
    assert text.count("╭") == min(expand, 3)
    assert ("┤ H ├" in text) == (expand >= 3)


def test_an_opaque_box_never_opens():
    oracle = quipc.opaque("oracle", Qubit, Qubit)
    assert "oracle† (opaque)" in str(quipc.draw(quipc.inverse(oracle), 9))
    assert "oracle (opaque)" in str(quipc.draw(oracle))


def test_what_has_no_wire_is_not_dropped():
    shift = quipc.box(lambda: g.gphase(math.pi / 2) or ()).named("shift")

    def phases(q):
        quipc.repeat(3, shift)
        with quipc.control(q, on=0):
            g.gphase(1.0)
        return q

    assert "Phase(1) if 0" in drawn(phases, Qubit)
    assert "shift ×3 on no wires" in drawn(phases, Qubit)
    assert "shift ×3 (global phase π/2) on no wires" in drawn(phases, Qubit, expand=1)


def test_a_phase_stays_with_the_repeat_that_multiplies_it():
    def step(q):
        g.gphase(math.pi / 8)
        return q

    text = drawn(lambda q: quipc.repeat(3, step, q), Qubit, expand=1)
    assert "step ×3 (global phase π/8)" in text
    assert text.count("phase") == 1


def test_circuits_with_no_wires():
    assert drawn(lambda qs: g.barrier(g.h(qs)), Qubit**0) == "an empty circuit, with no wires"
    assert drawn(lambda: g.gphase(math.pi) or ()) == "global phase π"


def test_every_row_of_the_table_has_a_picture_of_its_own():
    pictures = [str(quipc.draw(gallery.row_of_table(gate))) for gate in GATES.values()]
    assert len(set(pictures)) == len(GATES)


@pytest.mark.parametrize("name", ["h", "swap", "reset", "assume_equal", "measure_into"])
@pytest.mark.parametrize("kind", [Qubit, Bit])
def test_controls_show_their_sign(name, kind):
    for on, sign in enumerate("○●"):
        assert sign in str(quipc.draw(gallery.row_of_table(GATES[name], (Control(kind, on),))))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (math.pi / 4, "π/4"),
        (-3 * math.pi / 4, "-3π/4"),
        (2 * math.pi / 3, "2π/3"),
        (math.tau, "2π"),
        (math.pi / 2**45, "π/2^45"),
        (math.nextafter(math.pi / 4, 1), "0.7854"),
        (0.785398, "0.7854"),
        (1.00001, "1.000"),
        (1234.5678, "1235"),
        (1.0, "1"),
        (-0.0, "0"),
        (1e-5, "1e-05"),
        (5e-324, "4.941e-324"),
        (1e308, "1e+308"),
    ],
)
def test_an_angle_is_a_fraction_of_pi_only_when_exact(value, text):
    assert angle(value).text == text


def test_counts_of_any_size():
    values = [0, 999, 2**200, 10**5000, 3 * 10**5000, 10**5000 - 1]
    texts = ["0", "999", "2^200", "10^5000", "≈3.000·10^5000", "≈1.000·10^5000"]
    assert [number(value).text for value in values] == texts


@given(st.text(min_size=1, max_size=60) | st.sampled_from([*gallery.NAMES, gallery.UNPRINTABLE]))
def test_any_name_leaves_its_box_square(name):
    top, middle, bottom = str(quipc.draw(gallery.named([name]))).split("\n")
    assert middle.isprintable()
    assert cell_len(middle.removesuffix("──")) == len(top) == len(bottom)


def test_control_characters_are_spelled_out_and_long_names_are_clipped():
    text = str(quipc.draw(gallery.named(["a\nb\x1b", "x" * 10**6])))
    assert r"a\nb\x1b" in text
    assert "x" * 39 + "…" in text


@pytest.mark.parametrize("width", [60, 80, 200])
def test_folding_fits_the_terminal_and_loses_nothing(width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text = str(quipc.draw(gallery.nest(1, calls=90), 1))
    assert max(map(cell_len, text.splitlines())) <= width
    assert text.count("┤ H ├") == text.count(" level ") == 90


@given(programs(bits=2), st.integers(0, 3))
def test_random_programs_fit_the_terminal(program, expand):
    text = str(quipc.draw(program.circuit(), expand))
    assert max(map(cell_len, text.splitlines())) <= 100


def labels(c):
    return [
        line.split()[0] for line in str(quipc.draw(c)).splitlines() if "─" in line or "═" in line
    ]


class State(NamedTuple):
    data: list[Qubit]
    flag: Bit


def test_wires_are_labelled_by_the_arguments():
    def kept(a: Qubit, state: State):
        return a, state

    c = quipc.box(lambda a, b, pair: (a, b, pair), Qubit**2, Qubit, Qubit * Bit)
    assert labels(c) == ["a[0]", "a[1]", "b", "pair[0]", "pair[1]"]
    assert labels(quipc.box(lambda left, right: [left, right], Qubit**2)) == ["left", "right"]
    held = quipc.box(lambda s: State(s[0], s[1]), (Qubit**1, Bit)).output_type
    assert labels(quipc.box(kept, Qubit, held)) == ["a", "state.data[0]", "state.flag"]
    assert labels(nameless(c)) == ["q0", "q1", "q2", "q3", "c0"]
    assert nameless(c) == c and "pair" not in quipc.to_json(c)


def test_the_labels_last_through_passes_and_combinators():
    c = quipc.box(lambda x, y: quipc.repeat(2, lambda x, y: g.cz(*g.cz(x, y)), x, y), Qubit, Qubit)
    made = [quipc.flatten(c), quipc.optimize(c), quipc.decompose(c, "cx+u"), quipc.recycle(c)]
    for each in *made, quipc.find_ands(c), quipc.inverse(c), c.named("other"):
        assert {"x", "y"} <= set(labels(each))
    assert {"control[0]", "x", "y"} <= set(labels(quipc.controlled(c)))


def test_after_a_fold_ancillas_are_labelled_and_ended_rows_take_no_room(monkeypatch):
    def f(q):
        first, second = g.qinit(), g.qinit()
        q, first, second = g.ccx(q, first, second)
        g.qterm(first)
        for _ in range(9):
            q, second = g.cx(q, second)
        return q, second

    monkeypatch.setenv("COLUMNS", "30")
    assert str(quipc.draw(quipc.box(f, Qubit))).split("\n\n")[-1] == picture("""
            q «─●──●──●── out 0
                │  │  │
        anc 1 «─⊕──⊕──⊕── out 1
    """)
