"""The state-space model of Li (2019), after Yin et al. (2019).

Every error is lognormal with mean one, and the first year's states are flat on the log scale:

    B[t] ~ exp(-m[t]) (g[t-1] (B[t-1] - C[t-1]) + gR[t-1] R[t-1])
    R[t] ~ R[t-1]        m[t] ~ m[t-1]
    biomass index ~ q B        recruit index ~ q_R R
    clappers[t] ~ m[t] S (S live[t-1] + (2 - S) live[t]) / 2
    C[t] ~ C[t-1] / B[t-1] * B[t] * (B[t-1] / (a B[1] / 2))^chi      (the catch equation)
"""

from collections.abc import Mapping

from shoal.science.biomass.equations import Equations, Error
from shoal.science.biomass.kernels.rows import BIOMASS, MORTALITY, RECRUITS
from shoal.science.biomass.model import Model, starting_catchability
from shoal.science.biomass.observations import Observations
from shoal.science.biomass.priors import Prior

CATCH_PARAMETERS = ("catch_sd", "effort_equilibrium", "effort_response")

# For each parameter: the limits of a search for the maximum likelihood, and the weak prior that
# sampling needs for a proper posterior.
_SD = Prior("flat", lower=0.001, upper=10), Prior("normal", 0, 1)
_CATCHABILITY = Prior("flat", lower=1e-9, upper=1e6), Prior("lognormal", 0.3, 2)
_PARAMETERS = {
    "biomass_process_sd": _SD,
    "recruit_process_sd": _SD,
    "mortality_process_sd": _SD,
    "biomass_index_sd": _SD,
    "recruit_index_sd": _SD,
    "clapper_sd": _SD,
    "catch_sd": _SD,
    "q": _CATCHABILITY,
    "q_recruits": _CATCHABILITY,
    "clapper_lifespan": (Prior("flat", lower=0.02, upper=2), Prior("uniform", 0, 0, 0.1, 0.99)),
    "effort_equilibrium": (Prior("flat", lower=0.01, upper=100), Prior("lognormal", 2, 1)),
    "effort_response": (Prior("flat", lower=0.001, upper=10), Prior("normal", 0, 0.5)),
}


def _write(state: Equations, data: Observations, priors: Mapping[str, Prior]) -> None:
    state.free_first_year(BIOMASS, data.guide("biomass_index_t")[0], over="q")
    state.free_first_year(RECRUITS, data.guide("recruit_index_t")[0], over="q_recruits")
    dead = data.guide("clappers_millions")[0] / data.guide("live_millions")[0]
    state.free_first_year(MORTALITY, dead, over="clapper_lifespan")
    state.production(Error("biomass_process_sd"))
    state.random_walk(RECRUITS, Error("recruit_process_sd"))
    state.random_walk(MORTALITY, Error("mortality_process_sd"))

    state.index("biomass_index", data.biomass_index, BIOMASS, "q", Error("biomass_index_sd"))
    state.index(
        "recruit_index", data.recruit_index, RECRUITS, "q_recruits", Error("recruit_index_sd")
    )
    state.clappers("clapper_lifespan", Error("clapper_sd"))
    if "catch_sd" in priors:
        state.effort_dynamics("effort_equilibrium", "effort_response", Error("catch_sd"))


def _start(data: Observations) -> dict[str, float]:
    q = starting_catchability(data)
    return dict.fromkeys(_PARAMETERS, 0.2) | {
        "q": q,
        "q_recruits": q / 2,
        "clapper_lifespan": 0.5,
        "effort_equilibrium": 2.0,
        "effort_response": 0.1,
    }


def state_space(catch_equation: bool = False, bayesian: bool = False) -> Model:
    """The model, with flat priors for maximum likelihood or weak ones for sampling."""
    return Model(
        name="state-space",
        parameters={
            name: priors[bayesian]
            for name, priors in _PARAMETERS.items()
            if catch_equation or name not in CATCH_PARAMETERS
        },
        write=_write,
        start=_start,
        mean_one_errors=True,
        random_walks=True,
    )
