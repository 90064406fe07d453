"""A number type for kernels that holds eight replicates, so that scalar code runs on all of them.

Every lane goes through the same instructions, so no result depends on its lane or its neighbours.
LLVM splits the vectors into whatever the processor has.
"""

import operator
from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np

from catchrule.population.compiled import inline  # first, as it imports Numba safely

# isort: split
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.extending import intrinsic, models, overload, register_model

from catchrule.settings import Array

WIDTH = 8
Lanes = Any  # in annotations: a number in each lane, or a yes or no

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_WHOLES = ir.VectorType(ir.IntType(64), WIDTH)


def _new_type(name: str, machine_type: ir.Type) -> Any:
    kind = type(name, (types.Type,), {"__module__": __name__})
    globals()[name] = kind  # where the cache's pickles look for it
    register_model(kind)(lambda known, own: models.PrimitiveModel(known, own, machine_type))
    return kind(name)


_numbers = _new_type("LaneNumbers", _DOUBLES)
_flags = _new_type("LaneFlags", ir.VectorType(ir.IntType(1), WIDTH))
_rows = _new_type("LaneRows", _DOUBLES.as_pointer())
_matrix = types.float64[:, ::1]
_DATA = models.ArrayModel(default_manager, _matrix).get_field_position("data")


def empty_rows(count: int) -> Array:
    """Zeros, `count` by `WIDTH`, with each row in one line of the processor's cache."""
    spare = np.zeros((count + 1) * WIDTH)
    start = -spare.ctypes.data // spare.itemsize % WIDTH
    return spare[start : start + count * WIDTH].reshape(count, WIDTH)


def _as_lanes(_typing: Any, arrays: Any) -> Any:
    """A named tuple of `empty_rows` as one in which `rows[i]` is a number in each lane."""
    result = types.NamedUniTuple(_rows, len(arrays), arrays.instance_class)

    def generate(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        each = cgutils.unpack_tuple(builder, given[0])
        starts = [context.make_array(arrays.dtype)(context, builder, one).data for one in each]
        rows = [builder.bitcast(start, _DOUBLES.as_pointer()) for start in starts]
        return context.make_tuple(builder, result, rows)

    return result(arrays), generate


as_lanes: Any = intrinsic(_as_lanes)


def _instruction(result: Any, *takes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a kernel's function from one that emits LLVM. A plain number fills every lane."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = []
            for value, kind, wanted in zip(given, signature.args, takes, strict=True):
                if kind == wanted:
                    values.append(value)
                elif wanted == _numbers:
                    values.append(_filled(builder, context.cast(builder, value, kind, types.f8)))
                else:
                    values.append(context.cast(builder, value, kind, wanted))
            emitted = emit(builder, *values)
            return context.get_dummy_value() if result == types.none else emitted

        typers = (
            lambda _typing, a: (result(a), generate),
            lambda _typing, a, b: (result(a, b), generate),
            lambda _typing, a, b, c: (result(a, b, c), generate),
        )
        return intrinsic(typers[len(takes) - 1])

    return define


def _filled(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_DOUBLES(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _operator(symbols: tuple[Any, ...], result: Any, takes: Any, emit: Callable[..., Any]) -> None:
    instruction = _instruction(result, takes, takes)(emit)
    for symbol in symbols:
        overload(symbol)(lambda a, b: (lambda a, b: instruction(a, b)) if takes in (a, b) else None)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


_operator((operator.add, operator.iadd), _numbers, _numbers, _arithmetic("fadd"))
_operator((operator.sub, operator.isub), _numbers, _numbers, _arithmetic("fsub"))
_operator((operator.mul, operator.imul), _numbers, _numbers, _arithmetic("fmul"))
_operator((operator.truediv,), _numbers, _numbers, _arithmetic("fdiv"))
_operator((operator.lt,), _flags, _numbers, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator((operator.gt,), _flags, _numbers, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_operator((operator.and_,), _flags, _flags, lambda builder, a, b: builder.and_(a, b))


@_instruction(_numbers, _rows, types.intp)
def _load(builder: Any, rows: Any, index: Any) -> Any:
    return builder.load(builder.gep(rows, [index]), align=8)


@_instruction(types.none, _rows, types.intp, _numbers)
def _store(builder: Any, rows: Any, index: Any, value: Any) -> None:
    builder.store(value, builder.gep(rows, [index]), align=8)


overload(operator.getitem)(lambda a, i: (lambda a, i: _load(a, i)) if a == _rows else None)
overload(operator.setitem)(
    lambda a, i, v: (lambda a, i, v: _store(a, i, v)) if a == _rows else None
)


def _lanes_at(builder: Any, matrix: Any, index: Any) -> Any:
    start = builder.extract_value(matrix, _DATA)
    return builder.bitcast(builder.gep(start, [index]), _DOUBLES.as_pointer())


@_instruction(_numbers, _matrix, types.intp)
def read(builder: Any, matrix: Any, index: Any) -> Any:
    """The `WIDTH` numbers from `matrix.flat[index]` on."""
    return builder.load(_lanes_at(builder, matrix, index), align=8)


@_instruction(types.none, _matrix, types.intp, _numbers)
def write(builder: Any, matrix: Any, index: Any, value: Any) -> None:
    builder.store(value, _lanes_at(builder, matrix, index), align=8)


@_instruction(_numbers, _numbers)
def every(_builder: Any, value: Any) -> Any:
    """The same number in every lane."""
    return value


@_instruction(_numbers, _flags, _numbers, _numbers)
def where(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    return builder.select(condition, yes, no)


@_instruction(_flags, _flags)
def negated(builder: Any, flags: Any) -> Any:
    return builder.xor(flags, flags.type([1] * WIDTH))


@_instruction(types.boolean, _flags)
def in_any(builder: Any, flags: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


@_instruction(_numbers, _numbers)
def _two_to(builder: Any, whole: Any) -> Any:
    exponent = builder.add(builder.fptosi(whole, _WHOLES), _WHOLES([1023] * WIDTH))
    return builder.bitcast(builder.shl(exponent, _WHOLES([52] * WIDTH)), _DOUBLES)


@_instruction(_numbers, _numbers)
def _power_of_two_in(builder: Any, positive: Any) -> Any:
    exponent = builder.lshr(builder.bitcast(positive, _WHOLES), _WHOLES([52] * WIDTH))
    return builder.sitofp(builder.sub(exponent, _WHOLES([1023] * WIDTH)), _DOUBLES)


_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
_EXP_SERIES = tuple(1 / factorial(power) for power in reversed(range(14)))
_LOG_SERIES = tuple(2 / (2 * power + 1) for power in reversed(range(10)))


@inline
def larger(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inline
def exp(x: Lanes) -> Lanes:
    """e to the x, with x held within ±700. NaN gives a finite nonsense."""
    x = where(x < 700.0, larger(x, -700.0), 700.0)
    twos = (x * 1.4426950408889634 + _ROUNDER) - _ROUNDER
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    total = every(0.0)
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    return total * _two_to(twos)


@inline
def log(x: Lanes) -> Lanes:
    """NaN unless x lies between 1e-300 and 1e300."""
    usable = (x > 1e-300) & (x < 1e300)
    twos = _power_of_two_in(where(usable, x, 1.0) * 2.0**0.5)
    mantissa = x * _two_to(0.0 - twos)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    total = every(0.0)
    for coefficient in _LOG_SERIES:
        total = total * (s * s) + coefficient
    return where(usable, twos * _LN2_HIGH + (twos * _LN2_LOW + s * total), np.nan)
