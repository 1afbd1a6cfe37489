"""Declared forms that call their own function: each is traced only where some use would run it.

A form may call its function, whose forms call it again, and so on. So inside a form, such a call
gets a placeholder for each of its own forms. `settled` then follows every way of inverting and
controlling the outer call, traces the forms that these reach, and drops the rest.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from quipc.errors import Site, TraceError
from quipc.ir.builder import with_nodes, wrap
from quipc.ir.circ import Circ
from quipc.ir.forms import chosen, has_forms
from quipc.ir.nodes import Control, Forms, Node, Opaque
from quipc.ir.types import Bit, BundleType, Qubit, WireType
from quipc.ir.walk import Task, anywhere, finish

# A chain of forms that need one another is taken to be endless beyond either of these.
_LONGEST_CHAIN = 200
_MOST_GROWTH = 10
# A form can make new functions without end. Those nested deeper than this wait, like its own.
_MOST_FUNCTIONS = 6
# So does a recursion deeper than this, which then needs no more of Python's stack.
_DEEPEST = 20


@dataclass(frozen=True, eq=False)
class Open:
    """A call, on this many wires, whose forms are being traced."""

    function: object
    wires: int


_open: ContextVar[tuple[Open, ...]] = ContextVar("quipc.open_forms", default=())


@contextlib.contextmanager
def opening(call: Open) -> Iterator[None]:
    """Marks the time in which the forms of `call` are traced."""
    token = _open.set((*_open.get(), call))
    try:
        yield
    finally:
        _open.reset(token)


def must_wait(call: Open) -> bool:
    """Whether tracing the forms of `call` now might never end. Ever fewer wires must end."""
    own = [each.wires for each in _open.get() if each.function is call.function]
    if own:
        return call.wires >= min(own) or len(_open.get()) >= _DEEPEST
    return len({id(each.function) for each in _open.get()}) >= _MOST_FUNCTIONS


def outermost() -> Open | None:
    """The call that all placeholders made now belong to."""
    return next(iter(_open.get()), None)


@dataclass(eq=False)
class Pending:
    """A form that has not been needed yet.

    Attributes:
        title: What messages call it.
        make: Traces it.
    """

    title: str
    definition: Site | None
    make: Callable[[], Circ]
    _made: Circ | None = None

    def placeholder(self, takes: BundleType, gives: BundleType) -> Circ:
        """What stands for the form. It is opaque, so that nothing can mistake it for the form."""
        name = f"{self.title}, which is still being traced"
        return wrap(Opaque(name, takes.wires, gives.wires, {"pending": self}), takes, gives)

    @property
    def circ(self) -> Circ:
        if self._made is None:
            self._made = self.make()
        return self._made


def _is_placeholder(node: Node) -> bool:
    return type(node) is Opaque and "pending" in node.declared


def has_placeholders(circ: Circ) -> bool:
    return anywhere(circ, _is_placeholder)


def _pending(form: Circ | None) -> Pending | None:
    node = form.nodes[0] if form is not None and len(form.nodes) == 1 else None
    return node.declared.get("pending") if isinstance(node, Opaque) else None


class _Use(NamedTuple):
    """How a circuit runs: all that the choice of a form depends on."""

    inverted: bool
    controls: frozenset[WireType]


_Uses = frozenset[_Use]
_EVERY_USE = frozenset(
    _Use(inverted, frozenset(controls))
    for inverted, controls in product((False, True), ((), (Qubit,), (Bit,), (Qubit, Bit)))
)


class _Link(NamedTuple):
    """A form that had to be traced, in a chain in which each needs the next."""

    form: Pending
    uses: _Uses
    wires: int
    steps: int


def settled(circ: Circ) -> Circ:
    """`circ` with no placeholder: each has become its form, or is gone since nothing can run it."""
    return finish(_Settling(has_placeholders).body(circ, _EVERY_USE))


def essentials(circ: Circ) -> Circ:
    """`circ` with no form that nothing can run. It does not depend on which forms had to wait."""
    return finish(_Settling(has_forms).body(circ, _EVERY_USE))


class _Settling:
    def __init__(self, concerns: Callable[[Circ], bool]) -> None:
        self._concerns = concerns
        self._done: dict[tuple[int, _Uses], tuple[Circ, Circ]] = {}
        self._chain: list[_Link] = []

    def body(self, circ: Circ, uses: _Uses) -> Task[Circ]:
        if not self._concerns(circ):
            return circ
        if (key := (id(circ), uses)) not in self._done:
            changed: dict[int, Node] = {}
            for identity, node in {id(node): node for node in circ.nodes}.items():
                changed[identity] = yield from self._node(node, uses)
            self._done[key] = circ, with_nodes(circ, changed)
        return self._done[key][1]

    def _node(self, node: Node, outer: _Uses) -> Task[Node]:
        if isinstance(node, Opaque) and _is_placeholder(node):
            raise _opened_early(node.declared["pending"])
        own = {control.wire for control in node.controls}
        uses = [_Use(use.inverted, use.controls | own) for use in outer]
        if isinstance(node, Forms):
            return (yield from self._forms(node, uses))
        bodies = []
        for body in node.bodies:
            reaching = frozenset(
                _Use(use.inverted != run.inverted, use.controls if run.controlled else frozenset())
                for run, use in product(node.runs, uses)
                if run.body is body
            )
            bodies.append((yield self.body(body, reaching)))
        return node.assemble(node.label, bodies) if bodies else node

    def _forms(self, node: Forms, uses: list[_Use]) -> Task[Node]:
        forms = [node.inverse, node.controlled]
        waited = list(map(_pending, forms))
        needs: dict[int, set[_Use]] = {}
        waiting = sorted(uses, key=lambda use: (len(use.controls), use.inverted), reverse=True)
        while waiting:
            use = waiting.pop()
            controls = tuple(map(Control, use.controls))
            inverted = use.inverted != node.inverted
            choice = chosen(Forms(node.body, forms[0], forms[1], inverted, controls))
            if pending := _pending(choice.circ):
                # The form itself may measure, and so be passed over where its placeholder is not.
                forms[waited.index(pending)] = pending.circ
                waiting.append(use)
            else:
                left = use.controls - {Qubit} if choice.takes_control else use.controls
                needs.setdefault(id(choice.circ), set()).add(_Use(choice.inverted, left))
        for k, (form, pending) in enumerate(zip(forms, waited)):
            if form is not None and self._concerns(form):
                reaching = frozenset(needs.get(id(form), ()))
                forms[k] = (yield from self._form(form, pending, reaching)) if reaching else None
            elif id(form) not in needs and self._concerns is has_forms:
                forms[k] = None
        body = yield self.body(node.body, frozenset(needs.get(id(node.body), ())))
        return Forms(body, forms[0], forms[1], node.inverted, node.controls)

    def _form(self, form: Circ, pending: Pending | None, uses: _Uses) -> Task[Circ]:
        if pending is not None:
            self._chain.append(_Link(pending, uses, len(form.inputs), len(form.nodes)))
            _require_end(self._chain)
        made: Circ = yield self.body(form, uses)
        if pending is not None:
            self._chain.pop()
        return made


def _require_end(chain: list[_Link]) -> None:
    *earlier, last = chain
    if any((link.form, link.uses) == (last.form, last.uses) for link in earlier):
        raise endless(last.form.title, last.form.definition, "on the same arguments")
    growth, wires, steps = 0, chain[0].wires, chain[0].steps
    for link in chain:
        growth += link.wires > wires or 2 * link.steps > 3 * steps
        wires, steps = max(wires, link.wires), max(steps, link.steps)
    if growth >= _MOST_GROWTH:
        raise endless(last.form.title, last.form.definition, "on ever larger arguments")
    if len(chain) >= _LONGEST_CHAIN and last.wires >= chain[-_LONGEST_CHAIN].wires:
        how = f"{_LONGEST_CHAIN} times over, on no fewer wires"
        raise endless(last.form.title, last.form.definition, how)


def endless(title: str, definition: Site | None, how: str) -> TraceError:
    """The error for a form that needs itself, `how`."""
    return TraceError(
        f"{title} calls itself without end: it needs that same form again, {how}",
        notes=[("the form is defined here", definition)],
        help="`inverse`, `controlled`, `control` and `with_computed` all use the declared form, so "
        "write it with gates, plain calls of the function, or calls on fewer wires; "
        "or declare none, and quipc derives it from the body",
    )


def _opened_early(form: Pending) -> TraceError:
    return TraceError(
        f"{form.title} is needed by a pass, such as `flatten`, while it is still being traced",
        notes=[("the form is defined here", form.definition)],
        help="inside a form, only call the function; apply the pass to the finished circuit",
    )
