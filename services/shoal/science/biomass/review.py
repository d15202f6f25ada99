"""A whole assessment: the fit, then every diagnostic. These two functions are the way in.

series = Series.of(years, biomass_index_t=..., catch_t=..., ...)
review = by_sampling(Assessment(DELAY_DIFFERENCE, series))
review.fit["biomass"].estimate
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shoal.science.biomass.diagnostics import influence, jitter, residuals
from shoal.science.biomass.diagnostics.data import check_data
from shoal.science.biomass.diagnostics.profiles import Profiles, profile
from shoal.science.biomass.diagnostics.retrospective import retrospective
from shoal.science.biomass.fit import Fit, Summary
from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.maximum import Maximum, maximise
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.posterior import Sampler
from shoal.science.biomass.sampling import Sampling
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.progress import Progress, no_progress

APPROXIMATE_DRAWS = 4000


@dataclass(frozen=True)
class Review:
    """A fit with the checks and statistics of its diagnostics, and their tables as named tuples."""

    fit: Fit
    checks: Sequence[Check]
    statistics: Mapping[str, float]
    tables: Mapping[str, Sequence[Any]]


def by_sampling(
    assessment: Assessment,
    sampling: Sampling | None = None,
    peels: int = 5,
    seed: int = 1,
    progress: Progress = no_progress,
) -> Review:
    """Fit any model by NUTS."""
    sampler = Sampler(assessment, sampling, seed, progress)
    fit = sampler.fit()
    table, residual_checks = residuals.predictive(fit)
    influences = influence.influences(fit)
    past = retrospective(fit, peels, sampler.refit)
    checks = [
        *fit.checks,
        *check_data(fit),
        *influence.check_influences(influences, fit),
        *residual_checks,
        *past.checks(),
    ]
    tables: dict[str, Sequence[Any]] = {
        "residuals": table,
        "retrospective": past.peels,
        "hindcast": past.hindcasts,
        "priors": influences,
        "prior_posterior": influence.densities(fit),
    }
    return Review(fit, checks, {**fit.statistics, **past.statistics()}, tables)


def by_likelihood(
    assessment: Assessment,
    avoid_boundary: bool = False,
    peels: int = 5,
    jitters: int = 10,
    seed: int = 1,
    progress: Progress = no_progress,
) -> Review:
    """Fit the state-space model by Laplace-approximated maximum likelihood."""
    progress("fitting", 0, 0)
    random = np.random.default_rng(seed)
    searches = jitter.search_widely(
        Likelihood(assessment, avoid_boundary), jitters, random, progress
    )
    maximum = jitter.preferred(searches)
    if maximum.point.objective == np.inf:
        message = (
            "The likelihood cannot be computed from any start. Check the units of the catches and "
            "indices, and any fixed parameters; or set bayesian = true."
        )
        raise BadInput(Problem(message, "series"))
    profiles = profile(maximum, progress)
    fit = _as_fit(maximum, profiles, np.random.default_rng([seed, 1]))
    starts, jitter_check = jitter.compare(searches, maximum)
    table, residual_checks = residuals.one_step_ahead(fit)

    def refit(peel: Assessment) -> tuple[Summary, bool]:
        progress(f"refitting up to {peel.series.years[-1]}", 0, 0)
        likelihood = Likelihood(peel, avoid_boundary)
        found = jitter.search_widely(likelihood, jitters, random)
        best = jitter.preferred([*found, maximise(likelihood, maximum)])
        return (best.summary, True) if best.usable else (fit.summary, False)

    past = retrospective(fit, peels, refit)
    checks = [
        *fit.checks,
        jitter_check,
        profiles.check(),
        *check_data(fit),
        *residual_checks,
        *past.checks(),
    ]
    tables: dict[str, Sequence[Any]] = {
        "residuals": table,
        "retrospective": past.peels,
        "hindcast": past.hindcasts,
        "profiles": profiles.points,
        "jitter": starts,
    }
    return Review(fit, checks, {**fit.statistics, **past.statistics()}, tables)


def _as_fit(maximum: Maximum, profiles: Profiles, random: np.random.Generator) -> Fit:
    likelihood, point = maximum.likelihood, maximum.point
    assessment = likelihood.assessment
    summary = Summary(*(column.copy() for column in maximum.summary))
    # The likelihood is far from normal in many parameters, so their limits are the profiles'.
    bounds = likelihood.from_search(likelihood.lower), likelihood.from_search(likelihood.upper)
    for index in np.flatnonzero(~likelihood.fixed):
        name = assessment.parameters[index]
        sides = zip((summary.lower, summary.upper), profiles.limits[name], bounds, strict=True)
        for column, limit, bound in sides:
            column[assessment.where(name)] = bound[index] if np.isnan(limit) else limit
    estimated = int((~likelihood.fixed).sum())
    statistics = {
        "negative_log_likelihood": point.negative_log_likelihood,
        "penalty": point.penalty,
        "estimated_parameters": estimated,
        "aic": 2 * (point.negative_log_likelihood + estimated),
    }
    draws = maximum.log_draws(APPROXIMATE_DRAWS, random)
    return Fit(assessment, summary, draws[None], statistics, maximum.checks())
