"""A Patch fit, as tables, checks and notes."""

import numpy as np
import pandas as pd

from shoal.fitting.patch_inputs import PatchInputs
from shoal.runtime.results import Result, statistics
from shoal.science.checks import Check
from shoal.science.depletion import patch_checks
from shoal.science.depletion.likelihood import MOST_DISPERSION
from shoal.science.depletion.patch import PARAMETERS, Interval, Patch, intervals_in_doubt
from shoal.science.depletion.setup_tows import survey_efficiency
from shoal.science.phrases import joined, say
from shoal.science.progress import Progress

_COLUMNS = ["parameter", "estimate", "se", "lower", "upper"]
_SURFACE_POINTS = 41


def fit_patch(inputs: PatchInputs, progress: Progress) -> Result:
    patch, doubt, notes = inputs.patch, inputs.doubt, list(inputs.notes)
    patch.require_information()
    progress("profiling", 0, 0)
    plain = [patch.interval(parameter) for parameter in PARAMETERS]
    density, efficiency = intervals_in_doubt(patch, doubt)
    limits = [density, efficiency, plain[2]]
    errors = patch.standard_errors() * [
        _widening(*pair) for pair in zip(plain, limits, strict=True)
    ]
    rows = [
        (name, estimate, se, *interval)
        for name, estimate, se, interval in zip(
            PARAMETERS, patch.best[1:], errors, limits, strict=True
        )
    ]
    checks = patch_checks.check_fit(patch, density, efficiency)

    if inputs.setup_tows is not None:
        catch, area = (
            inputs.setup_tows[name].to_numpy(float) for name in ("catch", "area_swept_m2")
        )
        survey = survey_efficiency(catch, area, patch.best, density, errors[0])
        rows.append(("survey_efficiency", *survey))
        checks.append(_check_survey(survey.estimate))
    parameters = pd.DataFrame(rows, columns=_COLUMNS)
    if not np.isfinite(density.upper):
        # The peak is on a ridge that runs to infinite density, so only the limits mean anything.
        parameters.loc[parameters["parameter"] != "dispersion", ["estimate", "se"]] = np.nan
        parameters.loc[parameters["parameter"] == "efficiency", "lower"] = 0.0

    tables = {
        "parameters": parameters,
        "statistics": statistics(
            negative_log_likelihood=patch.best.negative_log_likelihood,
            aic=2 * patch.best.negative_log_likelihood + 2 * len(PARAMETERS),
            tows=len(patch.catch),
            catch=patch.catch.sum(),
        ),
        "residuals": _residuals(inputs.tows, patch),
        "likelihood_surface": _surface(patch, density, efficiency),
    }
    if inputs.recorded:
        unsmoothed = Patch(patch.catch, inputs.recorded)
        checks.append(patch_checks.check_smoothing(patch, inputs.recorded))
        notes.append(
            say(
                "Without smoothing, density would be {density:.3g} and efficiency "
                "{efficiency:.2f}.",
                density=unsmoothed.best.density,
                efficiency=unsmoothed.best.efficiency,
            )
        )
    if inputs.smoothed:
        tables["smoothing"] = _with_and_without(inputs, density, efficiency)
    if doubt.straightened:
        checks.append(patch_checks.check_slow_wave(patch, doubt.straightened))
    if doubt.draws:
        notes.append(say("The intervals include the position error that smoothing cannot remove."))
    if patch.best.dispersion >= MOST_DISPERSION:
        notes.append(
            say("Dispersion is at its cap of 50: the catches scatter little about the model.")
        )
    return Result(tables, checks, notes)


def _widening(plain: Interval, widened: Interval) -> float:
    if plain == widened or not np.isfinite(widened.upper):
        return 1.0
    return float(np.log(widened.upper / widened.lower) / np.log(plain.upper / plain.lower))


def _residuals(tows: list[str], patch: Patch) -> pd.DataFrame:
    expected = patch.expected(patch.best.density, patch.best.efficiency)
    return pd.DataFrame(
        {"tow": tows, "catch": patch.catch, "expected": expected, "residual": patch.residuals()}
    )


def _surface(patch: Patch, density: Interval, efficiency: Interval) -> pd.DataFrame:
    """Out to twice the arms of the intervals, which holds the joint 95% region."""
    best = patch.best
    low = density.lower * max(density.lower / best.density, 0.3)
    high = min(density.upper**2 / best.density, 30 * density.lower)
    densities = np.geomspace(low, high, _SURFACE_POINTS)
    efficiencies = np.linspace(
        max(2 * efficiency.lower - best.efficiency, min(0.01, efficiency.upper / 10)),
        min(2 * efficiency.upper - best.efficiency, patch.most_efficiency),
        _SURFACE_POINTS,
    )
    grid = pd.MultiIndex.from_product([densities, efficiencies], names=["density", "efficiency"])
    drop = patch.surface(densities, efficiencies).ravel()
    return pd.DataFrame({"log_likelihood_drop": drop}, grid).reset_index()


def _with_and_without(inputs: PatchInputs, density: Interval, efficiency: Interval) -> pd.DataFrame:
    patch = inputs.patch
    others = {"recorded": inputs.recorded or patch.hits, "straightened": inputs.doubt.straightened}
    fits = {"smoothed": (patch, density, efficiency)}
    for name, hits in others.items():
        if hits:
            other = Patch(patch.catch, hits)
            fits[name] = other, other.interval("density"), other.interval("efficiency")
    rows = [
        (name, fit.best.density, *d, fit.best.efficiency, *e, fit.best.negative_log_likelihood)
        for name, (fit, d, e) in fits.items()
    ]
    columns = [f"{name}{part}" for name in PARAMETERS[:2] for part in ("", "_lower", "_upper")]
    return pd.DataFrame(rows, columns=["tracks", *columns, "negative_log_likelihood"])


def _check_survey(efficiency: float) -> Check:
    if 0 < efficiency <= 1:
        return Check("survey_efficiency", "pass", efficiency, say("It is between 0 and 1."))
    found = say("The set-up tows caught more than the site's density allows.")
    if efficiency == 0:
        found = say("The set-up tows caught nothing.")
    remedy = say("Check their area swept, and that they were on like ground.")
    return Check("survey_efficiency", "warn", efficiency, joined([found, remedy]))
