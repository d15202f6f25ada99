"""Depths of either sign, and heights and areas that make physical sense."""

import pandas as pd

from shoal.ingestion.findings import Findings, name_rows
from shoal.ingestion.options import Options
from shoal.science.phrases import Phrase, joined, say

# From a quadrat to hours of pelagic trawling; and from a small bed to the largest shelf sea.
_POSSIBLE = {"area_swept_m2": (0.05, 1e7), "area_km2": (1e-3, 2e6)}
# Narrower, as a tow in km2 or ha could pass for a quadrat, and a stratum in m2 or ha for a sea.
_USUAL = {"area_swept_m2": (10, 2e6), "area_km2": (0.01, 1e5)}


def positive_depths(data: pd.DataFrame, _: Options, findings: Findings) -> pd.DataFrame:
    if "depth_m" not in data or not (negative := data["depth_m"] < 0).any():
        return data
    column = findings.header("depth_m")
    if (data["depth_m"] > 0).any():
        advice = say(
            "{column} is negative in {rows} and positive in others, and the sign is ignored. If a "
            "negative value means that there is none, list it in `missing`.",
            column=column,
            rows=name_rows(data["row"][negative]),
        )
        findings.warn("sign_of_depth", negative.sum(), advice)
    else:
        findings.note(say("{column} is negative throughout; the sign is ignored.", column=column))
    return data.assign(depth_m=data["depth_m"].abs())


def question_heights(data: pd.DataFrame, options: Options, findings: Findings) -> pd.DataFrame:
    if "height_mm" not in data or "height_mm" in options.units:
        return data
    if (most := data["height_mm"].max()) < 20 and "mm" not in findings.headers["height_mm"].lower():
        found = say(
            "{column} is read in mm, and none is over {most:g}.",
            column=findings.header("height_mm"),
            most=most,
        )
        findings.warn("scale_of_height_mm", most, joined([found, _state_unit("height_mm")]))
    return data


def _state_unit(name: str) -> Phrase:
    return say(
        "It may be in another unit. State the right one with units = {{ {name} = ... }}.", name=name
    )


def question_areas(data: pd.DataFrame, options: Options, findings: Findings) -> pd.DataFrame:
    for name in _POSSIBLE.keys() & set(data):
        typical = data[name][data[name] > 0].median()
        if name in options.units or pd.isna(typical):
            continue
        column = findings.header(name)
        found = (
            say("{column} makes a typical tow sweep {area:,.4g} m².", column=column, area=typical)
            if name == "area_swept_m2"
            else say(
                "{column} gives a typical area of {area:,.4g} km².", column=column, area=typical
            )
        )
        remedy = _state_unit(name)
        if not _POSSIBLE[name][0] <= typical <= _POSSIBLE[name][1]:
            findings.problem(joined([found, remedy]), column=name)
        elif not _USUAL[name][0] <= typical <= _USUAL[name][1]:
            findings.warn(f"scale_of_{name}", typical, joined([found, remedy]))
        elif (odd := _out_of_line(data[name], typical, name)).any():
            advice = say(
                "{column} is {area:,.4g} in {rows}, where a typical value is {typical:,.4g}. Look "
                "for another unit there, and correct the file.",
                column=column,
                area=data[name][odd].iloc[0],
                rows=name_rows(data["row"][odd]),
                typical=typical,
            )
            findings.warn(f"scale_of_{name}", data[name][odd].iloc[0] / typical, advice)
    return data


def _out_of_line(areas: "pd.Series[float]", typical: float, name: str) -> "pd.Series[bool]":
    """Tows are much alike, but strata may be of any size that is possible."""
    low, high = (typical / 200, typical * 200) if name == "area_swept_m2" else _POSSIBLE[name]
    return (areas > 0) & ~areas.between(low, high)
