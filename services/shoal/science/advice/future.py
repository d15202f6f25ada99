"""A stock now, and the seasons ahead of it, as equally likely draws.

    B' = exp(-m') (g max(B - C, 0) + gR R') tau

A season's luck is drawn before any catch is chosen, so every catch meets the same future.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from shoal.science.arrays import Floats, Ints

USUAL_MORTALITY_YEARS = 5
_BIOMASS, _MORTALITY, _RECRUITS = range(3)


@dataclass(frozen=True)
class Stock:
    """Each array has one row for each draw; a stated state has only one."""

    biomass: Floats
    recruits: Floats
    """A column for each past year, the latest last."""
    mortality: Floats
    """A column for each past year, the latest last."""
    growth: float
    recruit_growth: float
    biomass_sd: Floats
    mean_one_errors: bool
    """Lognormal errors have mean one; otherwise median one."""
    recruit_sd: Floats | None = None
    """Of the random walk in recruitment, in a model that has one."""
    mortality_sd: Floats | None = None
    """Of the random walk in natural mortality, in a model that has one."""
    recruits_step_first: bool = False
    """Li's method steps recruitment once before the first season; a fit has surveyed it."""

    def at_medians(self) -> "Stock":
        """The same stock with no uncertainty in its state or its parameters."""
        return self._with(lambda draws: np.asarray(np.median(draws, axis=0, keepdims=True)))

    def at(self, rows: Ints) -> "Stock":
        """Some of its draws."""
        return self._with(lambda draws: draws[rows])

    def _with(self, change: Callable[[Floats], Floats]) -> "Stock":
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        changed: dict[str, Any] = {name: change(draws) for name, draws in arrays.items()}
        return replace(self, **changed)


@dataclass(frozen=True)
class Assumptions:
    """Whatever is left as None follows the stock's own model."""

    mortality_years: int | None = None
    mortality: float | None = None
    mortality_multiplier: float = 1.0
    recruitment_columns: tuple[int, ...] | None = None
    """The past years, as columns of `Stock.recruits`, that later recruitment is drawn from."""
    later_growth: float | None = None


@dataclass(frozen=True)
class Season:
    mortality: Floats
    recruits: Floats
    process_error: Floats
    growth: float
    recruit_growth: float

    @cached_property
    def survival(self) -> Floats:
        return np.exp(-self.mortality) * self.process_error

    @cached_property
    def recruitment(self) -> Floats:
        return self.recruit_growth * self.recruits

    def at(self, rows: Ints) -> "Season":
        """Some of its draws."""
        return replace(
            self,
            mortality=self.mortality[rows],
            recruits=self.recruits[rows],
            process_error=self.process_error[rows],
        )

    def biomass_after(self, biomass: Floats, catch: Floats | float) -> Floats:
        return self.survival * (self.growth * np.maximum(biomass - catch, 0) + self.recruitment)

    def catch_that_leaves(self, biomass: Floats, level: Floats | float) -> Floats:
        """The catch after which biomass is `level`; negative if even none leaves less.

        It is never more than the biomass, though the recruits alone may reach the level.
        """
        with np.errstate(divide="ignore"):
            needed = (level / self.survival - self.recruitment) / self.growth
        return biomass - np.maximum(needed, 0)


class Future:
    """At least `draws` futures, spread evenly over the draws of the stock."""

    def __init__(self, stock: Stock, assumptions: Assumptions, draws: int, seed: int) -> None:
        known = len(stock.biomass)
        self._rows = np.tile(np.arange(known), -(-draws // known))
        self._seed = seed
        self.stock = stock
        self.assumptions = assumptions
        self.biomass: Floats = stock.biomass[self._rows]

    @property
    def mortality_years(self) -> int | None:
        """How many past years' mortality is averaged; None if it is stated or takes a walk."""
        if self.assumptions.mortality_years is not None:
            return self.assumptions.mortality_years
        if self.assumptions.mortality is not None or self.stock.mortality_sd is not None:
            return None
        return min(USUAL_MORTALITY_YEARS, self.stock.mortality.shape[1])

    def seasons(self) -> Iterator[Season]:
        stock, assumed = self.stock, self.assumptions
        for year, mortality, recruits in zip(count(), self._mortality(), self._recruits()):
            yield Season(
                mortality=assumed.mortality_multiplier * mortality,
                recruits=recruits,
                process_error=self._errors(stock.biomass_sd, _BIOMASS, year),
                growth=assumed.later_growth if year and assumed.later_growth else stock.growth,
                recruit_growth=stock.recruit_growth,
            )

    def _mortality(self) -> Iterator[Floats]:
        stock, stated = self.stock, self.assumptions.mortality
        recent = stock.mortality[:, -(self.mortality_years or 1) :].mean(axis=1)
        mortality = recent[self._rows] if stated is None else np.full(len(self._rows), stated)
        for year in count():
            if stock.mortality_sd is not None and stated is None and self.mortality_years is None:
                mortality = mortality * self._errors(stock.mortality_sd, _MORTALITY, year)
            yield mortality

    def _recruits(self) -> Iterator[Floats]:
        stock, columns = self.stock, self.assumptions.recruitment_columns
        recruits = stock.recruits[self._rows, -1]
        if stock.recruits_step_first and stock.recruit_sd is not None:
            recruits = recruits * self._errors(stock.recruit_sd, _RECRUITS, 0)
        yield recruits
        for year in count(1):
            if columns is None and stock.recruit_sd is not None:
                recruits = recruits * self._errors(stock.recruit_sd, _RECRUITS, year)
            else:
                choices = columns or range(stock.recruits.shape[1])
                chosen = self._random(_RECRUITS, year).choice(choices, len(self._rows))
                recruits = stock.recruits[self._rows, chosen]
            yield recruits

    def _errors(self, sd: Floats, purpose: int, year: int) -> Floats:
        sd = sd[self._rows]
        shift = -(sd**2) / 2 if self.stock.mean_one_errors else 0
        return np.exp(shift + sd * self._random(purpose, year).standard_normal(len(sd)))

    def _random(self, purpose: int, year: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, purpose, year])
