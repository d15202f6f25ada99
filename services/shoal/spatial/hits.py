"""An experiment's hit matrix, as tables and notes."""

import numpy as np
import pandas as pd

from shoal.runtime.results import Result, statistics
from shoal.science.depletion.hit_estimate import HitEstimate, Smoothing, estimate_hits
from shoal.science.depletion.hit_matrix import Algorithm, HitMatrix, hit_matrix
from shoal.science.depletion.jumps import KNOT_M_S, find_jumps, without_strays
from shoal.science.depletion.tracks import Tracks
from shoal.science.phrases import Phrase, joined, say
from shoal.science.progress import Progress
from shoal.science.verdicts import all_of, position
from shoal.spatial import track_checks
from shoal.spatial.tows import Experiment
from shoal.v1 import spatial_pb2

_SMOOTHINGS: dict[int, Smoothing] = {
    spatial_pb2.SMOOTHING_AUTO: "auto",
    spatial_pb2.SMOOTHING_NONE: "none",
    spatial_pb2.SMOOTHING_STRONG: "strong",
}
_ALGORITHMS: dict[int, Algorithm] = {
    spatial_pb2.HIT_ALGORITHM_AREA: "area",
    spatial_pb2.HIT_ALGORITHM_POINTS: "points",
    spatial_pb2.HIT_ALGORITHM_CELLS: "cells",
}


def count_hits(
    experiment: Experiment, request: spatial_pb2.HitMatrixRequest, progress: Progress
) -> Result:
    smoothing, ship, rigging = _SMOOTHINGS[request.smoothing], experiment.ship, experiment.rigging
    extra, checks = {}, list(experiment.checks)
    if ship.seconds is not None:
        jumps, mend = find_jumps(ship, request.max_speed_knots * KNOT_M_S), smoothing != "none"
        table = track_checks.jump_table(experiment, jumps, mend)
        checks.append(track_checks.check_jumps(table, jumps, mend))
        if len(table):
            extra["jumps"] = table
        if mend:
            ship = without_strays(ship, jumps.stray)
    if "jumps" not in extra:
        checks.append(track_checks.check_steps(experiment))

    def of_ship(tracks: Tracks) -> HitMatrix:
        progress("counting hits", 0, 0)
        return hit_matrix(
            rigging.dredge_path(tracks),
            _ALGORITHMS[request.algorithm],
            request.point_spacing_m or 0.1,
            request.cell_size_m or None,
        )

    hits = estimate_hits(ship, np.random.default_rng(request.seed), smoothing, of_ship, progress)
    path, recorded = rigging.dredge_path(hits.smoothed.tracks), rigging.dredge_path(ship)
    checks += [
        track_checks.check_extent(path),
        track_checks.check_weaving(path, smoothing != "none"),
    ]
    if smoothing != "none":
        checks += track_checks.check_position_error(hits, float(ship.width_m.mean()))
    if versions := _other_versions(hits):
        extra["alternatives"] = _alternatives(experiment.names, versions)

    tows = {"tow": experiment.names, "dredge_width_m": path.width_m, "length_m": path.length_m}
    tables = {
        "hit_matrix": _matrix(experiment.names, hits.best, path.tow_count),
        "statistics": _statistics(hits, ship, smoothing),
        "tows": pd.DataFrame(tows | {"recorded_length_m": recorded.length_m}),
        "tracks": _tracks(experiment, path),
    }
    notes = [_site(experiment, path), *experiment.notes, *_notes(hits, path, recorded, request)]
    if ship.seconds is None:
        order = joined([*experiment.names[:6], "…" * (len(experiment.names) > 6)], ", ")
        notes.append(
            say(
                "The fixes have no times of their own, so their speed was not checked. Tows were "
                "taken in the order {order}.",
                order=order,
            )
        )
    return Result(tables | extra, checks, notes)


def _matrix(names: list[str], hits: HitMatrix, depth: int) -> pd.DataFrame:
    shares = pd.DataFrame(hits.shares[:, :depth], columns=[f"hit_{j + 1}" for j in range(depth)])
    tows = pd.DataFrame({"tow": names, "area_swept_m2": hits.area_swept_m2})
    return pd.concat([tows, shares], axis="columns")


def _other_versions(hits: HitEstimate) -> dict[str, HitMatrix]:
    versions = {} if hits.best is hits.recorded else {"recorded": hits.recorded}
    if hits.doubt.straightened:
        versions["straightened"] = hits.doubt.straightened
    return versions | {f"draw_{n}": draw for n, draw in enumerate(hits.doubt.draws, start=1)}


def _alternatives(names: list[str], versions: dict[str, HitMatrix]) -> pd.DataFrame:
    depth = 1 + max(int(np.flatnonzero(each.shares.any(axis=0))[-1]) for each in versions.values())
    frames = {version: _matrix(names, hits, depth) for version, hits in versions.items()}
    return pd.concat(frames, names=["version"]).reset_index("version")


def _tracks(experiment: Experiment, path: Tracks) -> pd.DataFrame:
    columns = {"tow": np.array(experiment.names)[path.tow], "x_m": path.x_m, "y_m": path.y_m}
    if experiment.plane:
        columns["latitude"], columns["longitude"] = experiment.plane.to_degrees(path.x_m, path.y_m)
    return pd.DataFrame(columns)


def _statistics(hits: HitEstimate, ship: Tracks, smoothing: Smoothing) -> pd.DataFrame:
    values = {
        "tows": ship.tow_count,
        "fixes": len(ship.tow),
        "area_swept_m2": hits.best.area_swept_m2.sum(),
        "overlap": hits.best.overlap,
        "gamma": hits.best.gamma,
    }
    if smoothing != "none":
        wave, scatter = hits.smoothed.wave, hits.smoothed.scatter
        amplitude_m = wave.amplitude_m if wave else 0.0
        sd_m = scatter.error_sd_m if scatter else 0.0
        values["position_error_m"] = np.sqrt(amplitude_m**2 / 2 + sd_m**2)
        values |= {"wave_amplitude_m": amplitude_m, "random_error_m": sd_m}
    return statistics(**values)


def _site(experiment: Experiment, path: Tracks) -> Phrase:
    site = path.in_site_frame()
    if plane := experiment.plane:
        place = position(plane.latitude, plane.longitude, "{:.4f}°".format)
    else:
        place = say("x = {x:,.0f} m, y = {y:,.0f} m", x=np.median(path.x_m), y=np.median(path.y_m))
    return say(
        "The tows cover {length_m:,.0f} by {width_m:,.0f} m about {place}.",
        length_m=site.x_m.max(),
        width_m=np.ptp(site.y_m) + path.width_m.max(),
        place=place,
    )


def _notes(
    hits: HitEstimate, path: Tracks, recorded: Tracks, request: spatial_pb2.HitMatrixRequest
) -> list[Phrase]:
    notes, found = [], []
    if wave := hits.smoothed.wave:
        period = 2 * np.pi / wave.radians_per_fix
        found.append(
            say(
                "a wave of {amplitude_m:.1f} m every {period:.1f} fixes",
                amplitude_m=wave.amplitude_m,
                period=period,
            )
        )
    if scatter := hits.smoothed.scatter:
        found.append(say("random error with an SD of {sd_m:.1f} m", sd_m=scatter.error_sd_m))
    if found:
        shorter = 1 - path.length_m.sum() / recorded.length_m.sum()
        notes.append(
            say(
                "Smoothing found {errors}, and made the tracks {shorter:.1%} shorter.",
                errors=all_of(found),
                shorter=shorter,
            )
        )
    elif request.smoothing != spatial_pb2.SMOOTHING_NONE:
        notes.append(say("Smoothing found no position error to remove, and changed no track."))
    if request.algorithm == spatial_pb2.HIT_ALGORITHM_CELLS and np.ptp(path.width_m) > 0:
        notes.append(say("The dredge's width differs between tows; gamma is from their mean."))
    return notes
