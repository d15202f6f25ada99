"""Likelihood profiles: each parameter held at a run of values while the others are refitted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shoal.science.biomass.maximum import Maximum
from shoal.science.checks import Check
from shoal.science.phrases import joined, say
from shoal.science.progress import Progress, no_progress

RISE_95 = 1.920729410347062
"""Half the 95% point of chi-squared on one degree of freedom."""

_MOST_STEPS = 16


class ProfilePoint(NamedTuple):
    """`rise` is the loss of log likelihood from the reported maximum."""

    parameter: str
    value: float
    rise: float
    last_biomass: float


@dataclass(frozen=True)
class Profiles:
    """`limits` are each parameter's 95% limits, NaN on a side where the profile stays low."""

    points: list[ProfilePoint]
    limits: dict[str, tuple[float, float]]

    def check(self) -> Check:
        if "q" not in self.limits:
            found = say("q is fixed, so the stock's size rests on it.")
            return Check("profile", "pass", np.nan, found)
        lower, upper = self.limits["q"]
        if not math.isnan(lower + upper):
            found = say(
                "The profile puts q, which scales the stock, between {lower:.3g} and {upper:.3g}.",
                lower=lower,
                upper=upper,
            )
            return Check("profile", "pass", upper / lower, found)
        if math.isnan(lower):
            found = say(
                "Within its bounds the profile of q has no lower limit, so the stock could be far "
                "larger than the interval says."
            )
        else:
            found = say(
                "Within its bounds the profile of q has no upper limit, so the stock could be "
                "smaller than the interval says."
            )
        remedy = say("Give q a prior, from q_prior or priors.q.")
        return Check("profile", "warn", np.nan, joined([found, remedy]))


def profile(maximum: Maximum, progress: Progress = no_progress) -> Profiles:
    """Profile every parameter that is not fixed, out to a little beyond its 95% limits."""
    likelihood = maximum.likelihood
    names = likelihood.assessment.parameters
    points, limits = [], {}
    for index in np.flatnonzero(~likelihood.fixed).tolist():
        progress("profiling", index, len(names))
        down, up = _walk(maximum, index, -1), _walk(maximum, index, +1)
        points += down[:0:-1] + up
        limits[names[index]] = _crossing(down), _crossing(up)
    return Profiles(points, limits)


def _walk(maximum: Maximum, index: int, direction: int) -> list[ProfilePoint]:
    likelihood, point = maximum.likelihood, maximum.point
    assessment = likelihood.assessment
    held = np.arange(len(point.y)) == index
    step = float(np.clip(0.4 * np.sqrt(maximum.covariance[index, index]) or 0.1, 0.01, 0.4))
    walk = []
    for _ in range(_MOST_STEPS):
        rise = point.objective - maximum.point.objective
        value, biomass = likelihood.from_search(point.y)[index], point.x[assessment.last_biomass]
        walk.append(ProfilePoint(assessment.parameters[index], value, rise, math.exp(biomass)))
        y = np.clip(point.y + direction * step * held, likelihood.lower, likelihood.upper)
        if rise > 1.5 * RISE_95 or y[index] == point.y[index]:
            break
        point, converged = likelihood.minimise(y, point.x, held)
        if not converged:
            break
        step *= 1.2
    return walk


def _crossing(walk: list[ProfilePoint]) -> float:
    """Where a profile last rises through the 95% level. Its square root is nearly straight."""
    if walk[-1].rise < RISE_95:
        return math.nan
    last = max(place for place, point in enumerate(walk) if point.rise < RISE_95)
    pair = walk[last : last + 2]
    roots = [math.sqrt(max(point.rise, 0.0)) for point in pair]
    return float(np.interp(math.sqrt(RISE_95), roots, [point.value for point in pair]))
