"""`Circ`: an immutable circuit with bundle types."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from quipc.errors import BundleTypeError, a_type
from quipc.ir.slot import CURRENT
from quipc.ir.types import BundleType, WireType
from quipc.ir.walk import fact, stored_bodies, walk

if TYPE_CHECKING:
    from quipc.ir.nodes import Node

Wires: TypeAlias = tuple[int, ...]
Step: TypeAlias = "tuple[Node, Wires, Wires]"

# The fact that names the inputs. It is for display, and no part of equality or of any file.
ARGUMENTS = "arguments"


class Circ:
    """A circuit: immutable data, made by `box`, `trace`, a reader or a pass.

    Calling it inside a trace appends it. Two are equal when their types and operations are,
    whatever their names.

    Attributes:
        input_type: The bundle type that it takes.
        output_type: The bundle type that it returns.
        name: What pictures, profiles and exported files call it.

    Examples:
        >>> import quipc
        >>> from quipc.gates import measure
        >>> c = quipc.box(measure, quipc.Qubit**2)
        >>> c
        Circ(Qubit**2, Bit**2)
        >>> c.name, c.named("readout").name
        ('measure', 'readout')
    """

    # Step k applies `nodes[k]` to the wires numbered `ins[k]` and leaves those numbered `outs[k]`.
    # Inputs are numbered from 0 in flat order, and `results` lists the outputs in flat order.
    # `kinds[w]` is the type of wire w. `Builder` says how numbers are given out.
    # A body with an empty name is no box of the user's, and is shown and written opened.
    # `facts` remembers what has been worked out about the circuit.
    __slots__ = (
        "__weakref__",
        "facts",
        "input_type",
        "inputs",
        "ins",
        "kinds",
        "name",
        "nodes",
        "output_type",
        "outputs",
        "outs",
        "results",
    )
    name: str
    input_type: BundleType
    output_type: BundleType
    inputs: tuple[WireType, ...]
    outputs: tuple[WireType, ...]
    nodes: tuple[Node, ...]
    ins: tuple[Wires, ...]
    outs: tuple[Wires, ...]
    results: Wires
    kinds: tuple[WireType, ...]
    facts: dict[Hashable, Any]

    def __init__(self, *_: object) -> None:
        raise BundleTypeError(
            "a Circ is not made by calling its class",
            help="make one from a function with `quipc.box(f, Qubit**n)`",
        )

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Circ:
        circ = object.__new__(cls)
        for name in _FIELDS:
            object.__setattr__(circ, name, fields[name])
        object.__setattr__(circ, "facts", {})
        return circ

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    def _replace(self, **changes: object) -> Circ:
        """A circuit that shares all of this one's storage but for `changes`."""
        return Circ._of(self._fields() | changes)._labelled_as(self)

    @property
    def _arguments(self) -> tuple[tuple[str, BundleType], ...]:
        """The names and types of the function's arguments that its inputs came from, if known."""
        found: tuple[tuple[str, BundleType], ...] = self.facts.get(ARGUMENTS, ())
        return found

    def _labelled_as(self, source: Circ) -> Circ:
        """This circuit, which takes the names of the inputs of `source` if it has the same."""
        if source._arguments and self.input_type == source.input_type:
            self.facts.setdefault(ARGUMENTS, source._arguments)
        return self

    def named(self, name: str) -> Circ:
        """The same circuit under another name."""
        if not isinstance(name, str):
            raise BundleTypeError(
                f"a circuit's name must be text, and it is {name!r}",
                help='write `c.named("adder")`',
            )
        return self._replace(name=name)

    def steps(self) -> Iterator[Step]:
        """Each node in program order, with the wires it takes and the wires it leaves."""
        return zip(self.nodes, self.ins, self.outs)

    def bodies(self) -> Iterator[Circ]:
        """The circuits that this one's own nodes refer to, with repeats."""
        return (body for node in self.nodes if node.bodies for body in node.bodies)

    def __call__(self, *wires: Any) -> Any:
        return CURRENT.get().apply(self, wires)

    def __repr__(self) -> str:
        return f"Circ({self.input_type}, {self.output_type})"

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise AttributeError(
                f"a Circ has no attribute {name!r}: it is plain data, and what can be done with "
                "it is a function, such as `quipc.draw(c)` or `quipc.resources(c)`"
            )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Circ is immutable; `c.named(name)` gives a renamed copy")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Circ is immutable")

    def _outline(self) -> tuple[object, ...]:
        """All that equality looks at, apart from the bodies of the nodes."""
        labels = tuple([node.label for node in self.nodes])
        return self.input_type, self.output_type, self.results, self.ins, labels

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Circ):
            return NotImplemented
        return walk(_same, (self, other), key=lambda pair: (id(pair[0]), id(pair[1])))

    def __hash__(self) -> int:
        return fact(self, "hash", _hash)

    def __copy__(self) -> Circ:
        return self

    def __deepcopy__(self, memo: object) -> Circ:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat table, because pickle would recurse once for each level of nesting.
        bodies = stored_bodies(self)
        index = {id(body): k for k, body in enumerate(bodies)}

        def detach(node: Node) -> object:
            return (node.label, [index[id(b)] for b in node.bodies]) if node.bodies else node

        table = [body._fields() | {"nodes": list(map(detach, body.nodes))} for body in bodies]
        return _unpickle, (table,)


_FIELDS = tuple(name for name in Circ.__slots__ if name not in ("facts", "__weakref__"))


def _same(pair: tuple[Circ, Circ]) -> Generator[tuple[Circ, Circ], bool, bool]:
    a, b = pair
    if a is b:
        return True
    if len(a.nodes) != len(b.nodes) or a._outline() != b._outline():
        return False
    for bodies in zip(a.bodies(), b.bodies()):
        if not (yield bodies):
            return False
    return True


def _hash(circ: Circ) -> Generator[Circ, int, int]:
    result = hash(circ._outline())
    for body in circ.bodies():
        result = hash((result, (yield body)))
    return result


def _unpickle(table: list[dict[str, Any]]) -> Circ:
    bodies: list[Circ] = []

    def attach(node: Any) -> object:
        if not isinstance(node, tuple):
            return node
        label, indices = node
        return label[0].assemble(label, [bodies[k] for k in indices])

    for fields in table:
        bodies.append(Circ._of(fields | {"nodes": tuple(map(attach, fields["nodes"]))}))
    return bodies[-1]


def as_circ(value: object, function: str) -> Circ:
    """`value`, which the public function named `function` needs to be a `Circ`."""
    if isinstance(value, Circ):
        for shape in value.input_type, value.output_type:
            if not isinstance(shape.wire_count, int):
                _ = shape.wires  # Refuses, as only `infer` can use an opaque box of symbolic size.
        return value
    name = getattr(value, "__name__", "f")
    raise BundleTypeError(
        f"`{function}` takes a Circ, and was given {a_type(value)}",
        help=f"make a circuit of the function first: `quipc.box({name}, Qubit**n)`"
        if callable(value)
        else "make one with `quipc.box`, `quipc.trace` or `quipc.load`",
    )
