"""Recruitment over time, with its correlograms."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    fitted, lags = result.table("fitted"), result.table("autocorrelation")
    median, models = result.statistics()["median_recruits"], result.table("models")
    figure, (series, *correlograms) = figures.panels(1, 3, height=2.7)
    series.plot(fitted["year"], fitted["recruits"], "o-", markersize=3)
    series.axhline(median, color=figures.GREY, linestyle="--", linewidth=1)
    series.set(title="Recruits", yscale="log", xlabel="Year")
    figures.whole_years(series)
    series.locator_params("x", nbins=4)
    for axes, name in zip(correlograms, ("acf", "pacf"), strict=True):
        reach = 2 * lags[f"{name}_se"]
        axes.fill_between(lags["lag"], -reach, reach, color="#dddddd", linewidth=0)
        axes.bar(lags["lag"], lags[name], width=0.5)
        axes.set(title=name.upper(), xlabel="Lag (years)", ylim=(-1, 1))
        figures.whole_years(axes)
    model = models["model"][models["chosen"]].item()
    blocks: list[Block] = [
        Text(
            f"Median recruitment is {number(median)}, and its log has a lag-1 autocorrelation of "
            f"{lags['acf'].iloc[0]:.2f}.",
            lead=True,
        ),
        Picture(
            figure, "The series, and the correlograms of its log. Grey is two standard errors."
        ),
        Table(result.table("parameters"), f'Model "{model}" of log recruitment, with 95% limits'),
        Table(result.table("tests"), "The runs test (Z) and Daniels's test of trend (rho)"),
        Table(models, "The models compared", folded=True),
    ]
    return Section("Recruitment over time", blocks)
