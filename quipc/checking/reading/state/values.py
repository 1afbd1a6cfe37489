"""What a Python variable can hold while a function is read for all sizes at once.

An integer is an `int` or a `Term`, and a truth value a `bool` or a `Cond`. Other immutable Python
objects stand for themselves, so a `Value` is any object, and must be narrowed before it is used.
The rest are `Symbolic`: the classes below, and those in `forms`.
"""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Number
from types import FunctionType
from typing import TypeAlias, TypeGuard, TypeVar

from quipc.checking.integers import terms
from quipc.checking.integers.rewriting import substitute
from quipc.checking.integers.terms import FALSE, TRUE, Cond, Term
from quipc.checking.reading.state.unknowns import Data, Origin, Shape
from quipc.ir.types import WireType

Value: TypeAlias = object
Integer: TypeAlias = int | Term | Cond
Args: TypeAlias = list[Value]
Keywords: TypeAlias = dict[str, Value]
Tags: TypeAlias = frozenset[int]
_Key = TypeVar("_Key", bound=Hashable)
_T = TypeVar("_T")


class NoRuleError(Exception):
    """A value is used in a way that the reader has no rule for."""


class Stream:
    """The kind of `Items` that hold what was appended: `Once`s, choices of streams and `Each`s."""


class Once(Stream):
    """The kind of `Items` that hold one appended item."""


class Each(Stream):
    """The kind of `Seq` whose element is the stream of one turn of a loop."""


@dataclass(frozen=True)
class Register:
    """The wires made at one place, one for each index. `trace` is the box that they belong to.

    If it `is_trusted`, every handle on its wires is taken to be usable.
    """

    key: Hashable
    rank: int
    trace: Hashable
    is_trusted: bool = False
    born: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Handle:
    """A handle on the wire `register[index]`, which was usable at tick `born` if `live` holds."""

    kind: WireType
    register: Register
    index: tuple[Term, ...]
    born: int
    live: Cond = TRUE


@dataclass(frozen=True, eq=False)
class Items:
    """A container of known length. `kind` is list, tuple, dict, a user's class or a `Stream`.

    `keys` are a dict's keys, or an object's attributes. `tags` name the lists that this one is a
    copy of: see `aliases`.
    """

    kind: type
    items: tuple[Value, ...]
    tags: Tags = frozenset()
    keys: tuple[Hashable, ...] = ()

    @staticmethod
    def of_dict(table: Mapping[_Key, Value]) -> Items:
        return Items(dict, tuple(table.values()), keys=tuple(table))

    def as_dict(self) -> dict[Hashable, Value]:
        return dict(zip(self.keys, self.items))

    def as_keywords(self) -> Keywords:
        return dict(zip(map(str, self.keys), self.items))


@dataclass(frozen=True, eq=False)
class Seq:
    """A container whose item number `index` is `element`, for each index below `length`.

    `stream`, if set, holds the same items as the loops that made them. They can then be iterated
    even where no formula gives the item at a position.
    """

    kind: type
    length: Term
    index: Term
    element: Value
    tags: Tags = frozenset()
    stream: Items | None = None

    def at(self, position: Term) -> Value:
        return self.element if position is self.index else put(self.element, {self.index: position})


@dataclass(frozen=True)
class Ref:
    """A mutable container. It is the key of its contents in the store."""

    number: int
    born: int


@dataclass(frozen=True, eq=False)
class Choice:
    cond: Cond
    yes: Value
    no: Value


@dataclass(frozen=True)
class Lost:
    """A value that cannot be used, and why not."""

    reason: str


class Compound:
    """Any other value that has terms or values inside."""

    def mapped(self, change: Callable[[Value], Value]) -> Value:
        return self

    def substituted(self, mapping: Mapping[Term, Term]) -> Value:
        return self.mapped(lambda part: put(part, mapping))


@dataclass(frozen=True, eq=False)
class Form(Compound):
    """A value that is made of its fields, and is worked out only when it is used."""

    @property
    def parts(self) -> tuple[Value, ...]:
        return tuple(vars(self).values())

    def mapped(self, change: Callable[[Value], Value]) -> Value:
        parts = tuple(map(change, self.parts))
        return self if all(map(operator.is_, parts, self.parts)) else type(self)(*parts)


@dataclass(frozen=True, eq=False)
class Scope:
    """The variables of one call. Each is in the store under (scope, name)."""

    names: frozenset[str]
    parent: Scope | None
    outside: Mapping[str, object]
    born: int = 0


@dataclass(frozen=True, eq=False)
class Closure:
    """A function whose source is at hand. `outer` holds the names that it does not bind itself."""

    node: ast.FunctionDef | ast.Lambda
    file: str
    outer: Scope
    defaults: Mapping[str, Value]
    born: int
    function: FunctionType | None = None

    @property
    def name(self) -> str:
        return getattr(self.node, "name", "<lambda>")


Container: TypeAlias = Items | Seq
Symbolic: TypeAlias = (
    Term | Cond | Handle | Items | Seq | Ref | Choice | Data | Lost | Compound | Closure
)
EMPTY = Items(tuple, ())
UNBOUND = Lost("it may not have been assigned")


def is_known(value: Value) -> bool:
    """Whether a value is a Python object that stands for itself."""
    return not isinstance(value, Symbolic)


def is_integer(value: Value) -> TypeGuard[Integer]:
    """Whether a value is one of Python's own integers. A subclass has rules of its own."""
    return type(value) in (int, bool, Term, Cond)


def to_term(value: Value) -> Term:
    if isinstance(value, Cond):
        return terms.ite(value, 1, 0)
    return value if isinstance(value, Term) else terms.term(int(expect(value, int)))


def to_cond(value: Value) -> Cond:
    return value if isinstance(value, Cond) else TRUE if expect(value, int) else FALSE


def expect(value: Value, kind: type[_T]) -> _T:
    """A value that a rule needs to be of one class. If it is not, the line is not followed."""
    if not isinstance(value, kind):
        raise NoRuleError(value)
    return value


def as_container(value: Value) -> Container:
    return value if isinstance(value, Items) else expect(value, Seq)


def kind_of(value: Value) -> type | None:
    """The class of a container or a handle."""
    return value.kind if isinstance(value, Items | Seq | Handle) else None


def plain(node: Term | Cond) -> Integer:
    """The Python value of a term or a condition, if it has one."""
    if node.atoms:
        return node
    return node is TRUE if isinstance(node, Cond) else int(node.constant)


def inner(value: Value) -> tuple[Value, ...]:
    """The values directly inside."""
    if isinstance(value, Items):
        return value.items
    if isinstance(value, Seq):
        return (value.element,)
    if isinstance(value, Choice):
        return value.yes, value.no
    return value.parts if isinstance(value, Form) else ()


def everything(value: Value) -> Iterator[Value]:
    yield value
    for part in inner(value):
        yield from everything(part)


def has_handles(value: Value) -> bool:
    return any(isinstance(part, Handle) for part in everything(value))


def mapped(value: Value, change: Callable[[Value], Value]) -> Value:
    """The value with each value directly inside it changed."""
    if isinstance(value, Items):
        items = tuple(map(change, value.items))
        return value if all(map(operator.is_, items, value.items)) else replace(value, items=items)
    if isinstance(value, Seq):
        element = change(value.element)
        return value if element is value.element else replace(value, element=element)
    if isinstance(value, Choice):
        return merge(value.cond, change(value.yes), change(value.no))
    return value.mapped(change) if isinstance(value, Compound) else value


def with_handles(value: Value, change: Callable[[Handle], Value]) -> Value:
    if isinstance(value, Handle):
        return change(value)
    return mapped(value, lambda part: with_handles(part, change))


def put(value: Value, mapping: Mapping[Term, Term]) -> Value:
    """Substitutes into every term inside a value."""
    if isinstance(value, Term):
        return plain(substitute(value, mapping))
    if isinstance(value, Cond):
        return plain(substitute(value, mapping))
    if isinstance(value, Handle):
        wire = tuple(substitute(part, mapping) for part in value.index)
        return Handle(value.kind, value.register, wire, value.born, substitute(value.live, mapping))
    if isinstance(value, Data):
        shape = Shape(
            tuple(substitute(x, mapping) for x in value.shape.sizes), value.shape.is_whole
        )
        origin = value.origin and Origin(
            value.origin.function, tuple(put(each, mapping) for each in value.origin.operands)
        )
        return Data(substitute(value.number, mapping), shape, value.sort, origin, value.draws)
    if isinstance(value, Choice):
        cond = substitute(value.cond, mapping)
        if not cond.atoms:
            return put(value.yes if cond is TRUE else value.no, mapping)
        return merge(cond, put(value.yes, mapping), put(value.no, mapping))
    if isinstance(value, Seq):
        index = value.index
        if any(new.mentions(index) for new in mapping.values()):
            index = terms.variable("k")
        element = put(value.element, {**mapping, value.index: index})
        stream = value.stream and expect(put(value.stream, mapping), Items)
        return Seq(
            value.kind, substitute(value.length, mapping), index, element, value.tags, stream
        )
    if isinstance(value, Compound):
        return value.substituted(mapping)
    return mapped(value, lambda part: put(part, mapping))


def identical(a: Value, b: Value) -> bool:
    """Whether two values that hold no others are plainly the same."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, Handle | Ref | Data | Lost | int | str | bytes | frozenset):
        return a == b
    # 0.0 and -0.0 are equal, and yet can be told apart.
    return isinstance(a, Number) and bool(a == b) and repr(a) == repr(b)


def same_shape(a: Items, b: Items) -> bool:
    return (a.kind, len(a.items), a.keys) == (b.kind, len(b.items), b.keys)


def merge(cond: Cond, yes: Value, no: Value) -> Value:
    """`yes` where the condition holds, and `no` elsewhere."""
    if cond is TRUE or identical(yes, no):
        return yes
    if cond is FALSE:
        return no
    if isinstance(yes, bool | Cond) and isinstance(no, bool | Cond):
        return plain((cond & to_cond(yes)) | (~cond & to_cond(no)))
    if type(yes) in (int, Term) and type(no) in (int, Term):
        return plain(terms.ite(cond, to_term(yes), to_term(no)))
    if isinstance(yes, Items) and isinstance(no, Items):
        if not same_shape(yes, no) or issubclass(yes.kind, Stream):
            return Choice(cond, yes, no)
        items = tuple(merge(cond, a, b) for a, b in zip(yes.items, no.items))
        return replace(yes, items=items, tags=yes.tags | no.tags)
    if isinstance(yes, Seq) and isinstance(no, Seq) and yes.kind == no.kind:
        shared = yes.index is no.index and not cond.mentions(yes.index)
        index = yes.index if shared else terms.variable("k")
        element = merge(cond, yes.at(index), no.at(index))
        length = terms.ite(cond, yes.length, no.length)
        stream = None
        if yes.stream or no.stream:
            stream = Items(Stream, (Choice(cond, stream_of(yes), stream_of(no)),))
        return Seq(yes.kind, length, index, element, yes.tags | no.tags, stream)
    return Choice(cond, yes, no)


def once(value: Value) -> Items:
    return Items(Once, (value,))


def stream_of(sequence: Items | Seq) -> Items:
    if isinstance(sequence, Items):
        return Items(Stream, tuple(map(once, sequence.items)))
    body = Items(Stream, (once(sequence.element),))
    return sequence.stream or Items(Stream, (Seq(Each, sequence.length, sequence.index, body),))


def options(value: Value, guard: Cond = TRUE) -> Iterator[tuple[Cond, Value]]:
    """Each thing that a value may be, with the condition for it."""
    if isinstance(value, Choice):
        yield from options(value.yes, guard & value.cond)
        yield from options(value.no, guard & ~value.cond)
    else:
        yield guard, value


def is_bare(value: Value) -> bool:
    """Whether a value is a single handle, whichever option is taken."""
    if isinstance(value, Choice):
        return is_bare(value.yes) and is_bare(value.no)
    return isinstance(value, Handle)
