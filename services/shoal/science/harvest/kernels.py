"""The compiled loops. The last axis of an array holds `lanes`: replicates that move in step."""

from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.harvest.model import Curve
from shoal.science.lanes import (
    WIDTH,
    Lanes,
    absolute,
    compiled,
    every,
    fma,
    inlined,
    load,
    sqrt,
    store,
    where,
)
from shoal.science.vector_math import exp, log

# Keeps the logarithm of a collapsed stock finite.
_TINY = 1e-300
_LOG_RECRUITS, _SSB, _CATCH, _PREY = range(4)


class Stock(NamedTuple):
    numbers: Floats
    first_age: int
    natural_mortality: Floats
    weight: Floats
    spawning_weight: Floats
    prey_weight: Floats


class Measuring(NamedTuple):
    """What the years are compared with. An array is empty if it is not wanted."""

    log_recruits: Floats
    ssb: Floats
    thresholds: Floats
    at_risk: int


@compiled
def simulate(
    stock: Stock,
    effort: Floats,
    kinds: Ints,
    measuring: Measuring,
    fishing: Floats,
    curves: Floats,
    lucks: Floats,
    out: Floats,
    rates: Floats,
    numbers: Floats,
    series: Floats,
) -> None:
    """Fill `out` by model, pattern of effort, measure and group of lanes.

    The last three are scratch space for one group, which is small enough to stay in the cache.
    """
    if out.shape[4] != WIDTH:  # Numba's cache notices changes to this file only.
        raise RuntimeError("The cached code has other lanes. Delete it from __pycache__.")
    for group in range(out.shape[3]):
        for pattern in range(len(effort)):
            for year in range(len(fishing)):
                _mortality(stock, fishing[year, :, group], effort[pattern], rates)
                for model in range(len(kinds)):
                    curve, luck = curves[model, :, group], lucks[model, :, year, group]
                    _recruit(stock, year, kinds[model], curve, luck, numbers[model], series[model])
                for model in range(len(kinds)):
                    _fish(stock, year, rates, numbers[model], series[model])
            for model in range(len(kinds)):
                _measure(series[model], measuring, out[model, pattern, :, group])


@compiled
def exponentiate(rows: Floats) -> None:
    for row in range(len(rows)):
        store(rows[row], exp(load(rows[row])))


@inlined
def _at_least(values: Lanes, least: Lanes) -> Lanes:
    return where(values < least, least, values)


@inlined
def _mortality(stock: Stock, fishing: Floats, scale: Floats, rates: Floats) -> None:
    """Fill in, by age, the share that survives and the weight caught for each animal.

    Baranov's equation: C = w N (F / Z) (1 - exp(-Z)), with Z = M + F.
    """
    for age in range(len(scale)):
        m, f = stock.natural_mortality[age], scale[age] * load(fishing[age])
        share = exp(-m - f)
        store(rates[0, age], share)
        store(rates[1, age], stock.weight[age] * f / _at_least(m + f, _TINY) * (1 - share))


@inlined
def _recruits(kind: int, curve: Floats, ssb: Lanes, noise: Lanes) -> Lanes:
    a, b, beta = load(curve[0]), load(curve[1]), load(curve[2])
    if kind == Curve.CONSTANT:
        return a * exp(noise)
    if kind == Curve.RICKER:
        return a * ssb * exp(noise - b * ssb)
    return a * ssb * exp(noise) / (1 + exp(beta * log(_at_least(b * ssb, _TINY))))


@inlined
def _add(total: Lanes, weight: float, values: Lanes) -> Lanes:
    return fma(weight, values, total) if weight != 0 else total


@inlined
def _first_ssb(stock: Stock, from_age: int) -> Lanes:
    total = every(0.0)
    for age in range(from_age, len(stock.numbers)):
        total = _add(total, stock.spawning_weight[age], every(stock.numbers[age]))
    return total


@inlined
def _recruit(
    stock: Stock, year: int, kind: int, curve: Floats, luck: Floats, numbers: Floats, series: Floats
) -> None:
    """Begin a year. The older animals' part of its SSB is known from the year before."""
    ssb = series[_SSB]
    if year == 0:
        store(ssb[0], _first_ssb(stock, 1))
        for age in range(len(numbers)):
            store(numbers[age], every(stock.numbers[age]))
    if year > 0 or stock.numbers[0] == 0:
        born = year - stock.first_age
        parents = load(ssb[born]) if born >= 0 else _first_ssb(stock, 0)
        store(numbers[0], _recruits(kind, curve, parents, load(luck[0])) + load(luck[1]))
    # `_measure` takes the logarithms, where one year's need not wait for another's.
    store(series[_LOG_RECRUITS, year], load(numbers[0]))
    store(ssb[year], _add(load(ssb[year]), stock.spawning_weight[0], load(numbers[0])))
    prey = every(0.0)
    for age in range(len(numbers)):
        prey = _add(prey, stock.prey_weight[age], load(numbers[age]))
    store(series[_PREY, year], prey)


@inlined
def _fish(stock: Stock, year: int, rates: Floats, numbers: Floats, series: Floats) -> None:
    """Take a year's catch, and age the survivors. Those of the two oldest ages join."""
    lives, caught, oldest = rates[0], rates[1], len(numbers) - 1
    younger, older = load(numbers[oldest - 1]), load(numbers[oldest])
    left = fma(younger, load(lives[oldest - 1]), older * load(lives[oldest]))
    catch = fma(younger, load(caught[oldest - 1]), older * load(caught[oldest]))
    store(numbers[oldest], left)
    spawners = stock.spawning_weight[oldest] * left
    for age in range(oldest - 2, -1, -1):
        now = load(numbers[age])
        left = now * load(lives[age])
        store(numbers[age + 1], left)
        catch = fma(now, load(caught[age]), catch)
        spawners = fma(stock.spawning_weight[age + 1], left, spawners)
    store(series[_CATCH, year], catch)
    if year + 1 < series.shape[1]:
        store(series[_SSB, year + 1], spawners)


@inlined
def _average(series: Floats) -> Lanes:
    mean = every(0.0)
    for year in range(len(series)):
        mean = fma(1 / len(series), load(series[year]), mean)
    return mean


@inlined
def _spread(series: Floats, mean: Lanes) -> tuple[Lanes, Lanes]:
    """The SD over years, and the lag-1 autocorrelation, which is 0 for a constant series."""
    years, last = len(series), load(series[0]) - mean
    squares, products = last * last, every(0.0)
    for year in range(1, years):
        deviation = load(series[year]) - mean
        squares, products = fma(deviation, deviation, squares), fma(deviation, last, products)
        last = deviation
    varies = squares > 1e-24 * years * (mean * mean)
    return sqrt(squares / (years - 1)), where(varies, products / squares, 0.0)


@inlined
def _share_up_to(series: Floats, level: float) -> Lanes:
    """The share of years at or below a level."""
    count = every(0.0)
    for year in range(len(series)):
        count += where(load(series[year]) <= level, 1.0, 0.0)
    return count / len(series)


@inlined
def _ks_distance(series: Floats, observed: Floats) -> Lanes:
    """The two-sample Kolmogorov-Smirnov distance, which peaks at or just below an observation."""
    distance = every(0.0)
    for value in observed:
        for level in (np.nextafter(value, -np.inf), value):
            count = 0
            for other in observed:
                count += other <= level
            gap = absolute(_share_up_to(series, level) - count / len(observed))
            distance = _at_least(distance, gap)
    return distance


@inlined
def _measure(series: Floats, measuring: Measuring, out: Floats) -> None:
    """Reduce the years to a row for each of `Simulation.measures`, in that order."""
    log_recruits, ssb = series[_LOG_RECRUITS], series[_SSB]
    catch, prey = series[_CATCH], series[_PREY]
    for year in range(len(log_recruits)):
        store(log_recruits[year], log(_at_least(load(log_recruits[year]), _TINY)))
    mean = _average(log_recruits)
    store(out[0], mean)
    sd, autocorrelation = _spread(log_recruits, mean)
    store(out[1], sd)
    store(out[2], autocorrelation)
    mean = _average(ssb)
    store(out[3], mean)
    store(out[4], _spread(ssb, mean)[0])
    store(out[5], _average(catch))
    row = 6
    if len(measuring.ssb):
        store(out[row], _ks_distance(log_recruits, measuring.log_recruits))
        store(out[row + 1], _ks_distance(ssb, measuring.ssb))
        row += 2
    if len(measuring.thresholds):
        count, below = len(measuring.thresholds), every(0.0)
        for n in range(count + 1):
            share = _share_up_to(prey, measuring.thresholds[n]) if n < count else every(1.0)
            store(out[row + 1 + n], share - below)
            if n + 1 == measuring.at_risk:
                store(out[row], share)
            below = share
