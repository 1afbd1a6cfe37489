"""Applying the one of several operations that a quantum address picks."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from quipc import BundleTypeError, Circ, Qubit, box, circuit, control, typeof
from quipc.stdlib.forecasts import for_select
from quipc.stdlib.unary import Register, address_size, iterate


@circuit(steps=for_select)
def select(address: Register, qs: Any, operations: Any) -> tuple[Register, Any]:
    """Applies `operations[address]` to `qs`, by unary iteration.

    An address beyond the list is not allowed. Nothing checks that: it gets one of the operations.

    Source: Babbush, Gidney, Berry, Wiebe, McClean, Paler, Fowler and Neven, "Encoding electronic
    spectra in quantum circuits with linear T complexity" (2018).

    Costs, for N ≥ 2 operations: each of them under one control, and N − 2 Toffolis and measurements
    on ⌈lg N⌉ − 1 ancillas. A control adds one to each of those figures.

    Args:
        address: The register that holds the index.
        qs: Any bundle of qubits.
        operations: A sequence of functions and `Circ`s that take and return the type of `qs`.

    Examples:
        >>> from quipc.stdlib import select
        >>> c = quipc.box(select, Qubit**2, Qubit, operations=[z, x, y])
        >>> [quipc.evaluate(c, index, 0)[1] for index in range(3)]
        [0, 1, 1]
    """
    if not isinstance(operations, Iterable) or isinstance(operations, Mapping | Set | str):
        raise BundleTypeError(
            "`operations` of `select` must be a sequence, "
            f"and its type is {type(operations).__name__}",
            help="give a list of functions or Circs, whose item k is for address k",
        )
    circs = [_as_circ(operation, k, typeof(qs)) for k, operation in enumerate(operations)]
    if not circs or address_size(len(circs)) > len(address):
        raise BundleTypeError(
            f"`operations` of `select` has {len(circs)} items, and `address`, "
            f"of size {len(address)}, can pick from 1 to 2**{len(address)}",
            help="give `address` more qubits" if circs else "give at least one operation",
        )
    if len(circs) == 1:
        return address, circs[0](qs)
    return select_operation(address, qs, circs)


def _as_circ(operation: Any, k: int, shape: Any) -> Circ:
    if not callable(operation):
        raise BundleTypeError(
            f"`operations[{k}]` of `select` must be a function or a Circ, "
            f"and its type is {type(operation).__name__}",
            help="for an address that should do nothing, give `lambda qs: qs`",
        )
    circ = operation if isinstance(operation, Circ) else box(operation, shape)
    if circ.input_type != shape or circ.output_type != shape:
        raise BundleTypeError(
            f"`operations[{k}]` of `select` must take and return the type of `qs`, {shape}, "
            f"and it is {circ!r}",
            help="make it return its wires in the shape in which `qs` holds them",
        )
    return circ


def _select_if(
    on: Qubit, address: Register, qs: Any, operations: Any
) -> tuple[Qubit, tuple[Register, Any]]:
    [on], address, qs = _select([on], address, qs, operations)
    return on, (address, qs)


@circuit(controlled=_select_if)
def select_operation(address: Register, qs: Any, operations: Any) -> tuple[Register, Any]:
    """`select`, for a list of `Circ`s. A control reaches only the root of the tree."""
    _, address, qs = _select([], address, qs, operations)
    return address, qs


def _select(
    controls: Register, address: Register, qs: Any, operations: list[Circ]
) -> tuple[Register, Register, Any]:
    count = len(operations)

    def apply_if(flag: Qubit, qs: Any, k: int) -> tuple[Qubit, Any]:
        with control(flag):
            qs = operations[int(k) % count](qs)  # In this form `infer` sees that k is in range.
        return flag, qs

    return iterate(controls, address, qs, list(range(count)), apply_if)
