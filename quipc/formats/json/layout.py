"""What the reader and the writer of JSON agree on: a step's keys, and each format's content."""

from __future__ import annotations

from typing import Literal, TypeAlias

from quipc.ir.angles import has_symbols
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, Parallel, While, unreachable

# The key that tells a step's kind. mypy holds the writer to these, and the reader to all of them.
Kind: TypeAlias = Literal["gate", "call", "compute", "parallel", "body", "while", "opaque"]
Key: TypeAlias = (
    Kind
    | Literal["params", "times", "action", "inverse", "controlled", "costs", "returns"]
    | Literal["on", "limit", "inverted", "controls"]
)

# Each kind's keys, besides "in" and "out".
KEYS: dict[Kind, tuple[Key, ...]] = {
    "gate": ("gate", "params", "controls"),
    "call": ("call", "times", "inverted", "controls"),
    "compute": ("compute", "action", "controls"),
    "parallel": ("parallel",),
    "body": ("body", "inverse", "controlled", "inverted", "controls"),
    "while": ("while", "on", "limit", "controls"),
    "opaque": ("opaque", "costs", "returns", "inverted", "controls"),
}

NEWEST_FORMAT = 2

# Never add to these: a reader of format 1 knows no others. Format 2 has every row of the table.
_FROZEN = """id x y z h s sdg t tdg sx sxdg rx ry rz p rk rkdg u phased_u swap rxx ryy rzz gphase
measure measure_into reset qinit qterm cinit cterm assign discard barrier assume_zero
assume_equal"""
FORMAT_1_GATES = frozenset(_FROZEN.split())


def lowest_format(node: Node) -> int:
    """The first format that can hold a node, apart from its bodies."""
    match node:
        case Op():
            return 1 if node.gate.name in FORMAT_1_GATES and not has_symbols(node) else 2
        case Call() | Computed() | Parallel() | Opaque():
            return 1
        case Forms() | While():
            return 2
        case _:
            unreachable(node)
