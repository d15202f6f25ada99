"""The parts of a report that decision tables, area totals and projections share."""

import math

import pandas as pd
from matplotlib.axes import Axes

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Table, Text
from shoal.reporting.formatting import number, probability
from shoal.runtime.artefacts import Stored


def status(result: Stored) -> Text:
    """Where the stock stands, in a sentence or two."""
    facts = result.statistics()
    biomass, lower, upper = (number(facts[f"biomass{end}_t"]) for end in ("", "_lower", "_upper"))
    when = "" if math.isnan(facts["year"]) else f" in {facts['year']:.0f}"
    exact = facts["biomass_lower_t"] == facts["biomass_upper_t"]
    words = (
        f"Biomass{when} is taken to be {biomass} t."
        if exact
        else f"Biomass{when} is estimated at {biomass} t (95% interval {lower} to {upper} t)."
    )
    if result.has_table("zones"):
        zones = result.table("zones")
        zone, chance = zones.sort_values("probability").iloc[-1]
        points = ", ".join(
            f"{name} {number(facts[key])} t"
            for name, key in (("LRP", "lrp_t"), ("USR", "usr_t"))
            if not math.isnan(facts[key])
        )
        sureness = "" if exact else f" with probability {probability(chance)}"
        words += f" The stock is in the {zone} zone{sureness} ({points})."
    return Text(words, lead=True)


def decision_table(result: Stored) -> Table:
    table, f_reference = result.table("decision_table"), result.statistics()["f_reference"]
    risk = 1 - table[["p_increase", "p_above_lrp", "p_above_usr"]]
    caption = (
        "Decision table: the stock one year on, for each catch. Exploitation is the catch over the "
        "catch plus next year's biomass, and F is fishing mortality; these and the change in "
        "biomass are medians. Darker cells have a higher risk of the unwanted outcome."
    )
    headings = {"p_exceed": f"P(F > {f_reference:.3g})"}
    return Table(table, caption, headings=headings, risk=risk.assign(p_exceed=table["p_exceed"]))


def risk_against_catch(result: Stored) -> list[Block]:
    table = result.table("decision_table").sort_values("catch_t")
    if len(table) < 2:
        return []
    risks = [
        ("Biomass declines", 1 - table["p_increase"], figures.BLUE, "o"),
        ("Ends below the USR", 1 - table["p_above_usr"], figures.GREEN, "s"),
        ("Ends below the LRP", 1 - table["p_above_lrp"], figures.RED, "v"),
        ("F exceeds its reference", table["p_exceed"], figures.PURPLE, "D"),
    ]
    figure, (axes,) = figures.panels(height=3)
    for label, risk, colour, marker in risks:
        if risk.notna().all():
            axes.plot(table["catch_t"], risk, color=colour, marker=marker, ms=4, label=label)
    axes.set(xlabel="Catch (t)", ylabel="Probability", ylim=(-0.02, 1.02))
    figure.legend(loc="outside upper center", ncols=4)
    return [Picture(figure, "The chance of each unwanted outcome, against the catch.")]


def draw_biomass(axes: Axes, states: pd.DataFrame) -> None:
    years, lower, upper = states["year"], states["biomass_lower"], states["biomass_upper"]
    axes.fill_between(years, lower, upper, color=figures.BLUE, alpha=0.18, linewidth=0)
    axes.plot(years, states["biomass"], color=figures.BLUE, marker="o", markersize=3)
    figures.whole_years(axes)


def draw_reference_points(axes: Axes, lrp_t: float, usr_t: float) -> None:
    """Either may be NaN or 0, for none."""
    for name, level, colour, style in (
        ("USR", usr_t, figures.GREEN, "--"),
        ("LRP", lrp_t, figures.RED, "-."),
    ):
        if level > 0:
            axes.axhline(level, color=colour, linestyle=style, label=f"{name}, {number(level)} t")
