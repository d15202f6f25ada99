"""A biomass model's estimates, its fit to the data, and its diagnostics."""

import pandas as pd

from shoal.reporting import biomass_figures as draw
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored

_FOLDED = {
    "states": "States in each year, with the catch and growth that the model used",
    "gaps": "Gaps and zeros in the series, and how each was treated",
    "priors": "Priors, and the change in last-year biomass were each to count twice",
    "hindcast": "Hindcasts of the biomass index",
    "jitter": "Searches from other starts",
    "statistics": "Statistics",
}


def section(result: Stored, report: Report) -> Section:
    states = result.table("states")
    sampled = result.has_table("priors")
    estimates = "Posterior medians" if sampled else "Maximum-likelihood estimates"
    residuals = "Posterior predictive" if sampled else "One-step-ahead"
    blocks: list[Block] = [
        Text(_headline(states), lead=True),
        Picture(draw.states(states), f"{estimates} with 95% intervals. Bars are catches."),
        Picture(
            draw.fits(result.table("residuals")),
            "Left: observations (points; a triangle is below that detection limit) and fitted "
            f"values with 95% intervals. Right: {residuals.lower()} residuals, which should lie "
            "mostly within ±2, in no pattern.",
        ),
        Table(result.table("parameters"), f"Parameters: {estimates.lower()} and 95% limits"),
    ]
    if result.has_table("retrospective"):
        hindcast = result.table("hindcast") if result.has_table("hindcast") else None
        figure = draw.retrospective(states, result.table("retrospective"), hindcast)
        caption = (
            "Biomass refitted without the latest years, each line ending at its last year, against "
            f"the whole fit (Mohn's rho {result.statistics()['mohns_rho_biomass']:+.2f})."
        )
        if hindcast is not None:
            caption += " Right: those fits' forecasts of the next biomass index."
        blocks.append(Picture(figure, caption))
    else:
        blocks.append(Text("There is no retrospective analysis of this fit; see its checks."))
    if result.has_table("prior_posterior"):
        caption = (
            "Posteriors (shaded) and priors (lines) on log scales, each with a peak of one. Where "
            "they are alike, the data have added little."
        )
        blocks.append(
            Picture(draw.prior_against_posterior(result.table("prior_posterior")), caption)
        )
    if result.has_table("profiles"):
        caption = (
            "Profiles: the loss of log likelihood as each parameter is moved. Values under the "
            "dashed line are within its 95% limits."
        )
        blocks.append(Picture(draw.profiles(result.table("profiles")), caption))
    blocks += [
        Table(result.table(name), caption, folded=True)
        for name, caption in _FOLDED.items()
        if result.has_table(name)
    ]
    return Section(f"Biomass model: {result.manifest.method}", blocks)


def _headline(states: pd.DataFrame) -> str:
    last = states.iloc[-1]

    def stated(name: str, unit: str) -> str:
        estimate, lower, upper = (number(last[name + end]) for end in ("", "_lower", "_upper"))
        return f"{estimate} {unit} ({lower} to {upper})"

    return (
        f"In {last['year']:.0f}, biomass is {stated('biomass', 't')}, recruits are "
        f"{stated('recruits', 't')} and natural mortality is {stated('mortality', 'a year')}."
    )
