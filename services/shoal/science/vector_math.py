"""exp and log for compiled loops, good to a few units in the last place.

A call to the C library stops a loop from being vectorised, and its last digit varies between
systems. These are plain arithmetic, so they are several times faster and the same on every worker.
"""

import math
from typing import Any

from numba import njit, types
from numba.extending import intrinsic

_inline = njit(inline="always", error_model="numpy")

# ln 2 in two parts, the first short enough that its product with an exponent is exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds a float to a whole number, which then sits in its lowest bits.
_ROUNDER = 1.5 * 2**52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(21, 0, -2))


def _reinterpreter(source: Any, target: Any) -> Any:
    def define(typing_context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(define)


_bits_of = _reinterpreter(types.float64, types.int64)
_float_with = _reinterpreter(types.int64, types.float64)


@_inline
def exp(x: float) -> float:
    """2^k exp(r) with |r| <= ln(2)/2. It is 0 below -708 and infinite above 709."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * r + coefficient
    result: float = series * _float_with((_bits_of(rounded) + 1023) << 52)
    return 0.0 if x < -708 else math.inf if x > 709 else result


@_inline
def log(x: float) -> float:
    """k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m, which must be 1e-307 or more."""
    k = (_bits_of(x) - _BITS_OF_ROOT_HALF) >> 52
    m = _float_with(_bits_of(x) - (k << 52))
    s = (m - 1) / (m + 1)
    series = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (s * s) + coefficient
    result: float = k * _LN2_HIGH + (k * _LN2_LOW + s * series)
    return result if x < math.inf else x
