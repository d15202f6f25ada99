"""From the data sets of an experiment to the ship's tracks and the rigging of each tow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shoal.runtime.artefacts import Stored
from shoal.science.arrays import Floats, Ints
from shoal.science.checks import Check
from shoal.science.depletion.dredge_path import Rigging
from shoal.science.depletion.jumps import spread_ties
from shoal.science.depletion.projection import LocalPlane
from shoal.science.depletion.tow_names import name_tows, require_same_tows
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.v1.spatial_pb2 import HitMatrixRequest

# A longer silence than this many usual intervals is a gap in the log, not a step along the tow.
_GAP_INTERVALS = 5


@dataclass(frozen=True)
class Experiment:
    names: list[str]
    ship: Tracks
    fixes: pd.DataFrame
    """The row of the data set for each of the ship's fixes."""
    rigging: Rigging
    plane: LocalPlane | None
    notes: list[Phrase]
    checks: list[Check]


def read_experiment(
    request: HitMatrixRequest, tracks: Stored, details: Stored | None
) -> Experiment:
    log = tracks.table("data")
    rigs = details.table("data").set_index("tow") if details else pd.DataFrame()
    timed = "start" in rigs or "end" in rigs
    if "tow" in log and details:
        require_same_tows(log["tow"].unique(), tracks.where(), rigs.index, details.where())
    elif "tow" not in log and not timed:
        raise BadInput(
            Problem(
                "There is no tow column. Add one, or give `details`: a tow-details table with "
                "each tow's start and end.",
                tracks.where(),
            )
        )

    notes, checks, start, end = [], [], None, None
    if details and timed:
        _require_times(log, rigs, tracks, details)
        rigs = rigs.sort_values("start", kind="stable")
        names, start, end = list(rigs.index), _seconds(rigs["start"]), _seconds(rigs["end"])
        rows, covered = _while_fishing(log, names, start, end, tracks, details)
        checks.append(_check_covered(names, covered))
        if unused := len(log) - len(np.unique(np.concatenate(rows))):
            notes.append(
                say("{unused:,} fixes outside the times of fishing were left out.", unused=unused)
            )
    else:
        by_tow = log.groupby("tow", sort=False).indices
        names = list(log["tow"].unique())
        rows = [np.asarray(by_tow[name]) for name in names]
    fixes = log.iloc[np.concatenate(rows)].reset_index(drop=True)
    tow = np.repeat(np.arange(len(names)), [len(each) for each in rows])

    plane = None
    if "latitude" in fixes and "longitude" in fixes:
        degrees = fixes["latitude"].to_numpy(), fixes["longitude"].to_numpy()
        plane = LocalPlane.about(*degrees)
        x_m, y_m = plane.to_metres(*degrees)
    else:
        x_m, y_m = fixes["x_m"].to_numpy(float, copy=True), fixes["y_m"].to_numpy(float, copy=True)

    rigs = rigs.reindex(names)
    width_m = _per_tow("dredge_width_m", request, names, rigs, _widths_in(fixes, tow, tracks))
    if width_m is None:
        advice = "is needed. Give it here, or as a column of the tracks or of `details`."
        raise BadInput(Problem(advice, "dredge_width_m"))
    ship = Tracks(x_m, y_m, tow, width_m, _clock(log, rows))
    require_movement(ship, names, tracks)
    rigging = Rigging(start, end, _per_tow("layback_m", request, names, rigs, None))
    require_movement(rigging.dredge_path(ship), names, tracks)
    return Experiment(names, ship, fixes, rigging, plane, notes, checks)


def require_movement(tracks: Tracks, names: list[str], source: Stored) -> None:
    if still := [names[tow] for tow in np.flatnonzero(tracks.length_m < 1e-3)]:
        message = f"The ship does not move in {name_tows(still)}. A tow needs two positions."
        raise BadInput(Problem(message, source.where()))


def _seconds(times: pd.Series) -> Floats:
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=np.float64)


def _clock(log: pd.DataFrame, rows: list[Ints]) -> Floats | None:
    """Rising times within each tow, unless the log has none or only one for a whole tow."""
    if "time" not in log:
        return None
    seconds = _seconds(log["time"])
    tows = [spread_ties(seconds[each]) for each in rows]
    return np.concatenate(tows) if all((np.diff(tow) > 0).all() for tow in tows) else None


def _require_times(log: pd.DataFrame, rigs: pd.DataFrame, tracks: Stored, details: Stored) -> None:
    if "start" not in rigs or "end" not in rigs:
        raise BadInput(Problem("Give both the start and the end, or neither.", details.where()))
    if "time" not in log:
        message = "There are no times, so the start and end of fishing cannot be found. Add them."
        raise BadInput(Problem(message, tracks.where()))
    dated = [times.min().year > 1970 for times in (log["time"], rigs["start"])]
    if dated[0] != dated[1]:
        has, lacks = (tracks, details) if dated[0] else (details, tracks)
        message = f"The times have no date, but those of {has.where()} do. Add a date column."
        raise BadInput(Problem(message, lacks.where()))
    ordered = rigs.sort_values("start")
    for before, after in zip(ordered.index, ordered.index[1:], strict=False):
        if ordered["start"][after] < ordered["end"][before]:
            message = f"Tow {after} starts before tow {before} ends. Correct one of the times."
            raise BadInput(Problem(message, details.where("start", int(ordered["row"][after]))))


def _while_fishing(
    log: pd.DataFrame, names: list[str], start: Floats, end: Floats, tracks: Stored, details: Stored
) -> tuple[list[Ints], Floats]:
    """Each tow's rows, with a fix beyond each end to cut at, and the share of it that they span."""
    seconds = _seconds(log["time"])
    by_tow = log.groupby("tow", sort=False).indices if "tow" in log else None
    whole = np.arange(len(log))
    found, covered, empty = [], np.zeros(len(names)), []
    for tow, name in enumerate(names):
        rows = whole if by_tow is None else np.asarray(by_tow[name])
        times = seconds if by_tow is None else seconds[rows]
        low, high = np.searchsorted(times, start[tow]), np.searchsorted(times, end[tow], "right")
        around = np.diff(np.unique(times[max(low - 2, 0) : high + 2]))
        gap = _GAP_INTERVALS * np.quantile(around, 0.5, method="lower") if len(around) else 0
        if 0 < low < len(times) and start[tow] < times[low] <= times[low - 1] + gap:
            low -= 1
        if 0 < high < len(times) and end[tow] > times[high - 1] >= times[high] - gap:
            high += 1
        if high - low < 2 or times[low] == times[high - 1]:
            empty.append(name)
            continue
        found.append(rows[low:high])
        span = min(times[high - 1], end[tow]) - max(times[low], start[tow])
        covered[tow] = span / (end[tow] - start[tow])
    if empty:
        raise BadInput(
            Problem(
                f"{tracks.where()} has no track between the start and end of {name_tows(empty)}. "
                f"It runs from {log['time'].min():%Y-%m-%d %H:%M} to "
                f"{log['time'].max():%Y-%m-%d %H:%M} UTC. Check both files' dates and time zones.",
                details.where(),
            )
        )
    return found, covered


def _check_covered(names: list[str], covered: Floats) -> Check:
    least = float(covered.min())
    if least >= 0.97:
        return Check("fishing_tracked", "pass", least, say("The fixes span the times of fishing."))
    short = name_tows([names[tow] for tow in np.flatnonzero(covered < 0.97)])
    advice = say(
        "The fixes span as little as {least:.0%} of the fishing time of {short}, so the area swept "
        "is too small and density too high. Check the times, the clocks and the log.",
        least=least,
        short=short,
    )
    return Check("fishing_tracked", "warn" if least >= 0.8 else "fail", least, advice)


def _widths_in(fixes: pd.DataFrame, tow: Ints, tracks: Stored) -> Floats | None:
    if "dredge_width_m" not in fixes:
        return None
    widths = fixes["dredge_width_m"].groupby(tow)
    if (differs := fixes["dredge_width_m"] != widths.transform("first")).any():
        where = tracks.where("dredge_width_m", int(fixes["row"][differs].iloc[0]))
        raise BadInput(Problem("The width changes within a tow. Give each tow one.", where))
    return widths.first().to_numpy(float, copy=True)


def _per_tow(
    option: str,
    request: HitMatrixRequest,
    names: list[str],
    rigs: pd.DataFrame,
    in_tracks: Floats | None,
) -> Floats | None:
    """A quantity that may be given in several places, so long as they agree."""
    given = {} if in_tracks is None else {"the tracks": in_tracks}
    if option in rigs:
        given["`details`"] = rigs[option].to_numpy(float, copy=True)
    if option in {field.name for field, _ in request.ListFields()}:
        given["this option"] = np.full(len(names), getattr(request, option))
    if not given:
        return None
    (first_place, first), *others = given.items()
    for place, values in others:
        if (differs := ~np.isclose(values, first, rtol=1e-3)).any():
            tow = int(np.argmax(differs))
            message = (
                f"for tow {names[tow]} it is {first[tow]:g} in {first_place} but {values[tow]:g} "
                f"in {place}. Give it in one place only."
            )
            raise BadInput(Problem(message, option))
    return first
