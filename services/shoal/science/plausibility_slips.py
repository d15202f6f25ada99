"""Finds values that are in another unit than their neighbours.

All is on logarithms, where a wrong unit adds a constant. Real change has heavy tails, so a jump
counts as a slip only if it is far beyond the column's other changes and is the size of a change of
unit. A companion, a column that normally moves with this one, sharpens both tests: in a real boom
weight and numbers rise together.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from shoal.science.arrays import Bools, Floats, Ints

POWERS_OF_TEN = (10.0, 100.0, 1e3, 1e4, 1e6)
# Log likelihood ratios, net of each jump's cost, at which a slip in a series is named and is sure.
_SUSPECT, _SURE = 3.5, 6.0
# How many SDs a slip must jump by.
_BEYOND = 3.5
_FREEDOM = 5
# The least SD of the yearly change in what may boom.
_EPISODIC_SD = 1.0
_MOST_SLIPS = 6
# A companion's ratio must vary less than this share of what the column does alone.
_CLOSE = 0.6


@dataclass(frozen=True)
class Quantity:
    """What is known of a column before its values are seen."""

    factors: tuple[float, ...] = POWERS_OF_TEN
    """The ratios between units that it may be kept in."""
    steady: bool = False
    """A size, which does not boom or collapse as an amount does."""
    body: bool = False
    """The size of an animal, so that very small values may be those of the young."""
    power: float = 1.0
    """Weight goes as this power of it: 3 for a length."""
    episodic: bool = False
    """It may boom after any number of quiet years, as recruits and dead shells do."""
    twin: str = ""
    """The column that it cannot part from, as weight cannot from numbers."""

    @property
    def usual_sd(self) -> float:
        return 0.1 if self.steady else 0.4


@dataclass(frozen=True)
class Slip:
    column: str
    places: Ints
    factor: float
    """The values are about this many times what they should be."""
    sure: bool
    companion: str = ""
    evidence: float = 0.0


def in_series(
    logs: Mapping[str, Floats],
    variances: Mapping[str, Floats],
    quantities: Mapping[str, Quantity],
    series: int = 1,
) -> list[Slip]:
    """Slips in single places or runs of them, in columns that are in order of time.

    NaN is a missing value or a zero. `variances` is each value's own sampling variance. `series` is
    how many such tables are searched, since among many one will look odd by chance.
    """
    logs, found = {name: values.copy() for name, values in logs.items()}, list[Slip]()
    for _ in range(_MOST_SLIPS):
        slips = (slip for name in logs for slip in _runs(name, logs, variances[name], quantities))
        best = max(slips, key=lambda slip: slip.evidence, default=None)
        if best is None or best.evidence < _SUSPECT + math.log(series):
            break
        logs[best.column][best.places] -= math.log(best.factor)
        found.append(replace(best, sure=best.sure and best.evidence > _SURE + math.log(series)))
    return found


def _runs(
    name: str, logs: Mapping[str, Floats], variance: Floats, quantities: Mapping[str, Quantity]
) -> Iterator[Slip]:
    """For each factor, the likeliest places to have slipped by it."""
    quantity, places = quantities[name], np.flatnonzero(np.isfinite(logs[name]))
    if len(places) < 2:
        return
    steps = np.diff(logs[name][places])
    noise = variance[places][1:] + variance[places][:-1]
    # A fishery that is just starting, or all but closed, changes by any factor.
    level = logs[name][places] - np.median(logs[name][places])
    noise += 2 * (np.maximum(level[1:], level[:-1]) < -math.log(10))
    others = {
        other: np.diff(values[places]) * quantities[other].power / quantity.power
        for other, values in logs.items()
        if other != name
        and (other == quantity.twin or not (quantity.episodic or quantities[other].episodic))
    }
    twinned = quantity.twin in others and bool(np.isfinite(others[quantity.twin]).any())
    companion = quantity.twin if twinned else _closest(steps, others)
    beside = others[companion] if companion else np.full(len(steps), np.nan)

    def judged(shift: float, edges: Bools | None = None) -> tuple[Floats, Floats]:
        """The gain of taking each step to hold the shift; and what is left of it, in SDs, both
        alone and beside the companion."""
        sd = min(_spread(steps, quantity.usual_sd, edges), 0.2 if quantity.steady else np.inf)
        own_sd = np.sqrt(max(sd, _EPISODIC_SD * quantity.episodic) ** 2 * np.diff(places) + noise)
        own, left = _gain(steps, shift, own_sd), np.abs(steps - shift) / own_sd
        if not companion:
            return own, left[None]
        ratio, mean = steps - beside, (steps + beside) / 2
        ratio_sd = np.sqrt(_spread(ratio, 0.15, edges) ** 2 + noise)
        joint = _gain(ratio, shift, ratio_sd) + _gain(mean, shift / 2, _spread(mean, 0.4, edges))
        # Both columns may have slipped together, which their ratio does not show.
        gain = np.where(np.isfinite(beside), np.maximum(joint, own - 2), own)
        return gain, np.array([left, np.abs(ratio - shift) / ratio_sd])

    for factor in quantity.factors:
        shift, cost = math.log(factor), _cost(factor, quantity)
        if np.fmax(np.abs(steps), np.abs(steps - beside)).max() < shift / 2:
            continue
        high = _likeliest(judged(shift)[0] - cost, judged(-shift)[0] - cost)
        turns = np.diff(high.astype(int))
        if not (edges := turns != 0).any():
            continue
        (up, up_misfit), (down, down_misfit) = judged(shift, edges), judged(-shift, edges)
        # Where a column is as wild as this, some of its jumps will be the size of a unit by chance.
        jumps = judged(0, edges)[1][:, edges]
        if np.fmax.reduce(jumps).mean() < _BEYOND:
            continue
        # That of one run, so that many weak jumps do not add up to a strong one.
        evidence = float(np.where(turns > 0, up, down)[edges].mean() - cost) * min(edges.sum(), 2)
        fits = np.fmin.reduce(np.where(turns > 0, up_misfit, down_misfit))[edges].max() < 4
        # A fishery that closes, or a stock that collapses, can fall a hundredfold and stay there.
        confirmed = edges.sum() > 1 or (twinned and jumps[-1].min() > 2 * _BEYOND)
        # A strong year-class can halve the mean weight, as pounds would.
        sure = factor >= 1e3 or (factor >= 10 and confirmed) or (quantity.steady and factor > 2.5)
        # The minority is wrong or, in a tie, the later part.
        low = high.mean() > 0.5 or (high.mean() == 0.5 and high[0])
        wrong, by = (~high, 1 / factor) if low else (high, factor)
        yield Slip(name, places[wrong], by, bool(sure and fits), companion, evidence)


def _cost(factor: float, quantity: Quantity) -> float:
    """Of one jump. Real amounts often double, sometimes rise tenfold, and never a thousandfold,
    which is also the commonest slip."""
    if quantity.steady:
        return 1.5
    return 0.5 if factor in (1e3, 1e6) else 2.5 if factor >= 50 else 3.5


def _likeliest(up: Floats, down: Floats) -> Bools:
    """Viterbi's path through two units, given the gain of stepping up or down between values."""
    low = high = 0.0
    switched = []
    for rise, fall in zip(up.tolist(), down.tolist(), strict=True):
        switched.append((high + fall > low, low + rise > high))
        low, high = max(low, high + fall), max(high, low + rise)
    path = [high > low]
    for switch in reversed(switched):
        path.append(path[-1] != switch[path[-1]])
    return np.array(path[::-1])


def _gain(deviation: Floats, shift: float, sd: Floats | float) -> Floats:
    """The log likelihood ratio of a shift against none, for Student's t."""
    none, shifted = (np.log1p((d / sd) ** 2 / _FREEDOM) for d in (deviation, deviation - shift))
    return np.asarray((_FREEDOM + 1) / 2 * (none - shifted))


def _spread(deviations: Floats, usual: float, suspect: Bools | None = None) -> float:
    """A robust SD about zero, or that of all but the suspects if more. Few lean on `usual`."""
    sizes = np.sort(np.abs(deviations[np.isfinite(deviations)]))
    # Two of a few may well be the edges of a slip.
    sizes = sizes if len(sizes) >= 7 else sizes[:-2]
    if not len(sizes):
        return usual
    variance = (1.4826 * (sizes[len(sizes) // 2] + sizes[~(len(sizes) // 2)]) / 2) ** 2
    if suspect is not None and np.isfinite(rest := deviations[~suspect]).any():
        variance = max(variance, np.nanmean(rest**2))
    return max(math.sqrt((len(sizes) * variance + 2 * usual**2) / (len(sizes) + 2)), 0.05)


def _closest(deviations: Floats, others: Mapping[str, Floats]) -> str:
    """The column that moves most nearly as this one does, if any is near."""
    spreads = {"": _CLOSE * _spread(deviations, 0)}
    for name, other in others.items():
        if np.isfinite(deviations - other).sum() >= 5:
            spreads[name] = _spread(deviations - other, 0)
    return min(spreads, key=spreads.__getitem__)


def in_sample(
    deviations: Mapping[str, Floats],
    variances: Mapping[str, Floats],
    quantities: Mapping[str, Quantity],
) -> list[Slip]:
    """Slips among rows in no order. Each value is a logarithm less that of its neighbours."""
    found = []
    for name, own in deviations.items():
        quantity = quantities[name]
        if np.isfinite(own).sum() < 6:
            continue
        others = {
            other: values * quantities[other].power / quantity.power
            for other, values in deviations.items()
            if other != name
        }
        sd, slips = max(_spread(own, quantity.usual_sd), quantity.usual_sd), list[Slip]()
        if companion := _closest(own, others):
            ratio = own - others[companion]
            ratio -= np.nanmedian(ratio)
            ratio[variances[name] + variances[companion] > 0.1] = np.nan
            ratio_sd = max(_spread(ratio, 0.15), 0.1 / quantity.power)
            # Of the two, the one to blame is the further from its own neighbours, that way.
            mine = np.sign(ratio) * (own + others[companion]) >= 0
            for slip in _outliers(name, ratio, ratio_sd, quantity, (1, -1)):
                slips.append(
                    replace(slip, places=slip.places[mine[slip.places]], companion=companion)
                )
        # A tow may catch next to nothing, and an animal may be tiny.
        sides = (1, -1) if sd <= 0.5 and not quantity.body else (1,)
        named = np.concatenate([np.empty(0, int), *(slip.places for slip in slips)])
        for slip in _outliers(name, own, sd, quantity, sides):
            slips.append(replace(slip, places=np.setdiff1d(slip.places, named)))
        found += [slip for slip in slips if len(slip.places)]
    return found


def _outliers(
    name: str, deviations: Floats, sd: float, quantity: Quantity, sides: tuple[int, ...]
) -> Iterator[Slip]:
    """Values that a gap parts from all the rest, since a real tail thins out by degrees."""
    shifts = np.log(quantity.factors)
    for side in sides:
        far = side * deviations
        tail = np.r_[2 * sd, np.sort(far[far > 2 * sd])]
        gaps = np.diff(tail)
        apart = ((gaps > 2 * sd) & (tail[1:] > 5 * sd)) | (tail[1:] > 12 * sd)
        if not apart.any():
            continue
        places = np.flatnonzero(far >= tail[1:][apart.argmax()])
        misfits = np.abs(far[places, None] - shifts)
        # One factor for all if it will do, so that scatter is not told as several slips.
        best = misfits.sum(axis=0).argmin()
        nearest = np.where(misfits[:, best] < 3 * sd, best, misfits.argmin(axis=1))
        for choice in np.unique(nearest):
            factor, chosen = quantity.factors[choice], nearest == choice
            fits = misfits[chosen, choice] < 4 * sd
            if fits.any() or factor >= 10:
                sure = bool(fits.any() and factor >= 10 and far[places[chosen]].max() > 7 * sd)
                yield Slip(name, places[chosen], factor**side, sure)


def in_groups(name: str, logs: Floats, group: Ints, quantity: Quantity) -> list[Slip]:
    """Slips in the sizes of whole groups of rows, such as a tow's animals.

    A tow may hold only the young, but their sizes are then ones that other tows have too.
    """
    known = np.flatnonzero(np.isfinite(logs))
    _, group = np.unique(group[known], return_inverse=True)
    logs, counts = logs[known], np.bincount(group)
    if len(counts) < 3:
        return []
    ordered = logs[np.lexsort((logs, group))]
    # The large animals, whose size varies least from one tow to the next.
    tops = ordered[np.cumsum(counts) - 1 - counts // 10]
    deviations = tops - np.quantile(tops, 0.5, method="higher")
    sd, shifts = (
        np.clip(_spread(deviations, 0.1), 0.1, 0.3 / quantity.power),
        np.log(quantity.factors),
    )
    misfits = np.abs(np.abs(deviations)[:, None] - shifts)
    suspect = (np.abs(deviations) > 5 * sd) & (misfits.min(axis=1) < 4 * sd) & (counts > 1)
    sizes = logs.round(6)
    unseen = np.bincount(group, ~np.isin(sizes, sizes[~suspect[group]])) > counts / 2
    factors = np.array(quantity.factors)[misfits.argmin(axis=1)] ** np.sign(deviations)
    return [
        Slip(name, known[(suspect & unseen & (factors == factor))[group]], float(factor), True)
        for factor in np.unique(factors[suspect & unseen])
    ]
