"""From the options of `patch-accuracy` to the study that workers run."""

from itertools import product

import numpy as np

from shoal.runtime.context import Context
from shoal.science.depletion.accuracy import MATRICES, VARIABLES, WIDE_DENSITY, AccuracyStudy
from shoal.science.depletion.sites import Design
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput, Problem
from shoal.simulation.campaign import Campaign
from shoal.v1.patch_accuracy_pb2 import PatchAccuracyRequest

_MOST_ANIMALS = 10_000_000
_USUAL_SITES = 20
_USUAL_WIDTH_M = 3.0


def study(request: PatchAccuracyRequest, context: Context) -> AccuracyStudy:
    own_sites = tuple(_own_site(name, context) for name in request.tracks)
    for number, site in enumerate(own_sites, start=1):
        if site.tow_count < (most := max(request.tow_counts, default=4)):
            message = f"has {site.tow_count} tows, and {most} are needed. See `tow_counts`."
            raise BadInput(Problem(message, f"tracks[{number}]"))
    choices = product(
        request.tow_counts or [None],
        request.tow_spacings_m or [None],
        request.fix_spacings_m or [None],
    )
    gear = request.tow_length_m or None, request.dredge_width_m or _USUAL_WIDTH_M
    gps = request.gps_error
    return AccuracyStudy(
        request.seed,
        tuple(Design(*choice, *gear) for choice in choices),
        len(own_sites) or request.sites or _USUAL_SITES,
        own_sites,
        (request.density[0], request.density[-1]),
        (request.efficiency[0], request.efficiency[-1]),
        request.wide_share,
        (gps.jitter_m, gps.drift_m, gps.reach_m) if request.HasField("gps_error") else None,
    )


def _own_site(name: str, context: Context) -> Tracks:
    hits = context.load(name)
    fixes = hits.table("tracks")
    return Tracks.from_columns(
        fixes["tow"], fixes["x_m"], fixes["y_m"], hits.table("tows")["dredge_width_m"]
    )


def campaign(study: AccuracyStudy, replicates: int) -> Campaign:
    densest = max(study.density[1], WIDE_DENSITY[1] if study.wide_share else 0)
    usual = study.wide_share * np.mean(WIDE_DENSITY) + (1 - study.wide_share) * np.mean(
        study.density
    )
    seconds = 0.0
    for design in study.designs:
        for number in range(study.site_count):
            site = study.site(number, design)
            area_m2, fixes = np.prod(site.sides_m), len(site.tracks.tow)
            if area_m2 * densest > _MOST_ANIMALS:
                message = (
                    f"a site of {area_m2:,.0f} m² would hold up to {area_m2 * densest:,.0f} "
                    f"animals, and the limit is {_MOST_ANIMALS:,}. Use smaller sites, or lower "
                    "this with wide_share = 0."
                )
                raise BadInput(Problem(message, "density"))
            counting = 2e-6 * fixes * (1 + site.tracks.tow_count / 20)
            seconds += 2e-3 + 1e-7 * area_m2 * usual + counting * (14 if study.gps_error_m else 1)
    bytes_each = 4 * len(study.designs) * (len(VARIABLES) + 2 * len(MATRICES))
    return Campaign(study, replicates, float(seconds / study.site_count), bytes_each)
