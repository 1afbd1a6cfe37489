"""Shows an operation to a user's weight, and refuses what a family does not know of it."""

from __future__ import annotations

from typing import Any, NamedTuple, NoReturn

from quipc.errors import InferenceError
from quipc.ir.nodes import Op
from quipc.ir.table import ANDS
from quipc.ir.types import Bit

_ALWAYS_KNOWN = ("name", "gate", "is_gate", "is_clifford", "targets")
_LISTS_OF_WIRES = ("controls", "inputs", "outputs")


class Unknowns(NamedTuple):
    """What is only an example in a circuit that stands for a leaf.

    Attributes:
        params: Its angles, or its `k`.
        signs: The signs and the order of the leaf's controls.
        number: The number of those.
    """

    params: bool = False
    signs: bool = False
    number: bool = False

    def of(self, op: Op, is_decomposed: bool) -> Unknowns:
        """Those that bear on one operation. A decomposition keeps only the bit controls."""
        kept = any(control.wire is Bit or not is_decomposed for control in op.controls)
        params = self.params or (self.signs and op.gate.name in ANDS)
        return Unknowns(params and bool(op.params), kept and self.signs, kept and self.number)


class Veiled:
    """Stands for an `Op`. `refusal` is kept, since the user's code may catch it."""

    def __init__(self, op: Op, unknowns: Unknowns) -> None:
        self._op, self._unknowns = op, unknowns
        self.refusal: InferenceError | None = None

    def refuse(self, what: str) -> NoReturn:
        self.refusal = InferenceError(
            f"the weight reads {what} of this `{self._op.name}`, which is not known at every size",
            help="weigh it by `op.name` alone, or cost one size with `quipc.box`",
        )
        raise self.refusal

    def __getattr__(self, name: str) -> Any:
        found, unknowns = getattr(self._op, name), self._unknowns
        if name == "params" and unknowns.params:
            self.refuse("the value" if "value" in self._op.gate.params else "the angle")
        if name in _LISTS_OF_WIRES and unknowns.number:
            self.refuse("the number of controls")
        if name in _LISTS_OF_WIRES and unknowns.signs:
            return _LengthOnly(len(found), self)
        if name not in (*_ALWAYS_KNOWN, *_LISTS_OF_WIRES, "params"):
            self.refuse(f"`{name}`")
        return found

    def _refuse_all(self, *_: object) -> NoReturn:
        self.refuse("the whole")

    __eq__ = __hash__ = __repr__ = _refuse_all


class _LengthOnly:
    def __init__(self, length: int, owner: Veiled) -> None:
        self._length, self._owner = length, owner

    def __len__(self) -> int:
        return self._length

    def _refuse(self, *_: object) -> NoReturn:
        self._owner.refuse("the signs or the order of the controls")

    __iter__ = __getitem__ = __getattr__ = __eq__ = __hash__ = __repr__ = _refuse
