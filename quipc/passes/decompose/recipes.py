"""What stands for a node, and how it is written into the body that held the node."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from quipc.ir.builder import Builder
from quipc.ir.circ import Circ, Wires
from quipc.ir.nodes import Node, Op
from quipc.passes.decompose.angles import reduced, total

# Each node comes with the positions of its wires. One that it starts or ends is the last.
Steps: TypeAlias = Sequence[tuple[Node, Wires]]


class Recipe(NamedTuple):
    """Steps on a node's wires, by position, and on others that are numbered after those.

    Where there is a `core`, it runs between `before` and `after`, on `controls` and then on the
    node's own targets.
    """

    before: Steps = ()
    phase: float = 0.0
    core: Node | None = None
    controls: Wires = ()
    after: Steps = ()


def span(node: Node) -> int:
    """How many positions a node's own wires take. A borrowed qubit has the next."""
    return max(len(node.inputs), len(node.outputs))


def assemble(
    circ: Circ, recipes: Sequence[Recipe | None], idle: Sequence[int | None], name: str
) -> Circ:
    """`circ` with each step's recipe written in, and their global phases gathered into one."""
    builder = Builder(circ.input_type)
    here = list(range(len(circ.kinds)))
    phases = []
    for (node, ins, outs), recipe, spare in zip(circ.steps(), recipes, idle):
        wires = [here[wire] for wire in ins]
        left: Sequence[int]
        if recipe is None:
            left = builder.add(node, tuple(wires))
        else:
            at = dict(enumerate(wires))
            if spare is not None:
                at[span(node)] = here[spare]
            _write(builder, recipe.before, at)
            if recipe.phase:
                phases.append(recipe.phase)
            if recipe.core is not None:
                size = len(node.controls)
                given = (*[at[k] for k in recipe.controls], *wires[size:])
                at.update(enumerate(builder.add(recipe.core, given)[len(recipe.controls) :], size))
                _write(builder, recipe.after, at)
            elif outs is ins:
                continue
            left = [at[k] for k in range(len(outs))]
        for wire, placed in zip(outs, left):
            here[wire] = placed
    if phase := reduced(total(*phases)):
        builder.add(Op.of("gphase", phase), ())
    return builder.finish(circ.output_type, [here[wire] for wire in circ.results], name)


def _write(builder: Builder, steps: Steps, at: dict[int, int]) -> None:
    """Appends steps on the wires `at` their positions, which gains each wire that they start."""
    placed: dict[Wires, Wires] = {}
    for node, positions in steps:
        if (keeps := node.outputs is node.inputs) or len(positions) == len(node.inputs):
            if (taken := placed.get(positions)) is None:
                taken = placed[positions] = tuple([at[k] for k in positions])
            if keeps:
                # Nearly all the time goes here, so the builder's rule is kept without a call.
                builder.nodes.append(node)
                builder.ins.append(taken)
            else:
                builder.append(node, taken, taken[:-1])
        else:
            at[positions[-1]] = builder.add(node, tuple([at[k] for k in positions[:-1]]))[-1]
