"""A simulated depletion experiment with individual animals, after Hennen et al. (2012)."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.tracks import Tracks

_MOST_AMPLITUDE_M = 25.0


class Purpose(IntEnum):
    """Each kind of draw has its own stream, so that changing one leaves the others alone."""

    SITE = 0
    CONDITIONS = 1
    ANIMALS = 2
    POSITION_ERROR = 3
    SMOOTHING = 4


def stream(seed: int, number: int, purpose: Purpose) -> np.random.Generator:
    """The random numbers of one replicate, or one site, for one purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, int(purpose))))


@dataclass(frozen=True)
class Site:
    """True tracks, x along the tows, in the smallest rectangle that holds their paths."""

    tracks: Tracks

    @classmethod
    def around(cls, tracks: Tracks) -> "Site":
        return cls(tracks.without_repeats().in_site_frame())

    @cached_property
    def sides_m(self) -> tuple[float, float]:
        margin_m = self.tracks.width_m.max() / 2
        return float(self.tracks.x_m.max()), float(self.tracks.y_m.max() + margin_m)

    @cached_property
    def rectangles(self) -> tuple[Floats, Ints]:
        return self.tracks.rectangles(longest_m=10 * self.tracks.width_m.max())


@dataclass(frozen=True)
class Conditions:
    """The truth of one experiment. Spreads and amplitude are shares of the site's sides."""

    density: float
    efficiency: float
    spread_along: float
    spread_across: float
    amplitude: float
    radians_per_fix: float

    @classmethod
    def draw(
        cls,
        random: np.random.Generator,
        density: tuple[float, float],
        efficiency: tuple[float, float],
    ) -> "Conditions":
        """Uniform within the given ranges, and within the paper's for the rest."""
        low, high = np.array([density, efficiency, (0.1, 1), (0.1, 1), (0.1, 1), (1, 10)]).T
        return cls(*(low + (high - low) * random.random(6)).tolist())

    def amplitude_m(self, site: Site) -> float:
        return min(self.amplitude * min(site.sides_m), _MOST_AMPLITUDE_M)


REALISTIC_DENSITY = (0.13, 0.68)
REALISTIC_EFFICIENCY = (0.35, 0.99)


def fish(site: Site, truth: Conditions, random: np.random.Generator) -> tuple[Floats, int]:
    """Each tow's catch, and the number of animals that lay in the path of any tow.

    Animals are normal about the site's centre, truncated to the site. Each is caught with
    probability `efficiency` by every tow over it, so it is given beforehand the number of tows
    that it will escape: its luck is then the same whatever the pattern of tows.
    """
    length_m, width_m = site.sides_m
    luck = random.random((round(truth.density * length_m * width_m), 3))
    x_m = length_m * _truncated_normal(luck[:, 0], truth.spread_along)
    y_m = width_m * _truncated_normal(luck[:, 1], truth.spread_across)
    escapes = np.log1p(-luck[:, 2]) / np.log1p(-min(truth.efficiency, 1 - 1e-16))
    boxes, tow = site.rectangles
    return _sweep(x_m, y_m, escapes, boxes, tow, length_m, width_m, site.tracks.tow_count)


def _truncated_normal(uniform: Floats, sd: float) -> Floats:
    """On 0 to 1, about one half."""
    tail = ndtr(-0.5 / sd)
    return np.asarray(0.5 + sd * ndtri(tail + (1 - 2 * tail) * uniform))


@kernel
def _sweep(
    x_m: Floats,
    y_m: Floats,
    escapes: Floats,
    boxes: Floats,
    tow: Ints,
    length_m: float,
    width_m: float,
    tow_count: int,
) -> tuple[Floats, int]:
    # Animals are sorted into squares of a few each, so that a rectangle meets only those near it.
    square_m = max(np.sqrt(4 * length_m * width_m / (len(x_m) + 1)), boxes[0, 5])
    columns, rows = int(length_m / square_m) + 1, int(width_m / square_m) + 1
    square = np.empty(len(x_m), np.uint64)
    first = np.zeros(columns * rows + 2, np.int64)
    for animal in range(len(x_m)):
        place = int(y_m[animal] / square_m) * columns + int(x_m[animal] / square_m)
        square[animal] = place + 1
        first[place + 2] += 1
    first = np.cumsum(first)
    x, y, left = np.empty_like(x_m), np.empty_like(x_m), np.empty_like(x_m)
    for animal in range(len(x_m)):
        place = first[square[animal]]
        x[place], y[place], left[place] = x_m[animal], y_m[animal], np.floor(escapes[animal])
        first[square[animal]] += 1

    catch, last_tow = np.zeros(tow_count), np.full(len(x), -1)
    for box in range(len(boxes)):
        cx, cy, ux, uy, long, wide = boxes[box]
        reach_x, reach_y = abs(ux) * long + abs(uy) * wide, abs(uy) * long + abs(ux) * wide
        west = min(int(max(cx - reach_x, 0) / square_m), columns - 1)
        east = min(int((cx + reach_x) / square_m), columns - 1)
        south = int(max(cy - reach_y, 0) / square_m)
        own, caught = tow[box], 0
        for row in range(south, min(int((cy + reach_y) / square_m) + 1, rows)):
            low, high = first[row * columns + west], first[row * columns + east + 1]
            for near in range(np.uint64(low), np.uint64(high)):
                dx, dy = x[near] - cx, y[near] - cy
                hit = (
                    (abs(dx * ux + dy * uy) <= long)
                    & (abs(dy * ux - dx * uy) <= wide)
                    & (last_tow[near] != own)
                )
                caught += hit & (left[near] == 0)
                left[near] -= hit
                last_tow[near] += hit * (own - last_tow[near])
        catch[own] += caught
    return catch, int((last_tow >= 0).sum())


def with_wave_error(site: Site, truth: Conditions) -> Tracks:
    """The paper's position error: a sinusoid in the fix's number, across the tows."""
    tracks = site.tracks
    wave = np.sin(truth.radians_per_fix * (tracks.fix_number + 1))
    return tracks.at(tracks.x_m, tracks.y_m + truth.amplitude_m(site) * wave)


def with_gps_error(
    tracks: Tracks, random: np.random.Generator, jitter_m: float, drift_m: float, reach_m: float
) -> Tracks:
    """Independent and autocorrelated error in each coordinate; the latter fades over `reach_m`."""
    noise = random.standard_normal((len(tracks.tow), 4))
    memory = np.exp(-tracks.step_m / reach_m) * tracks.within_tow
    error = jitter_m * noise[:, :2] + drift_m * _autoregress(noise[:, 2:].copy(), memory)
    return tracks.at(tracks.x_m + error[:, 0], tracks.y_m + error[:, 1])


@kernel
def _autoregress(noise: Floats, memory: Floats) -> Floats:
    for fix, kept in enumerate(memory):
        for axis in range(2):
            noise[fix + 1, axis] = (
                kept * noise[fix, axis] + np.sqrt(1 - kept**2) * noise[fix + 1, axis]
            )
    return noise
