"""Checks on the series itself: its gaps, its zeros, and catches that the stock could not supply."""

import numpy as np

from shoal.science.biomass.fit import Fit
from shoal.science.biomass.observations import Gap
from shoal.science.checks import Check


def describe(gaps: list[Gap]) -> list[str]:
    """A sentence for each treatment, naming together the columns that share it."""
    columns: dict[tuple[tuple[int, ...], str], list[str]] = {}
    for gap in gaps:
        columns.setdefault((gap.years, gap.treatment), []).append(gap.column)
    return [
        f"{', '.join(names)} in {_spans(years)}: {treatment}."
        for (years, treatment), names in columns.items()
    ]


def check_data(fit: Fit) -> list[Check]:
    gaps = fit.assessment.data.gaps
    holes = [gap for gap in gaps if gap.kind != "below_detection"]
    zeros = [gap for gap in gaps if gap.kind == "below_detection"]
    years = len({year for gap in holes for year in gap.years})
    words = " ".join(describe(holes)) or "The series has no gaps."
    if any(gap.kind == "assumed" for gap in holes):
        checks = [Check("gaps", "warn", years, f"{words} Fill in any value that is known.")]
    else:
        checks = [Check("gaps", "pass", years, words)]
    if zeros:
        advice = "If the survey's true limit is another, set it in detection_limits."
        stated = all(gap.column in fit.assessment.series.detection_limits for gap in zeros)
        words = " ".join(describe(zeros) + [advice] * (not stated))
        count = sum(len(gap.years) for gap in zeros)
        checks.append(Check("below_detection", "pass" if stated else "warn", count, words))
    return [*checks, _check_catches(fit)]


def _check_catches(fit: Fit) -> Check:
    shares = np.nan_to_num(fit.assessment.series["catch_t"] / fit["biomass"].estimate)
    years = fit.assessment.series.years
    if shares.max() < 1:
        year = years[shares.argmax()]
        found = f"The heaviest catch took {shares.max():.0%} of the biomass, in {year}."
        return Check("catch_below_biomass", "pass", shares.max(), found)
    advice = (
        f"The catch exceeds the estimated biomass in {_spans(tuple(years[shares >= 1].tolist()))}. "
        "Check those catches and their units; if they are right, growth or recruits within the "
        "year supplied them, which the model describes poorly."
    )
    return Check("catch_below_biomass", "warn", shares.max(), advice)


def _spans(years: tuple[int, ...]) -> str:
    """Such as "1990, 1993-1995"."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
