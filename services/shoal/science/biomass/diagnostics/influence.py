"""Prior against posterior: how far each prior and each bound drives the estimate of biomass."""

import math
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.fit import Fit
from shoal.science.biomass.priors import Prior
from shoal.science.checks import Check
from shoal.science.phrases import Phrase, joined, say
from shoal.science.verdicts import all_of

_STRONG_PULL_PCT = 15.0
_VAGUE_LOG_SD = 0.65
_NEAR = 1.05
"""A draw within this factor of a bound is at it."""


class Influence(NamedTuple):
    """`pull_pct` is the change in last-year biomass were the prior to count twice, to first order.

    `at_bound_pct` is the share of draws within 5% of a bound; for a state, in the worst year.
    """

    parameter: str
    prior: Phrase
    source: str
    pull_pct: float
    at_bound_pct: float


class Densities(NamedTuple):
    """Densities of a parameter's logarithm, each scaled to a peak of 1 over the values shown."""

    parameter: str
    value: float
    prior: float
    posterior: float


def influences(fit: Fit) -> list[Influence]:
    """Raising a prior to a power moves a posterior mean by its covariance with the log prior."""
    assessment = fit.assessment
    log_biomass = np.log(fit.draws("biomass")[:, -1])
    found = []
    for name, prior in assessment.priors.items():
        pull = at_bound = math.nan
        if not prior.fixed:
            draws = _draws(fit, name)
            pull = 100 * math.expm1(np.cov(log_biomass, prior.log_density(draws).sum(axis=1))[0, 1])
            lower, upper = prior.support
            at_bound = 100 * ((draws < lower * _NEAR) | (draws > upper / _NEAR)).mean(axis=0).max()
        given = assessment.given.get(name)
        source = "given" if given and given.family != "default" else "default"
        found.append(Influence(name, prior.described(), source, pull, at_bound))
    return found


def densities(fit: Fit, points: int = 30) -> list[Densities]:
    table = []
    for name in fit.assessment.parameters:
        prior, logs = fit.assessment.priors[name], np.log(fit.draws(name))
        if prior.fixed or not np.ptp(logs) > 1e-9:
            continue
        counts, edges = np.histogram(logs, points, tuple(np.quantile(logs, [0.001, 0.999])))
        values = np.exp((edges[1:] + edges[:-1]) / 2)
        log_prior = prior.log_density(values)
        heights = zip(
            values, np.exp(log_prior - log_prior.max()), counts / counts.max(), strict=True
        )
        table += [Densities(name, *row) for row in heights]
    return table


def check_influences(found: list[Influence], fit: Fit) -> list[Check]:
    """Warn where a prior or a bound that the user did not choose drives the result."""
    free = [each for each in found if not math.isnan(each.pull_pct)]
    strongest = max(free, key=lambda each: abs(each.pull_pct))
    words = say(
        "The prior with most influence is that of {parameter}: doubling its weight would move "
        "last-year biomass by about {pull_pct:+.0f}%.",
        parameter=strongest.parameter,
        pull_pct=strongest.pull_pct,
    )
    pull = Check("prior_influence", "pass", strongest.pull_pct, words)
    driving = [e for e in free if e.source == "default" and abs(e.pull_pct) > _STRONG_PULL_PCT]
    if driving:
        listed = joined(map(_pull, driving), "; ")
        words = say(
            "A default prior drives the result. Doubling its weight would move last-year biomass: "
            "{listed}. The defaults were not chosen for this stock, so set {options} from what is "
            "known of it.",
            listed=listed,
            options=_options(driving),
        )
        pull = Check("prior_influence", "warn", strongest.pull_pct, words)
    elif unscaled := _unscaled(fit):
        pull = Check("prior_influence", "warn", strongest.pull_pct, unscaled)

    pressed = [e for e in free if _cut_off(e, fit.assessment.given.get(e.parameter))]
    share = max(each.at_bound_pct for each in pressed or free)
    if not pressed:
        return [
            pull,
            Check("prior_bounds", "pass", share, say("No default bound cuts the posterior off.")),
        ]
    listed = joined(map(_pressure, pressed), "; ")
    words = say(
        "The posterior presses on a default bound ({listed}), so the bound and not the data may "
        "set the result. If this stock can lie beyond it, widen {options}.",
        listed=listed,
        options=_options(pressed),
    )
    return [pull, Check("prior_bounds", "warn", share, words)]


def _pull(of: Influence) -> Phrase:
    return say(
        "{name}, {prior}, by {pull:+.0f}%", name=of.parameter, prior=of.prior, pull=of.pull_pct
    )


def _pressure(of: Influence) -> Phrase:
    return say(
        "{name}, {prior}: {share:.0f}% of draws",
        name=of.parameter,
        prior=of.prior,
        share=of.at_bound_pct,
    )


def _unscaled(fit: Fit) -> Phrase | None:
    """A posterior that merely repeats its prior feels no pull from it, yet rests on it."""
    given = {name for name, prior in fit.assessment.given.items() if prior.family != "default"}
    scale = "initial_biomass" if "initial_biomass" in fit.assessment.parameters else "q"
    if given & {scale, "q"} or fit[scale].log_se <= _VAGUE_LOG_SD:
        return None
    return say(
        "The data say little about the stock's size, so the default prior of {scale} ({prior}) "
        "drives it. That prior was not chosen for this stock: set priors.{scale}, or q_prior, from "
        "what is known of it.",
        scale=scale,
        prior=fit.assessment.priors[scale].described(),
    )


def _cut_off(influence: Influence, given: Prior | None) -> bool:
    # K scales everything, so it should hardly reach a bound at all.
    limit = 1.0 if influence.parameter == "initial_biomass" else 15.0
    return given is None and influence.at_bound_pct > limit


def _options(found: list[Influence]) -> Phrase:
    return all_of(f"priors.{each.parameter}" for each in found)


def _draws(fit: Fit, name: str) -> Floats:
    """The values that a prior applies to, with a row for each draw."""
    if name.startswith("relative_"):
        return fit.draws(name.removeprefix("relative_")) / fit.draws("initial_biomass")[:, None]
    draws = fit.draws(name)
    return draws.reshape(len(draws), -1)
