"""Gates on a tensor with one axis of length 2 for each qubit, in place, fused where that pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quipc.simulation.actions import FLIP, PHASE, Action, Conditions

Amplitudes: TypeAlias = NDArray[np.complex128]

# The most axes in one fused matrix, in one fused table of phases, and in one piece of the tensor.
# A piece and its copy fit in a processor's second-level cache.
_MATRIX_AXES = 5
_TABLE_AXES = 14
_PIECE_AXES = 14
# A table spans the last few axes whether it needs them or not, to keep numpy's inner loop long.
_INNER_AXES = 5


def select(tensor: Amplitudes, conditions: Conditions) -> Amplitudes:
    """The view of the entries whose indices meet the conditions. Those axes are gone from it."""
    index: list[Any] = [slice(None)] * tensor.ndim
    for axis, value in conditions:
        index[axis] = value
    return tensor[(*index, ...)]


def squared_norm(amplitudes: Amplitudes) -> float:
    """The sum of the squares of the moduli."""
    return float(np.vdot(amplitudes, amplitudes).real)


def apply_action(tensor: Amplitudes, action: Action) -> None:
    """Applies one action whose wires are axes."""
    kind, conditions, target, data = action
    if kind == PHASE:
        chosen = select(tensor, conditions)
        chosen *= data
        return
    low = select(tensor, (*conditions, (target, 0)))
    high = select(tensor, (*conditions, (target, 1)))
    if kind == FLIP:
        saved = low.copy()
        low[...] = high
        high[...] = saved
    else:
        a, b, c, d = data
        low[...], high[...] = a * low + b * high, c * low + d * high


def apply_matrix(tensor: Amplitudes, matrix: Amplitudes, axes: Sequence[int]) -> None:
    """Applies a matrix to some axes, the first of which is the most significant in its indices."""
    others = [axis for axis in range(tensor.ndim) if axis not in axes]
    outer = max(tensor.ndim - max(_PIECE_AXES, len(axes) + 4), 0)
    # numpy copies quickly only along a long last run of axes, so the true last axis stays last.
    last = tensor.ndim - 1 in axes and tensor.ndim - 2 in axes
    inner = [*others[outer:], *axes] if last else [*axes, *others[outer:]]
    view = tensor.transpose(*others[:outer], *inner)
    for index in product((0, 1), repeat=outer):
        piece = select(view, tuple(enumerate(index)))
        if last:
            piece[...] = (piece.reshape(-1, len(matrix)) @ matrix.T).reshape(piece.shape)
        else:
            piece[...] = (matrix @ piece.reshape(len(matrix), -1)).reshape(piece.shape)


def apply_fused(tensor: Amplitudes, queue: Sequence[Action]) -> None:
    """Applies many actions in few passes over a large tensor."""
    inner = (1 << tensor.ndim) - (1 << max(tensor.ndim - _INNER_AXES, 0))
    waiting = [_Waiting(action) for action in queue]
    while waiting:
        block, block_axes = _gather(waiting, 0, _MATRIX_AXES, False)
        table, table_axes = _gather(waiting, inner, _TABLE_AXES, True)
        taken = table if 2 * len(table) >= len(block) else block
        if len(taken) < 2 and (not taken or taken[0].action.conditions):
            taken = taken or waiting[:1]
            apply_action(tensor, taken[0].action)
        elif taken is table:
            axes = _listed(table_axes)
            factors = np.ones((2,) * len(axes), complex)
            for action in _relabelled(taken, axes):
                apply_action(factors, action)
            tensor *= factors.reshape([1 + (axis in axes) for axis in range(tensor.ndim)])
        else:
            axes = _listed(block_axes)
            matrix = np.eye(1 << len(axes), dtype=complex)
            for action in _relabelled(taken, axes):
                apply_action(matrix.reshape((2,) * len(axes) + (-1,)), action)
            apply_matrix(tensor, matrix, axes)
        done = set(taken)
        waiting = [item for item in waiting if item not in done]


class _Waiting:
    """An action, with the axes that it uses and the axis that it changes as masks."""

    __slots__ = ("action", "changes", "uses")

    def __init__(self, action: Action) -> None:
        self.action = action
        self.changes = 0 if action.kind == PHASE else 1 << action.target
        self.uses = self.changes | sum([1 << axis for axis, _ in action.conditions])


def _gather(
    waiting: list[_Waiting], axes: int, most: int, only_phases: bool
) -> tuple[list[_Waiting], int]:
    """Actions that can go first and lie on at most `most` axes, with those axes.

    An action passes an earlier one if neither changes an axis that the other uses.
    """
    taken = []
    used = changed = 0
    for item in waiting:
        blocked = item.uses & changed or item.changes & used or (only_phases and item.changes)
        if blocked or (axes | item.uses).bit_count() > most:
            used |= item.uses
            changed |= item.changes
        else:
            taken.append(item)
            axes |= item.uses
    return taken, axes


def _listed(axes: int) -> list[int]:
    return [axis for axis in range(axes.bit_length()) if axes >> axis & 1]


def _relabelled(items: list[_Waiting], axes: list[int]) -> Iterator[Action]:
    place = {axis: k for k, axis in enumerate(axes)}
    for item in items:
        kind, conditions, target, data = item.action
        conditions = [(place[axis], value) for axis, value in conditions]
        yield Action(kind, conditions, place.get(target, -1), data)
