"""The figures of a biomass fit, each drawn from the fit's tables."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shoal.reporting.documents import tables
from shoal.reporting.drawing import figures, ticks
from shoal.reporting.language.languages import local, tr
from shoal.science.phrases import say

STATES = {
    "biomass": say("Biomass (t)"),
    "recruits": say("Recruits (t)"),
    "mortality": say("Natural mortality (a year)"),
    "recruit_mortality": say("Recruits' natural mortality (a year)"),
}
_FROM_ZERO = ("_sd", "_response")
_SERIES = {
    "biomass_index": say("Biomass index (t)"),
    "live_index": say("Live count × mean weight (t)"),
    "recruit_index": say("Recruit index (t)"),
    "clappers": say("Clappers (millions)"),
    "recruit_clappers": say("Recruits' clappers (millions)"),
    "catch": say("Catch (t)"),
    "catch_rate": say("Catch rate"),
}


def states(table: pd.DataFrame) -> Figure:
    shown = {name: title for name, title in STATES.items() if name in table}
    figure, grid = figures.panels(len(shown), height=2 * len(shown))
    for axes, (name, title) in zip(grid, shown.items(), strict=True):
        band(axes, table, name, figures.BLUE)
        axes.set_title(local(title))
        from_zero(axes, table, name)
    grid[0].bar(table["year"], table["catch_t"].fillna(0), 0.6, color=figures.ORANGE)
    for axes in grid[1:]:
        axes.set_xlim(grid[0].get_xlim())
    return figures.spaced(figure)


def side_by_side(table: pd.DataFrame) -> Figure:
    """The first three states that every fit has."""
    estimated = table.groupby("fit").count().all()
    shared = [name for name in table.columns if f"{name}_lower" in table and estimated[name]][:3]
    figure, grid = figures.panels(len(shared), height=0.5 + 2 * len(shared))
    for axes, name in zip(grid, shared, strict=True):
        for place, (_, fit) in enumerate(table.groupby("fit", sort=False)):
            band(axes, fit, name, figures.COLOURS[place % len(figures.COLOURS)], opacity=0.1)
        axes.set_title(local(STATES[name]) if name in STATES else tables.heading(name))
        from_zero(axes, table, name)
    names = list(table["fit"].unique())
    figure.legend(grid[0].lines, names, loc="outside lower center", ncols=min(len(names), 3))
    return figure


def fits(table: pd.DataFrame) -> Figure:
    count = table["series"].nunique()
    figure, grid = figures.panels(count, 2, height=1.7 * count)
    years = pd.RangeIndex(table["year"].min(), table["year"].max() + 1, name="year")
    groups = table.groupby("series", sort=False)
    for left, right, (name, rows) in zip(grid[::2], grid[1::2], groups, strict=True):
        # A gap in the observations stays a gap in the line.
        band(left, rows.set_index("year").reindex(years).reset_index(), "fitted", figures.BLUE)
        for below, marker in ((False, "o"), (True, "v")):
            chosen = rows[rows["below_detection"] == below]
            left.plot(chosen["year"], chosen["observed"], marker, color="black", markersize=3)
        left.set_title(local(_SERIES[str(name)]))
        with_residuals(left, right, rows, years[0], years[-1])
    return figures.spaced(figure)


def retrospective(
    whole: pd.DataFrame, peels: pd.DataFrame, hindcast: pd.DataFrame | None
) -> Figure:
    figure, grid = figures.panels(1, 1 if hindcast is None else 2, height=2.8)
    shown = whole.tail(int(peels["peel"].max()) + 5)
    band(grid[0], shown, "biomass", figures.GREY)
    recent = peels[peels["year"] >= shown["year"].min()]
    for _, peel in recent.groupby("peel"):
        grid[0].plot(peel["year"], peel["biomass"], "-o", markevery=[-1], markersize=4, linewidth=1)
    grid[0].set_title(local(STATES["biomass"]))
    from_zero(grid[0], pd.concat([shown, recent]), "biomass", most=2)
    if hindcast is not None:
        for column, label, style, colour in (
            ("observed", tr("Observed"), "-o", "black"),
            ("forecast", tr("Forecast"), "s", figures.BLUE),
            ("naive", tr("No change"), "x", figures.RED),
        ):
            grid[1].plot(hindcast["year"], hindcast[column], style, color=colour, label=label)
        highest = hindcast[["observed", "forecast", "naive"]].max().max()
        grid[1].set(title=local(_SERIES["biomass_index"]), ylim=(0, 1.1 * highest))
        grid[1].legend()
        ticks.whole_years(grid[1])
    return figures.spaced(figure)


def prior_against_posterior(table: pd.DataFrame, estimates: pd.Series) -> Figure:
    """A row for each parameter, all on one scale, so that their precision can be compared."""
    names = list(table["parameter"].unique())
    figure, (axes,) = figures.panels(height=0.7 + 0.36 * len(names))
    ratios = table["value"] / table["parameter"].map(estimates)
    for place, name in enumerate(names):
        own = table["parameter"] == name
        top = 0.85 * table[own][["posterior", "prior"]] - place
        axes.fill_between(ratios[own], -place, top["posterior"], color=figures.SKY, linewidth=0)
        axes.plot(ratios[own], top["prior"], color=figures.RED, linewidth=1.2)
    axes.set_yticks(range(0, -len(names), -1), map(tables.heading, names), va="bottom")
    axes.set(xlabel=tr("Multiple of the estimate"), ylim=(1 - len(names), 1))
    ticks.sparse_log_scale(axes, "x", ratios.to_numpy(), most=7)
    figures.spaced(figure).subplots_adjust(left=0.42)
    return figure


def profiles(table: pd.DataFrame) -> Figure:
    figure, grid = figures.panels_for(table["parameter"].nunique(), 3, 1.2)
    for axes, (name, rows) in zip(grid, table.groupby("parameter", sort=False), strict=True):
        axes.plot(rows["value"], rows["rise"])
        axes.axhline(1.92, color=figures.GREY, linestyle="--", linewidth=0.8)
        axes.set_title(tables.heading(str(name)), size=8)
        axes.set_ylim(min(0, table["rise"].min()) - 0.15, 3)
        axes.locator_params(nbins=4)
        if rows["value"].max() > 30 * rows["value"].min() and not str(name).endswith(_FROM_ZERO):
            ticks.sparse_log_scale(axes, "x", rows["value"].to_numpy(), most=3)
    return figures.spaced(figure)


def with_residuals(left: Axes, right: Axes, rows: pd.DataFrame, first: float, last: float) -> None:
    """Scale the panel of a series' fit, and draw its residuals beside it over the same years."""
    ticks.sparse_log_scale(left, "y", rows[["observed", "fitted_lower", "fitted_upper"]].to_numpy())
    reach = max(2.5, 1.1 * rows["residual"].abs().max())
    right.vlines(rows["year"], 0, rows["residual"].fillna(0), linewidth=2.5)
    right.axhline(0, color=figures.GREY, linewidth=0.8)
    right.set(title=tr("Residuals"), ylim=(-reach, reach), yticks=[-2, 0, 2])
    for axes in (left, right):
        axes.set_xlim(first - 0.7, last + 0.7)
        ticks.whole_years(axes)


def band(axes: Axes, table: pd.DataFrame, name: str, colour: str, opacity: float = 0.2) -> None:
    lower, upper = table[f"{name}_lower"], table[f"{name}_upper"]
    axes.fill_between(table["year"], lower, upper, color=colour, alpha=opacity, linewidth=0)
    axes.plot(table["year"], table[name], color=colour)
    ticks.whole_years(axes)


def from_zero(axes: Axes, table: pd.DataFrame, name: str, most: float = 4) -> None:
    """A very long upper tail runs off the top, so that the estimates can still be read."""
    highest = table[[name, f"{name}_upper"]].max().max()
    axes.set_ylim(0, 1.05 * min(highest, most * table[name].max()))
    axes.locator_params("y", nbins=5)
