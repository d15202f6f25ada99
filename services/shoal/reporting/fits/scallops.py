"""A biomass model's estimates, its fit to the data, and its diagnostics."""

import pandas as pd

from shoal.reporting.documents.blocks import Block, Picture, Place, Report, Section, Table, Text
from shoal.reporting.drawing import biomass_figures as draw
from shoal.reporting.language.formatting import with_limits
from shoal.reporting.language.languages import tr
from shoal.runtime.artefacts import Stored
from shoal.science.phrases import say

_FOLDED = {
    "states": say("States in each year, with the catch and growth that the model used"),
    "gaps": say("Gaps and zeros in the series, and how each was treated"),
    "priors": say("Priors, and the change in last-year biomass were each to count twice"),
    "hindcast": say("Hindcasts of the biomass index"),
    "jitter": say("Searches from other starts"),
    "statistics": say("Statistics"),
}
_MODELS = {
    "delay-difference": say("the delay-difference model of Smith and Lundy (2002)"),
    "delay-difference-cv": say(
        "the delay-difference model of Smith and Lundy (2002), with each survey weighted by its CV"
    ),
    "delay-difference-offshore": say(
        "the offshore form of the delay-difference model, with the recruits' own mortality"
    ),
    "state-space": say(
        "the state-space model of Li (2019), in which recruitment and natural mortality follow "
        "random walks"
    ),
}


def section(result: Stored, report: Report) -> Section:
    states, sampled = result.table("states"), result.has_table("priors")
    estimates = say("Posterior medians") if sampled else say("Maximum-likelihood estimates")
    residuals = (
        say("posterior predictive residuals") if sampled else say("one-step-ahead residuals")
    )
    blocks: list[Block] = [
        Text(headline(states), lead=True),
        Picture(
            draw.states(states),
            tr("{estimates} with 95% intervals. Bars are catches.", estimates=estimates),
            "states",
        ),
        Picture(
            draw.fits(result.table("residuals")),
            tr(
                "Left: observations (points; a triangle is below that detection limit) and fitted "
                "values with 95% intervals, on log scales. Right: {residuals}, which should lie "
                "mostly within ±2, in no pattern.",
                residuals=residuals,
            ),
            "fits",
        ),
        _retrospective(result, states),
        Table(
            result.table("parameters"),
            tr("{estimates} of the parameters, with 95% limits.", estimates=estimates),
        ),
    ]
    if result.has_table("prior_posterior"):
        caption = tr(
            "Posteriors (shaded) and priors (lines) on a log scale, each with a peak of one. "
            "Where they are alike, the data have added little."
        )
        medians = result.table("parameters").set_index("parameter")["estimate"]
        figure = draw.prior_against_posterior(result.table("prior_posterior"), medians)
        blocks.append(Picture(figure, caption, "priors"))
    if result.has_table("profiles"):
        caption = tr(
            "Profiles: the loss of log likelihood as each parameter is moved. Values under the "
            "dashed line are within its 95% limits."
        )
        blocks.append(Picture(draw.profiles(result.table("profiles")), caption, "profiles"))
    blocks += [
        Table(result.table(name), caption, folded=True, headings=draw.STATES)
        for name, caption in _FOLDED.items()
        if result.has_table(name)
    ]
    return Section(tr("Biomass model"), blocks, Place.STOCK_MODEL, _method(result, states, sampled))


def headline(states: pd.DataFrame) -> str:
    last = states.iloc[-1]
    stated = {
        name: with_limits(*(last[name + end] for end in ("", "_lower", "_upper")))
        for name in ("biomass", "recruits", "mortality")
    }
    return tr(
        "In {year:.0f}, biomass is {biomass} t, recruits are {recruits} t and natural mortality "
        "is {mortality} a year.",
        year=last["year"],
        **stated,
    )


def _retrospective(result: Stored, states: pd.DataFrame) -> Block:
    if not result.has_table("retrospective"):
        return Text(tr("There is no retrospective analysis of this fit; see its checks."))
    hindcast = result.table("hindcast") if result.has_table("hindcast") else None
    caption = tr(
        "Retrospective analysis: biomass refitted without the latest years, each line ending at "
        "its last year, against the whole fit in grey (Mohn's rho {rho:+.2f}).",
        rho=result.statistics()["mohns_rho_biomass"],
    )
    if hindcast is not None:
        caption += " " + tr("Right: those fits' forecasts of the next biomass index.")
    figure = draw.retrospective(states, result.table("retrospective"), hindcast)
    return Picture(figure, caption, "retrospective")


def _method(result: Stored, states: pd.DataFrame, sampled: bool) -> str:
    words = tr(
        "Biomass was estimated from the surveys and catches of {first} to {last} with {model}.",
        first=states["year"].iloc[0],
        last=states["year"].iloc[-1],
        model=_MODELS.get(result.manifest.method, result.manifest.method),
    )
    if not sampled:
        how = tr("It was fitted by maximum likelihood, with the Laplace approximation.")
        return f"{words} {how}"
    found = result.statistics()
    how = tr(
        "Its posterior was sampled by Hamiltonian Monte Carlo, with {draws:,.0f} draws from "
        "{chains:.0f} chains.",
        draws=found["draws"],
        chains=found["chains"],
    )
    return f"{words} {how}"
