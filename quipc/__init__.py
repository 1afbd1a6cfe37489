"""Write families of quantum circuits in Python, and know what they cost.

Each public name is imported at its first use, so that `import quipc` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_SUBMODULES = ("algebra", "gates", "stdlib")
_NAMES = {
    "algebra.costs": ("cost",),
    "algebra.fold": ("effect",),
    "algebra.opaque": ("opaque",),
    "algebra.profile": ("profile",),
    "algebra.resources": ("resources",),
    "checking.bounded": ("bounded",),
    "checking.family": ("Family",),
    "checking.infer": ("infer", "infer_costs"),
    "checking.results": ("Bound", "Verdict"),
    "ir.nat": ("Nat",),
    "drawing.draw": ("Drawing", "draw"),
    "errors": (
        "AlgebraLawError",
        "BoundError",
        "BundleTypeError",
        "CapturedWireError",
        "ConsumedWireError",
        "ExportError",
        "InferenceError",
        "LeakedWireError",
        "LimitError",
        "LinearityError",
        "NotReversibleError",
        "ParseError",
        "QuipcError",
        "QuipcWarning",
        "SimulationError",
        "TraceError",
    ),
    "estimation.estimate": ("estimate",),
    "estimation.hardware": ("Hardware",),
    "estimation.result": ("Estimate",),
    "formats.cirq": ("to_cirq",),
    "formats.files": ("load", "save"),
    "formats.json.read": ("from_json",),
    "formats.json.write": ("to_json",),
    "formats.qasm.read": ("from_qasm",),
    "formats.qasm.write2": ("to_qasm2",),
    "formats.qasm.write3": ("to_qasm3",),
    "formats.qir.write": ("to_qir",),
    "formats.qiskit.read": ("from_qiskit",),
    "formats.qiskit.write": ("to_qiskit",),
    "formats.quipper.read": ("from_quipper",),
    "formats.quipper.write": ("to_quipper",),
    "formats.stim": ("to_stim",),
    "ir.circ": ("Circ",),
    "ir.parameter": ("Parameter",),
    "ir.types": ("Bit", "Qubit"),
    "passes.allocate": ("allocate",),
    "passes.ands": ("find_ands",),
    "passes.bind": ("bind", "parameters"),
    "passes.decompose": ("decompose",),
    "passes.flatten": ("flatten",),
    "passes.optimize": ("optimize",),
    "passes.recycle": ("recycle",),
    "simulation.basis": ("evaluate",),
    "simulation.sampling": ("sample",),
    "simulation.states": ("statevector", "unitary"),
    "simulation.verifying.verify": ("verify",),
    "sweeps": ("sweep",),
    "tracing.blocks": ("ancillas", "control", "parallel"),
    "tracing.boxing": ("apply", "box", "trace"),
    "tracing.closures": ("force", "lift", "typeof"),
    "tracing.combinators": ("controlled", "inverse", "repeat", "repeat_until", "with_computed"),
    "tracing.decorator": ("circuit",),
}
_HOME = {name: module for module, names in _NAMES.items() for name in names}

# fmt: off
__all__ = [
    "AlgebraLawError", "Bit", "Bound", "BoundError", "BundleTypeError", "CapturedWireError", "Circ",
    "ConsumedWireError", "Drawing", "Estimate", "ExportError", "Family", "Hardware",
    "InferenceError", "LeakedWireError", "LimitError", "LinearityError", "Nat",
    "NotReversibleError", "Parameter", "ParseError", "Qubit", "QuipcError", "QuipcWarning",
    "SimulationError", "TraceError", "Verdict", "allocate", "ancillas", "apply", "bind", "bounded",
    "box", "circuit", "control", "controlled", "cost", "decompose", "draw", "effect", "estimate",
    "evaluate", "find_ands", "flatten", "force", "from_json", "from_qasm", "from_qiskit",
    "from_quipper", "infer", "infer_costs", "inverse", "lift", "load", "opaque", "optimize",
    "parallel", "parameters", "profile", "recycle", "repeat", "repeat_until", "resources", "sample",
    "save", "statevector", "sweep", "to_cirq", "to_json", "to_qasm2", "to_qasm3", "to_qir",
    "to_qiskit", "to_quipper", "to_stim", "trace", "typeof", "unitary", "verify", "with_computed",
]
# fmt: on

if TYPE_CHECKING:
    from quipc import algebra as algebra
    from quipc import gates as gates
    from quipc import stdlib as stdlib
    from quipc.algebra.costs import cost
    from quipc.algebra.fold import effect
    from quipc.algebra.opaque import opaque
    from quipc.algebra.profile import profile
    from quipc.algebra.resources import resources
    from quipc.checking.bounded import bounded
    from quipc.checking.family import Family
    from quipc.checking.infer import infer, infer_costs
    from quipc.checking.results import Bound, Verdict
    from quipc.drawing.draw import Drawing, draw
    from quipc.errors import (
        AlgebraLawError,
        BoundError,
        BundleTypeError,
        CapturedWireError,
        ConsumedWireError,
        ExportError,
        InferenceError,
        LeakedWireError,
        LimitError,
        LinearityError,
        NotReversibleError,
        ParseError,
        QuipcError,
        QuipcWarning,
        SimulationError,
        TraceError,
    )
    from quipc.estimation.estimate import estimate
    from quipc.estimation.hardware import Hardware
    from quipc.estimation.result import Estimate
    from quipc.formats.cirq import to_cirq
    from quipc.formats.files import load, save
    from quipc.formats.json.read import from_json
    from quipc.formats.json.write import to_json
    from quipc.formats.qasm.read import from_qasm
    from quipc.formats.qasm.write2 import to_qasm2
    from quipc.formats.qasm.write3 import to_qasm3
    from quipc.formats.qir.write import to_qir
    from quipc.formats.qiskit.read import from_qiskit
    from quipc.formats.qiskit.write import to_qiskit
    from quipc.formats.quipper.read import from_quipper
    from quipc.formats.quipper.write import to_quipper
    from quipc.formats.stim import to_stim
    from quipc.ir.circ import Circ
    from quipc.ir.nat import Nat
    from quipc.ir.parameter import Parameter
    from quipc.ir.types import Bit, Qubit
    from quipc.passes.allocate import allocate
    from quipc.passes.ands import find_ands
    from quipc.passes.bind import bind, parameters
    from quipc.passes.decompose import decompose
    from quipc.passes.flatten import flatten
    from quipc.passes.optimize import optimize
    from quipc.passes.recycle import recycle
    from quipc.simulation.basis import evaluate
    from quipc.simulation.sampling import sample
    from quipc.simulation.states import statevector, unitary
    from quipc.simulation.verifying.verify import verify
    from quipc.sweeps import sweep
    from quipc.tracing.blocks import ancillas, control, parallel
    from quipc.tracing.boxing import apply, box, trace
    from quipc.tracing.closures import force, lift, typeof
    from quipc.tracing.combinators import controlled, inverse, repeat, repeat_until, with_computed
    from quipc.tracing.decorator import circuit
else:

    def __getattr__(name):
        if name in _SUBMODULES:
            return import_module(f"quipc.{name}")
        if name not in _HOME:
            raise AttributeError(f"module 'quipc' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"quipc.{_HOME[name]}"), name)
        return value

    def __dir__():
        return [*__all__, *_SUBMODULES, "__version__"]
