"""The figures of a production model's fit, each drawn from the fit's tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from shoal.reporting.documents import tables
from shoal.reporting.drawing import figures
from shoal.reporting.drawing.biomass_figures import band, from_zero, with_residuals

_STATUS = ("b_bmsy", "f_fmsy")


def states(table: pd.DataFrame) -> Figure:
    figure, grid = figures.panels(3, height=6)
    for axes, name in zip(grid, ("biomass", *_STATUS), strict=True):
        band(axes, table, name, figures.BLUE)
        from_zero(axes, table, name, most=2.5)
        axes.set_title(tables.heading("biomass_t" if name == "biomass" else name))
    grid[0].bar(table["year"], table["catch_t"].fillna(0), 0.6, color=figures.ORANGE)
    for axes in grid[1:]:
        axes.axhline(1, color=figures.GREY, linestyle="--", linewidth=0.8)
        axes.set(xlim=grid[0].get_xlim(), ylim=(0, max(axes.get_ylim()[1], 1.1)))
    return figures.spaced(figure)


def kobe(table: pd.DataFrame, draws: pd.DataFrame) -> Figure:
    figure, (axes,) = figures.panels(height=4.6)
    first, last = (int(year) for year in table["year"].iloc[[0, -1]])
    cloud = [draws[f"{name}[{last}]"].iloc[:: -(-len(draws) // 400)] for name in _STATUS]
    right, top = (
        1.08 * max(2, float(table[name].max()), min(float(each.quantile(0.9)), 5))
        for name, each in zip(_STATUS, cloud, strict=True)
    )
    for corner, width, height, colour in (
        ((1, 0), right, 1, figures.GREEN),
        ((0, 1), 1, top, figures.RED),
        ((0, 0), 1, 1, "#F0E442"),
        ((1, 1), right, top, figures.ORANGE),
    ):
        axes.add_patch(Rectangle(corner, width, height, color=colour, alpha=0.25, linewidth=0))
    axes.plot(*cloud, ".", color=figures.GREY, alpha=0.3, markersize=3)
    axes.plot(table["b_bmsy"], table["f_fmsy"], "-o", color=figures.INK, markersize=3, linewidth=1)
    for place, year, marker in ((0, first, "s"), (-1, last, "o")):
        point = table[list(_STATUS)].iloc[place]
        axes.plot(
            *point, marker, color="white", markeredgecolor="black", markersize=9, label=str(year)
        )
    axes.legend(loc="upper right")
    axes.grid(False)
    axes.set(
        xlim=(0, right),
        ylim=(0, top),
        xlabel=tables.heading("b_bmsy"),
        ylabel=tables.heading("f_fmsy"),
    )
    return figures.spaced(figure)


def production(curve: pd.DataFrame, table: pd.DataFrame, estimates: pd.Series) -> Figure:
    figure, (axes,) = figures.panels(height=3.4)
    biomass = table["biomass"].to_numpy()
    made = np.diff(biomass) + table["catch_t"].to_numpy()[:-1]
    axes.plot(
        (biomass[1:] + biomass[:-1]) / 2,
        made,
        "-o",
        color=figures.GREY,
        markersize=3,
        linewidth=0.6,
    )
    axes.plot(curve["biomass_t"], curve["production_t"], color=figures.BLUE, linewidth=2)
    axes.plot(estimates["b_msy"], estimates["msy"], "D", color=figures.RED)
    axes.axhline(0, color=figures.GREY, linewidth=0.8)
    axes.set(
        xlabel=tables.heading("biomass_t"), ylabel=tables.heading("production_t"), xlim=(0, None)
    )
    return figures.spaced(figure)


def fits(table: pd.DataFrame) -> Figure:
    count = table["series"].nunique()
    figure, grid = figures.panels(count, 2, height=0.3 + 1.6 * count)
    table = table.assign(year=table["year"] + table["time_of_year"])
    for left, right, (name, rows) in zip(
        grid[::2], grid[1::2], table.groupby("series", sort=False), strict=True
    ):
        band(left, rows, "fitted", figures.BLUE)
        left.plot(rows["year"], rows["observed"], "o", color="black", markersize=3)
        left.set_title(tables.heading("catch_t" if name == "catch" else str(name))[:45])
        with_residuals(left, right, rows, table["year"].min(), table["year"].max())
    return figures.spaced(figure)


def peels(whole: pd.DataFrame, table: pd.DataFrame) -> Figure:
    figure, grid = figures.panels(1, 2, height=2.8)
    shown = whole.tail(int(table["peel"].max()) + 10)
    recent = table[table["year"] >= shown["year"].min()]
    for axes, name in zip(grid, _STATUS, strict=True):
        band(axes, shown, name, figures.GREY)
        for _, peel in recent.groupby("peel"):
            axes.plot(peel["year"], peel[name], "-o", markevery=[-1], markersize=4, linewidth=1)
        axes.set_title(tables.heading(name))
        from_zero(axes, pd.concat([shown, recent]), name, most=1.5)
    return figures.spaced(figure)
