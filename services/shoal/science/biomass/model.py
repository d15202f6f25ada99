"""A biomass model, and a model applied to a series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.equations import Equations
from shoal.science.biomass.kernels.rows import BIOMASS, MORTALITY, RECRUITS
from shoal.science.biomass.observations import Observations
from shoal.science.biomass.priors import Prior, resolve
from shoal.science.biomass.series import Series

STATES = {"biomass": BIOMASS, "recruits": RECRUITS, "mortality": MORTALITY}


@dataclass(frozen=True, eq=False)
class Model:
    """A model's parameters with their default priors, and its equations.

    `state_priors` are those of yearly states. `write` states the equations, given every prior.
    `start` guesses the parameters from the data. `process_sds` derives the SDs that a projection
    needs from draws of the parameters, if they are not parameters themselves.
    """

    name: str
    parameters: Mapping[str, Prior]
    write: Callable[[Equations, Observations, Mapping[str, Prior]], None]
    start: Callable[[Observations], Mapping[str, float]]
    process_sds: Callable[[Mapping[str, Floats]], dict[str, Floats]] | None = None
    state_priors: Mapping[str, Prior] = field(default_factory=dict)
    mean_one_errors: bool = False
    random_walks: bool = False


class Assessment:
    """A model applied to a series. `given` are the priors that replace its defaults.

    An instance holds the kernels' scratch space, so threads must not share one.
    """

    def __init__(self, model: Model, series: Series, given: Mapping[str, Prior] | None = None):
        self.model = model
        self.series = series
        self.given = dict(given or {})
        self.priors = resolve({**model.parameters, **model.state_priors}, self.given)
        self.data = Observations(series)
        self.parameters = tuple(model.parameters)
        self.equations = Equations(self.data, self.parameters, model.mean_one_errors)
        model.write(self.equations, self.data, self.priors)
        self.rows = self.equations.rows()
        self.state_count = 3 * len(series.years)
        self.last_biomass = self.state_count - 3 + BIOMASS

    def where(self, name: str) -> int | slice:
        """Where a parameter, or a state in every year, is among the unknowns."""
        if name in STATES:
            return slice(STATES[name], self.state_count, 3)
        return self.state_count + self.parameters.index(name)

    def label(self, unknown: int) -> str:
        """Such as `q` or `biomass[1981]`."""
        if unknown >= self.state_count:
            return self.parameters[unknown - self.state_count]
        name = next(name for name, place in STATES.items() if place == unknown % 3)
        return f"{name}[{self.series.years[unknown // 3]}]"

    def guess(self, log_parameters: Floats) -> Floats:
        """The logarithms of all the unknowns, with states that roughly suit these parameters."""
        data = self.data
        logs = np.concatenate([np.zeros(self.state_count), log_parameters])
        dead = data.guide("clappers_millions") / data.guide("live_millions")
        seen = {"biomass": data.guide("biomass_index_t"), "recruits": data.guide("recruit_index_t")}
        for name, values in (seen | {"mortality": dead}).items():
            logs[self.where(name)] = np.log(values) - logs[self.scaled_by(name)]
        biomass, mortality = logs[self.where("biomass")], logs[self.where("mortality")]
        np.maximum(biomass, np.log(1.1 * np.nan_to_num(data.catch.values) + 1e-300), out=biomass)
        np.minimum(mortality, 0.0, out=mortality)
        return logs

    def scaled_by(self, state: str) -> int:
        """Where the parameter is whose product with a state is what the surveys see."""
        name = {"biomass": "q", "recruits": "q_recruits", "mortality": "clapper_lifespan"}[state]
        return self.state_count + self.parameters.index(name if name in self.parameters else "q")

    def until(self, year: int) -> "Assessment":
        """The same assessment as it would have been made in an earlier year."""
        return Assessment(self.model, self.series.until(year), self.given)


def starting_catchability(data: Observations) -> float:
    """A catchability at which every catch is well under the biomass."""
    index, catch = data.guide("biomass_index_t"), data.catch.values
    return min(0.3, 0.7 * float(np.min(index[catch > 0] / catch[catch > 0], initial=1.0)))
