"""Flame graphs of profiles."""

from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given

import quipc
from quipc import Qubit
from quipc import gates as g
from quipc.algebra import Count
from tests.drawing import gallery
from tests.programs import programs

SVG = "{http://www.w3.org/2000/svg}"


def flame(circ, cost="gates"):
    return quipc.draw(quipc.profile(circ, cost)).svg()


def bars(circ, cost="gates"):
    """Each frame's details, left edge, width and height above the first."""
    groups = list(ElementTree.fromstring(flame(circ, cost)).iter(SVG + "g"))
    rects = [{k: float(group[1].get(k)) for k in ("x", "y", "width", "height")} for group in groups]
    return [
        (group[0].text, r["x"] - rects[0]["x"], r["width"], (rects[0]["y"] - r["y"]) / r["height"])
        for group, r in zip(groups, rects)
    ]


def boxed(name, f, *types):
    return quipc.box(f, *(types or [Qubit])).named(name)


LEAF = boxed("leaf", g.t)
MIDDLE = boxed("middle", lambda q: quipc.repeat(2, LEAF, g.h(q)))
MAIN = boxed("main", lambda q: quipc.repeat(2, MIDDLE, LEAF(g.x(g.x(g.x(q))))))


def test_each_path_of_calls_is_as_wide_as_its_cost():
    assert bars(MAIN) == [
        ("main: 10 (100.0%) in 1 call", 0, 1000, 0),
        ("middle: 6 (60.0%) in 2 calls", 0, 600, 1),
        ("leaf: 1 (10.0%) in 1 call", 600, 100, 1),
        ("leaf: 4 (40.0%) in 4 calls", 0, 400, 2),
    ]


def test_a_box_that_costs_otherwise_under_a_control_is_marked_as_averaged():
    inner = boxed("inner", g.ccx, Qubit, Qubit, Qubit)

    def shared(a, b, c):
        return inner(*g.cx(a, b), c)

    both = boxed("shared", shared, Qubit, Qubit, Qubit)
    plain = boxed("plain", lambda *qs: both(*qs), Qubit, Qubit, Qubit)

    def traced(control, qs):
        qs = plain(*qs)
        with quipc.control(control):
            qs = both(*qs)
        return control, qs

    found = bars(quipc.box(traced, Qubit, Qubit**3), "toffoli_count")
    figures = {bar[0].split(" (")[0] for bar in found}
    assert figures == {"traced: 2", "plain: 1", "shared: 1", "inner: ≈0"}


def test_a_box_on_many_paths_is_exact_when_its_calls_are_alike():
    twice = boxed("twice", lambda q: MIDDLE(MAIN(q)))
    for circ in twice, quipc.controlled(twice), quipc.inverse(twice):
        assert "≈" not in flame(circ)
        assert {"leaf: 4", "leaf: 2", "leaf: 1"} < {bar[0].split(" (")[0] for bar in bars(circ)}


@given(programs())
def test_every_frame_stands_on_one_below(program):
    found = bars(program.circuit())
    for _, x, width, level in found[1:]:
        below = [bar for bar in found if bar[3] == level - 1]
        assert any(left - 0.02 <= x and x + width <= left + w + 0.02 for _, left, w, _ in below)


def test_astronomical_costs_and_deep_nests():
    circ = gallery.nest(2000, times=2**25)
    assert len(bars(circ)) == 48
    assert "cut short at 48 levels" in flame(circ)
    assert "about 2^50000" in flame(circ)


def test_paths_that_double_are_pruned_when_too_narrow():
    left = right = LEAF
    for _ in range(200):
        left, right = (boxed(name, lambda q, a=left, b=right: a(b(q))) for name in "lr")
    assert len(bars(left)) == 2**10 - 1
    assert "not drawn apart" in flame(left)


def test_a_crowd_of_boxes_with_one_name_shares_a_frame():
    def crowd(q):
        for k in range(2000):
            q = boxed("turn", lambda q, k=k: g.rz(k, q))(q)
        return q

    assert (
        bars(quipc.box(crowd, Qubit))[1][0] == "turn (2,000 boxes): 2,000 (100.0%) in 2,000 calls"
    )


@pytest.mark.parametrize(("weight", "total"), [(0.1, "0.6"), (Fraction(1, 4), "3/2")])
def test_weights_need_not_be_whole(weight, total):
    assert bars(MAIN, Count(lambda op: weight))[1][0] == f"middle: {total} (60.0%) in 2 calls"


def test_a_cost_of_zero_is_one_frame():
    assert bars(MAIN, "measurements") == [("main: 0 (100.0%) in 1 call", 0, 1000, 0)]


def test_a_negative_cost_is_refused():
    with pytest.raises(quipc.ExportError, match="negative cost in `middle`"):
        flame(MAIN, Count(lambda op: -1 if op.name == "h" else 1))


def test_names_stay_text():
    names = [bar[0].rpartition(": ")[0] for bar in bars(gallery.named(gallery.NAMES))]
    assert names[1:] == gallery.NAMES
    assert len(bars(gallery.named([gallery.UNPRINTABLE]))) == 2


def test_text_is_the_table_and_there_is_no_latex(tmp_path):
    profile = quipc.profile(MAIN, "gates")
    drawing = quipc.draw(profile)
    drawing.save(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text("utf-8") == drawing.svg()
    assert str(drawing) == str(profile)
    with pytest.raises(quipc.ExportError, match="no LaTeX form"):
        drawing.save(tmp_path / "a.tex")


def test_boxes_of_one_name_are_told_apart_by_type_or_share_a_frame():
    @quipc.circuit(boxed=True)
    def spin(qs, angle):
        return quipc.gates.rz(angle, qs)

    def both(qs):
        qs[:1] = spin(spin(qs[:1], 0.1), 0.2)
        return spin(qs, 0.1)

    titles = [bar[0].partition(":")[0] for bar in bars(quipc.box(both, Qubit**3))]
    assert titles == ["both", "spin on Qubit**3", "spin on Qubit**1 (2 boxes)"]
