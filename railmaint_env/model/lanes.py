"""Eight floats that compiled code works on at once, which numba has no type for.

A loop that the compiler vectorises by itself spends more on its start and its leftovers than on
a section's squats. One over lanes has neither, and adds up in the same order on every processor.
Lanes take ``+``, ``*``, ``<``, ``<=`` and ``>``, with each other or with a float.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any  # they exist in compiled code only

intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

_INT = ir.IntType(32)
_FLOATS, _FLAGS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
_ZEROS = _FLOATS([0.0] * LANES)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for a float, or a flag, in each lane."""


_floats, _flags = _Vector("railmaint.floats"), _Vector("railmaint.flags")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _floats else _FLAGS)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(order))(order))


def _in_each_lane(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    vector = ir.VectorType(value.type, LANES)(ir.Undefined)
    return _shuffled(builder, builder.insert_element(vector, value, _INT(0)), [0] * LANES)


def _define(symbol: Any, result: _Vector, build: Callable[[Any, Any, Any], Any]) -> None:
    pairs = (_floats, _floats), (_floats, types.float64), (types.float64, _floats)
    type_callable(symbol)(lambda _: lambda a, b: result if (a, b) in pairs else None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *(_in_each_lane(builder, each) for each in arguments))

    for pair in pairs:
        lower_builtin(symbol, *pair)(generate)


_define(operator.add, _floats, ir.IRBuilder.fadd)
_define(operator.mul, _floats, ir.IRBuilder.fmul)
_define(operator.lt, _flags, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define(operator.le, _flags, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_define(operator.gt, _flags, lambda builder, a, b: builder.fcmp_ordered(">", a, b))


@intrinsic
def where(_typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """``yes if condition else no``, for floats or lane by lane. It never branches."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen, *values = arguments
        if condition == _flags:
            values = [_in_each_lane(builder, each) for each in values]
        return builder.select(chosen, *values)

    kinds = [each if each == _floats else types.float64 for each in (yes, no)]
    return (_floats if condition == _flags else types.float64)(condition, *kinds), generate


@intrinsic
def larger(_typing: Any, a: Any, b: Any) -> Any:
    """``a if a > b else b``, for floats or lane by lane. Unlike ``max``, it needs no compiling."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if a == _floats:
            arguments = [_in_each_lane(builder, each) for each in arguments]
        return _larger(builder, *arguments)

    kinds = [each if each == _floats else types.float64 for each in (a, b)]
    return kinds[0](*kinds), generate


@intrinsic
def smaller(_typing: Any, a: Any, b: Any) -> Any:
    """``a if a < b else b``, for floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return types.float64(types.float64, types.float64), generate


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def zeros(_typing: Any) -> Any:
    """0 in each lane."""
    return _floats(), lambda *_: _ZEROS


@intrinsic
def first_lanes(_typing: Any, count: Any) -> Any:
    """True in the first ``count`` lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = ir.VectorType(_INT, LANES)(list(range(LANES)))
        return builder.icmp_signed("<", numbers, _in_each_lane(builder, arguments[0]))

    return _flags(types.int32), generate


@intrinsic
def count_of(_typing: Any, flags: Any) -> Any:
    """In how many lanes ``flags`` is true."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(LANES))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(_flags), generate


@intrinsic
def load(_typing: Any, array: Any, start: Any, used: Any) -> Any:
    """The floats from ``array[start]`` on in the ``used`` lanes, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _place(context, builder, signature, arguments)
        return _call(builder, "load", _FLOATS, [*place, _ZEROS])

    return (_floats(array, types.intp, _flags), generate) if _is_plain(array) else None


@intrinsic
def store(_typing: Any, array: Any, start: Any, used: Any, values: Any) -> Any:
    """Write the ``used`` lanes of ``values`` from ``array[start]`` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _place(context, builder, signature, arguments)
        _call(builder, "store", ir.VoidType(), [arguments[3], *place])
        return context.get_dummy_value()

    fits = _is_plain(array) and array.mutable
    return (types.void(array, types.intp, _flags, _floats), generate) if fits else None


def _is_plain(array: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The address, its alignment in bytes, and the lanes to touch."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.bitcast(builder.gep(data, [arguments[1]]), _FLOATS.as_pointer())
    return [address, _INT(8), arguments[2]]


def _call(builder: Any, verb: str, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    name = f"llvm.masked.{verb}.v{LANES}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        while half := vector.type.count // 2:
            low, high = (_shuffled(builder, vector, [*range(at, at + half)]) for at in (0, half))
            vector = combine(builder, low, high)
        return builder.extract_element(vector, _INT(0))

    return types.float64(_floats), generate


@intrinsic
def sum_of(_typing: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return _reduction(ir.IRBuilder.fadd)


@intrinsic
def max_of(_typing: Any, lanes: Any) -> Any:
    """The largest of the lanes."""
    return _reduction(_larger)
