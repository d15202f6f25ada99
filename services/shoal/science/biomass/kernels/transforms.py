"""Smooth, rising maps that keep the sampler from meeting a wall."""

import math

from shoal.science.biomass.kernels.compiling import helper

_BEND = 0.5
"""How far from a bound, on the log scale, a coordinate starts to bend."""


@helper
def bound(u: float, lower: float, upper: float) -> tuple[float, float, float]:
    """Map the real line between two bounds: the value, the slope, and d log slope / du.

    Away from the bounds this is the identity, so straight ridges in the posterior stay straight.
    A logistic transform would bend them all along.
    """
    bend = min(_BEND, (upper - lower) / 2)
    edge = min(max(u, lower + bend), upper - bend)
    if u == edge:
        return u, 1.0, 0.0
    t = math.tanh((u - edge) / bend)
    return edge + bend * t, 1 - t * t, -2 * t / bend


@helper
def squeeze(
    raw: float, limit: float, inverse_sd: float
) -> tuple[float, float, float, float, float]:
    """Compress the far side of a detection limit, which becomes a wall as its SD nears zero.

    Returns the value, its slope, d log slope / d raw, and both their derivatives by log SD.
    """
    t, share = (raw - limit) / _BEND, _BEND / (_BEND + 1 / inverse_sd)
    excess = _BEND * (max(t, 0.0) + math.log1p(math.exp(-abs(t))))
    beyond, easing = 1 / (1 + math.exp(-t)), share * (1 - share)
    slope = 1 - share * beyond
    bending = -share * beyond * (1 - beyond) / (_BEND * slope)
    return raw - share * excess, slope, bending, easing * excess, easing * beyond / slope
