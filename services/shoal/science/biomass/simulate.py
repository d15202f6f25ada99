"""Synthetic series from a stated or fitted model. Each kind of stock has `simulate(random)`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.fit import row_errors
from shoal.science.biomass.kernels.rows import STUDENT, STUDENT_BELOW
from shoal.science.biomass.model import STATES, Assessment
from shoal.science.biomass.observations import Observations, lagged
from shoal.science.biomass.series import Series

HIGHEST_EXPLOITATION = 0.95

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
_COLUMNS = {
    "biomass_index": "biomass_index_t",
    "recruit_index": "recruit_index_t",
    "clappers": "clappers_millions",
    "live_index": "live_millions",
}


@dataclass(frozen=True)
class Simulated:
    """A synthetic series, and the truth behind it: each parameter, and each state in every year."""

    series: Series
    parameters: Mapping[str, float]
    states: Mapping[str, Floats]


@dataclass(frozen=True)
class StatedStock:
    """A stock that follows the state-space model. The defaults are Li's (2019) design.

    The states and `exploitation` are the first year's. Live counts follow her AR(2) series.
    """

    parameters: Mapping[str, float] = field(default_factory=LI_PARAMETERS.copy)
    years: int = 26
    biomass_t: float = 1000.0
    recruits_t: float = 200.0
    mortality: float = 0.2
    exploitation: float = 0.2
    growth: float = 1.3
    recruit_growth: float = 1.8

    def simulate(self, random: np.random.Generator) -> Simulated:
        log_live = np.zeros(self.years + 50)  # The first 50 let it forget its start.
        for t, shock in enumerate(random.normal(0, 0.3, len(log_live))):
            log_live[t] = 1.2 * log_live[t - 1] - 0.5 * log_live[t - 2] + shock
        design = Series.of(
            np.arange(1, self.years + 1),
            growth=np.full(self.years, self.growth),
            recruit_growth=np.full(self.years, self.recruit_growth),
            live_millions=np.exp(16.8 + log_live[-self.years :]) / 1e6,
        )
        first = self.biomass_t, self.recruits_t, self.mortality
        return _project(
            self.parameters, first, np.full(self.years, self.exploitation), design, random
        )


@dataclass(frozen=True)
class RefishedStock:
    """A new history from a fitted state-space model, with the same gaps as the real series.

    It starts from the first year's estimates. Without the catch equation, each year's catch
    takes the share of biomass that the real one did.
    """

    assessment: Assessment
    log_estimates: Floats

    def simulate(self, random: np.random.Generator) -> Simulated:
        data, (parameters, states) = (
            self.assessment.data,
            _named(self.assessment, self.log_estimates),
        )
        shares = np.nan_to_num(data.catch.values) / states["biomass"]
        if "catch_sd" in parameters:
            shares[0] = shares[shares > 0][0]
        design = data.series.with_columns(
            growth=data.growth.values, recruit_growth=data.recruit_growth.values
        )
        first = states["biomass"][0], states["recruits"][0], states["mortality"][0]
        simulated = _project(parameters, first, shares, design, random)
        return replace(simulated, series=_with_gaps_of(data, simulated.series))


@dataclass(frozen=True)
class ResurveyedStock:
    """New surveys of one of several draws of a fit's unknowns, with the real catches.

    The delay-difference models do not learn how recruitment and mortality vary, so a new history
    would come from their vague priors and look nothing like the stock.
    """

    assessment: Assessment
    log_draws: Floats

    def simulate(self, random: np.random.Generator) -> Simulated:
        assessment, real = self.assessment, self.assessment.series
        truth = self.log_draws[random.integers(len(self.log_draws))]
        parameters, states = _named(assessment, truth)
        (errors,), (sds,) = row_errors(assessment.rows.copy(), truth)
        heavy = np.isin(assessment.rows["error"], (STUDENT, STUDENT_BELOW))
        noise = np.where(heavy, random.standard_t(6, len(sds)), random.standard_normal(len(sds)))
        columns = {}
        for name, observed in assessment.equations.observed.items():
            if name == "catch":
                continue
            rows = assessment.rows["equation"] == assessment.equations.names.index(name)
            years, values = assessment.rows["year"][rows], real[_COLUMNS[name]].copy()
            values[observed.below] = observed.values[observed.below]
            values[years] *= np.exp(sds[rows] * noise[rows] - errors[rows])
            columns[_COLUMNS[name]] = values
        if "live_millions" in columns:  # Clappers are counted against the live count as observed.
            new, old = (
                _popcorn(parameters["clapper_lifespan"], live)
                for live in (columns["live_millions"], real["live_millions"])
            )
            columns["clappers_millions"] *= new / old
        series = _with_gaps_of(assessment.data, real.with_columns(**columns))
        return Simulated(series, parameters, states)


Stock = StatedStock | RefishedStock | ResurveyedStock


def _project(
    p: Mapping[str, float],
    first: tuple[float, float, float],
    shares: Floats,
    design: Series,
    random: np.random.Generator,
) -> Simulated:
    """The state-space model, run forward. Catches follow the catch equation if `p` has its SD."""
    years = len(design.years)

    def errors(name: str) -> Floats:
        sd = p.get(f"{name}_sd", 0.0)
        return np.exp(sd * random.standard_normal(years) - sd**2 / 2)

    recruits = np.cumprod(np.r_[first[1], errors("recruit_process")[1:]])
    mortality = np.cumprod(np.r_[first[2], errors("mortality_process")[1:]])
    process, effort = errors("biomass_process"), errors("catch")
    growth, recruit_growth = design["growth"], design["recruit_growth"]
    biomass, shares = np.full(years, float(first[0])), shares.copy()
    for t in range(years):
        if t and "catch_sd" in p:
            excess = biomass[t - 1] / (p["effort_equilibrium"] * biomass[0] / 2)
            shares[t] = shares[t - 1] * excess ** p["effort_response"] * effort[t]
        shares[t] = min(shares[t], HIGHEST_EXPLOITATION)
        if t + 1 < years:
            grown = growth[t] * biomass[t] * (1 - shares[t]) + recruit_growth[t] * recruits[t]
            biomass[t + 1] = np.exp(-mortality[t + 1]) * grown * process[t + 1]

    clappers = mortality * _popcorn(p["clapper_lifespan"], design["live_millions"])
    series = design.with_columns(
        clappers_millions=clappers * errors("clapper"),
        biomass_index_t=p["q"] * biomass * errors("biomass_index"),
        recruit_index_t=p["q_recruits"] * recruits * errors("recruit_index"),
        catch_t=shares * biomass,
    )
    return Simulated(series, p, {"biomass": biomass, "recruits": recruits, "mortality": mortality})


def _popcorn(lifespan: float, live: Floats) -> Floats:
    """Expected clappers for each unit of natural mortality."""
    before = np.where(np.isnan(lagged(live)), live, lagged(live))
    return lifespan * (lifespan * before + (2 - lifespan) * live) / 2


def _named(assessment: Assessment, logs: Floats) -> tuple[dict[str, float], dict[str, Floats]]:
    values = np.exp(logs)
    parameters = {name: float(values[assessment.where(name)]) for name in assessment.parameters}
    return parameters, {name: values[assessment.where(name)] for name in STATES}


def _with_gaps_of(real: Observations, series: Series) -> Series:
    """Empty the cells that are empty in the real series, and apply its detection limits."""
    columns = {
        name: np.where(np.isnan(real.series[name]), np.nan, series[name])
        for name in real.series.columns
    }
    limits = dict(real.series.detection_limits)
    for name in ("recruit_index_t", "clappers_millions"):
        values = real.series[name]
        if (values == 0).any():
            limits.setdefault(name, values[values > 0].min())
            columns[name][columns[name] < limits[name]] = 0.0
    return Series(series.years, columns, limits)
