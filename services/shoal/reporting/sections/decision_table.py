"""Catch advice for one stock."""

from shoal.reporting import advice_blocks, figures
from shoal.reporting.blocks import Block, Picture, Place, Report, Section, Table, Text
from shoal.reporting.formatting import number
from shoal.runtime.artefacts import Stored
from shoal.v1.advice_pb2 import DecisionTableRequest

_OUTCOMES = {
    "below_lrp": "ending below the LRP",
    "below_usr": "ending below the USR",
    "decline": "a decline",
    "exceed": "F exceeding its reference",
}


def section(result: Stored, report: Report) -> Section:
    request = result.request(DecisionTableRequest)
    blocks: list[Block] = [advice_blocks.status(result)]
    if result.has_table("largest_catch"):
        blocks.append(_largest_catch(result))
    blocks.append(advice_blocks.decision_table(result))
    if request.fit:
        blocks.append(_biomass(report.load(request.fit), request))
    blocks += advice_blocks.risk_against_catch(result)
    if result.has_table("next_season"):
        blocks.append(_next_season(result))
    if result.has_table("next_season_catch"):
        blocks.append(_next_season_catch(result, request.removal_reference))
    return Section("Catch advice", blocks, Place.ADVICE)


def _largest_catch(result: Stored) -> Text:
    limits = result.table("largest_catch").iloc[:-1]
    binding = limits.sort_values(["can_be_met", "catch_t"]).iloc[0]
    limit = f"the chance of {_OUTCOMES[binding['limit']]} at or under {binding['risk']:g}"
    if not binding["can_be_met"]:
        return Text(f"Even with no catch, nothing keeps {limit}.", lead=True)
    others = " It meets the other stated limits too." if len(limits) > 1 else ""
    catch_t = number(binding["catch_t"])
    return Text(f"The largest catch that keeps {limit} is {catch_t} t.{others}", lead=True)


def _biomass(fit: Stored, request: DecisionTableRequest) -> Picture:
    figure, (axes,) = figures.panels()
    advice_blocks.draw_biomass(axes, fit.table("states"))
    advice_blocks.draw_reference_points(axes, request.lrp_t, request.usr_t)
    axes.set(xlabel="Year", ylabel="Biomass (t)", yscale="log")
    if request.lrp_t or request.usr_t:
        axes.legend()
    return Picture(figure, "Fully recruited biomass with its 95% interval, on a log scale.")


def _next_season(result: Stored) -> Table:
    long = result.table("next_season")
    wide = long.pivot_table("p_exceed", index="catch_t", columns="next_catch_t")
    headings = {f"p_next_{n}": f"Then {number(float(c))} t" for n, c in enumerate(wide.columns)}
    wide = wide.set_axis(list(headings), axis="columns").reset_index()
    caption = (
        f"The season after: the chance that F exceeds {result.statistics()['f_reference']:.3g}, "
        "for each catch in the coming season (rows) and in the one after it (columns)."
    )
    return Table(wide, caption, headings=headings, risk=wide[list(headings)])


def _next_season_catch(result: Stored, removal_reference: float) -> Table:
    long = result.table("next_season_catch")
    wide = long.pivot_table("next_catch_t", index="catch_t", columns="risk")
    wide = wide.rename(columns=lambda risk: f"risk {risk:g}").reset_index()
    caption = (
        "The season after: the catch (t) that has each chance of taking more than "
        f"{removal_reference:g} of the biomass, for each catch in the coming season."
    )
    return Table(wide, caption)
