"""The tables of `patch-accuracy`."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from shoal.runtime.results import Result, statistics
from shoal.science.checks import Check
from shoal.science.depletion.accuracy import MATRICES, AccuracyStudy
from shoal.science.depletion.accuracy_summary import QUANTILES, ErrorCounts
from shoal.science.depletion.deviance import MOST_EXPERIMENTS, Term, deviance_tables
from shoal.science.phrases import Phrase, joined, say
from shoal.science.progress import Progress
from shoal.simulation.campaign import Rows

_KEYS = ["tows", "tow_spacing_m", "fix_spacing_m"]
_PARAMETERS = ("density", "efficiency")
_POSITION_ERROR = {"off": False, "on": True, "either": None}
_QUANTILES = ["median" if share == 0.5 else f"q{100 * share:02.0f}" for share in QUANTILES]


def summarise(study: AccuracyStudy, shards: Iterable[Rows], progress: Progress) -> Result:
    counts = [ErrorCounts() for _ in study.designs]
    first: list[Rows] = []
    replicates = 0
    for rows in shards:
        for number, each in enumerate(counts):
            each.add(rows["variables"][:, number], rows["errors"][:, number])
        if replicates < MOST_EXPERIMENTS:
            first.append(
                {name: kept[: MOST_EXPERIMENTS - replicates] for name, kept in rows.items()}
            )
        replicates += len(rows["errors"])

    quantiles, deviance = [], []
    for number, (design, each) in enumerate(zip(study.designs, counts, strict=True)):
        progress("analysing deviance", number, len(counts))
        key = design.tows, design.tow_spacing_m, design.fix_spacing_m
        quantiles += [dict(zip(_KEYS, key, strict=True)) | row for row in _quantile_rows(each)]
        variables, errors = (
            np.concatenate([rows[name][:, number] for rows in first])
            for name in ("variables", "errors")
        )
        deviance += [(*key, *term) for term in deviance_tables(variables, errors)]

    types = dict.fromkeys(_KEYS, float)
    table = pd.DataFrame(quantiles).astype(types)
    # The last digits of a matrix product depend on the number of threads.
    terms = pd.DataFrame(deviance, columns=[*_KEYS, *Term._fields]).astype(types).round(5)
    accuracy = _side_by_side(table)
    chosen = (accuracy["hit_matrix"] == "smoothed") & (accuracy["position_error"] == "either")
    tables = {
        "accuracy": accuracy[accuracy["position_error"] != "either"],
        "designs": accuracy[chosen].drop(columns=["hit_matrix", "position_error"]),
        "relative_errors": table,
        "deviance": terms,
        "statistics": statistics(replicates=replicates, sites=study.site_count),
    }
    checks = [
        _check_failures(table),
        _check_precision(accuracy[accuracy["hit_matrix"] == "smoothed"]),
    ]
    return Result(tables, checks, _notes(replicates))


def _quantile_rows(counts: ErrorCounts) -> Iterator[dict[str, Any]]:
    groups = product(("realistic", "all"), _POSITION_ERROR, MATRICES, _PARAMETERS)
    for conditions, position_error, matrix, parameter in groups:
        found = counts.summary(
            conditions == "realistic",
            _POSITION_ERROR[position_error],
            MATRICES.index(matrix),
            _PARAMETERS.index(parameter),
        )
        if found:
            names = [*_QUANTILES, "iqr", "poor_pct"]
            values = [*found.quantiles, found.iqr[0], found.poor_pct[0]]
            errors = [*found.quantiles_se, found.iqr[1], found.poor_pct[1]]
            yield {
                "conditions": conditions,
                "position_error": position_error,
                "hit_matrix": matrix,
                "parameter": parameter,
                **dict(zip(names, values, strict=True)),
                "experiments": found.experiments,
                "failed_replicates": found.failed,
                **dict(zip(map(_se, names), errors, strict=True)),
            }


def _se(column: str) -> str:
    return column.replace("_pct", "_se_pct") if column.endswith("_pct") else f"{column}_se"


def _side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """Realistic conditions only, with the two parameters on one row."""
    realistic = table[table["conditions"] == "realistic"]
    parts = {p: realistic[realistic["parameter"] == p].reset_index(drop=True) for p in _PARAMETERS}
    wide = parts["density"][[*_KEYS, "position_error", "hit_matrix"]]
    measures = [*product(_PARAMETERS, ("median", "iqr")), *product(_PARAMETERS, ("poor_pct",))]
    values = {f"{p}_{name}": parts[p][name] for p, name in measures}
    errors = {f"{p}_{_se(name)}": parts[p][_se(name)] for p, name in measures}
    sizes = {name: parts["density"][name] for name in ("experiments", "failed_replicates")}
    return wide.assign(**values, **sizes, **errors)


def _check_failures(table: pd.DataFrame) -> Check:
    rows = table[(table["conditions"] == "all") & (table["position_error"] == "either")]
    worst = float((rows["failed_replicates"] / rows["experiments"]).max())
    if worst == 0:
        return Check("failed_replicates", "pass", 0, say("Every experiment gave an estimate."))
    found = say(
        "Up to {worst:.1%} of a design's experiments caught nothing or had no overlap. They count "
        "as poor, and are not in the quantiles.",
        worst=worst,
    )
    if worst <= 0.05:
        return Check("failed_replicates", "pass", worst, found)
    advice = joined([found, say("Such a design needs closer or longer tows.")])
    return Check("failed_replicates", "warn", worst, advice)


def _check_precision(accuracy: pd.DataFrame) -> Check:
    worst = float(accuracy[[f"{p}_median_se" for p in _PARAMETERS]].max().max())
    found = say(
        "The largest Monte Carlo error of a median with smoothing is {worst:.3f}.", worst=worst
    )
    if worst <= 0.03 and accuracy["experiments"].min() >= 50:
        return Check("monte_carlo_error", "pass", worst, found)
    if accuracy.empty:
        found = say("No experiment had realistic conditions.")
    return Check("monte_carlo_error", "warn", worst, joined([found, say("Use more replicates.")]))


def _notes(replicates: int) -> list[Phrase]:
    notes = [
        say(
            "Errors are relative: -0.25 is a quarter too low. True density is that of the whole "
            "rectangle about the tows. A poor estimate is out by more than 90%."
        ),
        say(
            '"old" counts cells as wide as the dredge, "new" takes the areas of the tracks as '
            'recorded, and "smoothed" is the default of hit-matrix.'
        ),
    ]
    if replicates > MOST_EXPERIMENTS:
        notes.append(
            say(
                "The deviance table is from the first {count:,} experiments.",
                count=MOST_EXPERIMENTS,
            )
        )
    return notes
