"""The distributions that models are written with. Their arguments may be numbers or unknowns.

Each works on its own scale: a lognormal is a normal of the logarithm, with no Jacobian. Randomness
enters as standard normal scores, so a simulation can hold its luck fixed while all else changes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from shoal.science.arrays import Floats
from shoal.science.inference.compiler.tracing import Leaf, Values, accumulate, kept, zeros
from shoal.science.inference.special import LOG_ROOT_TWO_PI, invert, log_gamma, log_normal_cdf


@dataclass(frozen=True)
class Distribution(ABC):
    """`centre` is the value with no error: the median or the mean, as the model gave it."""

    centre: Values
    logged: ClassVar[bool] = False

    @property
    def location(self) -> Values:
        return self.centre

    @property
    @abstractmethod
    def sd(self) -> Values:
        """Of the normal distribution that is most like this one."""

    @abstractmethod
    def costs(self, value: Values) -> list[Values]:
        """Arrays that add up to the negative log density."""

    def cost_below(self, limit: Values) -> Values:
        raise TypeError("Only normal and Student errors can have a detection limit.")

    def standardised(self, value: Values) -> Values:
        """Errors that are about independent, with mean 0 and variance 1."""
        return (value - self.location) / self.sd

    def score(self, value: Floats) -> Floats:
        """The standard normal that is as far into its tail. The arguments must be numbers."""
        return np.asarray(self.standardised(value))

    def at_score(self, score: Floats) -> Floats:
        """The reverse of `score`."""
        return np.asarray(self.location + self.sd * score)

    def draw(self, score: Floats) -> Floats:
        """On the natural scale."""
        return np.exp(self.at_score(score)) if self.logged else self.at_score(score)

    @property
    def arguments(self) -> dict[str, Values]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def with_each(self, change: Callable[[Values], Values]) -> Self:
        """With every argument that varies by row changed in one way."""
        return replace(self, **{name: change(value) for name, value in self.arguments.items()})


@dataclass(frozen=True)
class Normal(Distribution):
    scale: Values
    shift: Values = 0

    @cached_property
    def location(self) -> Values:
        return (
            self.centre
            if isinstance(self.shift, int) and not self.shift
            else self.centre + self.shift
        )

    @property
    def sd(self) -> Values:
        return self.scale

    def costs(self, value: Values) -> list[Values]:
        return [self.standardised(value) ** 2 / 2 + (np.log(self.scale) + LOG_ROOT_TWO_PI)]

    def cost_below(self, limit: Values) -> Values:
        return -log_normal_cdf(self.standardised(limit))


class Lognormal(Normal):
    logged = True


@dataclass(frozen=True)
class LogStudent(Distribution):
    """Student's t on six degrees of freedom, of the logarithm."""

    scale: Values
    logged = True

    @property
    def sd(self) -> Values:
        return self.scale * math.sqrt(9 / 7)  # It has 7/9 of a normal's information.

    def costs(self, value: Values) -> list[Values]:
        w = (value - self.centre) / self.scale
        return [3.5 * np.log(1 + w * w / 6) + np.log(self.scale * (16 * math.sqrt(6) / 15))]

    def cost_below(self, limit: Values) -> Values:
        w = (limit - self.centre) / self.scale
        c = w / np.sqrt(6 + w * w)
        return -np.log((1 + c) ** 3 * (3 * c * c - 9 * c + 8) / 16)

    def score(self, value: Floats) -> Floats:
        w = (value - self.centre) / self.scale
        return np.asarray(-np.sign(w) * special.ndtri(special.stdtr(6, -np.abs(w))))

    def at_score(self, score: Floats) -> Floats:
        w = -np.sign(score) * special.stdtrit(6, special.ndtr(-np.abs(score)))
        return np.asarray(self.centre + self.scale * w)


@dataclass(frozen=True)
class Gamma(Distribution):
    """Its density is that of the value itself, as in a generalised linear model."""

    shape: Values
    logged = True

    @property
    def sd(self) -> Values:
        return 1 / np.sqrt(self.shape)

    def costs(self, value: Values) -> list[Values]:
        k, miss = self.shape, value - self.centre
        return [k * (np.exp(miss) - miss) + value + kept(log_gamma(k) - k * np.log(k))]

    def score(self, value: Floats) -> Floats:
        ratio = np.exp(value - self.centre)
        return np.asarray(special.ndtri(special.gammainc(self.shape, self.shape * ratio)))

    def at_score(self, score: Floats) -> Floats:
        ratio = special.gammaincinv(self.shape, special.ndtr(score)) / self.shape
        return np.asarray(self.centre + np.log(ratio))


@dataclass(frozen=True)
class Binomial(Distribution):
    """Counts need not be whole. Their score is that of the middle of the count's step."""

    trials: Values
    chance: Values

    @property
    def sd(self) -> Values:
        return np.sqrt(self.centre * (1 - self.chance))

    def costs(self, value: Values) -> list[Values]:
        misses = self.trials - value
        ways = -np.log1p(self.trials) - special.betaln(value + 1, misses + 1)
        return [-(value * np.log(self.chance) + misses * np.log(1 - self.chance) + ways)]

    def score(self, value: Floats) -> Floats:
        below, up_to = (
            special.betainc(np.maximum(self.trials - k, 0), np.maximum(k + 1, 0), 1 - self.chance)
            for k in (value - 1, value)
        )
        return np.asarray(special.ndtri((below + up_to) / 2))

    def at_score(self, score: Floats) -> Floats:
        from scipy import stats

        return np.asarray(stats.binom.ppf(special.ndtr(score), np.round(self.trials), self.chance))


@dataclass(frozen=True)
class Correlated(Distribution):
    """Normal errors with one `covariance` along the last axis, and independent along the first."""

    covariance: Values

    @property
    def sd(self) -> Values:
        return np.sqrt(self.covariance[(..., *np.diag_indices(self.covariance.shape[-1]))])

    @cached_property
    def _inverse(self) -> tuple[Values, Values, Values]:
        return invert(self.covariance)

    def costs(self, value: Values) -> list[Values]:
        (inverse, _, reciprocals), miss = self._inverse, value - self.centre
        # Each pair reads two misses. Only a bare difference is cheaper to repeat than to keep.
        miss = miss if isinstance(self.centre, Leaf) else kept(miss)
        i, j = np.tril_indices(len(inverse), -1)
        own = inverse[np.diag_indices(len(inverse))] * miss * miss / 2
        constant = kept(LOG_ROOT_TWO_PI - np.log(reciprocals) / 2)
        return [own + constant, inverse[i, j] * miss[:, i] * miss[:, j]]

    def standardised(self, value: Values) -> Values:
        (_, unit, reciprocals), miss = self._inverse, kept(value - self.centre)
        i, j = np.tril_indices(len(unit))
        accumulate((whitened := zeros(miss.shape))[:, i], unit[i, j] * miss[:, j])
        return whitened * np.sqrt(reciprocals)

    def score(self, value: Floats) -> Floats:
        return self._times(np.linalg.inv(np.linalg.cholesky(self.covariance)), value - self.centre)

    def at_score(self, score: Floats) -> Floats:
        return np.asarray(self.centre + self._times(np.linalg.cholesky(self.covariance), score))

    def with_each(self, change: Callable[[Values], Values]) -> Self:
        return replace(self, centre=change(self.centre))

    @staticmethod
    def _times(matrix: Any, rows: Floats) -> Floats:
        return np.asarray(rows @ np.swapaxes(matrix, -1, -2))


class CorrelatedLognormal(Correlated):
    logged = True


def normal(mean: Values, sd: Values) -> Normal:
    return Normal(mean, sd)


def lognormal(centre: Values, sd: Values, mean_one: bool = False) -> Normal:
    """`centre` times an error of median one, or of mean one. `sd` is that of the logarithm."""
    return Lognormal(np.log(centre), sd, -(sd * sd) / 2 if mean_one else 0)


def log_student(median: Values, scale: Values) -> LogStudent:
    return LogStudent(np.log(median), scale)


def gamma(mean: Values, shape: Values) -> Gamma:
    return Gamma(np.log(mean), shape)


def binomial(trials: Values, chance: Values) -> Binomial:
    return Binomial(trials * chance, trials, chance)


def multivariate_normal(mean: Values, covariance: Values) -> Correlated:
    return Correlated(mean, covariance)


def multivariate_lognormal(median: Values, covariance: Values) -> Correlated:
    """`covariance` is that of the logarithms."""
    return CorrelatedLognormal(np.log(median), covariance)
