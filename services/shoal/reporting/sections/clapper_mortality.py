"""Natural mortality from clappers, by both estimates."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored
from shoal.v1.survey_pb2 import ClapperMortalityRequest


def section(result: Stored, report: Report) -> Section:
    table, days = result.table("mortality"), result.request(ClapperMortalityRequest)
    figure, (axes,) = figures.panels(height=2.8)
    axes.plot(table["year"], table["popcorn"], "o-", markersize=3.5, label="Popcorn")
    axes.plot(table["year"], table["equilibrium"], "s--", markersize=3, label="Equilibrium")
    axes.set(ylabel="Natural mortality (a year)")
    axes.set_ylim(bottom=0)
    axes.legend()
    figures.whole_years(axes)
    median = number(result.statistics()["median_popcorn"]) or "unknown"
    blocks: list[Block] = [
        Text(
            f"If a hinge lasts {days.clapper_lifespan_days:g} days, the median natural mortality "
            f"by the popcorn model is {median}.",
            lead=True,
        ),
        Picture(figure, "Natural mortality in the year before each survey."),
        Table(table, "Each year", folded=True),
    ]
    return Section("Mortality from clappers", blocks)
