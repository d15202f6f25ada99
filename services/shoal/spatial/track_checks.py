"""What is wrong with an experiment's fixes, and what was done about it."""

from typing import Any

import numpy as np
import pandas as pd

from shoal.science.checks import Check
from shoal.science.depletion.hit_estimate import HitEstimate
from shoal.science.depletion.jumps import KNOT_M_S, Jumps
from shoal.science.depletion.tracks import Tracks
from shoal.science.phrases import Phrase, joined, say
from shoal.spatial.tows import Experiment

_LONG_STEP = 20
_WEAVING = 0.03
_WIDEST_SITE_M = 100_000


def jump_table(experiment: Experiment, jumps: Jumps, mend: bool) -> pd.DataFrame:
    """One row for each impossible step, under the time and row of the fix at which it lands."""
    landing = experiment.fixes.iloc[jumps.step + 1]
    return pd.DataFrame(
        {
            "tow": np.array(experiment.names)[experiment.ship.tow[jumps.step]],
            "time": landing["time"].dt.strftime("%Y-%m-%d %H:%M:%S").to_numpy(),
            "row": landing["row"].to_numpy(),
            "distance_m": experiment.ship.step_m[jumps.step],
            "speed_knots": jumps.speed_m_s / KNOT_M_S,
            "stray_removed": jumps.returns & mend,
        }
    )


def check_jumps(table: pd.DataFrame, jumps: Jumps, mend: bool) -> Check:
    if table.empty:
        return Check("gps_jumps", "pass", 0, say("No step between fixes is impossibly fast."))
    remaining = jumps.isolated & ~table["stray_removed"].to_numpy()
    shown = table[remaining] if remaining.any() else table[jumps.isolated]
    shown = shown if len(shown) else table
    steps = joined(map(_jump, shown.head(6).itertuples()), "; ")
    found = say("GPS jumps: {steps}.", steps=steps)
    if len(table) > len(shown[:6]):
        found = say("GPS jumps: {steps}, and see `jumps`.", steps=steps)
    if remaining.any():
        harm = say("They add ground that was never swept.")
        remedy = say("Correct or delete those fixes.")
        if not mend and jumps.returns.any():
            remedy = say(
                'Correct or delete those fixes, or let smoothing = "auto" leave out the strays.'
            )
        return Check("gps_jumps", "fail", len(table), joined([found, harm, remedy]))
    if jumps.isolated.any():
        advice = say(
            "Stray fixes were left out ({count}), and the gaps bridged.", count=jumps.stray.sum()
        )
    else:
        advice = say(
            "Most steps are nearly as fast. Check the times and the units, or raise "
            "max_speed_knots; if it is position error, the tracks need smoothing."
        )
    return Check("gps_jumps", "warn", len(table), joined([found, advice]))


def _jump(jump: Any) -> Phrase:
    return say(
        "tow {tow} at {time} UTC ({knots:,.0f} knots, row {row})",
        tow=jump.tow,
        time=jump.time,
        knots=jump.speed_knots,
        row=jump.row,
    )


def check_steps(experiment: Experiment) -> Check:
    """Without times a jump looks like a gap, and with them a gap still hides the track."""
    ship = experiment.ship
    longest = int(np.argmax(ship.step_m))
    ratio = ship.step_m[longest] / np.quantile(ship.step_m[ship.step_m > 0], 0.75)
    if ratio <= _LONG_STEP:
        return Check("long_steps", "pass", ratio, say("No step is far longer than the others."))
    advice = say(
        "Tow {tow} moves {step_m:,.0f} m in one step, to row {row}. It is taken as fished in a "
        "straight line; if it is a GPS jump, delete the stray fixes.",
        tow=experiment.names[ship.tow[longest]],
        step_m=ship.step_m[longest],
        row=experiment.fixes["row"].iloc[longest + 1],
    )
    return Check("long_steps", "warn", ratio, advice)


def check_extent(path: Tracks) -> Check:
    extent_m = float(np.hypot(np.ptp(path.x_m), np.ptp(path.y_m)))
    found = say("The tracks span {extent_m:,.0f} m.", extent_m=extent_m)
    if extent_m <= _WIDEST_SITE_M:
        return Check("one_site", "pass", extent_m, found)
    advice = say("Look for a stray fix or a lost sign, and give each site its own file.")
    return Check("one_site", "fail", extent_m, joined([found, advice]))


def check_weaving(path: Tracks, smoothed: bool) -> Check:
    """Position error that is still in the tracks, whether or not smoothing was tried."""
    points = path.x_m + 1j * path.y_m
    apart = path.tow[2:] == path.tow[:-2]
    direct_m = np.abs(points[2:] - points[:-2])[apart].sum()
    added = (path.step_m[1:] + path.step_m[:-1])[apart].sum() / direct_m - 1 if direct_m else 0.0
    if added <= _WEAVING:
        return Check("weaving", "pass", added, say("The tracks do not weave from fix to fix."))
    found = say(
        "Weaving from fix to fix adds {added:.0%} to the tracks. If it is position error, density "
        "will be too low.",
        added=added,
    )
    remedy = say("Use the default smoothing to remove it.")
    if smoothed:
        remedy = say("Smoothing took it for steering; compare the map with what the ship did.")
    return Check("weaving", "warn", added, joined([found, remedy]))


def check_position_error(hits: HitEstimate, width_m: float) -> list[Check]:
    smoothed, checks = hits.smoothed, []
    doubt_m = smoothed.scatter.error_sd_m if smoothed.scatter else 0.0
    if doubt_m > width_m:
        advice = say(
            "Random position error, about {doubt_m:.1f} m, is more than the dredge's width, so "
            "which ground was swept twice is poorly known. The intervals of a fit allow for it.",
            doubt_m=doubt_m,
        )
        checks.append(Check("position_error", "warn", doubt_m, advice))
    else:
        found = say("Random position error is less than the dredge's width.")
        checks.append(Check("position_error", "pass", doubt_m, found))
    if wave := smoothed.slow_wave:
        advice = say(
            "Every tow has the same slow wave, of {amplitude_m:.1f} m every {period:.0f} fixes. A "
            "ship could have steered it, so it was left in. If it is position error, set smoothing "
            '= "strong".',
            amplitude_m=wave.amplitude_m,
            period=2 * np.pi / wave.radians_per_fix,
        )
        checks.append(Check("slow_wave", "warn", wave.amplitude_m, advice))
    return checks
