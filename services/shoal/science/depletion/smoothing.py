"""Take position error out of tracks, and leave in whatever a ship could have steered.

Error lengthens tracks and hides their overlap, which biases density low and efficiency high.
Two kinds are removed in turn: a periodic wave, then random scatter. Each must be shown to be
there, so tracks without error come back exactly as they were.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.scatter import Scatter, remove_scatter
from shoal.science.depletion.tracks import Tracks
from shoal.science.depletion.waves import Wave, find_wave

# No ship towing a dredge weaves with turns this tight or this frequent, tow after tow.
_TIGHTEST_TURN_M = 6.0
_SHORTEST_WEAVE_M = 40.0
_FEWEST_FIXES_A_WEAVE = 7.0
# Error under this share of the dredge's width changes no estimate that matters.
_NEGLIGIBLE = 0.02
# Between fixes further apart than this a ship can make a whole turn, which then looks like error.
_COARSE_M = 12.0
_PURE = 0.97
# Less than a cycle of anything wider than this is just the curve of the site.
_WIDEST_WAVE_M = 30.0


@dataclass(frozen=True)
class Smoothed:
    """The best estimate of the tracks, and what remains in doubt."""

    tracks: Tracks
    error_m: float = 0.0
    """The root mean square distance by which the fixes were moved."""
    wave: Wave | None = None
    """The periodic error that was removed."""
    slow_wave: Wave | None = None
    """A wave that was left in because it could be either error or steering."""
    straightened: Tracks | None = None
    """The tracks if the slow wave is error."""
    scatter: Scatter | None = None
    heading: float = 0.0

    def draws(self, random: np.random.Generator, count: int) -> list[Tracks]:
        """Tracks that the fixes could as well have come from; none without random error."""
        drawn = self.scatter.draws(random, count) if self.scatter else []
        return [tracks.rotated(self.heading) for tracks in drawn]


def smooth(recorded: Tracks, remove_slow_waves: bool = False) -> Smoothed:
    """Estimate where the ship really went. Repeated fixes are left out of what is changed."""
    heading = recorded.heading()
    tracks = start = recorded.without_repeats().rotated(-heading)
    negligible_m = _NEGLIGIBLE * tracks.width_m.min()

    removed = slow = scatter = level = None
    if found := _unsteady_wave(tracks, negligible_m):
        wave, level = found
        if not _could_be_steered(wave, level) or (remove_slow_waves and wave.same_in_every_tow):
            removed, tracks = wave, level
        elif wave.same_in_every_tow:
            slow = wave

    clock_m = _clock_m(tracks)
    if (roughness_m := _roughness_m(level if slow and level else tracks, clock_m)) > negligible_m:
        fitted = remove_scatter(tracks, clock_m, roughness_m)
        # Scatter can hide a slow wave until it is gone.
        hidden = None if removed or slow else _unsteady_wave(fitted.tracks, negligible_m)
        if hidden and hidden[0].same_in_every_tow and remove_slow_waves:
            removed, tracks = hidden[0], tracks.at(tracks.x_m, tracks.y_m - hidden[0].offset_m)
            fitted = remove_scatter(tracks, clock_m, roughness_m)
        elif hidden and hidden[0].same_in_every_tow:
            slow = hidden[0]
        if fitted.error_sd_m > negligible_m and _is_error(tracks, fitted):
            scatter, tracks = fitted, fitted.tracks

    straightened = None
    if slow:
        straightened = tracks.at(tracks.x_m, tracks.y_m - slow.offset_m).rotated(heading)
    if tracks is start:
        return Smoothed(recorded, slow_wave=slow, straightened=straightened)
    error_m = _apart_m(tracks, start)
    return Smoothed(tracks.rotated(heading), error_m, removed, slow, straightened, scatter, heading)


def _unsteady_wave(tracks: Tracks, negligible_m: float) -> tuple[Wave, Tracks] | None:
    """A wave that the ship did not follow at a steady speed, and the tracks without it."""
    wave = find_wave(tracks, tracks.y_m)
    if wave is None or wave.amplitude_m < negligible_m:
        return None
    if (
        wave.amplitude_m > _WIDEST_WAVE_M
        and wave.radians_per_fix * tracks.fix_number.max() < 2 * np.pi
    ):
        return None
    along = find_wave(tracks, tracks.x_m, wave.radians_per_fix)
    if along and _goes_round(wave, along):
        return None
    level = tracks.at(tracks.x_m - (along.offset_m if along else 0), tracks.y_m - wave.offset_m)
    pure = wave.explained > _PURE
    if pure and wave.same_in_every_tow and not _could_be_steered(wave, level):
        return wave, level
    if _was_steered(tracks, level) or (
        _is_coarse(level) and not pure and not wave.same_in_every_tow
    ):
        return None
    return wave, level


def _goes_round(across: Wave, along: Wave) -> bool:
    """Error swings to and fro along one line. A wave that circles is a ship making loops."""
    least, most = np.linalg.eigvalsh(np.cov(across.offset_m, along.offset_m))
    return bool(least > most / 10)


def _is_coarse(tracks: Tracks) -> bool:
    return bool(tracks.length_m.sum() > _COARSE_M * tracks.within_tow.sum())


def _is_error(recorded: Tracks, fitted: Scatter) -> bool:
    """Whether the scatter about a smooth track is error, and not turns between distant fixes.

    Random error is as large along a tow as across it, so it shows in the lengths of the steps.
    """
    if _was_steered(recorded, fitted.tracks):
        return False
    along_m = min(np.median(np.abs(each)) for each in _uneven_m(recorded)) * 1.4826 / np.sqrt(2)
    # A spline that all but passes through the fixes has had to guess at their error.
    moved_m = _apart_m(recorded, fitted.tracks)
    return not _is_coarse(fitted.tracks) or fitted.error_sd_m / 2 < moved_m < 2 * along_m


def _could_be_steered(wave: Wave, level: Tracks) -> bool:
    radians_per_m = wave.radians_per_fix * level.within_tow.sum() / level.length_m.sum()
    return bool(
        2 * np.pi / wave.radians_per_fix > _FEWEST_FIXES_A_WEAVE
        and 2 * np.pi / radians_per_m > _SHORTEST_WEAVE_M
        and wave.amplitude_m * radians_per_m**2 < 1 / _TIGHTEST_TURN_M
    )


def _was_steered(recorded: Tracks, smoothed: Tracks) -> bool:
    """Whether the ship kept its speed through the bends that smoothing would cut.

    Error adds length unevenly, so steps vary by about as much as it adds. Steering does not.
    """
    added_m = recorded.length_m.sum() - smoothed.length_m.sum()
    return any(np.abs(each).sum() < 0.2 * added_m for each in _uneven_m(recorded))


def _uneven_m(tracks: Tracks) -> Iterator[Floats]:
    """How far each step is from its tow's mean: by fix, and then by time if there are times."""
    steps = tracks.within_tow
    step_m, tow = tracks.step_m[steps], tracks.tow[1:][steps]
    yield step_m - tracks.length_m[tow] / np.bincount(tow)[tow]
    if tracks.seconds is not None:
        ticks = np.diff(tracks.seconds)[steps]
        yield step_m - ticks * tracks.length_m[tow] / (np.bincount(tow, ticks)[tow] + 1e-9)


def _apart_m(first: Tracks, second: Tracks) -> float:
    return float(np.sqrt(np.mean((first.x_m - second.x_m) ** 2 + (first.y_m - second.y_m) ** 2)))


def _clock_m(tracks: Tracks) -> Floats:
    """Each fix's time, or failing that its number, as the distance made good at a usual speed."""
    ticks = tracks.within_tow * 1.0
    if tracks.seconds is not None and (np.diff(tracks.seconds)[tracks.within_tow] > 0).all():
        ticks *= np.diff(tracks.seconds)
    clock = np.concatenate(([0.0], np.cumsum(ticks)))
    # Measured over several fixes at a time, where error adds little to the distance.
    lag = max(int(np.diff(tracks.starts).max()) // 8, 1)
    same = tracks.tow[lag:] == tracks.tow[:-lag]
    run_m = np.hypot(tracks.x_m[lag:] - tracks.x_m[:-lag], tracks.y_m[lag:] - tracks.y_m[:-lag])
    return np.asarray(clock * (run_m @ same + 1e-9) / ((clock[lag:] - clock[:-lag]) @ same))


def _roughness_m(tracks: Tracks, clock_m: Floats) -> float:
    """A first estimate of random error, which turns, loops and uneven speed do not raise."""
    step_m = clock_m[-1] / tracks.within_tow.sum()
    # Error that is smooth from one close fix to the next shows between fixes further apart.
    strides = {1, max(round(4 / step_m), 1)}
    misfits = (_misfits(tracks.x_m, tracks.y_m, tracks.tow, stride) for stride in strides)
    return max(1.4826 * float(np.median(each)) if len(each) >= 8 else 0.0 for each in misfits)


@kernel
def _misfits(x_m: Floats, y_m: Floats, tow: Ints, stride: int) -> Floats:
    """How far runs of five fixes are from a cubic, across the track, scaled to the error of one."""
    misfits, count, along = np.empty(len(tow)), 0, np.zeros(5)
    for first in range(len(tow) - 4 * stride):
        last = first + 4 * stride
        if tow[first] != tow[last]:
            continue
        for place in range(1, 5):
            fix = first + place * stride
            dx, dy = x_m[fix] - x_m[fix - stride], y_m[fix] - y_m[fix - stride]
            along[place] = along[place - 1] + np.sqrt(dx * dx + dy * dy) + 1e-6
        x = y = norm = 0.0
        for place in range(5):
            # The weights of the fourth divided difference.
            product = 1.0
            for other in range(5):
                product *= along[place] - along[other] if other != place else 1.0
            x += (x_m[first + place * stride] - x_m[first]) / product
            y += (y_m[first + place * stride] - y_m[first]) / product
            norm += 1 / product**2
        dx, dy = x_m[last] - x_m[first], y_m[last] - y_m[first]
        misfits[count] = abs(y * dx - x * dy) / np.sqrt(norm * (dx * dx + dy * dy + 1e-12))
        count += 1
    return misfits[:count]
