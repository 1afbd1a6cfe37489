"""Parses OpenQASM's statements, and checks what needs no values: names and numbers of operands."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from quipc.errors import ParseError, plural
from quipc.formats.qasm import syntax
from quipc.formats.qasm.faults import check_operand_count, defined_twice, repeated_qubit
from quipc.formats.qasm.parse_expressions import TYPES, UNSUPPORTED, ExpressionParser
from quipc.formats.qasm.syntax import Block, Definition, Expression, Statement, Type
from quipc.formats.qasm.tokens import Token, Tokens
from quipc.formats.reading.known_gates import KNOWN_GATES, KnownGate
from quipc.formats.reading.source import suggestion

MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_ASSIGNMENTS = frozenset(f"{op}=" for op in ("", "+", "-", "*", "/", "%", "&", "|", "^", "**"))
_ASSIGNMENTS |= {"<<=", ">>="}
_ONLY_AT_TOP = ("include", "gate", "opaque", "def", "qreg", "qubit", "output", "OPENQASM")
_ONLY_MODERN = {"qubit", "for", "while", "def", "const", "let", "else", "gphase"}
_ONLY_MODERN |= {*MODIFIERS, *TYPES, *UNSUPPORTED}

Shortcut: TypeAlias = "Callable[[Tokens, Definition], Statement | None]"


class Parser(ExpressionParser):
    """Reads one statement at a time. A gate's name is bound when it is read.

    Attributes:
        shortcut: A quicker way to take a run of statements in a gate's body, tried first.
    """

    shortcut: Shortcut | None = None
    _inside: Definition | None = None
    _loops = 0

    def statement(self) -> Statement:
        """Takes a statement."""
        while self.modern and self.next.text in ("@", "#", "pragma"):
            at = self.next
            if at.text == "#" and not self.source.text.startswith("#pragma", at.offset):
                raise self.expected("a statement")
            self.skip_line()
            if not self.next.text or self.next.text == "}":
                return Block(at, [])
        at = self.next
        word = at.text
        if self.accept(";"):
            return Block(at, [])
        if word in self.keywords or word == "opaque" or (self.modern and word == "{"):
            if word not in MODIFIERS and word != "gphase":
                return self._keyword_statement(at)
        elif at.kind != "name":
            raise self.expected("a statement")
        elif self.modern and word == "switch" and word not in self.vocabulary.gates:
            return self._switch()
        elif self.modern and (assignment := self._assignment()) is not None:
            self._refuse_in_gate(at)
            return self._ended(assignment)
        application = self.application()
        application.operands = self._operands()
        self.expect(";")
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
        self.expect(";")
        return statement

    def _refuse_in_gate(self, at: Token) -> None:
        if self._inside is not None and self._inside.keyword == "gate":
            raise at.error(
                f"a gate's definition holds only gates, and this is {at}",
                "move it out of the definition" + ", or write a `def`" * self.modern,
            )

    def _keyword_statement(self, at: Token) -> Statement:
        word = at.text
        self.refuse_unsupported()
        if word in _ONLY_AT_TOP and self.depth:
            raise at.error(f"{at} cannot be inside a block", "move it to the top level of the file")
        if word not in ("barrier", "for", "{"):
            self._refuse_in_gate(at)
        if word == "{":
            return self._block()
        if word in TYPES:
            return self._ended(self._declaration(constant=False))
        self.take()
        match word:
            case "gate" | "opaque":
                return self._gate(word)
            case "def":
                return self._subroutine()
            case "if":
                return self._if(at)
            case "for" | "while":
                return self._loop(at)
            case "box":
                if self.next.text == "[":
                    raise self.next.unsupported(*UNSUPPORTED["duration"])
                return self._block()
        return self._ended(self._simple_statement(at))

    def _simple_statement(self, at: Token) -> Statement:
        match at.text:
            case "include":
                if self.next.kind != "string":
                    raise self.expected("a file's name in quotes")
                return syntax.Include(self.take())
            case "qreg" | "creg" | "qubit":
                return syntax.Declare(*self._register(at))
            case "const" | "output":
                return self._declaration(constant=at.text == "const")
            case "let":
                name = self.name()
                self.expect("=")
                return syntax.Alias(name, self.expression())
            case "measure":
                value = syntax.Measure(at, self.operand())
                if self.modern and self.next.text != "->":
                    return syntax.Assign(at, None, value)
                self.expect("->")
                return syntax.Assign(at, self.operand(), value)
            case "reset":
                return syntax.Reset(at, self._operands() or [self.operand()])
            case "barrier":
                return syntax.Barrier(at, self._operands())
            case "break" | "continue" if self._loops:
                return syntax.Jump(at)
            case "return" if self._inside is not None:
                return syntax.Jump(at, None if self.next.text == ";" else self.expression())
            case "OPENQASM":
                raise at.error("the version must come first, and once", "move or remove this line")
        raise at.error(f"{at} cannot begin a statement here", "check the lines before it")

    def _register(self, keyword: Token) -> tuple[Token, Type]:
        if keyword.text == "qubit":
            width = self.width()
            return self.name(), Type("qubit", width)
        name = self.name()
        if not self.modern and self.next.text != "[":
            raise self.expected("a size, as in `[2]`")
        return name, Type("qubit" if keyword.text == "qreg" else "bit", self.width())

    def _declaration(self, constant: bool) -> Statement:
        declared, name = self.type(), self.name()
        if not constant and self.next.text != "=":
            return syntax.Declare(name, declared)
        self.expect("=")
        return syntax.Declare(name, declared, self.expression(), constant)

    def _assignment(self) -> Statement | None:
        """Takes an assignment or a call of a subroutine, if that is what comes next."""
        at = self.next
        if at.text in self.vocabulary.subroutines:
            return syntax.Assign(at, None, self.expression())
        self.take()
        following = self.next.text
        self.seek(at.offset)
        if following != "[" and following not in _ASSIGNMENTS:
            return None
        target = self.operand()
        if self.next.text not in _ASSIGNMENTS:
            raise self.expected("`=`")
        operator = self.take()
        value = self.expression()
        if operator.text != "=":
            value = syntax.Chain(at, target, [(operator.text[:-1], operator, value)])
        return syntax.Assign(at, target, value)

    def _operands(self) -> list[Expression]:
        operands = []
        while self.next.text != ";":
            operands.append(self.operand())
            if not self.accept(","):
                break
        return operands

    def application(self) -> syntax.Apply:
        """Takes a gate with its modifiers and angles, but not its operands."""
        modifiers: list[tuple[Token, Expression | None]] = []
        while self.modern and self.next.text in MODIFIERS:
            word, argument = self.take(), None
            if word.text == "pow" or (word.text != "inv" and self.next.text == "("):
                self.expect("(")
                argument = self.expression()
                self.expect(")")
            self.expect("@")
            modifiers.append((word, argument))
        at = self.take() if self.next.text == "gphase" else self.name("a gate")
        if (gate := self.vocabulary.gates.get(at.text)) is None:
            raise self._unknown_gate(at)
        angles = self.expressions(")") if self.accept("(") else []
        if len(angles) != gate.angles:
            form = f"{at.text}({', '.join(['angle'] * gate.angles)})".removesuffix("()")
            raise at.error(
                f"{at} takes {plural(gate.angles, 'parameter')}, and was given {len(angles)}",
                f"write `{form}`",
            )
        return syntax.Apply(at, gate, modifiers, angles, [])

    def _unknown_gate(self, at: Token) -> ParseError:
        if self._inside is not None and at.text == self._inside.at.text:
            advice = "a gate cannot use itself"
        elif not self.modern and (at.text in _ONLY_MODERN or self.next.text in ("=", "[")):
            advice = "this looks like OpenQASM 3: if it is, begin the file with `OPENQASM 3;`"
        elif at.text in KNOWN_GATES:
            library = "stdgates" if self.modern else "qelib1"
            advice = f'add `include "{library}.inc";` at the top of the file'
        else:
            advice = suggestion(at.text, self.vocabulary.gates, "define it before its first use")
        return at.error(f"the gate {at} is not defined", advice)

    def _block(self) -> Block:
        at = self.next
        if self.accept("{"):
            return Block(at, self._body())
        self.descend()
        block = Block(at, [self.statement()])
        self.depth -= 1
        return block

    def _body(self, shortcut: Shortcut | None = None) -> list[Statement]:
        """Takes statements, and the brace that closes them."""
        self.descend()
        body = []
        while not self.accept("}"):
            if not self.next.text:
                raise self.expected("`}`")
            recorded = shortcut(self, self._inside) if shortcut and self._inside else None
            body.append(recorded or self.statement())
        self.depth -= 1
        return body

    def _condition(self) -> Expression:
        self.expect("(")
        if self.modern:
            condition = self.expression()
        else:
            bits = self.operand()
            condition = syntax.Chain(bits.at, bits, [("==", self.expect("=="), self.expression())])
        self.expect(")")
        return condition

    def _if(self, at: Token) -> Statement:
        condition, then = self._condition(), self._block()
        otherwise = self._block() if self.modern and self.accept("else") else None
        return syntax.If(at, condition, then, otherwise)

    def _switch(self) -> Statement:
        """Takes a `switch`, as a chain of `if`s."""
        at = self.take()
        self._refuse_in_gate(at)
        subject = self._condition()
        text = self.source.text[at.offset : self.done]
        if "measure" in text or any(f"{name}(" in text for name in self.vocabulary.subroutines):
            raise at.unsupported("a `switch` on a call", "store the result in a variable first")
        self.expect("{")
        whole = last = Block(at, [])
        while self.next.text == "case":
            case = self.take()
            tests: list[Expression] = []
            while not tests or (self.accept(",") and self.next.text != "{"):
                tests.append(syntax.Chain(case, subject, [("==", case, self.expression())]))
            either = syntax.Chain(case, tests[0], [("||", case, test) for test in tests[1:]])
            following = Block(case, [])
            last.body.append(syntax.If(case, either, self._block(), following))
            last = following
        if self.accept("default"):
            last.body.append(self._block())
        self.expect("}")
        return whole

    def _loop(self, at: Token) -> Statement:
        if at.text == "while":
            return syntax.While(at, self._condition(), self._loop_body())
        declared = self.type() if self.next.text in TYPES else None
        index = self.name()
        self.expect("in")
        if self.accept("["):
            if not isinstance(values := self.selector(), syntax.Span):
                raise self.expected("`:`, as in `[0:3]`")
            self.expect("]")
        else:
            values = self.expression()
        outer = self.mentioned.pop(index.text, None)
        body = self._loop_body()
        self.mentioned.pop(index.text, None)
        if outer is not None:
            self.mentioned[index.text] = outer
        return syntax.For(at, index, declared, values, body)

    def _loop_body(self) -> Block:
        self._loops += 1
        body = self._block()
        self._loops -= 1
        return body

    def _names(self, closing: str) -> list[Token]:
        names = []
        while self.next.text != closing:
            names.append(self.name())
            if not self.accept(","):
                break
        return names

    def _gate(self, keyword: str) -> Statement:
        at = self.name("the gate's name")
        angles = []
        if self.accept("("):
            angles = self._names(")")
            self.expect(")")
        qubits = self._names("{" if keyword == "gate" else ";") or [self.name("a qubit's name")]
        parameters = [(name, Type("float")) for name in angles]
        parameters += [(name, Type("qubit")) for name in qubits]
        gate = Definition(at, keyword, parameters, angles=len(angles), qubits=len(qubits))
        self._define(gate)
        self.vocabulary.gates[at.text] = gate
        return gate

    def _subroutine(self) -> Statement:
        subroutine = Definition(self.name("the subroutine's name"), "def", [])
        self.expect("(")
        while self.next.text != ")":
            if self.next.text in ("qubit", "qreg", "creg"):
                subroutine.parameters.append(self._register(self.take()))
            else:
                self.accept("readonly")
                declared = self.type()
                subroutine.parameters.append((self.name(), declared))
            if not self.accept(","):
                break
        self.expect(")")
        if self.accept("->"):
            subroutine.returns = self.type()
        self._define(subroutine)
        return subroutine

    def _define(self, definition: Definition) -> None:
        at, known = definition.at, self.vocabulary
        earlier = known.subroutines.get(at.text) or known.gates.get(at.text)
        if isinstance(earlier, Definition):
            raise defined_twice(at, earlier.at)
        if isinstance(earlier, KnownGate) and at.text == "U":
            raise at.error("`U` is built in, and cannot be defined", "choose another name")
        seen: dict[str, Token] = {}
        for name, _ in definition.parameters:
            if seen.setdefault(name.text, name) is not name:
                raise defined_twice(name, seen[name.text])
        self.mentioned.clear()
        if definition.keyword == "opaque":
            self.expect(";")
            return
        if definition.keyword == "def":
            known.subroutines[at.text] = definition
            known.gates.pop(at.text, None)
        self.expect("{")
        self._inside = definition
        definition.body = self._body(self.shortcut if definition.keyword == "gate" else None)
        self._inside = None
