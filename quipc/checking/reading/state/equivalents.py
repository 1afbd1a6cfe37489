"""Parts of Python's library, in the plain Python that a reading follows.

These are read in place of the originals, and never run. Their lines are kept out of errors, which
point to the call.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

Anything = Iterable[Any]


class Deque:
    """`collections.deque`. Like it, it is no bundle, and a call shares it with its caller."""

    def __init__(self, iterable: Anything = (), maxlen: int | None = None) -> None:
        if maxlen is not None and maxlen < 0:
            raise ValueError
        self._items, self.maxlen = list(iterable), maxlen
        self._drop_from_left()

    def _drop_from_left(self) -> None:
        if self.maxlen is not None:
            del self._items[: max(len(self._items) - self.maxlen, 0)]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Anything:
        """A reading takes any iterable here."""
        return self._items

    def __getitem__(self, index: int) -> Any:
        return self._items[operator.index(index)]

    def __setitem__(self, index: int, item: Any) -> None:
        self._items[operator.index(index)] = item

    def append(self, item: Any) -> None:
        self._items.append(item)
        self._drop_from_left()

    def extend(self, items: Anything) -> None:
        self._items.extend(items)
        self._drop_from_left()

    def appendleft(self, item: Any) -> None:
        self.extendleft([item])

    def extendleft(self, items: Anything) -> None:
        self._items[:0] = list(items)[::-1]
        if self.maxlen is not None:
            del self._items[self.maxlen :]

    def pop(self) -> Any:
        return self._items.pop()

    def popleft(self) -> Any:
        return self._items.pop(0)

    def rotate(self, n: int = 1) -> None:
        size = len(self._items)
        if size > 0:
            cut = -n if -size <= n <= size else -n % size
            self._items[:] = self._items[cut:] + self._items[:cut]

    def reverse(self) -> None:
        self._items.reverse()

    def index(self, sought: Any) -> int:
        return self._items.index(sought)

    def count(self, sought: Any) -> int:
        return self._items.count(sought)

    def remove(self, sought: Any) -> None:
        self._items.remove(sought)

    def clear(self) -> None:
        self._items.clear()

    def copy(self) -> Deque:
        return Deque(self._items, self.maxlen)


def accumulate(
    iterable: Anything, func: Callable[[Any, Any], Any] | None = None, *, initial: Any = None
) -> Iterator[Any]:
    items = list(iterable) if initial is None else [initial, *iterable]
    if items:
        total = items[0]
        yield total
        for item in items[1:]:
            total = total + item if func is None else func(total, item)
            yield total


def batched(iterable: Anything, n: int) -> Iterator[Any]:
    if n < 1:
        raise ValueError
    return _batches(iterable, n)


def _batches(iterable: Anything, n: int) -> Iterator[Any]:
    items = tuple(iterable)
    for start in range(0, len(items), n):
        yield items[start : start + n]


def compress(data: Anything, selectors: Anything) -> Iterator[Any]:
    return (item for item, is_kept in zip(data, selectors) if is_kept)


def filtered(test: Callable[[Any], Any] | None, iterable: Anything) -> Iterator[Any]:
    return (item for item in iterable if (item if test is None else test(item)))


def filterfalse(test: Callable[[Any], Any] | None, iterable: Anything) -> Iterator[Any]:
    return (item for item in iterable if not (item if test is None else test(item)))


def islice(iterable: Anything, *limits: int | None) -> Iterator[Any]:
    cut = (None, limits[0], None) if len(limits) == 1 else (*limits, None)
    start = 0 if cut[0] is None else cut[0]
    stop, step = cut[1], 1 if cut[2] is None else cut[2]
    if start < 0 or step < 1 or (stop is not None and stop < 0):
        raise ValueError
    places = itertools.count() if stop is None else range(stop)
    return (item for k, item in zip(places, iterable) if k >= start and (k - start) % step == 0)


def starmap(function: Callable[..., Any], iterable: Anything) -> Iterator[Any]:
    return (function(*args) for args in iterable)


def takewhile(test: Callable[[Any], Any], iterable: Anything) -> Iterator[Any]:
    for item in iterable:
        if not test(item):
            break
        yield item


def zip_longest(*iterables: Anything, fillvalue: Any = None) -> Iterator[Any]:
    columns = [list(each) for each in iterables]
    for k in range(max(0, 0, *[len(column) for column in columns])):
        yield tuple([column[k] if k < len(column) else fillvalue for column in columns])


def ndindex(*sizes: Any) -> Iterator[Any]:
    shape = sizes[0] if len(sizes) == 1 and isinstance(sizes[0], tuple) else sizes
    return itertools.product(*[range(size) for size in shape])


def ndenumerate(array: Any) -> Iterator[Any]:
    return ((place, array[place]) for place in ndindex(array.shape))


def sorted_by(items: Anything, key: Callable[[Any], Any] | None, reverse: bool) -> list[Any]:
    pool = list(items)
    if key is None:
        return sorted(pool[::-1])[::-1] if reverse else sorted(pool)  # noqa: C415
    # Items with equal keys keep their order, also in reverse.
    sign = -1 if reverse else 1
    order = sorted([(key(item), sign * k) for k, item in enumerate(pool)])
    return [pool[sign * k] for _, k in order[::sign]]


def sorted_between(items: Anything, low: int, high: int) -> list[int]:
    """`sorted`, of integers that are all different."""
    return [k for k in range(low, high + 1) if k in items]


def sort(items: list[Any], *, key: Any = None, reverse: bool = False) -> None:
    items[:] = sorted(items, key=key, reverse=reverse)


def index(items: Anything, sought: Any) -> int:
    for k, item in enumerate(items):
        if sought in (item,):
            return k
    raise ValueError


def count(items: Anything, sought: Any) -> int:
    return sum([1 for item in items if sought in (item,)])


def remove(items: list[Any], sought: Any) -> None:
    del items[index(items, sought)]


def fromkeys(keys: Anything, value: Any = None) -> dict[Any, Any]:
    return {key: value for key in keys}  # noqa: C420


def update(table: dict[Any, Any], other: Any = (), /, **more: Any) -> None:
    for key, value in dict(other, **more).items():
        table[key] = value


def merged(table: dict[Any, Any], other: dict[Any, Any]) -> dict[Any, Any]:
    made = dict(table)
    update(made, other)
    return made


def union(members: set[Any], other: Anything) -> set[Any]:
    return {*members, *[x for x in set(other) if x not in members]}


def intersection(members: set[Any], other: Anything) -> set[Any]:
    others = list(other)
    return {x for x in members if x in others}


def difference(members: set[Any], other: Anything) -> set[Any]:
    others = list(other)
    return {x for x in members if x not in others}


def remove_member(members: set[Any], member: Any) -> None:
    if member not in members:
        raise KeyError
    members.discard(member)


def add_members(members: set[Any], others: Anything) -> None:
    for member in others:
        members.add(member)


def replace(text: str, old: str, new: str) -> str:
    """Where `old` is one letter."""
    return "".join([new if letter == old else letter for letter in text])


def ljust(text: str, width: int, fill: str = " ") -> str:
    return text + fill * (width - len(text))


def rjust(text: str, width: int, fill: str = " ") -> str:
    return fill * (width - len(text)) + text
