"""The skeleton of a circuit family: its operations in their loops and branches, over symbols.

Reading makes a skeleton, and costing measures it.
"""

from quipc.checking.skeleton.opening import opened
from quipc.checking.skeleton.parts import (
    Body,
    Boxing,
    Branch,
    Call,
    Computed,
    Controls,
    Declared,
    Descent,
    Form,
    Forms,
    Group,
    Leaf,
    Loop,
    Parallel,
    Part,
    Ranges,
    Refused,
    Shuffle,
    Step,
    Touch,
    Traced,
    branch,
    by_count,
    emitted,
    in_ranges,
    loop,
)
from quipc.checking.skeleton.rewriting import controlled, inverted, pruned, rewired
from quipc.checking.skeleton.traversal import descend, leaves_in, parts_of, touches_in

# fmt: off
__all__ = [
    "Body", "Boxing", "Branch", "Call", "Computed", "Controls", "Declared", "Descent", "Form",
    "Forms", "Group", "Leaf", "Loop", "Parallel", "Part", "Ranges", "Refused", "Shuffle", "Step",
    "Touch", "Traced", "branch", "by_count", "controlled", "descend", "emitted", "in_ranges",
    "inverted", "leaves_in", "loop", "opened", "parts_of", "pruned", "rewired", "touches_in",
]
# fmt: on
