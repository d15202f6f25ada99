"""North Sea cod in SAM's own configuration, with standard errors, against TMB."""

from dataclasses import replace

import numpy as np

from benchmarks import against_tmb
from benchmarks.measuring import cpu_seconds, pinned
from shoal.science.stocks.ages.configuration import Choices
from shoal.science.stocks.ages.stock import Biology
from shoal.science.stocks.self_test import NewHistory
from tests.science.ages import peer
from tests.science.ages.references import CHOICES, assessment, stock, synthetic


def fit(series, choices):
    return against_tmb.fit(assessment(series, choices), "ssb", "fbar")


def longer(real, choices, years):
    """Simulated from a fit, with its last 30 years of fishing and biology there and back again."""
    fitted, last = fit(real, choices), real.catch.years[-30:]
    order, span = np.resize(np.r_[last, last[::-1]], years), np.arange(years)
    fleets = [
        replace(each, years=span, values=each.values[np.clip(order - each.years[0], 0, None)])
        for each in real.fleets
    ]
    tables = Biology(*(table[order - real.years[0]] for table in real.biology))
    design = replace(real, years=span, catch=fleets[0], surveys=tuple(fleets[1:]), tables=tables)
    short, x = fitted.statement, fitted.point.x
    states = [x[short.where(name)[order - real.years[0]]].ravel() for name in short.state_arrays]
    unknowns = np.concatenate([*states, x[short.state_count :]])
    history = NewHistory(assessment(design, choices), unknowns, kept=["f"])
    return history.simulate(np.random.default_rng(1)).series


@pinned()
def measure():
    against_tmb.require_tmb()
    real = against_tmb.is_public("catch-at-age")
    series = stock("nscod") if real else peer.within_reach(synthetic())
    choices = CHOICES["nscod"] if real else Choices((3, 5))
    ours, runs = fit(series, choices), []

    def theirs():
        runs.append(peer.tmb(ours.likelihood, 1))
        return runs[-1].seconds

    ratios = against_tmb.ratios(lambda: fit(series, choices), theirs, 7, 20)
    against_tmb.require_same(*peer.differences(ours, runs[0]))
    steady = Choices(choices.fbar_ages, recruitment="constant_mean")
    for years in (30, 300):
        made = longer(series, steady, years)
        seconds = min(cpu_seconds(lambda made=made: fit(made, steady)) for _ in range(3))
        print(f"Shoal, {len(made.years)} years: {1000 * seconds:.0f} ms")
    return ratios
