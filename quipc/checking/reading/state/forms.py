"""The values that are made of others: slices, floats, types, iterators and functions."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from quipc.checking.integers.terms import Cond
from quipc.checking.reading.state.classes import is_object
from quipc.checking.reading.state.ledger import Precondition
from quipc.checking.reading.state.values import (
    EMPTY,
    Closure,
    Compound,
    Form,
    Handle,
    Integer,
    Items,
    Lost,
    Ref,
    Value,
    everything,
)


@dataclass(frozen=True, eq=False)
class Slice(Form):
    start: Value = None
    stop: Value = None
    step: Value = None


@dataclass(frozen=True, eq=False)
class Float(Form):
    """A float that was made of integers."""


@dataclass(frozen=True, eq=False)
class Quotient(Float):
    """`top / bottom`, as Python rounds it.

    If integers were added after the division, each step rounded. `earlier` then sums the sizes of
    the tops before this one.
    """

    top: Integer
    bottom: Integer
    earlier: Integer = 0


@dataclass(frozen=True, eq=False)
class Logarithm(Float):
    """`math.log2(argument)`."""

    argument: Integer


@dataclass(frozen=True, eq=False)
class TypeValue(Form):
    """A list or tuple type, whose sizes may be symbolic."""

    shape: Value


@dataclass(frozen=True, eq=False)
class Row(Form):
    """In the store, a window on the list that the list `parent` holds by value at `index`."""

    parent: Value
    index: Integer


@dataclass(frozen=True, eq=False)
class View(Form):
    """A dict's keys, values or items, by `name`, as `look` finds them at the time."""

    table: Value
    name: str
    look: Callable[[Value], Value]


@dataclass(frozen=True, eq=False)
class Relied:
    """A variable or a container that an iterator was worked out from, and what it held then."""

    key: Hashable
    length_only: bool
    held: Value


@dataclass(frozen=True, eq=False)
class Lazy(Form):
    """An iterator. The store has under `taken` how many items `next` took, or -1 after a loop."""

    taken: Value
    relied: tuple[Relied, ...]


@dataclass(frozen=True, eq=False)
class Raising(Form):
    """Stands for an iterator's item if asking for that item raises."""

    reasons: tuple[Precondition, ...]


@dataclass(frozen=True, eq=False)
class Listed(Lazy):
    """An iterator whose items have all been worked out.

    They hold where it `passes`. Elsewhere it raises at some item, for one of the `reasons`.
    """

    items: Value
    passes: bool | Cond = True
    reasons: tuple[Precondition, ...] = ()


@dataclass(frozen=True, eq=False)
class Endless(Lazy):
    """An iterator with an item at every place of a `Seq`, whatever the length of that."""

    items: Value


@dataclass(frozen=True, eq=False)
class Reversed(Lazy):
    items: Value


@dataclass(frozen=True, eq=False)
class Enumerated(Lazy):
    items: Value
    start: Integer


@dataclass(frozen=True, eq=False)
class Zipped(Lazy):
    iterables: Items
    strict: Value = False


@dataclass(frozen=True, eq=False)
class Routine(Form):
    """A value that can be called."""


@dataclass(frozen=True, eq=False)
class Method(Routine):
    owner: Value
    name: str


@dataclass(frozen=True, eq=False)
class Super(Form):
    """`super()`, in a method of `cls`."""

    cls: type
    holder: Value


@dataclass(frozen=True, eq=False)
class Partial(Routine):
    function: Value
    args: Items
    keywords: Items = Items(dict, ())  # noqa: RUF009


@dataclass(frozen=True, eq=False)
class Builtin(Routine):
    """A function of the reader's own, which takes the machine and then the arguments."""

    rule: Callable[..., Value]


@dataclass(frozen=True, eq=False)
class Decorated(Routine):
    """A function under one of quipc's decorators."""

    function: Value


@dataclass(frozen=True, eq=False)
class Circuit(Decorated):
    is_boxed: bool
    inverse: Value = None
    controlled: Value = None


@dataclass(frozen=True, eq=False)
class Bounded(Decorated):
    bounds: Items


@dataclass(frozen=True, eq=False)
class Controlled(Routine):
    function: Value
    count: Integer
    on: Value


@dataclass(frozen=True, eq=False)
class Inverse(Routine):
    function: Value


@dataclass(frozen=True, eq=False)
class Lifted(Form):
    function: Value


@dataclass(frozen=True, eq=False)
class Block(Form):
    """What a `with` enters. `rule` takes the machine, the block's body, and then `args`."""

    rule: Callable[..., None]
    args: Items = EMPTY


def is_data(value: Value) -> bool:
    """Whether a value is sure to hold no wire and no function."""
    for part in everything(value):
        if isinstance(part, Handle | Ref | Lost | Closure) or callable(part) or is_object(part):
            return False
        if isinstance(part, Compound) and not isinstance(part, Float | Raising):
            return False
    return True
