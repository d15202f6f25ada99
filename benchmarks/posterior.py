"""Effective draws a second of the worst-mixing quantity on Area 4 scallops, against JAGS.

Times are CPU times on one core. JAGS's is its sampling alone. Shoal's is given both for sampling
alone and for the whole fit, with its warm-up and its own computation of R-hat and effective size.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import time

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.measuring import spread
from shoal.science.biomass.delay_difference import DELAY_DIFFERENCE
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.posterior import Sampler
from tests.science.biomass import peers
from tests.science.biomass.series import spa4

ROUNDS = 7
JAGS_ITERATIONS = 60_000


def worst_ess(log_draws):
    return array_stats.ess(np.moveaxis(log_draws, -1, 0)).min()


def shoal_round(assessment, seed):
    """The fit, its seconds, and those of them in the stage that made its draws."""
    marks = []

    def progress(stage, done, total):
        if stage == "sampling" and (not marks or done != marks[-1][0]):
            marks.append((done, time.process_time()))

    start = time.process_time()
    fit = Sampler(assessment, seed=seed, progress=progress).fit()
    seconds = time.process_time() - start
    began = max(when for done, when in marks if done == 0)
    return fit, seconds, marks[-1][1] - began


def main():
    assessment = Assessment(DELAY_DIFFERENCE, spa4())
    print(f"Shoal, first fit, with loading or compiling: {shoal_round(assessment, 0)[1]:.1f} s")
    rounds = [shoal_round(assessment, seed) for seed in range(1, ROUNDS + 1)]
    jags = peers.jags(assessment, JAGS_ITERATIONS, chains=4, thin=20)
    ess = worst_ess(jags.log_draws)
    peer = ess / jags.sampling_s
    print(f"JAGS, compiling and burn-in: {jags.start_up_s:.1f} s")
    print(f"JAGS: {ess:.0f} effective draws in {jags.sampling_s:.0f} s, {peer:.2f} a second")
    print(f"JAGS would need {1000 / peer:.0f} s for 1,000 effective draws")

    ours = np.concatenate([fit.log_draws for fit, _, _ in rounds], axis=1)
    difference = np.median(jags.log_draws, axis=(0, 1)) - np.median(ours, axis=(0, 1))
    # The median of n independent draws has a standard error of about 1.25 SD / sqrt(n).
    errors = np.abs(difference) / (1.25 * ours.std(axis=(0, 1)) / np.sqrt(ess))
    print(f"Medians differ by at most {np.abs(np.expm1(difference)).max():.1%}")
    assert errors.max() < 4, "the two disagree by more than JAGS's Monte Carlo error"

    q = assessment.where("q")
    by_chain = np.exp(np.quantile(jags.log_draws[..., q], 0.025, axis=1)).round(3)
    limit = np.exp(np.quantile(ours[..., q], 0.025))
    print(f"Lower limit of q: Shoal {limit:.3f}; each JAGS chain {by_chain}")

    for label, place in (("sampling alone", 2), ("whole fit", 1)):
        rates = [worst_ess(each[0].log_draws) / each[place] for each in rounds]
        print(f"Shoal, {label}: {spread((each[place] for each in rounds), ' s')}")
        print(f"  {spread(rates)} a second; against JAGS {spread(r / peer for r in rates)} times")


if __name__ == "__main__":
    main()
