"""A maximum of the likelihood, with the uncertainty about it and what that is conditional on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.biomass.fit import Summary
from shoal.science.biomass.kernels.banded import BAND
from shoal.science.biomass.kernels.rows import BIOMASS
from shoal.science.biomass.likelihood import Likelihood, Point
from shoal.science.checks import Check
from shoal.science.phrases import joined, say

_Z_95 = 1.959963984540054
_LEAST_CURVATURE = 0.04
"""Less than this is a standard error above 5 on the scale of the search: no information."""


@dataclass(frozen=True)
class Maximum:
    """Where a search ended.

    The normal approximation is on the log scale, except for SDs and `effort_response`, whose
    likelihood is nearer to normal on their own scale. Parameters that are on a `boundary` or
    `undetermined` are held where they are, and all else is conditional on that.
    """

    likelihood: Likelihood
    point: Point
    converged: bool

    @cached_property
    def boundary(self) -> Bools:
        likelihood, y = self.likelihood, self.point.y
        return ~likelihood.fixed & ((y <= likelihood.lower) | (y >= likelihood.upper))

    @cached_property
    def undetermined(self) -> Bools:
        """The parameter most aligned with each direction in which the likelihood is flat."""
        free = ~(self.likelihood.fixed | self.boundary)
        kept, q = free.copy(), self.likelihood.assessment.parameters.index("q")
        while kept.any():
            values, vectors = np.linalg.eigh(self.point.hessian[kept][:, kept])
            if values[0] > _LEAST_CURVATURE:
                break
            alignment = np.zeros(len(kept))
            alignment[kept] = np.abs(vectors[:, 0])
            # Holding another parameter in q's place would hide that the stock's size is unknown.
            kept[q if alignment[q] > 0.2 else np.argmax(alignment)] = False
        return free & ~kept

    @cached_property
    def covariance(self) -> Floats:
        """Of the parameters on the scales of the search; zero for those that are held."""
        free = ~(self.likelihood.fixed | self.boundary | self.undetermined)
        covariance, block = np.zeros_like(self.point.hessian), np.ix_(free, free)
        covariance[block] = np.linalg.inv(self.point.hessian[block])
        return covariance

    @cached_property
    def summary(self) -> Summary:
        """Every unknown. The states' errors include those of the parameters, as TMB's do."""
        likelihood, point = self.likelihood, self.point
        carried = ((self.covariance @ point.movements) * point.movements).sum(axis=0)
        log_se, states = np.sqrt(point.variances + carried), np.exp(point.x[: len(carried)])
        with np.errstate(over="ignore"):
            factor = np.exp(_Z_95 * log_se)
        of_states = states, states * log_se, states / factor, states * factor, log_se

        se, values = np.sqrt(np.diag(self.covariance)), likelihood.from_search(point.y)
        lower, upper = (
            likelihood.from_search(np.clip(point.y + z * se, likelihood.lower, likelihood.upper))
            for z in (-_Z_95, _Z_95)
        )
        log_se = se / np.where(likelihood.linear, point.y, 1.0)
        log_se[self.boundary | self.undetermined] = np.nan
        of_parameters = values, values * log_se, lower, upper, log_se
        return Summary(*map(np.concatenate, zip(of_states, of_parameters, strict=True)))

    def log_draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draws of every unknown's logarithm from the joint normal approximation."""
        likelihood, point = self.likelihood, self.point
        free = np.diag(self.covariance) > 0
        shifts = np.zeros((count, len(free)))
        root = np.linalg.cholesky(self.covariance[np.ix_(free, free)])
        shifts[:, free] = random.standard_normal((count, len(root))) @ root.T
        y = point.y + shifts
        # The likelihood depends on an SD only through its square, so negative draws fold over.
        y = np.clip(np.where(likelihood.linear, np.abs(y), y), likelihood.lower, likelihood.upper)

        # With H = L' D L, solving L s = z / sqrt(D) gives s the covariance inverse(H).
        factor = point.factor
        states = random.standard_normal((len(factor), count)) / np.sqrt(factor[:, :1])
        for i in range(len(factor)):
            for place in range(1, min(i, BAND) + 1):
                states[i] -= factor[i, place] * states[i - place]
            if i > BAND + BIOMASS:
                states[i] -= factor[i, -1] * states[BIOMASS]
        log_states = point.x[: len(factor)] + states.T + shifts @ point.movements
        return np.hstack([log_states, np.log(likelihood.from_search(y))])

    @property
    def parameters(self) -> dict[str, float]:
        values = self.likelihood.from_search(self.point.y).tolist()
        return dict(zip(self.likelihood.assessment.parameters, values, strict=True))

    @property
    def usable(self) -> bool:
        """Whether no check fails."""
        return self.point.objective < np.inf and all(c.status != "fail" for c in self.checks())

    def checks(self) -> list[Check]:
        return [self._check_convergence(), self._check_boundary(), self._check_scale()]

    def _check_convergence(self) -> Check:
        free = ~(self.likelihood.fixed | self.boundary)
        steepest = float(np.abs(self.point.gradient[free]).max(initial=0.0))
        if self.converged:
            return Check("convergence", "pass", steepest, say("The search ended at a maximum."))
        advice = say(
            "The search found no maximum, so the estimates mean little. Set avoid_boundary = true, "
            "or fix or give a prior to q and the SDs."
        )
        return Check("convergence", "fail", steepest, advice)

    def _check_boundary(self) -> Check:
        found = []
        for index, (name, value) in enumerate(self.parameters.items()):
            if self.boundary[index] and self.point.y[index] <= self.likelihood.lower[index]:
                said = say("{name} is on its lower bound ({value:.3g})", name=name, value=value)
            elif self.boundary[index]:
                said = say("{name} is on its upper bound ({value:.3g})", name=name, value=value)
            elif self.undetermined[index]:
                said = say(
                    "{name} is not determined by the data (held at {value:.3g})",
                    name=name,
                    value=value,
                )
            else:
                continue
            found.append(said)
        if not found:
            return Check("boundary", "pass", 0, say("Every estimate is inside its bounds."))
        remedy = say("Fix these or give them priors.")
        at_zero = self.likelihood.linear & (self.point.y <= self.likelihood.lower) & self.boundary
        if at_zero.any() and not self.likelihood.avoid_boundary:
            remedy = say(
                "Set avoid_boundary = true, a penalty that keeps an SD off zero; or fix these or "
                "give them priors."
            )
        caveat = say(
            "{held}. All other estimates and intervals, and any advice, are conditional on those "
            "values, and so understate the uncertainty.",
            held=joined(found, "; "),
        )
        return Check("boundary", "warn", len(found), joined([caveat, remedy]))

    def _check_scale(self) -> Check:
        assessment = self.likelihood.assessment
        q = assessment.parameters.index("q")
        remedy = say("Give q a prior, from q_prior or priors.q, or use a longer series.")
        held = self.undetermined[q] or (self.boundary[q] and "q" not in assessment.given)
        # Only the catches give the indices a scale, and they cannot if the stock never felt them.
        shares = assessment.data.catch.values / self.summary.estimate[assessment.where("biomass")]
        if held or (np.nanmax(shares) < 0.001 and not {"q", "q_recruits"} & set(assessment.given)):
            found = say("The data do not determine q, and so do not say how large the stock is.")
            return Check("scale", "fail", np.nan, joined([found, remedy]))
        log_se = float(self.summary.log_se[assessment.last_biomass])
        factor = np.exp(_Z_95 * log_se)
        found = say(
            "Last-year biomass is known to within a factor of {factor:.3g} (95%).", factor=factor
        )
        if log_se <= 0.7:
            return Check("scale", "pass", log_se, found)
        return Check("scale", "warn" if log_se <= 1.5 else "fail", log_se, joined([found, remedy]))


def maximise(likelihood: Likelihood, start: Maximum | Mapping[str, float] | None = None) -> Maximum:
    """One search: from a guess based on the data, from stated parameters, or from another maximum.

    The other maximum may be that of a longer or shorter series that begins in the same year.
    """
    y, x = likelihood.start(start.parameters if isinstance(start, Maximum) else start)
    if isinstance(start, Maximum):
        shared = min(likelihood.assessment.state_count, start.likelihood.assessment.state_count)
        x[:shared] = start.point.x[:shared]
    return Maximum(likelihood, *likelihood.minimise(y, x))
