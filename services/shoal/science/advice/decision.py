"""The decision table and its companions: one season ahead, for each catch."""

import math
from dataclasses import dataclass

import numpy as np

from shoal.science.advice.future import Season
from shoal.science.arrays import Floats
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say

NEXT_SEASON_RISKS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)


@dataclass(frozen=True)
class References:
    lrp_t: float | None = None
    usr_t: float | None = None
    fishing_mortality: float | None = None

    def check(self) -> None:
        if self.lrp_t is not None and self.usr_t is not None and self.lrp_t >= self.usr_t:
            found = f"the LRP ({self.lrp_t:g} t) must be below the USR ({self.usr_t:g} t)."
            raise BadInput(Problem(f"{found} Are they swapped? Correct lrp_t or usr_t.", "lrp_t"))


@dataclass(frozen=True)
class Outcome:
    """One row of the table. A probability is NaN where its reference point is not given."""

    catch_t: float
    exploitation: float
    biomass_change_pct: float
    p_increase: float
    p_above_lrp: float
    p_above_usr: float
    f: float
    p_exceed: float


def outcome(catch_t: float, biomass: Floats, after: Floats, references: References) -> Outcome:
    """Summarise draws of biomass before and after a season in which `catch_t` is taken."""
    f = fishing_mortality(catch_t, biomass)
    return Outcome(
        catch_t=catch_t,
        exploitation=float(np.median(catch_t / (catch_t + after))) if catch_t else 0.0,
        biomass_change_pct=float(np.median(100 * (after / biomass - 1))),
        p_increase=chance_above(after, biomass),
        p_above_lrp=chance_above(after, references.lrp_t),
        p_above_usr=chance_above(after, references.usr_t),
        f=float(np.median(f)),
        p_exceed=chance_above(f, references.fishing_mortality),
    )


def fishing_mortality(catch_t: float, biomass: Floats) -> Floats:
    """-log(1 - C/B): infinite where the catch is the whole biomass or more."""
    if catch_t == 0:
        return np.zeros_like(biomass)
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(catch_t / biomass, 1))


def chance_above(draws: Floats, level: Floats | float | None) -> float:
    return math.nan if level is None else float(np.mean(draws > level))


def chance_of_exceeding(catch_t: float, biomass: Floats, f_reference: float) -> float:
    """P(f > f_reference), by way of the biomass below which that holds."""
    return float(np.mean(biomass < catch_t / -math.expm1(-f_reference)))


def zones(biomass: Floats, references: References) -> dict[str, float]:
    """The chance of each precautionary zone, from the lowest; fewer with one reference point."""
    above_lrp = chance_above(biomass, references.lrp_t)
    above_usr = chance_above(biomass, references.usr_t)
    match references.lrp_t is not None, references.usr_t is not None:
        case True, True:
            cautious = above_lrp - above_usr
            return {"critical": 1 - above_lrp, "cautious": cautious, "healthy": above_usr}
        case True, False:
            return {"critical": 1 - above_lrp, "cautious or healthy": above_lrp}
        case False, True:
            return {"critical or cautious": 1 - above_usr, "healthy": above_usr}
    return {}


def tipping_catches(biomass: Floats, season: Season, references: References) -> dict[str, Floats]:
    """For each bad outcome, the catch in each draw beyond which it happens.

    Its quantile at a risk is therefore the largest catch that keeps within that risk.
    """
    levels = {"below_lrp": references.lrp_t, "below_usr": references.usr_t, "decline": biomass}
    catches = {
        name: season.catch_that_leaves(biomass, level)
        for name, level in levels.items()
        if level is not None
    }
    if references.fishing_mortality is not None:
        catches["exceed"] = biomass * -math.expm1(-references.fishing_mortality)
    return catches


def check_catches(catches_t: list[float], biomass: Floats) -> Check:
    largest = max(catches_t)
    chance = float(np.mean(biomass <= largest))
    if chance <= 0.05:
        found = say("The stock could yield every catch.")
        return Check("catch_within_biomass", "pass", chance, found)
    advice = say(
        "A catch of {largest:,.0f} t is the whole biomass or more in {chance:.0%} of draws. Those "
        "draws leave only the recruits and have infinite F. Check the units, or use lower catches.",
        largest=largest,
        chance=chance,
    )
    return Check("catch_within_biomass", "warn", chance, advice)
