"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021).

These are ArviZ's figures, and the tests hold them to it. Loading ArviZ takes longer than sampling.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from shoal.science.arrays import Floats, Ints


class Mixing(NamedTuple):
    """Bulk and tail effective sizes, and R-hat, for each quantity; NaN for a constant one."""

    bulk: Floats
    tail: Floats
    r_hat: Floats

    @property
    def ess(self) -> Floats:
        return np.minimum(self.bulk, self.tail)


def measure_mixing(draws: Floats) -> Mixing:
    """Of draws with the axes (chain, draw, quantity)."""
    half = draws.shape[1] // 2
    halves = np.moveaxis(np.concatenate([draws[:, :half], draws[:, -half:]]), 2, 0)
    count = halves[0].size
    scores = special.ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
    most = max(1, 50_000 // count)  # So many at a time stay in the processor's cache.
    parts = (
        np.ascontiguousarray(halves[start : start + most]) for start in range(0, len(halves), most)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return Mixing(*np.concatenate([_measured(part, scores) for part in parts], axis=1))


def _measured(chains: Floats, scores: Floats) -> Floats:
    """`chains` have the axes (quantity, chain, draw)."""

    def normalised(order: Ints) -> Floats:
        result = np.empty(chains.shape)
        result.reshape(-1)[order] = scores
        return result

    starts = len(scores) * np.arange(len(chains))[:, None]
    order = np.argsort(chains.reshape(len(chains), -1)) + starts
    ordered = chains.take(order)
    places, shares = np.divmod(np.array([0.05, 0.5, 0.95]) * (len(scores) - 1), 1)
    below, above = (ordered[:, places.astype(int) + step] for step in (0, 1))
    low, median, high = (below + shares * (above - below)).T[..., None, None]
    # Distances from the median are two runs in order, which a stable sort merely merges.
    folded = order.take(np.argsort(np.abs(ordered - median[:, 0]), kind="stable") + starts)
    ranked = normalised(order)
    found = np.array(
        [
            _effective_size(ranked),
            np.minimum(*(_effective_size(1.0 * (chains <= limit)) for limit in (low, high))),
            np.maximum(_r_hat(ranked), _r_hat(normalised(folded))),
        ]
    )
    stopped = ~np.ptp(chains, axis=2).all(axis=1)
    found[:, stopped] = [[0.0], [0.0], [np.inf]]
    found[:, ordered[:, 0] == ordered[:, -1]] = np.nan
    return found


def _r_hat(chains: Floats) -> Floats:
    within, between = (
        chains.var(axis=2, ddof=1).mean(axis=1),
        chains.mean(axis=2).var(axis=1, ddof=1),
    )
    return np.asarray(np.sqrt(1 - 1 / chains.shape[2] + between / within))


def _effective_size(chains: Floats) -> Floats:
    """Autocorrelations are summed in pairs, for as long as the pairs are positive and falling."""
    length, means, size = chains.shape[2], chains.mean(axis=2), chains[0].size
    spectrum = np.fft.rfft(chains - means[..., None], 1 << (2 * length - 1).bit_length())
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power)[:, :length] / length
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)[:, None]
    correlation = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / variance
    correlation[:, 0] = 1.0
    pairs = correlation[:, : (length - 1) // 2 * 2].reshape(len(chains), -1, 2).sum(axis=2)
    kept = np.argmax(np.c_[pairs[:, :-1] <= 0, np.ones(len(pairs))], axis=1)
    falling = np.minimum.accumulate(pairs, axis=1) * (np.arange(pairs.shape[1]) < kept[:, None])
    time = 2 * falling.sum(axis=1) - 1 + np.maximum(correlation[np.arange(len(kept)), 2 * kept], 0)
    return np.where(variance[:, 0] > 0, size / np.maximum(time, 1 / np.log10(size)), 0.0)
