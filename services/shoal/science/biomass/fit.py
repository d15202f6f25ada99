"""A fitted biomass model, whichever way it was fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.errors import measure
from shoal.science.biomass.kernels.rows import Rows
from shoal.science.biomass.model import Assessment
from shoal.science.checks import Check


class Summary(NamedTuple):
    """Estimates with standard errors and 95% limits. `log_se` is the SE of the logarithm."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    log_se: Floats

    @classmethod
    def of_draws(cls, log_draws: Floats) -> "Summary":
        """Medians, SDs and quantiles of draws whose last axis runs over the unknowns."""
        logs = log_draws.reshape(-1, log_draws.shape[-1])
        values = np.exp(logs)
        lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975], axis=0)
        varies = np.ptp(logs, axis=0) > 0
        return cls(median, values.std(axis=0) * varies, lower, upper, logs.std(axis=0) * varies)

    def at(self, index: Any) -> "Summary":
        """A part, such as `summary.at(assessment.where("biomass"))`."""
        return Summary(*(column[index] for column in self))


@dataclass(frozen=True)
class Fit:
    """Estimates of every unknown, and draws of their logarithms with axes (chain, draw, unknown).

    `assessment.where` finds a state or a parameter among the unknowns. `ess` and `r_hat` are
    None unless the draws came from Markov chains.
    """

    assessment: Assessment
    summary: Summary
    log_draws: Floats
    statistics: Mapping[str, float]
    checks: Sequence[Check]
    ess: Floats | None = None
    r_hat: Floats | None = None

    def __getitem__(self, name: str) -> Summary:
        """A parameter, or a state in every year."""
        return self.summary.at(self.assessment.where(name))

    def draws(self, name: str) -> Floats:
        """Draws of a parameter, or of a state with a column for each year."""
        logs = self.log_draws.reshape(-1, self.log_draws.shape[-1])
        return np.exp(logs[:, self.assessment.where(name)])


def row_errors(rows: Rows, log_values: Floats) -> tuple[Floats, Floats]:
    """Each row's `location - state`, and its SD, for each draw of the unknowns' logarithms.

    The rows are left holding their slopes at the last draw.
    """
    logs = log_values.reshape(-1, log_values.shape[-1])
    x = np.zeros((len(logs), logs.shape[1] + 1))
    x[:, :-1] = logs
    errors, sds = np.empty((2, len(logs), len(rows)))
    measure(rows, x, errors, sds)
    return errors, sds
