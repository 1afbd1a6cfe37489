"""Parses OpenQASM's expressions and types."""

from __future__ import annotations

import re

from quipc.formats.qasm import syntax
from quipc.formats.qasm.dialects import LIBRARIES, POWER, TYPES, UNSUPPORTED, Dialect
from quipc.formats.qasm.syntax import Definition, Expression, Operand, Selector, Type
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import KnownGate
from quipc.formats.reading.source import whole_number
from quipc.formats.reading.values import DURATION, Sized

_UNITS = ("dt", "ns", "us", "µs", "μs", "ms", "s")


class Vocabulary:
    """What the parser must know of the program so far, across all the files that it includes."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.gates: dict[str, KnownGate | Definition] = {}
        self.subroutines: dict[str, Definition] = {}
        self._built_in = dict(dialect.gates)

    def include(self, library: str) -> None:
        """Adds the gates of a built-in include file."""
        self._built_in = {**LIBRARIES[library], **self._built_in}

    def gate(self, name: str) -> KnownGate | Definition | None:
        """What a gate's name means here. The program's own definitions come first."""
        return self.gates.get(name) or (None if name in self.subroutines else self.built_in(name))

    def built_in(self, name: str) -> KnownGate | None:
        """A gate that needs no definition. Each `c` before its name is a control, as in MQT."""
        if (gate := self._built_in.get(name)) is not None:
            return gate
        most = len(name) - len(name.lstrip("c"))
        for count in range(max(most - 2, 1), most + 1):
            if (gate := self._built_in.get(name[count:])) is not None:
                return gate.controlled(count)
        return None


class ExpressionParser:
    """Takes expressions, names and types from the tokens.

    Attributes:
        mentioned: The names used since it was last emptied.
        effects: How many measurements and calls of subroutines it has taken.
    """

    def __init__(self, tokens: Tokens, vocabulary: Vocabulary, dialect: Dialect) -> None:
        self.mentioned: dict[str, Token] = {}
        self.effects = 0
        self._tokens, self._subroutines = tokens, vocabulary.subroutines
        self._dialect, self._modern = dialect, dialect.modern

    def name(self, what: str = "a name") -> Token:
        """Takes an identifier."""
        tokens = self._tokens
        token = tokens.next
        if token.kind != "name":
            raise tokens.expected(what)
        if token.text in self._dialect.keywords:
            self.refuse_unsupported()
            message = f"expected {what}, and found the keyword {token}"
            raise token.error(message, "a keyword cannot be used as a name")
        return tokens.take()

    def refuse_unsupported(self) -> None:
        """Raises if the next token is a keyword of something beyond a circuit."""
        tokens = self._tokens
        if self._modern and tokens.next.text in UNSUPPORTED:
            raise tokens.next.unsupported(*UNSUPPORTED[tokens.next.text])

    def expression(self, level: int = 1) -> Expression:
        """Takes an expression whose operators bind at least as tightly as `level`."""
        tokens = self._tokens
        at = tokens.next
        first: Expression
        if at.text in ("-", "+") or (self._modern and at.text in ("!", "~")):
            tokens.take()
            tokens.descend()
            first = syntax.Unary(at, self.expression(POWER))
            tokens.depth -= 1
        else:
            first = self._primary()
            if tokens.next.text == "[":
                first = self._indexed(first)
        rest = []
        operators = self._dialect.operators
        while (operator := operators.get(tokens.next.text)) and operator.level >= level:
            token = tokens.take()
            if operator.level == POWER:
                tokens.descend()
                rest.append((operator.meaning, token, self.expression(POWER)))
                tokens.depth -= 1
            else:
                rest.append((operator.meaning, token, self.expression(operator.level + 1)))
        return syntax.Chain(at, first, rest) if rest else first

    def expressions(self, closing: str) -> list[Expression]:
        """Takes a list with commas, and the bracket that closes it."""
        tokens = self._tokens
        tokens.descend()
        items = []
        # A comprehension would take one more of Python's frames at each level.
        for _ in tokens.until(closing):
            items.append(self.expression())
        tokens.expect(closing)
        tokens.depth -= 1
        return items

    def operand(self) -> Operand:
        """Takes a register, or a part of one."""
        tokens = self._tokens
        if self._modern and tokens.next.kind == "physical":
            return syntax.Name(tokens.take())
        token = self.name("a register")
        self.mentioned.setdefault(token.text, token)
        name = syntax.Name(token)
        return self._indexed(name) if tokens.next.text == "[" else name

    def _primary(self) -> Expression:
        tokens = self._tokens
        at = tokens.next
        if at.kind in ("integer", "real", "based"):
            return self._number()
        if tokens.accept("("):
            tokens.descend()
            inner = self.expression()
            tokens.expect(")")
            tokens.depth -= 1
            return inner
        if self._modern and (found := self._modern_primary()) is not None:
            return found
        if tokens.next.text == "pi" or (self._modern and tokens.next.text == "pow"):
            tokens.take()
        else:
            self.name("a number or a name")
        if tokens.accept("("):
            if (subroutine := self._subroutines.get(at.text)) is None:
                return syntax.Function(at, self.expressions(")"))
            self.effects += 1
            return syntax.Invoke(at, subroutine, self.expressions(")"))
        self.mentioned.setdefault(at.text, at)
        return syntax.Name(at)

    def _modern_primary(self) -> Expression | None:
        tokens = self._tokens
        at = tokens.next
        if at.kind == "name" and at.text not in self._dialect.keywords:
            return None
        if at.text in TYPES:
            target = self.type()
            tokens.expect("(")
            if len(operands := self.expressions(")")) != 1:
                raise at.error("a cast takes one value", f"write `{at.text}(value)`")
            return syntax.Cast(at, target, operands[0])
        if tokens.accept("measure"):
            self.effects += 1
            return syntax.Measure(at, self.operand())
        if tokens.accept("{"):
            return syntax.Items(at, self.expressions("}"))
        if tokens.accept("durationof"):
            self._skip_brackets()
            return syntax.Literal(at, DURATION)
        if at.text in ("true", "false"):
            return syntax.Literal(tokens.take(), at.text == "true")
        if at.kind == "physical":
            return syntax.Name(tokens.take())
        if at.kind == "string":
            if not re.fullmatch("[01](_?[01])*", at.text[1:-1]):
                raise at.error("a string of bits holds only 0 and 1", 'write one such as "0110"')
            bits = at.text[1:-1].replace("_", "")
            return syntax.Literal(tokens.take(), Sized.of(int(bits, 2), len(bits)))
        return None

    def _skip_brackets(self) -> None:
        tokens, depth = self._tokens, 1
        tokens.expect("(")
        while depth:
            if not tokens.next.text:
                raise tokens.expected("`)`")
            depth += {"(": 1, ")": -1}.get(tokens.take().text, 0)

    def _number(self) -> Expression:
        at, unit = self._tokens.take(), self._tokens.next
        if self._modern and unit.text == "im":
            raise unit.unsupported(*UNSUPPORTED["complex"])
        if self._modern and unit.text in _UNITS:
            self._tokens.take()
            return syntax.Literal(at, DURATION)
        if at.kind == "real":
            return syntax.Literal(at, float(at.text))
        if at.kind == "based":
            return syntax.Literal(at, int(at.text, 0))
        return syntax.Literal(at, whole_number(at.text.replace("_", "")))

    def _indexed(self, base: Expression) -> syntax.Index:
        tokens = self._tokens
        selectors: list[Selector] = []
        while tokens.accept("["):
            tokens.descend()
            selectors.append(self.selector())
            while self._modern and tokens.accept(",") and tokens.next.text != "]":
                if isinstance(selectors[-1], syntax.Span | syntax.Items):
                    raise tokens.next.unsupported("a slice in several dimensions", "use a loop")
                selectors.append(self.selector())
            tokens.expect("]")
            tokens.depth -= 1
        return syntax.Index(base.at, base, selectors)

    def selector(self) -> Selector:
        """Takes an index, a range or a set."""
        tokens = self._tokens
        at = tokens.next
        first = None if self._modern and at.text == ":" else self.expression()
        parts = [first]
        while self._modern and len(parts) < 3 and tokens.accept(":"):
            parts.append(None if tokens.next.text in (":", "]", ",") else self.expression())
        if first is not None and len(parts) == 1:
            return first
        return syntax.Span(at, first, parts[1] if len(parts) == 3 else None, parts[-1])

    def width(self) -> Expression | None:
        """Takes a size in square brackets, if there is one."""
        tokens = self._tokens
        if not tokens.accept("["):
            return None
        tokens.descend()
        width = self.expression()
        tokens.expect("]")
        tokens.depth -= 1
        return width

    def type(self) -> Type:
        """Takes a classical type."""
        tokens = self._tokens
        self.refuse_unsupported()
        if tokens.next.text not in TYPES:
            raise tokens.expected("a type, such as `int` or `float`")
        name = tokens.take().text
        if name != "array":
            return Type(name, self.width())
        tokens.expect("[")
        if tokens.next.text == "array":
            raise tokens.expected("the type of one element")
        element = self.type()
        tokens.expect(",")
        if tokens.accept("#"):
            # `#dim = 2` leaves the sizes to the argument.
            tokens.expect("dim")
            tokens.expect("=")
            self.expressions("]")
            return Type(element.name, element.width, [])
        return Type(element.name, element.width, self.expressions("]"))
