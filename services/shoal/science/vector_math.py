"""exp and log of `lanes`, good to a few units in the last place.

The C library takes one number at a time, and its last digit varies between systems. These are plain
arithmetic, so they are several times faster and the same on every worker.
"""

import math

from shoal.science.lanes import Lanes, bits_of, float_with, fma, inlined, polynomial, where

# ln 2 in two parts, the first short enough that its product with an exponent is exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds a float to a whole number, which then sits in its lowest bits.
_ROUNDER = 1.5 * 2**52
_BITS_OF_ROUNDER = 0x4338000000000000
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD

_exp_tail = polynomial([1 / math.factorial(n) for n in range(1, 14)])
_atanh_tail = polynomial([2 / n for n in range(3, 23, 2)])


@inlined
def exp(x: Lanes) -> Lanes:
    """2^k exp(r) with |r| <= ln(2)/2. It is 0 below -708 and infinite above 709."""
    rounded = fma(x, 1 / math.log(2), _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    result = fma(r, _exp_tail(r), 1.0) * float_with((bits_of(rounded) + 1023) << 52)
    return where(x < -708, 0.0, where(x > 709, math.inf, result))


@inlined
def log(x: Lanes) -> Lanes:
    """k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m, which must be 1e-307 or more."""
    # Older vector units can neither shift a signed number nor convert one, so k is kept above zero.
    biased = (bits_of(x) + ((1023 << 52) - _BITS_OF_ROOT_HALF)) >> 52
    k = float_with(biased + _BITS_OF_ROUNDER) - (_ROUNDER + 1023)
    m = float_with(bits_of(x) - ((biased - 1023) << 52))
    s = (m - 1) / (m + 1)
    series = fma(s * s, _atanh_tail(s * s), 2.0)
    return where(x < math.inf, fma(k, _LN2_HIGH, fma(s, series, k * _LN2_LOW)), x)
