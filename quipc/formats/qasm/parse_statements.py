"""Parses OpenQASM's statements, and checks what needs no values: names and numbers of operands."""

from __future__ import annotations

from collections.abc import Callable

from quipc.errors import ParseError
from quipc.formats.qasm import syntax
from quipc.formats.qasm.dialects import (
    CLASSIC_LOGIC,
    LIBRARIES,
    MODIFIERS,
    TYPES,
    UNSUPPORTED,
    VENDORS_ONLY,
)
from quipc.formats.qasm.faults import check_operand_count, repeated_qubit
from quipc.formats.qasm.parse_expressions import ExpressionParser, Vocabulary
from quipc.formats.qasm.pragmas import pragma
from quipc.formats.qasm.syntax import Block, Definition, Expression, Statement, Type
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.source import miscounted, suggestion

_ASSIGNMENTS = frozenset(f"{op}=" for op in ("", "+", "-", "*", "/", "%", "&", "|", "^", "**"))
_ASSIGNMENTS |= {"<<=", ">>="}
_ONLY_AT_TOP = ("include", "gate", "opaque", "def", "qreg", "qubit", "input", "output", "OPENQASM")
_ONLY_MODERN = {"qubit", "for", "while", "def", "const", "let", "else", "input"}
_ONLY_MODERN |= {*MODIFIERS, *TYPES, *UNSUPPORTED}


class StatementParser:
    """Takes one statement at a time. A gate's name is bound when it is read.

    Attributes:
        terms: The parser of the expressions, names and types within them.
    """

    def __init__(self, tokens: Tokens, vocabulary: Vocabulary) -> None:
        self.terms = ExpressionParser(tokens, vocabulary, vocabulary.dialect)
        self._logic = self.terms
        if not vocabulary.dialect.modern:
            self._logic = ExpressionParser(tokens, vocabulary, CLASSIC_LOGIC)
        self._tokens, self._vocabulary = tokens, vocabulary
        self._dialect, self._modern = vocabulary.dialect, vocabulary.dialect.modern
        self._inside: Definition | None = None
        self._loops = 0
        self._assigned: list[Token] = []

    def _directives(self) -> Statement | None:
        """Takes pragmas and annotations. Gives None if they do nothing, and a statement follows."""
        tokens = self._tokens
        while self._modern and tokens.next.text in ("@", "#", "pragma"):
            at = tokens.next
            if at.text == "@":
                tokens.skip_line()
            elif (gate := pragma(tokens, self.terms)) is not None:
                return gate
            if not tokens.next.text or tokens.next.text == "}":
                return Block(at, [])
        return None

    def _statement(self) -> Statement:
        tokens = self._tokens
        at = tokens.next
        word = at.text
        if tokens.accept(";"):
            return Block(at, [])
        if word in self._dialect.keywords or word == "opaque" or (self._modern and word == "{"):
            if word not in MODIFIERS and word != "gphase":
                return self._keyword_statement(at)
        elif at.kind != "name":
            raise tokens.expected("a statement")
        elif self._modern and word == "switch" and word not in self._vocabulary.gates:
            return self._switch()
        elif (assignment := self._assignment()) is not None:
            self._refuse_in_gate(at)
            return self._ended(assignment)
        elif self._modern and word == "nop" and word not in self._vocabulary.gates:
            return self._ended(self._idle(tokens.take(), None))
        application = self.application()
        application.operands = self._operands()
        tokens.expect(";")
        if not application.modifiers:
            check_operand_count(application, 0, len(application.operands))
        plain = [op.at for op in application.operands if isinstance(op, syntax.Name)]
        seen: set[str] = set()
        for token in plain:
            if token.text in seen:
                raise repeated_qubit(token, application.at)
            seen.add(token.text)
        return application

    def _ended(self, statement: Statement) -> Statement:
        self._tokens.expect(";")
        return statement

    def _refuse_in_gate(self, at: Token) -> None:
        if self._inside is not None and self._inside.keyword == "gate":
            if self._modern and at.text in ("const", "let", "if", "while"):
                raise at.unsupported(f"{at} in a gate's definition", "write a `def`")
            raise at.error(
                f"a gate's definition holds only gates, and this is {at}",
                "move it out of the definition" + ", or write a `def`" * self._modern,
            )

    def _keyword_statement(self, at: Token) -> Statement:
        tokens = self._tokens
        word = at.text
        self.terms.refuse_unsupported()
        if word in _ONLY_AT_TOP and tokens.depth:
            raise at.error(f"{at} cannot be inside a block", "move it to the top level of the file")
        if word not in ("barrier", "delay", "for", "{"):
            self._refuse_in_gate(at)
        if word == "{":
            return self._block()
        if word in TYPES:
            return self._ended(self._declaration(constant=False))
        tokens.take()
        match word:
            case "if":
                return self._if(at)
            case "for" | "while":
                return self._loop(at)
            case "box":
                self.terms.width()
                return self._block()
        return self._ended(self._simple_statement(at))

    def _simple_statement(self, at: Token) -> Statement:
        tokens = self._tokens
        match at.text:
            case "qreg" | "creg" | "qubit":
                return syntax.Declare(*self._register(at))
            case "const" | "output":
                return self._declaration(constant=at.text == "const")
            case "input":
                declared = self.terms.type()
                return syntax.Input(self.terms.name(), declared)
            case "let":
                name = self.terms.name()
                tokens.expect("=")
                return syntax.Alias(name, self.terms.expression())
            case "measure":
                value = syntax.Measure(at, self.terms.operand())
                if self._modern and tokens.next.text != "->":
                    return syntax.Assign(at, None, value)
                tokens.expect("->")
                return syntax.Assign(at, self.terms.operand(), value)
            case "reset":
                return syntax.Reset(at, self._operands() or [self.terms.operand()])
            case "barrier":
                return syntax.Barrier(at, self._operands())
            case "delay":
                if (duration := self.terms.width()) is None:
                    raise tokens.expected("a duration, as in `[100ns]`")
                return self._idle(at, duration)
            case "break" | "continue" if self._loops:
                return syntax.Jump(at)
            case "return" if self._inside is not None:
                return syntax.Jump(at, None if tokens.next.text == ";" else self.terms.expression())
            case "OPENQASM":
                raise at.error("the version must come first, and once", "move or remove this line")
        raise at.error(f"{at} cannot begin a statement here", "check the lines before it")

    def _idle(self, at: Token, duration: Expression | None) -> Statement:
        """Takes the operands of a statement that does nothing to them. They are only checked."""
        parts = [duration, *self._operands()]
        return Block(at, [syntax.Assign(at, None, part) for part in parts if part is not None])

    def _register(self, keyword: Token) -> tuple[Token, Type]:
        if keyword.text == "qubit":
            width = self.terms.width()
            return self.terms.name(), Type("qubit", width)
        name = self.terms.name()
        if not self._modern and self._tokens.next.text != "[":
            raise self._tokens.expected("a size, as in `[2]`")
        return name, Type("qubit" if keyword.text == "qreg" else "bit", self.terms.width())

    def _declaration(self, constant: bool) -> Statement:
        declared, name = self.terms.type(), self.terms.name()
        if not constant and self._tokens.next.text != "=":
            return syntax.Declare(name, declared)
        self._tokens.expect("=")
        return syntax.Declare(name, declared, self.terms.expression(), constant)

    def _assignment(self) -> Statement | None:
        """Takes an assignment or a call of a subroutine, if that is what comes next."""
        tokens = self._tokens
        at = tokens.next
        if at.text in self._vocabulary.subroutines:
            return syntax.Assign(at, None, self.terms.expression())
        following = tokens.peek().text
        if following != "[" and following not in _ASSIGNMENTS:
            return None
        effects, before = self.terms.effects, tokens.done
        target = self.terms.operand()
        if tokens.next.text not in _ASSIGNMENTS:
            is_gate = self._vocabulary.gate(at.text) and tokens.next.text != ";"
            if self._modern and not is_gate:
                raise tokens.expected("`=`")
            # It is a gate with a duration, as in `x[20ns] q`, or no statement of version 2.
            tokens.seek(before)
            return None
        self._assigned.append(at)
        if not self._modern:
            tokens.expect("=")
            value = _widened(self._logic.expression())
            return syntax.Assign(at, target, value, wraps=not isinstance(value, syntax.Measure))
        has_call, operator = self.terms.effects > effects, tokens.take()
        value = self.terms.expression()
        if operator.text == "=":
            return syntax.Assign(at, target, value)
        value = syntax.Chain(at, target, [(operator.text[:-1], operator, value)])
        update = syntax.Assign(at, target, value)
        if has_call:
            check = syntax.Reread(at, target, f"{operator} with a call in its index")
            return Block(at, [check, update])
        return update

    def _operands(self) -> list[Expression]:
        return [self.terms.operand() for _ in self._tokens.until(";")]

    def application(self) -> syntax.Apply:
        """Takes a gate with its modifiers and angles, but not its operands."""
        tokens = self._tokens
        modifiers: list[tuple[Token, Expression | None]] = []
        while self._modern and tokens.next.text in MODIFIERS:
            word, argument = tokens.take(), None
            if word.text == "pow" or (word.text != "inv" and tokens.next.text == "("):
                tokens.expect("(")
                argument = self.terms.expression()
                tokens.expect(")")
            tokens.expect("@")
            modifiers.append((word, argument))
        at = tokens.take() if tokens.next.text == "gphase" else self.terms.name("a gate")
        if (gate := self._vocabulary.gate(at.text)) is None:
            raise self._unknown_gate(at)
        angles = self.terms.expressions(")") if tokens.accept("(") else []
        if len(angles) != gate.angles:
            form = f"{at.text}({', '.join(['angle'] * gate.angles)})".removesuffix("()")
            raise at.error(miscounted(at, gate.angles, "parameter", len(angles)), f"write `{form}`")
        if self._modern:
            self.terms.width()
        return syntax.Apply(at, gate, modifiers, angles, [])

    def _unknown_gate(self, at: Token) -> ParseError:
        if at.text in VENDORS_ONLY:
            return at.unsupported(*VENDORS_ONLY[at.text])
        holders = [name for name, gates in LIBRARIES.items() if at.text in gates]
        if self._inside is not None and at.text == self._inside.at.text:
            advice = "a gate cannot use itself"
        elif not self._modern and at.text in _ONLY_MODERN:
            advice = "this looks like OpenQASM 3: if it is, begin the file with `OPENQASM 3;`"
        elif holders:
            advice = f'add `include "{holders[0]}";` at the top of the file'
        else:
            known = [*self._vocabulary.gates, *self._dialect.gates, *LIBRARIES["qelib1.inc"]]
            advice = suggestion(at.text, known, "define it before its first use")
        return at.error(f"the gate {at} is not defined", advice)

    def _block(self) -> Block:
        tokens = self._tokens
        at, first = tokens.next, len(self._assigned)
        if tokens.accept("{"):
            body = self._body()
        else:
            tokens.descend()
            body = [self._directives() or self._statement()]
            tokens.depth -= 1
        return Block(at, body, self._assigned[first:])

    def _body(self, shortcut: Callable[[], Statement | None] = lambda: None) -> list[Statement]:
        """Takes statements, and the brace that closes them."""
        tokens = self._tokens
        tokens.descend()
        body = []
        while not tokens.accept("}"):
            if not tokens.next.text:
                raise tokens.expected("`}`")
            body.append(shortcut() or self._directives() or self._statement())
        tokens.depth -= 1
        return body

    def _condition(self) -> Expression:
        tokens = self._tokens
        tokens.expect("(")
        condition = self._logic.expression()
        tokens.expect(")")
        return condition

    def _if(self, at: Token) -> Statement:
        condition, then = self._condition(), self._block()
        otherwise = self._block() if self._modern and self._tokens.accept("else") else None
        return syntax.If(at, condition, then, otherwise)

    def _switch(self) -> Statement:
        """Takes a `switch`, as a chain of `if`s."""
        tokens = self._tokens
        at = tokens.take()
        self._refuse_in_gate(at)
        effects = self.terms.effects
        subject = self._condition()
        whole = last = Block(at, [])
        if self.terms.effects > effects:
            whole.body.append(syntax.Reread(at, subject, "a `switch` on a call"))
        tokens.expect("{")
        first, elses = len(self._assigned), []
        while tokens.next.text == "case":
            case = tokens.take()
            tests: list[Expression] = []
            while not tests or (tokens.accept(",") and tokens.next.text != "{"):
                tests.append(syntax.Chain(case, subject, [("==", case, self.terms.expression())]))
            either = syntax.Chain(case, tests[0], [("||", case, test) for test in tests[1:]])
            following = Block(case, [])
            last.body.append(syntax.If(case, either, self._block(), following))
            elses.append(last := following)
        if tokens.accept("default"):
            last.body.append(self._block())
        tokens.expect("}")
        for block in elses:
            block.assigned = self._assigned[first:]
        return whole

    def _loop(self, at: Token) -> Statement:
        tokens = self._tokens
        if at.text == "while":
            earlier, self.terms.mentioned = self.terms.mentioned, {}
            condition, tested = self._condition(), frozenset(self.terms.mentioned)
            self.terms.mentioned |= earlier
            return syntax.While(at, condition, tested, self._loop_body())
        declared = self.terms.type() if tokens.next.text in TYPES else None
        index = self.terms.name()
        tokens.expect("in")
        if tokens.accept("["):
            if not isinstance(values := self.terms.selector(), syntax.Span):
                raise tokens.expected("`:`, as in `[0:3]`")
            tokens.expect("]")
        else:
            values = self.terms.expression()
        outer = self.terms.mentioned.pop(index.text, None)
        body = self._loop_body()
        self.terms.mentioned.pop(index.text, None)
        if outer is not None:
            self.terms.mentioned[index.text] = outer
        return syntax.For(at, index, declared, values, body)

    def _loop_body(self) -> Block:
        self._loops += 1
        body = self._block()
        self._loops -= 1
        return body


def _widened(value: Expression) -> Expression:
    """Quantinuum's machines work out a register's value in a whole word, whatever its size."""
    match value:
        case syntax.Name():
            return syntax.Cast(value.at, Type("uint"), value)
        case syntax.Unary():
            return syntax.Unary(value.at, _widened(value.operand))
        case syntax.Chain():
            rest = [(symbol, at, _widened(operand)) for symbol, at, operand in value.rest]
            return syntax.Chain(value.at, _widened(value.first), rest)
    return value
