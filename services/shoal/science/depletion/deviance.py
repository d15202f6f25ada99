"""Deviance tables: what drives error, and what drives poor estimates.

Terms enter one at a time. As in Hennen et al. (2012), one matters if it removes at least 5% of
the deviance of a constant.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import chdtrc, expit

from shoal.science.arrays import Floats
from shoal.science.depletion.accuracy import MATRICES, VARIABLES
from shoal.science.depletion.accuracy_summary import POOR

MOST_EXPERIMENTS = 30_000
"""Enough to know each term's share of the deviance to a fraction of a percent."""

_TERMS = (
    "efficiency",
    "density",
    "spread_along",
    "spread_across",
    "position_error",
    "amplitude_m",
    "radians_per_fix",
    "hit_matrix",
    "site",
    "hit_matrix:amplitude_m",
    "efficiency:amplitude_m",
    "site:efficiency",
    "site:spread_across",
    "site:amplitude_m",
    "site:efficiency:amplitude_m",
)
# A few estimates thousands of times too large would otherwise be all the deviance there is.
_LARGEST_ERROR = 2.0
_LEAST_ROWS_A_COEFFICIENT = 5
_MATTERS = 0.05


class Term(NamedTuple):
    response: str
    term: str
    df: int
    deviance: float
    explained_pct: float
    significant: bool


def deviance_tables(variables: Floats, errors: Floats) -> list[Term]:
    """Each experiment enters once, with the hit matrices taken in turn, so rows are independent."""
    matrix = np.arange(len(errors)) % len(MATRICES)
    errors = errors[np.arange(len(errors)), matrix].astype(float)
    columns = np.column_stack([variables, matrix]).astype(float).T
    named: dict[str, Floats] = dict(zip((*VARIABLES, "hit_matrix"), columns, strict=True))
    found = []
    for column, parameter in enumerate(("density", "efficiency")):
        error = errors[:, column]
        fitted = ~np.isnan(error)
        design = _design({name: values[fitted] for name, values in named.items()})
        found += _table(f"{parameter}_error", np.minimum(error[fitted], _LARGEST_ERROR), *design)
    design = _design(named)
    for column, parameter in enumerate(("density", "efficiency")):
        poor = ~(np.abs(errors[:, column]) <= POOR)
        found += _table(f"poor_{parameter}", poor.astype(float), *design, logistic=True)
    return found


def _design(named: dict[str, Floats]) -> tuple[Floats, dict[str, int]]:
    """Orthonormal columns, a constant first, and how many each term adds to those before it."""
    rows = len(named["site"])
    if rows < 2 * _LEAST_ROWS_A_COEFFICIENT:
        return np.ones((rows, 1)), {}
    basis, sizes = np.full((rows, 1), rows**-0.5), {}
    for term in _TERMS:
        block = np.ones((rows, 1))
        for name in term.split(":"):
            values = named[name][:, None]
            block = block * (
                values == np.unique(values) if name in ("site", "hit_matrix") else values
            )
        size = (block**2).sum()
        block -= basis @ (basis.T @ block)
        squares, directions = np.linalg.eigh(block.T @ block)
        new = squares > 1e-10 * size
        if new.any() and (basis.shape[1] + new.sum()) * _LEAST_ROWS_A_COEFFICIENT <= rows:
            basis = np.hstack([basis, block @ (directions[:, new] / np.sqrt(squares[new]))])
            sizes[term] = int(new.sum())
    return basis, sizes


def _table(
    response: str, y: Floats, basis: Floats, sizes: dict[str, int], logistic: bool = False
) -> list[Term]:
    if not sizes or np.ptp(y) == 0:
        return []
    ends = 1 + np.cumsum([0, *sizes.values()])
    if logistic:
        deviances, scale = _logistic_deviances(y, basis, list(ends)), 1.0
    else:
        deviances = y @ y - np.cumsum((basis.T @ y) ** 2)[ends - 1]
        scale = max(deviances[-1] / (len(y) - ends[-1]), 1e-300)
    terms = []
    for (term, df), drop in zip(sizes.items(), np.maximum(-np.diff(deviances), 0), strict=True):
        # In a small study a term with many coefficients removes 5% by chance.
        matters = drop >= _MATTERS * deviances[0] and chdtrc(df, drop / scale) <= 0.05
        terms.append(Term(response, term, df, drop, 100 * drop / deviances[0], bool(matters)))
    return terms


def _logistic_deviances(y: Floats, basis: Floats, ends: list[int]) -> Floats:
    """Newton's method for each model in turn, starting from the fit of the one before."""

    def deviance(logit: Floats) -> float:
        return float(2 * (np.logaddexp(0, logit) - y * logit).sum())

    logit = np.full(len(y), np.log(y.mean() / (1 - y.mean())))
    deviances = []
    for end in ends:
        columns, best = np.ascontiguousarray(basis[:, :end]), deviance(logit)
        for _ in range(25):
            p = expit(logit)
            weighted = columns * np.sqrt(p * (1 - p))[:, None]
            # The ridge keeps a site without a poor estimate from sending its step to infinity.
            curvature = weighted.T @ weighted + 1e-9 * np.eye(end)
            step = columns @ cho_solve(cho_factor(curvature), columns.T @ (y - p))
            while (trial := deviance(logit + step)) > best + 1e-9:
                step /= 2
            logit, gain, best = logit + step, best - trial, trial
            if gain < 1e-4 * best + 1e-3:
                break
        deviances.append(best)
    return np.array(deviances)
