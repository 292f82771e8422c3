"""Eight numbers at once, for kernels: LLVM turns each operation into the vector instructions that the machine has.

Numba vectorises long loops only. A parcel of water is a loop of about eight, which costs four times as much
one number at a time. Lanes take + - * / with each other and with numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from network_models.compiled import Floats

LANES = 8
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    room = np.zeros(size + LANES)
    start = -room.ctypes.data // 8 % LANES
    return room[start : start + size].reshape(shape)


def _address(context: Any, builder: Any, kind: Any, row: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind is _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _shuffled(builder, builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0)), [0] * LANES)


def _get(_: Any, row: Any, at: Any) -> Any:
    """The lanes of a contiguous row from index `at` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, *values), align=8)

    return (_LANES(row, types.intp), generate) if row.layout == "C" else None


def _put(_: Any, row: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(
            _spread(context, builder, lanes, values[2]), _address(context, builder, row, *values[:2]), align=8
        )
        return context.get_dummy_value()

    return (types.none(row, types.intp, lanes), generate) if row.layout == "C" else None


def _prefetch(_: Any, row: Any, at: Any) -> Any:
    """Start to bring these lanes into the cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        address = builder.bitcast(_address(context, builder, row, *values), byte)
        for_reading, keep, data = number(0), number(3), number(1)
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [byte], kind),
            [address, for_reading, keep, data],
        )
        return context.get_dummy_value()

    return types.none(row, types.intp), generate


def _lane_by_lane(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return combine(
                builder,
                _spread(context, builder, one, values[0]),
                _spread(context, builder, other, values[1]),
            )

        return _LANES(one, other), generate

    return intrinsic(typed)


def _add_up(_: Any, lanes: Any) -> Any:
    """Always in the same order, so that a result does not depend on the compiler."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for distance in (4, 2, 1):
            vector = builder.fadd(
                vector, _shuffled(builder, vector, [lane ^ distance for lane in range(LANES)])
            )
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(lanes), generate


def _any_above(_: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES, _LANES), generate


get: Callable[[Floats, int], Lanes] = intrinsic(_get)
put: Callable[[Floats, int, Lanes], None] = intrinsic(_put)
prefetch: Callable[[Floats, int], None] = intrinsic(_prefetch)
add_up: Callable[[Lanes], float] = intrinsic(_add_up)
any_above: Callable[[Lanes, Lanes], bool] = intrinsic(_any_above)
larger = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
unless_positive = _lane_by_lane(
    lambda builder, value, test: builder.select(
        builder.fcmp_ordered(">", test, _VECTOR(None)), _VECTOR(None), value
    )
)
"""The value in lanes where the test is not above zero, and else zero."""


def _teach(operation: Any, instruction: str) -> None:
    def result(one: Any, other: Any) -> Any:
        fits = all(kind is _LANES or isinstance(kind, types.Number) for kind in (one, other))
        return _LANES if fits and _LANES in (one, other) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread = (
            _spread(context, builder, kind, value) for kind, value in zip(signature.args, values, strict=True)
        )
        return getattr(builder, instruction)(*spread)

    type_callable(operation)(lambda context: result)
    for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(operation, *kinds)(generate)


for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _teach(_operation, _instruction)
