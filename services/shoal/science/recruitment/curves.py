"""Stock-recruit curves with lognormal errors, which may be an AR(1) series.

    log(R / S) = log a - crowding(S) + e

Log a has a closed form given the rest, so the search is over at most three numbers. It starts from
the best point of a grid, which costs one matrix product for all bootstrap samples together and
keeps a sample from settling on a lesser peak.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from shoal.science import least_squares
from shoal.science.arrays import Floats, Ints
from shoal.science.progress import Progress, no_progress

Shape = Literal["constant", "proportional", "ricker", "beverton-holt", "shepherd"]
SHAPES: tuple[Shape, ...] = ("constant", "proportional", "ricker", "beverton-holt", "shepherd")
# How far beyond the observed stocks the bend of a curve is looked for.
_REACH = 1000.0
_BETA_RANGE = (0.1, 20.0)
_MOST_AUTOCORRELATION = 0.99


@dataclass(frozen=True)
class Pairs:
    """Positive stocks and recruits, by rising year of spawning."""

    year: Ints
    stock: Floats
    recruits: Floats


def log_median(shape: str, values: Mapping[str, ArrayLike], stock: Floats) -> Floats:
    """Of recruits. If the parameters are arrays, there is a row for each of their values."""
    p = {name: np.asarray(value, dtype=float)[..., None] for name, value in values.items()}
    if shape == "ricker":
        crowding = p["b"] * stock
    elif shape == "beverton-holt":
        crowding = np.log1p(p["b"] * stock)
    elif shape == "shepherd":
        crowding = np.logaddexp(0, p["beta"] * np.log(stock / p["k"]))
    else:
        crowding = np.log(stock) * (shape == "constant")
    return np.asarray(np.log(p["a"]) + np.log(stock) - crowding)


@dataclass(frozen=True)
class Model:
    """Its searched parameters `x` are those of the curve's shape, then the autocorrelation's."""

    pairs: Pairs
    shape: Shape
    autocorrelated: bool = False

    @cached_property
    def axes(self) -> list[Floats]:
        """The grid. Its ends are also the bounds, except for Ricker's b, which has none."""
        logs = np.log(self.pairs.stock)
        low, high, beyond = logs.min(), logs.max(), np.geomspace(0.15, math.log(_REACH), 8)
        bend = np.concatenate([low - beyond[::-1], np.linspace(low, high, 24), high + beyond])
        axes = {
            "ricker": [np.linspace(-2, 8, 11)],
            "beverton-holt": [bend],
            "shepherd": [bend, np.log(np.geomspace(*_BETA_RANGE, 24))],
        }.get(self.shape, [])
        reach = math.atanh(_MOST_AUTOCORRELATION)
        steps = np.array([-1, -0.4, -0.2, 0, 0.15, 0.3, 0.5, 1])
        return [*axes, reach * steps] if self.autocorrelated else axes

    @cached_property
    def grid(self) -> Floats:
        if not self.axes:
            return np.empty((1, 0))
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), -1).reshape(-1, len(self.axes))

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self.grid[0].copy(), self.grid[-1].copy()
        if self.shape == "ricker":
            lower[0], upper[0] = -np.inf, np.inf
        return lower, upper

    @property
    def curve_parameters(self) -> int:
        return 1 + len(self.axes) - self.autocorrelated

    def grid_squares(self, counts: Floats) -> Floats:
        """What `polish` minimises, for each row of counts at each point of the grid."""
        errors, ones, log_variance = self._grid_terms
        squares = counts @ (errors**2).T - (counts @ (errors * ones).T) ** 2 / (
            counts @ (ones**2).T
        )
        if self.autocorrelated:
            squares *= np.exp(counts @ log_variance.T / counts.shape[1])
        return np.asarray(squares)

    def polish(
        self, start: Floats, counts: Floats, held: int | None = None
    ) -> least_squares.Solutions:
        """The likelihood rises as these sums of squares fall: they include its determinant.

        `held` is the place of a parameter to keep at its starting value.
        """
        lower, upper = self.bounds
        if held is not None:
            lower[held] = upper[held] = start[0, held]

        def residuals(x: Floats, problems: Ints) -> Floats:
            _, errors, log_variance = self._profiled(x, counts[problems])
            scale = np.exp((counts[problems] * log_variance).mean(axis=1, keepdims=True))
            return np.asarray(errors * np.sqrt(counts[problems] * scale))

        return least_squares.solve(residuals, start, lower, upper)

    def values(self, x: Floats, counts: Floats) -> dict[str, Floats]:
        """The parameters by name. `sd` is marginal, and allows for the curve having been fitted."""
        log_a, errors, _ = self._profiled(x, counts)
        freedom = counts.shape[1] - self.curve_parameters
        values = {"a": np.exp(log_a), **self._shape_values(x)}
        values["sd"] = np.sqrt((counts * errors**2).sum(axis=1) / freedom)
        if self.autocorrelated:
            values["autocorrelation"] = np.tanh(x[:, -1])
        return values

    def negative_log_likelihood(self, squares: Floats) -> Floats:
        """Of log recruitment."""
        size = len(self.pairs.year)
        variance: Floats = np.maximum(squares, 1e-20) / size
        return np.asarray(size / 2 * (np.log(2 * np.pi * variance) + 1))

    def _shape_values(self, x: Floats) -> dict[str, Floats]:
        if self.shape == "ricker":
            return {"b": x[:, 0] / self.pairs.stock.max()}
        if self.shape == "beverton-holt":
            return {"b": np.exp(-x[:, 0])}
        if self.shape == "shepherd":
            return {"k": np.exp(x[:, 0]), "beta": np.exp(x[:, 1])}
        return {}

    @cached_property
    def _grid_terms(self) -> tuple[Floats, Floats, Floats]:
        return self._whitened(self.grid)

    def _whitened(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Errors if a were 1, and what log a multiplies, each less what the pair before foretells.

        Third is the log of the share of variance that the pair before leaves unexplained.
        """
        shape = {"a": np.ones(len(x)), **self._shape_values(x)}
        errors = np.log(self.pairs.recruits) - log_median(self.shape, shape, self.pairs.stock)
        if not self.autocorrelated:
            return errors, np.ones_like(errors), np.zeros_like(errors)
        carried = np.zeros_like(errors)
        carried[:, 1:] = np.tanh(x[:, -1:]) ** np.diff(self.pairs.year)
        left = np.sqrt(1 - carried**2)
        whitened = (errors - carried * np.roll(errors, 1, axis=1)) / left
        return whitened, (1 - carried) / left, 2 * np.log(left)

    def _profiled(self, x: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
        errors, ones, log_variance = self._whitened(x)
        log_a = (counts * errors * ones).sum(axis=1) / (counts * ones**2).sum(axis=1)
        return log_a, errors - log_a[:, None] * ones, log_variance


@dataclass(frozen=True)
class Fit:
    model: Model
    peaks: Floats
    """The searched parameters at each local maximum of the likelihood, the highest first."""
    peak_losses: Floats
    """The negative log likelihood of each."""

    @property
    def estimate(self) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.peak_values.items()}

    @property
    def peak_values(self) -> dict[str, Floats]:
        return self.model.values(self.peaks, np.ones((1, len(self.model.pairs.year))))

    @property
    def negative_log_likelihood(self) -> float:
        return float(self.peak_losses[0])

    @property
    def aicc(self) -> float:
        return aicc(self.negative_log_likelihood, len(self.estimate), len(self.model.pairs.year))

    @property
    def residuals(self) -> Floats:
        pairs = self.model.pairs
        return np.log(pairs.recruits) - log_median(self.model.shape, self.estimate, pairs.stock)


def aicc(negative_log_likelihood: float, parameters: int, size: int) -> float:
    spare = size - parameters - 1
    return 2 * negative_log_likelihood + 2 * parameters * size / spare if spare > 0 else math.nan


def fit(model: Model) -> Fit:
    """Climb from every local peak of the grid."""
    from scipy.ndimage import minimum_filter

    ones = np.ones((1, len(model.pairs.year)))
    squares = model.grid_squares(ones).reshape([len(axis) for axis in model.axes] or 1)
    lowest = np.flatnonzero(squares <= minimum_filter(squares, size=3, mode="nearest"))
    starts = model.grid[lowest[np.argsort(squares.ravel()[lowest])[:30]]]
    found = model.polish(starts, ones.repeat(len(starts), axis=0))
    order = np.argsort(found.squares, kind="stable")
    losses = model.negative_log_likelihood(found.squares[order])
    return Fit(model, found.parameters[order], losses)


def loss_at_ends(model: Model, place: int) -> float:
    """The least negative log likelihood with one parameter at either end of its range."""
    ones, least = np.ones((1, len(model.pairs.year))), math.inf
    squares = model.grid_squares(ones)[0]
    for end in model.axes[place][[0, -1]]:
        start = model.grid[[np.where(model.grid[:, place] == end, squares, np.inf).argmin()]]
        least = min(least, model.polish(start, ones, held=place).squares[0])
    return float(model.negative_log_likelihood(np.array(least)))


def bootstrap(
    model: Model, samples: int, seed: int, progress: Progress = no_progress
) -> dict[str, Floats]:
    """The parameters fitted to pairs drawn with replacement.

    With autocorrelation each pair is drawn together with the one before it, which keeps the order.
    """
    random, parts = np.random.default_rng(seed), []
    for first in range(0, samples, 500):
        progress("bootstrap", first, samples)
        counts = _samples(random, min(500, samples - first), model.pairs.stock)
        parts.append(refit(model, counts))
    draws = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    # The pairs lie closer to their fitted curve than to the true one, and so do samples of them.
    size = len(model.pairs.year)
    draws["sd"] *= math.sqrt(size / (size - model.curve_parameters))
    return draws


def _samples(random: np.random.Generator, samples: int, stock: Floats) -> Floats:
    """A sample with fewer than three different stocks cannot show a curve, and is drawn again."""
    same = stock[:, None] == np.unique(stock)
    counts, redraw = np.empty((samples, len(stock))), np.ones(samples, dtype=bool)
    while redraw.any():
        counts[redraw] = least_squares.resampling_counts(random, int(redraw.sum()), len(stock))
        redraw = np.count_nonzero(counts @ same, axis=1) < min(3, same.shape[1])
    return counts


def refit(model: Model, counts: Floats) -> dict[str, Floats]:
    """The parameters for each row of counts, which says how often each pair is in a sample."""
    start = model.grid[model.grid_squares(counts).argmin(axis=1)]
    return model.values(model.polish(start, counts).parameters, counts)


def levels_off(shape: str, values: Mapping[str, ArrayLike], largest_stock: float) -> np.ndarray:
    """Whether recruits per spawner fall, by 1% or more, on the way to the largest stock seen."""
    stock = np.array([largest_stock])
    fall = (
        np.log(np.asarray(values["a"]) * largest_stock) - log_median(shape, values, stock)[..., 0]
    )
    return np.asarray(fall > 0.01)
