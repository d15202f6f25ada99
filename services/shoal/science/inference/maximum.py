"""A maximum of the likelihood, with the uncertainty about it and what that is conditional on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.inference import dense
from shoal.science.inference.compiler.programs import Program
from shoal.science.inference.compiler.tracing import Values, kept
from shoal.science.inference.fit import Z_95, Fit, Summary
from shoal.science.inference.likelihood import Likelihood, Point
from shoal.science.inference.statement import Statement

_LEAST_CURVATURE = 0.04
"""Less than this is a standard error above 5 on the scale of the search: no information."""


@dataclass(frozen=True)
class Maximum:
    """Where a search ended.

    The normal approximation is on the scales of the search. Parameters that are on a `boundary`
    or `undetermined` are held where they are, and all else is conditional on that.
    """

    likelihood: Likelihood
    point: Point
    converged: bool
    held: int | None = None
    """A parameter that the search did not move."""

    @property
    def statement(self) -> Statement:
        return self.likelihood.statement

    @property
    def parameters(self) -> dict[str, float]:
        values = self.likelihood.from_search(self.point.y).tolist()
        return dict(zip(self.statement.parameters, values, strict=True))

    @cached_property
    def _fixed(self) -> Bools:
        return np.asarray(self.likelihood.fixed | (np.arange(len(self.point.y)) == self.held))

    @cached_property
    def boundary(self) -> Bools:
        likelihood, y = self.likelihood, self.point.y
        return ~self._fixed & ((y <= likelihood.lower) | (y >= likelihood.upper))

    @cached_property
    def undetermined(self) -> Bools:
        """The parameter most aligned with each direction in which the likelihood is flat."""
        free = ~(self._fixed | self.boundary)
        parameters = self.statement.parameters.values()
        # Holding another parameter in the place of one that sets the scale would hide the cause.
        kept, scales = free.copy(), np.array([each.sets_scale for each in parameters], bool)
        # A signed parameter has a unit of its own, so its size stands in for that of a logarithm.
        signed = ~(self.likelihood.linear | self.likelihood.logged)
        units = np.where(signed, np.maximum(np.abs(self.point.y), 1), 1)
        excess = self.point.hessian * units * units[:, None] - _LEAST_CURVATURE * np.eye(len(kept))
        while kept.any() and not dense.is_definite(block := excess[kept][:, kept]):
            alignment = np.zeros(len(kept))
            alignment[kept] = np.abs(dense.eigen(block)[1][:, 0])
            kept[np.argmax(alignment + (scales & (alignment > 0.2)))] = False
        return free & ~kept

    @cached_property
    def covariance(self) -> Floats:
        """Of the parameters on the scales of the search; zero for those that are held."""
        free = ~(self._fixed | self.boundary | self.undetermined)
        if free.all():
            return np.asarray(np.linalg.inv(self.point.hessian), float)
        covariance, block = np.zeros_like(self.point.hessian), np.ix_(free, free)
        covariance[block] = np.linalg.inv(self.point.hessian[block])
        return covariance

    @cached_property
    def summary(self) -> Summary:
        """Every unknown. The states' errors include those of the parameters, as TMB's do."""
        likelihood, point = self.likelihood, self.point
        carried = ((self.covariance @ point.movements) * point.movements).sum(axis=0)
        count = len(carried)
        of_states = Summary.of_normal(
            point.x[:count], np.sqrt(point.variances + carried), self.statement.positive[:count]
        )
        se, values = np.sqrt(np.diag(self.covariance)), likelihood.from_search(point.y)
        lower, upper = (
            likelihood.from_search(likelihood.within(point.y + z * se)) for z in (-Z_95, Z_95)
        )
        log_se = se / np.where(likelihood.linear, point.y, 1.0)
        log_se[self.boundary | self.undetermined] = np.nan
        se = log_se * np.where(self.statement.positive[count:], values, 1.0)
        of_parameters = values, se, lower, upper, log_se
        return Summary(*map(np.concatenate, zip(of_states, of_parameters, strict=True)))

    def __getitem__(self, name: str) -> Summary:
        """A parameter, an array of states, or a reported quantity."""
        if self.statement.is_unknown(name):
            return self.summary.at(self.statement.where(name))
        return self.derive(self.statement.reports[name])

    def derive(self, value: Values) -> Summary:
        """Any positive function of the unknowns, by the delta method on its logarithm."""
        logs, count, point = kept(np.log(value)), self.statement.state_count, self.point
        program = Program(self.statement.buffers, [logs])
        slopes = program.jacobian(point.x, logs)
        by_y = slopes[:, count:] / np.where(self.likelihood.linear, point.y, 1.0)
        by_y += slopes[:, :count] @ point.movements.T
        variance = self.likelihood.shape.variances(point.factor, slopes[:, :count])
        variance += ((by_y @ self.covariance) * by_y).sum(axis=1)
        centre = program.memory[program.place(logs)]
        return Summary.of_normal(centre, np.sqrt(variance).reshape(logs.shape))

    def log_draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draws of every unknown from the joint normal approximation."""
        likelihood, point = self.likelihood, self.point
        free = np.diag(self.covariance) > 0
        shifts = np.zeros((count, len(free)))
        root = np.linalg.cholesky(self.covariance[np.ix_(free, free)])
        shifts[:, free] = random.standard_normal((count, len(root))) @ root.T
        y = point.y + shifts
        # The likelihood depends on an SD only through its square, so negative draws fold over.
        y = likelihood.within(np.where(likelihood.linear, np.abs(y), y))
        states = likelihood.draw_states(point, count, random) + shifts @ point.movements
        return np.hstack([states, likelihood.as_unknowns(y)])

    @property
    def statistics(self) -> dict[str, float]:
        nll, estimated = self.point.negative_log_likelihood, int((~self.likelihood.fixed).sum())
        return {
            "negative_log_likelihood": nll,
            "penalty": self.point.penalty,
            "estimated_parameters": estimated,
            "aic": 2 * (nll + estimated),
        }

    def as_fit(self, draws: int, random: np.random.Generator) -> Fit:
        log_draws = self.log_draws(draws, random)[None]
        return Fit(self.statement, self.summary, log_draws, self.statistics, derive=self.derive)


def maximise(likelihood: Likelihood, start: Maximum | Mapping[str, float] | None = None) -> Maximum:
    """One search: from the model's own guess, from stated parameters, or from another maximum.

    The other maximum may be that of a longer or shorter series.
    """
    y, x = likelihood.start(start.parameters if isinstance(start, Maximum) else start)
    if isinstance(start, Maximum):
        ours, theirs = likelihood.statement.shared_with(start.statement)
        x[ours] = start.point.x[theirs]
    point, converged = likelihood.minimise(y, x)
    if start is None and point.objective == np.inf:
        likelihood.statement.require_finite(x)
    return Maximum(likelihood, point, converged)
