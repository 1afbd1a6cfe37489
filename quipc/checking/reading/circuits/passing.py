"""Copies or shares the containers that a call takes and returns, as `replace_wires` does.

The tracer copies a list of wires, an empty list, and whatever holds a wire. It shares all else, and
what is inside that. Which of these a container is may depend on the sizes.
"""

from __future__ import annotations

from dataclasses import replace

from quipc.checking.integers.terms import FALSE, TRUE, Cond, any_of, eq, ge
from quipc.checking.reading.circuits import wires
from quipc.checking.reading.state.containers import (
    containers_in,
    contents,
    is_list,
    is_mutable,
    length_of,
    retagged,
    snapshot,
    thaw,
)
from quipc.checking.reading.state.forms import Row
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.values import (
    Choice,
    Container,
    Items,
    Lost,
    Ref,
    Seq,
    Value,
    as_container,
    everything,
    has_handles,
    inner,
    is_bare,
    kind_of,
    mapped,
    merge,
    options,
    same_shape,
)


def refilled(m: Machine, value: Value, frozen: Value, reached: Cond = TRUE) -> Value:
    """`value` with the handles of `frozen`. Where it is not `reached`, its holder is shared."""
    if not has_handles(frozen):
        is_empty = any_of(guard & eq(length_of(x), 0) for guard, x in options(frozen) if is_list(x))
        copies = m.facts.decide(reached & is_empty)
        return value if copies is FALSE else merge(copies, m.new(Items(list, ())), value)
    if is_bare(frozen):
        return frozen
    if not all(is_bare(item) for item in inner(frozen)) or not is_list(frozen):
        reached &= ge(wires.count(frozen, m.facts), 1)
    held = contents(m, value)
    if isinstance(held, Items) and isinstance(frozen, Items) and same_shape(held, frozen):
        items = (refilled(m, old, new, reached) for old, new in zip(held.items, frozen.items))
        filled = replace(frozen, items=tuple(items), tags=frozenset())
        made: Value = m.new(filled) if is_mutable(filled) else filled
    else:
        unlink_plain(m, value, frozen)
        made = in_fresh_containers(m, frozen)
    if isinstance(made, Ref) and m.facts.allows(~reached):
        if isinstance(held, Container) and held.tags:
            m.write(made, replace(as_container(m.read(made)), tags=held.tags))
        for guard, old in options(value):
            if isinstance(old, Ref) and not isinstance(m.store.peek(old), Row):
                m.aliases.note_twins(old, made, guard & ~reached)
    return made


def in_fresh_containers(m: Machine, frozen: Value) -> Value:
    """Puts a frozen value in the store.

    The tracer may share a container that holds no wire. Its copy here can be read, but not changed.
    """
    if _is_plain(frozen):
        return thaw(retagged(frozen, lambda _: frozenset()), m.new_unlinked)
    if isinstance(frozen, Seq):
        rows = retagged(frozen.element, lambda _: frozenset({m.tick()}))
        made: Value = replace(frozen, tags=frozenset(), element=rows)
    else:
        made = replace(frozen, tags=frozenset()) if isinstance(frozen, Items) else frozen
        if isinstance(made, Items | Choice):
            made = mapped(made, lambda part: in_fresh_containers(m, part))
    return m.new(made) if isinstance(made, Container) and is_mutable(made) else made


def unlink_plain(m: Machine, value: Value, copied: Value) -> None:
    """Bars changes to a value's containers that hold no wire, if `copied` may have them too."""
    if any(is_mutable(part) and _is_plain(part) for part in everything(copied)):
        m.aliases.unlink(x for x in containers_in(m, value) if not has_handles(snapshot(m, x)))


def _is_plain(frozen: Value) -> bool:
    """Whether a value holds something, but no wire. An empty list may be a register."""
    return not has_handles(frozen) and any(
        kind_of(part) is dict
        or not isinstance(part, Container | Choice | Lost)
        or (is_list(part) and any(map(is_list, inner(part))))
        for part in everything(frozen)
    )
