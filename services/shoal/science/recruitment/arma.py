"""AR and MA models of a series with gaps, by exact likelihood.

    y[t] - mean = ar_1 (y[t-1] - mean) + ... + e[t] - ma_1 e[t-1] - ...

The signs are Box and Jenkins's. The Kalman filter here runs over all bootstrap series at once,
where statsmodels' ARIMA, which the tests hold it to, would fit them one at a time.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from shoal.science import least_squares
from shoal.science.arrays import Floats, Ints
from shoal.science.progress import Progress, no_progress

# Partial autocorrelations are the tanh of what is searched, which keeps a model stationary and
# invertible. This bound holds them within 0.995.
EDGE = 3.0


@dataclass(frozen=True)
class Fit:
    ar: int
    ma: int
    searched: Floats
    estimate: dict[str, float]
    """mean, the coefficients, innovation_sd and the marginal sd."""
    negative_log_likelihood: float
    innovations: Floats
    """Each year's error of prediction, over its SD."""


def fit(series: Floats, ar: int, ma: int) -> Fit:
    """`series` has a value for every year, NaN where it is missing."""
    starts = np.array(list(itertools.product((-0.7, 0.0, 0.7), repeat=ar + ma)))
    found = _solve(np.tile(series, (len(starts), 1)), starts, ar)
    best = int(found.squares.argmin())
    x, size = found.parameters[[best]], int(np.isfinite(series).sum())
    values = {name: float(value[0]) for name, value in _values(series[None], x, ar).items()}
    loss = size / 2 * (np.log(2 * np.pi * found.squares[best] / size) + 1)
    innovations = np.full(len(series), np.nan)
    innovations[np.isfinite(series)] = _filter(series[None], x, ar)[1][0] / values["innovation_sd"]
    return Fit(ar, ma, x[0], values, float(loss), innovations)


def bootstrap(
    series: Floats, found: Fit, samples: int, seed: int, progress: Progress = no_progress
) -> dict[str, Floats]:
    """Refits to series simulated from the fit with the same gaps, centred on its estimates.

    Short series understate both autocorrelation and variance. Left uncentred, the refits would
    understate them a second time.
    """
    from scipy.linalg import toeplitz

    transition, _, covariance = (each[0] for each in _system(found.searched[None], found.ar))
    lags = [(np.linalg.matrix_power(transition, k) @ covariance)[0, 0] for k in range(len(series))]
    root = found.estimate["innovation_sd"] * np.linalg.cholesky(toeplitz(lags))
    random, searched, fitted = np.random.default_rng(seed), [], []
    for first in range(0, samples, 500):
        progress("bootstrap", first, samples)
        normals = random.standard_normal((min(500, samples - first), len(series)))
        made = np.where(np.isnan(series), np.nan, found.estimate["mean"] + normals @ root.T)
        searched.append(_solve(made, np.tile(found.searched, (len(made), 1)), found.ar).parameters)
        fitted.append(_values(made, searched[-1], found.ar))
    x = np.concatenate(searched)
    x = np.clip(x - np.median(x, axis=0) + found.searched, -EDGE, EDGE)
    mean, sd = (np.concatenate([each[name] for each in fitted]) for name in ("mean", "sd"))
    sd *= found.estimate["sd"] / np.median(sd)
    return _named(x, found.ar, mean, sd / np.sqrt(_system(x, found.ar)[2][:, 0, 0]))


def _coefficients(x: Floats) -> Floats:
    """From partial autocorrelations, by the Durbin-Levinson recursion."""
    values = np.tanh(x)
    for k in range(1, x.shape[1]):
        values[:, :k] -= values[:, k, None] * values[:, :k][:, ::-1]
    return values


def _system(x: Floats, ar: int) -> tuple[Floats, Floats, Floats]:
    """The state's transition, the covariance that a year adds, and its stationary covariance."""
    count, ma = len(x), x.shape[1] - ar
    size = max(ar, ma + 1)
    transition = np.tile(np.eye(size, k=1), (count, 1, 1))
    transition[:, :ar, 0] = _coefficients(x[:, :ar])
    loading = np.tile(np.eye(size)[0], (count, 1))
    loading[:, 1 : ma + 1] = -_coefficients(x[:, ar:])
    added = loading[:, :, None] * loading[:, None]
    both = np.einsum("nij,nkl->nikjl", transition, transition).reshape(count, size**2, size**2)
    stationary = np.linalg.solve(np.eye(size**2) - both, added.reshape(count, -1, 1))
    return transition, added, stationary.reshape(added.shape)


def _filter(series: Floats, x: Floats, ar: int) -> tuple[Floats, Floats, Floats]:
    """The best mean, the scaled errors of prediction about it, and their log variances.

    A series of ones is filtered beside the data, which gives the mean in closed form.
    """
    transition, added, covariance = _system(x, ar)
    backwards = np.ascontiguousarray(transition.transpose(0, 2, 1))
    state, errors, variances = np.zeros((*transition.shape[:2], 2)), [], []
    for value in series.T:
        if np.isfinite(value[0]):
            error = np.column_stack([value, np.ones(len(value))]) - state[:, 0]
            variance = covariance[:, 0, :1]
            gain = (covariance[:, :, 0] / variance)[:, :, None]
            state = state + gain * error[:, None]
            covariance = covariance - gain * covariance[:, None, 0]
            errors.append(error / np.sqrt(variance))
            variances.append(variance[:, 0])
        state = transition @ state
        covariance = transition @ covariance @ backwards + added
    data, ones = np.array(errors).T
    mean = (data * ones).sum(axis=1) / (ones**2).sum(axis=1)
    return mean, data - mean[:, None] * ones, np.log(variances).T


def _solve(series: Floats, start: Floats, ar: int) -> least_squares.Solutions:
    def residuals(x: Floats, problems: Ints) -> Floats:
        _, errors, log_variances = _filter(series[problems], x, ar)
        return np.asarray(errors * np.exp(log_variances.mean(axis=1, keepdims=True) / 2))

    return least_squares.solve(residuals, start, -EDGE, EDGE, most_steps=80)


def _values(series: Floats, x: Floats, ar: int) -> dict[str, Floats]:
    mean, errors, _ = _filter(series, x, ar)
    return _named(x, ar, mean, np.sqrt((errors**2).mean(axis=1)))


def _named(x: Floats, ar: int, mean: Floats, innovation_sd: Floats) -> dict[str, Floats]:
    values = {"mean": mean}
    for kind, part in (("ar", x[:, :ar]), ("ma", x[:, ar:])):
        values |= {f"{kind}_{n}": each for n, each in enumerate(_coefficients(part).T, start=1)}
    marginal = innovation_sd * np.sqrt(_system(x, ar)[2][:, 0, 0])
    return values | {"innovation_sd": innovation_sd, "sd": marginal}
