"""A Leslie or DeLury fit."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    parameters, periods = result.table("parameters"), result.table("residuals")
    by_catch = "catch_before" in periods
    before = periods["catch_before" if by_catch else "effort_before"]
    figure, (axes,) = figures.panels(height=2.8)
    axes.plot(before, periods["catch_rate"], "o", markersize=4)
    axes.plot(before, periods["expected"], linewidth=1.2)
    axes.set(xlabel=f"Cumulative {'catch' if by_catch else 'effort'}", ylabel="Catch rate")
    axes.set_ylim(bottom=0)

    estimate, lower, upper = parameters.iloc[0][["estimate", "lower", "upper"]]
    lead = f"Abundance before fishing was {number(estimate)} ({number(lower)} to {number(upper)})."
    if upper == float("inf"):
        lead = f"Abundance before fishing was at least {number(lower)}, and has no upper limit."
    blocks: list[Block] = [
        Text(lead, lead=True),
        Table(parameters, "Estimates, with 95% intervals"),
        Picture(figure, "The catch rate as the stock is fished down, and the fitted model."),
        Table(periods, "Each period", folded=True),
    ]
    return Section(f"{'Leslie' if by_catch else 'DeLury'} depletion estimate", blocks)
