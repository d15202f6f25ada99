"""Meat weight against shell height, and how it has differed between years."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored
from shoal.v1.survey_pb2 import MeatWeightRequest

_MOST_POINTS = 800


def section(result: Stored, report: Report) -> Section:
    request, curves = result.request(MeatWeightRequest), result.table("weight_at_height")
    samples, yearly = report.load(request.samples).table("data"), "year" in curves
    shown = samples.iloc[:: -(-len(samples) // _MOST_POINTS)]
    figure, (axes, *others) = figures.panels(1, 1 + yearly, height=3)
    axes.plot(shown["height_mm"], shown["meat_weight_g"], ".", color=figures.SKY, markersize=3)
    for _, curve in curves.groupby("year") if yearly else [(0, curves)]:
        axes.plot(curve["height_mm"], curve["meat_weight_g"], color=figures.BLUE, linewidth=0.8)
    axes.set(xlabel="Shell height (mm)", ylabel="Meat weight (g)")
    gaps = (curves["height_mm"] - samples["height_mm"].median()).abs()
    typical = curves[gaps == gaps.min()].drop_duplicates("year" if yearly else None)
    height_mm, last = typical["height_mm"].iloc[0], typical.iloc[-1]
    for axes in others:
        axes.plot(typical["year"], typical["meat_weight_g"], "o-", markersize=3.5)
        axes.set(ylabel=f"Meat weight at {height_mm:g} mm (g)")
        figures.whole_years(axes)
    where = " in shallow water" * request.HasField("depth_break_m")
    when = f" in {last['year']:.0f}" if yearly else ""
    blocks: list[Block] = [
        Text(
            f"A shell of {height_mm:g} mm{where} held {last['meat_weight_g']:.3g} g of meat{when}.",
            lead=True,
        ),
        Picture(figure, f"Up to {_MOST_POINTS} of the samples, and the fitted weights{where}."),
        Table(result.table("parameters"), "Parameters, with 95% limits", folded=True),
        Table(result.table("models"), "The model beside simpler ones", folded=True),
    ]
    return Section("Meat weight", blocks)
