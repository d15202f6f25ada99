"""Smith and Lundy's (2002) Eq. 1, with year effects.

log w = log_alpha[year] + height_exponent[year] log H + depth_effect log(depth) [depth > break]
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from shoal.science import regression
from shoal.science.arrays import Floats, Ints
from shoal.science.errors import BadInput


@dataclass(frozen=True)
class Form:
    """Which terms the model has."""

    years: tuple[int, ...] = ()
    """Those with an intercept of their own. If none, all share one."""
    yearly_slopes: bool = False
    depth_break_m: float | None = None

    def columns(self, height_mm: Floats, depth_m: Floats, year: Ints) -> dict[str, Floats]:
        ones, log_height = np.ones(len(height_mm)), np.log(height_mm)
        groups = {f"_{each}": ones * (year == each) for each in self.years} or {"": ones}
        sloped = groups if self.yearly_slopes else {"": ones}
        columns = {f"log_alpha{name}": member for name, member in groups.items()}
        columns |= {f"height_exponent{name}": each * log_height for name, each in sloped.items()}
        if self.depth_break_m is not None:
            columns["depth_effect"] = np.log(np.where(depth_m > self.depth_break_m, depth_m, 1))
        return columns


@dataclass(frozen=True)
class Fit:
    form: Form
    names: list[str]
    estimate: Floats
    se: Floats
    limits: Floats
    residuals: Floats
    sd: float
    aic: float

    def median_g(self, height_mm: Floats, depth_m: Floats, year: Ints) -> Floats:
        # Height frequencies repeat a few cases many times, and the design has a column a year.
        cases, which = np.unique(
            np.column_stack([height_mm, depth_m, year]), axis=0, return_inverse=True
        )
        columns = self.form.columns(cases[:, 0], cases[:, 1], cases[:, 2].astype(int))
        logs = sum(b * column for b, column in zip(self.estimate, columns.values(), strict=False))
        return np.asarray(np.exp(logs))[which.ravel()]

    @property
    def mean_over_median(self) -> float:
        return float(np.exp(self.sd**2 / 2))


def fit(form: Form, weight_g: Floats, height_mm: Floats, depth_m: Floats, year: Ints) -> Fit:
    columns = form.columns(height_mm, depth_m, year)
    design = np.column_stack(list(columns.values()))
    if len(design) < len(columns) + 2 or np.linalg.matrix_rank(design) < len(columns):
        raise BadInput(
            "The samples cannot separate the model's terms: they need several heights, and both "
            "deep and shallow animals within a year. Add samples, or use fewer year_effects."
        )
    logs, (count, terms) = np.log(weight_g), design.shape
    estimates, covariance, squares = regression.linear(logs, design)
    sd = float(np.sqrt(squares / (count - terms)))
    se = sd * np.sqrt(np.diag(covariance))
    limits = estimates[:, None] + stdtrit(count - terms, 0.975) * np.outer(se, [-1, 1])
    aic = float(count * (np.log(2 * np.pi * squares / count) + 1) + 2 * terms)
    return Fit(form, list(columns), estimates, se, limits, logs - design @ estimates, sd, aic)
