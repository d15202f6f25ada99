"""Fitted values, residuals that should look like independent standard normals, and their tests."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from shoal.science.arrays import Floats
from shoal.science.biomass.fit import Fit, row_errors
from shoal.science.biomass.kernels import rows as kinds
from shoal.science.biomass.kernels.rows import Rows
from shoal.science.biomass.model import Assessment
from shoal.science.checks import Check
from shoal.science.phrases import say
from shoal.science.verdicts import verdict

_MOST_DRAWS = 4000
_DIFFUSE_SD = 30.0
"""Stands in for a flat prior on a first-year state, on the log scale."""
_SERIES = {
    "biomass_index": say("the biomass index"),
    "live_index": say("the live index"),
    "recruit_index": say("the recruit index"),
    "clappers": say("the clappers"),
    "catch": say("the catch"),
}


class Residual(NamedTuple):
    """One observation. If `below_detection`, `observed` is the limit and there is no residual."""

    series: str
    year: int
    observed: float
    fitted: float
    fitted_lower: float
    fitted_upper: float
    residual: float
    below_detection: bool


def predictive(fit: Fit) -> tuple[list[Residual], list[Check]]:
    """For a posterior: the normal score of each observation in its predictive distribution.

    The predictive check of a series is the chance that a replicate of it would lie farther from
    the model than it does, by the sum of squared normal scores.
    """
    rows = fit.assessment.rows
    errors, sds = row_errors(rows, _thinned(fit))
    scores, heavy = errors / sds, rows["error"] == kinds.STUDENT
    scores[:, heavy] = -np.sign(scores[:, heavy]) * special.ndtri(
        special.stdtr(6, -np.abs(scores[:, heavy]))
    )
    residuals = special.ndtri(np.clip(special.ndtr(scores).mean(axis=0), 1e-15, 1 - 1e-15))
    misses = errors - rows["shift"] * sds**2
    table = _table(fit.assessment, np.median(misses, axis=0), misses, residuals)
    checks = _runs_checks(table)
    for name in fit.assessment.equations.observed:
        used = _rows_of(fit.assessment, name) & (rows["error"] <= kinds.STUDENT)
        if used.any():
            p = float(special.chdtrc(used.sum(), (scores[:, used] ** 2).sum(axis=1)).mean())
            checks.append(_predictive_check(name, p))
    return table, checks


def one_step_ahead(fit: Fit) -> tuple[list[Residual], list[Check]]:
    """For a maximum of the likelihood: each observation against its forecast from earlier ones.

    The model is linearised at the fitted states. An observation that is the first to say anything
    about a state has no forecast, and so no residual.
    """
    assessment, rows = fit.assessment, fit.assessment.rows
    drawn, drawn_sds = row_errors(rows, _thinned(fit))
    # This comes second, so that it leaves the rows holding their slopes at the estimates.
    (errors,), (sds,) = row_errors(rows, np.log(fit.summary.estimate))
    sds = np.where(rows["error"] == kinds.FLAT, _DIFFUSE_SD, sds)
    jacobian = np.zeros((len(rows), len(fit.summary.estimate) + 1))
    np.add.at(jacobian, (np.arange(len(rows))[:, None], rows["parents"]), rows["slopes"])
    jacobian[np.arange(len(rows)), rows["state"]] -= 1
    jacobian, scores = jacobian[:, : assessment.state_count] / sds[:, None], errors / sds

    observed = np.any(
        [_rows_of(assessment, name) for name in assessment.equations.observed], axis=0
    )
    seen = observed & (rows["error"] == kinds.NORMAL)
    # There is one process row for each state, so the process errors determine the states.
    response = np.linalg.solve(jacobian[~observed].T, jacobian[seen].T).T
    # The Cholesky factor of the observations' covariance, found without squaring the diffuse SD.
    root = np.linalg.qr(np.vstack([response.T, np.eye(len(response))])).R.T
    root *= np.sign(np.diag(root))
    innovations = np.linalg.solve(root, scores[seen] - response @ scores[~observed])
    residuals = np.full(len(rows), np.nan)
    residuals[seen] = np.where(np.diag(root) * sds[seen] < _DIFFUSE_SD / 5, innovations, np.nan)

    misses = errors - rows["shift"] * sds**2
    table = _table(assessment, misses, drawn - rows["shift"] * drawn_sds**2, residuals)
    return table, _runs_checks(table)


def runs_test(residuals: Floats) -> float:
    """The exact chance of so few runs of one sign, were the signs in random order."""
    signs = residuals > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return min(1.0, 2.0 ** (1 - len(signs)))

    def splits(count: int, runs: int) -> int:
        return math.comb(count - 1, runs - 1)

    orders = sum(
        splits(above, runs // 2) * splits(below, runs - runs // 2)
        + splits(below, runs // 2) * splits(above, runs - runs // 2)
        for runs in range(2, 2 + int((signs[1:] != signs[:-1]).sum()))
    )
    return orders / math.comb(above + below, above)


def _thinned(fit: Fit) -> Floats:
    draws = fit.log_draws.reshape(-1, fit.log_draws.shape[-1])
    return draws[:: -(-len(draws) // _MOST_DRAWS)]


def _rows_of(assessment: Assessment, equation: str) -> Rows:
    return assessment.rows["equation"] == assessment.equations.names.index(equation)


def _table(
    assessment: Assessment, miss: Floats, drawn: Floats, residuals: Floats
) -> list[Residual]:
    """A miss is log observed less log fitted."""
    low, high = np.quantile(drawn, [0.025, 0.975], axis=0)
    table = []
    for name, observed in assessment.equations.observed.items():
        for row in np.flatnonzero(_rows_of(assessment, name)):
            place = assessment.rows["year"][row]
            value, below = observed.values[place], bool(observed.below[place])
            fitted, lower, upper = value * np.exp([-miss[row], -high[row], -low[row]])
            year, residual = (
                int(assessment.series.years[place]),
                np.nan if below else residuals[row],
            )
            table.append(Residual(name, year, value, fitted, lower, upper, residual, below))
    return table


def _runs_checks(table: list[Residual]) -> list[Check]:
    checks = []
    for name in dict.fromkeys(row.series for row in table):
        residuals = np.array([row.residual for row in table if row.series == name])
        p, series = runs_test(residuals[np.isfinite(residuals)]), _SERIES[name]
        if p >= 0.05:
            found = say(
                "The residuals of {series} show no pattern in time (p = {p:.2g}).",
                series=series,
                p=p,
            )
            checks.append(Check(f"runs_{name}", "pass", p, found))
        else:
            advice = say(
                "The residuals of {series} stay on one side for years at a time (p = {p:.2g}), so "
                "intervals may be too narrow. Look for a change in the survey or the stock.",
                series=series,
                p=p,
            )
            checks.append(Check(f"runs_{name}", "warn", p, advice))
    return checks


def _predictive_check(name: str, p: float) -> Check:
    found = say(
        "{p:.0%} of replicates of {series} lie farther from the model.", p=p, series=_SERIES[name]
    )
    advice = say("The real data fit too badly. Look for outliers, or widen the error's prior.")
    return verdict(f"predictive_{name}", p >= 0.025, p, found, advice)
