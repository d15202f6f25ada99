"""Several NUTS chains that share one metric, run in short stretches so that they can be stopped."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels import banded, nuts
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.priors import may_vanish, pack
from shoal.science.biomass.sketch import sketch

_STRETCH = 50
"""Draws of one chain between chances to stop."""


class Draws(NamedTuple):
    """Successive draws. Every array starts with the axes (chain, draw)."""

    coordinates: Floats
    gradients: Floats
    x: Floats
    divergent: Floats
    steps: Floats


class Chains:
    """Where the chains are and how they move. They start scattered about a guess from the data."""

    def __init__(
        self,
        assessment: Assessment,
        count: int,
        random: np.random.Generator,
        tick: Callable[[int], None] = lambda draws: None,
    ) -> None:
        names = assessment.parameters
        times_first = ("q", "q_recruits") if names[0] == "initial_biomass" else ()
        self._assessment, self._random, self._tick = assessment, random, tick
        self._priors = pack({name: assessment.priors[name] for name in names}, times_first)
        self._factor = np.eye(assessment.state_count + len(names))
        self._step_size = 0.05

        guess = assessment.model.start(assessment.data)
        self._positions = random.uniform(-1, 1, (count, len(self._factor)))
        lower, upper = self._priors["log_lower"], self._priors["log_upper"]
        usual = np.clip(np.log([guess[name] for name in names]), lower, upper)
        self._anchors = assessment.guess(usual)
        self._sketch = sketch(assessment, self._anchors)
        start = np.clip(usual + 0.5 * self._positions[:, -len(names) :], lower, upper)
        start += self._priors["times_first"] * start[:, :1]
        self._positions[:, -len(names) :] = np.where(lower == upper, 0.0, start)

    def for_peel(self, peel: Assessment, random: np.random.Generator) -> "Chains":
        """Chains for the same model on fewer years, which start with what these have learnt."""
        chains = Chains(peel, len(self._positions), random, self._tick)
        kept = np.r_[: peel.state_count, -len(peel.parameters) : 0]
        chains._positions = self._positions[:, kept].copy()
        chains._sketch = sketch(peel, self._anchors[kept])
        chains._set_factor(_power(self._factor[kept] @ self._factor[kept].T, 0.5))
        chains._priors = self._priors
        chains._step_size = self._step_size
        return chains

    def warm_up(self) -> None:
        """Find the posterior and learn its shape."""
        # A dense metric needs draws in proportion to the dimension, however many chains there are.
        window = max(50, 3 * len(self._factor) // len(self._positions))
        self.run(20, 0.8)
        self._settle(np.median(self.run(25, 0.8).x, axis=(0, 1)))
        self._learn_metric(self.run(25, 0.8), dense=False)
        self._learn_metric(self.run(window, 0.8), dense=True)
        self._learn_metric(self.run(2 * window, 0.8), dense=True)

    def run(self, draws: int, target: float = 0.0) -> Draws:
        """Advance every chain; with a `target` acceptance, tune the step on the way."""
        count, size = self._positions.shape
        log_step = np.log(self._step_size)
        tuning = np.array([log_step, log_step, 0.0, 0.0, log_step])
        # `_set_factor` leaves few enough digits for single precision, which halves the memory read.
        factors = np.array([self._factor, self._factor.T], np.float32)
        points, records = np.empty((count, draws, 4, size)), np.empty((count, draws, 2))
        # While tuning, the chains take turns often, so that the step suits them all.
        stretch = _STRETCH // 5 if target else _STRETCH
        for start in range(0, draws, stretch):
            stop = min(start + stretch, draws)
            for chain in range(count):
                nuts.advance(
                    *self._problem(),
                    factors,
                    self._positions[chain],
                    tuning,
                    float(target),
                    self._random.standard_normal((stop - start, size)),
                    int(self._random.integers(2**32)),
                    points[chain, start:stop],
                    records[chain, start:stop],
                )
                self._positions[chain] = points[chain, stop - 1, 0]
                self._tick(stop - start)
        self._step_size = float(np.exp(tuning[1]))
        coordinates, _, gradients, x = np.moveaxis(points, 2, 0)
        return Draws(coordinates, gradients, x.copy(), *np.moveaxis(records, 2, 0))

    def density(self, coordinates: Floats) -> tuple[float, Floats, Floats]:
        """The log density that is sampled, its gradient, and the unknowns' logarithms."""
        point = np.zeros((4, len(coordinates)))
        point[0], identity = coordinates, np.array([np.eye(len(coordinates))] * 2)
        return nuts.inspect(*self._problem(), identity, point), point[2], point[3]

    def _problem(self) -> tuple[Any, Floats]:
        bands = np.zeros((2, self._assessment.state_count, banded.WIDTH))
        return (self._assessment.rows, *self._sketch, self._priors), bands

    def _settle(self, anchors: Floats) -> None:
        """Measure the coordinates from typical values of the unknowns, and not from a guess."""
        self._anchors = anchors
        self._sketch = sketch(self._assessment, self._anchors)
        for index, name in enumerate(self._assessment.parameters):
            if may_vanish(name) and not self._assessment.priors[name].fixed:
                column = self._assessment.state_count + index
                self._priors["knee"][index] = knee = np.exp(self._anchors[column]) / 4
                ratio = np.minimum(np.exp(self._positions[:, column]) / knee, 30)
                self._positions[:, column] = np.log(np.expm1(ratio))

    def _learn_metric(self, draws: Draws, dense: bool) -> None:
        """Set the metric from draws and their gradients, which together need few of either.

        For a normal posterior the draws have covariance S and the gradients its inverse, so the
        geometric mean of the one and the inverse of the other is S without sampling error.
        """
        size = len(self._factor)
        whitened = np.linalg.solve(self._factor, draws.coordinates.reshape(-1, size).T)
        gradients = draws.gradients.reshape(-1, size).T
        if not np.isfinite(gradients).all():
            return
        if dense:
            ridge = 0.01 * np.eye(size)
            spread, curvature = np.cov(whitened) + ridge, np.cov(gradients) + ridge
            root, inverse_root = _power(curvature, 0.5), _power(curvature, -0.5)
            covariance = inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
            factor = self._factor @ _power(covariance, 0.5)
        else:
            ratio = (whitened.var(axis=1) + 1e-6) / (gradients.var(axis=1) + 1e-6)
            factor = self._factor * ratio**0.25
        self._set_factor(factor)

    def _set_factor(self, factor: Floats) -> None:
        # Chains amplify any difference, so drop the last digits, which can depend on how many
        # threads the linear algebra used.
        grid = 2.0 ** (np.ceil(np.log2(np.abs(factor).max(axis=1, keepdims=True))) - 16)
        self._factor = np.round(factor / grid) * grid


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T)
