"""Which harvest rules keep the stock safe, and what they cost."""

from itertools import cycle

import pandas as pd

from shoal.reporting import advice_blocks, figures
from shoal.reporting.blocks import Block, Picture, Place, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored
from shoal.v1.strategy_pb2 import StrategyEvaluationRequest


def section(result: Stored, report: Report) -> Section:
    request = result.request(StrategyEvaluationRequest)
    verdicts, performance = result.table("verdicts"), result.table("performance")
    means = performance.drop(columns=performance.filter(regex=r"_se(_t|_pct)?$").columns)
    blocks: list[Block] = [
        _headline(verdicts, request.risk_limit),
        Table(
            verdicts,
            "Each rule in the scenario that is riskiest for it, and its mean catch in the poorest.",
            risk=verdicts[["p_below_lrp"]],
        ),
        _trade_offs(performance, request.risk_limit),
        _trajectories(result.table("trajectories"), verdicts, request),
        Text(
            "The tables below give means over years and futures. Variability is the mean yearly "
            "change in catch over the mean catch. Bias is that of the estimated biomass."
        ),
    ]
    for number, (scenario, rows) in enumerate(means.groupby("scenario", sort=False)):
        table, risk = rows.drop(columns="scenario"), rows[["p_below_lrp", "p_below_usr"]]
        blocks.append(Table(table, f'The scenario "{scenario}"', folded=number > 0, risk=risk))
    blocks.append(Table(performance, "All with Monte Carlo standard errors", folded=True))
    return Section("Harvest rules in closed loop", blocks, Place.ADVICE)


def _headline(verdicts: pd.DataFrame, limit: float) -> Text:
    aim = f"the risk of being below the LRP within {limit:g} in every scenario"
    safe = verdicts[verdicts["within_limit"]].sort_values("lowest_catch_t", ascending=False)
    if safe.empty:
        return Text(f"No rule keeps {aim}.", lead=True)
    order = ", from the highest catch" if len(safe) > 1 else ""
    return Text(f"Rules that keep {aim}{order}: {'; '.join(safe['rule'])}.", lead=True)


def _trade_offs(performance: pd.DataFrame, limit: float) -> Picture:
    scenarios = performance.groupby("scenario", sort=False)
    figure, panels = figures.panels_for(len(scenarios), most_columns=3, row_height=2.3)
    for axes, (scenario, rules) in zip(panels, scenarios, strict=True):
        marks = [
            axes.errorbar(
                row["catch_t"],
                row["p_below_lrp"],
                yerr=2 * row["p_below_lrp_se"],
                xerr=2 * row["catch_se_t"],
                fmt=marker,
            ).lines[0]
            for (_, row), marker in zip(rules.iterrows(), cycle("os^vD<>P"))
        ]
        axes.axhline(limit, color="black", linestyle="--", linewidth=1)
        axes.set_title(str(scenario))
    panels[0].set_ylim(bottom=-0.01)
    figure.supxlabel("Mean catch (t)", fontsize="medium")
    figure.supylabel("P(below LRP)", fontsize="medium")
    figure.legend(marks, list(performance["rule"].unique()), loc="outside upper center", ncols=3)
    return Picture(
        figure, "Catch against risk, with two standard errors. The dashed line is the limit."
    )


def _trajectories(
    samples: pd.DataFrame, verdicts: pd.DataFrame, request: StrategyEvaluationRequest
) -> Picture:
    scenario = request.scenarios[0].name
    rules = samples[samples["scenario"] == scenario].groupby("rule", sort=False)
    figure, panels = figures.panels_for(len(verdicts), most_columns=3, row_height=2.1)
    for axes, (rule, runs) in zip(panels, rules, strict=True):
        for _, run in runs.groupby("replicate"):
            axes.plot(run["year"], run["biomass_t"], color=figures.BLUE, linewidth=1, alpha=0.7)
        advice_blocks.draw_reference_points(axes, request.lrp_t, request.usr_t)
        figures.whole_years(axes)
        axes.set(title=str(rule), yscale="log")
    figure.supylabel("True biomass (t)", fontsize="medium")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return Picture(figure, f'The same few futures under each rule, in the scenario "{scenario}".')
