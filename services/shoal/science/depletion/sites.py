"""Synthetic depletion sites: gently curved tows, back and forth along one line."""

from dataclasses import dataclass

import numpy as np

from shoal.science.depletion.tracks import Tracks

_SPEED_M_S = 1.0
_FIX_SPACINGS_M = (6.0, 10.0, 30.0)


@dataclass(frozen=True)
class Design:
    """What a scientist can choose about a site. What is left unset varies from site to site."""

    tows: int | None = None
    """Otherwise 8 to 25."""
    tow_spacing_m: float | None = None
    """Between adjacent planned lines. Otherwise every tow aims at the same line."""
    fix_spacing_m: float | None = None
    """Otherwise 6, 10 or 30 m."""
    tow_length_m: float | None = None
    """Otherwise 200 to 400 m."""
    dredge_width_m: float = 3.0


def generate_site(random: np.random.Generator, design: Design) -> Tracks:
    """One site, with x along the tows. A tow's luck does not depend on the design.

    A ship misses its line with a standard deviation of 2.5 to 6 m, through an offset, a slant and
    a slow bend of up to one cycle a tow.
    """
    site = random.random(4)
    tows = design.tows or 8 + int(18 * site[0])
    length_m = design.tow_length_m or 200 + 200 * site[1]
    step_m = design.fix_spacing_m or _FIX_SPACINGS_M[int(3 * site[2])]
    steering_m = 2.5 + 3.5 * site[3]

    luck = random.standard_normal((tows, 8))
    offset, slant, sine, cosine, pace, start, stretch, turn = luck.T
    line_m = (design.tow_spacing_m or 0.0) * np.argsort(np.argsort(turn))
    steps = np.maximum(np.rint(length_m * (1 + 0.03 * stretch) / step_m), 1).astype(np.int64)
    tow = np.repeat(np.arange(tows), steps + 1)
    number = np.arange(len(tow)) - np.searchsorted(tow, tow)

    direction = 1 - 2 * (tow % 2)
    x_m = 0.02 * length_m * start[tow] + direction * step_m * (number - steps[tow] / 2)
    along = 2 * x_m / length_m
    phase = np.pi * (0.7 + 0.3 * np.tanh(pace[tow])) * along
    bend = sine[tow] * np.sin(phase) + cosine[tow] * np.cos(phase)
    y_m = line_m[tow] + steering_m * (0.85 * offset[tow] + 0.75 * slant[tow] * along + 0.3 * bend)
    seconds = (tow * (2 * length_m + 600) + number * step_m) / _SPEED_M_S
    return Tracks(x_m, y_m, tow, np.full(tows, design.dredge_width_m), seconds)
