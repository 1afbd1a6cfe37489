"""A circuit's parameters as the `input` variables of OpenQASM 3, and the angles that hold them.

A definition cannot see an input, and its arguments are of the type `angle`, which cannot be
multiplied together. So each expression is worked out at the top, and handed down as an argument.
"""

from __future__ import annotations

import math
from collections.abc import Generator

from quipc.formats.qasm.spelling import Formula, angle_text
from quipc.formats.qasm.writing import comment
from quipc.formats.writing.naming import Names
from quipc.ir.angles import Expression, is_symbolic, parameters_in
from quipc.ir.circ import Circ
from quipc.ir.nodes import Op
from quipc.ir.parameter import Spelling
from quipc.ir.walk import fact

_FUNCTIONS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


class Inputs(Spelling):
    """Gives each parameter of a circuit a legal name, and spells its angles."""

    def __init__(self, circ: Circ, names: Names) -> None:
        super().__init__()
        self._names, self._legal = names, names.for_parameters(parameters_in(circ))
        self._arguments: dict[Expression, str] = {}

    def declarations(self) -> list[str]:
        lines = []
        for name, legal in sorted(self._legal.items()):
            lines += comment(f"{legal} is the parameter {name}") if legal != name else []
            lines.append(f"input float[64] {legal};")
        return lines

    def spelled(self, expr: Expression, defining: bool) -> Formula:
        """An angle, as it is written at the top or in a definition."""
        if not defining:
            return Formula(self(expr))
        return Formula("-" * (_unsigned(expr) is not expr) + self._argument(_unsigned(expr)))

    def handed_to(self, body: Circ, defining: bool) -> list[str]:
        """The arguments of the definition of `body`, as they are written there or at the top."""
        # Qiskit binds a gate's arguments in the order of their names.
        needed = sorted(fact(body, "unsigned_angles", _angles), key=self._argument)
        return [self.spelled(expr, defining).text for expr in needed]

    def _argument(self, expr: Expression) -> str:
        if expr.is_Symbol:
            return self._legal[expr.name]
        if expr not in self._arguments:
            self._arguments[expr] = self._names.new("formula")
        return self._arguments[expr]

    def parameter(self, name: str) -> str:
        return self._legal[name]

    def number(self, value: float) -> str:
        # A fraction of π would need brackets as an operand.
        return "pi" if value == math.pi else angle_text(value, fractions=False)

    def function(self, name: str, argument: str) -> str:
        if name == "Abs":
            return f"sqrt(({argument})**2)"
        return f"{_FUNCTIONS.get(name, name)}({argument})"


def _unsigned(expr: Expression) -> Expression:
    """One of an angle and its negative, the same for both: an inverse needs the other."""
    return -expr if expr.could_extract_minus_sign() else expr


def _angles(body: Circ) -> Generator[Circ, dict[Expression, None], dict[Expression, None]]:
    found: dict[Expression, None] = {}
    for node in body.nodes:
        if type(node) is Op:
            found |= dict.fromkeys(map(_unsigned, filter(is_symbolic, node.params)))
        for inner in node.bodies:
            found |= yield inner
    return found
