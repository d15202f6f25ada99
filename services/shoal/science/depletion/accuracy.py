"""Hennen et al.'s study: simulate experiments, and estimate each with three hit matrices."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shoal.science.arrays import Floats
from shoal.science.depletion.experiment import (
    REALISTIC_DENSITY,
    REALISTIC_EFFICIENCY,
    Conditions,
    Purpose,
    Site,
    fish,
    stream,
    with_gps_error,
    with_wave_error,
)
from shoal.science.depletion.hit_estimate import estimate_hits
from shoal.science.depletion.hit_matrix import HitMatrix, hit_matrix
from shoal.science.depletion.patch import Patch
from shoal.science.depletion.sites import Design, generate_site
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput

MATRICES = ("old", "new", "smoothed")
WIDE_DENSITY = (0.01, 4.0)
WIDE_EFFICIENCY = (0.1, 1.0)
VARIABLES = (
    "site",
    "realistic",
    "position_error",
    "density",
    "efficiency",
    "spread_along",
    "spread_across",
    "amplitude_m",
    "radians_per_fix",
)


@dataclass(frozen=True)
class _KnownSite(Site):
    """Keeps the hit matrices of its true tracks, which half of all experiments use."""

    seed: int

    @cached_property
    def matrices(self) -> list[HitMatrix]:
        return _matrices(self.tracks, stream(self.seed, 0, Purpose.SMOOTHING))


@lru_cache(maxsize=200)
def _generated_site(seed: int, number: int, design: Design) -> _KnownSite:
    site = Site.around(generate_site(stream(seed, number, Purpose.SITE), design))
    return _KnownSite(site.tracks, seed)


@dataclass(frozen=True)
class AccuracyStudy:
    """Call it with a range of replicates. Every design is simulated on the same luck."""

    seed: int = 1
    designs: tuple[Design, ...] = (Design(),)
    site_count: int = 20
    own_sites: tuple[Tracks, ...] = ()
    """In place of generated sites. Of a design, only its number of tows then applies."""
    density: tuple[float, float] = REALISTIC_DENSITY
    efficiency: tuple[float, float] = REALISTIC_EFFICIENCY
    wide_share: float = 0.5
    gps_error_m: tuple[float, float, float] | None = None
    """Jitter, drift and its reach, in place of the paper's sinusoid."""

    def site(self, number: int, design: Design) -> _KnownSite:
        if not self.own_sites:
            return _generated_site(self.seed, number, design)
        whole = self.own_sites[number]
        tows = design.tows or whole.tow_count
        first = whole.keep(whole.tow < tows)
        site = Site.around(Tracks(first.x_m, first.y_m, first.tow, first.width_m[:tows]))
        return _KnownSite(site.tracks, self.seed)

    def __call__(self, start: int, stop: int) -> dict[str, NDArray[Any]]:
        """`variables[replicate, design]`, and `errors[replicate, design, matrix]`.

        Errors are relative, of density and then efficiency, and NaN if there was no estimate.
        """
        variables = np.empty((stop - start, len(self.designs), len(VARIABLES)), np.float32)
        errors = np.empty((stop - start, len(self.designs), len(MATRICES), 2), np.float32)
        for column, design in enumerate(self.designs):
            sites: dict[int, _KnownSite] = {}
            for row, replicate in enumerate(range(start, stop)):
                number, has_error, truth = self._draw(replicate)
                if number not in sites:
                    sites[number] = self.site(number, design)
                site, waved = sites[number], has_error and self.gps_error_m is None
                errors[row, column] = self._experiment(replicate, site, has_error, truth)
                variables[row, column] = (
                    number,
                    self._is_realistic(truth),
                    has_error,
                    truth.density,
                    truth.efficiency,
                    truth.spread_along,
                    truth.spread_across,
                    truth.amplitude_m(site) * waved,
                    # The frequency as it appears at the fixes, which is all that can matter.
                    np.arccos(np.cos(truth.radians_per_fix)) * waved,
                )
        return {"variables": variables, "errors": errors}

    def _draw(self, replicate: int) -> tuple[int, bool, Conditions]:
        random = stream(self.seed, replicate, Purpose.CONDITIONS)
        site, error, wide = random.random(3)
        ranges = (self.density, self.efficiency)
        if wide < self.wide_share:
            ranges = (WIDE_DENSITY, WIDE_EFFICIENCY)
        return int(site * self.site_count), bool(error < 0.5), Conditions.draw(random, *ranges)

    def _is_realistic(self, truth: Conditions) -> bool:
        return (
            self.density[0] <= truth.density <= self.density[1]
            and self.efficiency[0] <= truth.efficiency <= self.efficiency[1]
        )

    def _experiment(
        self, replicate: int, site: _KnownSite, has_error: bool, truth: Conditions
    ) -> Floats:
        catch, _ = fish(site, truth, stream(self.seed, replicate, Purpose.ANIMALS))
        if not has_error:
            cells, recorded, smoothed = site.matrices
        else:
            if self.gps_error_m:
                random = stream(self.seed, replicate, Purpose.POSITION_ERROR)
                tracks = with_gps_error(site.tracks, random, *self.gps_error_m)
            else:
                tracks = with_wave_error(site, truth)
            random = stream(self.seed, replicate, Purpose.SMOOTHING)
            cells, recorded, smoothed = _matrices(tracks, random)
        old, new = _estimate(catch, cells), _estimate(catch, recorded)
        estimates = np.array(
            [old, new, new if smoothed is recorded else _estimate(catch, smoothed)]
        )
        return np.asarray(estimates / (truth.density, truth.efficiency) - 1)


def _matrices(tracks: Tracks, random: np.random.Generator) -> list[HitMatrix]:
    # The paper tests the old method with cells as wide as the dredge.
    cells = hit_matrix(tracks, "cells", cell_size_m=float(tracks.width_m.max()))
    hits = estimate_hits(tracks, random)
    return [cells, hits.recorded, hits.best]


def _estimate(catch: Floats, hits: HitMatrix) -> tuple[float, float]:
    patch = Patch(catch, hits)
    try:
        patch.require_information()
    except BadInput:
        return np.nan, np.nan
    return patch.best.density, patch.best.efficiency
