"""Any row of the gate table under any quantum controls, from the gates of a basis.

Many controls are first gathered into clean ancillas by a balanced tree of Toffoli gates, so that
the count is linear in their number and the depth is logarithmic.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from quipc.ir.lowering import defined
from quipc.ir.nodes import Op
from quipc.ir.table import GATES, Part
from quipc.passes.decompose.angles import Angle, reduced, total
from quipc.passes.decompose.bases import Basis


class Synthesis:
    """Writes gates into `basis`. Ancillas are numbered from `wires` on.

    With `measured`, each AND is left as a `qand` and an `unand`, for the caller to write out.
    """

    def __init__(self, basis: Basis, wires: int, measured: bool) -> None:
        self.basis, self._measured = basis, measured
        self._fresh = count(wires)

    @contextmanager
    def negated(self, wires: Sequence[int]) -> Iterator[None]:
        """Flips some wires for the length of a block."""
        for wire in wires:
            self.basis.single("x", wire)
        yield
        for wire in wires:
            self.basis.single("x", wire)

    @contextmanager
    def gathered(self, controls: Sequence[int], most: int) -> Iterator[list[int]]:
        """For the length of a block, at most `most` wires that are all 1 when the controls are."""
        basis, left, tree = self.basis, deque(controls), []
        while len(left) > most:
            a, b, both = left.popleft(), left.popleft(), next(self._fresh)
            if self._measured:
                basis.put(Op.of("qand", 1, 1), a, b, both)
            else:
                basis.put(Op.of("qinit", 0), both)
                basis.conjoin(a, b, both)
            left.append(both)
            tree.append((a, b, both))
        yield list(left)
        for a, b, both in reversed(tree):
            if self._measured:
                basis.put(Op.of("unand", 1, 1), a, b, both)
            else:
                basis.conjoin(a, b, both)
                basis.put(Op.of("qterm", 0), both)

    def conjunction(self, op: Op, controls: Sequence[int], a: int, b: int, both: int) -> None:
        """Writes a `qand` or an `unand` under positive controls, in place of its own."""
        if controls:
            with self.negated([wire for wire, on in zip((a, b), op.params) if not on]):
                self._wide_conjunction(op.with_params((1, 1), op.site), [*controls, a, b], both)
        else:
            write = self.basis.put if self._measured else self.basis.conjunction
            write(op.with_controls(()), a, b, both)

    def _wide_conjunction(self, op: Op, wires: Sequence[int], both: int) -> None:
        with self.gathered(wires, 2) as (a, b):
            self.conjunction(op, (), a, b, both)

    def gate(self, part: Part) -> None:
        """Writes a row under positive controls."""
        name, targets, params, controls = part
        basis, row = self.basis, GATES[name]
        # Where rotations are free, any one-qubit gate is.
        is_native = basis.has(name, params, 0) or (len(targets) == 1 and not basis.fault_tolerant)
        if name == "gphase":
            self._phase(Angle(params[0]), controls)
        elif (angle := Angle.of_phase(row, params)) is not None:
            self._phase(angle, controls + targets)
        elif name == "x":
            self._flip(controls, targets[0])
        elif name != "rz" and not controls and is_native:
            basis.single(name, targets[0], *params)
        elif name == "rz" or (row.rotates and Angle(params[0]).is_whole):
            self._rz(Angle(params[0]), controls, targets[0])
        elif name in ("u", "phased_u"):
            phi, lam, gamma = map(reduced, (*params[1:], 0.0)[:3])
            with self.gathered(controls, 1) as one:
                self._u(Angle(params[0]), phi, lam, gamma, one, targets[0])
        else:
            # The controls are gathered once, unless only one part takes them.
            parts = defined(part)
            shared = sum([inner.controls[: len(controls)] == controls for inner in parts]) > 1
            with self.gathered(controls, 1 if shared else len(controls)) as few:
                for inner in defined(part._replace(controls=tuple(few))):
                    self.gate(inner)

    def _flip(self, controls: Sequence[int], target: int) -> None:
        with self.gathered(controls, 1 if self._measured and self.basis.counts_t else 2) as few:
            if len(few) == 2:
                self.basis.ccx(few[0], few[1], target)
            elif few:
                self.basis.cx(few[0], target)
            else:
                self.basis.single("x", target)

    def _phase(self, angle: Angle, wires: Sequence[int]) -> None:
        """Multiplies by a phase where all of `wires` are 1."""
        basis = self.basis
        eighths = None if angle.eighths is None else angle.eighths % 8
        if eighths == 0:
            return
        if not wires:
            basis.phases.append(angle.radians)
        elif eighths == 4 and len(wires) > 1:
            basis.single("h", wires[-1])
            self._flip(wires[:-1], wires[-1])
            basis.single("h", wires[-1])
        else:
            # On two wires the angle is halved, three times over. One more ancilla avoids that.
            halving_is_dear = not angle.half.exact and (angle.exact or len(wires) > 2)
            with self.gathered(wires, 1 if basis.fault_tolerant and halving_is_dear else 2) as few:
                if len(few) == 1:
                    basis.phase(angle, few[0])
                    return
                a, b = few
                basis.phase(angle.half, a)
                basis.phase(angle.half, b)
                basis.cx(a, b)
                basis.phase(-angle.half, b)
                basis.cx(a, b)

    def _rz(self, angle: Angle, controls: Sequence[int], target: int) -> None:
        basis = self.basis
        if not controls:
            basis.rz(angle, target)
        elif angle.is_whole:
            self._phase(angle.half, controls)
        else:
            with self.gathered(controls, self._most_for_flips(controls, target)) as few:
                # The two phase gates differ from `rz` by phases that cancel.
                for half in angle.half, -angle.half:
                    (basis.phase if half.exact else basis.rz)(half, target)
                    self._flip(few, target)

    def _most_for_flips(self, controls: Sequence[int], target: int) -> int:
        """To how many wires the controls of a pair of flips are gathered."""
        return 1

    def _u(
        self, theta: Angle, phi: float, lam: float, gamma: float, one: list[int], target: int
    ) -> None:
        """exp(iγ) p(φ) ry(θ) p(λ), under one control or none."""
        both = [*one, target]
        mean, gap = total(lam, phi) / 2, total(lam, -phi) / 2
        if theta.eighths is not None and not theta.eighths % 4:
            # It is diagonal, or diagonal and then a flip.
            sign, flips = theta.eighths // 8 % 2 * math.pi, theta.eighths // 4 % 2
            self._phase(Angle(total(gamma, sign, phi if flips else 0.0)), one)
            self._phase(Angle(total(2 * gap, math.pi) if flips else 2 * mean), both)
            if flips:
                self._flip(one, target)
            return
        exact = all(angle.exact for angle in (theta.half, Angle(phi), Angle(lam)))
        if not one or (self.basis.fault_tolerant and exact and not Angle(mean).exact):
            self._phase(Angle(gamma), one)
            self._phase(Angle(lam), both)
            self.gate(Part("ry", (target,), (theta.radians,), tuple(one)))
            self._phase(Angle(phi), both)
            return
        # A X B X C, where ABC is the identity.
        self._phase(Angle(total(gamma, mean)), one)
        self._phase(Angle(gap), [target])
        self._flip(one, target)
        self._u(-theta.half, 0.0, -mean, 0.0, [], target)
        self._flip(one, target)
        self._u(theta.half, phi, 0.0, 0.0, [], target)
