"""Catch advice for one stock."""

import numpy as np
import pandas as pd

from shoal.reporting import fits
from shoal.reporting.advice import advice_blocks
from shoal.reporting.documents.blocks import Block, Place, Report, Section, Table, Text
from shoal.reporting.drawing import advice_figures
from shoal.reporting.language.formatting import number, probability
from shoal.reporting.language.languages import tr
from shoal.runtime.artefacts import Stored
from shoal.science.phrases import say
from shoal.v1.advice_pb2 import DecisionTableRequest

CHANCES = {
    "below_lrp": say("the chance of ending below the LRP"),
    "below_usr": say("the chance of ending below the USR"),
    "decline": say("the chance of a decline"),
    "exceed": say("the chance of F exceeding its reference"),
}


def section(result: Stored, report: Report) -> Section:
    request = result.request(DecisionTableRequest)
    points_t = np.nan_to_num([result.statistics()[name] for name in ("lrp_t", "usr_t")])
    fit = report.load(request.fit) if request.fit else None
    states = advice_figures.reported_states(fit) if fit else None
    blocks: list[Block] = advice_blocks.status(result)
    if states is not None:
        blocks += _beside_the_fit(result, states)
    if result.has_table("largest_catch"):
        blocks.append(_largest_catch(result, request.max_exploitation))
    blocks.append(advice_blocks.decision_table(result))
    if states is not None:
        blocks.append(advice_figures.biomass_against_zones(states, *points_t))
    advice = result.table("decision_table")
    blocks += advice_figures.exploitation_against_biomass(states, advice, *points_t)
    blocks += advice_figures.risk_against_catch(result)
    if result.has_table("next_season"):
        blocks.append(_next_season(result))
    if result.has_table("next_season_catch"):
        blocks.append(_next_season_catch(result, request))
    if fit and (own := getattr(fits.module_for(fit), "advice", None)):
        blocks += own(result, report)
    return Section(tr("Catch advice"), blocks, Place.DECISION, _method(request))


def _beside_the_fit(result: Stored, states: pd.DataFrame) -> list[Block]:
    """Two biomasses for one year would otherwise stand in the report unexplained."""
    facts = result.statistics()
    own = states["biomass"][states["year"] == facts["year"]]
    if own.empty or abs(own.iloc[0] / facts["biomass_t"] - 1) < 0.03:
        return []
    words = tr(
        "That biomass is the median of the draws that the advice rests on. The fit's own estimate, "
        "which the figures show, is {estimate} t.",
        estimate=number(own.iloc[0]),
    )
    return [Text(words)]


def _method(request: DecisionTableRequest) -> str:
    words = tr(
        "The decision table projects the stock one year ahead for each catch, on the same random "
        "draws."
    )
    if request.fit and not request.ignore_fit_uncertainty:
        risks = tr("Its risks include the uncertainty of the fit and the variation between years.")
    else:
        risks = tr(
            "As in Li (2019), it takes the present state as exactly known, so its risks include "
            "only the variation between years and are understated."
        )
    return f"{words} {risks}"


def _largest_catch(result: Stored, max_exploitation: float) -> Text:
    limits = result.table("largest_catch").iloc[:-1]
    binding = limits.sort_values(["can_be_met", "catch_t"]).iloc[0]
    limit = {"chance": CHANCES[binding["limit"]], "risk": binding["risk"]}
    if not binding["can_be_met"]:
        return Text(tr("Even with no catch, {chance} is above {risk:g}.", **limit), lead=True)
    catch = number(binding["catch_t"])
    if binding.get("bound_by") == "exploitation":
        words = tr(
            "The largest catch offered is {catch} t, since more could take over {share:.0%} of the "
            "stock. There {chance} is {computed}, against a limit of {risk:g}.",
            catch=catch,
            share=max_exploitation,
            computed=probability(binding["computed_risk"]),
            **limit,
        )
    else:
        words = tr(
            "The largest catch that keeps {chance} at or under {risk:g} is {catch} t.",
            catch=catch,
            **limit,
        )
        if "computed_risk" in binding:
            words += " " + tr(
                "At that catch it is {computed}.", computed=probability(binding["computed_risk"])
            )
    if len(limits) > 1:
        words += " " + tr("It meets the other stated limits too.")
    return Text(words, lead=True)


def _next_season(result: Stored) -> Table:
    long = result.table("next_season")
    wide = long.pivot_table("p_exceed", index="catch_t", columns="next_catch_t")
    headings = {
        f"p_next_{n}": tr("Then {catch} t", catch=number(float(catch_t)))
        for n, catch_t in enumerate(wide.columns)
    }
    wide = wide.set_axis(list(headings), axis="columns").reset_index()
    caption = tr(
        "The season after: the chance that F exceeds {f:.3g}, for each catch in the coming season "
        "(rows) and in the one after it (columns).",
        f=result.statistics()["f_reference"],
    )
    return Table(wide, caption, headings=headings, risk=wide[list(headings)])


def _next_season_catch(result: Stored, request: DecisionTableRequest) -> Table:
    long = result.table("next_season_catch")
    wide = long.pivot_table("next_catch_t", index="catch_t", columns="risk")
    headings = {f"at {risk}": tr("Risk {risk:g}", risk=risk) for risk in wide.columns}
    caption = tr(
        "The season after: the catch (t) that has each chance of taking more than {share:g} of "
        "the biomass, for each catch in the coming season.",
        share=request.removal_reference,
    )
    if request.removal_ramp:
        caption += " " + tr("That share falls in a line, from the USR to none at the LRP.")
    wide = wide.set_axis(list(headings), axis="columns").reset_index()
    return Table(wide, caption, headings=headings)
