"""The delay-difference model in the form used for Bay of Fundy advice today.

With `P = B / K` and `r = R / K`, and errors lognormal about the median:

    log P[1] ~ N(-sigma^2 / 2, sigma)
    P[t] ~ max(exp(-m[t]) (g[t-1] (P[t-1] - C[t-1] / K) + gR[t-1] r[t-1]), 0.001)
    biomass index ~ q K P        recruit index ~ ratio_lined[t] q K r
    clappers[t] ~ m[t] S (S live[t-1] + (2 - S) live[t]) / 2

Each index has its own precision each year, `~ Gamma(3, 2 log(1 + cv[t]^2))`. That integrates out
exactly, to Student's t on 6 degrees of freedom, so the precisions are never sampled.
"""

import math
from collections.abc import Mapping

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.equations import Equations, Error
from shoal.science.biomass.kernels.rows import BIOMASS, MORTALITY, RECRUITS
from shoal.science.biomass.model import Model, starting_catchability
from shoal.science.biomass.observations import Observations
from shoal.science.biomass.priors import Prior

_PARAMETERS = {
    "initial_biomass": Prior("lognormal", 3000, 3),
    "biomass_process_sd": Prior("uniform", lower=0, upper=5),
    "clapper_sd": Prior("uniform", lower=0, upper=5),
    "q": Prior("beta", 1, 1),
    "clapper_lifespan": Prior("uniform", lower=0.1, upper=0.99),
}
_STATES = {
    "relative_biomass": Prior("flat"),
    "relative_recruits": Prior("lognormal", math.exp(-1.9), 0.5**-0.5),
    "mortality": Prior("lognormal", math.exp(-1.9), 0.5**-0.5),
}


def _survey_error(cv: Floats) -> Error:
    return Error(scale=np.sqrt(2 * np.log1p(cv**2) / 3), heavy_tailed=True)


def _write(state: Equations, data: Observations, priors: Mapping[str, Prior]) -> None:
    k, process, ceiling = "initial_biomass", Error("biomass_process_sd"), priors["relative_biomass"]
    state.first_biomass(k, process, mean_one=True, ceiling=ceiling)
    state.production(process, relative_to=k, floor=0.001, ceiling=ceiling)
    state.independent(RECRUITS, priors["relative_recruits"], relative_to=k)
    state.independent(MORTALITY, priors["mortality"])

    biomass, recruits = (
        _survey_error(data.cv(name)) for name in ("biomass_index", "recruit_index")
    )
    state.index("biomass_index", data.biomass_index, BIOMASS, "q", biomass)
    state.index("recruit_index", data.recruit_index, RECRUITS, "q", recruits, data.ratio_lined())
    state.clappers("clapper_lifespan", Error("clapper_sd"))


def _start(data: Observations) -> dict[str, float]:
    q = starting_catchability(data)
    return {
        "initial_biomass": data.guide("biomass_index_t")[0] / q,
        "biomass_process_sd": 0.3,
        "clapper_sd": 0.3,
        "q": q,
        "clapper_lifespan": 0.5,
    }


DELAY_DIFFERENCE_CV = Model(
    name="delay-difference-cv",
    parameters=_PARAMETERS,
    state_priors=_STATES,
    write=_write,
    start=_start,
)
