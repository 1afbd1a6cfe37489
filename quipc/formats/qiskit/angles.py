"""The parameters of Qiskit's instructions as angles: floats, or expressions in `Parameter`s."""

from __future__ import annotations

import cmath
import math
from functools import cached_property
from typing import Any

from quipc.errors import a_type, require
from quipc.formats.reading.source import quoted
from quipc.formats.reading.values import Fault


def unbound(parameter: Any) -> Any:
    """Qiskit's own `Parameter`s in it."""
    return getattr(parameter, "parameters", ())


def number(parameter: Any) -> float:
    """A parameter that must be a real number."""
    if free := sorted(symbol.name for symbol in unbound(parameter)):
        raise needs_value(free[0], "here")
    try:
        value = complex(parameter)
    except (TypeError, ValueError):
        raise Fault(
            f"quipc does not support a parameter that is {a_type(parameter)}",
            "give the instruction a definition, or remove it if it is meant for a simulator",
        ) from None
    if not math.isfinite(value.real) or value.imag:
        raise Fault(f"an angle must be real and finite, and this is {parameter}", "check its value")
    return value.real


def needs_value(name: str, where: str) -> Fault:
    """The fault of a parameter where only a number will do."""
    return Fault(
        f"the parameter {quoted(name)} has no value, and quipc does not support that {where}",
        "bind it first, with `circuit.assign_parameters(...)`",
    )


class Angles:
    """Converts the angles at any depth in one circuit."""

    def __init__(self, circuit: Any) -> None:
        self._circuit = circuit
        self._stand_ins: dict[str, Any] = {}

    def __call__(self, parameter: Any) -> Any:
        if type(parameter) is float and math.isfinite(parameter):
            return parameter
        if not (free := unbound(parameter)):
            return number(parameter)
        from quipc.ir.parameter import Parameter

        for symbol in free:
            self._require_own(symbol)
        if isinstance(parameter, self._parameter_class):
            return Parameter(parameter.name)
        return self._expression(parameter, list(free))

    @cached_property
    def _parameter_class(self) -> Any:
        return require("qiskit.circuit", "qiskit").Parameter

    @cached_property
    def _own(self) -> dict[str, Any]:
        return {symbol.name: symbol for symbol in self._circuit.parameters}

    def _require_own(self, symbol: Any) -> None:
        name = quoted(symbol.name)
        if symbol.name not in self._own:
            raise Fault(
                f"the parameter {name} is in a definition, but is not one of the circuit's",
                "Qiskit cannot bind it there: bind it before making the gate",
            )
        if self._own[symbol.name] != symbol:
            raise Fault(f"two different parameters are called {name}", "rename one of them")

    def _expression(self, expression: Any, free: list[Any]) -> Any:
        import sympy

        from quipc.formats.reading.symbolic import as_angle
        from quipc.ir.angles import settled
        from quipc.ir.parameter import Parameter, value_of

        # Qiskit's conversion may run a name as code, so it sees only names of our own.
        names = [f"p{k}" for k in range(len(free))]
        for name in set(names) - self._stand_ins.keys():
            self._stand_ins[name] = self._parameter_class(name)
        renamed = expression.subs({s: self._stand_ins[name] for s, name in zip(free, names)})
        ours = {sympy.Symbol(name): Parameter(s.name) for s, name in zip(free, names)}
        converted = (sympy.Integer(0) + renamed.sympify()).xreplace(ours)
        if converted.has(sympy.sign):
            raise needs_value(free[0].name, "in `sign`")
        angle = as_angle(converted)
        # Some versions of Qiskit convert some expressions wrongly.
        trial = {symbol: 1 / (k + math.e) for k, symbol in enumerate(free)}
        found = value_of(angle, {symbol.name: value for symbol, value in trial.items()})
        if math.isfinite(found):
            expected = complex(expression.bind(trial))
            if not cmath.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-9):
                raise needs_value(free[0].name, "in this expression")
        return settled(angle)
