"""A production model's status, its fit to the data, and its diagnostics."""

from shoal.reporting.documents.blocks import Block, Picture, Place, Report, Section, Table, Text
from shoal.reporting.drawing import biomass_figures
from shoal.reporting.drawing import production_figures as draw
from shoal.reporting.language.formatting import with_limits
from shoal.reporting.language.languages import local, tr
from shoal.runtime.artefacts import Stored
from shoal.science.phrases import say

_FOLDED = {
    "states": say("States on 1 January of each year, with the year's catch"),
    "gaps": say("Gaps and zeros in the series, and how each was treated"),
    "priors": say("Priors, and the change in last-year biomass were each to count twice"),
    "hindcast": say("Hindcasts of the biomass index"),
    "jitter": say("Searches from other starts"),
    "statistics": say("Statistics"),
}
_RULES = {
    "status_quo_f": say("Today's F"),
    "fmsy": say("Fmsy"),
    "ices_2025": say("ICES 2025"),
    "hockey_stick_catch35": say("Hockey stick, 35th percentile of catch"),
    "all_three_35": say("ICES 2019"),
}


def section(result: Stored, report: Report) -> Section:
    states, parameters = result.table("states"), result.table("parameters")
    sampled = result.has_table("priors")
    estimates = say("Posterior medians") if sampled else say("Maximum-likelihood estimates")
    residuals = (
        say("posterior predictive residuals") if sampled else say("one-step-ahead residuals")
    )
    points = parameters.set_index("parameter")["estimate"]
    blocks: list[Block] = [
        Text(_headline(result), lead=True),
        Picture(
            draw.kobe(states, result.table("draws")),
            tr(
                "Kobe plot: the stock's path, year by year. Green is a stock above Bmsy, fished "
                "below Fmsy. The grey dots show the uncertainty of the last year."
            ),
            "kobe",
        ),
        Picture(
            draw.states(states),
            tr("{estimates} with 95% intervals. Bars are catches.", estimates=estimates),
            "states",
        ),
        Picture(
            draw.production(result.table("production_curve"), states, points),
            tr(
                "The production curve, with MSY at Bmsy (diamond). Each point is a year's catch "
                "plus its change in estimated biomass."
            ),
            "production",
        ),
        Picture(
            draw.fits(result.table("residuals")),
            tr(
                "Left: observations (points) and fitted values with 95% intervals, on log "
                "scales. Right: {residuals}, which should lie mostly within ±2, in no pattern.",
                residuals=residuals,
            ),
            "fits",
        ),
        _peels(result),
        Table(
            parameters, tr("{estimates} of the parameters, with 95% limits.", estimates=estimates)
        ),
        *_ices(result, folded=True),
    ]
    if result.has_table("prior_posterior"):
        caption = tr(
            "Posteriors (shaded) and priors (lines) on a log scale, each with a peak of one. "
            "Where they are alike, the data have added little."
        )
        figure = biomass_figures.prior_against_posterior(result.table("prior_posterior"), points)
        blocks.append(Picture(figure, caption, "priors"))
    blocks += [
        Table(result.table(name), caption, folded=True, headings=biomass_figures.STATES)
        for name, caption in _FOLDED.items()
        if result.has_table(name)
    ]
    return Section(tr("Surplus-production model"), blocks, Place.STOCK_MODEL, _method(sampled))


def advice(result: Stored, report: Report) -> list[Block]:
    return _ices(result, folded=False)


def _ices(result: Stored, folded: bool) -> list[Block]:
    if not result.has_table("ices_advice"):
        return []
    table = result.table("ices_advice")
    caption = tr(
        "Advice for {year} under ICES's rules. The last three lower F in proportion below half of "
        "Bmsy, and take the 35th percentile of the catch. That of 2025 also closes the fishery "
        "below 0.3 of Bmsy; that of 2019 takes the percentile of biomass and of Fmsy too.",
        year=table["year"].iloc[0],
    )
    shown = table.assign(rule=[local(_RULES[rule]) for rule in table["rule"]]).drop(columns="year")
    return [Table(shown, caption, folded=folded)]


def _headline(result: Stored) -> str:
    status = result.table("stock_status").set_index("quantity")
    ends = ["estimate", "lower", "upper"]
    stated = {str(name): with_limits(*row) for name, row in status[ends].iterrows()}
    return tr(
        "At the start of {year}, biomass is {biomass} t, or {b_bmsy} times Bmsy. In {fished}, F "
        "was {f_fmsy} times Fmsy. MSY is {msy} t.",
        year=status["year"]["biomass"],
        fished=status["year"]["f_fmsy"],
        msy=with_limits(*result.table("parameters").set_index("parameter")[ends].T["msy"]),
        **stated,
    )


def _peels(result: Stored) -> Block:
    if not result.has_table("retrospective"):
        return Text(tr("There is no retrospective analysis of this fit; see its checks."))
    found = result.statistics()
    caption = tr(
        "Retrospective analysis: status refitted without the latest years, against the whole fit "
        "in grey. Mohn's rho is {b:+.2f} for B/Bmsy and {f:+.2f} for F/Fmsy.",
        b=found["mohns_rho_b_bmsy"],
        f=found["mohns_rho_f_fmsy"],
    )
    return Picture(
        draw.peels(result.table("states"), result.table("retrospective")), caption, "retrospective"
    )


def _method(sampled: bool) -> str:
    if sampled:
        return tr(
            "The catches and indices were fitted with the yearly Pella-Tomlinson model of "
            "Winker, Carvalho and Kapur (2018), whose posterior was sampled by Hamiltonian Monte "
            "Carlo."
        )
    return tr(
        "The catches and indices were fitted with the continuous-time Pella-Tomlinson model of "
        "Pedersen and Berg (2017), by Laplace-approximated likelihood with weak priors."
    )
