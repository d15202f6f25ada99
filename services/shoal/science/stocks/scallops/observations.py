"""Reading a series for a likelihood, with a record of everything assumed on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Numeral, Phrase, joined, say
from shoal.science.stocks.scallops.series import Series

FEWEST_OBSERVATIONS = 5
MAY_BE_ZERO = (
    "recruit_index_t",
    "clappers_millions",
    "catch_t",
    "biomass_index_cv",
    "recruit_index_cv",
    "catch_rate",
    "catch_rate_cv",
    "recruits_millions",
    "recruit_clappers_millions",
)
GapKind = Literal["missing", "assumed", "below_detection"]
_ESTIMATED_THROUGH = say("missing, so the model estimates through it")


@dataclass(frozen=True)
class Gap:
    """Years in which a column had no ordinary value, and what the model did about it."""

    column: str
    years: tuple[int, ...]
    treatment: Phrase
    kind: GapKind


class Observed(NamedTuple):
    """Yearly values, NaN where unused. In a year flagged `below`, the detection limit."""

    values: Floats
    below: Bools


class Driver(NamedTuple):
    """Yearly values that the process cannot do without, and the SD of any that was assumed."""

    values: Floats
    sd: Floats


def unusable_value(value: float, where: str) -> Problem:
    """The complaint about a value that has no logarithm."""
    message = f"{value:g} cannot be used here. Correct it, or leave the cell empty if unknown."
    if value == 0:
        message = "0 cannot be fitted on a log scale. Leave the cell empty if there was no survey."
    return Problem(message, where)


def lagged(values: Floats, first: float = np.nan) -> Floats:
    """Each year's value of the year before."""
    return np.concatenate([[first], values[:-1]])


class Observations:
    """Hands a model the parts of a series that it asks for, and notes each gap in them."""

    needed: ClassVar[tuple[str, ...]] = (
        "biomass_index_t",
        "recruit_index_t",
        "live_millions",
        "clappers_millions",
    )

    def __init__(self, series: Series) -> None:
        _require(series, self.needed)
        self.series = series
        self.gaps: list[Gap] = []
        self.biomass_index = self._index("biomass_index_t")
        self.recruit_index = self._index("recruit_index_t")
        self.clappers, self.live_before, self.live = self._clappers(
            "clappers_millions", "live_millions"
        )
        self.catch = self._driver("catch_t", last_year_needed=False)
        self.growth = self._driver("growth")
        self.recruit_growth = Driver(np.ones(len(series.years)), np.zeros(len(series.years)))
        if series.has("recruit_growth"):
            self.recruit_growth = self._driver("recruit_growth")

    def guide(self, column: str) -> Floats:
        """A column with its gaps and zeros bridged. For starting values and scales, never data."""
        values, years = self.series[column], self.series.years
        return np.exp(np.interp(years, years[values > 0], np.log(values[values > 0])))

    def observed(self, name: str) -> Observed:
        found: Observed = getattr(self, name)
        return found

    @cached_property
    def design(self) -> dict[str, Floats]:
        """Each year's CVs and `ratio_lined`."""
        return self._cvs("biomass_index_t", "recruit_index_t") | {
            "ratio_lined": self._ratio_lined()
        }

    @cached_property
    def live_index(self) -> Observed:
        """The live count as an index of biomass: millions of animals times grams are tonnes."""
        live = self.series["live_millions"]
        tonnes = live * self.series["mean_weight_g"]
        self._note("live_millions", np.isnan(live), _ESTIMATED_THROUGH)
        self._note(
            "live_millions",
            (live > 0) & np.isnan(tonnes),
            say("not used as an index of biomass, having no mean weight"),
        )
        return Observed(tonnes, np.zeros(len(live), dtype=bool))

    def catch_after_catch(self) -> Bools:
        """The years of positive catches that follow a positive catch."""
        catch = self.series["catch_t"]
        usable = (catch > 0) & (lagged(catch) > 0)
        if usable.sum() < FEWEST_OBSERVATIONS:
            message = (
                f"The catch equation needs at least {FEWEST_OBSERVATIONS} pairs of consecutive "
                "years with positive catches. Turn it off."
            )
            raise BadInput(Problem(message, "catch_equation"))
        left_out = say("zero or missing, so left out of the catch equation")
        self._note("catch_t", ~(catch > 0), left_out)
        return usable

    def _cvs(self, *columns: str) -> dict[str, Floats]:
        return {f"{column.removesuffix('_t')}_cv": self._cv(column) for column in columns}

    def _cv(self, column: str) -> Floats:
        index = column.removesuffix("_t")
        cv = self.series[f"{index}_cv"]
        if not (cv > 0).any():
            message = (
                f"This model weights each survey by its CV. Add a {index}_cv column, or use "
                "delay-difference, which needs none."
            )
            raise BadInput(Problem(message, "series"))
        typical = float(np.median(cv[cv > 0]))
        self._note(
            f"{index}_cv",
            np.isfinite(self.series[column]) & ~(cv > 0),
            say(
                "zero or missing, so taken as the other years' median, {median:.3g}", median=typical
            ),
            "assumed",
        )
        return np.where(cv > 0, cv, typical)

    def _ratio_lined(self) -> Floats:
        """Each year's catchability of recruits relative to the fully recruited."""
        ratio = self.series["ratio_lined"]
        typical = float(np.median(ratio[ratio > 0])) if self.series.has("ratio_lined") else 1.0
        self._note(
            "ratio_lined",
            np.isfinite(self.series["recruit_index_t"]) & np.isnan(ratio),
            say("missing, so taken as {value:.3g}", value=typical),
            "assumed",
        )
        return np.where(ratio > 0, ratio, typical)

    def _note(
        self, column: str, where: Bools, treatment: Phrase, kind: GapKind = "missing"
    ) -> None:
        if where.any():
            self.gaps.append(Gap(column, tuple(self.series.years[where].tolist()), treatment, kind))

    def _index(self, column: str) -> Observed:
        values = self.series[column]
        below = values == 0
        limit = self.series.detection_limits.get(column) or values[values > 0].min()
        self._note(column, np.isnan(values), _ESTIMATED_THROUGH)
        undetected = say("zero, taken as below a detection limit of {limit:g}", limit=limit)
        self._note(column, below, undetected, "below_detection")
        return Observed(np.where(below, limit, values), below)

    def _clappers(self, column: str, living: str) -> tuple[Observed, Floats, Floats]:
        clappers, below = self._index(column)
        live = self.series[living]
        before = lagged(live, live[0])
        usable = (clappers > 0) & (live > 0)
        unused = say("not used, having no live count")
        self._note(column, (clappers > 0) & ~usable, unused)
        self._note(
            column,
            usable & np.isnan(before),
            say("related to that year's live count alone, the year before having none"),
        )
        observed = Observed(np.where(usable, clappers, np.nan), below & usable)
        return observed, np.where(np.isnan(before), live, before), live

    def _driver(self, column: str, last_year_needed: bool = True) -> Driver:
        values, years = self.series[column], self.series.years
        known = np.isfinite(values)
        unknown = ~known
        unknown[-1] &= last_year_needed
        if not unknown.any():
            return Driver(values, np.zeros(len(values)))
        filled = np.where(unknown, np.interp(years, years[known], values[known]), values)
        changes = np.diff(values[known]) if known.sum() > 1 else values[known]
        sd = float(np.sqrt(np.mean(changes**2)))
        used = joined((Numeral(f"{value:.4g}") for value in filled[unknown]), ", ")
        treatment = say("missing, so taken from the nearest years as {used}", used=used)
        if unknown[:-1].any() and sd > 0:
            treatment = say(
                "{treatment}, with an SD of {sd:.3g} that widens the step to the next year",
                treatment=treatment,
                sd=sd,
            )
        self._note(column, unknown, treatment, "assumed")
        return Driver(filled, sd * unknown)


class OffshoreObservations(Observations):
    """With the recruits' own clappers and, unless it is left out, the fishery's catch rate."""

    needed = (*Observations.needed, "recruits_millions", "recruit_clappers_millions")

    def __init__(self, series: Series, with_catch_rate: bool, cv_multiplier: float) -> None:
        super().__init__(series)
        self.recruit_clappers, self.recruits_before, self.recruits_live = self._clappers(
            "recruit_clappers_millions", "recruits_millions"
        )
        self.design = self._cvs("biomass_index_t", "recruit_index_t")
        if with_catch_rate:
            _require(series, ["catch_rate"])
            rate = series["catch_rate"]
            self._note("catch_rate", ~(rate > 0), say("zero or missing, so it is left out"))
            self.catch_rate = Observed(np.where(rate > 0, rate, np.nan), np.zeros(len(rate), bool))
            self.design["catch_rate_cv"] = cv_multiplier * self._cv("catch_rate")


def _require(series: Series, needed: Sequence[str]) -> None:
    problems = []
    for column, values in series.columns.items():
        unusable = np.isinf(values) | ((values < 0) if column in MAY_BE_ZERO else (values <= 0))
        for index in np.flatnonzero(unusable):
            problems.append(unusable_value(values[index], f"{column} in {series.years[index]}"))
    for column in needed:
        if (found := int((series[column] > 0).sum())) < FEWEST_OBSERVATIONS:
            message = (
                f"The model needs a positive {column} in at least {FEWEST_OBSERVATIONS} years, "
                f"and the series has {found}. Add the column, or more years."
            )
            problems.append(Problem(message, "series"))
    if not series.has("catch_t"):
        problems.append(Problem("There are no catches. Fill in the catch_t column.", "series"))
    if not series.has("growth"):
        message = (
            "There is no growth. Add a growth column to the series, or give it mean_weight_g and "
            "set growth = { rho = ..., alpha = ... }."
        )
        problems.append(Problem(message, "growth"))
    if problems:
        raise BadInput(*problems)
