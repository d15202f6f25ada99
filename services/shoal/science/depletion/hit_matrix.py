"""The hit matrix: how much of each tow was over ground already fished, and how often."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.depletion.area import area_by_hits
from shoal.science.depletion.lattice import cells_by_hits, points_by_hits
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput, Problem

Algorithm = Literal["area", "points", "cells"]

MOST_TOWS = 500
# Smaller shares are the dust left by resizing rectangles in `area`.
_SMALLEST_SHARE = 5e-7


@dataclass(frozen=True)
class HitMatrix:
    """`shares[i, j]` is the share of tow i's path that j earlier tows had swept.

    `gamma` is the share of a cell that a tow through it sweeps: 1 except for cells.
    """

    shares: Floats
    area_swept_m2: Floats
    gamma: float = 1.0

    @property
    def overlap(self) -> float:
        """The share of all the area swept that had been swept before."""
        return float(np.average(self.shares[:, 1:].sum(axis=1), weights=self.area_swept_m2))

    def for_selectivity(self, selectivity: Floats) -> "HitMatrix":
        """For animals caught with probability efficiency times each tow's selectivity.

        What escapes stays on the ground, so selectivity slows depletion as well as lowering
        catch. The matrix does not say which tows came before, so their mean stands for each.
        """
        mean = float(np.average(selectivity, weights=self.area_swept_m2))
        return HitMatrix(self.shares, self.area_swept_m2 * selectivity, self.gamma * mean)

    def of_tows(self, tows: Bools) -> "HitMatrix":
        """Some rows only. The other tows still count as hits."""
        return HitMatrix(self.shares[tows], self.area_swept_m2[tows], self.gamma)


def hit_matrix(
    tracks: Tracks,
    algorithm: Algorithm = "area",
    point_spacing_m: float = 0.1,
    cell_size_m: float | None = None,
) -> HitMatrix:
    """The hit matrix of tracks as they stand. Cells are two dredges wide unless stated."""
    if tracks.tow_count > MOST_TOWS:
        raise BadInput(
            f"There are {tracks.tow_count} tows, and an experiment may have {MOST_TOWS}. "
            "Give each site its own file."
        )
    if not tracks.length_m.all():
        raise BadInput(f"Tow number {np.argmin(tracks.length_m) + 1} never moves.")

    gamma = 1.0
    if algorithm == "area":
        amounts = area_by_hits(tracks)
    elif algorithm == "points":
        amounts = points_by_hits(tracks, point_spacing_m)
        if point_spacing_m > tracks.width_m.min() or not amounts.any(axis=1).all():
            advice = "Points this far apart can miss a tow. Make them much closer than its width."
            raise BadInput(Problem(advice, "point_spacing_m"))
    else:
        width_m = float(np.average(tracks.width_m, weights=tracks.length_m))
        cell_size_m = cell_size_m or 2 * width_m
        amounts, gamma = cells_by_hits(tracks, cell_size_m), round(width_m / cell_size_m, 12)

    amounts[amounts < _SMALLEST_SHARE * amounts.sum(axis=1, keepdims=True)] = 0
    shares = amounts / amounts.sum(axis=1, keepdims=True)
    return HitMatrix(shares, tracks.length_m * tracks.width_m, gamma)
