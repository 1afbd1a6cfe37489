"""`Builder`: the one way to put a `Circ` together."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from operator import is_

from quipc.ir.circ import Circ, Step, Wires
from quipc.ir.nodes import Call, Node, Parallel
from quipc.ir.types import BundleType, WireType, type_of_wires
from quipc.ir.walk import fact, walk


class Builder:
    """A circuit under construction. It trusts its caller; `quipc.ir.verify` does not.

    A node's output k keeps the number of its input k if their types are the same, and any other
    output gets the next unused number. So equal programs give equal circuits, and for a gate
    `outs is ins`. A number kept across a node with a body is only a name: the body may have
    reordered its wires, or ended one and started another.

    A hot loop may itself append to `nodes` and `ins` the steps that leave the wires they take.
    """

    def __init__(self, input_type: BundleType) -> None:
        self.input_type = input_type
        self.kinds: list[WireType] = list(input_type.wires)
        self.inputs: Wires = tuple(range(len(self.kinds)))
        self.nodes: list[Node] = []
        self.ins: list[Wires] = []
        # It ends at the last step that leaves other wires than it takes.
        self._outs: list[Wires] = []
        self._renumber = False

    def add(self, node: Node, ins: Wires) -> Wires:
        """Appends `node` on the wires `ins`, and returns the wires that it leaves."""
        if node.outputs is node.inputs:
            self.nodes.append(node)
            self.ins.append(ins)
            return ins
        self.append(node, ins, outs := self._number(node, ins))
        return outs

    def append(self, node: Node, ins: Wires, outs: Wires) -> None:
        """Appends a step whose outputs the caller has numbered by the rule."""
        if outs is not ins:
            if len(self._outs) < len(self.ins):
                self._outs += self.ins[len(self._outs) :]
            self._outs.append(outs)
        self.nodes.append(node)
        self.ins.append(ins)

    def _number(self, node: Node, ins: Wires) -> Wires:
        outs, kinds = [], self.kinds
        for k, kind in enumerate(node.outputs):
            if k < len(ins) and node.inputs[k] is kind:
                outs.append(ins[k])
            else:
                outs.append(len(kinds))
                kinds.append(kind)
        return tuple(outs)

    def put(self, node: Node, ins: Wires, outs: Wires) -> None:
        """Appends `node` with the caller's own numbers for its outputs, which `finish` mends."""
        self.append(node, ins, outs)
        self._renumber = True

    def since(self, start: int) -> list[Step]:
        """The steps from `start` on."""
        ins, outs = self.ins[start:], self._outs[start:]
        return list(zip(self.nodes[start:], ins, outs + ins[len(outs) :]))

    def cut(self, start: int) -> list[Step]:
        """Removes and returns the steps from `start` on."""
        steps = self.since(start)
        del self.nodes[start:], self.ins[start:], self._outs[start:]
        self._renumber = True
        return steps

    def replay(self, steps: Iterable[Step], ins: Wires, results: Wires, onto: Wires) -> Wires:
        """Appends steps that lead from `ins` to `results` elsewhere, here on the wires `onto`."""
        here = dict(zip(ins, onto))
        for node, taken, left in steps:
            placed = tuple([here[wire] for wire in taken])
            outs = self.add(node, placed)
            if left is not taken or outs is not placed:
                here.update(zip(left, outs))
        return tuple([here[wire] for wire in results])

    def inline(self, circ: Circ, ins: Wires) -> Wires:
        """Appends the steps of `circ` on the wires `ins`, and returns its outputs."""
        return self.replay(circ.steps(), tuple(range(len(ins))), circ.results, ins)

    def excerpt(self, steps: Iterable[Step], ins: Wires, results: Wires) -> Circ:
        """Some of this builder's steps, leading from `ins` to `results`, as a nameless circuit."""
        part = Builder(type_of_wires(tuple([self.kinds[wire] for wire in ins])))
        return part.finish(None, part.replay(steps, ins, results, part.inputs))

    def finish(
        self, output_type: BundleType | None, results: Sequence[int], name: str = ""
    ) -> Circ:
        """The circuit whose outputs, in flat order, are `results`. With no type, any that fits."""
        ins = outs = tuple(self.ins)
        if not all(map(is_, ins, self._outs)):
            outs = (*self._outs, *ins[len(self._outs) :])
        if self._renumber:
            clean = Builder(self.input_type)
            steps = zip(self.nodes, ins, outs)
            results = clean.replay(steps, self.inputs, tuple(results), clean.inputs)
            return clean.finish(output_type, results, name)
        kinds = tuple(self.kinds)
        inputs, outputs = kinds[: len(self.inputs)], tuple([kinds[wire] for wire in results])
        return Circ._of(
            {
                "name": name,
                "input_type": self.input_type,
                "output_type": type_of_wires(outputs) if output_type is None else output_type,
                "inputs": inputs,
                "outputs": inputs if outputs == inputs else outputs,
                "nodes": tuple(self.nodes),
                "ins": ins,
                "outs": outs,
                "results": tuple(results),
                "kinds": kinds,
            }
        )


def wrap(
    node: Node,
    input_type: BundleType | None = None,
    output_type: BundleType | None = None,
    name: str = "",
) -> Circ:
    """The circuit that is `node` alone."""
    builder = Builder(type_of_wires(node.inputs) if input_type is None else input_type)
    return builder.finish(output_type, builder.add(node, builder.inputs), name)


def unwrap(circ: Circ) -> Node | None:
    """The node that `circ` is, if it is one node on all of its wires in order."""
    if len(circ.nodes) != 1 or circ.outs[0] != circ.results:
        return None
    return circ.nodes[0] if circ.ins[0] == tuple(range(len(circ.inputs))) else None


def boundary(steps: Iterable[Step], given: Wires = ()) -> tuple[Wires, Wires]:
    """The wires that some steps take from outside, starting with `given`, and those they leave."""
    taken, alive = list(given), dict.fromkeys(given)
    for _, ins, outs in steps:
        taken += [wire for wire in ins if wire not in alive]
        if outs is not ins:
            for wire in set(ins).difference(outs):
                alive.pop(wire, None)
        alive.update(dict.fromkeys(outs))
    return tuple(taken), tuple(alive)


def add_body(builder: Builder, body: Circ, ins: Wires) -> Wires:
    """Appends a part of a larger node: by reference, unless it is nameless and a single node."""
    node = None if body.name else unwrap(body)
    return builder.add(node or Call(body), ins)


def with_nodes(circ: Circ, changed: Mapping[int, Node | None]) -> Circ:
    """`circ` with each node replaced by the one under its `id`: on the same wires, or None."""
    if all(changed.values()):
        return circ._replace(nodes=tuple(map(changed.__getitem__, map(id, circ.nodes))))
    steps = [(new, ins, outs) for old, ins, outs in circ.steps() if (new := changed[id(old)])]
    builder = Builder(circ.input_type)
    results = builder.replay(steps, builder.inputs, circ.results, builder.inputs)
    return builder.finish(circ.output_type, results, circ.name)


def rewritten(
    circ: Circ,
    concerns: Callable[[Circ], bool],
    change: Callable[[Node], Node | None],
    remember: bool = True,
) -> Circ:
    """`circ` with each node changed, innermost first, in each body that it `concerns`.

    A node must keep its wires, and None removes it. With `remember`, each body keeps its result
    under `change`, which suits only a function that will be given again.
    """

    def visit(body: Circ) -> Generator[Circ, Circ, Circ]:
        changed: dict[int, Node | None] = {}
        for key, node in {id(node): node for node in body.nodes}.items():
            bodies = []
            for inner in node.bodies:
                bodies.append((yield inner) if concerns(inner) else inner)
            changed[key] = change(node.assemble(node.label, bodies) if bodies else node)
        return with_nodes(body, changed)

    if not concerns(circ):
        return circ
    return fact(circ, change, visit) if remember else walk(visit, circ)


def in_turn(block: Parallel) -> Circ:
    """The items of a parallel block, one after another."""
    if block._opened is None:
        builder = Builder(type_of_wires(block.inputs))
        results: list[int] = []
        start = 0
        for item in block.items:
            results += add_body(builder, item, builder.inputs[start : start + len(item.inputs)])
            start += len(item.inputs)
        block._opened = builder.finish(None, results)
    return block._opened
