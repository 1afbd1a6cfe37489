"""A huge circuit is cut short, with a note."""

import pytest

import quipc
from quipc import Qubit
from quipc import gates as g
from quipc.ir.builder import Builder
from quipc.ir.nodes import Op
from tests.drawing.gallery import nest


def long(count):
    builder, op = Builder(Qubit), Op.of("t")
    for _ in range(count):
        builder.add(op, (0,))
    return builder.finish(Qubit, (0,))


def wide(qs):
    qs = g.barrier(g.h(qs))
    qs[0], qs[-1] = g.cx(qs[0], qs[-1])
    qs[1:], qs[0] = g.mcx(qs[1:], qs[0])
    return g.measure(quipc.box(g.x, Qubit ** len(qs)).named("all")(qs)[::-1])


@pytest.mark.parametrize(
    "make",
    [
        lambda: long(10**5),
        lambda: quipc.box(wide, Qubit**10**4),
        lambda: quipc.box(lambda: g.qinit(size=10**4)),
        lambda: nest(200, calls=2),
        lambda: nest(200, calls=2, leaf=lambda q: q, name=""),
        lambda: nest(200, times=2),
        lambda: nest(5000),
    ],
    ids=["long", "wide", "ancillas", "doubling", "doubling nothing", "repeats", "deep"],
)
def test_every_form_is_small_and_says_so(make):
    drawing = quipc.draw(make(), expand=10**9)
    for form in str(drawing), drawing.svg(), drawing.latex().replace("\\ ", " "):
        assert "cut short" in form
        assert len(form) < 300_000


def test_a_deep_nest_opens_to_the_bottom():
    assert "┤ H ├" in str(quipc.draw(nest(5000), 5000))


def test_a_closed_nest_is_not_cut():
    text = str(quipc.draw(nest(200, calls=2)))
    assert text.count("level") == 2
    assert "cut" not in text


def test_a_frame_that_is_cut_says_so():
    circ = quipc.box(lambda q: quipc.repeat(7, long(500).named("body"), q), Qubit)
    assert "body ×7, cut short" in str(quipc.draw(circ, 1))


def test_a_gate_that_reaches_a_hidden_wire_shows_it(monkeypatch):
    def reach(qs):
        qs[2], qs[0] = g.cx(qs[2], qs[0])
        return qs

    monkeypatch.setenv("QUIPC_MAX_DRAWN_ROWS", "1")
    lines = str(quipc.draw(quipc.box(reach, Qubit**3))).splitlines()
    assert lines[:3] == ["qs[0] ──⊕──", "        │", "    ⋮   ⋮"]


def test_the_limits_are_exact_and_can_be_raised(monkeypatch):
    assert "cut" not in str(quipc.draw(long(400)))
    assert "cut" not in str(quipc.draw(quipc.box(g.h, Qubit**64)))
    assert str(quipc.draw(long(401))).count("┤ T ├") == 400
    monkeypatch.setenv("QUIPC_MAX_DRAWN_COLUMNS", "500")
    assert str(quipc.draw(long(401))).count("┤ T ├") == 401


def test_latex_stops_sooner_since_it_is_slow_to_compile():
    def layers(qs):
        for _ in range(300):
            qs = g.h(qs)
        return qs

    drawing = quipc.draw(quipc.box(layers, Qubit**10))
    assert "cut" not in str(drawing)
    assert r"cut\ short\ for\ LaTeX" in drawing.latex()
    assert 2000 <= drawing.latex().count(r"\gate{H}") < 2700
