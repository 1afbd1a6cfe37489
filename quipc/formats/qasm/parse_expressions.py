"""Parses OpenQASM's expressions and types."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from quipc.formats.qasm import syntax
from quipc.formats.qasm.syntax import Definition, Expression, Type
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.source import Source, whole_number
from quipc.formats.reading.values import Sized
from quipc.ir import limits

TYPES = frozenset({"bit", "int", "uint", "float", "angle", "bool", "array"})
_TIMING = "remove it: a circuit has an order of gates, but no clock"
_PULSES = "remove the calibrations, and apply gates"
# What each keyword is part of, and what to do instead.
UNSUPPORTED = {
    **{word: (f"pulses (`{word}`)", _PULSES) for word in ("defcal", "defcalgrammar", "cal")},
    **{
        word: (f"timing (`{word}`)", _TIMING)
        for word in ("delay", "duration", "stretch", "durationof")
    },
    "complex": ("`complex` numbers", "use `float`"),
    "extern": ("`extern` functions", "write the result as a constant, or as a `def`"),
    "input": ("`input` parameters", "give it a value, as in `const float theta = 0.5;`"),
    "mutable": ("`mutable` array arguments", "pass the array `readonly`, and return the result"),
    "end": ("the `end` statement", "put what follows it in an `if`"),
}
_KEYWORDS_2 = "OPENQASM include qreg creg gate opaque measure reset barrier if pi"
_KEYWORDS_3 = """OPENQASM include qreg creg gate measure reset barrier if else for in while break
continue return def let const qubit output box ctrl negctrl inv pow gphase true false readonly"""
_KEYWORDS = {
    2: frozenset(_KEYWORDS_2.split()),
    3: frozenset(_KEYWORDS_3.split()) | TYPES | UNSUPPORTED.keys(),
}
_LEVELS = "++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "**"
_POWER = len(_LEVELS)
# For each version: from a symbol to how tightly it binds, and to what it means.
_OPERATORS = {
    2: {"+": (1, "+"), "-": (1, "-"), "*": (2, "*"), "/": (2, "true /"), "^": (_POWER, "real **")},
    3: {op: (k, op) for k, level in enumerate(_LEVELS, 1) for op in level.split()},
}


@dataclass
class Vocabulary:
    """What the parser must know of the program so far, across all the files that it includes."""

    version: int
    gates: dict[str, KnownGate | Definition] = field(default_factory=dict)
    subroutines: dict[str, Definition] = field(default_factory=dict)


class ExpressionParser(Tokens):
    """The half of the parser that reads expressions.

    Attributes:
        mentioned: The names used since it was last emptied.
    """

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        super().__init__(source)
        self.vocabulary = vocabulary
        self.modern = vocabulary.version == 3
        self.keywords = _KEYWORDS[vocabulary.version]
        self.mentioned: dict[str, Token] = {}
        self.depth = 0
        self._operators = _OPERATORS[vocabulary.version]
        self._deepest = limits.NESTING.value

    def descend(self) -> None:
        """Enters one more level of nesting. The caller leaves it by lowering `depth`."""
        self.depth += 1
        if self.depth > self._deepest:
            limits.NESTING.check(self.depth, "this statement")

    def name(self, what: str = "a name") -> Token:
        """Takes an identifier."""
        token = self.next
        if token.kind != "name":
            raise self.expected(what)
        if token.text in self.keywords:
            self.refuse_unsupported()
            message = f"expected {what}, and found the keyword {token}"
            raise token.error(message, "a keyword cannot be used as a name")
        return self.take()

    def refuse_unsupported(self) -> None:
        """Raises if the next token is a keyword of something beyond a fixed circuit."""
        if self.modern and self.next.text in UNSUPPORTED:
            raise self.next.unsupported(*UNSUPPORTED[self.next.text])

    def expression(self, level: int = 1) -> Expression:
        """Takes an expression whose operators bind at least as tightly as `level`."""
        at = self.next
        first: Expression
        if at.text in ("-", "+") or (self.modern and at.text in ("!", "~")):
            self.take()
            self.descend()
            first = syntax.Unary(at, self.expression(_POWER))
            self.depth -= 1
        else:
            first = self._indexed(self._primary())
        rest = []
        while (operator := self._operators.get(self.next.text)) and operator[0] >= level:
            token = self.take()
            if operator[0] == _POWER:
                self.descend()
                rest.append((operator[1], token, self.expression(_POWER)))
                self.depth -= 1
            else:
                rest.append((operator[1], token, self.expression(operator[0] + 1)))
        return syntax.Chain(at, first, rest) if rest else first

    def expressions(self, closing: str) -> list[Expression]:
        """Takes a list with commas, and the bracket that closes it."""
        self.descend()
        items = []
        while self.next.text != closing:
            items.append(self.expression())
            if not self.accept(","):
                break
        self.expect(closing)
        self.depth -= 1
        return items

    def operand(self) -> Expression:
        """Takes a register, or a part of one."""
        if self.modern and self.next.kind == "physical":
            return syntax.Name(self.take())
        token = self.name("a register")
        self.mentioned.setdefault(token.text, token)
        return self._indexed(syntax.Name(token))

    def _primary(self) -> Expression:
        at = self.next
        if at.kind in ("integer", "real", "based"):
            return self._number()
        if self.accept("("):
            self.descend()
            inner = self.expression()
            self.expect(")")
            self.depth -= 1
            return inner
        if self.modern and (found := self._modern_primary()) is not None:
            return found
        if self.next.text == "pi" or (self.modern and self.next.text == "pow"):
            self.take()
        else:
            self.name("a number or a name")
        if self.accept("("):
            subroutine = self.vocabulary.subroutines.get(at.text)
            return syntax.Invoke(at, self.expressions(")"), subroutine)
        self.mentioned.setdefault(at.text, at)
        return syntax.Name(at)

    def _modern_primary(self) -> Expression | None:
        at = self.next
        if at.text in TYPES:
            target = self.type()
            self.expect("(")
            if len(operands := self.expressions(")")) != 1:
                raise at.error("a cast takes one value", f"write `{at.text}(value)`")
            return syntax.Cast(at, target, operands[0])
        if self.accept("measure"):
            return syntax.Measure(at, self.operand())
        if self.accept("{"):
            return syntax.Items(at, self.expressions("}"))
        if at.text in ("true", "false"):
            return syntax.Literal(self.take(), at.text == "true")
        if at.kind == "physical":
            return syntax.Name(self.take())
        if at.kind == "string":
            if not re.fullmatch("[01](_?[01])*", at.text[1:-1]):
                raise at.error("a string of bits holds only 0 and 1", 'write one such as "0110"')
            bits = at.text[1:-1].replace("_", "")
            return syntax.Literal(self.take(), Sized.of(int(bits, 2), len(bits)))
        return None

    def _number(self) -> Expression:
        at = self.take()
        if self.modern and (unit := self.next).text in ("im", "dt", "ns", "us", "µs", "ms", "s"):
            raise unit.unsupported(*UNSUPPORTED["complex" if unit.text == "im" else "duration"])
        if at.kind == "real":
            return syntax.Literal(at, float(at.text))
        if at.kind == "based":
            return syntax.Literal(at, int(at.text, 0))
        return syntax.Literal(at, whole_number(at.text.replace("_", "")))

    def _indexed(self, base: Expression) -> Expression:
        selectors: list[Expression] = []
        while self.accept("["):
            self.descend()
            selectors.append(self.selector())
            while self.modern and self.accept(",") and self.next.text != "]":
                if isinstance(selectors[-1], syntax.Span | syntax.Items):
                    raise self.next.unsupported("a slice in several dimensions", "use a loop")
                selectors.append(self.selector())
            self.expect("]")
            self.depth -= 1
        return syntax.Index(base.at, base, selectors) if selectors else base

    def selector(self) -> Expression:
        """Takes an index, a range or a set."""
        at = self.next
        first = None if self.modern and at.text == ":" else self.expression()
        parts = [first]
        while self.modern and len(parts) < 3 and self.accept(":"):
            parts.append(None if self.next.text in (":", "]", ",") else self.expression())
        if first is not None and len(parts) == 1:
            return first
        return syntax.Span(at, first, parts[1] if len(parts) == 3 else None, parts[-1])

    def width(self) -> Expression | None:
        """Takes a size in square brackets, if there is one."""
        if not self.accept("["):
            return None
        self.descend()
        width = self.expression()
        self.expect("]")
        self.depth -= 1
        return width

    def type(self) -> Type:
        """Takes a classical type."""
        self.refuse_unsupported()
        if self.next.text not in TYPES:
            raise self.expected("a type, such as `int` or `float`")
        name = self.take().text
        if name != "array":
            return Type(name, self.width())
        self.expect("[")
        if self.next.text == "array":
            raise self.expected("the type of one element")
        element = self.type()
        self.expect(",")
        if self.accept("#"):
            # `#dim = 2` leaves the sizes to the argument.
            self.expect("dim")
            self.expect("=")
            self.expressions("]")
            return Type(element.name, element.width, [])
        return Type(element.name, element.width, self.expressions("]"))
