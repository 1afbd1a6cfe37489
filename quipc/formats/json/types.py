"""Bundle types, sizes and declared costs, to and from JSON. No formula is ever read as code."""

from __future__ import annotations

import operator
import unicodedata
from typing import Any

from quipc.errors import BundleTypeError, ExportError, LimitError
from quipc.formats.json.document import Item, portable
from quipc.formats.reading.source import quoted, suggestion
from quipc.ir import limits
from quipc.ir.types import Bit, BundleType, ListType, Qubit, RecordType, TupleType

# From each operator's name in a file to its class in sympy, and its least and most arguments.
_OPERATORS = {
    "add": ("Add", 2, None),
    "mul": ("Mul", 2, None),
    "max": ("Max", 2, None),
    "min": ("Min", 2, None),
    "pow": ("Pow", 2, 2),
    "mod": ("Mod", 2, 2),
    "binomial": ("binomial", 2, 2),
    "floor": ("floor", 1, 1),
    "ceiling": ("ceiling", 1, 1),
    "abs": ("Abs", 1, 1),
    "log": ("log", 1, 1),
    "exp": ("exp", 1, 1),
    "factorial": ("factorial", 1, 1),
    "eq": ("Equality", 2, 2),
    "ne": ("Unequality", 2, 2),
    "lt": ("StrictLessThan", 2, 2),
    "le": ("LessThan", 2, 2),
    "gt": ("StrictGreaterThan", 2, 2),
    "ge": ("GreaterThan", 2, 2),
    "and": ("And", 2, None),
    "or": ("Or", 2, None),
    "not": ("Not", 1, 1),
    "cases": ("Piecewise", 2, None),
}
_OPERATOR_OF = {cls: name for name, (cls, _, _) in _OPERATORS.items()}
# sympy works out constant powers and factorials at once, and multiplies out a size's powers.
_LARGEST_GROWTH = 10**4


def type_to_json(shape: BundleType) -> Any:
    """A bundle type as JSON."""
    if isinstance(shape, ListType):
        return {"list": type_to_json(shape.element), "size": amount_to_json(shape.size)}
    if not isinstance(shape, TupleType):
        return "Qubit" if shape is Qubit else "Bit"
    parts = list(map(type_to_json, shape.parts))
    if isinstance(shape, RecordType):
        return {"tuple": parts, "record": shape.cls.__name__, "fields": list(shape.fields)}
    return {"tuple": parts}


def type_from_json(item: Item, depth: int = 0) -> BundleType:
    """The bundle type that `type_to_json` wrote."""
    limits.NESTING.check(depth, "this type")
    if item.value in ("Qubit", "Bit"):
        return Qubit if item.value == "Qubit" else Bit
    if not isinstance(item.value, dict):
        raise item.error('expected a type here: "Qubit", "Bit", a list type or a tuple type')
    if "list" in item.value:
        item.only(("list", "size"))
        element, size = type_from_json(item.get("list"), depth + 1), item.get("size")
        try:
            return ListType(element, amount_from_json(size))
        except BundleTypeError as error:
            raise size.error(error.message) from None
    item.only(("tuple", "record", "fields"))
    parts = [type_from_json(part, depth + 1) for part in item.get("tuple").items()]
    if len(item.value) == 1:
        return TupleType(parts)
    name, fields = item.get("record").of(str), [f.of(str) for f in item.get("fields").items()]
    if not len(parts) == len(fields) == len(set(fields)):
        raise item.get("fields").error("a record needs one distinct field for each of its parts")
    # A dataclass may have names that a named tuple may not, and the type keeps those.
    usable = [unicodedata.normalize("NFKC", field) for field in fields]
    record = RecordType.named("Record", usable, parts)
    if not name.isprintable():
        raise item.get("record").error("a record's name must be printable")
    record.cls.__name__ = record.cls.__qualname__ = name
    record.fields = tuple(fields)
    return record


def amount_to_json(amount: Any) -> Any:
    """A number, or a formula over `Nat`s, as JSON."""
    if isinstance(amount, float):
        return amount
    kind = type(amount).__name__
    if kind in ("BooleanTrue", "BooleanFalse"):
        return bool(amount)
    if hasattr(amount, "__index__"):
        return portable(operator.index(amount))
    if getattr(amount, "is_Rational", False):
        return {"fraction": [portable(amount.p), portable(amount.q)]}
    if getattr(amount, "is_Float", False):
        return float(amount)
    if kind == "Nat":
        return {"nat": amount.name, "minimum": portable(amount.minimum)}
    if kind not in _OPERATOR_OF:
        raise ExportError(
            f"JSON cannot hold `{amount}` in a size or a declared cost",
            help=f"build the formula from numbers and `Nat`s, with {', '.join(_OPERATORS)}",
        )
    arguments = [x for pair in amount.args for x in pair] if kind == "Piecewise" else amount.args
    return {_OPERATOR_OF[kind]: list(map(amount_to_json, arguments))}


def amount_from_json(item: Item) -> Any:
    """The number or formula that `amount_to_json` wrote."""
    if not isinstance(item.value, dict):
        return item.real() if isinstance(item.value, float) else item.integer()
    formula, _ = _formula(item, 0)
    if not getattr(formula, "is_scalar", False):
        raise item.error("expected a number or a formula here, and found a condition")
    return formula


def _formula(item: Item, depth: int) -> tuple[Any, int]:
    """A sympy expression, and how many times over it may multiply the size of what is in it."""
    import sympy

    from quipc.ir.nat import Nat

    limits.NESTING.check(depth, "this formula")
    if isinstance(item.value, bool):
        return sympy.true if item.value else sympy.false, 1
    if not isinstance(item.value, dict):
        number = amount_from_json(item)
        return sympy.Float(number) if isinstance(number, float) else sympy.Integer(number), 1
    if "nat" in item.of(dict):
        item.only(("nat", "minimum"))
        if not (name := item.get("nat").of(str)).isidentifier():
            raise item.get("nat").error("a Nat's name must be an identifier")
        return Nat(name, item.get("minimum", 0).integer(least=0)), 1
    if len(item.value) != 1:
        raise item.error("a formula has one key, which is its operator")
    (name,) = item.value
    given = item.get(name).items()
    if name == "fraction" and len(given) == 2:
        return sympy.Rational(given[0].integer(), given[1].integer(least=1)), 1
    if name not in _OPERATORS:
        advice = suggestion(name, _OPERATORS, f"the operators are {', '.join(_OPERATORS)}")
        raise item.error(f"there is no operator {quoted(name)} on {len(given)} arguments", advice)
    cls, least, most = _OPERATORS[name]
    if not least <= len(given) <= (most or len(given)) or (name == "cases" and len(given) % 2):
        raise item.error(f"`{name}` cannot take {len(given)} arguments")
    arguments, growths = zip(*[_formula(argument, depth + 1) for argument in given])
    growth = max(growths)
    for k, (argument, written) in enumerate(zip(arguments, given)):
        is_test = name in ("and", "or", "not") or (name == "cases" and k % 2 == 1)
        if isinstance(argument, sympy.Expr) == is_test:
            raise written.error(f"`{name}` needs a {'condition' if is_test else 'number'} here")
    try:
        if name in ("pow", "binomial", "factorial", "exp"):
            constant = (
                arguments[-1].as_coeff_Add()[0] if arguments[-1].free_symbols else arguments[-1]
            )
            if not abs(constant) * growth <= _LARGEST_GROWTH:
                raise LimitError(
                    f"this formula's powers come to more than {_LARGEST_GROWTH:,}",
                    at=item.error("").at,
                    help="write a constant out in digits",
                )
            growth *= max(int(abs(constant)), 1)
        if name == "cases":
            return sympy.Piecewise(*zip(arguments[::2], arguments[1::2])), growth
        return getattr(sympy, cls)(*arguments), growth
    except (TypeError, ValueError, ArithmeticError, AttributeError):
        raise item.error(f"`{name}` has no value for these arguments") from None
