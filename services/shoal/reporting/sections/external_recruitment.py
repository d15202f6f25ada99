"""A stock's recruits against the scaled curve of a reference stock."""

import numpy as np

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    fitted, curve = result.table("fitted"), result.table("curve")
    times = float(np.exp(fitted["residual"].mean()))
    figure, (axes,) = figures.panels(height=3)
    axes.plot(curve["stock"], curve["recruits"], label="Local: the reference curve, scaled")
    axes.plot(curve["stock"], times * curve["recruits"], "--", label="With external recruits")
    axes.plot(fitted["stock"], fitted["recruits"], "o", color=figures.GREY, markersize=3.5)
    axes.set(xlabel="Spawning stock", ylabel="Recruits", xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=2)
    blocks: list[Block] = [
        Text(
            f"Recruitment is typically {times:.2f} times what the reference stock's scaled curve "
            "gives. Any excess is put down to recruits from elsewhere.",
            lead=True,
        ),
        Picture(figure, "Observed recruits, and their median with and without external ones."),
        Table(result.table("parameters"), "Parameters, with 95% bootstrap limits"),
    ]
    return Section("External recruitment", blocks)
