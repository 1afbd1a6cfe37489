"""The labels of a picture's inputs: the names of the function's arguments, where they are known."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

from quipc.drawing.labels import Label, printable, words
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType, ListType, Qubit, RecordType, TupleType

_ROOM = 16


def input_labels(circ: Circ, rows: int) -> dict[int, Label]:
    """A label for each of the first inputs, such as `a[0]`; or else `q0` and `c0`."""
    arguments = circ._arguments
    if sum([shape.wire_count for _, shape in arguments]) == len(circ.inputs):
        paths = (path for name, shape in arguments for path in _paths(_short(name), shape))
        return dict(enumerate(map(words, islice(paths, rows))))
    numbers, labels = {"q": count(), "c": count()}, {}
    for row, kind in enumerate(circ.inputs[:rows]):
        letter = "q" if kind is Qubit else "c"
        k = next(numbers[letter])
        labels[row] = Label(f"{letter}{k}", f"{letter}_{{{k}}}")
    return labels


def _short(name: str) -> str:
    return printable(name, _ROOM)


def _paths(path: str, shape: BundleType) -> Iterator[str]:
    if isinstance(shape, RecordType):
        for field, part in zip(shape.fields, shape.parts):
            yield from _paths(f"{path}.{_short(field)}", part)
    elif isinstance(shape, TupleType):
        for k, part in enumerate(shape.parts):
            yield from _paths(f"{path}[{k}]", part)
    elif isinstance(shape, ListType):
        for k in range(shape.size if shape.wire_count else 0):
            yield from _paths(f"{path}[{k}]", shape.element)
    else:
        yield path
