"""The released interface: a program that was written against it must keep working.

`released.json` is what `python tests/test_interface.py` printed at the last release. A later one
may add names, optional arguments and flags, and may take nothing away.
"""

import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

import quipc
from quipc.cli import app

MODULES = ("quipc", "quipc.gates", "quipc.algebra", "quipc.stdlib")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
RELEASED = Path(__file__).with_name("released.json")
# These have other members too, which are sympy's or belong to the representation.
DOCUMENTED = {
    "quipc.Nat": ("name", "minimum"),
    "quipc.Circ": ("name", "named", "input_type", "output_type"),
    "operation": ("name", "params", "controls", "inputs", "outputs", "is_gate", "is_clifford"),
}


def parameters(function):
    """`name KIND` or `name KIND default` for each parameter."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {shown(p.default)}")
        for p in inspect.signature(function).parameters.values()
    ]


def shown(default):
    return "<function>" if callable(default) else repr(default)


def results():
    """Values whose classes have no public name, or whose attributes are set on the instance."""
    c = quipc.box(quipc.stdlib.qft, quipc.Qubit**2)
    family = quipc.infer(quipc.gates.h, quipc.Qubit ** quipc.Nat("n"))
    with quipc.trace(quipc.Qubit) as t:
        t.output(t.inputs)
    return {
        "trace()": t,
        "resources()": quipc.resources(c),
        "profile()": quipc.profile(c, "gates"),
        "effect(Depth)": quipc.effect(c, quipc.algebra.Depth()),
        "effect(Dependencies)": quipc.effect(c, quipc.algebra.Dependencies()),
        "operation": c.nodes[0],
        "infer()": family,
        "bound()": family.bound("gates"),
        "prove()": family.prove(depth=1),
        "typeof(Circ)": quipc.typeof(c),
        "typeof(function)": quipc.typeof(quipc.gates.h),
        "list type": quipc.Qubit**2,
        "tuple type": quipc.Qubit * quipc.Bit,
        "error": quipc.QuipcError("x"),
    }


def members(label, value):
    for name in DOCUMENTED.get(label) or dir(value):
        if name in dir(value) and not name.startswith("_") and not hasattr(Exception, name):
            member = inspect.getattr_static(value, name, None)
            yield f"{label}.{name}", parameters(member) if inspect.isfunction(member) else None


def names():
    """Each public name, with its parameters if it can be called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, label = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(value):
                found[label] = parameters(value)
                continue
            found.update(members(label, value))
            made_by = [f for f in (value.__init__, value.__new__) if inspect.isfunction(f)]
            is_made_by_quipc = name in ("Bound", "Circ", "Drawing", "Family", "Qubit", "Bit")
            found[label] = parameters(made_by[0])[1:] if made_by and not is_made_by_quipc else None
            for base in value.__mro__[1:-1]:
                if base.__name__ in module.__all__ or base.__module__ == "builtins":
                    found[f"{label} is a {base.__name__}"] = None
    for label, value in results().items():
        found.update(members(label, value))
    return found


def commands():
    """Each command's arguments in order, and each flag with its default."""
    top = typer.main.get_command(app)
    found = {}
    for name, command in {"": top, **top.commands}.items():
        label = f"quipc {name}".strip()
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[label] = [f"{p.nargs} {'required' if p.required else 'optional'}" for p in arguments]
        for p in command.params:
            for flag in () if p in arguments else (*p.opts, *p.secondary_opts):
                default = getattr(p.default, "value", p.default)
                kind = "switch" if p.is_flag else "many" if p.multiple else "one"
                found[f"{label} {flag}"] = [kind, "required" if p.required else repr(default)]
    return found


def breaks(old, new):
    """How a call that fits the parameters `old` could fail, or change, with `new`."""
    before, after = ([tuple(p.split(" ", 2)) for p in each] for each in (old, new))
    now = {name: (k, kind, default) for k, (name, kind, *default) in enumerate(after)}
    for k, (name, kind, *default) in enumerate(before):
        position, new_kind, new_default = now.pop(name, (None, None, None))
        if new_kind != kind or (kind in POSITIONAL and position != k):
            yield f"{name} is gone or has moved"
        elif default and default != new_default:
            yield f"the default of {name} has changed"
    for name, (_, kind, default) in now.items():
        if not default and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.fixture(scope="module")
def released():
    return json.loads(RELEASED.read_text(encoding="utf-8"))


def test_every_released_name_takes_the_released_arguments(released):
    now = names()
    assert sorted(released["names"].keys() - now.keys()) == []
    called = {name: old for name, old in released["names"].items() if old is not None}
    assert [(name, why) for name, old in called.items() for why in breaks(old, now[name])] == []


def test_every_released_command_takes_the_released_flags(released):
    now = commands()
    assert {name: now.get(name) for name in released["commands"]} == released["commands"]


@pytest.mark.parametrize(
    ("later", "faults"),
    [
        (lambda c, basis="t", *, error=None: 0, []),
        (lambda c, extra=1, basis="t": 0, ["basis is gone or has moved"]),
        (lambda c, *, basis="t": 0, ["basis is gone or has moved"]),
        (lambda c, basis="u": 0, ["the default of basis has changed"]),
        (lambda c, basis="t", *, error: 0, ["error is new and required"]),
    ],
)
def test_a_break_is_noticed(later, faults):
    assert list(breaks(parameters(lambda c, basis="t": 0), parameters(later))) == faults


if __name__ == "__main__":
    parts = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(found.items()))
        + "\n}"
        for title, found in (("names", names()), ("commands", commands()))
    ]
    print("{" + ",\n".join(parts) + "}")
