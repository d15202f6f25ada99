"""Collie and Sissenwine's (1983) catch-survey analysis, on the scale of the survey's index.

    n[t+1] = (n[t] + r[t] / phi) exp(-M[t]) - q C[t] exp(-M[t] (1 - T))

The parameters are the logs of q, of every r but the last, and of the first n. With process error
every n is a parameter, and the equation's log errors join the sum of squares.
"""

from dataclasses import dataclass

import numpy as np

from shoal.science import least_squares
from shoal.science.arrays import Floats, Ints
from shoal.science.progress import Progress, no_progress

# The catch as a share of the stock, below which it leaves no trace in the indices.
FAINTEST_CATCH = 1e-4


@dataclass(frozen=True)
class Model:
    """`post_recruits` has a value for each year and the other arrays for each but the last."""

    post_recruits: Floats
    recruits: Floats
    """Either index may be NaN."""
    catch: Floats
    natural_mortality: Floats
    catch_timing: float = 0.5
    relative_catchability: float = 1.0
    recruit_index_weight: float = 1.0
    process_weight: float | None = None

    def indices(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row of parameters: n, r, and the n that the equation gives from year two."""
        steps, values = len(self.catch), np.exp(x)
        r, n = values[:, 1 : steps + 1], values[:, steps + 1 :]
        gain = r * self._recruit_survival - values[:, :1] * self._removed
        if self.process_weight:
            return n, r, n[:, :-1] * self._survival + gain
        n = np.repeat(n, steps + 1, axis=1)
        for t, survival in enumerate(self._survival):
            n[:, t + 1] = n[:, t] * survival + gain[:, t]
        return n, r, n[:, 1:]

    def residuals(self, x: Floats) -> Floats:
        """Weighted, and 0 where an index is missing. NaN if the catch exceeds the stock."""
        n, r, predicted = self.indices(x)
        fitted = [n, r, predicted / n[:, 1:]] if self.process_weight else [n, r]
        errors: Floats = np.log(np.hstack(fitted)) - np.nan_to_num(self._observed)
        return errors * self.weights

    def jacobian(self, x: Floats) -> Floats:
        n, r, predicted = self.indices(x)
        steps, t = len(self.catch), np.arange(len(self.catch))
        slopes = np.zeros((len(x), len(self.weights), x.shape[1]))
        slopes[:, steps + 1 + t, 1 + t] = 1
        step = slopes[:, 2 * steps + 1 :] if self.process_weight else slopes[:, 1 : steps + 1]
        step[:, :, 0] = -np.exp(x[:, :1]) * self._removed / predicted
        step[:, t, 1 + t] = r * self._recruit_survival / predicted
        carried = n[:, :-1] * self._survival / predicted
        slopes[:, 0, steps + 1] = 1
        if self.process_weight:
            slopes[:, 1 + t, steps + 2 + t] = 1
            step[:, t, steps + 1 + t], step[:, t, steps + 2 + t] = carried, -1
        else:
            for year in t:
                slopes[:, year + 1] += carried[:, year, None] * slopes[:, year]
        return slopes * self.weights[:, None]

    @property
    def weights(self) -> Floats:
        """Of the residuals before they are squared."""
        steps = len(self.catch)
        each = [1, self.recruit_index_weight, self.process_weight or 0]
        weights = np.repeat(each, [steps + 1, steps, steps if self.process_weight else 0])
        return np.asarray(np.sqrt(weights) * np.isfinite(self._observed))

    @property
    def parameters(self) -> int:
        return 2 + len(self.catch) * (2 if self.process_weight else 1)

    @property
    def freedom(self) -> int:
        return int(np.count_nonzero(self.weights)) - self.parameters

    @property
    def q_of_whole_stock(self) -> float:
        """The q at which the average catch would be the average stock."""
        recruits = np.nanmean(self.recruits) / self.relative_catchability
        return float((np.nanmean(self.post_recruits) + recruits) / self.catch.mean())

    @property
    def _observed(self) -> Floats:
        process = np.ones(len(self.catch) if self.process_weight else 0)
        return np.asarray(np.log(np.concatenate([self.post_recruits, self.recruits, process])))

    @property
    def _survival(self) -> Floats:
        return np.exp(-self.natural_mortality)

    @property
    def _recruit_survival(self) -> Floats:
        return self._survival / self.relative_catchability

    @property
    def _removed(self) -> Floats:
        return self.catch * np.exp(-self.natural_mortality * (1 - self.catch_timing))


def fit(model: Model) -> least_squares.Solutions:
    """The best of several starting values of q, as a single row."""

    def filled(index: Floats) -> Floats:
        known = np.isfinite(index)
        return np.interp(np.arange(len(index)), np.flatnonzero(known), np.log(index[known]))

    states = np.concatenate([filled(model.recruits), filled(model.post_recruits)])
    log_q = np.log(model.q_of_whole_stock * np.geomspace(FAINTEST_CATCH, 1, 13))
    found = _solve(
        model,
        np.array([[each, *states[: model.parameters - 1]] for each in log_q]),
        np.zeros((len(log_q), 1)),
    )
    best = [int(np.argmin(found.squares))]
    return least_squares.Solutions(
        found.parameters[best], found.squares[best], found.converged[best]
    )


def bootstrap(
    model: Model, best: Floats, samples: int, seed: int, progress: Progress = no_progress
) -> least_squares.Solutions:
    """Refits to the fitted values plus resampled residuals.

    Half the degrees of freedom go on the recruits, so the residuals are scaled up to the size of
    the errors. Without that the intervals would be about 30% too narrow.
    """
    residuals, used = model.residuals(best)[0], model.weights > 0
    pool = (residuals[used] - residuals[used].mean()) * np.sqrt(used.sum() / model.freedom)
    shifts = residuals + used * np.random.default_rng(seed).choice(pool, (samples, len(used)))
    batch, parts = max(500_000 // (len(used) * model.parameters), 1), []
    for first in range(0, samples, batch):
        progress("bootstrap", first, samples)
        shift = shifts[first : first + batch]
        parts.append(_solve(model, np.repeat(best, len(shift), axis=0), shift))
    return least_squares.Solutions(*map(np.concatenate, zip(*parts, strict=True)))


def states(model: Model, x: Floats) -> dict[str, Floats]:
    """In the catch's units, by row of parameters and year. The last year has only post-recruits."""
    n, r, predicted = model.indices(x)
    q, recruits = np.exp(x[:, :1]), r / model.relative_catchability
    f = np.log((n[:, :-1] + recruits) / predicted) - model.natural_mortality
    last = np.full((len(x), 1), np.nan)
    return {
        "post_recruits": n / q,
        "recruits": np.hstack([recruits / q, last]),
        "f": np.hstack([np.maximum(f, 0), last]),
    }


def _solve(model: Model, start: Floats, shifts: Floats) -> least_squares.Solutions:
    def residuals(x: Floats, problems: Ints) -> Floats:
        return model.residuals(x) - shifts[problems]

    # A recruitment with no index can be driven towards zero without end.
    lower = start.min(axis=0) - 20
    lower[0] = np.log(model.q_of_whole_stock * FAINTEST_CATCH)
    return least_squares.solve(residuals, start, lower, jacobian=lambda x, _: model.jacobian(x))
