"""Refits without the latest years: Mohn's rho, and the skill of their forecasts of the index."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from shoal.science.biomass.fit import Fit, Summary
from shoal.science.biomass.model import STATES, Assessment
from shoal.science.checks import Check
from shoal.science.errors import BadInput
from shoal.science.phrases import joined, say
from shoal.science.verdicts import verdict

Refit = Callable[[Assessment], tuple[Summary, bool]]
"""Fits a peel, and says whether that worked."""

# Hurtado-Ferro et al.'s (2015) rule of thumb for long-lived species.
_RHO_RANGE = -0.15, 0.20
_MORTALITY_YEARS = 5
_HIGHER = say(
    "Earlier assessments would have put biomass higher than this one does, and this one may be "
    "revised likewise."
)
_LOWER = say(
    "Earlier assessments would have put biomass lower than this one does, and this one may be "
    "revised likewise."
)
_LOOK_FOR_CHANGE = say(
    "Look for a change in catchability, mortality or reported catch, and allow for it in the "
    "advice."
)


class PeelYear(NamedTuple):
    """One year of the fit to the series without its last `peel` years."""

    peel: int
    year: int
    biomass: float
    recruits: float
    mortality: float


class Hindcast(NamedTuple):
    """The biomass index, its forecast by the year before's peel, and the last index before it."""

    year: int
    observed: float
    forecast: float
    naive: float


@dataclass
class Retrospective:
    """`errors` holds, for each state, each peel's relative difference from the whole fit."""

    asked: int
    peels: list[PeelYear] = field(default_factory=list)
    hindcasts: list[Hindcast] = field(default_factory=list)
    errors: dict[str, list[float]] = field(default_factory=lambda: {name: [] for name in STATES})

    def rho(self, state: str) -> float:
        return float(np.mean(self.errors[state])) if self.errors[state] else math.nan

    @property
    def mase(self) -> float:
        """The mean absolute error of the log forecasts, over that of "no change"."""
        ours = sum(abs(math.log(h.forecast / h.observed)) for h in self.hindcasts)
        naive = sum(abs(math.log(h.naive / h.observed)) for h in self.hindcasts)
        return ours / naive if naive else math.nan

    def statistics(self) -> dict[str, float]:
        return {f"mohns_rho_{name}": self.rho(name) for name in STATES} | {"mase": self.mase}

    def checks(self) -> list[Check]:
        if not self.asked:
            skipped = say("Not run. Set diagnostics.peels above 0.")
            return [Check(n, "warn", math.nan, skipped) for n in ("mohns_rho", "hindcast_mase")]
        return [self._check_rho(), self._check_mase()]

    def _check_rho(self) -> Check:
        rho, used = self.rho("biomass"), len(self.errors["biomass"])
        found, advice = [], []
        if used:
            found.append(
                say("Over {used} peels, Mohn's rho for biomass is {rho:+.2f}.", used=used, rho=rho)
            )
        if used < self.asked:
            advice.append(
                say(
                    "{unused} of {asked} peels had too few years or no usable fit, and are left "
                    "out. Ask for fewer, or give q a prior.",
                    unused=self.asked - used,
                    asked=self.asked,
                )
            )
        if used and not _RHO_RANGE[0] <= rho <= _RHO_RANGE[1]:
            advice += [_HIGHER if rho > 0 else _LOWER, _LOOK_FOR_CHANGE]
        return verdict("mohns_rho", not advice, rho, joined(found), joined(advice))

    def _check_mase(self) -> Check:
        if math.isnan(self.mase):
            advice = say(
                "There is no hindcast: it needs a usable peel, then a biomass index to forecast."
            )
            return Check("hindcast_mase", "warn", math.nan, advice)
        found = say(
            "In {count} hindcasts of the biomass index, the model's error was {mase:.2f} times "
            "that of assuming no change.",
            count=len(self.hindcasts),
            mase=self.mase,
        )
        advice = say("It has shown no skill in those years, so give its projections less weight.")
        return verdict("hindcast_mase", self.mase <= 1, self.mase, found, advice)


def retrospective(fit: Fit, peels: int, refit: Refit) -> Retrospective:
    """Peel off one calendar year at a time, and compare at each peel's last surveyed year."""
    result, years = Retrospective(peels), fit.assessment.series.years
    for peel in range(1, min(peels, len(years) - 1) + 1):
        try:
            shorter = fit.assessment.until(years[-1] - peel)
        except BadInput:  # Too few observations are left.
            break
        summary, worked = refit(shorter)
        if not worked:
            continue
        states = {name: summary.estimate[shorter.where(name)] for name in STATES}
        for year, *estimates in zip(shorter.series.years.tolist(), *states.values(), strict=True):
            result.peels.append(PeelYear(peel, year, *estimates))
        last = np.flatnonzero(shorter.series.surveyed)[-1]
        for name, values in states.items():
            result.errors[name].append(values[last] / fit[name].estimate[last] - 1)

        index, ahead = fit.assessment.series["biomass_index_t"], len(shorter.series.years)
        if index[ahead] > 0:
            forecast = _forecast_index(fit.assessment, shorter, summary)
            naive = index[:ahead][index[:ahead] > 0][-1]
            result.hindcasts.insert(0, Hindcast(int(years[ahead]), index[ahead], forecast, naive))
    return result


def _forecast_index(whole: Assessment, peel: Assessment, summary: Summary) -> float:
    """Next year's index as a decision table would project it, given the catch that was taken."""
    biomass, recruits, mortality = (summary.estimate[peel.where(name)] for name in STATES)
    recent = mortality[-1 if peel.model.random_walks else -_MORTALITY_YEARS :].mean()
    # A catch above the estimate still leaves a forecast that has a logarithm.
    left = max(biomass[-1] - whole.data.catch.values[len(biomass) - 1], 0.001 * biomass[-1])
    grown = peel.data.growth.values[-1] * left + peel.data.recruit_growth.values[-1] * recruits[-1]
    return float(summary.estimate[peel.where("q")] * math.exp(-recent) * grown)
