"""Leslie's and DeLury's estimates, for a closed stock that mixes between periods.

    Leslie: C / E = q (N - K)            K is the catch before the period
    DeLury: log(C / E) = log(q N) - q F  F is the effort before the period

Ricker's correction counts half the period's own catch or effort as before it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from shoal.science import regression
from shoal.science.arrays import Floats
from shoal.science.checks import Check
from shoal.science.errors import BadInput
from shoal.science.phrases import joined, say

Row = tuple[float, float, float, float]
"""An estimate, its standard error and its 95% limits."""

_FEWEST_PERIODS = 3


@dataclass(frozen=True)
class Removal:
    abundance: Row
    q: Row
    before: Floats
    """The catch (Leslie) or effort (DeLury) before each period."""
    fitted: Floats
    """The catch rate on the fitted line."""
    r_squared: float
    checks: list[Check]


@dataclass(frozen=True)
class _Line:
    intercept: float
    q: float
    """Minus the slope."""
    covariance: Floats
    t_95: float

    @property
    def q_row(self) -> Row:
        se = float(np.sqrt(self.covariance[1, 1]))
        return self.q, se, max(self.q - self.t_95 * se, 0.0), self.q + self.t_95 * se

    def se_of(self, by_intercept: float, by_q: float) -> float:
        gradient = np.array([by_intercept, by_q])
        return float(np.sqrt(max(gradient @ self.covariance @ gradient, 0)))


def leslie(catch: Floats, effort: Floats, ricker: bool = False) -> Removal:
    """Least squares on catch rate. Every effort must be above zero."""
    before, rate = _before(catch, catch, ricker), catch / effort
    line = _fit_line(before, rate)
    abundance = line.intercept / line.q
    se = line.se_of(1, -abundance) / line.q

    # Fieller's limits: the abundances N at which intercept - q N is not significantly from zero.
    (aa, aq), (_, qq) = line.t_95**2 * line.covariance
    a, b, c = line.q**2 - qq, line.intercept * line.q - aq, line.intercept**2 - aa
    root = np.sqrt(max(b * b - a * c, 0))
    lower = c / (b + root) if c > 0 else 0.0
    upper = (b + root) / a if a > 0 else np.inf
    fitted = line.intercept - line.q * before
    return _removal((abundance, se, lower, upper), line, before, rate, fitted, catch)


def delury(catch: Floats, effort: Floats, ricker: bool = False) -> Removal:
    """Least squares on log catch rate or, if a catch is zero, the same curve by quasi-Poisson."""
    before, rate = _before(effort, catch, ricker), catch / effort
    line = _fit_line(before, np.log(rate)) if catch.all() else _fit_curve(before, catch, effort)
    abundance = np.exp(line.intercept) / line.q
    se = abundance * line.se_of(1, -1 / line.q)

    # The least and greatest abundance on the ellipse that gives each coefficient its own limits.
    angle = np.linspace(0, 2 * np.pi, 3600)
    values, vectors = np.linalg.eigh(line.covariance)
    axes = line.t_95 * vectors * np.sqrt(np.maximum(values, 0))
    shift_intercept, shift_q = axes @ [np.cos(angle), np.sin(angle)]
    q = line.q + shift_q
    edge = np.exp(line.intercept + shift_intercept[q > 0]) / q[q > 0]
    limits = edge.min(), edge.max() if (q > 0).all() else np.inf
    fitted = np.exp(line.intercept - line.q * before)
    return _removal((abundance, se, *limits), line, before, rate, fitted, catch)


def _before(amounts: Floats, catch: Floats, ricker: bool) -> Floats:
    if len(catch) < _FEWEST_PERIODS:
        raise BadInput(f"There are {len(catch)} periods with effort, and a fit needs three.")
    if np.count_nonzero(catch) < 2:
        raise BadInput("Fewer than two periods have any catch, so its fall cannot be measured.")
    return np.cumsum(amounts) - amounts * (0.5 if ricker else 1.0)


def _fit_line(x: Floats, y: Floats) -> _Line:
    spread = ((x - x.mean()) ** 2).sum()
    q = -((x - x.mean()) @ (y - y.mean())) / spread
    intercept = y.mean() + q * x.mean()
    _require_decline(q * np.ptp(x) / (np.abs(y).max() + 1e-300))
    variance = ((y - intercept + q * x) ** 2).sum() / (len(x) - 2)
    covariance = variance / spread * np.array([[(x**2).mean(), x.mean()], [x.mean(), 1]])
    return _Line(intercept, q, covariance, stdtrit(len(x) - 2, 0.975))


def _fit_curve(x: Floats, catch: Floats, effort: Floats) -> _Line:
    scale = np.array([1, x.max()])
    design = np.column_stack([np.ones(len(x)), -x]) / scale
    fit = regression.poisson(catch, design, effort)
    _require_decline(fit.coefficients[1])
    intercept, q = fit.coefficients / scale
    covariance = fit.squares / (len(x) - 2) * fit.unscaled_covariance / np.outer(scale, scale)
    return _Line(intercept, q, covariance, stdtrit(len(x) - 2, 0.975))


def _require_decline(relative_fall: float) -> None:
    if not relative_fall > 1e-9:
        raise BadInput(
            "The catch rate does not fall as the stock is fished, so abundance cannot be "
            "estimated. Check the order of the periods, and leave out early ones in which "
            "catchability was still rising."
        )


def _removal(
    abundance: Row, line: _Line, before: Floats, rate: Floats, fitted: Floats, catch: Floats
) -> Removal:
    r_squared = 1 - ((rate - fitted) ** 2).sum() / ((rate - rate.mean()) ** 2).sum()
    checks = [_check_decline(line), _check_removed(abundance, float(catch.sum()))]
    return Removal(abundance, line.q_row, before, fitted, r_squared, checks)


def _check_decline(line: _Line) -> Check:
    q, se, lower, _ = line.q_row
    if lower > 0:
        return Check("depletion_seen", "pass", se / q, say("The catch rate clearly falls."))
    advice = say(
        "The fall in catch rate is within its error, so abundance has no upper limit. Fish for "
        "more periods, or take more of the stock."
    )
    return Check("depletion_seen", "fail", se / q, advice)


def _check_removed(abundance: Row, total: float) -> Check:
    share = total / abundance[0]
    found = say("The catch was {share:.0%} of the estimated abundance.", share=share)
    if share > 1 + 1e-9:
        advice = say("Abundance is at least the catch. Catchability may have fallen.")
        impossible = total > 1.05 * abundance[3]
        advice = joined([found, advice])
        return Check("share_removed", "fail" if impossible else "warn", share, advice)
    if share < 0.3:
        advice = say("The estimate extrapolates far beyond the data; aim to take 30% or more.")
        return Check("share_removed", "warn", share, joined([found, advice]))
    return Check("share_removed", "pass", share, found)
