"""Periodic position error: one sinusoid across the tows, as from a rolling ship.

Third differences of the fixes remove a smooth track and leave a sinusoid a sinusoid of the same
frequency. The frequency is shared by all tows, which is what makes it visible in tows of a few
fixes. Amplitude and phase are shared too where that fits, and otherwise belong to each stretch.
"""

from dataclasses import dataclass, replace

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.tracks import Tracks

# Long tows are fitted in stretches of at most this many fixes, so a roll may drift in phase.
_STRETCH = 96
_SEARCHED_FIXES = 8000
_LEAST_EXPLAINED = 0.5
# A sinusoid must lower n log(residual sum of squares) by this much for each coefficient. It is
# 3.5 times the usual penalty because differencing piles random error up near one frequency.
_PENALTY = 7.0


@dataclass(frozen=True)
class Wave:
    """A sinusoid found in the fixes, and its value at each of them."""

    radians_per_fix: float
    offset_m: Floats
    same_in_every_tow: bool
    explained: float
    """The share of the roughness of the fixes that it accounts for."""

    @property
    def amplitude_m(self) -> float:
        return float(np.sqrt(2 * np.mean(self.offset_m**2)))


def find_wave(tracks: Tracks, values: Floats, radians_per_fix: float | None = None) -> Wave | None:
    """The sinusoid in one coordinate, if there is one that is most of its roughness.

    Where a regular log has lost fixes, the wave may follow either the fixes or the clock.
    """
    found = [_find(tracks.starts, values, radians_per_fix)]
    if (beats := _beats(tracks)) is not None:
        on_beat = np.full(beats[-1] + 1, np.nan)
        on_beat[beats] = values
        starts = np.append(beats[tracks.starts[:-1]], len(on_beat))
        if wave := _find(starts, on_beat, radians_per_fix):
            found.append(replace(wave, offset_m=wave.offset_m[beats]))
    return max(found, key=lambda wave: wave.explained if wave else 0)


def _beats(tracks: Tracks) -> Ints | None:
    """Each fix's place in a log without gaps, if the log is regular and has a few."""
    if tracks.seconds is None:
        return None
    intervals = np.diff(tracks.seconds)[tracks.within_tow]
    if intervals.min() <= 0 or intervals.max() < 1.5 * intervals.min():
        return None
    multiples = intervals / np.quantile(intervals, 0.25, method="lower")
    whole = np.rint(multiples)
    if np.abs(multiples - whole).max() > 0.1 or whole.min() < 1 or whole.mean() > 2:
        return None
    steps = np.ones(len(tracks.tow) - 1, np.int64)
    steps[tracks.within_tow] = whole
    return np.concatenate(([0], np.cumsum(steps)))


def _find(starts: Ints, values: Floats, radians_per_fix: float | None) -> Wave | None:
    """`values` are NaN where a fix is missing."""
    edges = _stretches(starts)
    number = np.arange(len(values)) - np.repeat(starts[:-1], np.diff(starts))
    searched = edges[: np.searchsorted(edges, _SEARCHED_FIXES) + 1]
    # Third differences magnify random error so much that it can hide a slow wave.
    for order in (3, 2):
        rough = np.diff(values, order)
        known = np.count_nonzero(~np.isnan(rough)) / max(len(rough), 1)
        count = known * np.maximum(np.diff(edges) - order, 0).sum()
        if count < 8:
            continue
        frequency = radians_per_fix or _best_frequency(rough, searched, number, order)
        total, own, shared = _explain(rough, edges, number, order, frequency, np.empty((0, 2)))
        if total < 1e-12 * count:
            return None
        coefficients = np.minimum(np.maximum(np.diff(edges) - order, 0), 2).sum()
        score_own = count * np.log(1 - min(own / total, 1) + 1e-9) + _PENALTY * coefficients
        score_shared = count * np.log(1 - min(shared / total, 1) + 1e-9) + _PENALTY * 2
        # Each tow's own bends fit a slow wave a little, so a wave that is nearly all shared is.
        same = bool(score_shared <= score_own or shared > 0.9 * own)
        score, explained = (score_shared, shared) if same else (score_own, own)
        if score < -3 * _PENALTY and explained > _LEAST_EXPLAINED * total:
            if same and radians_per_fix is None:
                frequency = _refine(rough, edges, number, order, frequency, True)
            offset_m = _offsets(rough, edges, number, order, frequency, same)
            return Wave(frequency, offset_m, same, explained / total)
    return None


def _offsets(
    rough: Floats, edges: Ints, number: Ints, order: int, frequency: float, same: bool
) -> Floats:
    """Undo the differencing, which multiplied the wave by (e^(i frequency) - 1)^order."""
    fitted = np.zeros((len(edges), 2))
    _explain(rough, edges, number, order, frequency, fitted)
    wave = (fitted[:, 0] - 1j * fitted[:, 1]) / (np.exp(1j * frequency) - 1) ** order
    each = wave[-1] if same else np.repeat(wave[:-1], np.diff(edges))
    return np.asarray((each * np.exp(1j * frequency * number)).real)


@kernel
def _stretches(starts: Ints) -> Ints:
    edges = [0]
    for tow in range(len(starts) - 1):
        fixes = starts[tow + 1] - starts[tow]
        parts = (fixes + _STRETCH - 1) // _STRETCH
        for part in range(1, parts + 1):
            edges.append(starts[tow] + fixes * part // parts)
    return np.array(edges)


@kernel
def _best_frequency(rough: Floats, edges: Ints, number: Ints, order: int) -> float:
    """Search from nearly zero to pi: any faster wave looks, at the fixes, like one of these."""
    steps = max(np.max(edges[1:] - edges[:-1]) * 3 // 2, 24)
    best, frequency, nothing = -1.0, np.pi, np.empty((0, 2))
    for step in range(steps):
        trial = np.pi * (step + 0.5) / steps
        explained = _explain(rough, edges, number, order, trial, nothing)[1]
        if explained > best:
            best, frequency = explained, trial
    return _refine(rough, edges, number, order, frequency, False)


@kernel
def _refine(
    rough: Floats, edges: Ints, number: Ints, order: int, frequency: float, same: bool
) -> float:
    """Climb to the nearest peak with steps that halve."""
    step, best, nothing = (
        np.pi / max(2 * np.max(edges[1:] - edges[:-1]), 32),
        -1.0,
        np.empty((0, 2)),
    )
    for _ in range(11):
        centre = frequency
        for side in range(0 if best < 0 else 1, 3):
            trial = min(max(centre + step * (0, -1, 1)[side], 0.01), np.pi - 1e-4)
            _, own, shared = _explain(rough, edges, number, order, trial, nothing)
            if (shared if same else own) > best:
                best, frequency = shared if same else own, trial
        step /= 2
    return frequency


@kernel
def _explain(
    rough: Floats, edges: Ints, number: Ints, order: int, frequency: float, fitted: Floats
) -> tuple[float, float, float]:
    """The sum of squares, and how much a wave for each stretch and one for all would remove.

    If `fitted` has rows, it receives the cosine and sine coefficients of each, the shared last.
    """
    turn_cos, turn_sin = np.cos(frequency), np.sin(frequency)
    total = own = all_cc = all_cs = all_ss = all_c = all_s = 0.0
    for stretch in range(len(edges) - 1):
        phase = frequency * number[edges[stretch]]
        cos, sin = (np.cos(phase), np.sin(phase)) if phase else (1.0, 0.0)
        cc = cs = ss = c = s = 0.0
        for fix in range(edges[stretch], edges[stretch + 1] - order):
            value = rough[np.uint64(fix)]
            if not np.isnan(value):
                total += value * value
                cc, cs, ss = cc + cos * cos, cs + cos * sin, ss + sin * sin
                c, s = c + cos * value, s + sin * value
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
        a, b = _solve(cc, cs, ss, c, s)
        own += a * c + b * s
        if len(fitted):
            fitted[stretch, 0], fitted[stretch, 1] = a, b
        all_cc, all_cs, all_ss = all_cc + cc, all_cs + cs, all_ss + ss
        all_c, all_s = all_c + c, all_s + s
    a, b = _solve(all_cc, all_cs, all_ss, all_c, all_s)
    if len(fitted):
        fitted[-1, 0], fitted[-1, 1] = a, b
    return total, own, a * all_c + b * all_s


@kernel
def _solve(cc: float, cs: float, ss: float, c: float, s: float) -> tuple[float, float]:
    """Least squares for two coefficients. Near pi the sine is all but zero, hence the ridge."""
    cc, ss = cc + 1e-8, ss + 1e-8
    determinant = cc * ss - cs * cs
    return (ss * c - cs * s) / determinant, (cc * s - cs * c) / determinant
