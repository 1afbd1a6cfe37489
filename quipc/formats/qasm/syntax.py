"""The syntax tree of an OpenQASM statement. Each node has the token `at` which errors point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from quipc.formats.qasm.tokens import Token
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.tape import Tape
from quipc.formats.reading.values import Unknown


@dataclass(slots=True, eq=False)
class _Located:
    at: Token


@dataclass(slots=True, eq=False)
class Type:
    """`qubit`, `bit`, `int` and so on, with a width; for an array, with its dimensions too."""

    name: str
    width: Expression | None = None
    dimensions: list[Expression] | None = None


@dataclass(slots=True, eq=False)
class Literal(_Located):
    value: int | float | Unknown


@dataclass(slots=True, eq=False)
class Name(_Located):
    pass


@dataclass(slots=True, eq=False)
class Unary(_Located):
    operand: Expression


@dataclass(slots=True, eq=False)
class Chain(_Located):
    """Binary operators, applied from left to right. A long sum is one node, and so is not deep."""

    first: Expression
    rest: list[tuple[str, Token, Expression]]


@dataclass(slots=True, eq=False)
class Index(_Located):
    base: Expression
    selectors: list[Selector]


@dataclass(slots=True, eq=False)
class Span(_Located):
    """`start:step:stop`, which includes both ends."""

    start: Expression | None
    step: Expression | None
    stop: Expression | None


@dataclass(slots=True, eq=False)
class Items(_Located):
    """`{a, b, c}`."""

    items: list[Expression]


@dataclass(slots=True, eq=False)
class Function(_Located):
    """A call of the built-in function `at`."""

    arguments: list[Expression]


@dataclass(slots=True, eq=False)
class Invoke(_Located):
    subroutine: Definition
    arguments: list[Expression]


@dataclass(slots=True, eq=False)
class Cast(_Located):
    type: Type
    operand: Expression


@dataclass(slots=True, eq=False)
class Measure(_Located):
    operand: Expression


@dataclass(slots=True, eq=False)
class Definition(_Located):
    """A `gate`, an `opaque` or a `def`.

    A gate's parameters are its angles and then its qubits, and `free` has the other names it uses.
    """

    keyword: str
    parameters: list[tuple[Token, Type]]
    returns: Type | None = None
    body: list[Statement] = field(default_factory=list)
    angles: int = 0
    qubits: int = 0
    free: list[Token] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Apply(_Located):
    gate: KnownGate | Definition
    modifiers: list[tuple[Token, Expression | None]]
    angles: list[Expression]
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Recorded(_Located):
    """Gates in a gate's body that are the same whatever its angles are, and so are read already."""

    tape: Tape


@dataclass(slots=True, eq=False)
class Declare(_Located):
    type: Type
    value: Expression | None = None
    constant: bool = False


@dataclass(slots=True, eq=False)
class Input(_Located):
    type: Type


@dataclass(slots=True, eq=False)
class Alias(_Located):
    value: Expression


@dataclass(slots=True, eq=False)
class Assign(_Located):
    """With no target, the value is worked out for what that does.

    If it `wraps`, a value that is too wide for its target loses its top bits.
    """

    target: Operand | None
    value: Expression
    wraps: bool = False


@dataclass(slots=True, eq=False)
class Reread(_Located):
    """Refuses `feature` if `value`, which the tree holds more than once, acts on qubits."""

    value: Expression
    feature: str


@dataclass(slots=True, eq=False)
class Reset(_Located):
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Barrier(_Located):
    operands: list[Expression]


@dataclass(slots=True, eq=False)
class Block(_Located):
    """If it is the body of an `if` or a loop, `assigned` has the variables that it assigns to."""

    body: list[Statement]
    assigned: Sequence[Token] = ()


@dataclass(slots=True, eq=False)
class If(_Located):
    condition: Expression
    then: Block
    otherwise: Block | None = None


@dataclass(slots=True, eq=False)
class For(_Located):
    index: Token
    type: Type | None
    values: Selector
    body: Block


@dataclass(slots=True, eq=False)
class While(_Located):
    """`tested` has the names in its condition."""

    condition: Expression
    tested: frozenset[str]
    body: Block


@dataclass(slots=True, eq=False)
class Jump(_Located):
    """`break`, `continue` or `return`."""

    value: Expression | None = None


@dataclass(slots=True, eq=False)
class Include(_Located):
    pass


Operand: TypeAlias = Name | Index
Expression: TypeAlias = (
    Operand | Literal | Unary | Chain | Items | Function | Invoke | Cast | Measure
)
Selector: TypeAlias = Expression | Span
_Simple: TypeAlias = Apply | Recorded | Declare | Input | Alias | Assign | Reread | Reset | Barrier
Statement: TypeAlias = _Simple | Jump | Block | If | For | While
