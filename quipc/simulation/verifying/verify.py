"""`verify`: its arguments, and the comparison of a circuit with a Python function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from quipc.errors import BundleTypeError, SimulationError, a_type
from quipc.ir.circ import Circ
from quipc.ir.types import BundleType, TupleType
from quipc.simulation.actions import broken_claim
from quipc.simulation.survey import runnable
from quipc.simulation.values import has_shape, read, shown, whole_number, writer
from quipc.simulation.verifying.choosing import chosen_inputs
from quipc.simulation.verifying.declared import Declared
from quipc.simulation.verifying.trials import Ending, endings, first_gain
from quipc.tracing.signatures import full_signature

_MOST_TRIALS = 2**20 - 1


def verify(
    c: Circ,
    reference: Callable[..., Any] | None = None,
    *,
    inputs: Iterable[Any] | None = None,
    trials: int = 64,
    seed: int = 0,
) -> None:
    """Runs a circuit on many basis states at once, each with its phase, and raises at a fault.

    It checks every claim, and every declared form against its body, at any width. Measurements get
    random results, in several draws. Qubits that leave the basis are followed on a state vector.

    Args:
        c: The circuit.
        reference: A function that takes and returns values as `evaluate` does. With it, each output
            must be the function's, and no input may gain a phase relative to another.
        inputs: Whole input values, to use in place of random ones.
        trials: How many inputs to choose, edge values among them. With no more than that, all run.
        seed: Decides the inputs, and the results of measurements.

    Raises:
        SimulationError: A check fails, for the input that it gives; or one cannot be made.
        BundleTypeError: An argument is wrong, or `reference` returns a value of the wrong shape.
        LimitError: The circuit has more than 10^8 operations.

    Examples:
        >>> adder = quipc.box(quipc.stdlib.add, Qubit**100, Qubit**100, method="gidney")
        >>> quipc.verify(adder, lambda a, b: (a, (a + b) % 2**100))
        >>> quipc.verify(quipc.box(cz, Qubit, Qubit), lambda a, b: (a, b))
        Traceback (most recent call last):
        quipc.errors.SimulationError: the input (1, 1) gains a phase of π relative to (0, 0)...
    """
    circ = runnable(c, "verify")
    trials = whole_number(trials, "trials", 1, _MOST_TRIALS)
    seed = whole_number(seed, "seed")
    expect = None if reference is None else _on_whole_values(reference, circ.input_type)
    values = chosen_inputs(circ, trials, seed) if inputs is None else _listed(circ, inputs)
    # The bodies go first: they say which values reach each box, and a wrong form gets the blame.
    declared = Declared(circ, trials, seed)
    found = endings([circ], values, seed, declared.observer(lambda value: value))
    _require_claims(circ, values, found)
    runs_forms = declared.used
    declared.check()
    if runs_forms:
        found = endings([circ], values, seed)
        _require_claims(circ, values, found)
    if expect is not None:
        _require_outputs(circ, values, found, expect)
        _require_phases(circ, values, found)


def _listed(circ: Circ, inputs: Iterable[Any]) -> list[int]:
    advice = f"list whole values of type {circ.input_type}, or leave `inputs` out for random ones"
    if not isinstance(inputs, Iterable) or isinstance(inputs, str | bytes | Mapping):
        raise BundleTypeError(f"`inputs` must be a list, and it is {a_type(inputs)}", help=advice)
    values = [read(circ.input_type, item, f"`inputs[{k}]`") for k, item in enumerate(inputs)]
    if not values:
        raise BundleTypeError("`inputs` is empty, so nothing would be checked", help=advice)
    return list(dict.fromkeys(values))


def _on_whole_values(reference: Callable[..., Any], shape: BundleType) -> Callable[[int], Any]:
    """`reference` as a function of a flat value, which it is given spread if it can take that."""
    if not callable(reference) or isinstance(reference, Circ):
        raise BundleTypeError(
            f"`reference` must be a Python function, and it is {a_type(reference)}",
            help="pass one on values, such as `lambda a, b: (a, a ^ b)`, "
            "or `lambda *values: quipc.evaluate(other, *values)`",
        )
    write = writer(shape)
    ways: list[Callable[[Any], Sequence[Any]]] = [lambda value: (value,)]
    if isinstance(write(0), tuple | list):
        ways.insert(0 if type(shape) is TupleType else 1, tuple)
    if type(shape) is TupleType and shape.parts and type(shape.parts[-1]) is TupleType:
        # A controlled circuit takes `(controls, T)`, and `T` may be spread, as in a call.
        ways.append(lambda value: (*value[:-1], *value[-1]))
    for way in ways:
        if _takes(reference, way(write(0))):
            return lambda number: reference(*way(write(number)))
    raise BundleTypeError(
        f"`reference` cannot take the input of this circuit, which is {shape}",
        help="give it one argument for each part of the input, or one for the whole",
    )


def _takes(function: Callable[..., Any], arguments: Sequence[Any]) -> bool:
    try:
        signature = full_signature(function)
    except (TypeError, ValueError):
        # Some built-in functions have no signature, and must speak for themselves.
        return True
    try:
        signature.bind(*arguments)
    except TypeError:
        return False
    return True


def _require_claims(circ: Circ, values: list[int], found: list[Ending]) -> None:
    for value, ending in zip(values, found):
        if ending.broken is not None:
            claim = broken_claim(ending.broken, 1)
            raise SimulationError(
                f"{claim.message}, for the input {shown(circ.input_type, value)}",
                at=ending.broken.site,
                help=f"{claim.help}; if this input is not allowed, list some that are in `inputs`",
            )


def _require_outputs(
    circ: Circ, values: list[int], found: list[Ending], expect: Callable[[int], Any]
) -> None:
    shape = circ.output_type
    for value, ending in zip(values, found):
        result = expect(value)
        try:
            wanted = read(shape, result, "the result of `reference`")
        except BundleTypeError as fault:
            if not has_shape(shape, result):
                raise
            wanted, what = -1, fault.message
        if wanted != ending.output:
            if wanted >= 0:
                what = f"`reference` gives {shown(shape, wanted)}"
            raise SimulationError(
                f"the input {shown(circ.input_type, value)} gives {shown(shape, ending.output)}, "
                f"but {what}",
                help="`quipc.evaluate` or `quipc.sample` runs the circuit on that input alone",
            )


def _require_phases(circ: Circ, values: list[int], found: list[Ending]) -> None:
    if (gain := first_gain(circ, values, found)) is None:
        return
    describe = partial(shown, circ.input_type)
    raise SimulationError(
        f"the input {describe(gain.one)} {gain.told(describe)}",
        help="the outputs are right, but a superposition of inputs would be spoiled"
        if gain.always
        else "repair the phase that a measurement in the X basis leaves, with gates that its bit "
        "controls; and measure, reset or discard nothing else that depends on the input",
    )
