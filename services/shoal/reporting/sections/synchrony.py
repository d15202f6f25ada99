"""Correlation between grounds against their distance, and the grounds' clusters."""

import numpy as np
from scipy.cluster.hierarchy import dendrogram

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    pairs, grounds = result.table("pairs"), result.table("grounds")
    parameters, found = result.table("parameters"), result.statistics()
    mean = parameters.iloc[0]
    sentence = (
        f"The mean rank correlation between grounds is {mean['estimate']:.2f} "
        f"({mean['lower']:.2f} to {mean['upper']:.2f})."
    )
    figure, (left, right) = figures.panels(1, 2, height=max(3, 0.16 * len(grounds)))
    if "distance_p_value" in found:
        intercept, slope = parameters["estimate"].iloc[1:]
        ends = np.array([0, pairs["distance_km"].max()])
        left.plot(pairs["distance_km"], pairs["tau"], "o", color=figures.SKY, markersize=3.5)
        left.plot(ends, intercept + slope * ends)
        left.set(xlabel="Distance (km)", ylabel="Kendall's tau")
        sentence += (
            f" It changes by {100 * slope:+.2f} in 100 km (p = {found['distance_p_value']:.2g})."
        )
    else:
        left.hist(pairs["tau"].dropna(), bins=20, range=(-1, 1))
        left.set(xlabel="Kendall's tau", ylabel="Pairs")
    tree = dendrogram(result.table("linkage").to_numpy(), no_plot=True)
    for across, up in zip(tree["dcoord"], tree["icoord"], strict=True):
        right.plot(across, up, color=figures.BLUE, linewidth=1)
    names = [name[:30] for name in grounds["ground"].iloc[tree["leaves"]]]
    right.set_yticks(5 + 10 * np.arange(len(grounds)), names)
    right.set(xlabel="One minus the correlation of logs", xlim=(0, None))
    right.grid(False, axis="y")
    blocks: list[Block] = [
        Text(sentence, lead=True),
        Picture(figure, "The correlation of each pair of grounds, and how the grounds cluster."),
        Table(parameters, "Estimates, with 95% limits from resampling the grounds"),
        Table(grounds, "Each ground", folded=True),
        Table(pairs, "Each pair", folded=True),
    ]
    return Section("Synchrony between grounds", blocks)
