"""Searches from other starting points, and the choice among the maxima that they find."""

from typing import NamedTuple

import numpy as np

from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.maximum import Maximum, maximise
from shoal.science.checks import Check
from shoal.science.phrases import Phrase, joined, say
from shoal.science.progress import Progress, no_progress
from shoal.science.verdicts import verdict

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
        skipped = say("Not run. Set diagnostics.jitters above 0.")
        return starts, Check("jitter", "warn", np.nan, skipped)
    ours = _describe(0, chosen)
    ended = [start for start in starts if start.converged]
    others = [start for start in ended if abs(start.objective - ours.objective) > 1e-3]
    found = say(
        "{count} of {total} starts reached the reported maximum.",
        count=len(ended) - len(others),
        total=len(starts),
    )
    rivals = [start for start in others if start.objective < ours.objective + 1.92]
    if not rivals:
        alone = say("No other fits nearly as well.")
        return starts, Check("jitter", "pass", 0.0, joined([found, alone]))
    rival = max(rivals, key=lambda start: abs(np.log(start.last_biomass / ours.last_biomass)))
    change = rival.last_biomass / ours.last_biomass - 1
    sentences = [found, _difference(rival, ours.objective - rival.objective, change)]
    if any(start.objective < ours.objective for start in rivals):
        sentences.append(
            say("A higher maximum with an SD at zero is set aside unless significantly higher.")
        )
    advice = say("The data cannot choose between them. Set bayesian = true to average over both.")
    return starts, verdict("jitter", abs(change) <= 0.1, change, joined(sentences), advice)


def _difference(rival: Start, gain: float, change: float) -> Phrase:
    if not rival.on_boundary:
        return say(
            "Another differs by {gain:+.2f} in log likelihood and by {change:+.1%} in last-year "
            "biomass.",
            gain=gain,
            change=change,
        )
    return say(
        "Another, with {names} on the boundary, differs by {gain:+.2f} in log likelihood and by "
        "{change:+.1%} in last-year biomass.",
        names=rival.on_boundary,
        gain=gain,
        change=change,
    )


def _describe(number: int, search: Maximum) -> Start:
    assessment = search.likelihood.assessment
    biomass = float(np.exp(search.point.x[assessment.last_biomass]))
    on_boundary = ", ".join(np.array(assessment.parameters)[search.boundary])
    return Start(number, search.converged, search.point.objective, biomass, on_boundary)
