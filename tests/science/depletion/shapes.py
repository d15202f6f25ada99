"""Synthetic tracks that really turn, for testing what smoothing must leave alone."""

import numpy as np

from shoal.science.depletion.tracks import Tracks

SHAPES = ("meander", "dog-leg", "zigzag", "u-turn", "loop", "arc")


def heading(shape, along_m, random):
    """The ship's heading in radians at each distance along a tow."""
    length_m = along_m[-1]
    middle_m = length_m * random.uniform(0.47, 0.53)
    if shape == "meander":
        wavelength_m = random.uniform(90, 160)
        return 0.6 * np.sin(2 * np.pi * along_m / wavelength_m + random.uniform(0, 2 * np.pi))
    if shape == "dog-leg":
        return np.where(along_m < middle_m, 0.0, np.pi / 2)
    if shape == "zigzag":
        return np.where((along_m + middle_m) // 70 % 2, 0.6, -0.6)
    if shape == "u-turn":
        return np.clip((along_m - middle_m) / 12, -np.pi / 2, np.pi / 2) + np.pi / 2
    if shape == "loop":
        return np.clip((along_m - middle_m) / random.uniform(12, 18), -np.pi, np.pi) + np.pi
    return 1.5 * along_m / length_m


def turning_site(random, shape, fix_spacing_m, tows=12, speed_cv=0.05):
    """Tows of about 300 m at 1 m/s, with fixes at even times and a speed that wanders."""
    fixes = []
    along_m = np.arange(0, 330, 0.25)
    for tow in range(tows):
        turns = heading(shape, along_m, random) + random.normal(0, 0.015)
        path = np.cumsum(0.25 * np.exp(1j * turns)) + random.normal(0, 3) + random.normal(0, 3) * 1j
        steps = fix_spacing_m * (1 + speed_cv * random.standard_normal(int(300 / fix_spacing_m)))
        points = np.interp(np.concatenate(([0], np.cumsum(steps))), along_m, path)
        fixes.append(np.column_stack([points.real, points.imag])[:: 1 - 2 * (tow % 2)])
    seconds = fix_spacing_m * np.arange(sum(map(len, fixes)))
    return Tracks.from_tows(fixes, 3.0, seconds)
