"""How well a biomass model recovers its own simulations."""

import numpy as np

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored

_MOST_POINTS = 1000


def section(result: Stored, report: Report) -> Section:
    accuracy, found = result.table("accuracy"), result.statistics()
    biomass, replicates = accuracy.iloc[0], result.table("replicates")
    words = f"{found['usable_pct']:.1f}% of {found['replicates']:,.0f} refits were usable."
    usable = replicates[replicates["usable"]]
    if len(usable) < 2:
        return Section("Self-test", [Text(words, lead=True)])
    words += (
        f" Last-year biomass has a median error of {biomass['median_bias_pct']:+.1f}%, and its 95% "
        f"interval holds the truth {biomass['coverage_pct']:.0f}% of the time."
    )
    figure, (left, right) = figures.panels(1, 2, height=3.2)
    shown = usable.head(_MOST_POINTS)
    held = shown["true_biomass"].between(shown["biomass_lower"], shown["biomass_upper"])
    for rows, label, marker in ((shown[held], "holds", "o"), (shown[~held], "misses", "x")):
        left.plot(rows["true_biomass"], rows["biomass"], marker, ms=3, label=f"Interval {label}")
    ends = [shown["true_biomass"].min(), shown["true_biomass"].max()]
    left.plot(ends, ends, color=figures.GREY, linewidth=0.8)
    left.set(xlabel="True biomass (t)", ylabel="Estimate (t)", xscale="log", yscale="log")
    left.legend()
    errors = 100 * (usable["biomass"] / usable["true_biomass"] - 1)
    right.hist(np.minimum(errors, 200), bins=30)
    right.axvline(0, color=figures.GREY, linewidth=0.8)
    right.set(xlabel="Error (%; over 200 is shown as 200)", ylabel="Refits")
    blocks: list[Block] = [
        Text(words, lead=True),
        Picture(figure, "Last-year biomass in each usable refit, against the truth."),
        Table(accuracy, "Bias and coverage, each with its Monte Carlo standard error"),
        Table(result.table("statistics"), "Convergence", folded=True),
    ]
    return Section("Self-test", blocks)
