"""The shape that each of numpy's functions gives, if it does not raise."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from quipc.checking.integers import terms
from quipc.checking.integers.simplify import simplify
from quipc.checking.integers.terms import ONE, ZERO, Term, ge, larger
from quipc.checking.reading.python import lists
from quipc.checking.reading.python.numbers import as_whole
from quipc.checking.reading.state.containers import is_sequence, snapshot
from quipc.checking.reading.state.dimensions import broadcast, of_shape, shape_of
from quipc.checking.reading.state.machine import Machine
from quipc.checking.reading.state.unknowns import ANY_SHAPE, SCALAR, Data, Shape, Sort
from quipc.checking.reading.state.values import (
    Args,
    Items,
    Keywords,
    Seq,
    Value,
    inner,
)

# No rule needs these keywords to tell a shape.
_HARMLESS = {"endpoint", "base", "ord", "ddof", "decimals", "copy", "replace", "p", "order"}

_MOST_PIECES = 16


class _NoShapeError(Exception):
    """A call's arguments do not tell the shape of its result."""


@dataclass(frozen=True)
class _Call:
    """A call of one of numpy's functions, with its arguments frozen. A method's owner is first."""

    m: Machine
    args: Sequence[Value]
    kwargs: Keywords

    def given(self, *names: str) -> list[Value]:
        """The arguments under these names, with None for each that is left out."""
        others = self.kwargs.keys() - {*names, *_HARMLESS}
        if len(self.args) > len(names) or others - {"dtype"}:
            raise _NoShapeError
        if others and not _is_numeric(self.kwargs["dtype"]):
            raise _NoShapeError
        return [*self.args, *map(self.kwargs.get, names[len(self.args) :])]

    def sizes(self, array: Value) -> tuple[Term, ...]:
        """The whole shape of an array."""
        shape = shape_of(self.m, array)
        if not shape.is_whole:
            raise _NoShapeError
        return shape.sizes

    def shape(self, sizes: Sequence[Term], is_whole: bool = True) -> Shape:
        return Shape(tuple(simplify(larger(size, ZERO), self.m.facts) for size in sizes), is_whole)

    def are_scalars(self, *values: Value) -> bool:
        return all(value is None or shape_of(self.m, value) == SCALAR for value in values)


def _is_numeric(dtype: Value) -> bool:
    """Whether an array of this `dtype` holds numbers, and no objects with shapes of their own."""
    numpy = sys.modules["numpy"]
    numbers = (int, float, complex, numpy.number, numpy.bool_)
    return isinstance(dtype, type) and issubclass(dtype, numbers)


def is_index(value: Value) -> bool:
    """Whether a value is sure to be an integer, and no truth value, which numpy takes as a mask."""
    if isinstance(value, Data):
        return value.sort is Sort.INT64 and value.shape == SCALAR
    is_truth = isinstance(value, bool | terms.Cond) or getattr(value, "dtype", None) == "bool"
    return not is_truth and not hasattr(value, "__len__") and as_whole(value) is not None


def _integer(value: Value) -> Term:
    if not is_index(value) or (number := as_whole(value)) is None:
        raise _NoShapeError
    return number


def _integers(value: Value) -> list[Term]:
    """A shape, as it is asked for: one integer, or several."""
    is_several = is_sequence(value) and isinstance(value, Items)
    return [_integer(x) for x in (inner(value) if is_several else [value])]


def _axis(axis: Value, sizes: Sequence[Term]) -> int:
    if type(axis) is not int or not -len(sizes) <= axis < len(sizes):
        raise _NoShapeError
    return axis % len(sizes)


def count_of(sizes: Sequence[Term]) -> Term:
    return math.prod(sizes, start=ONE)


def _made(call: _Call) -> Shape:
    shape, kind = call.given("shape", "dtype")
    return call.shape(_integers(shape), kind is None or _is_numeric(kind))


def _filled(call: _Call) -> Shape:
    shape, fill = call.given("shape", "fill_value")
    return call.shape(_integers(shape), shape_of(call.m, fill) == SCALAR)


def _drawn(*names: str) -> Callable[[_Call], Shape]:
    """Random numbers, from a distribution with these parameters."""

    def rule(call: _Call) -> Shape:
        *parameters, size = call.given(*names, "size")
        if size is None:
            return SCALAR if call.are_scalars(*parameters) else ANY_SHAPE
        return call.shape(_integers(size))

    return rule


def _chosen(call: _Call) -> Shape:
    pool, size = call.given("a", "size")
    shape = shape_of(call.m, pool)
    return call.shape(
        [] if size is None else _integers(size), shape.is_whole and len(shape.sizes) < 2
    )


def _permuted(call: _Call) -> Shape:
    (pool,) = call.given("x")
    return call.shape([_integer(pool)]) if call.are_scalars(pool) else shape_of(call.m, pool)


def _spaced(call: _Call) -> Shape:
    start, stop, count = call.given("start", "stop", "num")
    return call.shape([_integer(50 if count is None else count)], call.are_scalars(start, stop))


def _counted(call: _Call) -> Shape:
    call.given(*["limit"] * len(call.args))
    *limits, step = [*[ZERO] * (len(call.args) == 1), *map(_integer, call.args), ONE][:3]
    if len(limits) < 2 or call.m.facts.allows(terms.eq(step, 0)):
        raise _NoShapeError
    return call.shape([lists.range_length(call.m, limits[0], limits[1], step)])


def _square(call: _Call) -> Shape:
    (side,) = call.given("n")
    return call.shape([_integer(side)] * 2)


def _window(*names: str) -> Callable[[_Call], Shape]:
    return lambda call: call.shape([_integer(call.given("size", *names)[0])])


def _matrix(call: _Call) -> Shape:
    sizes = call.sizes(call.given("m", "k")[0])
    return call.shape(sizes) if len(sizes) > 1 else ANY_SHAPE


def _diagonal(call: _Call) -> Shape:
    sizes = call.sizes(*call.given("v"))
    return call.shape([terms.smaller(*sizes)] if len(sizes) == 2 else sizes * 2)


def _kronecker(call: _Call) -> Shape:
    left, right = map(call.sizes, call.given("a", "b"))
    is_even = len(left) == len(right)
    return call.shape([a * b for a, b in zip(left, right)]) if is_even else ANY_SHAPE


def _padded(call: _Call) -> Shape:
    array, width = call.given("array", "pad_width")
    ends = _integers(width)
    return call.shape([size + ends[0] + ends[-1] for size in call.sizes(array)])


def _same(*names: str) -> Callable[[_Call], Shape]:
    """A function that keeps the shape of its first argument, whatever these others are."""
    return lambda call: shape_of(call.m, call.given("a", *names)[0])


def _converted(call: _Call) -> Shape:
    array, kind = call.given("a", "dtype")
    return shape_of(call.m, array) if kind is None or _is_numeric(kind) else ANY_SHAPE


def itemwise(count: int) -> Callable[[_Call], Shape]:
    def rule(call: _Call) -> Shape:
        return broadcast(call.m, (shape_of(call.m, x) for x in call.given(*["operand"] * count)))

    return rule


def _reduced(call: _Call) -> Shape:
    array, axis = call.given("a", "axis")
    if axis is None:
        return SCALAR if shape_of(call.m, array).is_whole else ANY_SHAPE
    sizes = call.sizes(array)
    return call.shape([x for k, x in enumerate(sizes) if k != _axis(axis, sizes)])


def _norm(call: _Call) -> Shape:
    array, _, axis = call.given("x", "ord", "axis")
    return SCALAR if axis is None else _reduced(_Call(call.m, [array, axis], {}))


def _running(call: _Call) -> Shape:
    array, axis = call.given("a", "axis")
    return call.shape([count_of(call.sizes(array))] if axis is None else call.sizes(array))


def _differences(call: _Call) -> Shape:
    *others, last = call.sizes(*call.given("a")) or (ZERO,)
    return call.shape([*others, last - 1])


def _reshaped(call: _Call) -> Shape:
    """As a method it takes the sizes one by one too."""
    array, *asked = call.given(*["size"] * max(len(call.args), 2))
    sizes = [size for each in asked for size in _integers(each)]
    known = [size for size in sizes if size is not -ONE]
    if not call.m.facts.implies(terms.all_of(ge(size, 0) for size in known)):
        raise _NoShapeError
    if len(known) < len(sizes):
        if not call.m.facts.implies(ge(count_of(known), 1)):
            raise _NoShapeError
        rest = terms.div(count_of(call.sizes(array)), count_of(known))
        sizes = [rest if size is -ONE else size for size in sizes]
    return call.shape(sizes)


def _flat(call: _Call) -> Shape:
    return call.shape([count_of(call.sizes(*call.given("a")))])


def _transposed(call: _Call) -> Shape:
    return call.shape(call.sizes(*call.given("a"))[::-1])


def _concatenated(call: _Call) -> Shape:
    (arrays,) = call.given("arrays")
    shapes = [shape_of(call.m, x) for x in arrays.items] if isinstance(arrays, Items) else []
    if not shapes or not all(shape.sizes for shape in shapes):
        raise _NoShapeError
    length = terms.total(shape.sizes[0] for shape in shapes)
    return call.shape([length, *shapes[0].sizes[1:]], all(shape.is_whole for shape in shapes))


def _of_counts(combine: Callable[[Term, Term], list[Term]]) -> Callable[[_Call], Shape]:
    """A function that flattens both of its arguments."""
    return lambda call: call.shape(
        combine(*(count_of(call.sizes(x)) for x in call.given("a", "b")))
    )


def _copies(call: _Call) -> Shape:
    array, times = call.given("a", "times")
    sizes = call.sizes(array)
    return call.shape([count_of(sizes) * _integer(times)]) if len(sizes) < 2 else ANY_SHAPE


def matrix_product(call: _Call) -> Shape:
    left, right = map(call.sizes, call.given("a", "b"))
    is_plain = 1 <= len(left) <= 2 and 1 <= len(right) <= 2
    return call.shape([*left[:-1], *right[1:]]) if is_plain else ANY_SHAPE


def _split(call: _Call) -> Value:
    """`split` or `array_split`, whose first pieces take what is left over."""
    array, pieces = call.given("a", "count")
    m, shape, count = call.m, shape_of(call.m, array), _integer(pieces)
    if not shape.sizes or not m.facts.implies(ge(count, 1)):
        raise _NoShapeError

    def piece(k: Term) -> Data:
        length = simplify(terms.div(shape.sizes[0] + count - 1 - k, count), m.facts)
        return Data(m.unknown(k), Shape((length, *shape.sizes[1:]), shape.is_whole))

    if count.atoms or count.constant > _MOST_PIECES:
        return m.new(Seq(list, count, k := terms.variable("k"), piece(k)))
    return m.new(Items(list, tuple(piece(terms.term(k)) for k in range(int(count.constant)))))


def _listed(call: _Call) -> Value:
    def nested(sizes: Sequence[Term], *places: Term) -> Value:
        if not sizes:
            return Data(call.m.unknown(*places), SCALAR)
        return Seq(list, sizes[0], k := terms.variable("k"), nested(sizes[1:], *places, k))

    sizes = call.sizes(*call.given("a"))
    return call.m.new(nested(sizes)) if sizes else nested(sizes)


def _triangle(sign: int) -> Callable[[_Call], Value]:
    """The indices of one side of a square matrix."""

    def rule(call: _Call) -> Value:
        size, diagonal = (_integer(x or 0) for x in call.given("n", "k"))
        if not call.m.facts.implies(ge(diagonal * sign, 0)):
            raise _NoShapeError
        side = larger(size - diagonal * sign, ZERO)
        shape = call.shape([terms.div(side * (side + 1), 2)])
        return Items(tuple, (of_shape(call.m, shape), of_shape(call.m, shape)))

    return rule


def _each(names: str, rule: Callable[[_Call], Value]) -> dict[str, Callable[[_Call], Value]]:
    return dict.fromkeys(names.split(), rule)


DRAWS = {
    **_each("random random_sample standard_normal", _drawn()),
    **_each("uniform integers randint", _drawn("low", "high")),
    **_each("normal laplace", _drawn("loc", "scale")),
    **_each("rand randn", lambda call: call.shape([_integer(x) for x in call.args])),
    "exponential": _drawn("scale"),
    "binomial": _drawn("n", "p"),
    "choice": _chosen,
    "permutation": _permuted,
}

# Each is a function and, if an array has a method of that name, that too.
RULES = {
    **_each("zeros ones empty", _made),
    **_each("linspace logspace geomspace", _spaced),
    **_each("eye identity", _square),
    **_each("hanning hamming blackman bartlett", _window()),
    **_each("kaiser fftfreq", _window("option")),
    **_each("triu tril", _matrix),
    **_each("unwrap fftshift ifftshift nan_to_num sinc", _same()),
    "diag": _diagonal,
    "stack": lambda call: shape_of(call.m, *call.given("arrays")),
    "kron": _kronecker,
    "pad": _padded,
    **_each("array asarray astype zeros_like ones_like empty_like", _converted),
    **_each("copy real imag angle conj conjugate fft ifft", _same()),
    **_each("round around flip", _same("option")),
    **_each("roll full_like", _same("option", "axis")),
    **_each("sum prod mean std var min max amin amax argmin argmax any all", _reduced),
    **_each("cumsum cumprod", _running),
    **_each("ravel flatten", _flat),
    **_each("tile repeat", _copies),
    **_each("dot matmul", matrix_product),
    **_each("split array_split", _split),
    **_each("where clip", itemwise(3)),
    **_each("sort argsort", _same()),
    "full": _filled,
    "arange": _counted,
    "norm": _norm,
    "diff": _differences,
    "reshape": _reshaped,
    "transpose": _transposed,
    "concatenate": _concatenated,
    "append": _of_counts(lambda a, b: [a + b]),
    "outer": _of_counts(lambda a, b: [a, b]),
    "tolist": _listed,
    "triu_indices": _triangle(1),
    "tril_indices": _triangle(-1),
}


def by_rule(
    m: Machine, rule: Callable[[_Call], Value] | None, args: Args, kwargs: Keywords
) -> Value:
    if rule is None:
        return None
    named = {name: snapshot(m, value) for name, value in kwargs.items()}
    try:
        found = rule(_Call(m, [snapshot(m, arg) for arg in args], named))
    except _NoShapeError:
        return None
    return of_shape(m, found) if isinstance(found, Shape) else found
