"""Columns, the integers whose bit r is a wire's value in row r, to and from arrays."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[np.bool_]


def pack(table: Iterable[Table]) -> list[int]:
    """The column for each line of a table."""
    return [
        int.from_bytes(np.packbits(line, bitorder="little").tobytes(), "little") for line in table
    ]


def table_of(columns: Collection[int], rows: int) -> Table:
    """A table with a line for each column."""
    lines = _bytes_of(columns, rows)
    return np.unpackbits(lines, axis=1, count=rows, bitorder="little").view(np.bool_)


def unpack(column: int, rows: int) -> Table:
    """A column as an array with an entry for each row."""
    line: Table = table_of([column], rows)[0]
    return line


def columns_of(values: Collection[int], width: int, copies: int = 1) -> list[int]:
    """The columns of `width` wires, where each value fills one row, or a multiple of 8."""
    table = table_of(values, width).view(np.uint8)
    if copies == 1:
        return _downwards(table)
    return _numbers((table * np.uint8(255)).repeat(copies // 8, axis=0).T)


def values_of(columns: Collection[int], rows: int, step: int = 1) -> list[int]:
    """The value of all the wires in each row, or in every so many: a multiple of 8."""
    if step == 1:
        return columns_of(columns, rows)
    return _downwards(_bytes_of(columns, rows)[:, :: step // 8] & np.uint8(1))


def _downwards(table: NDArray[np.uint8]) -> list[int]:
    """The integers whose digits run down a table. `packbits` is ten times slower that way."""
    lines, count = table.shape
    padded = np.zeros(((lines + 7) // 8, 8, count), np.uint8)
    padded.reshape(8 * len(padded), count)[:lines] = table
    return _numbers(np.einsum("ijk,j->ki", padded, 1 << np.arange(8, dtype=np.uint8)))


def _bytes_of(numbers: Collection[int], bits: int) -> NDArray[np.uint8]:
    length = (bits + 7) // 8
    if length == 8:
        return np.fromiter(numbers, "<u8", len(numbers)).view(np.uint8).reshape(-1, 8)
    joined = b"".join([number.to_bytes(length, "little") for number in numbers])
    return np.frombuffer(joined, np.uint8).reshape(len(numbers), length)


def _numbers(lines: NDArray[np.uint8]) -> list[int]:
    count, length = lines.shape
    if length <= 8:
        words = np.zeros((count, 8), np.uint8)
        words[:, :length] = lines
        numbers: list[int] = words.view("<u8").ravel().tolist()
        return numbers
    texts = np.ascontiguousarray(lines).view(f"V{length}").ravel().tolist()
    return [int.from_bytes(text, "little") for text in texts]
