"""From SOURCE, its TYPEs and its parameters to a function or a circuit."""

from __future__ import annotations

import contextlib
import difflib
import functools
import importlib
import inspect
import linecache
import os
import sys
import tokenize
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import quipc
from quipc.cli import signals
from quipc.cli.expressions import Reference, names_in, read_pairs, read_type, read_value
from quipc.cli.failures import WrongCall, noting_text, wrong_call

_KINDS = "SOURCE is a circuit file, - for standard input, path.py:function or module:function"


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    """Keeps what the user's code prints out of the results."""
    with contextlib.redirect_stdout(sys.stderr):
        yield
    # Code that swallowed an interrupt may have gone on to a wrong result.
    signals.heed()


@dataclass(frozen=True)
class Source:
    """A name in a Python module. It carries a script's text, so that any worker can load it."""

    module: str
    name: str
    text: str | None = None

    @classmethod
    def named(cls, source: str) -> Source | None:
        """What `path.py:function` or `module:function` names, or None for a circuit file."""
        module, colon, name = source.rpartition(":")
        if source.endswith(".py"):
            raise WrongCall(
                f"{source} is a script, and no function is named", f"write {source}:NAME"
            )
        if source == "-" or os.path.exists(source):
            return None
        if colon and module.endswith(".py"):
            if not os.path.isfile(module):
                raise WrongCall(f"there is no file {module}", _KINDS)
            with tokenize.open(module) as file:
                try:
                    return cls(os.path.abspath(module), name, file.read())
                except UnicodeDecodeError as error:
                    raise SyntaxError(f"{module} is not Python source: {error}") from None
        if colon and all(part.isidentifier() for part in module.split(".")):
            return cls(module, name)
        raise WrongCall(f"there is no file {source}", _KINDS)

    def load(self) -> Any:
        """The function or the `Circ`."""
        with users_code():
            module = _import(self.module) if self.text is None else _run(self.module, self.text)
        found: Any = module
        for part in self.name.split("."):
            if not hasattr(found, part):
                public = [n for n in dir(found) if n[0] != "_" and callable(getattr(found, n, 0))]
                near = difflib.get_close_matches(part, public, 1)
                advice = f"did you mean `{near[0]}`?" if near else ""
                raise WrongCall(f"{self.module} has no `{self.name}`", advice)
            found = getattr(found, part)
        if isinstance(found, getattr(sys.modules.get("qiskit"), "QuantumCircuit", ())):
            return quipc.from_qiskit(found)
        if not callable(found):
            raise WrongCall(f"`{self.name}` is a {type(found).__name__}, not a function or a Circ")
        return found


def _import(name: str) -> ModuleType:
    # As `python -m quipc` does.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name is None or not f"{name}.".startswith(f"{error.name}."):
            raise
        raise WrongCall(f"there is no module {name}", _KINDS) from None


@functools.cache
def _run(path: str, text: str) -> ModuleType:
    """Runs a script as a module, so that its `__main__` part does not run."""
    name = os.path.splitext(os.path.basename(path))[0]
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    sys.modules[name] = module = ModuleType(name)
    module.__file__ = path
    # With no time of change, the entry stands even where the file does not exist.
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
    sys.path.insert(0, os.path.dirname(path))
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    return module


def _parameters(f: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        # By default it would evaluate the annotations, which may name what only mypy imports.
        return inspect.signature(f, annotation_format=Format.FORWARDREF).parameters
    return inspect.signature(f).parameters


def with_values(
    f: Callable[..., Any], values: Mapping[str, Any], sizes: Sequence[str]
) -> tuple[Callable[..., Any], dict[str, Any]]:
    """`f` and the `values` to pass it; or a `Circ` with them bound. Any other must be a size."""
    if isinstance(f, quipc.Circ):
        angles = {name: value for name, value in values.items() if name not in sizes}
        with wrong_call():
            return quipc.bind(f, angles) if angles else f, {}
    parameters = _parameters(f)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for name in values:
        if name not in parameters and name not in sizes and not takes_any:
            raise WrongCall(
                f"`{name}` is neither a parameter of the function nor a size in a TYPE",
                f"the function takes: {', '.join(parameters) or 'no parameters'}",
            )
    return f, {
        name: circuit_from(value[1:]) if isinstance(value, Reference) else value
        for name, value in values.items()
        if name in parameters or name not in sizes
    }


def unfit(error: quipc.QuipcError, example: str) -> WrongCall:
    """For types and parameters that do not fit the function's signature."""
    advice = f"after SOURCE, give a TYPE such as '{example}' for each wire argument, "
    return WrongCall(error.message, advice + "and -p NAME=VALUE for each other")


def build(f: Callable[..., Any], types: Sequence[str], values: Mapping[str, Any]) -> quipc.Circ:
    """The circuit of `f`. It may also be a `Circ`, or a function that returns one."""
    shapes = [read_type(text, values) for text in types]
    f, params = with_values(f, values, names_in(types))
    if isinstance(f, quipc.Circ):
        return quipc.box(f, *shapes) if shapes else f
    results: list[object] = []

    @functools.wraps(f)
    def watched(*args: Any, **kwargs: Any) -> object:
        results.append(None)
        results[0] = result = f(*args, **kwargs)
        return () if isinstance(result, quipc.Circ) else result

    try:
        with users_code(), noting_text(params):
            circ = quipc.box(watched, *shapes, **params)
    except quipc.BundleTypeError as error:
        if results:
            raise
        raise unfit(error, "Qubit**8") from None
    return results[0] if isinstance(results[0], quipc.Circ) else circ


@dataclass(frozen=True)
class File:
    """A circuit file that has been read, standing where a `Source` would."""

    name: str
    circ: quipc.Circ

    def load(self) -> Any:
        return self.circ


def open_source(
    source: str, types: Sequence[str] | None, pairs: Sequence[str] | None
) -> Source | File:
    """What SOURCE names, given the TYPEs and the -p options that came with it."""
    if (named := Source.named(source)) is not None:
        return named
    if types:
        raise WrongCall("a circuit file takes no TYPE", "those are for a Python function")
    circ = quipc.load(sys.stdin.buffer if source == "-" else source)
    if pairs and not quipc.parameters(circ):
        raise WrongCall("this circuit file has no parameters for -p to bind")
    return File(circ.name, circ)


def values_of(pairs: Sequence[str] | None) -> dict[str, Any]:
    """The values of the -p options, by name."""
    return {name: read_value(text) for name, text in read_pairs(pairs, "-p").items()}


def circuit_from(
    source: str, types: Sequence[str] | None = None, pairs: Sequence[str] | None = None
) -> quipc.Circ:
    """The circuit that a command's arguments describe."""
    values = values_of(pairs)
    return build(open_source(source, types, pairs).load(), types or (), values)


def identity_on(circ: quipc.Circ) -> quipc.Circ:
    """No gates on the inputs of `circ`. What quipc refuses even for that is a wrong call."""
    with quipc.trace(circ.input_type) as traced:
        traced.output(traced.inputs)
    return traced.circuit
