"""The Bayesian delay-difference model of Smith and Lundy (2002), as in their Appendix 2.

With `P = B / K` and `r = R / K`, and every error lognormal about the median:

    P[1] ~ 1
    P[t] ~ max(exp(-m[t]) (g[t-1] (P[t-1] - C[t-1] / K) + gR[t-1] r[t-1]), 0.01)
    biomass index ~ q K P        live count ~ q K P / w        recruit index ~ q_R K r
    clappers[t] ~ m[t] S (S live[t-1] + (2 - S) live[t]) / 2

As in WinBUGS, a bound on P, r or m cuts the density off and does not renormalise it.
"""

import math
from collections.abc import Mapping

from shoal.science.arrays import Floats
from shoal.science.biomass.equations import Equations, variance
from shoal.science.biomass.kernels.rows import BIOMASS, MORTALITY, RECRUITS
from shoal.science.biomass.model import Model, starting_catchability
from shoal.science.biomass.observations import Observations
from shoal.science.biomass.priors import Prior

# A Gamma(a, b) prior on a precision, or on 1 / q, is an inverse gamma on the variance, or on q.
_PARAMETERS = {
    "initial_biomass": Prior("lognormal", math.exp(8.006), 0.6339**-0.5, 500, 25_000),
    "process_variance": Prior("inverse_gamma", 3, 0.44639),
    "biomass_index_variance": Prior("inverse_gamma", 3, 0.44639),
    "recruit_index_variance": Prior("inverse_gamma", 3, 0.89258),
    "clapper_variance": Prior("inverse_gamma", 3, 0.89258),
    "live_index_variance": Prior("inverse_gamma", 3, 0.44639),
    "q": Prior("inverse_gamma", 1e-4, 1e-4),
    "q_recruits": Prior("inverse_gamma", 1e-4, 1e-4),
    "clapper_lifespan": Prior("uniform", lower=0.1, upper=0.99),
}
_STATES = {
    "relative_biomass": Prior("flat", upper=5),
    "relative_recruits": Prior("lognormal", math.exp(-1.9), 0.5**-0.5, upper=6),
    "mortality": Prior("lognormal", math.exp(-1.9), 0.5**-0.5, upper=4),
}


def _write(state: Equations, data: Observations, priors: Mapping[str, Prior]) -> None:
    k, process, ceiling = (
        "initial_biomass",
        variance("process_variance"),
        priors["relative_biomass"],
    )
    state.first_biomass(k, process, mean_one=False, ceiling=ceiling)
    state.production(process, relative_to=k, floor=0.01, ceiling=ceiling)
    state.independent(RECRUITS, priors["relative_recruits"], relative_to=k)
    state.independent(MORTALITY, priors["mortality"])

    for name, observed, of, q in (
        ("biomass_index", data.biomass_index, BIOMASS, "q"),
        ("live_index", data.live_index(), BIOMASS, "q"),
        ("recruit_index", data.recruit_index, RECRUITS, "q_recruits"),
    ):
        state.index(name, observed, of, q, variance(f"{name}_variance"))
    state.clappers("clapper_lifespan", variance("clapper_variance"))


def _start(data: Observations) -> dict[str, float]:
    q = starting_catchability(data)
    return dict.fromkeys(_PARAMETERS, 0.15) | {
        "initial_biomass": data.guide("biomass_index_t")[0] / q,
        "q": q,
        "q_recruits": q / 2,
        "clapper_lifespan": 0.5,
    }


def _process_sds(draws: Mapping[str, Floats]) -> dict[str, Floats]:
    return {"biomass_process_sd": draws["process_variance"] ** 0.5}


DELAY_DIFFERENCE = Model(
    name="delay-difference",
    parameters=_PARAMETERS,
    state_priors=_STATES,
    write=_write,
    start=_start,
    process_sds=_process_sds,
)
