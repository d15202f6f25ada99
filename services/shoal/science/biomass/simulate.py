"""Synthetic series, written from the equations and independent of the kernels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.series import Series

_HIGHEST_EXPLOITATION = 0.95

LI_PARAMETERS = {
    "biomass_process_sd": 0.1,
    "recruit_process_sd": 0.1,
    "mortality_process_sd": 0.1,
    "biomass_index_sd": 0.1,
    "recruit_index_sd": 0.1,
    "clapper_sd": 0.1,
    "catch_sd": 0.1,
    "q": 0.4,
    "q_recruits": 0.2,
    "clapper_lifespan": 0.5,
    "effort_equilibrium": 1.6,
    "effort_response": 0.1,
}


@dataclass(frozen=True)
class Simulated:
    """A synthetic series, and the true `biomass`, `recruits` and `mortality` behind it."""

    series: Series
    states: Mapping[str, Floats]


@dataclass(frozen=True)
class StateSpaceStock:
    """A stock that follows the state-space model from stated first-year states.

    `design` gives the years, growth and live counts. Catches follow the catch equation from the
    first if `parameters` has `catch_sd`, and otherwise take the share `exploitation` of each
    year's biomass. Either way they stop at 95% of it.
    """

    parameters: Mapping[str, float]
    biomass_t: float
    recruits_t: float
    mortality: float
    exploitation: Floats
    design: Series

    def simulate(self, random: np.random.Generator) -> Simulated:
        p, years = self.parameters, len(self.design.years)

        def errors(name: str) -> Floats:
            sd = p.get(f"{name}_sd", 0.0)
            return np.exp(sd * random.standard_normal(years) - sd**2 / 2)

        def walk(start: float, name: str) -> Floats:
            return np.asarray(np.cumprod(np.r_[start, errors(name)[1:]]))

        recruits = walk(self.recruits_t, "recruit_process")
        mortality = walk(self.mortality, "mortality_process")
        process, effort = errors("biomass_process"), errors("catch")
        growth, recruit_growth = self.design["growth"], self.design["recruit_growth"]
        biomass, share = np.full(years, self.biomass_t), self.exploitation.copy()
        for t in range(years):
            if t and "catch_sd" in p:
                excess = biomass[t - 1] / (p["effort_equilibrium"] * self.biomass_t / 2)
                share[t] = share[t - 1] * excess ** p["effort_response"] * effort[t]
            share[t] = min(share[t], _HIGHEST_EXPLOITATION)
            if t + 1 < years:
                grown = growth[t] * biomass[t] * (1 - share[t]) + recruit_growth[t] * recruits[t]
                biomass[t + 1] = np.exp(-mortality[t + 1]) * grown * process[t + 1]

        lifespan, live = p["clapper_lifespan"], self.design["live_millions"]
        clappers = mortality * popcorn(lifespan, live) * errors("clapper")
        series = self.design.with_columns(
            biomass_index_t=p["q"] * biomass * errors("biomass_index"),
            recruit_index_t=p["q_recruits"] * recruits * errors("recruit_index"),
            clappers_millions=clappers,
            catch_t=share * biomass,
        )
        return Simulated(series, {"biomass": biomass, "recruits": recruits, "mortality": mortality})


def popcorn(lifespan: float, live: Floats) -> Floats:
    """Expected clappers for each unit of natural mortality."""
    before = np.r_[live[0], live[:-1]]
    before = np.where(np.isnan(before), live, before)
    return np.asarray(lifespan * (lifespan * before + (2 - lifespan) * live) / 2)


def li_design(random: np.random.Generator, years: int = 26) -> StateSpaceStock:
    """The stock of Li's (2019) simulations, with its live counts drawn as her AR(2) series."""
    log_live = np.zeros(years + 50)
    for t, shock in enumerate(random.normal(0, 0.3, len(log_live))):
        log_live[t] = 1.2 * log_live[t - 1] - 0.5 * log_live[t - 2] + shock
    design = Series.of(
        np.arange(1992, 1992 + years),
        growth=np.full(years, 1.3),
        recruit_growth=np.full(years, 1.8),
        live_millions=np.exp(16.8 + log_live[-years:]) / 1e6,
    )
    return StateSpaceStock(LI_PARAMETERS, 1000.0, 200.0, 0.2, np.full(years, 0.2), design)
