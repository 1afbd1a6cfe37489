"""The combinators that are `with` blocks: `control`, `ancillas` and `parallel`."""

from __future__ import annotations

from collections.abc import Sequence

from quipc.errors import ConsumedWireError, user_site
from quipc.ir.builder import boundary
from quipc.ir.controlling import control_steps
from quipc.ir.nodes import Control, Parallel, qubit_controls
from quipc.ir.slot import NOBODY
from quipc.ir.types import Qubit
from quipc.tracing import diagnostics
from quipc.tracing.bundles import Bundle, kind_of
from quipc.tracing.emit import caller, handles_in
from quipc.tracing.lifecycle import start, terminate
from quipc.tracing.parameters import as_count, as_pattern
from quipc.tracing.recorder import Held, Items, active


class control:
    """Controls the gates in a `with` block.

    The wires are borrowed: unusable inside, and valid again after. Plain Python that renames wires
    in the block, such as `a, b = b, a`, is no gate and is not controlled. A call of a `@circuit`
    function or a `Circ` is controlled whole, with any swaps needed to undo its reordering.

    Args:
        *wires: Qubits, bits or bundles.
        on: The values on which they fire, in flat order: an integer, or a sequence of 0 and 1.
            All ones by default.

    Examples:
        >>> def controlled_not(c, q):
        ...     with quipc.control(c):
        ...         q = x(q)
        ...     return c, q
        >>> quipc.box(controlled_not, Qubit, Qubit) == quipc.box(cx, Qubit, Qubit)
        True
    """

    def __init__(self, *wires: Bundle, on: int | Sequence[int] | None = None) -> None:
        self._handles = [handle for part in wires for handle in handles_in(part, "control", None)]
        pattern = as_pattern(on, len(self._handles))
        self._controls = tuple(map(Control, map(kind_of, self._handles), pattern))

    def __enter__(self) -> None:
        self._trace = trace = active("`control` was used")
        self._site = user_site()
        self._wires = trace.check(self._handles)
        self._mark = trace.begin(self._site)
        held = Held(diagnostics.borrowed, self._site)
        for handle in self._handles:
            handle._owner = held
        # An error names the block that causes it, which is a quantum one if any is open.
        if qubit_controls(self._controls) or not qubit_controls(trace.controls):
            trace.control_site = self._site
        trace.controls += self._controls
        trace.outermost |= bool(self._controls)

    def __exit__(self, *_: object) -> None:
        control_steps(self._trace, self._mark.start, self._controls, self._wires)
        for handle in self._handles:
            handle._owner = self._trace
        self._trace.end(self._mark, self._site)


class ancillas:
    """Lends a `with` block a list of `n` qubits at zero.

    On exit, what that list then holds is `qterm`ed, so write `work[:] = f(work)`.

    Examples:
        >>> def phase_if_both(a, b):
        ...     with quipc.ancillas(1) as work:
        ...         a, b, work[0] = ccx(a, b, work[0])
        ...         a, b, work[0] = ccx(a, b, z(work[0]))
        ...     return a, b
        >>> quipc.cost(quipc.box(phase_if_both, Qubit, Qubit), "qubits")
        3
    """

    def __init__(self, n: int) -> None:
        self._count = as_count(n, "the number of `ancillas`")

    def __enter__(self) -> list[Qubit]:
        self._trace = trace = active("`ancillas` was used")
        self._site = caller()
        self._mark = trace.begin(self._site, alone=trace.items is not None)
        try:
            work: list[Qubit] = start("qinit", 0, self._count, self._site)
        except BaseException:
            trace.end(self._mark, self._site)
            raise
        self._work = work
        return work

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                terminate(self._work, 0, self._site)
        except ConsumedWireError as error:
            error.message = f"the `ancillas` block ends what its list holds, but {error.message}"
            error.help = (
                "store the fresh handles in that same list: `work[:] = f(work)` or "
                "`work[0] = h(work[0])`, and not `work = f(work)`"
            )
            raise
        finally:
            self._trace.end(self._mark, self._site)


class parallel:
    """Runs the items of a `with` block side by side.

    Each gate, each call of a `@circuit` function or a `Circ`, and each inner block is one item.
    Items share no wire. Under a control, which they would share, they run in turn.

    Examples:
        >>> def both(a, b):
        ...     with quipc.parallel():
        ...         a, b = h(a), x(b)
        ...     return a, b
        >>> quipc.cost(quipc.box(both, Qubit, Qubit), "layers")
        1
    """

    def __enter__(self) -> None:
        self._trace = trace = active("`parallel` was used")
        self._site = user_site()
        self._mark = trace.begin(self._site)
        self._items = trace.items = Items()
        trace.turn.fast = NOBODY

    def __exit__(self, *_: object) -> None:
        trace, first = self._trace, self._mark.start
        for handle in self._items.parked:
            handle._owner = trace
        if len(self._items.spans) > 1:
            steps = trace.cut(first)
            items, ins, outs = [], list[int](), list[int]()
            for begin, end in self._items.spans:
                own = steps[begin - first : end - first]
                taken, left = boundary(own)
                items.append(trace.excerpt(own, taken, left))
                ins += taken
                outs += left
            trace.put(Parallel(items), tuple(ins), tuple(outs))
        trace.end(self._mark, self._site, tuple([handle._wire for handle in self._items.parked]))
