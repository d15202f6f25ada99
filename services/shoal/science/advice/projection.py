"""Several seasons under a rule for the catch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from shoal.science.advice.decision import References, chance_above
from shoal.science.advice.future import Future
from shoal.science.arrays import Floats

Rule = Callable[[Floats], Floats]
"""The catch wanted, from the biomass at the start of the season."""


def constant_catch(catch_t: float) -> Rule:
    return lambda biomass: np.full_like(biomass, catch_t)


def constant_exploitation(share: float) -> Rule:
    return lambda biomass: share * biomass


def precautionary(removal_reference: float, lrp_t: float, usr_t: float) -> Rule:
    """The share taken rises in a straight line from none at the LRP to the reference at the USR."""
    return lambda biomass: biomass * np.interp(biomass, [lrp_t, usr_t], [0, removal_reference])


@dataclass(frozen=True)
class Year:
    """A season's catch, and the biomass at its end. Medians, with 95% limits."""

    catch_t: float
    catch_lower_t: float
    catch_upper_t: float
    biomass_t: float
    biomass_lower_t: float
    biomass_upper_t: float
    p_below_lrp: float
    p_below_usr: float
    p_shortfall: float
    """The chance that the stock holds less than the catch wanted, so that all of it is taken."""


def project(
    future: Future, rule: Rule, years: int, references: References, first: Rule | None = None
) -> Iterator[Year]:
    biomass = future.biomass
    for year, season in enumerate(islice(future.seasons(), years)):
        wanted = first(biomass) if first and year == 0 else rule(biomass)
        catch = np.minimum(wanted, biomass)
        biomass = season.biomass_after(biomass, catch)
        yield Year(
            *median_and_limits(catch),
            *median_and_limits(biomass),
            p_below_lrp=1 - chance_above(biomass, references.lrp_t),
            p_below_usr=1 - chance_above(biomass, references.usr_t),
            p_shortfall=chance_above(wanted, catch),
        )


def median_and_limits(draws: Floats) -> tuple[float, float, float]:
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
    return median, lower, upper
