"""The vocabulary that the models are written in. Each call states one equation for all years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.biomass.kernels import rows as kinds
from shoal.science.biomass.kernels.rows import BIOMASS, MORTALITY, RECRUITS, ROW, Rows
from shoal.science.biomass.observations import Observations, Observed, lagged
from shoal.science.biomass.priors import Prior

_PROCESSES = {
    BIOMASS: "biomass_process",
    MORTALITY: "mortality_process",
    RECRUITS: "recruit_process",
}


@dataclass(frozen=True)
class Error:
    """A lognormal error whose SD is `scale` times `parameter` to the `power`.

    A `heavy_tailed` one is Student's t on 6 degrees of freedom on the log scale.
    """

    parameter: str | None = None
    power: float = 1.0
    scale: Floats | float = 1.0
    heavy_tailed: bool = False


def variance(parameter: str) -> Error:
    """An error whose parameter is a variance and not an SD."""
    return Error(parameter, power=0.5)


class Equations:
    """A model's equations on one series, as rows for the kernels."""

    def __init__(self, data: Observations, parameters: Sequence[str], mean_one: bool) -> None:
        self.data = data
        self.names: list[str] = []
        self.observed: dict[str, Observed] = {}
        self._years = np.arange(len(data.series.years))
        self._parameters = list(parameters)
        self._shift = 0.5 if mean_one else 0.0
        self._blocks: list[Rows] = []

    def rows(self) -> Rows:
        """Every row, in the order that the kernels need."""
        rows = np.concatenate(self._blocks, dtype=ROW)
        rows["state_links"] = (rows["parents"] < 3 * len(self._years)).sum(axis=1)
        return rows[np.argsort(rows["state"], kind="stable")]

    # Processes. State these first.

    def first_biomass(self, about: str, error: Error, mean_one: bool, ceiling: Prior) -> None:
        """`B[1] ~ K`."""
        rows = self._process(BIOMASS, self._years == 0, error)
        rows["parents"][:, 0], rows["slopes"][:, 0] = self._at(about), 1.0
        rows["shift"] = -0.5 * mean_one
        self._cap(rows, ceiling, about)

    def production(
        self,
        error: Error,
        relative_to: str | None = None,
        floor: float = 0.0,
        ceiling: Prior | None = None,
    ) -> None:
        """`B[t] ~ exp(-m[t]) (g[t-1] (B[t-1] - C[t-1]) + gR[t-1] R[t-1])`.

        The median's `floor` and the state's `ceiling` are multiples of `relative_to`.
        """
        rows = self._process(BIOMASS, self._years > 0, error)
        catch, growth, recruit_growth = self.data.catch, self.data.growth, self.data.recruit_growth
        now, g = 3 * self._years[1:], growth.values[:-1]
        rows["form"] = kinds.PRODUCTION
        before = now - 3
        self._link(
            rows, before + BIOMASS, before + RECRUITS, now + MORTALITY, self._at(relative_to)
        )
        self._know(rows, g, recruit_growth.values[:-1], g * catch.values[:-1])
        rows["known"][:, kinds.FLOOR] = math.log(floor) if floor else -math.inf
        # With no floor, the logarithm is continued from where the catch leaves 1% of itself.
        rows["known"][:, kinds.EDGE] = 0.0 if floor else 0.01 * g * catch.values[:-1]
        if ceiling:
            self._cap(rows, ceiling, relative_to)
        if catch.sd.any() or growth.sd.any() or recruit_growth.sd.any():
            # An assumed catch or growth adds its own variance to the step, to first order. The
            # indices stand in for the states: biomass is about index / q.
            index, recruits = self.data.guide("biomass_index_t"), self.data.guide("recruit_index_t")
            recruited = (recruit_growth.values * recruits)[:-1]
            share = recruited / (recruited + g * index[:-1])
            rows["gap_parent"] = self._at("q")
            rows["gap_per_q2"] = (g * catch.sd[:-1] / index[1:]) ** 2
            rows["gap"] = ((1 - share) * growth.sd[:-1] / g) ** 2 + (
                share * recruit_growth.sd[:-1] / recruit_growth.values[:-1]
            ) ** 2

    def independent(self, state: int, prior: Prior, relative_to: str | None = None) -> None:
        """A state drawn afresh each year from a lognormal prior."""
        rows = self._process(state, self._years >= 0, Error(scale=prior.b))
        rows["constant"] = math.log(prior.a)
        rows["parents"][:, 0], rows["slopes"][:, 0] = self._at(relative_to), 1.0
        self._cap(rows, prior, relative_to)

    def random_walk(self, state: int, error: Error) -> None:
        """`X[t] ~ X[t-1]`."""
        rows = self._process(state, self._years > 0, error)
        rows["parents"][:, 0], rows["slopes"][:, 0] = rows["state"] - 3, 1.0

    def free_first_year(self, state: int, guess: float, over: str | None = None) -> None:
        """A first year that is flat on the log scale. `guess / over` only guides the sampler."""
        rows = self._process(state, self._years == 0, Error())
        rows["error"], rows["shift"], rows["constant"] = kinds.FLAT, 0.0, math.log(guess)
        rows["parents"][:, 0], rows["slopes"][:, 0] = self._at(over), -1.0

    # Observations.

    def index(
        self,
        name: str,
        observed: Observed,
        state: int,
        q: str,
        error: Error,
        times: Floats | float = 1.0,
    ) -> None:
        """`index[t] ~ times[t] q X[t]`."""
        rows = self._observation(name, observed, state, error, times)
        rows["parents"][:, 0], rows["slopes"][:, 0] = self._at(q), -1.0

    def clappers(self, lifespan: str, error: Error) -> None:
        """The popcorn model: `clappers[t] ~ m[t] S (S live[t-1] + (2 - S) live[t]) / 2`."""
        rows = self._observation("clappers", self.data.clappers, MORTALITY, error)
        rows["form"] = kinds.POPCORN
        self._link(rows, self._at(lifespan))
        self._know(rows, self.data.live_before[rows["year"]], self.data.live[rows["year"]])

    def effort_dynamics(self, equilibrium: str, response: str, error: Error) -> None:
        """`C[t] ~ C[t-1] / B[t-1] * B[t] * (B[t-1] / (a B[1] / 2))^chi`."""
        before = lagged(self.data.series["catch_t"])
        rows = self._observation("catch", self.data.catch_after_catch(), BIOMASS, error, before)
        rows["form"] = kinds.EFFORT
        self._link(rows, rows["state"] - 3, BIOMASS, self._at(equilibrium), self._at(response))

    def _at(self, parameter: str | None) -> int:
        """Where a parameter is in the vector of unknowns; no parameter is the zero at its end."""
        place = len(self._parameters) if parameter is None else self._parameters.index(parameter)
        return 3 * len(self._years) + place

    def _block(self, name: str, state: int, years: Bools, error: Error) -> Rows:
        if name not in self.names:
            self.names.append(name)
        rows = np.zeros(int(years.sum()), ROW)
        rows["equation"], rows["year"] = self.names.index(name), self._years[years]
        rows["state"] = 3 * rows["year"] + state
        rows["parents"] = rows["gap_parent"] = rows["ceiling_parent"] = self._at(None)
        rows["sd_parent"], rows["sd_power"] = self._at(error.parameter), error.power
        rows["log_scale"] = np.log(np.where(years, error.scale, 1.0)[years])
        rows["error"] = kinds.STUDENT if error.heavy_tailed else kinds.NORMAL
        rows["ceiling"], rows["log_sd"] = math.inf, math.nan
        self._blocks.append(rows)
        return rows

    def _process(self, state: int, years: Bools, error: Error) -> Rows:
        rows = self._block(_PROCESSES[state], state, years, error)
        rows["shift"] = -self._shift
        return rows

    def _observation(
        self, name: str, observed: Observed, state: int, error: Error, times: Floats | float = 1.0
    ) -> Rows:
        self.observed[name] = observed
        years = np.isfinite(observed.values)
        rows = self._block(name, state, years, error)
        rows["constant"], rows["shift"] = np.log((observed.values / times)[years]), self._shift
        below = kinds.STUDENT_BELOW if error.heavy_tailed else kinds.NORMAL_BELOW
        rows["error"][observed.below[years]] = below
        return rows

    def _cap(self, rows: Rows, prior: Prior, relative_to: str | None) -> None:
        rows["ceiling"], rows["ceiling_parent"] = math.log(prior.support[1]), self._at(relative_to)

    @staticmethod
    def _link(rows: Rows, *parents: Any) -> None:
        for link, parent in enumerate(parents):
            rows["parents"][:, link] = parent

    @staticmethod
    def _know(rows: Rows, *columns: Floats) -> None:
        for place, column in enumerate(columns):
            rows["known"][:, place] = column
