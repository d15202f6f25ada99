"""What is simulated: the stock, its recruitment, the fishing and a predator."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from shoal.science.arrays import Bools, Floats, Ints

Value = float | Floats
"""A parameter: one number, or one for each draw from a fit."""


@dataclass(frozen=True)
class Ages:
    """One value for each age, from that of recruitment to the plus group."""

    first_age: int
    numbers: Floats
    weight: Floats
    maturity: Floats
    natural_mortality: Floats
    fishing_mortality: Floats
    fishing_mortality_sd: Floats

    @property
    def spawning_biomass(self) -> float:
        return float(self.numbers @ (self.weight * self.maturity))


class Curve(IntEnum):
    CONSTANT = 0
    """R = a"""
    RICKER = 1
    """R = a S exp(-b S)"""
    SHEPHERD = 2
    """R = a S / (1 + (b S)^beta), which is Beverton and Holt's curve when beta is 1"""


@dataclass(frozen=True)
class Noise:
    """A normal series with this mean and marginal SD, whose deviations are zero before year one."""

    mean: Value = 0.0
    sd: Value = 0.0
    autocorrelation: Value = 0.0
    moving_average: tuple[Value, ...] = ()
    """With Box and Jenkins's signs: e[t] - theta1 e[t-1] - theta2 e[t-2] ..."""

    def series(self, normals: Floats) -> Floats:
        """From independent standard normals, with a row for each year."""
        deviations = normals.copy()
        for lag, theta in enumerate(self.moving_average, start=1):
            deviations[lag:] -= theta * normals[:-lag]
        rho, variance = self.autocorrelation, 1 + sum(theta**2 for theta in self.moving_average)
        deviations *= self.sd * np.sqrt((1 - rho**2) / variance)
        if np.any(rho):
            for year in range(1, len(deviations)):
                deviations[year] += rho * deviations[year - 1]
        return self.mean + deviations

    def at(self, draws: Ints) -> "Noise":
        mean, sd, rho, *thetas = (
            _at(value, draws)
            for value in (self.mean, self.sd, self.autocorrelation, *self.moving_average)
        )
        return Noise(mean, sd, rho, tuple(thetas))


@dataclass(frozen=True)
class Recruitment:
    """R = curve(S) exp(local) exp(max(0, linked)) + exp(independent)."""

    curve: Curve
    a: Value
    b: Value = 0.0
    beta: Value = 1.0
    local: Noise = Noise()
    linked: Noise | None = None
    independent: Noise | None = None

    @property
    def draws(self) -> int:
        return int(np.size(self.a))

    def at(self, draws: Ints) -> "Recruitment":
        """With the parameters of these draws, one for each replicate."""
        return replace(
            self,
            a=_at(self.a, draws),
            b=_at(self.b, draws),
            beta=_at(self.beta, draws),
            local=self.local.at(draws),
            linked=self.linked and self.linked.at(draws),
            independent=self.independent and self.independent.at(draws),
        )


def _at(value: Value, draws: Ints) -> Value:
    return value[draws] if isinstance(value, np.ndarray) else value


@dataclass(frozen=True)
class Predator:
    eats: Bools
    """For each age."""
    thresholds: Floats
    """Rising prey biomasses that divide its years into categories."""
    at_risk: int
    """How many of the lowest categories count as a risk."""


@dataclass(frozen=True)
class History:
    """Observed series to compare the simulated ones with."""

    recruits: Floats
    ssb: Floats
