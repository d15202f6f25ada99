"""A state-space fit with standard errors against TMB, a warm-started refit, and a long series.

Times are CPU times on one core. Both sides start from the data and from the same guess, and make
one search: TMB's time is MakeADFun, nlminb and sdreport.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import statistics
import time

import numpy as np

from benchmarks.measuring import spread
from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.maximum import maximise
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.simulate import StatedStock
from shoal.science.biomass.state_space import state_space
from tests.science.biomass import peers
from tests.science.biomass.series import simulated

ROUNDS = 7
MODEL = state_space(catch_equation=True)


def fit(series, start=None):
    maximum = maximise(Likelihood(Assessment(MODEL, series)), start)
    assert np.isfinite(maximum.summary.se[: 3 * len(series.years)]).all()
    return maximum


def milliseconds(work, repeats=10):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return 1000 * (time.process_time() - start) / repeats


def main():
    series = simulated()
    first_s = milliseconds(lambda: fit(series), 1) / 1000
    print(f"Shoal, first fit, with loading or compiling: {first_s:.1f} s")
    start = time.perf_counter()
    peers.tmb_library()
    print(f"TMB, compiling unless cached: {time.perf_counter() - start:.0f} s")

    ours, rounds = fit(series), []
    for _ in range(ROUNDS):
        theirs = peers.tmb(ours.likelihood.assessment, repeats=7)
        rounds.append((1000 * statistics.median(theirs.seconds), milliseconds(lambda: fit(series))))
    assert abs(ours.point.negative_log_likelihood - theirs.negative_log_likelihood) < 1e-4
    np.testing.assert_allclose(ours.summary.estimate, np.exp(theirs.logs), rtol=0.002)
    np.testing.assert_allclose(ours.summary.log_se, theirs.log_se, rtol=0.01)
    print(f"TMB: {spread((tmb for tmb, _ in rounds), ' ms')}")
    print(f"Shoal: {spread((shoal for _, shoal in rounds), ' ms')}")
    print(f"against TMB: {spread(tmb / shoal for tmb, shoal in rounds)} times")

    before = fit(series.until(series.years[-2]))
    warm = (milliseconds(lambda: fit(series, before)) for _ in range(ROUNDS))
    print(f"Shoal, refit from the year before's: {spread(warm, ' ms')}")
    long = StatedStock(years=260).simulate(np.random.default_rng(1)).series
    slow = (milliseconds(lambda: fit(long), 2) for _ in range(ROUNDS))
    print(f"Shoal, 260 years: {spread(slow, ' ms')}")


if __name__ == "__main__":
    main()
