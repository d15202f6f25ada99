"""The operating model: one true stock, with all its luck drawn before any rule acts."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from shoal.science.advice.future import Assumptions, Future, Season, Stock
from shoal.science.arrays import Floats

_DRAW, _BOOMS, _DIE_OFFS, _SURVEYS, _CATCHES = range(100, 105)


@dataclass(frozen=True)
class Surveys:
    """How surveys see the stock. Each array has a value for each of the stock's draws."""

    q: Floats
    q_recruits: Floats
    clapper_lifespan: Floats
    sds: Floats
    """A column each for the biomass index, the recruit index and clappers."""
    mean_weight_g: float
    """What turns the biomass index into a live count."""


@dataclass(frozen=True)
class Scenario:
    boom_probability: float = 0.0
    boom_multiplier: float = 1.0
    die_off_probability: float = 0.0
    die_off_mortalities: tuple[float, ...] = ()
    catchability_drift: float = 0.0
    unreported_catch: float = 0.0


@dataclass(frozen=True)
class Truth:
    """Year 0 is that of the last real survey. Season t runs from survey t to survey t + 1."""

    stock: Stock
    """Its one draw."""
    seasons: list[Season]
    seen: Floats
    """By year: the biomass index for each tonne of biomass, the recruit index, and the clapper
    error."""
    clapper_lifespan: float
    catch_errors: Floats
    unreported_catch: float


@dataclass(frozen=True)
class OperatingModel:
    stock: Stock
    assumptions: Assumptions
    surveys: Surveys
    implementation_sd: float

    def truth(self, scenario: Scenario, years: int, seed: int, replicate: int) -> Truth:
        def random(purpose: int) -> np.random.Generator:
            return np.random.default_rng([seed, purpose, replicate])

        row = random(_DRAW).integers(len(self.stock.biomass), size=1)
        stock, surveys = self.stock.at(row), self.surveys
        future = Future(stock, self.assumptions, draws=1, seed=(replicate << 32) + seed)
        seasons = list(islice(future.seasons(), years))
        seasons = _with_booms(seasons, scenario, random(_BOOMS).random(years))
        seasons = _with_die_offs(seasons, scenario, random(_DIE_OFFS).random(years))

        sds = surveys.sds[row]
        shift = -(sds**2) / 2 if stock.mean_one_errors else 0
        seen = np.exp(shift + sds * random(_SURVEYS).standard_normal((years, 3)))
        drift = (1 + scenario.catchability_drift) ** np.arange(years)
        seen[:, 0] *= drift * surveys.q[row]
        seen[:, 1] *= drift * surveys.q_recruits[row] * [each.recruits[0] for each in seasons]
        sd = self.implementation_sd
        return Truth(
            stock,
            seasons,
            seen,
            float(surveys.clapper_lifespan[row[0]]),
            catch_errors=np.exp(sd * random(_CATCHES).standard_normal(years) - sd**2 / 2),
            unreported_catch=scenario.unreported_catch,
        )


def _with_booms(seasons: list[Season], scenario: Scenario, luck: Floats) -> list[Season]:
    chance, boom = scenario.boom_probability, scenario.boom_multiplier
    factors = np.where(luck < chance, boom, (1 - chance * boom) / (1 - chance))
    factors[0] = 1  # The first season's recruits have been surveyed already.
    return [replace(s, recruits=s.recruits * f) for s, f in zip(seasons, factors, strict=True)]


def _with_die_offs(seasons: list[Season], scenario: Scenario, luck: Floats) -> list[Season]:
    least = np.zeros(len(seasons) + len(scenario.die_off_mortalities))
    for start in np.flatnonzero(luck < scenario.die_off_probability):
        during = least[start : start + len(scenario.die_off_mortalities)]
        np.maximum(during, scenario.die_off_mortalities, out=during)
    return [
        replace(season, mortality=np.maximum(season.mortality, floor))
        for season, floor in zip(seasons, least, strict=False)
    ]
