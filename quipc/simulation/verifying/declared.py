"""Checks each declared form against its box's body, on the values that reach the box."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

from quipc.errors import SimulationError
from quipc.ir.circ import Circ
from quipc.ir.forms import has_forms
from quipc.ir.nodes import Control, Forms, Op
from quipc.ir.obstacles import obstacles
from quipc.ir.routes import routes_when_off
from quipc.ir.types import Qubit
from quipc.ir.walk import stored_bodies
from quipc.simulation.actions import broken_claim
from quipc.simulation.columns import unpack, values_of
from quipc.simulation.values import shown
from quipc.simulation.verifying.choosing import chosen_inputs
from quipc.simulation.verifying.logic import meant
from quipc.simulation.verifying.trials import Ending, Observer, endings, first_gain

# Once this many values have reached a box, ever fewer of its calls are looked at.
_PLENTY = 1 << 14
_ONE_CONTROL = (Control(Qubit),)


@dataclass
class _Box:
    """A box with declared forms, and the flat values of its inputs.

    Attributes:
        reached: For each value seen, the input of the whole circuit that led to it, if any did.
        needed: Those on which its body has run with every control on.
        checked: How many values it has been checked on; -1 before the first time.
    """

    name: str
    node: Forms
    reached: dict[int, int | None] = field(default_factory=dict)
    needed: set[int] = field(default_factory=set)
    offered: int = 0
    checked: int = -1

    @property
    def title(self) -> str:
        return f"`{self.name}`" if self.name else "a box"


class Declared:
    """The boxes with declared forms in a circuit, at any depth.

    Attributes:
        used: Whether some form may run in the circuit as it stands, and not only bodies.
    """

    def __init__(self, circ: Circ, trials: int, seed: int) -> None:
        self._circ, self._trials, self._seed = circ, trials, seed
        self._rng = random.Random(seed)
        self.used = False
        self._boxes: dict[tuple[int, ...], _Box] = {}
        # Outermost first, since checking a form finds more values for the boxes within it.
        for body in reversed(stored_bodies(circ, _callees)) if has_forms(circ) else ():
            for node in body.nodes:
                if type(node) is Forms:
                    self._box(body.name, node)

    def _box(self, name: str, node: Forms) -> _Box:
        key = id(node.body), id(node.inverse), id(node.controlled)
        if key not in self._boxes:
            self._boxes[key] = _Box(name, node)
        return self._boxes[key]

    def observer(self, origin: Callable[[int], int | None]) -> Observer:
        """Notes what reaches each box, in a run on values that come from these inputs."""

        def observe(
            began: Sequence[int], name: str, node: Forms, glimpses: Iterable[list[int]]
        ) -> None:
            box, rows = self._box(name, node), len(began)
            if node.inverted or node.controls:
                self.used = True
            if len(box.needed) >> len(node.body.inputs):
                return
            box.offered += rows
            if len(box.reached) > _PLENTY and self._rng.random() * box.offered > _PLENTY:
                return
            for columns in glimpses:
                on = (1 << rows) - 1
                for column, control in zip(columns, node.controls):
                    on &= column if control.on else ~column
                values = values_of(columns[len(node.controls) :], rows)
                for value, start in dict(zip(values[::-1], began[::-1])).items():
                    if value not in box.reached:
                        box.reached[value] = origin(start)
                box.needed.update(compress(values, unpack(on, rows).tolist()))

        return observe

    def check(self) -> None:
        """Raises for a form that is wrong, or that cannot be checked."""
        while stale := [box for box in self._boxes.values() if box.checked < len(box.reached)]:
            for box in stale:
                box.checked = len(box.reached)
                if box.node.inverse is not None or box.node.controlled is not None:
                    self._check(box)

    def _check(self, box: _Box) -> None:
        body, inverse, controlled = box.node.body, box.node.inverse, box.node.controlled
        valid = self._valid(body, sorted(box.reached))
        if not box.needed <= valid.keys():
            raise _unchecked(
                box,
                "its body's claims hold for a superposition, but not for each basis state in it",
            )
        valid = valid or self._valid(body, chosen_inputs(body, self._trials, self._seed))
        if not valid:
            raise _unchecked(box, "no input was found for which its body's claims hold")
        if inverse is not None:
            self._check_inverse(box, inverse, list(valid))
        if controlled is not None:
            self._check_controlled(box, controlled, valid)

    def _valid(self, circ: Circ, values: list[int]) -> dict[int, Ending]:
        """The endings of those values for which the claims of `circ` hold."""
        found = endings([circ], values, self._seed, lambda *_: None)
        return {value: ending for value, ending in zip(values, found) if ending.broken is None}

    def _valid_when_off(self, body: Circ, values: set[int]) -> list[int]:
        """Inputs like these for the body under a control that is off, which is wire 0."""
        if body.inputs == body.outputs:
            return [value << 1 for value in sorted(values)]
        # Nothing clears the wires that it ends, so they must come as 0.
        kept = sum([1 << k for k in routes_when_off(body) if k is not None])
        cleared = sorted({(value & kept) << 1 for value in values})
        return list(self._valid(meant(Forms(body, controls=_ONE_CONTROL)), cleared))

    def _check_inverse(self, box: _Box, form: Circ, values: list[int]) -> None:
        body = box.node.body
        found = endings([body, form], values, self._seed, self.observer(box.reached.get))

        def describe(value: int | None) -> str:
            return shown(body.input_type, value)

        def fail(value: int, what: str, op: Op | None = None) -> SimulationError:
            return self._failure(
                f"the declared inverse of {box.title} does not undo its body: "
                f"the input {describe(value)} {what}",
                box.reached.get(value),
                op,
            )

        for value, ending in zip(values, found):
            if ending.broken is not None:
                raise fail(value, "breaks a claim", ending.broken)
            if ending.output != value:
                raise fail(value, f"comes back as {describe(ending.output)}")
        if gain := first_gain(body, values, found, _is_exact(form, body)):
            raise fail(gain.one, gain.told(describe))

    def _check_controlled(self, box: _Box, form: Circ, valid: dict[int, Ending]) -> None:
        body = box.node.body
        off = self._valid_when_off(body, {*box.reached, *valid})
        values = [*off, *[value << 1 | 1 for value in valid]]
        outputs = [ending.output for ending in valid.values() if ending.output is not None]
        observer = self.observer(lambda value: box.reached.get(value >> 1))
        if direct := body.inputs == body.outputs and len(outputs) == len(valid):
            wanted = [*off, *[output << 1 | 1 for output in outputs]]
            found = endings([form], values, self._seed, observer)
            for k, own in enumerate(valid.values(), len(off)):
                found[k] = found[k]._replace(phases=found[k].phases - own.phases[0])
        else:
            undoing = meant(Forms(body, None, None, True, _ONE_CONTROL))
            wanted, found = values, endings([form, undoing], values, self._seed, observer)

        def describe(value: int | None) -> str:
            if value is None:
                return shown(body.input_type, None)
            return (
                f"{shown(body.input_type, value >> 1)} with the control {('off', 'on')[value & 1]}"
            )

        def fail(value: int, what: str, op: Op | None = None) -> SimulationError:
            return self._failure(
                f"the declared controlled form of {box.title} differs from its body under a "
                f"control: the input {describe(value)} {what}",
                box.reached.get(value >> 1),
                op,
            )

        for value, output, ending in zip(values, wanted, found):
            if ending.broken is not None:
                raise fail(value, "breaks a claim", ending.broken)
            if ending.output != output and direct:
                raise fail(value, f"gives {describe(ending.output)}, not {describe(output)}")
            if ending.output != output:
                raise fail(value, "gives another state")
        if gain := first_gain(form, values, found, _is_exact(form, body)):
            raise fail(gain.one, gain.told(describe))

    def _failure(self, message: str, origin: int | None, op: Op | None) -> SimulationError:
        if op is not None:
            message += f": {broken_claim(op, 1).message}"
        if origin is not None:
            message += f"; the circuit's input was {shown(self._circ.input_type, origin)}"
        return SimulationError(
            message,
            at=None if op is None else op.site,
            help="the body says what a form means, phase included: mend the form, or if it is "
            "right only for some inputs, claim that in the body or list them in `inputs`; "
            "verify before `decompose` with an `error`, which makes the two differ by that much",
        )


def _callees(body: Circ) -> list[Circ]:
    return [inner for inner in body.bodies() if has_forms(inner)]


def _is_exact(*circs: Circ) -> bool:
    """Whether none measures. Then a control can reach them, and shows their global phase."""
    return all(obstacles(circ).inverse is None for circ in circs)


def _unchecked(box: _Box, reason: str) -> SimulationError:
    return SimulationError(
        f"`verify` cannot check the declared forms of {box.title}: {reason}",
        help="forms are checked on basis states: pass `inputs` that bring valid ones to the box",
    )
