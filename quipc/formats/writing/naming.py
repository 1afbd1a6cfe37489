"""Legal and distinct names for the gates that an exporter defines."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from quipc.ir.nodes import Call, qubit_controls
from quipc.ir.table import GATES

# Tools know a gate by its name alone, so no box may take one that any of them gives a meaning.
_RESERVED = re.compile(
    # Registers, the qubits of definitions, and loop counters.
    r"[qci]\d*"
    # Standard gates, with any controls.
    rf"|(m?c\d*)*({'|'.join(GATES)}|u[0-3]|phase|r|rv|rzx|iswap|dcx|ecr|unitary)(_dg|_o\d+)?"
    r"|U|CX|rccx|rc3x|rcccx|c3sqrtx|xx_plus_yy|xx_minus_yy|global_phase|mcx_\w+|mcmt|ms"
    # Qiskit's other instructions.
    r"|if_else|for_loop|while_loop|switch_case|break_loop|continue_loop|store|initialize|annotated"
    r"|clifford|permutation|linear_function|state_preparation|isometry|diagonal|multiplexer|kraus"
    r"|hamiltonian|pauli|snapshot|PauliEvolution|HalfAdder|FullAdder|ModularAdder|Multiplier"
    # The keywords, constants and functions of OpenQASM 2 and 3.
    r"|OPENQASM|include|defcalgrammar|def|cal|defcal|gate|extern|box|let|break|continue|if|else"
    r"|end|return|for|while|in|switch|case|default|nop|pragma|input|output|const|readonly|mutable"
    r"|qreg|qubit|creg|bool|bit|int|uint|float|angle|complex|array|void|duration|stretch|opaque"
    r"|inv|pow|ctrl|negctrl|dim|durationof|delay|true|false|im|dt|ns|us|pi|tau|euler|sizeof"
    r"|(a|arc)?(sin|cos|tan)|exp|ln|log|sqrt|ceiling|floor|mod|popcount|rotl|rotr|real|imag"
)
# Definitions give these to their angles. That may hide a parameter, and must not hide a gate.
_ANGLES = re.compile(r"theta\d*|phi|lam|lambda|gamma")
_LETTERS = ("Lu", "Ll", "Lt", "Lm", "Lo", "Nl")
_LONGEST = 64


class Names:
    """The names given out so far in one file. With `lower`, none starts with a capital."""

    def __init__(self, lower: bool = False) -> None:
        self._lower = lower
        self._taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def new(self, wish: str) -> str:
        """A name not given before, as near to `wish` as every format allows."""
        letters = unicodedata.normalize("NFKD", wish.replace("ß", "ss"))
        plain = "".join([c for c in letters if not unicodedata.combining(c)])
        stem = "_".join(re.findall("[A-Za-z0-9]+", plain))[:_LONGEST] or "block"
        is_reserved = _RESERVED.fullmatch(stem) or _ANGLES.fullmatch(stem)
        if stem[0].isdigit() or (self._lower and stem[0].isupper()) or is_reserved:
            stem = f"box_{stem}"
        return self._unused(stem)

    def for_parameters(self, wishes: Iterable[str]) -> dict[str, str]:
        """A variable of OpenQASM 3 for each parameter. A name that is legal stays as it is."""
        stems = {wish: _variable(wish) for wish in sorted(wishes)}
        order = sorted(stems, key=lambda wish: stems[wish] != wish)
        return {wish: self._unused(stems[wish]) for wish in order}

    def _unused(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self._taken.add(name)
        return name


def _variable(wish: str) -> str:
    kept = [c if c in "0123456789_" or unicodedata.category(c) in _LETTERS else " " for c in wish]
    stem = "_".join("".join(kept).split()) or "parameter"
    stem = f"_{stem}" if stem[0].isdigit() else stem
    return f"{stem}_" if _RESERVED.fullmatch(stem) or stem in ("π", "τ", "ℇ", "µs") else stem


def variant_name(call: Call) -> str:
    """The name to wish for a box with the call's inverse and quantum controls built in."""
    controls = qubit_controls(call.controls)
    prefix = "" if not controls else "c_" if controls == 1 else f"c{controls}_"
    return f"{prefix}{call.body.name or 'block'}{'_dg' * call.inverted}"
