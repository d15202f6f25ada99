"""log(catch rate) = season + month + error, after Gavaris (1980)."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.sparse.csgraph import connected_components

from shoal.science import regression
from shoal.science.arrays import Floats, Ints
from shoal.science.errors import BadInput
from shoal.science.verdicts import some


@dataclass(frozen=True)
class Term:
    """A line of the analysis of variance, in which each term follows those before it."""

    term: str
    df: int
    sum_of_squares: float
    f_ratio: float = np.nan
    p_value: float = np.nan


@dataclass(frozen=True)
class Standardised:
    seasons: Ints
    rate: Floats
    """The mean catch rate in the reference month. Columns: estimate, SE, lower, upper."""
    months: Ints
    month_ratio: Floats
    """Each month's catch rate over the reference month's, in the same columns."""
    anova: list[Term]
    sd: float
    interaction_share: float
    """The part of the residual variation that comes from seasons differing in monthly pattern."""
    interaction_p: float


def standardise(rate: Floats, season: Ints, month: Ints, reference_month: int) -> Standardised:
    seasons, months = np.unique(season), np.unique(month)
    logs = np.log(rate)
    # Records of one season and month share a row of the design, so their mean stands for them.
    cells, which, counts = np.unique(12 * season + month - 1, False, True, True)
    weights = counts.astype(float)
    means = np.bincount(which, logs) / counts
    within = float(((logs - means[which]) ** 2).sum())
    in_season, in_month = cells[:, None] // 12 == seasons, cells[:, None] % 12 + 1 == months
    others = months != reference_month
    _require_links(np.hstack([in_season, in_month]), seasons, int(np.argmin(others)))

    design = np.hstack([in_season, in_month[:, others]]).astype(float)
    freedom = len(logs) - design.shape[1]
    if freedom < 1:
        raise BadInput("There are no more records than effects to estimate. Add records.")
    found = regression.linear(means, design, weights)
    variance = (found.squares + within) / freedom
    se = np.sqrt(variance * np.diag(found.unscaled_covariance))
    margin = stats.t.ppf(0.975, freedom) * se

    def natural(centre: Floats, part: slice) -> Floats:
        # Exponentiating an estimate raises its mean by half its variance, which is taken off.
        value = np.exp(centre - se[part] ** 2 / 2)
        limits = np.exp(centre - margin[part]), np.exp(centre + margin[part])
        return np.column_stack([value, value * se[part], *limits])

    first, rest = slice(len(seasons)), slice(len(seasons), None)
    ratios = np.tile([1.0, np.nan, np.nan, np.nan], (len(months), 1))
    ratios[others] = natural(found.coefficients[rest], rest)

    def term(name: str, df: int, squares: float) -> Term:
        ratio = squares / df / variance if df and variance else np.nan
        return Term(name, df, squares, ratio, float(stats.f.sf(ratio, df, freedom)))

    total = float(counts @ (means - logs.mean()) ** 2)
    after_months = regression.linear(means, in_month.astype(float), weights).squares
    anova = [
        term("month", len(months) - 1, total - after_months),
        term("season", len(seasons) - 1, after_months - found.squares),
        Term("residual", freedom, variance * freedom),
    ]
    spare, repeats = len(cells) - design.shape[1], len(logs) - len(cells)
    share = p_value = np.nan
    if spare and within:
        p_value = stats.f.sf(found.squares / spare / (within / repeats), spare, repeats)
        share = max(1 - within / repeats / variance, 0)
    rates = natural(found.coefficients[first] + variance / 2, first)
    return Standardised(seasons, rates, months, ratios, anova, variance**0.5, share, p_value)


def _require_links(members: np.ndarray, seasons: Ints, reference: int) -> None:
    """A season can be compared with the reference month only through months shared with others."""
    _, group = connected_components(members.T.astype(int) @ members)
    apart = seasons[group[: len(seasons)] != group[len(seasons) + reference]]
    if len(apart):
        raise BadInput(
            f"No month links season {some(apart)} to the seasons fished in the reference month, "
            "so a change of stock cannot be told from a change of month. Analyse them apart."
        )
