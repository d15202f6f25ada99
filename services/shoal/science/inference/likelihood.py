"""The Laplace-approximated likelihood of a statement, and the search for its maximum."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.inference import dense, laplace
from shoal.science.inference.laplace import LINEAR_UNIT
from shoal.science.inference.statement import Statement
from shoal.science.inference.terms import Parameter
from shoal.science.progress import Progress, no_progress

_MOST_STEPS = 600
_NUDGE = 1e-5
_TOLERANCE = 1e-8
"""The search ends when Newton's method expects the objective to fall by less than this."""
_NEAR = 1e-3, 20.0
"""Between these expected gains, a stale Hessian is worth measuring again."""
_SURE = 2.0
"""A step that expects to gain less than this is seldom refused."""
_DAMPED_LENGTH = 3.0
"""No damped step is longer than this."""
_CHEAP = 50_000
"""Up to this many entries times parameters, each step of a search measures the Hessian afresh."""


class Point(NamedTuple):
    """The likelihood at parameters `y`, which are on the scales of the search.

    `x` holds the unknowns, with the states at their mode. `movements[j]` is the derivative of the
    states by parameter j. Those and the `hessian` are only estimates unless they were `measured`
    here. `factor` and `variances` describe the states' uncertainty given the parameters.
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
    measured: bool

    @property
    def objective(self) -> float:
        """What the search minimises; infinite where the approximation does not exist."""
        total = self.negative_log_likelihood + self.penalty
        return math.inf if math.isnan(total) else total


class Likelihood:
    """The likelihood, times the density of the logarithm of any parameter that has a prior.

    A uniform prior only sets bounds. With `avoid_boundary`, each parameter that may vanish and
    has no prior multiplies the likelihood by its own value (Chung et al. 2013).
    """

    def __init__(
        self, statement: Statement, avoid_boundary: bool = False, progress: Progress = no_progress
    ) -> None:
        self.statement, self.avoid_boundary, self._progress = statement, avoid_boundary, progress
        parameters = list(statement.parameters.values())
        # On a log scale the likelihood flattens towards zero, and a search neither arrives there
        # nor finds its way back. So what may vanish is searched on its own scale.
        self.linear = np.array([each.may_vanish for each in parameters], bool)
        self.logged = np.array([each.positive for each in parameters], bool) & ~self.linear
        weights = np.array([each.weights for each in parameters], float).reshape(-1, 6)
        for index, each in enumerate(parameters):
            if each.prior.family in ("flat", "uniform", "fixed"):
                weights[index, 0] = avoid_boundary and each.may_vanish and not each.prior.fixed
        limits = np.array([_limits(each) for each in parameters]).reshape(-1, 2)
        self.lower, self.upper = (self.to_search(side) for side in limits.T)
        self.fixed: Bools = self.lower == self.upper
        self.shape, self._approximate = laplace.prepare(statement, weights)
        self._size, self._near_upper = self.shape.size, self.upper - 0.01
        self._cheap = self._size * len(parameters) <= _CHEAP

    def to_search(self, values: Floats) -> Floats:
        return np.log(
            values, out=np.where(self.linear, values / LINEAR_UNIT, values), where=self.logged
        )

    def from_search(self, y: Floats) -> Floats:
        return np.exp(y, out=np.where(self.linear, y * LINEAR_UNIT, y), where=self.logged)

    def as_unknowns(self, y: Floats) -> Floats:
        return np.log(y * LINEAR_UNIT, out=y.copy(), where=self.linear)

    def within(self, y: Floats) -> Floats:
        """The nearest parameters that are within their bounds."""
        return np.minimum(np.maximum(y, self.lower), self.upper)

    def start(self, guess: Mapping[str, float] | None = None) -> tuple[Floats, Floats]:
        """Parameters `y` within their bounds, and unknowns `x` that roughly suit them."""
        parameters, guess = self.statement.parameters, guess or {}
        values = np.array([guess.get(name, each.start) for name, each in parameters.items()], float)
        y = self.within(self.to_search(values))
        return y, self.statement.guess(self.as_unknowns(y))

    def at(self, y: Floats, x: Floats, curved: Bools | None = None, slack: float = 0.0) -> Point:
        """Evaluate, from a guess `x` at the states, with the Hessian by the `curved` parameters."""
        size, count, x = len(y), len(self.shape.order), x.copy()
        gradients, movements = np.zeros((size + 1, size)), np.zeros((size, count))
        factor, variances, nudges = np.empty(self._size), np.empty(count), np.zeros(size)
        if curved is not None:  # Beyond an upper bound a prior may be undefined.
            nudges = np.where(y > self._near_upper, -_NUDGE, _NUDGE) * curved
        nll, penalty = self._approximate(
            self.linear, y, nudges, slack, x, gradients, movements, factor, variances
        )
        hessian, measured = gradients[:size], curved is not None
        if measured:
            hessian = (hessian + hessian.T) / 2
        return Point(
            y, x, nll, penalty, gradients[size], hessian, movements, factor, variances, measured
        )

    def draw_states(self, point: Point, count: int, random: np.random.Generator) -> Floats:
        """From their normal approximation, given the point's parameters."""
        scores = random.standard_normal((count, states := self.statement.state_count))
        return point.x[:states] + self.shape.errors(point.factor, scores)

    def minimise(
        self,
        y: Floats,
        x: Floats,
        held: Bools | None = None,
        like: Point | None = None,
        most_steps: int | None = None,
    ) -> tuple[Point, bool]:
        """Newton's method within the bounds. Returns where it ended and whether it converged.

        A large problem updates its Hessian by BFGS, and measures it at the start, near and at the
        end, and when a step fails. Given a point `like` this one, it measures only if a step fails.
        """
        free = ~self.fixed if held is None else ~(self.fixed | held)
        if rough := like is not None and not self._cheap:
            assert like is not None
            point = self.at(y, x)._replace(hessian=like.hessian, movements=like.movements)
        else:
            point = self.at(y, x, free)
        stale, reach = 0, math.inf
        for done in range(most_steps or _MOST_STEPS // (3 if self._cheap else 1)):
            if point.objective == math.inf:
                break
            self._progress("fitting", done, 0)
            step = self._newton_step(point, free)
            gain = float(-point.gradient @ step)
            if gain < 2 * _TOLERANCE and (point.measured or rough):
                return point, True
            # Measuring costs about as much as this many steps, and near the end saves more.
            stale = 0 if point.measured else stale + 1
            due = not rough and stale > 2 + free.sum() / 4 and _NEAR[0] < gain < _NEAR[1]
            going = gain >= 2 * _TOLERANCE and not due
            if not point.measured:  # An updated Hessian is trusted as far as the last one held.
                step *= min(1.0, reach / max(math.sqrt(step @ step), 1e-300))
            better, reach = self._advance(point, step, free, gain) if going else (None, math.inf)
            if better is None and point.measured:
                # Rounding error can stall the last step, when nothing is left to gain.
                return point, bool(gain < 1e-4)
            point = better or self.at(point.y, point.x, free)
        return point if point.measured else self.at(point.y, point.x, free), False

    def _newton_step(self, point: Point, free: Bools) -> Floats:
        at_lower, at_upper = point.y <= self.lower, point.y >= self.upper
        if 0 < len(free) == np.count_nonzero(free & ~(at_lower | at_upper)):
            return _descent(point.hessian, point.gradient, point.measured)
        moving = free & ~np.where(point.gradient >= 0, at_lower, at_upper)
        while True:
            step = np.zeros(len(moving))
            if not moving.any():
                return step
            step[moving] = _descent(
                point.hessian[moving][:, moving], point.gradient[moving], point.measured
            )
            blocked = np.where(step < 0, at_lower, at_upper) & moving
            if not blocked.any():
                return step
            moving = moving & ~blocked

    def _advance(
        self, point: Point, step: Floats, free: Bools, gain: float
    ) -> tuple[Point | None, float]:
        """A lower point along the step, and how far the next step may reach.

        No SD falls too fast, lest it stick at a poor optimum.
        """
        lowest = np.where(self.linear, np.maximum(self.lower, point.y / 8), self.lower)
        for shrinkings in range(20 if point.measured else 6):
            y = np.minimum(np.maximum(point.y + step / 3**shrinkings, lowest), self.upper)
            x = point.x.copy()
            x[: len(self.shape.order)] += (y - point.y) @ point.movements
            sure = self._cheap and gain < _SURE and not shrinkings
            # While much is left to gain, the states' last digits do not matter.
            trial = self.at(y, x, free) if sure else self.at(y, x, slack=min(gain, 1) * 1e-3)
            if trial.objective < point.objective:
                if not trial.measured:
                    trial = self.at(y, trial.x, free) if self._cheap else _updated(point, trial)
                if trial.objective < point.objective:
                    length = math.sqrt(step @ step) / 3**shrinkings
                    return trial, length * (1.5 if shrinkings else 3.0)
        return None, math.inf


def _descent(hessian: Floats, gradient: Floats, measured: bool) -> Floats:
    """Newton's step. Where the curvature is negative or nil, still downhill, and not too far."""
    if (step := dense.solve(hessian, -gradient)) is not None and step @ step < 1:
        return step
    if step is not None and not measured:  # Levenberg's damping, which needs no eigenvalues.
        ridge = math.sqrt(gradient @ gradient) / _DAMPED_LENGTH * np.eye(len(step))
        if (step := dense.solve(hessian + ridge, -gradient)) is not None:
            return step
    values, vectors = dense.eigen(hessian)
    along = gradient @ vectors
    return np.asarray(-vectors @ (along / np.maximum(np.abs(values), np.abs(along) + 1e-7)))


def _updated(old: Point, new: Point) -> Point:
    """With the Hessian by damped BFGS, and the states' movements by Broyden's update."""
    hessian, step, change = old.hessian, new.y - old.y, new.gradient - old.gradient
    if not dense.is_definite(hessian):
        values, vectors = dense.eigen(hessian)
        hessian = (vectors * np.maximum(np.abs(values), 1e-6)) @ vectors.T
    expected = hessian @ step
    curvature, found = step @ expected, step @ change
    if found < 0.2 * curvature:
        change = expected + 0.8 * curvature / (curvature - found) * (change - expected)
    hessian = dense.plus_outer(hessian, change / (step @ change), change)
    hessian = dense.plus_outer(hessian, -expected / curvature, expected)
    missed = (new.x - old.x)[: old.movements.shape[1]] - step @ old.movements
    movements = dense.plus_outer(old.movements, step / (step @ step), missed)
    return new._replace(hessian=hessian, movements=movements)


def _limits(parameter: Parameter) -> tuple[float, float]:
    """A prior's bounds; where it has none, the default prior's, or else some far from the start."""
    if not parameter.positive:
        return parameter.bounds
    (lower, upper), (least, most) = parameter.prior.support, parameter.default.support
    least = least or parameter.start * (0.005 if parameter.may_vanish else 1e-9)
    lower = lower or min(least, upper / 10)
    if upper == math.inf:
        upper = max(most if most < math.inf else 1e9 * parameter.start, 10 * lower)
    # A beta density may be infinite or zero at 1.
    return lower, min(upper, 1 - 1e-6) if parameter.prior.family == "beta" else upper
