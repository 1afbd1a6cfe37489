"""Declared forms: what each is called with, and tracing them beside the function's body."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Iterable, Mapping
from inspect import BoundArguments, Parameter, Signature
from typing import Any, NamedTuple

from quipc.errors import BundleTypeError, QuipcError, Site, TraceError, locate, user_site
from quipc.ir.builder import wrap
from quipc.ir.circ import Circ
from quipc.ir.nodes import Forms
from quipc.ir.obstacles import obstacles, require_inverse
from quipc.ir.types import UNIT, BundleType, Qubit, TupleType, agree
from quipc.tracing import pending
from quipc.tracing.bundles import describe, shape_of_all, wires_of
from quipc.tracing.calls import Recording, record_like
from quipc.tracing.reach import Reach
from quipc.tracing.signatures import (
    POSITIONAL,
    Arguments,
    Function,
    arrange,
    definition_of,
    full_signature,
    name_of,
    signature_of,
)
from quipc.tracing.snapshots import Named, Snapshot

_VARIADIC = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
_TITLES = {"inverse": "declared inverse", "controlled": "declared controlled form"}
ADVICE = {
    "inverse": "it takes what the function returns, and returns the function's wire arguments, "
    "as a tuple if there are several",
    "controlled": "it takes one control qubit and then the function's arguments, and returns "
    "`(control, result)`, as in `return control, (a, b)`",
}
_INVERSE_TAKES = (
    "give it a parameter for each part of the function's result, plain values too, "
    "and one of the same name for each of the function's plain parameters"
)


class Declared(NamedTuple):
    """The forms that `@circuit` was given."""

    inverse: Function | None = None
    controlled: Function | None = None

    def given(self) -> dict[str, Function]:
        return {kind: form for kind, form in self._asdict().items() if form is not None}

    def require_callable(self) -> None:
        for kind, form in self.given().items():
            if not callable(form) or isinstance(form, type):
                raise BundleTypeError(
                    f"`{kind}=` of `@circuit` takes a function or a Circ, "
                    f"and was given {describe(form)}",
                    help=f"pass the form itself, or a lambda that calls it; {ADVICE[kind]}",
                )


def title(kind: str, name: str) -> str:
    return f"the {_TITLES[kind]} of `{name}`"


def _wrong_type(
    kind: str, f: Function, form: Function, wanted: object, found: object
) -> QuipcError:
    return BundleTypeError(
        f"{title(kind, name_of(f))} must return {wanted}, and it returns {found}",
        notes=[("the form is defined here", definition_of(form)), _declaration(f)],
        help=ADVICE[kind],
    )


def _declaration(f: Function) -> tuple[str, Site | None]:
    return "it is declared for this function", definition_of(f)


def parameters_of(form: Function) -> Mapping[str, Parameter] | None:
    """Those of a form, or of the function that it is the `inverse` of. A Circ has None."""
    while (inner := getattr(form, "_undoes", None)) is not None:
        form = inner
    if isinstance(form, Circ):
        return None
    return {} if (signature := signature_of(form)) is None else signature.parameters


def _holds_wires(value: object) -> bool | None:
    if wires_of(value):
        return True
    return False if shape_of_all([value, value]) == UNIT else None


def _is_default(value: object, parameter: Parameter) -> bool:
    default = parameter.default
    is_alike = type(value) is type(default) and isinstance(value, int | float | str)
    return value is default or (is_alike and value == default)


class Given(NamedTuple):
    """The arguments of a call, and what each form gets of them. Inference asks this too.

    Attributes:
        holds_wires: It says None of a value such as `[]`, which may be a register or a parameter.
    """

    signature: Signature
    arguments: Arguments
    holds_wires: Callable[[Any], bool | None] = _holds_wires

    def bound(self) -> BoundArguments:
        args, kwargs = self.arguments
        try:
            bound = self.signature.bind(*args, **kwargs)
        except TypeError:
            # A decorator under `@circuit` may take other arguments than the `def` names.
            bound = full_signature(lambda *args, **kwargs: None).bind(*args, **kwargs)
        bound.apply_defaults()
        return bound

    def _without_plain(self, values: Iterable[Any]) -> tuple[Any, ...]:
        return tuple([value for value in values if self.holds_wires(value) is not False])

    def for_inverse(
        self, offered: Mapping[str, Parameter] | None, result: tuple[Any, ...]
    ) -> Arguments:
        """The parts of the `result` and the plain parameters, for `arrange` to fit to the form."""
        if offered is None:
            return self._without_plain(result), {}
        bound, holds_wires = self.bound(), self.holds_wires
        takes_any = any(p.kind is p.VAR_KEYWORD for p in offered.values())
        named: dict[str, Any] = {}
        for name, value in bound.arguments.items():
            parameter = bound.signature.parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                result += tuple([item for item in value if holds_wires(item) is False])
            elif parameter.kind is parameter.VAR_KEYWORD:
                named |= value
            elif name in offered or takes_any or not _is_default(value, parameter):
                named[name] = value
        params = {name: value for name, value in named.items() if holds_wires(value) is False}
        places = [k for k, p in offered.items() if p.kind in POSITIONAL and k not in params]
        for name, value in named.items():
            if holds_wires(value) is None and name in offered and name not in places[: len(result)]:
                params[name] = value
        return result, params

    def for_controlled(self, offered: Mapping[str, Parameter] | None, control: Any) -> Arguments:
        """The arguments with `control` among them: first, or after a `self`."""
        bound = self.bound()
        if offered is None:
            return (control, *self._without_plain((*bound.args, *bound.kwargs.values()))), {}
        args, kwargs = list(self.arguments[0]), dict(self.arguments[1])
        positions = sum(p.kind in POSITIONAL for p in offered.values()) - 1
        # The form gets a default if it names that parameter, or has a position left for it.
        for k, (name, parameter) in enumerate(bound.signature.parameters.items()):
            is_positional = parameter.kind in POSITIONAL
            if parameter.kind in _VARIADIC or (is_positional and k < len(args)):
                continue
            if name in offered:
                kwargs[name] = bound.arguments[name]
            elif is_positional and k == len(args) < positions:
                args.append(kwargs.pop(name, bound.arguments[name]))
        firsts = {next(iter(names), None) for names in (bound.arguments, offered)}
        args.insert(firsts in ({"self"}, {"cls"}), control)
        return tuple(args), kwargs


def _copied(value: Any) -> Any:
    """`value` in fresh containers, so that what is later done to the old ones does not show."""
    kind = type(value)
    if kind is list or kind is tuple:
        return kind(map(_copied, value))
    if kind is dict:
        return {key: _copied(item) for key, item in value.items()}
    return copy.copy(value) if kind is set or kind.__name__ == "ndarray" else value


class _Call(NamedTuple):
    """A call whose body has been traced."""

    f: Function
    arguments: Arguments
    body: Recording

    def types(self, kind: str) -> tuple[BundleType, BundleType]:
        takes, gives = self.body.circ.input_type, self.body.circ.output_type
        if kind == "inverse":
            return gives, takes
        return TupleType((Qubit, takes)), TupleType((Qubit, gives))

    def form(self, kind: str, form: Function) -> Circ:
        """Traces one of the forms, as a nameless circuit."""
        takes, gives = self.types(kind)
        try:
            circ = self._traced(kind, form)
        except QuipcError as error:
            sites = definition_of(form), definition_of(self.f), user_site()
            place = next(filter(None, map(locate, sites)), None)
            if place and not any(label.startswith("in the declared") for label, _ in error.notes):
                error.notes.append((f"in {title(kind, name_of(self.f))}", place))
            raise
        if circ.inputs != takes.wires:
            raise BundleTypeError(
                f"{title(kind, name_of(self.f))} must take {takes}, and it takes {circ.input_type}",
                notes=[_declaration(self.f)],
                help=ADVICE[kind],
            )
        if not agree(circ.output_type, gives):
            raise _wrong_type(kind, self.f, form, gives, circ.output_type)
        return circ._replace(input_type=takes, output_type=gives)

    def _traced(self, kind: str, form: Function) -> Circ:
        given, offered = Given(full_signature(self.f), _copied(self.arguments)), parameters_of(form)
        if kind == "inverse":
            result = _copied(self.body.result)
            parts = () if result is None else result if type(result) is tuple else (result,)
            try:
                args, kwargs = arrange(form, *given.for_inverse(offered, parts))
            except BundleTypeError as error:
                error.help = _INVERSE_TAKES
                raise
        else:
            # Only the type of a handle counts here.
            args, kwargs = given.for_controlled(offered, object.__new__(Qubit))
            _require_fit(self.f, form, args, kwargs)
        return record_like(form, args, kwargs, "").circ


def _require_fit(f: Function, form: Function, args: Any, kwargs: Any) -> None:
    """Raises unless a controlled form can be called with these arguments."""
    try:
        if signature := signature_of(form):
            signature.bind(*args, **kwargs)
    except TypeError as error:
        raise BundleTypeError(
            f"`{name_of(form)}` cannot be called with a control and the arguments of "
            f"`{name_of(f)}`: {error}",
            help=ADVICE["controlled"],
        ) from None


def record_with_forms(
    f: Function, declared: Declared, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> Recording:
    """Traces `f` and its forms alone, as a box whose one node is a `Forms`."""
    before = _copied((args, dict(kwargs)))
    body = record_like(f, args, kwargs, "")
    require_inverse(obstacles(body.circ), f"`{name_of(f)}`, whose body says what its forms mean,")
    call = _Call(f, before, body._replace(result=_copied(body.result)))
    takes, gives = body.circ.input_type, body.circ.output_type
    running = pending.Open(f, len(body.circ.inputs))

    def boxed(make: Callable[[str, Function], Circ]) -> Circ:
        forms = {kind: make(kind, form) for kind, form in declared.given().items()}
        node = Forms(body.circ, forms.get("inverse"), forms.get("controlled"))
        return wrap(node, takes, gives, name_of(f))

    if pending.must_wait(running):
        return Recording(boxed(functools.partial(_placeholder, call, running)), body.result)
    with pending.opening(running):
        return Recording(pending.settled(boxed(call.form)), body.result)


def _placeholder(call: _Call, running: pending.Open, kind: str, form: Function) -> Circ:
    what, definition = title(kind, name_of(call.f)), definition_of(form) or definition_of(call.f)
    arguments = Snapshot(Given(full_signature(call.f), call.arguments).bound().arguments.items())
    reach = Reach([Named(name_of(form), form), *arguments.roots.values()])

    def make() -> Circ:
        if changed := arguments.changed() or reach.changed():
            raise TraceError(
                f"{what} cannot be traced for a call inside a form: `{changed}` has changed "
                "since that call",
                notes=[("the form is defined here", definition)],
                help="pass what changes as a plain argument, such as a number or a list",
            )
        with pending.opening(running):
            return call.form(kind, form)

    return pending.Pending(what, definition, make).placeholder(*call.types(kind))
