"""Which variables and attributes a piece of code uses, and what for, on every supported Python.

Bytecode differs between versions, so it is first spelled as a word with one letter for each step.
The statements that only log or count are then patterns in that word.
"""

from __future__ import annotations

import dis
import enum
import functools
import re
from collections.abc import Iterable, Iterator
from types import CodeType
from typing import Any, NamedTuple


class Role(enum.Enum):
    """What code does with the value of a variable or an attribute."""

    READ = enum.auto()  # Anything at all.
    WRITE = enum.auto()  # `calls = 0`
    COUNT = enum.auto()  # `calls += 1`
    COUNT_ITEM = enum.auto()  # `calls[key] += 1`
    LOG = enum.auto()  # `log.append(...)`, `logger.info(...)`
    SHOW = enum.auto()  # `print(calls)`
    LOOK_UP = enum.auto()  # `getattr(x, "name")`, with the name spelled out.


class Name(NamedTuple):
    text: str
    role: Role


class Use(NamedTuple):
    """A variable and the attributes taken from it in turn, as in `np.linalg.norm`.

    Attributes:
        scope: "global", "cell" or "local"; or "" if the path starts at the result of an expression.
        shown_by: For `Role.SHOW`, the variable that the statement calls, which must prove to log.
    """

    scope: str
    path: tuple[Name, ...]
    shown_by: tuple[str, str] | None = None


class Uses(NamedTuple):
    """All that some code uses. `blind` names a step whose reach its text does not show."""

    uses: tuple[Use, ...]
    blind: str | None


LOG_LEVELS = frozenset({"debug", "info", "warning", "error", "exception", "critical", "log"})
_LOG_METHODS = LOG_LEVELS | {"append", "appendleft", "extend", "add", "update", "write", "flush"}

_LETTERS = {
    opname: letter
    for letter, opnames in {
        "V": "LOAD_GLOBAL LOAD_NAME LOAD_FROM_DICT_OR_GLOBALS "
        "LOAD_DEREF LOAD_CLASSDEREF LOAD_FROM_DICT_OR_DEREF",
        "v": "STORE_GLOBAL STORE_NAME STORE_DEREF DELETE_GLOBAL DELETE_NAME DELETE_DEREF",
        "A": "LOAD_ATTR LOAD_METHOD LOAD_SUPER_ATTR",
        "a": "STORE_ATTR DELETE_ATTR",
        "K": "LOAD_CONST LOAD_SMALL_INT",
        "I": "BINARY_SUBSCR",
        "i": "STORE_SUBSCR",
        "+": "BINARY_ADD INPLACE_ADD",
        "D": "COPY DUP_TOP DUP_TOP_TWO",
        "S": "SWAP ROT_TWO ROT_THREE",
        "C": "CALL CALL_KW CALL_FUNCTION CALL_FUNCTION_KW CALL_METHOD",
        "f": "FORMAT_VALUE FORMAT_SIMPLE FORMAT_WITH_SPEC CONVERT_VALUE BUILD_STRING BUILD_TUPLE "
        "BINARY_MODULO",
        "L": "BUILD_LIST",
        "P": "POP_TOP",
        ";": "STORE_FAST STORE_FAST_STORE_FAST POP_JUMP_IF_FALSE POP_JUMP_IF_TRUE "
        "POP_JUMP_FORWARD_IF_FALSE POP_JUMP_FORWARD_IF_TRUE",
        "": "NOP CACHE RESUME PRECALL PUSH_NULL KW_NAMES EXTENDED_ARG NOT_TAKEN MAKE_CELL "
        "COPY_FREE_VARS LOAD_CLOSURE",
    }.items()
    for opname in opnames.split()
}
_OPERATORS = {"+": "+", "+=": "+", "[]": "I", "%": "f"}
_BLIND = {"IMPORT_NAME": "import", "IMPORT_FROM": "import", "MATCH_CLASS": "match"}
_FORMATS = ("format", "format_map")
_NAMING = frozenset({*dis.hasname, *dis.hasfree})

# Besides the letters above, N is an integer, c a call with one argument, and ? any other step.
# A semicolon is a point at which a statement may begin.
_COUNT = re.compile(r"(V)N\+(v)|(D)(A)N\+S(a)")
_COUNT_ITEM = re.compile(r"[VA](?=(?:[KNV]A*|VVc)D+IN\+S+i)")
_COUNT_BY_GET = re.compile(r"(V)(A)[KNV]NCN\+(V)[KNV]i")
_LOG = re.compile(r"(?=([VA])([KV]?[Cc])?(A))")
_EXTEND = re.compile(r"(V)[KNV]L\+(v)")
_LOOK_UP = re.compile(r"VV(?:A|[KNV]I)*(K)([KNV]?)C")
_SHOW = re.compile(r"(?<=[;Pvai])(V)(A?)((?:[VAKNfI]|(?<=VV)c)*)[Cc](?=P)")
_PATH = re.compile(r"[VA]A*a?|[va]")
_FIELD_WITH_ATTRIBUTE = re.compile(r"\{[^{}:]*\.")


class _Step(NamedTuple):
    letter: str
    value: Any = None
    scope: str = ""


def _spell(instruction: dis.Instruction, code: CodeType, free: frozenset[str]) -> Iterator[_Step]:
    opname, value = instruction.opname, instruction.argval
    letter = _LETTERS.get(opname, "?")
    if instruction.is_jump_target:
        yield _Step(";")
    if "LOAD_FAST" in opname:
        names = value if isinstance(value, tuple) else (value,)
        if opname.startswith("STORE_FAST"):
            names = names[1:]
            yield _Step(";")
        # Loading a cell itself, to make a closure, reads nothing.
        cells = code.co_cellvars + code.co_freevars
        yield from (_Step("V", name, "local") for name in names if name not in cells)
    elif letter in ("V", "v"):
        scope = "global" if "DEREF" not in opname else "cell" if value in free else "local"
        yield _Step(letter, value, scope)
    elif opname == "BINARY_OP":
        yield _Step(_OPERATORS.get(instruction.argrepr, "?"))
    elif letter == "K" and type(value) is int:
        yield _Step("N")
    elif letter == "C" and value == 1:
        yield _Step("c")
    elif opname in _BLIND or (letter == "?" and instruction.opcode in _NAMING):
        yield _Step("!", _BLIND.get(opname, opname))
    elif letter:
        yield _Step(letter, value)


def _roles(steps: list[_Step], word: str) -> dict[int, Role | None]:
    """The roles other than `READ`, by position. None marks a step that a pattern accounts for."""
    roles: dict[int, Role | None] = {k: Role.WRITE for k, step in enumerate(word) if step in "va"}
    for match in _COUNT.finditer(word):
        *copies, load, store = [match.start(k) for k in range(1, 6) if match[k]]
        if steps[load][1:] == steps[store][1:]:
            roles |= {load: Role.COUNT, store: None, **dict.fromkeys(copies)}
    for match in _COUNT_ITEM.finditer(word):
        roles[match.start()] = Role.COUNT_ITEM
    for match in _COUNT_BY_GET.finditer(word):
        load, get, store = map(match.start, (1, 2, 3))
        if steps[get].value == "get" and steps[load] == steps[store]:
            roles[load] = roles[store] = Role.COUNT_ITEM
    for match in _EXTEND.finditer(word):
        load, store = map(match.start, (1, 2))
        if steps[load][1:] == steps[store][1:] and steps[store - 2].value == 1:
            roles |= {load: Role.LOG, store: None}
    for match in _LOG.finditer(word):
        is_receiver = not match[2] or steps[match.start()].value == "getLogger"
        if is_receiver and steps[match.start(3)].value in _LOG_METHODS:
            roles[match.start()] = Role.LOG
    return roles


def _looked_up(steps: list[_Step], word: str) -> dict[int, str]:
    """Each `getattr` or `hasattr` of a constant name, by position, with that name."""
    return {
        match.start(): steps[match.start(1)].value
        for match in _LOOK_UP.finditer(word)
        if steps[match.start()].value in ("getattr", "hasattr")
        and type(steps[match.start(1)].value) is str
        and steps[match.start(1)].value not in _FORMATS
        and steps[match.end() - 1].value == 2 + len(match[2])
    }


def _shown(steps: list[_Step], word: str) -> dict[int, tuple[str, str]]:
    """The variables that a statement such as `print(calls)` shows, each with what it calls."""
    shown: dict[int, tuple[str, str]] = {}
    for match in _SHOW.finditer(word):
        callee, within = steps[match.start()], range(*match.span(3))
        if match[2]:
            logs = steps[match.start(2)].value in LOG_LEVELS | {"append"}
        else:
            logs = callee.value == "print"
        if logs and all(steps[k - 2].value == "len" for k in within if word[k] == "c"):
            bare = [k for k in within if word[k] == "V" and word[k + 1] != "A"]
            shown |= dict.fromkeys(bare, (callee.scope, callee.value))
    return shown


def _formats_attributes(step: _Step, before: _Step) -> bool:
    """Whether this may be `"{0.angle}".format`, which takes attributes that no step names."""
    if step.letter != "A" or step.value not in _FORMATS:
        return False
    return before.letter != "K" or bool(_FIELD_WITH_ATTRIBUTE.search(str(before.value)))


def _analyse(
    code: CodeType, instructions: Iterable[dis.Instruction], free: frozenset[str], asserts: bool
) -> Uses:
    steps = [_Step(";"), *(step for each in instructions for step in _spell(each, code, free))]
    word = "".join([step.letter for step in steps])
    roles, shown = _roles(steps, word), _shown(steps, word)
    kept = [k for k in range(len(steps)) if roles.get(k, Role.READ)]
    looked_up = _looked_up(steps, word)
    roles |= dict.fromkeys(looked_up, Role.LOOK_UP)
    uses = [Use("", (Name(text, Role.READ),)) for text in looked_up.values()]
    for match in _PATH.finditer("".join([word[k] for k in kept])):
        places = kept[match.start() : match.end()]
        path = [
            Name(steps[k].value, roles.get(k) or (Role.SHOW if k in shown else Role.READ))
            for k in places
        ]
        uses.append(Use(steps[places[0]].scope, tuple(path), shown.get(places[0])))
    blind = [step.value for step in steps if step.letter == "!"]
    blind += ["format" for pair in zip(steps[1:], steps) if _formats_attributes(*pair)]
    for step in steps:
        if isinstance(step.value, CodeType):
            inner = _uses(step.value, free.intersection(step.value.co_freevars), asserts, None)
            uses += inner.uses
            blind += [inner.blind] if inner.blind else []
    return Uses(tuple(dict.fromkeys(uses)), blind[0] if blind else None)


def _without_asserts(code: CodeType, instructions: list[dis.Instruction]) -> list[dis.Instruction]:
    lines = {k: line for start, end, line in code.co_lines() for k in range(start, end, 2)}
    asserting = {
        lines.get(each.offset)
        for each in instructions
        if each.opname == "LOAD_ASSERTION_ERROR" or "AssertionError" in each.argrepr.split()
    }
    return [each for each in instructions if lines.get(each.offset) not in asserting]


def _within_block(
    code: CodeType, instructions: list[dis.Instruction], entered: int
) -> list[dis.Instruction]:
    """The body of the `with` statement that is entered at this offset; or all, if there is none."""
    first = next((each for each in instructions if each.offset > entered), instructions[0])
    entry = instructions[instructions.index(first) - 1]
    if entry.opname == "SETUP_WITH":
        return [each for each in instructions if entered < each.offset < entry.argval]
    table = getattr(dis.Bytecode(code), "exception_entries", ())

    def handlers(offset: int) -> Iterator[int]:
        for _ in table:
            targets = [row.target for row in table if row.start <= offset < row.end]
            if not targets:
                return
            yield (offset := targets[0])

    own = next(handlers(first.offset), None)
    if own is None or own == next(handlers(entry.offset), None):
        return instructions
    return [each for each in instructions if own in handlers(each.offset)]


@functools.lru_cache(maxsize=4096)
def _uses(code: CodeType, free: frozenset[str], asserts: bool, block: int | None) -> Uses:
    instructions = list(dis.get_instructions(code))
    if block is not None:
        instructions = _within_block(code, instructions, block)
    if not asserts:
        instructions = _without_asserts(code, instructions)
    return _analyse(code, instructions, free, asserts)


def uses_of(code: CodeType, asserts: bool = True, block: int | None = None) -> Uses:
    """What `code` uses, with the functions and comprehensions inside it.

    Args:
        code: The code of a function or a module.
        asserts: Whether `assert` statements count.
        block: The offset at which a `with` statement is entered, if only its body counts.
    """
    return _uses(code, frozenset(code.co_freevars), asserts, block)
