"""The assessment inside the loop: the state-space model, refitted as the series grows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shoal.science.advice.future import Assumptions, Future, Stock
from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.maximum import Maximum, maximise
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.priors import Prior
from shoal.science.biomass.series import Series
from shoal.science.biomass.state_space import state_space
from shoal.science.strategy.rules import Belief

TABLE_DRAWS = 1000


def fit(
    series: Series, priors: Mapping[str, Prior], avoid_boundary: bool, earlier: Maximum | None
) -> Maximum | None:
    """From the earlier maximum, then from scratch if that fails. None if neither is usable."""
    likelihood = Likelihood(Assessment(state_space(), series, priors), avoid_boundary)
    for start in [earlier, None] if earlier else [None]:
        try:
            with np.errstate(all="ignore"):
                if (maximum := maximise(likelihood, start)).usable:
                    return maximum
        except np.linalg.LinAlgError:
            continue
    return None


def belief(maximum: Maximum, seed: int) -> Belief:
    assessment = maximum.likelihood.assessment

    def future() -> Future:
        draws = np.exp(maximum.log_draws(TABLE_DRAWS, np.random.default_rng(seed)))
        stock = Stock(
            biomass=draws[:, assessment.last_biomass],
            recruits=draws[:, assessment.where("recruits")],
            mortality=draws[:, assessment.where("mortality")],
            growth=float(assessment.data.growth.values[-1]),
            recruit_growth=float(assessment.data.recruit_growth.values[-1]),
            biomass_sd=draws[:, assessment.where("biomass_process_sd")],
            mean_one_errors=True,
            mortality_sd=draws[:, assessment.where("mortality_process_sd")],
        )
        return Future(stock, Assumptions(), TABLE_DRAWS, seed)

    return Belief(float(np.exp(maximum.point.x[assessment.last_biomass])), future)


def with_year(series: Series, catch_before_t: float, **values: float) -> Series:
    """The series a year on. The catch is that of the season which has just ended."""
    columns = {
        name: np.append(series[name], values.get(name, np.nan))
        for name in {*series.columns, *values}
    }
    columns["catch_t"][-2] = catch_before_t
    return replace(series, years=np.append(series.years, series.years[-1] + 1), columns=columns)
