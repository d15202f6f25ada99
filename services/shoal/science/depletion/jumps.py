"""GPS jumps: steps between fixes that no towing ship could have made."""

from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Bools, Floats, Ints
from shoal.science.depletion.tracks import Tracks

KNOT_M_S = 1852 / 3600
# A jump this many times the upper quartile of speed is no part of the general position error.
_ISOLATED = 3.5
_MOST_STRAYS = 10
_MOST_STRAYS_AT_AN_END = 3


@dataclass(frozen=True)
class Jumps:
    step: Ints
    """The fix from which each impossible step was made."""
    speed_m_s: Floats
    isolated: Bools
    """Far faster than the other steps, so beyond what smoothing can mend."""
    returns: Bools
    """Isolated, and mended by leaving out the stray fixes."""
    stray: Bools
    """For every fix: whether it is one of a few that leap off the track."""


def find_jumps(tracks: Tracks, most_speed_m_s: float) -> Jumps:
    """`tracks.seconds` must rise within each tow."""
    assert tracks.seconds is not None
    x_m, y_m, seconds = tracks.x_m, tracks.y_m, tracks.seconds
    speed = tracks.step_m / np.where(tracks.within_tow, np.diff(seconds), 1)
    usual = np.quantile(speed[speed > 0], 0.75)
    step = np.flatnonzero(speed > most_speed_m_s)
    isolated = speed[step] > _ISOLATED * usual

    stray = np.zeros(len(x_m), bool)
    for out in step[isolated]:
        if stray[out]:
            continue
        first, stop = tracks.starts[tracks.tow[out]], tracks.starts[tracks.tow[out] + 1]
        for back in range(out + 1, min(out + 1 + _MOST_STRAYS, stop - 1)):
            across_m = np.hypot(x_m[back + 1] - x_m[out], y_m[back + 1] - y_m[out])
            direct = across_m / (seconds[back + 1] - seconds[out])
            if speed[back] > _ISOLATED * usual / 2 and direct < 2 * usual:
                stray[out + 1 : back + 1] = True
                break
        else:
            few = min(_MOST_STRAYS_AT_AN_END, (stop - first) // 3)
            if stop - (out + 1) <= few:
                stray[out + 1 : stop] = True
            elif out + 1 - first <= few:
                stray[first : out + 1] = True
    # A tow of nothing but strays has no track to return to.
    stray &= np.bincount(tracks.tow, ~stray)[tracks.tow] >= 2
    return Jumps(step, speed[step], isolated, isolated & (stray[step] | stray[step + 1]), stray)


def without_strays(tracks: Tracks, stray: Bools) -> Tracks:
    """Put strays back on the line between their neighbours, and leave out those that end a tow.

    Leaving them all out would break the count of fixes, by which periodic error is found.
    """
    assert tracks.seconds is not None
    x_m, y_m, kept = tracks.x_m.copy(), tracks.y_m.copy(), np.ones(len(stray), bool)
    for fixes in tracks.slices():
        if (good := ~stray[fixes]).all():
            continue
        seconds = tracks.seconds[fixes]
        for values in (x_m, y_m):
            values[fixes] = np.interp(seconds, seconds[good], values[fixes][good])
        kept[fixes] = (seconds >= seconds[good][0]) & (seconds <= seconds[good][-1])
    return tracks.at(x_m, y_m).keep(kept)


def spread_ties(seconds: Floats) -> Floats:
    """Space out fixes of one tow that share a time, as when a log keeps only whole minutes."""
    times, first, count = np.unique(seconds, return_index=True, return_counts=True)
    if len(times) in (1, len(seconds)):
        return seconds
    tick = np.median(np.diff(times))
    span = np.minimum(np.append(np.diff(times), tick), tick)
    # A tow begins and ends part-way through a tick, at the same rate of fixes as within it.
    full = count.copy()
    full[0] = full[-1] = max(count[:2].max(), count[-2:].max())
    place = np.arange(len(seconds)) - np.repeat(first, count)
    place[: count[0]] += full[0] - count[0]
    return np.asarray(seconds + place * np.repeat(span / full, count))
