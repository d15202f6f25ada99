"""Priors for positive parameters."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.priors import PRIOR, Priors
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say, verbatim

Family = Literal[
    "default", "fixed", "flat", "uniform", "lognormal", "normal", "beta", "gamma", "inverse_gamma"
]
_ARGUMENTS = {
    "lognormal": ("median", "log_sd"),
    "normal": ("mean", "sd"),
    "beta": ("alpha", "beta"),
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "rate"),
}


@dataclass(frozen=True)
class Prior:
    """A distribution, cut off at `lower` and `upper`.

    `a` and `b` are the median and log SD of a lognormal, the mean and SD of a normal, the two
    shapes of a beta, or the shape and rate of a gamma (of the reciprocal, if inverse).
    `fixed` holds the parameter at `a`. `flat` is uniform on the log scale. `default` keeps the
    model's own distribution and changes only the bounds given.
    """

    family: Family
    a: float = 0.0
    b: float = 0.0
    lower: float | None = None
    upper: float | None = None

    @property
    def fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def support(self) -> tuple[float, float]:
        if self.fixed:
            return self.a, self.a
        upper = math.inf if self.upper is None else self.upper
        return self.lower or 0.0, min(upper, 1.0) if self.family == "beta" else upper

    def __str__(self) -> str:
        return str(self.described())

    def described(self) -> Phrase:
        if self.fixed:
            return say("fixed at {value:g}", value=self.a)
        if self.lower is None and self.upper is None:
            return self._distribution()
        lower, upper = self.support
        return say(
            "{prior} from {lower:g} to {upper:g}",
            prior=self._distribution(),
            lower=lower,
            upper=upper,
        )

    def _distribution(self) -> Phrase:
        a, b = self.a, self.b
        match self.family:
            case "lognormal":
                return say("lognormal(median {a:.5g}, log_sd {b:.5g})", a=a, b=b)
            case "normal":
                return say("normal(mean {a:.5g}, sd {b:.5g})", a=a, b=b)
            case "beta":
                return say("beta(alpha {a:.5g}, beta {b:.5g})", a=a, b=b)
            case "gamma":
                return say("gamma(shape {a:.5g}, rate {b:.5g})", a=a, b=b)
            case "inverse_gamma":
                return say("inverse gamma(shape {a:.5g}, rate {b:.5g})", a=a, b=b)
            case "uniform":
                return say("uniform")
            case "flat":
                return say("flat")
        return verbatim(self.family)

    def weights(self) -> tuple[float, float, float, float, float, float]:
        """The log density of `log x`, as weights on `log x, (log x)², x, x², 1/x, log(1 - x)`."""
        a, b = self.a, self.b
        match self.family:
            case "uniform":
                return 1, 0, 0, 0, 0, 0
            case "lognormal":
                return math.log(a) / b**2, -0.5 / b**2, 0, 0, 0, 0
            case "normal":
                return 1, 0, a / b**2, -0.5 / b**2, 0, 0
            case "beta":
                return a, 0, 0, 0, 0, b - 1
            case "gamma":
                return a, 0, -b, 0, 0, 0
            case "inverse_gamma":
                return -a, 0, 0, 0, -b, 0
        return 0, 0, 0, 0, 0, 0

    def log_density(self, values: Floats) -> Floats:
        """The log density of `log x`, up to a constant and without the bounds."""
        w, log_x = self.weights(), np.log(values)
        density = (w[0] + w[1] * log_x) * log_x + (w[2] + w[3] * values) * values + w[4] / values
        return density + w[5] * np.log1p(-values) if w[5] else density

    def complaint(self) -> str:
        """What makes this prior unusable, or nothing."""
        lower, upper = self.support
        if not (math.isfinite(self.a) and math.isfinite(self.b)):
            return "Every number in a prior must be finite."
        if self.fixed:
            if self.lower is not None or self.upper is not None:
                return "A fixed value takes no bounds. Remove lower and upper."
            return "" if self.a > 0 else "A fixed value must be above 0; use 0.001 for nearly 0."
        if not 0 <= lower < upper:
            return f"The bounds are {lower:g} and {upper:g}. They need 0 <= lower < upper."
        if self.family == "uniform" and upper == math.inf:
            return "A uniform prior needs an upper bound."
        if names := _ARGUMENTS.get(self.family):
            if self.b <= 0:
                return f"Give {names[1]} a value above 0."
            if self.a <= 0 and self.family != "normal":
                return f"Give {names[0]} a value above 0."
        return ""


def may_vanish(parameter: str) -> bool:
    """Whether zero is a meaningful value, which the data may not rule out."""
    return parameter.endswith(("_sd", "_response"))


def pack(priors: Mapping[str, Prior], times_first: Collection[str] = ()) -> Priors:
    """Priors as the kernels take them."""
    table = np.zeros(len(priors), PRIOR)
    for index, (name, prior) in enumerate(priors.items()):
        lower, upper = prior.support
        log_lower = math.log(lower) if lower > 0 else -math.inf
        table[index] = prior.weights(), log_lower, math.log(upper), name in times_first, 0
    return table


def resolve(defaults: Mapping[str, Prior], given: Mapping[str, Prior]) -> dict[str, Prior]:
    """A model's priors, in its own order, with the user's in place of the defaults."""
    problems = [
        Problem(
            f"This model has no such parameter. It has {', '.join(defaults)}.", f"priors.{name}"
        )
        for name in given
        if name not in defaults
    ]
    priors = {}
    for name, default in defaults.items():
        prior = given.get(name, default)
        if prior.family == "default":
            lower = default.lower if prior.lower is None else prior.lower
            upper = default.upper if prior.upper is None else prior.upper
            prior = Prior(default.family, default.a, default.b, lower, upper)
        complaint = prior.complaint()
        if name == "clapper_lifespan" and not complaint:
            prior, complaint = _within_two_years(prior)
        if name in ("relative_recruits", "mortality") and (
            prior.family != "lognormal" or prior.lower
        ):
            complaint = (
                "This prior applies to every year and must be lognormal, with no lower bound. "
                "For a nearly constant value, give it a small log_sd."
            )
        if name == "relative_biomass" and (prior.family != "flat" or prior.lower):
            complaint = "The process gives each year's biomass its distribution. Give only upper."
        if complaint:
            problems.append(Problem(complaint, f"priors.{name}"))
        priors[name] = prior
    if problems:
        raise BadInput(*problems)
    return priors


def _within_two_years(prior: Prior) -> tuple[Prior, str]:
    """Beyond two years the clapper equation would give this year's count a negative weight."""
    if prior.support[1] <= 2:
        return prior, ""
    if prior.fixed or prior.upper is not None or prior.support[0] >= 2:
        return prior, "The clapper equation holds for lifespans of up to 2 years. Stay within that."
    return Prior(prior.family, prior.a, prior.b, prior.lower, 2.0), ""
