"""The circuit library: states, transforms, arithmetic and algorithms, in plain quipc.

Wires are positional, parameters are keywords, and each function returns its wires in order.
A register is a list of qubits, with its least significant bit first.
"""

from quipc.stdlib.adders import add, add_constant, less_than, subtract
from quipc.stdlib.entanglement import bell, ghz, teleport
from quipc.stdlib.estimation import order_finding, phase_estimation
from quipc.stdlib.fourier import qft
from quipc.stdlib.hamiltonians import trotter
from quipc.stdlib.logarithms import short_logarithm
from quipc.stdlib.lookups import lookup, qrom
from quipc.stdlib.modular import mod_add, mod_exp, mod_mul
from quipc.stdlib.oracles import oracle
from quipc.stdlib.preparation import prepare
from quipc.stdlib.products import multiply
from quipc.stdlib.qubitization import block_encode, walk
from quipc.stdlib.search import grover
from quipc.stdlib.selection import select

__all__ = [
    "add",
    "add_constant",
    "bell",
    "block_encode",
    "ghz",
    "grover",
    "less_than",
    "lookup",
    "mod_add",
    "mod_exp",
    "mod_mul",
    "multiply",
    "oracle",
    "order_finding",
    "phase_estimation",
    "prepare",
    "qft",
    "qrom",
    "select",
    "short_logarithm",
    "subtract",
    "teleport",
    "trotter",
    "walk",
]
