"""Which of OpenQASM's variables a name means, and what its use shows about the loops around it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from quipc.formats.qasm.dialects import VENDORS_ONLY
from quipc.formats.qasm.faults import defined_twice
from quipc.formats.qasm.tokens import Token
from quipc.formats.qasm.variables import Variable
from quipc.formats.reading import values
from quipc.formats.reading.source import suggestion
from quipc.formats.reading.tape import Tape

# A "branch" runs only if some bits say so. A definition's body runs as a "box", on a tape of its
# own, or "opened", on its caller's.
Kind: TypeAlias = Literal["block", "branch", "box", "opened"]
_DEFINITIONS = ("box", "opened")


@dataclass(slots=True)
class Loop:
    """A loop that is running.

    Attributes:
        passes: How many passes it is to make, if it is a `for`.
        varies: Whether its passes may differ: its index was read, or something outside it changed.
        uncertain: Whether a measurement may have ended it by now.
        changed: The variables outside it that have changed since then.
    """

    passes: int
    varies: bool = False
    uncertain: bool = False
    changed: dict[str, Variable] = field(default_factory=dict)


@dataclass(slots=True)
class _Scope:
    """Some variables. A `loop`'s scope has only its index."""

    names: dict[str, Variable]
    kind: Kind
    loop: Loop | None


class Scopes:
    """The scopes that are open, those of the running definition's callers included.

    Attributes:
        outermost: The file's own variables.
    """

    def __init__(self) -> None:
        self.outermost: dict[str, Variable] = {}
        self._stack = [_Scope(self.outermost, "block", None)]

    @property
    def at_top(self) -> bool:
        """Whether only the file's own scope is open."""
        return len(self._stack) == 1

    @property
    def in_definition(self) -> bool:
        """Whether a gate or a subroutine is running."""
        return any(scope.kind in _DEFINITIONS for scope in reversed(self._stack))

    def open(self, kind: Kind = "block", loop: Loop | None = None) -> None:
        """Enters a scope."""
        self._stack.append(_Scope({}, kind, loop))

    def close(self, tape: Tape) -> None:
        """Leaves the innermost scope, whose variables have their bits on `tape`."""
        scope = self._stack.pop()
        if tape.held:
            for variable in scope.names.values():
                variable.let_go(tape)

    def bind(self, variable: Variable) -> None:
        """Adds a variable to the innermost scope."""
        at = variable.at
        if at.text == "pi":
            raise at.error("`pi` is built in, and cannot be declared", "choose another name")
        earlier = self._stack[-1].names.setdefault(at.text, variable)
        if earlier is not variable:
            raise defined_twice(at, earlier.at)

    def find(self, at: Token) -> Variable:
        """What a name means here."""
        for scope in reversed(self._stack):
            if (found := scope.names.get(at.text)) is not None:
                if scope.loop is not None:
                    scope.loop.varies = True
                return found
            if scope.kind in _DEFINITIONS:
                break
        return self.constant(at)

    def constant(self, at: Token) -> Variable:
        """What a name means in a gate or subroutine that does not itself declare it."""
        found = self.outermost.get(at.text)
        if found is not None and found.constant:
            return found
        if at.text in values.CONSTANTS:
            return Variable(at, values.CONSTANTS[at.text], constant=True)
        if found is not None:
            raise at.error(
                f"{at} cannot be used inside a definition",
                "pass it as an argument; of what is outside, only a `const` can be seen",
            )
        if at.text in VENDORS_ONLY:
            raise at.unsupported(*VENDORS_ONLY[at.text])
        known = [name for scope in self._stack for name in scope.names]
        advice = "declare it first"
        if not at.text.isascii():
            advice += "; if it is garbled, save the file as UTF-8"
        raise at.error(f"{at} is not declared", suggestion(at.text, known, advice))

    def will_change(self, at: Token, variable: Variable) -> None:
        """Notes an assignment to a number or an array, or refuses it."""
        if variable.constant or variable.type is None:
            raise at.error(f"{at} is a constant, and cannot be assigned to", "declare a variable")
        if variable.home is not None:
            return
        for scope in reversed(self._stack):
            if at.text in scope.names:
                return
            if scope.kind == "branch":
                raise at.unsupported(
                    f"changing the number {at} in a branch that depends on bits",
                    "keep the result in a `bit` register or a `bool`",
                )
            if scope.loop is not None:
                scope.loop.varies = True
                if scope.loop.uncertain:
                    scope.loop.changed[at.text] = variable

    def pin(self, tape: Tape, names: Iterable[Token]) -> None:
        """Pins what it can of the variables that some bits will decide whether to change."""
        for at in names:
            for scope in reversed(self._stack):
                if (variable := scope.names.get(at.text)) or scope.kind in _DEFINITIONS:
                    break
            if variable is not None and variable.can_be_pinned:
                self.will_change(at, variable)
                variable.pin(tape)

    def unrolled_passes(self) -> int:
        """How often the loops that are known to vary will come here, in the running box."""
        passes = 1
        for scope in reversed(self._stack):
            if scope.kind == "box":
                break
            if scope.loop is not None and scope.loop.varies:
                passes *= scope.loop.passes
        return passes
