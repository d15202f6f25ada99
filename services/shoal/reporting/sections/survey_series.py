"""A series for the biomass models, joined from indices, growth and landings."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table
from shoal.runtime.artefacts import Stored

_LINES = {"biomass_index_t": "Biomass index", "recruit_index_t": "Recruit index"}


def section(result: Stored, report: Report) -> Section:
    data = result.table("data")
    figure, (axes,) = figures.panels(height=2.8)
    axes.bar(data["year"], data["catch_t"], color="#cccccc", label="Landings")
    for column, label in _LINES.items():
        if column in data:
            axes.plot(data["year"], data[column], "o-", markersize=3.5, label=label)
    axes.set(ylabel="Tonnes")
    figure.legend(loc="outside upper center", ncols=3)
    figures.whole_years(axes)
    blocks: list[Block] = [
        Picture(figure, "The survey's totals, and the landings that followed each survey."),
        Table(data.drop(columns="row"), "The series", folded=True),
    ]
    return Section("Survey series", blocks)
