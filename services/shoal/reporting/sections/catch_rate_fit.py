"""Standardised catch rates beside the raw ones, and the monthly pattern."""

import calendar

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    rates, months = result.table("catch_rates"), result.table("months")
    month = calendar.month_name[int(result.statistics()["reference_month"])]
    figure, (left, right) = figures.panels(1, 2, height=3)
    left.vlines(rates["season"], rates["lower"], rates["upper"], color=figures.SKY)
    left.plot(rates["season"], rates["catch_rate"], "o", markersize=3.5, label=month)
    left.plot(rates["season"], rates["raw_catch_rate"], "--", linewidth=1, label="Raw")
    left.set(xlabel="Season", ylabel="Catch rate")
    left.set_ylim(bottom=0)
    left.legend()
    figures.whole_years(left)
    right.vlines(months["month"], months["lower"], months["upper"], color=figures.SKY)
    right.plot(months["month"], months["ratio"], "o", markersize=3.5)
    right.set(xlabel="Month", ylabel=f"Catch rate over {month}'s", xticks=range(1, 13))
    last = rates.iloc[-1]
    blocks: list[Block] = [
        Text(
            f"The catch rate for {month} of season {last['season']:.0f} is "
            f"{number(last['catch_rate'])} ({number(last['lower'])} to {number(last['upper'])}).",
            lead=True,
        ),
        Picture(figure, "Catch rate by season and by month, with 95% intervals."),
        Table(rates, "Each season", folded=True),
        Table(result.table("anova"), "Analysis of variance of log catch rate", folded=True),
    ]
    return Section("Catch rate", blocks)
