"""Holding a typed table to what its kind declares."""

import numpy as np
import pandas as pd

from shoal.ingestion.cells.labels import label_ranks, warn_of_spellings
from shoal.ingestion.checking.site import echo_site
from shoal.ingestion.findings import Findings, name_rows
from shoal.ingestion.layouts.repeats import check_repeats
from shoal.ingestion.layouts.unused import question_unused
from shoal.ingestion.measures.qualifiers import dimension
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column, Kind
from shoal.science.phrases import say
from shoal.science.verdicts import all_of

_WHOLE_TYPES = ("whole", "year", "age")


def validate(
    data: pd.DataFrame, kind: Kind, complete: bool, options: Options, findings: Findings
) -> pd.DataFrame:
    """The sorted table. `complete` says that no column which the kind needs is absent."""
    columns = [column for column in kind.columns if column.name in data]
    for column in columns:
        _check_bounds(data, column, findings)
        _check_span(data, column, findings)
        _warn_of_nines(data, column, findings)
    stated = [c for c in columns if c.name in options.units]
    scaled = any(c.per_area or dimension(c) in ("mass", "number") for c in stated)
    question_unused(findings, check_repeats(data, kind, findings), scaled)
    if findings.rejected_rows:
        data = data[~data["row"].isin(findings.rejected_rows)]
    unread = any(data[c.name].isna().any() for c in columns if not c.gaps)
    if not complete or data.empty or unread:
        return data
    data = data.astype({c.name: "int64" for c in columns if c.type in _WHOLE_TYPES and not c.gaps})
    data = data if findings.in_file_order else _sorted(data, kind)
    if kind.prepare:
        data = kind.prepare(data, findings)
    data = data.reset_index(drop=True)
    if not data["row"].is_monotonic_increasing and not findings.in_file_order:
        order = all_of(name for name in (kind.order or kind.key) if name in data)
        findings.note(say("The rows were put in order of {order}.", order=order))
    for name in (column.name for column in columns if column.type == "label"):
        if name in data and name != "notes" and pd.api.types.is_string_dtype(data[name].dtype):
            warn_of_spellings(data[name], data["row"], findings)
    echo_site(data, findings)
    for check in kind.checks:
        check(data, findings)
    return data


def _check_bounds(data: pd.DataFrame, column: Column, findings: Findings) -> None:
    values = data[column.name]
    faults = []
    if column.type in _WHOLE_TYPES:
        faults.append(((values % 1 > 0) | (values.abs() > 1e15), "is not a whole number"))
    if column.at_least is not None:
        fault = f"is below {column.at_least:g}" if column.at_least else "is negative"
        faults.append((values < column.at_least, fault))
    if column.above is not None:
        faults.append((values <= column.above, f"is not above {column.above:g}"))
    if column.at_most is not None:
        faults.append((values > column.at_most, f"is above {column.at_most:g}"))
    remedy = "Correct it" + (", or empty the cell if the value is not known" * column.gaps)
    if column.unit == "proportion" and column.at_most is not None:
        remedy += f' or, for percentages, set units = {{ {column.name} = "percent" }}'
    for mask, fault in faults:
        wrong = values[mask].to_numpy()
        findings.reject(
            data["row"][mask],
            column.name,
            lambda i: f"{wrong[i]:.10g} {fault}. {remedy}.",  # noqa: B023
        )


def _check_span(data: pd.DataFrame, column: Column, findings: Findings) -> None:
    if column.limit is None or column.type != "year":
        return
    values = data[column.name][~data["row"].isin(findings.rejected_rows)].dropna()
    if len(values) and values.max() - values.min() >= column.limit:
        furthest = (values - values.median()).abs().idxmax()
        findings.problem(
            f"The years run from {values.min():.0f} to {values.max():.0f}, and the limit is "
            f"{column.limit} years. Correct a mistyped year, or shorten the series.",
            int(data["row"][furthest]),
            column.name,
        )


def _warn_of_nines(data: pd.DataFrame, column: Column, findings: Findings) -> None:
    if column.type != "number":
        return
    values = data[column.name]
    nines = values.isin((999, 9999, 99999, 999999))
    if nines.any() and values[nines].min() > 3 * values[~nines].max():
        code = f"{values[nines].min():.0f}"
        findings.warn(
            f"missing_code_in_{column.name}",
            nines.sum(),
            say(
                "{column} is {code} in {rows}, far above the rest. If that means no value, set "
                'missing = ["{code}"].',
                column=findings.header(column.name),
                code=code,
                rows=name_rows(data["row"][nines]),
            ),
        )


def _sorted(data: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    keys: list[np.ndarray] = []
    for name in kind.order or kind.key:
        if name in data:
            values, held = data[name], kind.column(name).type
            if held == "label":
                keys.append(label_ranks(values))
            else:
                keys.append((values.astype("int64") if held == "time" else values).to_numpy())
    return data.iloc[np.lexsort(keys[::-1])] if keys else data
