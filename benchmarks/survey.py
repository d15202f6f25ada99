"""Bootstrap fits of stock-recruit curves, and survey indices, on synthetic data.

Shoal's times are for the whole step through the client, with its checks and storage. The peers are
the loop of SciPy fits and the pandas group-by that a script would use, and must give the same
numbers. The peer of the Shepherd fit starts from the true values, which a script would not know.
"""

import tempfile
import time

import numpy as np
import pandas as pd
from scipy import optimize, stats

import shoal
from shoal.science.least_squares import resampling_counts

REPEATS, SAMPLES, YEARS, TOWS = 5, 1000, 28, 100_000


def timed(work, *arguments, **options):
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def show(name, target_s, times):
    ours, theirs = np.array(times[1:]).T  # The first round loads the libraries.
    ratios = theirs / ours
    print(
        f"{name}: {np.median(ours):.3f} s ({ours.min():.3f}-{ours.max():.3f}; first "
        f"{times[0][0]:.2f}; target {target_s} s). Peer {np.median(theirs):.3f} s, which is "
        f"{np.median(ratios):.2g} times as long ({ratios.min():.2g}-{ratios.max():.2g})."
    )


def log_shepherd(stock, log_a, log_k, beta):
    return log_a + np.log(stock) - np.logaddexp(0, beta * (np.log(stock) - log_k))


def scipy_bootstrap(curve, data, seed):
    """The parameter a of each of the samples that Shoal draws."""
    found = []
    for counts in resampling_counts(np.random.default_rng(seed), SAMPLES, YEARS).astype(int):
        stock, recruits = np.repeat(data, counts, axis=0).T
        if curve == "ricker":
            found.append(stats.linregress(stock, np.log(recruits / stock)).intercept)
        else:
            start = (np.log(3), np.log(80), 2)
            fit = optimize.curve_fit(log_shepherd, stock, np.log(recruits), start, maxfev=20000)
            found.append(fit[0][0])
    return np.exp(found)


def bootstraps(client, random):
    stock = np.exp(random.uniform(2.5, 5.8, YEARS))
    recruits = 3 * stock / (1 + (stock / 80) ** 2) * random.lognormal(0, 0.4, YEARS)
    data = pd.DataFrame({"year": range(YEARS), "stock": stock, "recruits": recruits})
    options = {"series": client.upload(data, "stock-recruit"), "bootstrap": SAMPLES}
    for curve, target_s in (("ricker", 1), ("shepherd", 5)):
        times = []
        for seed in range(REPEATS + 1):
            ours, our_s = timed(client.run, "stock-recruit", **options, curve=curve, seed=seed)
            theirs, their_s = timed(scipy_bootstrap, curve, np.c_[stock, recruits], seed)
            assert np.isclose(ours.table("draws")["a"], theirs, rtol=0.01).mean() > 0.97
            times.append((our_s, their_s))
        show(f"{SAMPLES:,} {curve.title()} fits", target_s, times)


def pandas_index(tows, shares):
    """By year, the means of every quantity and their standard errors."""
    cells = tows.groupby(["year", "stratum"])
    means, errors = (
        each.mul(shares, axis=0, level="stratum") for each in (cells.mean(), cells.sem())
    )
    return means.groupby("year").sum(), (errors**2).groupby("year").sum() ** 0.5


def indices(client, random):
    shares = pd.Series(random.dirichlet(np.full(20, 5)), name="share").rename_axis("stratum")
    strata = client.upload(shares.reset_index(), "strata")
    reading, times = [], []
    for _ in range(REPEATS + 1):
        tows = pd.DataFrame(random.integers([1990, 0], [2025, 20], (TOWS, 2)))
        tows.columns = ["year", "stratum"]
        for name in ("biomass_kg", "numbers", "clappers", "recruit_biomass_kg", "recruit_numbers"):
            tows[name] = random.gamma(0.5, 100, TOWS)
        upload, read_s = timed(client.upload, tows, "survey-tows")
        ours, our_s = timed(client.run, "survey-index", tows=upload, strata=strata)
        theirs, their_s = timed(pandas_index, tows, shares)
        for column, expected in zip(("mean", "se"), theirs, strict=True):
            np.testing.assert_allclose(ours.table("indices")[column], expected.unstack())
        reading.append(read_s)
        times.append((our_s, their_s))
    show(f"Five indices for {TOWS:,} tows", 2, times)
    print(f"Reading and storing those tows: {np.median(reading):.2f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as store, shoal.connect(store=store) as connected:
        bootstraps(connected, np.random.default_rng(1))
        indices(connected, np.random.default_rng(2))
