"""The allow-list: the data whose whole state quipc can read, and the library code that has none."""

from __future__ import annotations

import array
import builtins
import collections
import contextlib
import functools
import sys
import types
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from quipc.ir.types import BundleType
from quipc.tracing.closures import Thunk
from quipc.tracing.scopes import is_core, is_library_module

Items: TypeAlias = Callable[[Any], Iterable[object]]

# What these give depends on their arguments alone, and they change nothing else but a log.
# None stands for all that the module offers.
_NAMES = {
    "builtins": "abs all any ascii bin bool bytearray bytes callable chr classmethod complex dict "
    "divmod enumerate filter float format frozenset hash hex int isinstance issubclass iter len "
    "list map max min next object oct ord pow print property range repr reversed round set slice "
    "sorted staticmethod str sum super tuple type zip",
    "abc": "ABC ABCMeta abstractmethod",
    "array": "array",
    "bisect": None,
    "cmath": None,
    "collections": "ChainMap Counter OrderedDict UserDict UserList defaultdict deque namedtuple",
    "collections.abc": None,
    "contextlib": "ExitStack contextmanager nullcontext suppress",
    "copy": "copy deepcopy",
    "dataclasses": "FrozenInstanceError _HAS_DEFAULT_FACTORY_CLASS dataclass field replace",
    "enum": None,
    "fractions": "Fraction",
    "functools": "cache cached_property cmp_to_key lru_cache partial reduce wraps",
    "heapq": None,
    "itertools": None,
    "logging": "critical debug error exception info log warning",
    "math": None,
    "numbers": None,
    "operator": "abs add and_ concat contains eq floordiv ge getitem gt index invert itemgetter le "
    "lshift lt matmul mod mul ne neg not_ or_ pos pow rshift sub truediv truth xor",
    "statistics": "fmean mean median pstdev pvariance stdev variance",
    "types": "DynamicClassAttribute SimpleNamespace",
    "typing": "Annotated Any Generic NamedTuple Protocol _ProtocolMeta cast",
    "warnings": "warn",
    "numpy": "all allclose amax amin angle any append arange argmax argmin argsort around array "
    "array_equal asarray average base_repr binary_repr block clip column_stack concatenate "
    "convolve copy count_nonzero cross cumprod cumsum delete diag diagonal diff dot dtype einsum "
    "eye flatnonzero flip full full_like hstack identity imag inner insert interp isclose isin "
    "isscalar kron linspace logspace max mean median meshgrid min moveaxis ndenumerate ndim "
    "ndindex nonzero ones ones_like outer pad polyval prod ravel real repeat reshape roll round "
    "searchsorted shape sinc size sort split squeeze stack std sum swapaxes take tensordot tile "
    "trace transpose tril tril_indices triu triu_indices unique var vdot vstack where zeros "
    "zeros_like",
    "numpy.fft": None,
    "sympy": "Abs Float Integer Rational acos asin atan cos exp log sin sqrt tan",
    "numpy.linalg": "det eig eigh eigvals eigvalsh inv matrix_power norm pinv qr solve svd",
}
_TRUSTED = {module: names and frozenset(names.split()) for module, names in _NAMES.items()}
# The methods and wrappers that these put into users' classes and functions.
_GENERATORS = frozenset(
    {"collections", "contextlib", "dataclasses", "enum", "functools", "reprlib", "typing"}
)
# Not the readers of files, the samplers, nor what depends on a terminal or on a solver's clock.
_CORE = (
    "quipc.algebra.",
    "quipc.checking.bounded.",
    "quipc.errors.",
    "quipc.gates.",
    "quipc.ir.",
    "quipc.passes.",
    "quipc.tracing.",
)

# Each of these leads from an object to what no code names, such as a frame or a file.
_BLIND_ATTRIBUTES = frozenset(
    {"ag_frame", "cr_frame", "gi_frame", "tb_frame", "ctypes", "dump", "tofile"}
    | {"__dir__", "__getattribute__", "__getstate__", "__reduce__", "__reduce_ex__"}
)
_SPECIAL_ATTRIBUTES = frozenset(
    {*dir(int), *dir(list), *dir(dict), *dir(set), "__call__", "__enter__", "__exit__"}
    | {"__name__", "__qualname__", "__post_init__", "__wrapped__"}
)
BLIND_BUILTINS = frozenset({"eval", "exec", "getattr", "globals", "locals", "vars"})


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_plain_attribute(name: str) -> bool:
    """Whether taking this attribute gives only what the object itself holds."""
    return name not in _BLIND_ATTRIBUTES and (name in _SPECIAL_ATTRIBUTES or not is_special(name))


def is_trusted(thing: Any) -> bool:
    """Whether a function or a class, of a library or of quipc, has no state that matters."""
    if type(thing) is types.FunctionType:
        home, name = str(thing.__globals__.get("__name__")), thing.__code__.co_name
        if home in _GENERATORS and (name[0] == "_" or thing.__globals__.get(name) is not thing):
            return True
    else:
        home, name = str(getattr(thing, "__module__", "")), str(getattr(thing, "__name__", ""))
    if is_core(home):
        return f"{home}.".startswith(_CORE) and isinstance(thing, types.FunctionType | type)
    if vars(builtins).get(name) is thing and isinstance(thing, type):
        return issubclass(thing, BaseException) or name in (_TRUSTED["builtins"] or ())
    if (numpy := sys.modules.get("numpy")) and vars(numpy).get(name) is thing:
        is_scalar = isinstance(thing, type) and issubclass(thing, numpy.generic | numpy.ndarray)
        if isinstance(thing, numpy.ufunc) or (is_scalar and name != "memmap"):
            return True
    return any(
        (names is None or name in names) and vars(sys.modules[module]).get(name) is thing
        for module, names in _TRUSTED.items()
        if module in sys.modules
    )


def is_users(cls: type) -> bool:
    """Whether a class is written in Python, by the user or in `quipc.stdlib`."""
    module = sys.modules.get(home := str(vars(cls).get("__module__")))
    return _is_python(cls) and not is_core(home) and not (module and is_library_module(module))


def _is_python(cls: type) -> bool:
    native = types.WrapperDescriptorType, types.MethodDescriptorType, types.BuiltinFunctionType
    is_heap_type = bool(cls.__flags__ & 1 << 9)
    return is_heap_type and not any(
        isinstance(member, native)
        and (getattr(member, "__objclass__", None) or getattr(member, "__self__", None)) is cls
        for member in list(vars(cls).values())
    )


def _fields(*names: str) -> Items:
    return lambda value: [getattr(value, name) for name in names]


def _pairs(cls: Any) -> Items:
    return lambda value: chain.from_iterable(cls.items(value))


def _array(value: Any) -> Iterable[object]:
    data = value.ravel().tolist() if value.dtype.hasobject else [value.tobytes()]
    dtype = str(value.dtype) if value.dtype.names else value.dtype.str
    return dtype, str((value.shape, value.strides, value.flags.writeable)), *data


def _formula(value: Any) -> Iterable[object]:
    if value.is_Symbol:
        return [value.name]
    return value.args or [repr(value._hashable_content())]


def _logger(value: Any) -> Iterable[object]:
    return value.name, value.level, value.getEffectiveLevel(), value.disabled, value.manager.disable


# How to list what an instance holds besides its attributes. A subclass's methods are not used.
_ITEMS: dict[type, Items] = {
    **{cls: cls.__iter__ for cls in (list, tuple, set, frozenset)},
    **dict.fromkeys((classmethod, staticmethod), _fields("__func__")),
    **dict.fromkeys((object, types.SimpleNamespace), _fields()),
    int: lambda value: [int.__int__(value)],
    float: lambda value: [float.__float__(value)],
    complex: lambda value: [complex.__repr__(value)],
    str: lambda value: [str.__str__(value)],
    bytearray: lambda value: [bytearray.hex(value)],
    dict: _pairs(dict),
    range: _fields("start", "stop", "step"),
    slice: _fields("start", "stop", "step"),
    property: _fields("fget", "fset", "fdel"),
    array.array: lambda value: [value.typecode, value.tobytes()],
    collections.OrderedDict: _pairs(collections.OrderedDict),
    collections.defaultdict: _fields("default_factory"),
    collections.deque: lambda value: [value.maxlen, *collections.deque.__iter__(value)],
    functools.partial: _fields("func", "args", "keywords"),
    types.MappingProxyType: _pairs(types.MappingProxyType),
    types.MethodType: _fields("__func__", "__self__"),
}
# These are read whole by one function, and only if they are of the very class.
_WHOLE: dict[str, Items] = {
    "functools.cached_property": _fields("func", "attrname"),
    "logging.Logger": _logger,
    "logging.RootLogger": _logger,
    "numpy.ndarray": _array,
}


class Layout(NamedTuple):
    """Where the instances of a class keep all their state.

    Attributes:
        by_name: Whether only code that quipc reads can take their attributes.
        is_frozen: Whether nothing in them can be replaced.
    """

    readers: tuple[Items, ...]
    slots: tuple[Any, ...] = ()
    has_dict: bool = False
    by_name: bool = False
    is_frozen: bool = False

    def items(self, value: object) -> tuple[object, ...]:
        """What `value` holds, apart from its attributes."""
        if len(self.readers) == 1:
            return tuple(self.readers[0](value))
        return tuple([item for read in self.readers for item in read(value)])

    def attributes(self, value: object) -> dict[str, object]:
        """Its attributes, without running any of its code."""
        found = dict(object.__getattribute__(value, "__dict__")) if self.has_dict else {}
        for slot in self.slots:
            with contextlib.suppress(AttributeError):
                found[slot.__name__] = slot.__get__(value)
        return found

    def state(self, value: object) -> tuple[object, ...]:
        """All that it holds."""
        if not self.has_dict and not self.slots:
            return self.items(value)
        return type(value), *self.items(value), *chain(*self.attributes(value).items())


@functools.lru_cache(maxsize=1024)
def layout_of(cls: type) -> Layout | None:
    """None unless the instances of `cls` are data that quipc can read whole."""
    if whole := _WHOLE.get(f"{cls.__module__}.{cls.__qualname__}"):
        return Layout((whole,))
    numpy = sys.modules.get("numpy")
    if numpy and cls.__module__ == "numpy" and issubclass(cls, numpy.generic):
        return Layout((_array,), is_frozen=cls is not numpy.void)
    if (symbols := sys.modules.get("quipc.ir.parameter")) and symbols.is_plain_part(cls):
        return Layout((_formula,), is_frozen=True)
    # A trace, a block and the like are state in motion. These others are values.
    is_value = issubclass(cls, BundleType | list | Thunk) or "__call__" in vars(cls)
    if issubclass(cls, type) or (is_core(cls.__module__) and not is_value):
        return None
    readers, slots, by_name = [], [], True
    for base in cls.__mro__[:-1]:
        is_marker = base.__module__ in ("abc", "typing") and base is not cls
        if base in _ITEMS:
            readers.append(_ITEMS[base])
        elif is_marker or is_users(base) or (_is_python(base) and is_trusted(base)):
            slots += [m for m in vars(base).values() if type(m) is types.MemberDescriptorType]
        else:
            return None
        by_name &= is_marker or is_users(base)
    has_dict = bool(cls.__dictoffset__)
    is_frozen = not has_dict and issubclass(cls, tuple | frozenset | range | types.MethodType)
    is_frozen |= f"{cls.__module__}.{cls.__name__}" == "fractions.Fraction"
    return Layout(tuple(readers), tuple(slots), has_dict, by_name, is_frozen)
