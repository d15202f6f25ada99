"""Catch advice for several areas together."""

from shoal.reporting import advice_blocks
from shoal.reporting.blocks import Block, Place, Report, Section, Table
from shoal.runtime.artefacts import Stored


def section(result: Stored, report: Report) -> Section:
    by_area = result.table("by_area")
    risk = 1 - by_area[["p_above_lrp", "p_above_usr"]]
    blocks: list[Block] = [
        advice_blocks.status(result),
        advice_blocks.decision_table(result),
        Table(result.table("areas"), "Each area's median biomass, and its share of the catch."),
        Table(
            by_area,
            "Each area against its own reference points. A safe total can hide an area at risk.",
            risk=risk,
        ),
        *advice_blocks.risk_against_catch(result),
    ]
    return Section("Catch advice for all areas", blocks, Place.ADVICE)
