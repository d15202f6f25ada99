"""The Ford-Walford line, and the growth factors that it gives."""

import numpy as np

from shoal.reporting import figures, tables, ticks
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.languages import tr
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    pairs, parameters = result.table("pairs"), result.table("parameters")
    rho, alpha = parameters["estimate"]
    figure, (axes, *others) = figures.panels(1, 1 + result.has_table("growth"), height=3)
    ends = np.array([0, 1.05 * pairs["weight_g"].max()])
    axes.plot(ends, ends, ":", color=figures.GREY, label=tr("No growth"))
    axes.plot(ends, alpha + rho * ends, label=tr("Fitted"))
    axes.plot(pairs["weight_g"], pairs["next_weight_g"], "o", color=figures.BLUE, markersize=4)
    axes.set(xlabel=tr("Mean weight (g)"), ylabel=tr("Mean weight a year later (g)"))
    axes.legend()
    blocks: list[Block] = [
        Text(
            tr("An animal of w grams weighs {a:.3g} + {b:.3f} w a year later.", a=alpha, b=rho),
            lead=True,
        ),
        Picture(
            figure,
            tr("The Ford-Walford line, and each year's growth.")
            if others
            else tr("The Ford-Walford line."),
            "growth",
        ),
        Table(parameters, tr("Parameters, with 95% limits")),
    ]
    for axes in others:
        factors = result.table("growth")
        for name in factors.filter(like="growth").columns:
            axes.plot(
                factors["year"], factors[name], "o-", markersize=3, label=tables.heading(name)
            )
        axes.set(ylabel=tr("Growth factor"))
        axes.legend()
        ticks.whole_years(axes)
        blocks.append(Table(factors, tr("Yearly growth factors"), folded=True))
    method = tr(
        "Growth was described by a Ford-Walford line through the mean weights of successive "
        "ages, as in Smith and Lundy (2002)."
    )
    return Section(tr("Growth"), blocks, method=method)
