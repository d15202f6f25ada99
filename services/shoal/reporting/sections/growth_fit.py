"""The Ford-Walford line, and the growth factors that it gives."""

import numpy as np

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import heading
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    pairs, parameters = result.table("pairs"), result.table("parameters")
    rho, alpha = parameters["estimate"]
    figure, (axes, *others) = figures.panels(1, 1 + result.has_table("growth"), height=3)
    ends = np.array([0, 1.05 * pairs["weight_g"].max()])
    axes.plot(ends, ends, ":", color=figures.GREY, label="No growth")
    axes.plot(ends, alpha + rho * ends, label="Fitted")
    axes.plot(pairs["weight_g"], pairs["next_weight_g"], "o", color=figures.BLUE, markersize=4)
    axes.set(xlabel="Mean weight (g)", ylabel="Mean weight a year later (g)")
    axes.legend()
    blocks: list[Block] = [
        Text(f"An animal of w grams weighs {alpha:.3g} + {rho:.3f} w a year later.", lead=True),
        Picture(figure, "The Ford-Walford line" + ", and each year's growth." * len(others)),
        Table(parameters, "Parameters, with 95% limits"),
    ]
    for axes in others:
        factors = result.table("growth")
        for name in factors.filter(like="growth").columns:
            axes.plot(factors["year"], factors[name], "o-", markersize=3, label=heading(name))
        axes.set(ylabel="Growth factor")
        axes.legend()
        figures.whole_years(axes)
        blocks.append(Table(factors, "Yearly growth factors", folded=True))
    return Section("Growth", blocks)
