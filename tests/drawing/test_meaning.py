"""A picture, read as a person would read it, means what its circuit means."""

import itertools
import re

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from quipc.drawing.figure import Shape
from quipc.drawing.layout import lay_out
from tests.programs import CLIFFORD_T, gate_matrix, programs, under

SPELLED = {"†": "dg", "√": "s"}


def in_order(figure):
    """The marks from left to right, with those in a repeat's frame as often as it says."""
    repeats = [
        (frame, int(found[1]))
        for frame in reversed(figure.frames)
        if (found := re.search(r"×(\d+)$", frame.label.text))
    ]
    runs = []
    for mark in itertools.chain(*figure.columns):
        row = mark.glyphs[0].top
        around = [
            [(frame.first, frame.top, k) for k in range(times)]
            for frame, times in repeats
            if frame.first < mark.column < frame.last and frame.top <= row <= frame.bottom
        ]
        runs += [((*run, (mark.column, row, 0)), mark) for run in itertools.product(*around)]
    return [mark for _, mark in sorted(runs, key=lambda run: run[0])]


def apply(state, matrix, rows):
    """`state` has an axis for each row, and a last one for the input."""
    count = len(rows)
    moved = np.moveaxis(state, rows[::-1], range(count))
    acted = (matrix @ moved.reshape(2**count, -1)).reshape(moved.shape)
    return np.moveaxis(acted, range(count), rows[::-1])


def act(state, mark):
    dots = [g for g in mark.glyphs if g.shape in (Shape.CONTROL, Shape.OPEN_CONTROL)]
    rest = [g for g in mark.glyphs if g not in dots]
    on = [int(dot.shape is Shape.CONTROL) for dot in dots]
    # The targets are read from the top down, unless they are numbered.
    ports = {row: k for glyph in rest for row, k in glyph.ins.items()}
    targets = [row for glyph in rest for row in range(glyph.top, glyph.bottom + 1)]
    rows = [dot.top for dot in dots] + sorted(targets, key=lambda row: ports.get(row, row))
    if not rest:
        return apply(state, under(on, -np.eye(1)), rows)
    shape, text = rest[0].shape, rest[0].label.text
    if text == "reorder":
        ins = {k: row for glyph in rest for row, k in glyph.ins.items()}
        outs = {k: row for glyph in rest for row, k in glyph.outs.items()}
        sources, targets = [ins[k] for k in sorted(ins)], [outs[k] for k in sorted(ins)]
        idle = [row for row in range(state.ndim - 1) if row not in sources + targets]
        return np.moveaxis(state, sources + idle, targets + idle)
    if shape is Shape.BARRIER or text in ("|0⟩", "⟨0|"):
        return state
    name = {Shape.TARGET: "x", Shape.END: "x", Shape.SWAP: "swap"}.get(shape)
    name = name or "".join(SPELLED.get(c, c) for c in text.lower())
    matrix = gate_matrix("iswap").conj() if name == "iswapdg" else gate_matrix(name)
    return apply(state, under(on, matrix), rows)


@settings(max_examples=150)
@given(programs(gates=CLIFFORD_T))
def test_the_open_picture_has_the_programs_unitary(program):
    figure = lay_out(program.circuit(), 100)
    height, n, marks = len(figure.wires), program.n, in_order(figure)
    assume(not figure.notes and height <= 8 and len(marks) < 1500)
    state = np.eye(2**height, 2**n, dtype=complex).reshape((2,) * height + (-1,))
    state = np.moveaxis(state, range(height), range(height)[::-1])
    for mark in marks:
        state = act(state, mark)
    labelled = {int(label.text.split()[1]): row for row, label in figure.outputs.items()}
    outputs = [labelled.get(k, k) for k in range(n)]
    assert sorted(outputs) == [row for row, kinds in enumerate(figure.wires) if kinds[-1]]
    state = np.moveaxis(state, outputs[::-1], range(height - n, height))
    assert np.allclose(state.reshape(-1, 2**n)[: 2**n], program.matrix())


@settings(max_examples=120)
@given(programs(bits=2), st.integers(0, 3))
def test_nothing_overlaps_and_every_wire_is_accounted_for(program, expand):
    circ = program.circuit()
    figure = lay_out(circ, expand)
    cells = [
        (mark.column, row)
        for mark in itertools.chain(*figure.columns)
        for row in range(mark.glyphs[0].top, mark.glyphs[-1].bottom + 1)
    ]
    cells += [
        (column, row)
        for frame in figure.frames
        for column in (frame.first, frame.last)
        for row in range(frame.top, frame.bottom + 1)
    ]
    assert len(cells) == len(set(cells))
    for mark in itertools.chain(*figure.columns):
        for glyph in mark.glyphs:
            before, after = figure.wires[glyph.top][mark.column : mark.column + 2]
            assert before or after
            if glyph.shape is Shape.END:
                assert not (before and after)
    assume(not any("cut short" in note.text for note in figure.notes))
    labelled = {int(label.text.split()[1]): row for row, label in figure.outputs.items()}
    ends = {row: kinds[-1] for row, kinds in enumerate(figure.wires) if kinds[-1]}
    assert ends == {labelled.get(k, k): kind for k, kind in enumerate(circ.outputs)}
