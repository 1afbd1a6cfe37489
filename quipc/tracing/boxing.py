"""From functions to circuits and back: `trace`, `box` and `apply`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from quipc.errors import TraceError, user_site
from quipc.ir.circ import ARGUMENTS, Circ, as_circ
from quipc.ir.collector import building
from quipc.ir.nodes import Call
from quipc.ir.slot import CURRENT
from quipc.ir.types import UNIT, BundleType, TupleType, Wire, as_type
from quipc.tracing.bundles import bundle, replace_wires, shape_of, type_of, wires_of
from quipc.tracing.calls import record
from quipc.tracing.recorder import Recorder, require_open
from quipc.tracing.scopes import is_core
from quipc.tracing.signatures import (
    Arguments,
    annotated_types,
    arrange,
    as_function,
    by_name,
    name_of,
)


def _joined(types: Sequence[BundleType]) -> BundleType:
    return types[0] if len(types) == 1 else TupleType(types)


class trace:
    """The circuit monad: records the gates of a `with` block on fresh wires of the given types.

    Traces nest, and are separate for each thread and asyncio task.

    Attributes:
        inputs: The input bundle; a tuple of bundles if there are several types.

    Examples:
        >>> with quipc.trace(Qubit) as t:
        ...     t.output((measure(h(t.inputs)), "coin"))
        >>> t.circuit, t.value
        (Circ(Qubit, Bit), (Bit, 'coin'))
    """

    inputs: Any

    def __init__(self, *types: object) -> None:
        self._input_type = _joined([as_type(written) for written in types])
        self._recorder: Recorder | None = None
        self._ended: tuple[Circ, Any] | None = None

    def __enter__(self) -> trace:
        if self._recorder is not None:
            raise TraceError("a trace runs only once", help="write `with quipc.trace(...)` anew")
        self._site = user_site()
        frame = sys._getframe(1)
        while frame.f_globals.get("__name__") == "contextlib" and frame.f_back is not None:
            frame = frame.f_back
        self._recorder = recorder = Recorder(self._input_type, frame, frame.f_lasti)
        self.inputs = bundle(self._input_type, iter(recorder.handles(recorder.inputs, self._site)))
        self._token = CURRENT.set(recorder.turn)
        building.__enter__()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._recorder is not None
        building.__exit__()
        CURRENT.reset(self._token)
        self._recorder.close()
        if kind is None and self._ended is None:
            raise TraceError(
                "this trace has no output",
                at=self._site,
                help="end the block with `t.output(wires)`, or `t.output(())` if none are left",
            )

    def output(self, v: object) -> None:
        """Ends the trace with the result `v`, which holds every live wire and any plain values."""
        recorder = self._recorder
        if recorder is not None:
            require_open(recorder, "`output` was called")
        if recorder is None or CURRENT.get() is not recorder.turn or recorder.depth:
            raise TraceError(
                "`output` must be called directly in its trace's `with` block",
                help="call it after any inner trace, `control`, `parallel` or `ancillas` block",
            )
        circ = recorder.finish(shape_of(v, ragged=False), recorder.conclude(v), "circuit")
        self._ended = circ, replace_wires(v, map(type, wires_of(v)))
        recorder.close()

    def _end(self) -> tuple[Circ, Any]:
        if self._ended is None:
            raise TraceError("this trace has no output yet", help="call `t.output(wires)` first")
        return self._ended

    @property
    def circuit(self) -> Circ:
        """The circuit that was recorded."""
        return self._end()[0]

    @property
    def value(self) -> Any:
        """The output, with its plain values kept and each wire replaced by its type."""
        return self._end()[1]


def box(f: Callable[..., object], /, *types: object, **params: object) -> Circ:
    """Traces `f` alone and returns its circuit.

    Args:
        f: Any callable that captures no wire and returns a bundle.
        *types: One for each wire argument. One tuple or list type is spread over a function that
            needs that many arguments. With none, those in the annotations are used.
        **params: The function's other arguments.

    Examples:
        >>> quipc.box(rz, Qubit**3, angle=0.5)
        Circ(Qubit**3, Qubit**3)
    """
    name = name_of(as_function(f, "box"))
    shapes = [as_type(written) for written in types] or annotated_types(f, params)

    labels: list[tuple[str, BundleType]] = []

    def arguments(wires: Iterator[Wire]) -> Arguments:
        given = arrange(f, tuple([bundle(shape, wires) for shape in shapes]), params)
        labels[:] = _labels(f, given, params)
        return given

    def type_result(result: object) -> BundleType:
        return UNIT if result is None else type_of(result, f"what the boxed `{name}` returns")

    recording = record(f, _joined(shapes), arguments, name, type_result)
    circ = _unwrapped(recording.circ, recording.call(f))
    if labels:
        circ.facts.setdefault(ARGUMENTS, tuple(labels))
    return circ


def _unwrapped(circ: Circ, call: Call) -> Circ:
    """The box that `circ` only calls, with the types of `circ`; or else `circ` itself."""
    if call.label != Call(circ).label or call.body is circ:
        return circ
    if (call.body.input_type, call.body.output_type) == (circ.input_type, circ.output_type):
        return call.body
    return call.body._replace(input_type=circ.input_type, output_type=circ.output_type)


def _labels(
    f: Callable[..., object], given: Arguments, params: Mapping[str, object]
) -> list[tuple[str, BundleType]]:
    """The names and types of the wire arguments, in flat order, if they are a user's."""
    if isinstance(f, Circ) or is_core(str(getattr(f, "__module__", ""))):
        return []
    named = {name: value for name, value in by_name(f, *given).items() if name not in params}
    wires = {name: found for name, value in named.items() if (found := wires_of(value))}
    order = sorted(wires, key=lambda name: wires[name][0]._wire)
    return [(name, shape_of(named[name])) for name in order]


def apply(c: Circ, *wires: object) -> Any:
    """Appends the circuit `c` to the current trace, as one step. `c(*wires)` does the same.

    It takes the input bundle whole or spread, and returns the output bundle.

    Examples:
        >>> entangle = quipc.box(cx, Qubit, Qubit)
        >>> quipc.box(lambda a, b: quipc.apply(entangle, h(a), b), Qubit, Qubit)
        Circ(Qubit * Qubit, Qubit * Qubit)
    """
    return as_circ(c, "apply")(*wires)
