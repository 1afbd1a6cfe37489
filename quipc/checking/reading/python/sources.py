"""Opens an iterable of any kind, as a length and the item at each place."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import FALSE, TRUE, ZERO, Term, all_of, eq, ge
from quipc.checking.reading.python import keys, lists
from quipc.checking.reading.python.iterators import (
    UNFINISHED,
    Risk,
    forced,
    require_current,
    state_of,
)
from quipc.checking.reading.python.numbers import integer, unknown_between
from quipc.checking.reading.python.objects import (
    adopt_result,
    export,
    is_concrete,
    keys_of,
    natively,
)
from quipc.checking.reading.result import Fault
from quipc.checking.reading.state import tables
from quipc.checking.reading.state.containers import contents, length_of, own_method
from quipc.checking.reading.state.dimensions import row_of
from quipc.checking.reading.state.forms import (
    Endless,
    Enumerated,
    Lazy,
    Listed,
    Relied,
    Reversed,
    View,
    Zipped,
)
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.streams import gather
from quipc.checking.reading.state.unknowns import Data
from quipc.checking.reading.state.values import (
    Choice,
    Closure,
    Compound,
    Container,
    Handle,
    Items,
    Lost,
    Ref,
    Seq,
    Value,
    everything,
    expect,
    inner,
    is_integer,
    plain,
    to_cond,
    to_term,
)
from quipc.errors import BundleTypeError, InferenceError

_LONGEST_FOREIGN = 100_000

_EXHAUSTED = Fault(
    InferenceError,
    "cannot follow an iterator that is used twice",
    "wrap it in `list(...)` where it is made",
)

_USED_UP = Fault(
    BundleTypeError,
    "this iterator may have no item left",
    "give `next` a default, or index a list",
    doubt="this iterator has an item left",
)

_ENDLESS = Fault(
    InferenceError,
    "cannot follow an iterator that never ends, where it is used like this",
    "`zip` it with a `range`, or loop over it and `break`",
)

RESIZED = Fault(
    InferenceError,
    "cannot follow a loop that changes the length of the list it runs over",
    "loop over a copy, as in `for q in list(qs)`, or over a `range`",
)


@dataclass(frozen=True)
class Source:
    """An iterable, opened. `item` reads the store anew each time, as Python's iterators do.

    Attributes:
        is_mixed: Its items are known one by one, and may be of any kinds.
        watched: The lists that it reads, with their lengths.
        counted_from: With a `stream`, the first number that `enumerate` pairs its items with.
        is_endless: It has an item at every place, and so no length.
        fetch: What gives the item for each of the `stream`'s.
        relied: What must stay as it is, because Python would read it later than was done here.
    """

    count: Callable[[], Term]
    item: Callable[[Term], Value]
    is_mixed: bool = False
    stream: Items | None = None
    watched: tuple[tuple[Value, Term], ...] = ()
    counted_from: Term | None = None
    relied: tuple[Relied, ...] = ()
    risks: tuple[Risk, ...] = ()
    fetch: Callable[[Value], Value] = lambda item: item
    is_endless: bool = False

    @property
    def length(self) -> Term:
        """It is worked out on demand, since a loop over the `stream` needs none."""
        return self.count()


def source(m: Machine, value: Value) -> Source:
    holder, name = (value.table, value.name) if isinstance(value, View) else (value, "keys")
    if tables.is_table(held := contents(m, holder)):
        return _entries(m, holder, held, name)
    held = held if holder is value else contents(m, value)
    if isinstance(held, Lazy):
        opened, taken = _resumed(m, held)
        m.write(held.taken, -1)
        if taken is ZERO:
            return opened
        return replace(
            opened,
            count=lambda: simplify(terms.larger(opened.length - taken, ZERO), m.facts),
            item=lambda place: opened.item(place + taken),
            stream=None,
        )
    if method := own_method(held, "__iter__"):
        return source(m, m.call(method, value))
    if isinstance(held, Data):
        length = held.length or unknown_between(m, ZERO)
        return Source(lambda: length, lambda _: row_of(m, held.shape))
    if isinstance(held, Lost):
        m.lost(held)
    if isinstance(held, Choice):
        m.refuse("cannot tell what kind of thing this runs over", "make it a list on every path")
    if isinstance(held, Handle | Compound | Closure) or is_integer(held) or held is None:
        m.fail(Fault(BundleTypeError, "this cannot be iterated or unpacked", "give it a list"))
    if not isinstance(held, Container):
        return source(m, _items_of(m, export(m, held)))
    if isinstance(held, Items) and held.kind is dict:
        return source(m, keys_of(m, held))
    if not is_plain_sequence(held):
        m.refuse("cannot follow a loop over this object", "give its class an `__iter__`")
    # Through the store, a loop's invariant can vouch for the handles that the sequence holds.
    is_live = isinstance(value, (Ref | Choice, View))
    ref = value if is_live else m.new(held)

    def item(place: Term) -> Value:
        now = held if held.kind is range else contents(m, ref)
        if not isinstance(now, Container):
            m.lost(now if isinstance(now, Lost) else Lost("the loop changes what it runs over"))
        if isinstance(now, Items) and not place.atoms and place.constant >= len(now.items):
            m.fail(RESIZED)
        return lists.item_at(m, ref, now, place)

    watched = ((value, length_of(held)),) if is_live else ()
    stream = held.stream if isinstance(held, Seq) else None
    return Source(
        functools.partial(length_of, held), item, isinstance(held, Items), stream, watched
    )


def _resumed(m: Machine, iterator: Lazy) -> tuple[Source, Term]:
    """All of an iterator's items, and how many of them have been taken."""
    if not isinstance(iterator.taken, Ref):
        m.fail(_EXHAUSTED)
    m.require(ge(taken := integer(m, m.read(iterator.taken)), 0), _EXHAUSTED)
    require_current(m, iterator.relied)
    opened = _opened(m, iterator)
    return replace(opened, relied=opened.relied + iterator.relied), taken


def next_item(m: Machine, iterator: Lazy, *default: Value) -> Value:
    opened, taken = _resumed(m, iterator)
    for risk in opened.risks:
        risk.settle(m, may_stop=True)
    m.watches.note_change(iterator.taken)

    def take() -> Value:
        m.write(iterator.taken, plain(taken + 1))
        return forced(m, opened.item(taken))

    def end() -> Value:
        m.write(iterator.taken, -1)
        return default[0]

    has_more = TRUE if opened.is_endless else terms.lt(taken, opened.length)
    if default:
        return m.branch(has_more, take, end)
    # Inside another iterator, Python may take this one's end for that one's, and carry on.
    fault = replace(_USED_UP, error=InferenceError) if m.watches.are_open else _USED_UP
    if has_more is FALSE:
        m.fail(fault)
    m.require(has_more, fault)
    return take()


def _entries(m: Machine, holder: Value, table: Items, name: str) -> Source:
    """A table's keys, values or items. Each value is read when its turn comes."""
    facts = m.facts
    relied = (Relied(holder, True, state_of(m, holder, True)),) if isinstance(holder, Ref) else ()
    stream = tables.stream(table, lambda x: Items(tuple, (x.key, Items(tuple, x.path))))

    @functools.cache
    def listed() -> Container:
        made = gather(stream, facts)
        return keys.in_any_order(m, made) if table.kind is tables.Members else made

    def fetch(pair: Value) -> Value:
        key, path = inner(pair)
        value = None if name == "keys" else keys.value_at(m, holder, path)
        return {"keys": key, "values": value, "items": Items(tuple, (key, value))}[name]

    def item(place: Term) -> Value:
        return m.each(lists.item_at(m, None, listed(), place), fetch)

    if table.kind is not tables.Members:
        return Source(lambda: length_of(listed()), item, stream=stream, relied=relied, fetch=fetch)
    if is_concrete(m, table) and not any(x is tables.ABSENT for x in everything(table)):
        return replace(source(m, export(m, table)), relied=relied)
    whole = listed()
    return Source(lambda: length_of(whole), item, relied=relied)


def _items_of(m: Machine, thing: Iterable[object]) -> Value:
    items = drained(m, natively(m, lambda: _fresh(thing)))
    if items is None:
        m.refuse("this iterable is too long to follow", "loop over a `range`, and index it")
    return adopt_result(m, tuple(items))


def drained(m: Machine, iterator: Iterator[object]) -> list[object] | None:
    """The items of one of Python's own iterators, or None if they are too many."""
    items: list[object] = []
    taken = itertools.islice(iterator, _LONGEST_FOREIGN + 1)
    if m.ahead_of_time(lambda: natively(m, lambda: items.extend(taken))).passes is not TRUE:
        m.fail(UNFINISHED)
    return None if len(items) > _LONGEST_FOREIGN else items


def is_plain_sequence(held: Container) -> bool:
    """Whether iterating a container gives the items that it holds."""
    return issubclass(held.kind, list | tuple | range | str) and not own_method(held, "__iter__")


def _fresh(thing: Iterable[object]) -> Iterator[object]:
    made = iter(thing)
    if made is thing:
        raise TypeError("an iterator made outside the function would be used up; pass a list")
    return made


def _opened(m: Machine, iterator: Lazy) -> Source:
    if isinstance(iterator, Endless):
        items = expect(iterator.items, Seq)
        item = functools.partial(lists.item_at, m, None, items)
        return Source(lambda: m.fail(_ENDLESS), item, is_endless=True)
    if isinstance(iterator, Zipped):
        return _zipped(m, iterator)
    if isinstance(iterator, Listed):
        passes = to_cond(iterator.passes)
        risks = () if passes is TRUE else (Risk(passes, iterator.reasons, spoils=True),)
        return replace(source(m, iterator.items), risks=risks)
    if isinstance(iterator, Reversed):
        opened = source(m, iterator.items)
        return replace(
            opened, item=lambda place: opened.item(opened.length - 1 - place), stream=None
        )
    counter = expect(iterator, Enumerated)
    opened, start = source(m, counter.items), to_term(counter.start)
    return replace(
        opened,
        item=lambda place: Items(tuple, (plain(start + place), opened.item(place))),
        stream=opened.stream if opened.counted_from is None else None,
        counted_from=start,
    )


def _zipped(m: Machine, iterator: Zipped) -> Source:
    parts = [source(m, each) for each in iterator.iterables.items]
    lengths = [part.length for part in parts if not part.is_endless]
    if len(lengths) < len(parts) and (not lengths or iterator.strict is not False):
        m.fail(_ENDLESS)
    length = lengths[0] if lengths else ZERO
    for risk in (risk for part in parts for risk in part.risks):
        risk.settle(m, may_stop=True)
    is_even = all_of(eq(length, other) for other in lengths)
    strict = Risk(~to_cond(iterator.strict) | is_even, (("ValueError", m.place),), spoils=False)
    for other in lengths[1:]:
        length = simplify(terms.smaller(length, other), m.facts)
    return Source(
        lambda: length,
        lambda place: Items(tuple, tuple(part.item(place) for part in parts)),
        any(part.is_mixed for part in parts),
        watched=tuple(pair for part in parts for pair in part.watched),
        relied=tuple(each for part in parts for each in part.relied),
        risks=() if strict.passes is TRUE else (strict,),
    )
