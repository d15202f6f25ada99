"""The Laplace-approximated likelihood of an assessment, and the search for its maximum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.biomass.kernels import banded, laplace
from shoal.science.biomass.kernels.laplace import LINEAR_UNIT
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.priors import may_vanish, pack

_MOST_STEPS = 200
_TOLERANCE = 1e-8
"""The search ends when Newton's method expects the objective to fall by less than this."""


@dataclass(frozen=True)
class Point:
    """The likelihood at parameters `y`, which are on the scales of the search.

    `x` holds the logarithms of the states at their mode, then those of the parameters.
    `movements[j]` is the derivative of the states by parameter j. `factor` and `variances`
    describe the states' uncertainty given the parameters.
    """

    y: Floats
    x: Floats
    negative_log_likelihood: float
    penalty: float
    gradient: Floats
    hessian: Floats
    movements: Floats
    factor: Floats
    variances: Floats

    @property
    def objective(self) -> float:
        """What the search minimises; infinite where the approximation does not exist."""
        total = self.negative_log_likelihood + self.penalty
        return math.inf if math.isnan(total) else total


class Likelihood:
    """The likelihood, times the density of the logarithm of any parameter that has a prior.

    A uniform prior only sets bounds. With `avoid_boundary`, each parameter that can run to zero
    and has no prior multiplies the likelihood by its own value (Chung et al. 2013).
    """

    def __init__(self, assessment: Assessment, avoid_boundary: bool = False) -> None:
        self.assessment = assessment
        self.avoid_boundary = avoid_boundary
        names = assessment.parameters
        priors = {name: assessment.priors[name] for name in names}
        # These are searched on their own scale. On a log scale the likelihood flattens towards
        # zero, and a search neither arrives there nor finds its way back.
        self.linear = np.array([may_vanish(name) for name in names])
        self._priors = pack(priors)
        limits = []
        for index, (name, prior) in enumerate(priors.items()):
            if prior.family in ("flat", "uniform", "fixed"):
                pushed = avoid_boundary and self.linear[index] and not prior.fixed
                self._priors["weights"][index, 0] = pushed
            (lower, upper), usual = prior.support, assessment.model.parameters[name].support
            lower = lower or min(usual[0], upper / 10)
            upper = upper if upper < math.inf else max(usual[1], 10 * lower)
            # A beta density may be infinite or zero at 1.
            limits.append((lower, min(upper, 1 - 1e-6) if prior.family == "beta" else upper))
        self.lower, self.upper = (self.to_search(side) for side in np.array(limits).T)
        self.fixed: Bools = self.lower == self.upper

    def to_search(self, values: Floats) -> Floats:
        return np.where(self.linear, values / LINEAR_UNIT, np.log(values))

    def from_search(self, y: Floats) -> Floats:
        return np.where(self.linear, y * LINEAR_UNIT, np.exp(np.where(self.linear, 0.0, y)))

    def start(self, guess: Mapping[str, float] | None = None) -> tuple[Floats, Floats]:
        """Parameters `y` within their bounds, and states `x` that roughly suit them."""
        assessment, data = self.assessment, self.assessment.data
        values = {**assessment.model.start(data), **(guess or {})}
        y = self.to_search(np.array([values[name] for name in assessment.parameters]))
        y = np.clip(y, self.lower, self.upper)
        return y, np.r_[assessment.guess(np.log(self.from_search(y))), 0.0]

    def at(self, y: Floats, x: Floats, curved: Bools | None = None) -> Point:
        """Evaluate, from a guess `x` at the states, with the Hessian by the `curved` parameters."""
        size, count, x = len(y), self.assessment.state_count, x.copy()
        gradients, movements = np.zeros((size + 1, size)), np.zeros((size, count))
        factor, variances = np.empty((count, banded.WIDTH)), np.empty(count)
        nll, penalty = laplace.approximate(
            self.assessment.rows,
            self._priors,
            self.linear,
            y,
            np.zeros(size, dtype=bool) if curved is None else curved,
            x,
            gradients,
            movements,
            factor,
            variances,
        )
        hessian = (gradients[:size] + gradients[:size].T) / 2
        return Point(y, x, nll, penalty, gradients[size], hessian, movements, factor, variances)

    def pressed(self, point: Point) -> Bools:
        """The parameters that are at a bound and would go beyond it."""
        at_lower = (point.y <= self.lower) & (point.gradient >= 0)
        return at_lower | ((point.y >= self.upper) & (point.gradient <= 0))

    def minimise(self, y: Floats, x: Floats, held: Bools | None = None) -> tuple[Point, bool]:
        """Newton's method within the bounds. Returns where it ended and whether it converged."""
        free = ~self.fixed if held is None else ~(self.fixed | held)
        point = self.at(y, x, free)
        for _ in range(_MOST_STEPS):
            if point.objective == math.inf:
                break
            step = self._newton_step(point, free & ~self.pressed(point))
            if -point.gradient @ step < 2 * _TOLERANCE:
                return point, True
            better = self._advance(point, step, free)
            if better is None:
                # Rounding error can stall the last step, when nothing is left to gain.
                return point, bool(-point.gradient @ step < 1e-4)
            point = better
        return point, False

    def _newton_step(self, point: Point, moving: Bools) -> Floats:
        while True:
            step = np.zeros(len(moving))
            if not moving.any():
                return step
            values, vectors = np.linalg.eigh(point.hessian[moving][:, moving])
            # Where the curvature is negative or nil, still go downhill, and not too far.
            along = point.gradient[moving] @ vectors
            step[moving] = -vectors @ (along / np.maximum(np.abs(values), np.abs(along) + 1e-7))
            blocked = np.where(step < 0, point.y <= self.lower, point.y >= self.upper) & moving
            if not blocked.any():
                return step
            moving = moving & ~blocked

    def _advance(self, point: Point, step: Floats, free: Bools) -> Point | None:
        """A lower point along the step. No SD falls too fast, lest it stick at a poor optimum."""
        lowest = np.where(self.linear, np.maximum(self.lower, point.y / 8), self.lower)
        count = self.assessment.state_count
        for shrinkings in range(20):
            y = np.clip(point.y + step / 3**shrinkings, lowest, self.upper)
            x = point.x.copy()
            x[:count] += (y - point.y) @ point.movements
            if (trial := self.at(y, x)).objective < point.objective:
                trial = self.at(y, trial.x, free)
                if trial.objective < point.objective:
                    return trial
        return None
