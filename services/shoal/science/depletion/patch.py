"""The Patch model of Rago et al. (2006), fitted by maximum likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, ndtri, xlogy

from shoal.science.arrays import Floats
from shoal.science.depletion.hit_estimate import Doubt
from shoal.science.depletion.hit_matrix import HitMatrix
from shoal.science.depletion.likelihood import (
    FREE,
    LEAST_DISPERSION,
    LEAST_EFFICIENCY,
    MOST_DISPERSION,
    effective_area,
    maximise,
    negative_log_likelihood,
)
from shoal.science.errors import BadInput

PARAMETERS = ("density", "efficiency", "dispersion")
FEWEST_TOWS = 4
DROP_95 = float(chdtri(1, 0.05)) / 2
"""How far the log likelihood falls at the limits of a 95% interval."""
Z_95 = float(ndtri(0.975))


class Estimate(NamedTuple):
    negative_log_likelihood: float
    density: float
    efficiency: float
    dispersion: float


class Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True)
class Patch:
    """One experiment's catches, in numbers, and its hit matrix."""

    catch: Floats
    hits: HitMatrix

    def require_information(self) -> None:
        """Refuse an experiment that no fit could make sense of."""
        if len(self.catch) < FEWEST_TOWS:
            raise BadInput(
                f"There are {len(self.catch)} tows. The Patch model has three parameters, and "
                f"needs at least {FEWEST_TOWS} tows."
            )
        if not self.catch.any():
            raise BadInput("Every catch is zero, so there is no depletion to measure.")
        if self.hits.overlap == 0:
            raise BadInput(
                "No tow crosses ground that another swept, so density cannot be told from "
                "efficiency. Check the positions, their units and the dredge width."
            )

    @cached_property
    def _areas(self) -> Floats:
        depth = np.flatnonzero(self.hits.shares.any(axis=0))[-1] + 1
        return self.hits.shares[:, :depth] * self.hits.area_swept_m2[:, None]

    @property
    def most_efficiency(self) -> float:
        """Under 1 only for cells narrower than the dredge, which cannot lose more than all."""
        return min(1.0, 1 / self.hits.gamma)

    def holding(
        self, density: float = FREE, efficiency: float = FREE, dispersion: float = FREE
    ) -> Estimate:
        """The best fit with some parameters held."""
        catch = np.asarray(self.catch, dtype=float)
        held = float(density), float(efficiency), float(dispersion)
        return Estimate(*maximise(catch, self._areas, self.hits.gamma, *held))

    @cached_property
    def best(self) -> Estimate:
        return self.holding()

    def expected(self, density: float, efficiency: float) -> Floats:
        return density * effective_area(self._areas, self.hits.gamma, efficiency)

    def residuals(self) -> Floats:
        """Deviance residuals, which are about standard normal if the model holds."""
        catch, k = self.catch, self.best.dispersion
        mean = self.expected(self.best.density, self.best.efficiency)
        half = xlogy(catch, catch / mean) - (catch + k) * np.log((catch + k) / (mean + k))
        return np.asarray(np.sign(catch - mean) * np.sqrt(2 * np.maximum(half, 0)))

    def interval(self, parameter: str) -> Interval:
        """The 95% profile-likelihood interval, cut off at the parameter's bounds.

        Density has no bound of its own: its upper limit is infinite if efficiency could be zero.
        """
        estimate = getattr(self.best, parameter)
        low, high = {
            "density": (estimate * 1e-6, estimate * 1e6),
            "efficiency": (LEAST_EFFICIENCY * self.most_efficiency, self.most_efficiency),
            "dispersion": (LEAST_DISPERSION, MOST_DISPERSION),
        }[parameter]

        def excess(log_value: float) -> float:
            fit = self.holding(**{parameter: min(np.exp(log_value), high)})
            return fit.negative_log_likelihood - self.best.negative_log_likelihood - DROP_95

        def limit(bound: float) -> float:
            if excess(np.log(bound)) <= 0:
                return bound
            return float(np.exp(brentq(excess, np.log(estimate), np.log(bound), xtol=1e-6)))

        if parameter == "density" and self.evidence_of_depletion <= DROP_95:
            lowest = self.holding(efficiency=self.most_efficiency).density
            return Interval(limit(min(low, lowest / 1e3)), np.inf)
        return Interval(limit(low), limit(high))

    @cached_property
    def evidence_of_depletion(self) -> float:
        """The log likelihood ratio against a dredge that removes next to nothing."""
        none = self.holding(efficiency=LEAST_EFFICIENCY * self.most_efficiency)
        return none.negative_log_likelihood - self.best.negative_log_likelihood

    @property
    def efficiency_on_bound(self) -> bool:
        share = self.best.efficiency / self.most_efficiency
        return not 1.01 * LEAST_EFFICIENCY < share < 1 - 1e-4

    def standard_errors(self) -> Floats:
        """From the curvature of the likelihood; NaN where an estimate is on a bound."""
        errors = np.full(3, np.nan)
        if self.efficiency_on_bound:
            return errors
        centre = np.array(self.best[1:])
        free = 3 if self.best.dispersion < MOST_DISPERSION else 2
        steps = 1e-3 * np.diag(centre)[:free]
        steps[1, 1] = min(steps[1, 1], (self.most_efficiency - centre[1]) / 2)
        catch = np.asarray(self.catch, dtype=float)

        def at(step: Floats) -> float:
            density, efficiency, k = centre + step
            return negative_log_likelihood(catch, self.expected(density, efficiency), k)

        curvature = np.array(
            [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
        )
        if np.linalg.eigvalsh(curvature).min() > 0:
            errors[:free] = np.diag(steps) * np.sqrt(np.diag(np.linalg.inv(curvature / 4)))
        return errors

    def surface(self, density: Floats, efficiency: Floats) -> Floats:
        """The fall in log likelihood at [density, efficiency], with dispersion at its best."""
        values = [[self.holding(d, e)[0] for e in efficiency] for d in density]
        return np.asarray(np.maximum(np.array(values) - self.best.negative_log_likelihood, 0))


def intervals_in_doubt(patch: Patch, doubt: Doubt) -> tuple[Interval, Interval]:
    """Intervals for density and efficiency that allow for what is not known of the tracks.

    The spread of estimates over drawn tracks is added to each arm in quadrature, on the log
    scale. If a slow wave may be error, the interval takes in that of the tracks without it,
    unless the catches rule those out.
    """
    drawn = [Patch(patch.catch, hits).best for hits in doubt.draws]
    other = doubt.straightened and Patch(patch.catch, doubt.straightened)
    intervals = []
    for parameter, most in (("density", np.inf), ("efficiency", patch.most_efficiency)):
        estimate, (lower, upper) = getattr(patch.best, parameter), patch.interval(parameter)
        if drawn:
            # Quartiles, because one draw that ends on a bound would swamp a variance.
            low, high = np.quantile(
                np.log([getattr(fit, parameter) for fit in drawn]), [0.25, 0.75]
            )
            spread = Z_95 * (high - low) / 1.349
            lower = estimate * np.exp(-np.hypot(np.log(estimate / lower), spread))
            upper = min(estimate * np.exp(np.hypot(np.log(upper / estimate), spread)), most)
        if other and not ruled_out(other, patch):
            limits = other.interval(parameter)
            lower, upper = min(lower, limits.lower), max(upper, limits.upper)
        intervals.append(Interval(float(lower), float(upper)))
    return intervals[0], intervals[1]


def ruled_out(tracks: Patch, by: Patch) -> bool:
    """Whether the catches are at least 50 times as likely under the other reading of the fixes."""
    return bool(tracks.best[0] - by.best[0] > np.log(50))
