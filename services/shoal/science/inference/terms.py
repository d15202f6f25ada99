"""The parts of a statement: its parameters, its states, and the terms of its density."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.inference.compiler.tracing import Leaf, Traced, Values
from shoal.science.inference.distributions import Distribution
from shoal.science.inference.priors import Prior


@dataclass(frozen=True)
class Parameter:
    """One number. `default` is the model's own prior, which `prior` may have replaced."""

    start: float
    prior: Prior
    default: Prior
    positive: bool
    may_vanish: bool
    sets_scale: bool
    times: str | None

    @property
    def bounds(self) -> tuple[float, float]:
        """On the scale that the parameter is held on."""
        prior = self.prior
        if self.positive:
            lower, upper = prior.support
            return math.log(lower) if lower else -math.inf, math.log(upper)
        if prior.fixed:
            return prior.a, prior.a
        lower = -math.inf if prior.lower is None else prior.lower
        return lower, math.inf if prior.upper is None else prior.upper

    @property
    def weights(self) -> tuple[float, ...]:
        """As `Prior.weights`, which take a signed parameter for its own logarithm."""
        if self.positive:
            return self.prior.weights()
        precision = self.prior.b**-2 if self.prior.family == "normal" else 0.0
        return self.prior.a * precision, -precision / 2, 0, 0, 0, 0


@dataclass(frozen=True)
class States:
    """An array of unknowns, with a row for each of `years` and perhaps a column for each label."""

    index: Ints
    years: Any
    columns: Any
    start: Values
    positive: bool

    @property
    def held_start(self) -> Values:
        """On the scale that the states are held on."""
        start = self.start if isinstance(self.start, Traced) else np.asarray(self.start, float)
        return np.log(start) if self.positive else start


@dataclass(frozen=True)
class Term:
    """`value` has `distribution`, on that distribution's own scale.

    An observation's `cells` say where each value was in the array that the model gave. If it is
    `censored`, its values are limits that the truth lies below. A process's states stay under
    their `ceiling`, if they have one.
    """

    name: str
    kind: Literal["process", "observation", "prior"]
    value: Values
    distribution: Distribution
    cells: Any = None
    censored: bool = False
    ceiling: Values = None

    def costs(self) -> list[Values]:
        if self.censored:
            return [self.distribution.cost_below(self.value)]
        return self.distribution.costs(self.value)


@dataclass(frozen=True)
class Observations:
    """A series as the model gave it. `years` and `columns` have an entry for each value."""

    values: Floats
    years: Any
    columns: Any
    data: Leaf | None
    """Where the series is in memory, if other terms use it too."""

    def label(self, cell: int) -> str:
        parts = (each.flat[cell] for each in (self.years, self.columns) if each is not None)
        return ", ".join(map(str, parts)) or f"row {cell + 1}"


def spread(labels: Any, shape: tuple[int, ...], axis: int) -> Any:
    """Labels along the first or last axis of an array, repeated for each of its cells."""
    if labels is None:
        return None
    labels = np.asarray(labels)
    if axis == 0:
        labels = labels.reshape(labels.shape + (1,) * (len(shape) - labels.ndim))
    return labels if labels.shape == shape else np.broadcast_to(labels, shape)
