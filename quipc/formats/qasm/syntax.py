"""The syntax tree of an OpenQASM statement. Each node has the token `at` which errors point."""

from __future__ import annotations

from dataclasses import dataclass, field

from quipc.formats.qasm.tokens import Token
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.tape import Tape


@dataclass(slots=True, eq=False)
class Expression:
    at: Token


@dataclass(slots=True, eq=False)
class Type:
    """`qubit`, `bit`, `int` and so on, with a width; for an array, with its dimensions too."""

    name: str
    width: Expression | None = None
    dimensions: list[Expression] | None = None


@dataclass(slots=True, eq=False)
class Literal(Expression):
    value: int | float


@dataclass(slots=True, eq=False)
class Name(Expression):
    pass


@dataclass(slots=True, eq=False)
class Unary(Expression):
    operand: Expression


@dataclass(slots=True, eq=False)
class Chain(Expression):
    """Binary operators, applied from left to right. A long sum is one node, and so is not deep."""

    first: Expression
    rest: list[tuple[str, Token, Expression]]


@dataclass(slots=True, eq=False)
class Index(Expression):
    base: Expression
    selectors: list[Expression]


@dataclass(slots=True, eq=False)
class Span(Expression):
    """`start:step:stop`, which includes both ends."""

    start: Expression | None
    step: Expression | None
    stop: Expression | None


@dataclass(slots=True, eq=False)
class Items(Expression):
    """`{a, b, c}`."""

    items: list[Expression]


@dataclass(slots=True, eq=False)
class Invoke(Expression):
    """A call of a subroutine, or if there is none, of the built-in function `at`."""

    arguments: list[Expression]
    subroutine: Definition | None


@dataclass(slots=True, eq=False)
class Cast(Expression):
    type: Type
    operand: Expression


@dataclass(slots=True, eq=False)
class Measure(Expression):
    operand: Expression


@dataclass(slots=True, eq=False)
class Statement:
    at: Token


@dataclass(slots=True, eq=False)
class Definition(Statement):
    """A `gate`, an `opaque` or a `def`. A gate's parameters are its angles and then its qubits."""

    keyword: str
    parameters: list[tuple[Token, Type]]
    returns: Type | None = None
    body: list[Statement] = field(default_factory=list)
    angles: int = 0
    qubits: int = 0


@dataclass(slots=True, eq=False)
class Apply(Statement):
    gate: KnownGate | Definition
    modifiers: list[tuple[Token, Expression | None]]
    angles: list[Expression]
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Recorded(Statement):
    """Gates in a gate's body that are the same whatever its angles are, and so are read already."""

    tape: Tape


@dataclass(slots=True, eq=False)
class Declare(Statement):
    type: Type
    value: Expression | None = None
    constant: bool = False


@dataclass(slots=True, eq=False)
class Alias(Statement):
    value: Expression


@dataclass(slots=True, eq=False)
class Assign(Statement):
    """With no target, the value is worked out for what that does."""

    target: Expression | None
    value: Expression


@dataclass(slots=True, eq=False)
class Reset(Statement):
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Barrier(Statement):
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Block(Statement):
    body: list[Statement]


@dataclass(slots=True, eq=False)
class If(Statement):
    condition: Expression
    then: Block
    otherwise: Block | None = None


@dataclass(slots=True, eq=False)
class For(Statement):
    index: Token
    type: Type | None
    values: Expression
    body: Block


@dataclass(slots=True, eq=False)
class While(Statement):
    condition: Expression
    body: Block


@dataclass(slots=True, eq=False)
class Jump(Statement):
    """`break`, `continue` or `return`."""

    value: Expression | None = None


@dataclass(slots=True, eq=False)
class Include(Statement):
    pass
