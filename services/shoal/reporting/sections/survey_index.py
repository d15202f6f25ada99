"""Survey indices over the years, a panel for each size class and quantity."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import heading, number
from shoal.runtime.artefacts import Stored

_MOST_PANELS = 12


def section(result: Stored, report: Report) -> Section:
    indices = result.table("indices")
    groups = list(indices.groupby(["size_class", "quantity"], sort=False))[:_MOST_PANELS]
    columns = min(len(groups), 2 if len(groups) == 4 else 3)
    rows = -(-len(groups) // columns)
    figure, panels = figures.panels(rows, columns, height=0.5 + 2.1 * rows)
    for axes, ((size_class, quantity), years) in zip(panels, groups, strict=False):
        axes.vlines(years["year"], years["lower"], years["upper"], color=figures.SKY)
        axes.plot(years["year"], years["mean"], "o", markersize=3.5)
        axes.set(title=str(size_class), ylabel=f"{_name(str(quantity))} per tow")
        axes.set_ylim(bottom=0)
        figures.whole_years(axes)
        axes.locator_params("x", nbins=12 // columns)
    for axes in panels[len(groups) :]:
        axes.remove()
    latest = groups[0][1].iloc[-1]
    sentence = (
        f"In {latest['year']}, {latest['size_class']} {_name(latest['quantity']).lower()} per tow "
        f"averaged {number(latest['mean']) or 'an unknown amount'}"
        + (f", with a CV of {latest['cv']:.0%}." if latest["cv"] > 0 else ".")
    )
    blocks: list[Block] = [
        Text(sentence, lead=True),
        Picture(figure, "The mean catch of a tow, with its 95% interval."),
        Table(indices, "Means per tow, and totals over the survey area", folded=True),
    ]
    if result.has_table("strata"):
        blocks.append(Table(result.table("strata"), "Each stratum", folded=True))
    return Section("Survey indices", blocks)


def _name(quantity: str) -> str:
    return "Biomass (kg)" if quantity == "biomass_kg" else heading(quantity)
