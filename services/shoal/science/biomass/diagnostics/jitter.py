"""Searches from other starting points, and the choice among the maxima that they find."""

from typing import NamedTuple

import numpy as np

from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.maximum import Maximum, maximise
from shoal.science.checks import Check
from shoal.science.progress import Progress, no_progress

BOUNDARY_MARGIN = 1.35
"""What an SD at zero must gain in log likelihood to be preferred: a one-sided 5% test."""


class Start(NamedTuple):
    """Where one search ended. Start 0 is the usual one."""

    start: int
    converged: bool
    objective: float
    last_biomass: float
    on_boundary: str


def search_widely(
    likelihood: Likelihood,
    jitters: int,
    random: np.random.Generator,
    progress: Progress = no_progress,
) -> list[Maximum]:
    """The usual search; `jitters` from scattered starts; then one with each SD near zero.

    The last find the maxima on the boundary, which random starts often miss.
    """
    assessment = likelihood.assessment
    names, guess = assessment.parameters, assessment.model.start(assessment.data)
    searches = [maximise(likelihood)]
    if not jitters:
        return searches
    scatter = random.normal(0, np.where(likelihood.linear, 1.0, 0.5), (jitters, len(names)))
    starts = [
        {name: guess[name] * factor for name, factor in zip(names, factors, strict=True)}
        for factors in np.exp(scatter)
    ]
    if not likelihood.avoid_boundary:
        sds = [name for name in names if name.endswith("_sd") and name not in assessment.given]
        starts += [searches[0].parameters | {name: 0.002} for name in sds]
    for done, start in enumerate(starts):
        progress("jittering the start", done, len(starts))
        searches.append(maximise(likelihood, start))
    return searches


def preferred(searches: list[Maximum]) -> Maximum:
    """The highest maximum, except that an SD is taken as zero only on significant evidence.

    A maximum at zero has intervals that are too narrow, so a hair's advantage does not earn it
    the place of one inside the bounds.
    """
    candidates = [search for search in searches if search.converged] or searches
    scores = [
        search.point.objective
        + BOUNDARY_MARGIN * (search.boundary & search.likelihood.linear).sum()
        for search in candidates
    ]
    lowest = min(scores)
    return next(c for c, score in zip(candidates, scores, strict=True) if score <= lowest + 1e-5)


def compare(searches: list[Maximum], chosen: Maximum) -> tuple[list[Start], Check]:
    """Whether another maximum fits about as well and tells a different story."""
    starts = [_describe(number, search) for number, search in enumerate(searches)]
    if len(starts) == 1:
        return starts, Check("jitter", "warn", np.nan, "Not run. Set diagnostics.jitters above 0.")
    ours = _describe(0, chosen)
    ended = [start for start in starts if start.converged]
    others = [start for start in ended if abs(start.objective - ours.objective) > 1e-3]
    found = f"{len(ended) - len(others)} of {len(starts)} starts reached the reported maximum."
    rivals = [start for start in others if start.objective < ours.objective + 1.92]
    if not rivals:
        return starts, Check("jitter", "pass", 0.0, f"{found} No other fits nearly as well.")
    rival = max(rivals, key=lambda start: abs(np.log(start.last_biomass / ours.last_biomass)))
    change = rival.last_biomass / ours.last_biomass - 1
    where = f", with {rival.on_boundary} on the boundary," if rival.on_boundary else ""
    found += (
        f" Another{where} differs by {ours.objective - rival.objective:+.2f} in log likelihood and "
        f"by {change:+.1%} in last-year biomass."
    )
    if any(start.objective < ours.objective for start in rivals):
        found += " A higher maximum with an SD at zero is set aside unless significantly higher."
    if abs(change) <= 0.1:
        return starts, Check("jitter", "pass", change, found)
    advice = "The data cannot choose between them. Set bayesian = true to average over both."
    return starts, Check("jitter", "warn", change, f"{found} {advice}")


def _describe(number: int, search: Maximum) -> Start:
    assessment = search.likelihood.assessment
    biomass = float(np.exp(search.point.x[assessment.last_biomass]))
    on_boundary = ", ".join(np.array(assessment.parameters)[search.boundary])
    return Start(number, search.converged, search.point.objective, biomass, on_boundary)
