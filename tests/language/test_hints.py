"""Annotations that Python evaluates late: type aliases, and names that exist only for mypy."""

import sys
from types import ModuleType

import pytest

import quipc
from quipc import Bit, Qubit, box, stdlib

PRELUDE = """\
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NamedTuple
from typing_extensions import TypeAliasType
import quipc
from quipc import Bit, Qubit, circuit
from quipc.gates import h
if TYPE_CHECKING:
    from decimal import Decimal
"""
ALIASES = """\
type Byte = Annotated[list[Qubit], 8]
type Register = list[Qubit]
type Again = Byte
type Quoted = "Annotated[list[Qubit], 8]"
type Two[T] = Annotated[list[T], 2]
type Sized[N] = Annotated[list[Qubit], N]
type Flipped[A, B] = tuple[B, A]
type Tagged[*Ts, Last] = tuple[Last, *Ts]
type Tree = Annotated[list[Qubit], 2] | tuple[Tree, Tree]
type Unseen = Decimal
"""
STYLES = ["from __future__ import annotations\n", *[""] * (sys.version_info >= (3, 14))]
needs_type_statement = pytest.mark.skipif(sys.version_info < (3, 12), reason="no `type` statement")


@pytest.fixture
def module(tmp_path, monkeypatch):
    def load(text, style=""):
        (path := tmp_path / "hinted.py").write_text(style + PRELUDE + text)
        monkeypatch.setitem(sys.modules, "hinted", made := ModuleType("hinted"))
        exec(compile(path.read_text(), str(path), "exec"), vars(made))
        return made

    return load


def check(f, right, wrong):
    assert box(f, right).input_type == right
    with pytest.raises(quipc.BundleTypeError, match="the argument `qs` of `f` is annotated"):
        box(f, wrong)


@needs_type_statement
@pytest.mark.parametrize("style", ["", STYLES[0]])
@pytest.mark.parametrize(
    ("hint", "right", "wrong"),
    [
        ("Byte", Qubit**8, Qubit**3),
        ("Again", Qubit**8, Bit**8),
        ("Quoted", Qubit**8, Qubit**3),
        ("Annotated[Register, 8]", Qubit**8, Qubit**3),
        ("Two[Bit]", Bit**2, Qubit**2),
        ("Two[Two[Byte]]", ((Qubit**8) ** 2) ** 2, ((Qubit**3) ** 2) ** 2),
        ("Sized[5]", Qubit**5, Qubit**4),
        ("Flipped[Byte, Bit]", Bit * Qubit**8, Bit * Qubit**3),
        ("Tagged[Qubit, Byte, Bit]", Bit * Qubit * Qubit**8, Bit * Qubit * Qubit**3),
    ],
)
def test_an_alias_means_what_it_stands_for(module, style, hint, right, wrong):
    f = module(f"{ALIASES}@circuit\ndef f(qs: {hint}): return qs", style).f
    check(f, right, wrong)
    assert box(f).input_type == right


@needs_type_statement
def test_aliases_that_fix_no_one_type(module):
    made = module(f"{ALIASES}@circuit\ndef f(qs: Tree | None, scale: Unseen = 1): return qs")
    pair = Qubit**2 * Qubit**2
    check(made.f, pair, Qubit**2 * Qubit**3)
    with pytest.raises(quipc.BundleTypeError):
        box(made.f, (pair, (Qubit**2, Qubit**3)))
    assert box(made.f, Qubit**2, scale=2).input_type == Qubit**2


def test_the_backport_of_aliases_is_read_too(module):
    text = 'Byte = TypeAliasType("Byte", Annotated[list[Qubit], 8])\n'
    made = module(f"{text}@circuit\ndef f(qs: Byte): return qs\nclass R(NamedTuple): data: Byte")
    check(made.f, Qubit**8, Qubit**3)
    for written in made.Byte, made.R:
        assert box(quipc.gates.h, written).input_type.wires == (Qubit,) * 8
        assert quipc.infer(quipc.gates.h, written).bound("gates").expr == 8


@pytest.mark.parametrize("style", STYLES)
def test_a_size_is_checked_wherever_a_record_declares_it(module, style):
    made = module(
        """
Byte = TypeAliasType("Byte", Annotated[list[Qubit], 8])
@dataclass
class Base:
    data: Byte
@dataclass
class Derived(Base):
    flag: Qubit
@dataclass
class Outer:
    inner: Derived
@circuit
def f(qs: list[Outer]): return qs
""",
        style,
    )
    right, wrong = ([made.Outer(made.Derived(Qubit**n, Qubit))] for n in (8, 3))
    assert len(box(made.f, right).input_type.wires) == 9
    with pytest.raises(quipc.BundleTypeError, match="is annotated"):
        box(made.f, wrong)


@pytest.mark.parametrize("style", STYLES)
def test_a_name_that_only_mypy_sees_spoils_no_other_check(module, style):
    made = module(
        """
class Setting(NamedTuple):
    scale: Decimal
    count: int
def layer(qs, scale: Decimal = 1): return h(qs)
def f(qs: Annotated[list[Qubit], 2], scale: Decimal = 1) -> Decimal: return h(qs)
def g(qs, steps: list[Callable[[list[Qubit]], list[Qubit]]], setting: Setting):
    return steps[0](qs)
""",
        style,
    )
    assert box(made.f) == box(quipc.gates.h, Qubit**2)
    for decorate in quipc.circuit, quipc.circuit(boxed=True):
        check(decorate(made.f), Qubit**2, Qubit**3)
        g, setting = decorate(made.g), made.Setting(1, 2)
        assert quipc.cost(box(g, Qubit**2, steps=[made.layer], setting=setting), "gates") == 2
        with pytest.raises(quipc.BundleTypeError, match="`steps`"):
            box(g, Qubit**2, steps=[made.layer, 3], setting=setting)


@pytest.mark.parametrize("style", STYLES)
def test_bounds_and_inference_need_no_name_that_only_mypy_sees(module, style):
    made = module(
        """
def limit(qs: Decimal) -> Decimal: return len(qs)
def helper(qs: list[Qubit], scale: Decimal = 1): return h(qs)
@quipc.bounded(gates=limit)
@circuit(boxed=True)
def f(qs: list[Qubit], scale: Decimal = 1) -> Decimal: return quipc.repeat(1, helper, qs)
""",
        style,
    )
    assert quipc.cost(box(made.f, Qubit**3), "gates") == 3
    family = quipc.infer(made.f, Qubit ** quipc.Nat("n"))
    assert family.prove()
    assert family.prove(gates=2).counterexample == {"n": 3}


def test_nobody_is_told_to_change_an_annotation_of_the_library():
    with pytest.raises(quipc.BundleTypeError, match="is annotated") as caught:
        box(stdlib.ghz, n=1.5)
    assert caught.value.help == "give a value of that type"
