from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import harvest_numpy
from shoal.science.harvest.model import Ages, Curve, History, Noise, Predator, Recruitment
from shoal.science.harvest.simulation import Simulation
from shoal.science.harvest.summary import ks_critical_value

MODELS = (
    Recruitment(Curve.CONSTANT, 30, local=Noise(0, 0.8, 0.5)),
    Recruitment(Curve.RICKER, 2, 0.01, local=Noise(0, 0.6), linked=Noise(0.1, 0.5, 0.3)),
    Recruitment(Curve.SHEPHERD, 3, 0.05, 1.7, Noise(0, 0.5), independent=Noise(1, 1, -0.4)),
)


@pytest.mark.parametrize(
    ("count", "first_age", "recruits"), [(2, 0, 0), (6, 0, 9), (11, 2, 0), (4, 1, 7)]
)
def test_each_replicate_equals_plain_numpy_on_the_same_luck(count, first_age, recruits):
    random = np.random.default_rng(count)
    numbers, weight, maturity, natural, fishing, sd = random.uniform(0.1, 0.9, (6, count))
    ages = Ages(first_age, 20 * numbers, 5 * weight, maturity, natural, fishing / 2, sd / 3)
    ages.numbers[0] = recruits
    ages.maturity[0] *= first_age > 0
    predator = Predator(np.arange(count) < 2, np.array([20.0, 60, 150]), at_risk=2)
    history = History(random.lognormal(3, 1, 9).round(), random.lognormal(4, 1, 12))
    effort = np.array([np.zeros(count), 1.5 * (np.arange(count) > 0)])
    simulation = Simulation(ages, MODELS, effort, 15, seed=3, predator=predator, history=history)
    normals = [
        simulation.normals(0, 4, count),
        *(simulation.normals(n, 4, 1)[:, 0] for n in (1, 2)),
    ]

    scenarios = [(model, row) for model in MODELS for row in effort]
    for (model, row), values in zip(scenarios, simulation.block(4), strict=True):
        series = harvest_numpy.scenario(ages, model, row, predator.eats, normals)
        expected = harvest_numpy.measures(series, predator)
        for name, simulated, observed in (
            ("recruits_ks", series[0], np.log(history.recruits)),
            ("ssb_ks", series[1], history.ssb),
        ):
            expected[name] = stats.ks_2samp(simulated, observed[:, None], method="asymp").statistic
        for name, ours in zip(simulation.measures, values, strict=True):
            np.testing.assert_allclose(ours, expected[name], rtol=1e-9, atol=1e-12, err_msg=name)


@pytest.mark.parametrize(
    ("noise", "lag_1"),
    [(Noise(2, 0.7, 0.6), 0.6), (Noise(2, 0.7, moving_average=(-0.8, 0.3)), 0.56 / 1.73)],
)
def test_noise_has_its_stated_marginal_sd(noise, lag_1):
    series = noise.series(np.random.default_rng(1).standard_normal((30, 100_000)))
    assert (series[-1].mean(), series[-1].std()) == pytest.approx((2, 0.7), abs=0.01)
    assert np.corrcoef(series[-2:])[0, 1] == pytest.approx(lag_1, abs=0.01)


def test_noise_starts_from_no_deviation():
    first = replace(Noise(), sd=1, autocorrelation=0.6).series(np.ones((2, 1)))[0, 0]
    assert first == pytest.approx(0.8)


def test_the_critical_distance_is_kolmogorovs():
    assert ks_critical_value(24, 24) == pytest.approx(stats.kstwobign.isf(0.05) / 12**0.5, 1e-3)
