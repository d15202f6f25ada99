"""The hit matrix of recorded tracks, with their position error allowed for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from shoal.science.depletion.hit_matrix import HitMatrix, hit_matrix
from shoal.science.depletion.smoothing import Smoothed, smooth
from shoal.science.depletion.tracks import Tracks
from shoal.science.progress import Progress, no_progress

Smoothing = Literal["auto", "none", "strong"]

_MOST_DRAWS = 32
_FEWEST_DRAWS = 4
# Long tracks need fewer draws, because their errors average out within each.
_FIXES_DRAWN = 400_000


@dataclass(frozen=True)
class Doubt:
    """Other hit matrices that the same fixes allow."""

    draws: tuple[HitMatrix, ...] = ()
    """Under the random error that smoothing could not resolve."""
    straightened: HitMatrix | None = None
    """If a slow wave that was left in the tracks is error."""


@dataclass(frozen=True)
class HitEstimate:
    best: HitMatrix
    recorded: HitMatrix
    doubt: Doubt
    smoothed: Smoothed


def estimate_hits(
    recorded: Tracks,
    random: np.random.Generator,
    smoothing: Smoothing = "auto",
    count_hits: Callable[[Tracks], HitMatrix] = hit_matrix,
    progress: Progress = no_progress,
) -> HitEstimate:
    """Smooth the tracks, and count their hits.

    Under random error the best matrix is the mean over tracks that the fixes allow. That of the
    most likely tracks would claim more certain overlap than there was, and bias efficiency low.
    Expected catch is linear in the matrix, so the mean matrix gives the mean catch.
    """
    as_recorded = count_hits(recorded)
    if smoothing == "none":
        return HitEstimate(as_recorded, as_recorded, Doubt(), Smoothed(recorded))

    smoothed = smooth(recorded, remove_slow_waves=smoothing == "strong")
    best, draws = as_recorded, []
    if smoothed.scatter:
        count = int(np.clip(_FIXES_DRAWN // len(recorded.tow), _FEWEST_DRAWS, _MOST_DRAWS))
        for done, tracks in enumerate(smoothed.draws(random, count)):
            progress("Allowing for position error", done, count)
            draws.append(count_hits(tracks))
        shares = np.mean([draw.shares for draw in draws], axis=0)
        best = replace(count_hits(smoothed.tracks), shares=shares)
    elif smoothed.wave:
        best = count_hits(smoothed.tracks)
    straightened = count_hits(smoothed.straightened) if smoothed.straightened else None
    return HitEstimate(best, as_recorded, Doubt(tuple(draws), straightened), smoothed)
