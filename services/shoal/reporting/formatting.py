"""Numbers and headings as people read them, in a report or on a terminal."""

import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

_HEADINGS = {
    "p_increase": "P(increase)",
    "p_above_lrp": "P(above LRP)",
    "p_above_usr": "P(above USR)",
    "p_below_lrp": "P(below LRP)",
    "p_below_usr": "P(below USR)",
    "p_exceed": "P(F above reference)",
    "p_ever_below_lrp": "P(ever below LRP)",
    "p_below_lrp_se": "SE of P(below LRP)",
    "p_shortfall": "P(shortfall)",
    "f": "F",
    "q": "q",
    "mohns_rho": "Mohn's rho",
    "delta_aic": "ΔAIC",
    "se": "SE",
    "ess": "Effective size",
    "r_hat": "R-hat",
}
_UNITS = {"t": "t", "pct": "%", "m": "m", "m2": "m²", "g": "g", "mm": "mm", "millions": "millions"}
_CAPITALS = {"ssb", "sd", "se", "cv", "lrp", "usr", "iqr", "f", "aic", "aicc", "ks", "mase"}
_PROBABILITY = re.compile(r"p_.+(?<!_se)|probability")
_LABELS = re.compile(r"(.+_)?(year|age|row|tow|replicate|season|month|period)")


def heading(column: str) -> str:
    """`biomass_change_pct` is "Biomass change (%)"."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    words = column.split("_")
    unit = f" ({_UNITS[words.pop()]})" if len(words) > 1 and words[-1] in _UNITS else ""
    phrase = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    return phrase[:1].upper() + phrase[1:] + unit


def number(value: float) -> str:
    """Three significant figures, or a whole number from 100 up."""
    if math.isnan(value):
        return ""
    size = abs(value)
    if not 1e-4 <= size < 1e12 and size != 0:
        return f"{value:.3g}"
    if size >= 99.95 or float(value).is_integer():
        return f"{value:,.0f}"
    return f"{value:#.3g}"


def probability(value: float) -> str:
    """Two decimals. A simulation cannot show that something is certain, so none is shown as so."""
    if math.isnan(value):
        return ""
    return "> 0.99" if value >= 0.995 else "< 0.01" if value < 0.005 else f"{value:.2f}"


def is_numeric(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def cells(frame: pd.DataFrame) -> list[list[str]]:
    """The rows of a table as text. Columns named `p_...` are probabilities."""
    styles = [_style(str(column), frame[column]) for column in frame.columns]
    return [
        ["" if pd.isna(value) else style(value) for style, value in zip(styles, row, strict=True)]
        for row in frame.itertuples(index=False)
    ]


def _style(column: str, values: pd.Series) -> Callable[[Any], str]:
    if pd.api.types.is_bool_dtype(values):
        return lambda value: "yes" if value else "no"
    if not is_numeric(values):
        return str
    if _PROBABILITY.fullmatch(column) and column != "p_value":
        return probability
    if _LABELS.fullmatch(column):
        return "{:.10g}".format
    if column.endswith("_pct"):
        return "{:z,.1f}".format
    fixed = {"r_hat": "{:.3f}", "exploitation": "{:.2f}", "f": "{:.2f}"}
    return fixed[column].format if column in fixed else number
