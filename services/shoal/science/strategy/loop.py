"""The closed loop: survey, assess, set the catch, fish, and again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from shoal.science.advice.decision import References
from shoal.science.advice.future import Assumptions, Future
from shoal.science.arrays import Floats
from shoal.science.biomass.maximum import Maximum
from shoal.science.biomass.priors import Prior
from shoal.science.biomass.series import Series
from shoal.science.strategy import assessor
from shoal.science.strategy.measures import Trajectory, measure
from shoal.science.strategy.rules import Belief, Rule
from shoal.science.strategy.truth import OperatingModel, Scenario, Truth

SAMPLES = 5
"""So many replicates keep their trajectories, for the report."""


@dataclass(frozen=True)
class Evaluation:
    model: OperatingModel
    series: Series
    """The real data, with growth and recruit growth in every year."""
    rules: tuple[Rule, ...]
    scenarios: tuple[Scenario, ...]
    references: References
    years: int
    seed: int
    priors: Mapping[str, Prior]
    avoid_boundary: bool = True
    perfect_information: bool = False

    @property
    def refits(self) -> int:
        """In each replicate."""
        assessed = sum(rule.needs_assessment for rule in self.rules) * (
            not self.perfect_information
        )
        return assessed * len(self.scenarios) * self.years

    def __call__(self, start: int, stop: int) -> dict[str, Floats]:
        """`measures` by replicate, case and measure; a case is a scenario with a rule."""
        first = self.first_fit() if self.refits else None
        measures, samples = [], []
        for replicate in range(start, stop):
            truths = [self.model.truth(s, self.years, self.seed, replicate) for s in self.scenarios]
            runs = [self.run(*case, first, replicate) for case in product(truths, self.rules)]
            measures.append([measure(run, self.references) for run in runs])
            if replicate < SAMPLES:
                samples.append([[run.biomass[1:], run.catch] for run in runs])
        cases = len(self.scenarios) * len(self.rules)
        return {
            "measures": np.array(measures),
            "samples": np.reshape(samples, (-1, cases, 2, self.years)),
        }

    def first_fit(self) -> Maximum | None:
        return assessor.fit(self.series, self.priors, self.avoid_boundary, None)

    def run(self, truth: Truth, rule: Rule, first: Maximum | None, replicate: int) -> Trajectory:
        biomass, catch, quota, estimate = np.full((4, self.years + 1), np.nan)
        biomass[0], series, maximum = truth.stock.biomass[0], self.series, first
        index_t, last_t = _latest(series["biomass_index_t"]), _latest(series["catch_t"])
        failures, fitted = 0, first
        for year, season in enumerate(truth.seasons):
            if year:
                reported = catch[year - 1] / (1 + truth.unreported_catch)
                survey = self._survey(truth, year, biomass[year], series)
                survey = survey if year % rule.survey_every == 0 else {}
                index_t = survey.get("biomass_index_t", index_t)
                growth = {"growth": season.growth, "recruit_growth": season.recruit_growth}
                series = assessor.with_year(series, reported, **growth, **survey)

            belief, seed = None, (year << 64) + (replicate << 32) + self.seed
            if rule.needs_assessment and self.perfect_information:
                belief = Belief(
                    biomass[year], partial(self._known, truth, year, biomass[year], seed)
                )
            elif rule.needs_assessment:
                if year:
                    fitted = assessor.fit(series, self.priors, self.avoid_boundary, maximum)
                maximum, failures = fitted or maximum, failures + (fitted is None)
                belief = assessor.belief(fitted, seed) if fitted else None
            estimate[year] = belief.biomass_t if belief else np.nan

            quota[year] = last_t = rule.catch(belief, index_t, last_t, self.references)
            wanted = quota[year] * truth.catch_errors[year] * (1 + truth.unreported_catch)
            catch[year] = min(wanted, biomass[year])
            biomass[year + 1] = season.biomass_after(biomass[year], catch[year])[0]
        return Trajectory(biomass, catch[:-1], quota[:-1], estimate[:-1], failures)

    def _survey(self, truth: Truth, year: int, biomass_t: float, past: Series) -> dict[str, float]:
        index_t, recruit_index_t, clapper_error = truth.seen[year] * [biomass_t, 1, 1]
        live, lifespan = index_t / self.model.surveys.mean_weight_g, truth.clapper_lifespan
        before = np.nan_to_num(past["live_millions"][-1], nan=live)
        hinged = lifespan * (lifespan * before + (2 - lifespan) * live) / 2
        dead = truth.seasons[year - 1].mortality[0] * hinged
        return {
            "biomass_index_t": index_t,
            "recruit_index_t": recruit_index_t,
            "live_millions": live,
            "clappers_millions": dead * clapper_error,
        }

    def _known(self, truth: Truth, year: int, biomass_t: float, seed: int) -> Future:
        """All is known but the process error of the season ahead."""
        season = truth.seasons[year]
        stock = replace(
            truth.stock,
            biomass=np.array([biomass_t]),
            recruits=season.recruits[:, None],
            growth=season.growth,
        )
        return Future(stock, Assumptions(mortality=season.mortality[0]), assessor.TABLE_DRAWS, seed)


def _latest(values: Floats) -> float:
    return float(values[np.isfinite(values)][-1])
