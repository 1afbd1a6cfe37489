"""The two ways to run a user's function: inline in the current trace, or alone in a new one."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from quipc.errors import LinearityError, Site, user_site
from quipc.ir.builder import boundary, unwrap
from quipc.ir.circ import Circ, Wires
from quipc.ir.collector import building
from quipc.ir.nodes import Call
from quipc.ir.slot import CURRENT
from quipc.ir.types import BundleType, Wire
from quipc.tracing import diagnostics
from quipc.tracing.bundles import replace_wires, shape_of, shape_of_all, wires_of
from quipc.tracing.closures import captured_wires
from quipc.tracing.diagnostics import Callee
from quipc.tracing.recorder import Mark, Recorder, active
from quipc.tracing.signatures import (
    Arguments,
    Function,
    by_name,
    code_of,
    definition_of,
    name_of,
)


def _with_wires(
    args: tuple[Any, ...], kwargs: Mapping[str, Any], wires: Iterator[Wire]
) -> Arguments:
    fresh = tuple([replace_wires(value, wires) for value in args])
    return fresh, {name: replace_wires(value, wires) for name, value in kwargs.items()}


def _callee(f: Function, arguments: Arguments) -> Callee:
    return Callee(name_of(f), code_of(f), by_name(f, *arguments))


class Wrapper:
    """Runs a user's `function` and `forms`. The rest is quipc's own, and changes no circuit."""

    function: Function
    forms: tuple[Function, ...] = ()


class Inline(Wrapper):
    """A function that runs in the current trace, and consumes its arguments as a gate does."""

    def __init__(self, f: Function) -> None:
        self.function = f
        self._definition = definition_of(f)
        self.calling = f"`{name_of(f)}` was called"

    def __call__(
        self,
        args: tuple[Any, ...],
        kwargs: Mapping[str, Any],
        check_result: Callable[[Any], Any] | None = None,
        check_circuit: Callable[[Circ], None] | None = None,
    ) -> Any:
        """Calls it. `kwargs` are in the signature's order. If anything fails, all is undone."""
        trace, site = active(self.calling), user_site()
        values = (*args, *kwargs.values())
        given = wires_of(values)
        ins = trace.check(given)
        mark = trace.begin(site)
        trace.outermost = False
        trace.consume(given, site)
        others = trace.alive
        fresh = trace.handles(ins, self._definition)
        try:
            positional, named = _with_wires(args, kwargs, iter(fresh))
            result = self.function(*positional, **named)
            returned = wires_of(result)
            try:
                outs = trace.check(returned)
                balanced = trace.alive == others + len(outs)
            except LinearityError:
                balanced = False
            if not balanced:
                callee = _callee(self.function, _with_wires(args, kwargs, iter(fresh)))
                outs = _account_for(trace, mark, ins, result, callee)
            if check_result is not None:
                result = check_result(result)
            if check_circuit is not None:
                steps = trace.since(mark.start)
                check_circuit(trace.excerpt(steps, *boundary(steps, ins)))
            if mark.outermost:
                outs = trace.settle(
                    mark.start, ins, outs, lambda: (shape_of_all(values), shape_of(result))
                )
        except BaseException:
            _undo(trace, mark, given, site)
            raise
        trace.consume(returned, site)
        result = replace_wires(result, iter(trace.handles(outs, site)))
        trace.end(mark, site, outs)
        return result


def _own_handles(trace: Recorder, mark: Mark, ins: Wires) -> list[Wire]:
    """Those of the wires alive that a call was given or has started."""
    return trace.holding((*ins, *range(mark.first_wire, len(trace.kinds))))


def _account_for(trace: Recorder, mark: Mark, ins: Wires, result: object, callee: Callee) -> Wires:
    """The wires of `result`. Each other wire of the call must be held by a closure in it."""
    outs = trace.check(wires_of(result), callee)
    held = {*outs, *(handle._wire for handle in captured_wires(result) if handle._owner is trace)}
    if lost := [handle for handle in _own_handles(trace, mark, ins) if handle._wire not in held]:
        raise diagnostics.leaked(lost, result, callee)
    return outs


def _undo(trace: Recorder, mark: Mark, given: list[Wire], site: Site | None) -> None:
    ins = tuple([handle._wire for handle in given])
    if boundary(trace.cut(mark.start), ins)[0] != ins:
        trace.broken.append(site)
    trace.consume(_own_handles(trace, mark, ins), site)
    trace.alive += len(given)
    for handle in given:
        handle._owner = trace
        trace.live[handle._wire] = handle
    trace.end(mark, site)


class Recording(NamedTuple):
    """A function traced alone: its circuit, and its result with dead handles for wires."""

    circ: Circ
    result: Any

    def call(self, f: Function) -> Call:
        """The call of this recording of `f`. If `f` is a box already, it gets no second one."""
        if isinstance(f, Circ) or getattr(f, "boxed", False):
            node = unwrap(self.circ)
            if isinstance(node, Call):
                return node
        return Call(self.circ)

    def run(self, trace: Recorder, given: list[Wire], build: Callable[[Wires], Wires]) -> Any:
        """Lets `build` add steps of this recording's types, and returns a result like its own."""
        types = self.circ.input_type, self.circ.output_type
        return replace_wires(self.result, iter(trace.run(given, user_site(), build, lambda: types)))


def record(
    f: Function,
    input_type: BundleType,
    arguments: Callable[[Iterator[Wire]], Arguments],
    name: str,
    type_result: Callable[[Any], BundleType] = shape_of,
) -> Recording:
    """Traces `f` alone, on the `arguments` that are made from the new trace's inputs."""
    trace = Recorder(input_type, sys._getframe())
    fresh = trace.handles(trace.inputs, definition_of(f) or user_site())
    args, kwargs = arguments(iter(fresh))
    token = CURRENT.set(trace.turn)
    try:
        with building:
            result = f(*args, **kwargs)
        try:
            outs = trace.conclude(result)
        except LinearityError:
            outs = None
        # Describing the call is slow, so it waits until there is an error to word.
        if outs is None:
            outs = trace.conclude(result, _callee(f, arguments(iter(fresh))))
        circ = trace.finish(type_result(result), outs, name)
    finally:
        CURRENT.reset(token)
        trace.close()
    return Recording(circ, replace_wires(result, iter(wires_of(result))))


def record_like(
    f: Function, args: tuple[Any, ...], kwargs: Mapping[str, Any], name: str
) -> Recording:
    """Traces `f` alone, on arguments like these but with wires of its own."""
    input_type = shape_of_all((*args, *kwargs.values()))
    return record(f, input_type, lambda wires: _with_wires(args, kwargs, wires), name)
