"""What the benchmarks against TMB share.

Times are CPU times. Both sides start from the data and from the same guess, and make one search.
TMB's time is that of MakeADFun, nlminb and sdreport. Shoal's includes stating the model.
"""

import statistics

import numpy as np

from benchmarks.measuring import ROOT, Unavailable, median_cpu_seconds, require, spread
from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from tests.science.stocks import peers


def require_tmb():
    if not peers.available("TMB"):
        raise Unavailable(
            "It needs R and TMB: sudo apt-get install r-cran-tmb r-cran-rcppeigen r-base-dev"
        )


def is_public(name):
    """Whether the public data of this name lie beside the project."""
    if not (found := (ROOT.parent / "shared" / "public" / name).exists()):
        print("The public data are not beside the project, so a synthetic stock stands in.")
    return found


def fit(assessment, *reports):
    """With the standard errors of every unknown, and of these reports."""
    maximum = maximise(Likelihood(assessment))
    require(maximum.converged, "Shoal found no maximum.")
    errors = [maximum.summary.se[: assessment.state_count], *(maximum[name].se for name in reports)]
    require(all(np.isfinite(each).all() for each in errors), "Shoal found no standard errors.")
    return maximum


def require_same(likelihood, estimates, errors):
    found = (
        f"The log likelihoods differ by {likelihood:.1g}, the estimates by at most "
        f"{estimates:.3%} and their standard errors by {errors:.3%}"
    )
    require(likelihood < 0.01 and estimates < 0.005 and errors < 0.03, f"{found}.")
    print(found)


def ratios(ours, theirs, rounds, repeats):
    """`theirs` gives TMB's seconds for some fits, and `ours` makes one."""
    times = [
        (statistics.median(theirs()), median_cpu_seconds(ours, repeats)) for _ in range(rounds)
    ]
    tmb, shoal = 1000 * np.transpose(times)
    print(f"Shoal: {spread(shoal, ' ms')}")
    print(f"TMB: {spread(tmb, ' ms')}")
    return tmb / shoal
