"""Abundance from a catch-survey analysis, and its fit to the two indices."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored
from shoal.v1.survey_pb2 import CatchSurveyRequest


def section(result: Stored, report: Report) -> Section:
    states, fitted = result.table("states"), result.table("fitted")
    figure, panels = figures.panels(2, 2, height=4.8)
    years = states["year"]
    for axes, name, title in zip(
        panels, ("post_recruits", "f"), ("Post-recruits", "Fishing mortality"), strict=False
    ):
        band = states[f"{name}_lower"], states[f"{name}_upper"]
        axes.fill_between(years, *band, alpha=0.2, linewidth=0)
        axes.plot(years, states[name])
        axes.set(title=title, ylim=(0, min(1.05 * band[1].max(), 4 * states[name].max())))
    for axes, name in zip(panels[2:], ("post_recruit_index", "recruit_index"), strict=True):
        axes.plot(years, fitted[f"fitted_{name}"])
        axes.plot(years, fitted[name], "o", color=figures.GREY, markersize=3.5)
        axes.set(title=name.replace("t_r", "t-r").replace("_", " ").capitalize(), yscale="log")
    for axes in panels:
        figures.whole_years(axes)
    last, series = states.iloc[-1], report.load(result.request(CatchSurveyRequest).series)
    unit = "millions" if series.kind == "survey-series" else "the units of the catch"
    blocks: list[Block] = [
        Text(
            f"Post-recruits in {last['year']:.0f} numbered {number(last['post_recruits'])} "
            f"({number(last['post_recruits_lower'])} to {number(last['post_recruits_upper'])}), "
            f"in {unit}.",
            lead=True,
        ),
        Picture(figure, "Estimates with 95% bootstrap intervals, and the fit to each index."),
        Table(result.table("parameters"), "Catchability, with 95% limits"),
        Table(states, "Each year", folded=True),
    ]
    return Section("Catch-survey analysis", blocks)
