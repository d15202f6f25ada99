"""What is wrong with an experiment's fixes, and what was done about it."""

import numpy as np
import pandas as pd

from shoal.science.checks import Check
from shoal.science.depletion.hit_estimate import HitEstimate
from shoal.science.depletion.jumps import KNOT_M_S, Jumps
from shoal.science.depletion.tracks import Tracks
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
        return Check("gps_jumps", "pass", 0, "No step between fixes is impossibly fast.")
    remaining = jumps.isolated & ~table["stray_removed"].to_numpy()
    shown = table[remaining] if remaining.any() else table[jumps.isolated]
    shown = shown if len(shown) else table
    found = "; ".join(
        f"tow {jump.tow} at {jump.time} UTC ({jump.speed_knots:,.0f} knots, row {jump.row})"
        for jump in shown.head(6).itertuples()
    )
    found = f"GPS jumps: {found}" + ("." if len(table) == len(shown[:6]) else ", and see `jumps`.")
    if remaining.any():
        remedy = "Correct or delete those fixes"
        if not mend and jumps.returns.any():
            remedy += ', or let smoothing = "auto" leave out the strays'
        advice = f"{found} They add ground that was never swept. {remedy}."
        return Check("gps_jumps", "fail", len(table), advice)
    if jumps.isolated.any():
        advice = f"Stray fixes were left out ({jumps.stray.sum()}), and the gaps bridged."
    else:
        advice = (
            "Most steps are nearly as fast. Check the times and the units, or raise "
            "max_speed_knots; if it is position error, the tracks need smoothing."
        )
    return Check("gps_jumps", "warn", len(table), f"{found} {advice}")


def check_steps(experiment: Experiment) -> Check:
    """Without times a jump looks like a gap, and with them a gap still hides the track."""
    ship = experiment.ship
    longest = int(np.argmax(ship.step_m))
    ratio = ship.step_m[longest] / np.quantile(ship.step_m[ship.step_m > 0], 0.75)
    if ratio <= _LONG_STEP:
        return Check("long_steps", "pass", ratio, "No step is far longer than the others.")
    advice = (
        f"Tow {experiment.names[ship.tow[longest]]} moves {ship.step_m[longest]:,.0f} m in one "
        f"step, to row {experiment.fixes['row'].iloc[longest + 1]}. It is taken as fished in a "
        "straight line; if it is a GPS jump, delete the stray fixes."
    )
    return Check("long_steps", "warn", ratio, advice)


def check_extent(path: Tracks) -> Check:
    extent_m = float(np.hypot(np.ptp(path.x_m), np.ptp(path.y_m)))
    found = f"The tracks span {extent_m:,.0f} m."
    if extent_m <= _WIDEST_SITE_M:
        return Check("one_site", "pass", extent_m, found)
    advice = f"{found} Look for a stray fix or a lost sign, and give each site its own file."
    return Check("one_site", "fail", extent_m, advice)


def check_weaving(path: Tracks, smoothed: bool) -> Check:
    """Position error that is still in the tracks, whether or not smoothing was tried."""
    points = path.x_m + 1j * path.y_m
    apart = path.tow[2:] == path.tow[:-2]
    direct_m = np.abs(points[2:] - points[:-2])[apart].sum()
    added = (path.step_m[1:] + path.step_m[:-1])[apart].sum() / direct_m - 1 if direct_m else 0.0
    if added <= _WEAVING:
        return Check("weaving", "pass", added, "The tracks do not weave from fix to fix.")
    remedy = "Smoothing took it for steering; compare the map with what the ship did."
    advice = (
        f"Weaving from fix to fix adds {added:.0%} to the tracks. If it is position error, density "
        f"will be too low. {remedy if smoothed else 'Use the default smoothing to remove it.'}"
    )
    return Check("weaving", "warn", added, advice)


def check_position_error(hits: HitEstimate, width_m: float) -> list[Check]:
    smoothed, checks = hits.smoothed, []
    doubt_m = smoothed.scatter.error_sd_m if smoothed.scatter else 0.0
    if doubt_m > width_m:
        advice = (
            f"Random position error, about {doubt_m:.1f} m, is more than the dredge's width, so "
            "which ground was swept twice is poorly known. The intervals of a fit allow for it."
        )
        checks.append(Check("position_error", "warn", doubt_m, advice))
    else:
        found = "Random position error is less than the dredge's width."
        checks.append(Check("position_error", "pass", doubt_m, found))
    if wave := smoothed.slow_wave:
        advice = (
            f"Every tow has the same slow wave, of {wave.amplitude_m:.1f} m every "
            f"{2 * np.pi / wave.radians_per_fix:.0f} fixes. A ship could have steered it, so it "
            'was left in. If it is position error, set smoothing = "strong".'
        )
        checks.append(Check("slow_wave", "warn", wave.amplitude_m, advice))
    return checks
