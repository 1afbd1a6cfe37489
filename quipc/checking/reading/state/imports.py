"""What a reading has taken in from outside: sizes, lists and dicts."""

from __future__ import annotations

from quipc.checking.integers import terms
from quipc.checking.integers.terms import Term
from quipc.checking.reading.state.values import Ref
from quipc.errors import BundleTypeError


class Imports:
    """`sizes` are the `Nat`s by name.

    Attributes:
        is_changed: Whether some imported container has been changed.
        has_numpy: Whether one of numpy's scalars has been seen.
    """

    def __init__(self) -> None:
        self.sizes: dict[str, Term] = {}
        self.is_changed = False
        self.has_numpy = False
        # The object is kept alive, so that its `id` is not used again.
        self._containers: dict[int, tuple[object, Ref]] = {}

    def size(self, name: str, minimum: int) -> Term:
        size = terms.size(name, minimum)
        if self.sizes.setdefault(name, size) is not size:
            raise BundleTypeError(
                f"two different Nats are called `{name}`: their minimums differ",
                help="use one Nat throughout, or give them different names",
            )
        return size

    def ref_of(self, container: object) -> Ref | None:
        found = self._containers.get(id(container))
        return found and found[1]

    def add(self, container: object, ref: Ref) -> None:
        self._containers[id(container)] = container, ref

    def note_change(self) -> None:
        self.is_changed = True

    def note_numpy(self) -> None:
        self.has_numpy = True
