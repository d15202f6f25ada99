"""A state-space fit with standard errors, against TMB.

Times are CPU times. Both sides start from the data and from the same guess, and make one search.
TMB's time is that of MakeADFun, nlminb and sdreport; it is also given without MakeADFun, which
records the tape and which a user must call again for each new series.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.against_tmb import require_tmb
from benchmarks.measuring import (
    median_cpu_seconds,
    pinned,
    require,
    run,
    show_start_up,
    spread,
)
from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from shoal.science.stocks.model import Assessment
from shoal.science.stocks.state_space import state_space
from tests.science.stocks import peers
from tests.science.stocks.series import simulated

ROUNDS = 7
MODEL = state_space(catch_equation=True)
START_UP = """
from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from shoal.science.stocks.model import Assessment
from shoal.science.stocks.state_space import state_space
from tests.science.stocks.series import simulated
maximise(Likelihood(Assessment(state_space(True), simulated())))
"""


def fit(series, start=None):
    maximum = maximise(Likelihood(Assessment(MODEL, series)), start)
    states = maximum.summary.se[: 3 * len(series.years)]
    require(np.isfinite(states).all(), "Shoal found no standard errors.")
    return maximum


def require_same(ours, theirs):
    likelihood = abs(ours.point.negative_log_likelihood - theirs.negative_log_likelihood)
    estimates = np.abs(ours.summary.estimate / np.exp(theirs.logs) - 1).max()
    errors = np.abs(ours.summary.log_se / theirs.log_se - 1).max()
    found = (
        f"The log likelihoods differ by {likelihood:.1g}, the estimates by at most "
        f"{estimates:.3%} and their standard errors by {errors:.3%}"
    )
    require(likelihood < 1e-4 and estimates < 0.002 and errors < 0.01, f"{found}.")
    print(found)


@pinned()
def measure():
    require_tmb()
    show_start_up(START_UP)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        library = peers.tmb_library(Path(folder))
        print(f"TMB, compiling, once on a machine: {time.perf_counter() - start:.0f} s")
        loading = run(["Rscript", "-e", f"library(TMB); dyn.load(dynlib('{library}'))"], {})
        print(
            f"TMB, starting R and loading libraries and compiled code: {loading.cpu_seconds:.1f} s"
        )

        series, rounds = simulated(), []
        ours = fit(series)
        for _ in range(ROUNDS):
            theirs = peers.tmb(ours.statement, 7, library)
            peer = map(statistics.median, (theirs.seconds, theirs.seconds_once_taped))
            rounds.append((*peer, median_cpu_seconds(lambda: fit(series), 30)))
    require_same(ours, theirs)
    tmb, taped, shoal = 1000 * np.transpose(rounds)
    print(f"Shoal: {spread(shoal, ' ms')}")
    print(f"TMB: {spread(tmb, ' ms')}, {spread(tmb / shoal, 'x')}")
    print(f"TMB without MakeADFun: {spread(taped, ' ms')}, {spread(taped / shoal, 'x')}")

    before = fit(series.until(series.years[-2]))
    warm = (1000 * median_cpu_seconds(lambda: fit(series, before), 10) for _ in range(ROUNDS))
    print(f"Shoal, refit from the year before's: {spread(warm, ' ms')}")
    return tmb / shoal
