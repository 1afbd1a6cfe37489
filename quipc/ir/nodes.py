"""What a circuit's steps are: operations, and nodes that refer to shared bodies.

Nodes are immutable by convention and freely shared. `quipc.ir.opening` gives their meaning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn, TypeAlias, TypeGuard

from quipc.errors import Site, locate, show_number
from quipc.ir.circ import Circ
from quipc.ir.declared import costs_under
from quipc.ir.table import ANDS, ASSUMPTIONS, GATES, Gate, Level, Params
from quipc.ir.types import Bit, Qubit, WireType

Kinds: TypeAlias = tuple[WireType, ...]

_blank = object.__new__


class Control(NamedTuple):
    """A control: a `Qubit` or a `Bit`, and the value, 0 or 1, on which it fires."""

    wire: WireType
    on: int = 1


Controls: TypeAlias = tuple[Control, ...]


def qubit_controls(controls: Controls) -> int:
    """How many of the controls are quantum."""
    return sum([control.wire is Qubit for control in controls])


class Run(NamedTuple):
    """A body as a node runs it, and whether controls reach it: the node's, and any added later."""

    body: Circ
    inverted: bool = False
    controlled: bool = True


class _Node:
    """What every kind of node has.

    Attributes:
        controls: Its controls, outermost first.
        inputs: The types of the wires it takes: the controls, then the rest.
        outputs: Likewise for the wires it leaves. It is the very same tuple if they are equal.
        bodies: The circuits that it refers to.
        times: How often it runs.
        inverted: Whether it is the inverse of its body, or of the box that it declares.
    """

    __slots__ = ("controls", "inputs", "outputs")
    bodies: tuple[Circ, ...] = ()
    times = 1
    inverted = False

    def _wire(self, controls: Controls, inputs: Kinds, outputs: Kinds) -> None:
        before = tuple([control.wire for control in controls])
        self.controls = controls
        self.inputs: Kinds = before + inputs
        self.outputs: Kinds = self.inputs if outputs == inputs else before + outputs

    @property
    def label(self) -> tuple[Any, ...]:
        """Its class, then all else that equality looks at, apart from its bodies."""
        raise NotImplementedError

    @property
    def runs(self) -> tuple[Run, ...]:
        """The bodies that one run of it goes through, in order."""
        return tuple([Run(body, self.inverted) for body in self.bodies])

    @classmethod
    def assemble(cls, label: tuple[Any, ...], bodies: Sequence[Circ]) -> Node:
        """The node with this label and these bodies."""
        node: Node = label[0](*bodies, *label[1:])
        return node

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Node) and (self.label, self.bodies) == (other.label, other.bodies)

    def __hash__(self) -> int:
        return hash((self.label, self.bodies))


class Op(_Node):
    """A row of the gate table, with parameters and controls.

    Attributes:
        name: The row's name with its quantum controls, of either sign: `cx`, `ccx`, `mcx`.
        is_gate: Whether it counts as a gate.
        site: For what a later error may have to point at, such as a `qterm`, the line it came from.
    """

    __slots__ = ("_params", "gate", "is_gate", "name", "site")

    def __init__(
        self,
        gate: Gate,
        params: Params = (),
        controls: Controls = (),
        targets: Kinds = (),
        site: Site | None = None,
    ) -> None:
        """`targets` is needed only for the rows that take any wires: `barrier` and `discard`."""
        inputs = targets if gate.inputs is None else gate.inputs
        self._wire(controls, inputs, inputs if gate.outputs is None else gate.outputs)
        quantum = qubit_controls(controls) if gate.matrix or gate.name in ANDS else 0
        self.gate = gate
        self._params = _packed(params)
        self.name: str = ("c" * quantum if quantum < 3 else "mc") + (gate.stem or gate.name)
        self.is_gate = gate.counted or quantum > 0
        self.site = site

    @staticmethod
    def of(name: str, *params: Any, on: Sequence[int] = ()) -> Op:
        """The row `name` under qubits that fire `on` these values: `cx` is `x` on (1,)."""
        prototype = _prototype(name, tuple(on))
        return prototype.with_params(params) if params else prototype

    def with_params(self, params: Params, site: Site | None = None) -> Op:
        """The same operation with other parameters. Far quicker than making one anew."""
        op = _blank(Op)
        op.gate, op.name, op.is_gate = self.gate, self.name, self.is_gate
        op.controls, op.inputs, op.outputs = self.controls, self.inputs, self.outputs
        op._params, op.site = _packed(params), site
        return op

    def with_controls(self, controls: Controls) -> Op:
        """The same operation with these controls in place of its own."""
        return Op(self.gate, self.params, controls, self.targets, self.site)

    @property
    def params(self) -> Params:
        """Angles as floats, or as expressions in parameters; a `k` or a value as an int."""
        params: Any = self._params
        return (params,) if type(params) is float else params

    @property
    def targets(self) -> Kinds:
        """The types of the wires that it takes besides its controls."""
        return self.inputs[len(self.controls) :]

    @property
    def is_clifford(self) -> bool:
        """Whether it is a stabiliser operation, whatever its parameters are."""
        level = self.gate.level
        return level is Level.IDENTITY or level + qubit_controls(self.controls) <= Level.CLIFFORD

    @property
    def label(self) -> tuple[Any, ...]:
        return Op, self.gate, self.params, self.controls, self.inputs

    def __reduce__(self) -> tuple[Any, ...]:
        return Op, (self.gate, self.params, self.controls, self.targets, locate(self.site))

    def __repr__(self) -> str:
        shown = [
            show_number(p).replace(",", "") if isinstance(p, int) else repr(p) for p in self.params
        ]
        return f"{self.name}({', '.join(shown)})" if shown else self.name


def _packed(params: Params) -> Params | float:
    """A lone angle is kept without its tuple, which would be a quarter of a gate's memory."""
    return params[0] if len(params) == 1 and type(params[0]) is float else params


@lru_cache(maxsize=4096)
def _prototype(name: str, on: tuple[int, ...]) -> Op:
    return Op(GATES[name], (), tuple(Control(Qubit, value) for value in on))


class Call(_Node):
    """A body or its inverse, run once or more. A repeat needs a body that keeps its wire types.

    The controls are raw: every gate of the body gains them, and the wires end up where the body
    puts them, whether the controls fire or not. Whoever adds a control on a user's behalf also
    adds the swaps that make it the identity when off, with `quipc.ir.opening.hold_in_place`.
    """

    __slots__ = ("bodies", "body", "inverted", "times")

    def __init__(
        self, body: Circ, times: int = 1, inverted: bool = False, controls: Controls = ()
    ) -> None:
        self.body, self.bodies, self.times, self.inverted = body, (body,), times, inverted
        inputs, outputs = (body.outputs, body.inputs) if inverted else (body.inputs, body.outputs)
        self._wire(controls, inputs, outputs)

    def with_controls(self, controls: Controls) -> Call:
        """The same call with these controls in place of its own."""
        return Call(self.body, self.times, self.inverted, controls)

    def with_times(self, times: int) -> Call:
        """The same call with another count."""
        return Call(self.body, times, self.inverted, self.controls)

    @property
    def is_opaque(self) -> bool:
        """Whether the body is an opaque box and no more, so that there is nothing to open."""
        body = self.body
        if len(body.nodes) != 1 or not isinstance(body.nodes[0], Opaque):
            return False
        return body.ins == (tuple(range(len(body.inputs))),) and body.outs == (body.results,)

    @property
    def inline(self) -> bool:
        """Whether the body is no box of the user's, so that it is shown and written opened."""
        return not self.body.name

    @property
    def label(self) -> tuple[Any, ...]:
        return Call, self.times, self.inverted, self.controls

    def __repr__(self) -> str:
        return f"Call({self.body.name!r}, {self.times}, {self.inverted}, {self.controls})"


class Computed(_Node):
    """`compute`, `action`, then the inverse of `compute`. Controls reach only the action."""

    __slots__ = ("_opened", "action", "bodies", "compute")

    def __init__(self, compute: Circ, action: Circ, controls: Controls = ()) -> None:
        self.compute, self.action, self.bodies = compute, action, (compute, action)
        self._opened: Circ | None = None
        self._wire(controls, compute.inputs, compute.inputs)

    def with_controls(self, controls: Controls) -> Computed:
        """The same with these controls in place of its own."""
        return Computed(self.compute, self.action, controls)

    @property
    def runs(self) -> tuple[Run, ...]:
        return Run(self.compute, False, False), Run(self.action), Run(self.compute, True, False)

    @property
    def label(self) -> tuple[Any, ...]:
        return Computed, self.controls


class Parallel(_Node):
    """Items side by side. Its wires are theirs, one item after another. It has no controls."""

    __slots__ = ("_opened", "bodies", "items")

    def __init__(self, items: Sequence[Circ]) -> None:
        self.items = self.bodies = tuple(items)
        self._opened: Circ | None = None
        self._wire(
            (),
            tuple([wire for item in items for wire in item.inputs]),
            tuple([wire for item in items for wire in item.outputs]),
        )

    @property
    def label(self) -> tuple[Any, ...]:
        return Parallel, len(self.items)

    @classmethod
    def assemble(cls, label: tuple[Any, ...], bodies: Sequence[Circ]) -> Node:
        return cls(bodies)


class Forms(_Node):
    """A body with a declared inverse, a declared controlled form, or both. It says what they mean.

    If it keeps its wire types, it is the identity when its controls are off, as a controlled form
    is. `quipc.ir.forms.chosen` says which of its circuits runs.

    Attributes:
        inverse: From the body's outputs to its inputs. It may measure.
        controlled: The body with a control qubit before its wires. It may measure.
    """

    __slots__ = ("_opened", "bodies", "body", "controlled", "inverse", "inverted")

    def __init__(
        self,
        body: Circ,
        inverse: Circ | None = None,
        controlled: Circ | None = None,
        inverted: bool = False,
        controls: Controls = (),
    ) -> None:
        self.body, self.inverse, self.controlled = body, inverse, controlled
        self.bodies = tuple([part for part in (body, inverse, controlled) if part is not None])
        self.inverted = inverted
        self._opened: Circ | None = None
        inputs, outputs = (body.outputs, body.inputs) if inverted else (body.inputs, body.outputs)
        self._wire(controls, inputs, outputs)

    def with_controls(self, controls: Controls) -> Forms:
        """The same with these controls in place of its own."""
        return Forms(self.body, self.inverse, self.controlled, self.inverted, controls)

    @property
    def runs(self) -> tuple[Run, ...]:
        """The body, which a form may replace. Only `opened` is exact."""
        return (Run(self.body, self.inverted),)

    @property
    def label(self) -> tuple[Any, ...]:
        declared = self.inverse is not None, self.controlled is not None
        return Forms, declared, self.inverted, self.controls

    @classmethod
    def assemble(cls, label: tuple[Any, ...], bodies: Sequence[Circ]) -> Node:
        _, declared, inverted, controls = label
        forms = iter(bodies[1:])
        inverse, controlled = (next(forms) if given else None for given in declared)
        return cls(bodies[0], inverse, controlled, inverted, controls)


class While(_Node):
    """A body that runs again and again while a bit, its first wire, holds `on`.

    The bit is tested before each run. The body keeps its wire types, and may measure under any bit
    controls. If no run happens, each wire stays where it is. It has no `opened`, since no fixed
    circuit means it; for costs it is `quipc.ir.opening.one_run`, `times` times over.

    Attributes:
        limit: The most runs. With None, `times` is 1 and says nothing.
    """

    __slots__ = ("_opened", "bodies", "body", "limit", "on", "times")

    def __init__(self, body: Circ, on: int, limit: int | None, controls: Controls = ()) -> None:
        self.body, self.bodies, self.on, self.limit = body, (body,), on, limit
        self.times = limit or 1
        self._opened: Circ | None = None
        self._wire(controls, body.inputs, body.inputs)

    def with_controls(self, controls: Controls) -> While:
        """The same loop with these bit controls in place of its own."""
        return While(self.body, self.on, self.limit, controls)

    @property
    def tests(self) -> Controls:
        """What its first wires must hold for it to run: its controls, and then its own bit."""
        return (*self.controls, Control(Bit, self.on))

    @property
    def runs(self) -> tuple[Run, ...]:
        return (Run(self.body, controlled=False),)

    @property
    def label(self) -> tuple[Any, ...]:
        return While, self.on, self.limit, self.controls

    def __repr__(self) -> str:
        return f"While({self.body.name!r}, {self.on}, {self.limit}, {self.controls})"


class Opaque(_Node):
    """A box with declared costs and no body.

    Attributes:
        declared: The costs as they were given, by name.
        takes: The wires that the box itself takes, with no controls and not inverted.
        gives: Likewise, the wires that it returns.
    """

    __slots__ = ("declared", "gives", "inverted", "name", "takes")

    def __init__(
        self,
        name: str,
        takes: Kinds,
        gives: Kinds,
        declared: Mapping[str, Any],
        inverted: bool = False,
        controls: Controls = (),
    ) -> None:
        self.name, self.takes, self.gives = name, takes, gives
        self.declared, self.inverted = dict(declared), inverted
        self._wire(controls, *((gives, takes) if inverted else (takes, gives)))

    def with_controls(self, controls: Controls) -> Opaque:
        """The same box with these controls in place of its own."""
        return Opaque(self.name, self.takes, self.gives, self.declared, self.inverted, controls)

    @property
    def measures(self) -> bool:
        """Whether it declares measurements, and so can be neither inverted nor controlled."""
        return bool(self.declared.get("measurements", 0) != 0)

    @property
    def costs(self) -> dict[str, Any]:
        """The costs that are still known under its controls, whose wires they include."""
        quantum = qubit_controls(self.controls)
        return costs_under(self.declared, quantum, len(self.controls) - quantum)

    @property
    def label(self) -> tuple[Any, ...]:
        costs = frozenset(self.declared.items())
        return Opaque, self.name, self.takes, self.gives, costs, self.inverted, self.controls

    def __repr__(self) -> str:
        return f"Opaque({self.name!r})"


Leaf: TypeAlias = Op | Opaque
# Each of these but a `While` means what `quipc.ir.opening.opened` gives.
Nested: TypeAlias = Call | Computed | Parallel | Forms | While
Node: TypeAlias = Leaf | Nested


def is_assumption(node: object) -> bool:
    """Whether it is an `assume_zero` or an `assume_equal`: the identity, which joins no wires."""
    return isinstance(node, Op) and node.name in ASSUMPTIONS


def is_barrier(node: Node) -> bool:
    """Whether it is a `barrier` itself, whatever its bodies hold."""
    return isinstance(node, Op) and node.name == "barrier"


def is_loop(node: Node) -> bool:
    """Whether it is a loop on a bit."""
    return type(node) is While


def is_endless(node: Node) -> TypeGuard[While]:
    """Whether it is a loop on a bit with no limit."""
    return type(node) is While and node.limit is None


def unreachable(value: NoReturn) -> NoReturn:
    """Ends a dispatch that covers every kind. When a kind is added, mypy lists these calls."""
    raise AssertionError(f"no case for {value!r}")
