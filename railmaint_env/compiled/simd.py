"""The machine code of the functions in ``lanes``, for eight floats at once.

numba has no type for such a vector, so this file adds one and writes LLVM's instructions for it.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, voidptr_t
from numba.core.typing.templates import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ZEROS = _FLOATS([0.0] * WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for a float, or a flag, in each lane."""


_floats = _Vector("railmaint.floats")
_flags = _Vector("railmaint.flags")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _floats else _FLAGS)


def implement(plain: Callable[..., Any]) -> None:
    """Have numba compile each call of ``plain`` to the instructions of that name below."""
    signature_for, build = _FUNCTIONS[plain.__name__]
    _register(plain, signature_for, build, types.VarArg(types.Any))


def _register(function: Any, signature_for: Any, build: Any, *accepted: Any) -> None:
    """Teach numba to type and to compile calls of ``function``.

    Args:
        function: The Python function or operator that kernels call.
        signature_for: Takes the arguments' types and returns the signature. None if the typing
            is registered elsewhere.
        build: Takes LLVM's builder and the arguments' values, and emits the instructions.
            An array is passed as a pointer to its data.
        accepted: The argument types for which ``build`` is used.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        result = build(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.void else result

    if signature_for is not None:
        type_callable(function)(lambda _context: signature_for)
    lower_builtin(function, *accepted)(generate)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(order))(order))


def _broadcast(builder: Any, value: Any) -> Any:
    """Broadcast a scalar to all lanes. A vector is returned as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    vector = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    return _shuffled(builder, builder.insert_element(vector, value, _INT(0)), [0] * WIDTH)


def _lane_by_lane(build: Callable[..., Any]) -> Callable[..., Any]:
    """``build``, with a copy of each float in every lane if any argument has lanes."""

    def widened(builder: Any, *values: Any) -> Any:
        if any(isinstance(value.type, ir.VectorType) for value in values):
            values = tuple(_broadcast(builder, value) for value in values)
        return build(builder, *values)

    return widened


def _as_floats(*kinds: Any) -> list[Any]:
    """Lanes stay lanes, and any other number is converted to a float."""
    return [kind if kind == _floats else types.float64 for kind in kinds]


def _unary_signature(value: Any) -> Signature:
    kind = _floats if value == _floats else types.float64
    return kind(kind)


def _binary_signature(a: Any, b: Any) -> Signature:
    result = _floats if _floats in (a, b) else types.float64
    return result(*_as_floats(a, b))


def _where_signature(condition: Any, yes: Any, no: Any) -> Signature:
    result = _floats if condition == _flags or _floats in (yes, no) else types.float64
    return result(_flags if condition == _flags else types.boolean, *_as_floats(yes, no))


def _load_signature(array: Any, start: Any, used: Any) -> Signature | None:
    return _floats(array, types.intp, _flags) if _is_contiguous_floats(array) else None


def _store_signature(array: Any, start: Any, used: Any, values: Any) -> Signature | None:
    fits = _is_contiguous_floats(array) and array.mutable
    return types.void(array, types.intp, _flags, _floats) if fits else None


def _is_contiguous_floats(array: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


def _compare(symbol: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(symbol, a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _square_root(builder: Any, value: Any) -> Any:
    kind = f"v{WIDTH}f64" if value.type == _FLOATS else "f64"
    return _call(builder, f"llvm.sqrt.{kind}", value.type, value)


def _first_lanes(builder: Any, count: Any) -> Any:
    numbers = ir.VectorType(_INT, WIDTH)(list(range(WIDTH)))
    return builder.icmp_signed("<", numbers, _broadcast(builder, count))


def _count_of(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(WIDTH))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


def _load(builder: Any, data: Any, start: Any, used: Any) -> Any:
    name = f"llvm.masked.load.v{WIDTH}f64.p0"
    return _call(builder, name, _FLOATS, *_address(builder, data, start), used, _ZEROS)


def _store(builder: Any, data: Any, start: Any, used: Any, values: Any) -> Any:
    name = f"llvm.masked.store.v{WIDTH}f64.p0"
    return _call(builder, name, ir.VoidType(), values, *_address(builder, data, start), used)


def _address(builder: Any, data: Any, start: Any) -> tuple[Any, Any]:
    """The address of the lanes, and its alignment in bytes."""
    return builder.bitcast(builder.gep(data, [start]), _FLOATS.as_pointer()), _INT(8)


def _prefetch(builder: Any, data: Any, index: Any) -> Any:
    address = builder.bitcast(builder.gep(data, [index]), voidptr_t)
    for_reading = _INT(0)
    keep_close = _INT(3)
    as_data = _INT(1)
    return _call(
        builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, keep_close, as_data
    )


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(get_or_insert_function(builder.module, kind, name), arguments)


def _reduce(combine: Callable[..., Any], builder: Any, vector: Any) -> Any:
    """Combine the lower half of the lanes with the upper half, until one lane is left."""
    while half := vector.type.count // 2:
        low = _shuffled(builder, vector, list(range(half)))
        high = _shuffled(builder, vector, list(range(half, 2 * half)))
        vector = combine(builder, low, high)
    return builder.extract_element(vector, _INT(0))


# For each function of ``lanes``: its signature for given types, and what builds its instructions.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "where": (_where_signature, _lane_by_lane(ir.IRBuilder.select)),
    "larger": (_binary_signature, _lane_by_lane(_larger)),
    "smaller": (_binary_signature, _lane_by_lane(_smaller)),
    "square_root": (_unary_signature, _square_root),
    "zeros": (lambda: _floats(), lambda builder: _ZEROS),
    "first_lanes": (lambda count: _flags(types.int32), _first_lanes),
    "count_of": (lambda flags: types.int64(_flags), _count_of),
    "load": (_load_signature, _load),
    "store": (_store_signature, _store),
    "sum_of": (lambda lanes: types.float64(_floats), partial(_reduce, ir.IRBuilder.fadd)),
    "max_of": (lambda lanes: types.float64(_floats), partial(_reduce, _larger)),
    "prefetch": (lambda array, index: types.void(array, types.intp), _prefetch),
}


def _define_operator(symbol: Any, result: _Vector, build: Callable[..., Any]) -> None:
    pairs = (_floats, _floats), (_floats, types.float64), (types.float64, _floats)
    type_callable(symbol)(lambda _context: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        _register(symbol, None, _lane_by_lane(build), *pair)


_define_operator(operator.add, _floats, ir.IRBuilder.fadd)
_define_operator(operator.sub, _floats, ir.IRBuilder.fsub)
_define_operator(operator.mul, _floats, ir.IRBuilder.fmul)
_define_operator(operator.truediv, _floats, ir.IRBuilder.fdiv)
_define_operator(operator.lt, _flags, partial(_compare, "<"))
_define_operator(operator.le, _flags, partial(_compare, "<="))
_define_operator(operator.gt, _flags, partial(_compare, ">"))
_define_operator(operator.ge, _flags, partial(_compare, ">="))
