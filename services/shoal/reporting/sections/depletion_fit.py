"""A Patch fit: observed against expected catch, and the likelihood surface."""

import math

import numpy as np
import pandas as pd

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored

_REGIONS = (0.5, 0.8, 0.95, 0.99)


def section(result: Stored, report: Report) -> Section:
    parameters, residuals = result.table("parameters"), result.table("residuals")
    found = parameters.set_index("parameter").to_dict("index")
    density, efficiency = found["density"], found["efficiency"]
    lead = "This experiment cannot tell density from efficiency."
    if not math.isnan(density["estimate"]):
        lead = "Density is {} a square metre ({} to {}) and efficiency {} ({} to {}).".format(
            *(
                number(row[k])
                for row in (density, efficiency)
                for k in ("estimate", "lower", "upper")
            )
        )
    blocks: list[Block] = [
        Text(lead, lead=True),
        Table(parameters, "Estimates, with 95% intervals. Density is that of the ground swept."),
    ]
    if result.has_table("smoothing"):
        blocks.append(Table(result.table("smoothing"), "With and without smoothing"))
    blocks += [
        _catches(residuals),
        _surface(result.table("likelihood_surface"), density["estimate"], efficiency["estimate"]),
        Table(residuals, "Catches and deviance residuals", folded=True),
    ]
    return Section("Depletion experiment", blocks)


def _catches(tows: pd.DataFrame) -> Picture:
    figure, (series, against, residuals) = figures.panels(columns=3, height=2.8)
    order = np.arange(1, len(tows) + 1)
    series.plot(order, tows["expected"], color=figures.RED, linewidth=1, label="Expected")
    series.plot(order, tows["catch"], "o", markersize=4, color=figures.BLUE, label="Observed")
    series.set(xlabel="Order fished", ylabel="Catch")
    series.legend()
    against.axline((0, 0), slope=1, color=figures.RED, linewidth=1)
    against.plot(tows["expected"], tows["catch"], "o", markersize=4)
    against.set(xlabel="Expected catch", ylabel="Observed catch")
    residuals.axhline(0, color=figures.RED, linewidth=1)
    residuals.plot(order, tows["residual"], "o", markersize=4)
    residuals.set(xlabel="Order fished", ylabel="Deviance residual")
    for axes in (series, residuals):
        figures.whole_years(axes)
    return Picture(figure, "Observed against expected catch. A tow over new ground catches more.")


def _surface(surface: pd.DataFrame, density: float, efficiency: float) -> Picture:
    grid = surface.pivot(index="efficiency", columns="density", values="log_likelihood_drop")
    x, y, drop = grid.columns.to_numpy(), grid.index.to_numpy(), grid.to_numpy()
    # Half the chi-squared quantile, for two parameters.
    levels = -np.log1p(-np.array(_REGIONS))
    figure, (axes,) = figures.panels(height=3.6)
    axes.contourf(x, y, drop, [-1, *levels], colors=["#7fb8d8", "#a6cde4", "#cce3f0", "#ebf4f9"])
    lines = axes.contour(x, y, drop, levels, colors=figures.BLUE, linewidths=0.8)
    axes.clabel(lines, fmt={a: f"{b:.0%}" for a, b in zip(levels, _REGIONS, strict=True)})
    axes.plot(density, efficiency, "o", color=figures.RED, clip_on=False)
    axes.set(xlabel="Density (a square metre)", ylabel="Efficiency")
    return Picture(
        figure,
        "The likelihood surface: joint confidence regions for density and efficiency, given the "
        "hit matrix. The point is the estimate.",
    )
