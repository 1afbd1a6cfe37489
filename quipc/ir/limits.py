"""The sizes at which quipc refuses rather than run out of memory."""

from __future__ import annotations

import os
from typing import NamedTuple

from quipc.errors import LimitError, show_number


class Limit(NamedTuple):
    """A ceiling that an environment variable can move. The variable is read at each check."""

    unit: str
    default: int
    variable: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        try:
            return int(text)
        except ValueError:
            raise LimitError(
                f"{self.variable} must be a whole number, and it is {text!r}",
                help=f"write it in digits, as in {self.variable}={self.default}",
            ) from None

    def check(self, amount: int, subject: str, advice: str = "") -> None:
        """Raises `LimitError` if `subject` needs more than the limit allows."""
        if amount > self.value:
            how = f"raise the limit with the environment variable {self.variable}"
            raise LimitError(
                f"{subject} needs {show_number(amount)} {self.unit}, "
                f"and the limit is {show_number(self.value)}",
                help=f"{advice}; or {how}" if advice else how,
            )


OPERATIONS = Limit("flat operations", 10**8, "QUIPC_MAX_OPERATIONS")
STEPS = Limit("stored steps", 5 * 10**7, "QUIPC_MAX_STEPS")
WIRES = Limit("wires", 10**7, "QUIPC_MAX_WIRES")
SIMULATED_QUBITS = Limit("simulated qubits", 28, "QUIPC_MAX_SIMULATED_QUBITS")
MATRIX_QUBITS = Limit("qubits in a matrix", 14, "QUIPC_MAX_MATRIX_QUBITS")
NESTING = Limit("levels of nesting", 200, "QUIPC_MAX_NESTING")
LOOP_RUNS = Limit("runs of a loop on a bit", 20_000, "QUIPC_MAX_LOOP_RUNS")
BASIS_STATES = Limit("listed basis states", 2**22, "QUIPC_MAX_BASIS_STATES")
