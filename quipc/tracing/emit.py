"""Recording a gate: a fast path for bare qubits, and the general path that it falls back on.

The fast paths are written out for each arity, because a loop would double the time per gate.
Each is called by a gate function, so the user's frame is two up. Each makes its handles first,
since a call is where Python may switch threads, and none should come between check and record.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from sys import _getframe
from typing import Any, Protocol

from quipc.errors import BundleTypeError, Site
from quipc.ir.builder import wrap
from quipc.ir.nodes import Node, Op, Parallel
from quipc.ir.slot import CURRENT
from quipc.ir.types import Bit, Qubit, Wire, WireType
from quipc.tracing.bundles import Q, describe, plain_parts, replace_wires, wires_of
from quipc.tracing.parameters import as_pattern
from quipc.tracing.parametrised import Parametrised
from quipc.tracing.recorder import Recorder, active

_current = CURRENT.get
# Calls the class past the refusal that users get, which is quicker than `object.__new__`.
_fresh: Callable[[], Qubit] = type.__call__.__get__(Qubit)


def caller(depth: int = 1) -> Site:
    """Where the function that asks was called from, or `depth` calls further out."""
    frame = _getframe(depth + 1)
    return frame.f_code, frame.f_lasti


class _OneQubit(Protocol):
    def __call__(self, op: Op | Parametrised, q: Q, value: object = None, /) -> Q: ...


def _one(op: Any, q: Any, value: object = None) -> Any:
    """Records a one-qubit gate on a qubit, or on each qubit of a bundle."""
    if type(op) is not Op:
        if type(value) is op.exact and value == (setting := op.last.next).value:
            op.last = setting
            op = setting.op
        else:
            op = op.at(value)
    frame, r = _getframe(2), _fresh()
    trace = _current().fast
    if type(q) is not Qubit or q._owner is not trace:
        return layer(op, q, caller(2))
    q._owner = r._made = frame.f_code, frame.f_lasti
    r._owner = trace
    r._wire = wire = q._wire
    trace.live[wire] = r
    if (wires := trace.shared.get(wire)) is None:
        wires = trace.shared[wire] = (wire,)
    trace.nodes.append(op)
    trace.ins.append(wires)
    return r


one: _OneQubit = _one


def two(op: Any, a: Qubit, b: Qubit, value: object = None) -> tuple[Qubit, Qubit]:
    """Records an `Op` on two qubits, or a `Parametrised` at `value`."""
    is_new = False
    if type(op) is not Op:
        if type(value) is op.exact and value == (setting := op.last.next).value:
            op.last = setting
            op = setting.op
        else:
            gate, op = op, op.at(value)
            is_new = op is not gate.last.op
    frame = _getframe(2)
    c, d = _fresh(), _fresh()
    trace = _current().fast
    if (
        type(a) is not Qubit
        or type(b) is not Qubit
        or a._owner is not trace
        or b._owner is not trace
        or a is b
    ):
        a, b = fixed(op, (a, b), caller(2))
        return a, b
    a._owner = b._owner = c._made = d._made = frame.f_code, frame.f_lasti
    c._owner = d._owner = trace
    c._wire = i = a._wire
    d._wire = j = b._wire
    live = trace.live
    live[i] = c
    live[j] = d
    wires = i, j
    if is_new:
        # Sharing takes time, so it is only for a gate whose angle has already cost time and memory.
        wires = trace.shared.setdefault(wires, wires)
    trace.nodes.append(op)
    trace.ins.append(wires)
    return c, d


def three(op: Op, a: Qubit, b: Qubit, c: Qubit) -> tuple[Qubit, Qubit, Qubit]:
    """Records a gate on three qubits."""
    frame = _getframe(2)
    d, e, f = _fresh(), _fresh(), _fresh()
    trace = _current().fast
    if not (
        type(a) is type(b) is type(c) is Qubit
        and a._owner is b._owner is c._owner is trace
        and a is not b is not c is not a
    ):
        a, b, c = fixed(op, (a, b, c), caller(2))
        return a, b, c
    a._owner = b._owner = c._owner = d._made = e._made = f._made = frame.f_code, frame.f_lasti
    d._owner = e._owner = f._owner = trace
    d._wire, e._wire, f._wire = i, j, k = wires = a._wire, b._wire, c._wire
    live = trace.live
    live[i], live[j], live[k] = d, e, f
    trace.nodes.append(op)
    trace.ins.append(wires)
    return d, e, f


def many(row: str, controls: Q, target: Qubit, on: object) -> tuple[Q, Qubit]:
    """Records the row `x` or `z` under any number of controls."""
    trace = tracing(name := f"mc{row}")
    handles = handles_in(controls, name)
    if type(target) is not Qubit:
        raise _wrong_wire(f"the target of `{name}` must be a Qubit", target, Qubit)
    op = Op.of(row, on=as_pattern(on, len(handles)))
    fresh = record(trace, op, [*handles, target], caller(2))
    return replace_wires(controls, iter(fresh)), fresh[-1]


def tracing(name: str) -> Recorder:
    """The trace that the gate called `name` goes into."""
    return active(f"`{name}` was used")


def record(trace: Recorder, node: Node, handles: Sequence[Wire], site: Site) -> list[Any]:
    """Records one node on handles of the right types."""
    return trace.run(handles, site, lambda ins: trace.add(node, ins))


def fixed(op: Op, wires: tuple[Any, ...], site: Site) -> list[Any]:
    """Records an operation that takes one bare wire for each argument."""
    trace = tracing(name := op.name)
    for k, (wire, kind) in enumerate(zip(wires, op.inputs)):
        if type(wire) is not kind:
            raise _wrong_wire(f"wire {k + 1} of `{name}` must be a {kind}", wire, kind)
    return record(trace, op, wires, site)


def handles_in(value: object, name: str, kind: WireType | None = Qubit) -> list[Wire]:
    """The handles of a bundle that `name` takes, all of type `kind` if one is given."""
    handles = wires_of(value)
    wrong = [*plain_parts(value), *(h for h in handles if kind and type(h) is not kind)]
    if wrong:
        needed = f"a {kind} or a bundle of them" if kind else "a wire or a bundle of wires"
        raise _wrong_wire(f"`{name}` takes {needed}", value, kind, wrong[0])
    return handles


def _wrong_wire(
    rule: str, value: object, kind: WireType | None, *culprit: object
) -> BundleTypeError:
    [wrong] = culprit or [value]
    if isinstance(wrong, Bit) and kind is Qubit:
        advice = "a measured wire is a Bit; to let it steer a gate, write `with quipc.control(b):`"
    elif isinstance(wrong, int) and rule.startswith("`control`"):
        advice = (
            "pass handles, and give the value that they fire on by keyword: `control(bs, on=1)`"
        )
    elif isinstance(wrong, int):
        advice = "gates take handles, not indices: write `qs[0] = h(qs[0])`"
    elif isinstance(wrong, WireType):
        advice = f"`{wrong}` is a type; get a wire from `qinit()`, or take one as an argument"
    elif wrong is None:
        advice = "look for a function that lacks its `return`"
    elif isinstance(wrong, list | tuple):
        advice = "pass single wires, and loop over a register; a gate on several returns a tuple"
    else:
        advice = "pass handles: a function's wire arguments, or what a gate or `qinit()` returned"
    return BundleTypeError(f"{rule}, and was given {describe(value)}", help=advice)


def layer(op: Op, value: object, site: Site) -> Any:
    """Records a one-qubit operation on each qubit of a bundle, side by side."""
    trace = tracing(op.name)
    handles = handles_in(value, op.name)
    if not handles:
        return replace_wires(value, iter(()))
    node = op if len(handles) == 1 else Parallel([wrap(op)] * len(handles))
    return replace_wires(value, iter(record(trace, node, handles, site)))
