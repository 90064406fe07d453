"""How kernels are compiled, and an exponential and logarithm that the compiler can vectorise.

The C library's versions stop a loop from being vectorised. These agree with them to about one
part in 10^15 over the range of doubles that a stock can reach.
"""

import os
import sys
from collections.abc import Callable
from contextlib import chdir
from math import factorial
from typing import Any, TypeVar, cast

import numpy as np

# Numba reads settings from the working directory, which could name a cache of pickles to load.
with chdir(sys.prefix):
    from numba import config, njit, types
    from numba.extending import intrinsic, overload
config._config_fname = os.devnull

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: reordering sums would break the rounding trick in `exp`.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


def kernel(function: Function) -> Function:
    """Compile an array function on first use and keep the machine code on disk."""
    return cast(Function, njit(cache=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a scalar function into the kernels that call it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, njit(**options)(function))


def at(values: Any, age: int, replicate: int) -> float:
    """Of a matrix of ages by replicates, or of a vector by age that holds for all replicates."""
    return cast(float, values[age, replicate] if values.ndim == 2 else values[age])


@overload(at, jit_options={"forceinline": True})
def _compile_at(values, age, replicate):  # type: ignore[no-untyped-def]
    if values.ndim == 2:
        return lambda values, age, replicate: values[age, replicate]
    return lambda values, age, replicate: values[age]


def columns(values: Any, replicates: Any) -> Any:
    """Only these replicates, of such a matrix or vector."""
    return values[:, replicates] if values.ndim == 2 else values


@overload(columns)
def _compile_columns(values, replicates):  # type: ignore[no-untyped-def]
    def of_matrix(values, replicates):  # type: ignore[no-untyped-def]
        kept = np.empty((values.shape[0], replicates.size))
        for age in range(values.shape[0]):
            for place in range(replicates.size):
                kept[age, place] = values[age, replicates[place]]
        return kept

    return of_matrix if values.ndim == 2 else lambda values, replicates: values


def _reinterpret(source: Any, target: Any) -> Any:
    def typed(_typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typed)


_bits = _reinterpret(types.float64, types.int64)
_double = _reinterpret(types.int64, types.float64)

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_E = tuple(1 / factorial(power) for power in range(13))
_L = tuple(2 / (2 * power + 1) for power in range(10))


@inline
def exp(x: float) -> float:
    """e to the x, with x held within ±700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    shifted = x * 1.4426950408889634 + _ROUNDER
    twos = shifted - _ROUNDER
    r = x - twos * _LN2_HIGH - twos * _LN2_LOW
    r2 = r * r
    even = _E[2] + r2 * (_E[4] + r2 * (_E[6] + r2 * (_E[8] + r2 * (_E[10] + r2 * _E[12]))))
    odd = _E[3] + r2 * (_E[5] + r2 * (_E[7] + r2 * (_E[9] + r2 * _E[11])))
    return (1.0 + (r + r2 * (even + r * odd))) * _double((_bits(shifted) + 1023) << 52)


@inline
def log(x: float) -> float:
    """The natural logarithm of a positive, finite x. Anything else gives a finite nonsense."""
    twos = (_bits(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _double(_bits(x) - (twos << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    t = s * s
    high = _L[5] + t * (_L[6] + t * (_L[7] + t * (_L[8] + t * _L[9])))
    series = _L[0] + t * (_L[1] + t * (_L[2] + t * (_L[3] + t * (_L[4] + t * high))))
    return twos * _LN2_HIGH + (twos * _LN2_LOW + s * series)
