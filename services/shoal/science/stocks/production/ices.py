"""ICES's advice rules for a fit in continuous time: each is a known change of F for one year."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import Maximum
from shoal.science.stocks.model import Assessment, assessment_of
from shoal.science.stocks.pella_tomlinson import Continuous
from shoal.science.stocks.production.model import form_of

_Z_35 = -0.3853204664075677
_TRIGGER, _LIMIT = 0.5, 0.3
"""MSY Btrigger and Blim, as shares of Bmsy."""


class Advice(NamedTuple):
    rule: str
    year: int
    f_multiplier: float
    catch_median_t: float
    catch_log_se: float
    advice_t: float
    b_bmsy_end: float
    f_fmsy_end: float


def advice(maximum: Maximum) -> list[Advice]:
    status, pressure = (maximum[name].at(-1) for name in ("b_bmsy", "f_fmsy"))
    x, to_fmsy = float(status.estimate), 1 / float(pressure.estimate)
    hockey_stick = min(1, x / _TRIGGER) * to_fmsy
    cautious = min(1, x * math.exp(_Z_35 * status.log_se) / _TRIGGER) * to_fmsy
    rules = {
        "status_quo_f": (1.0, 0.0),
        "fmsy": (to_fmsy, 0.0),
        "ices_2025": (hockey_stick if x >= _LIMIT else 0.0, _Z_35),
        "hockey_stick_catch35": (hockey_stick, _Z_35),
        "all_three_35": (cautious * math.exp(_Z_35 * pressure.log_se), _Z_35),
    }
    year, rows = int(assessment_of(maximum).years[-1]), []
    forecast = cache(lambda multiplier: _with_f_times(maximum, max(multiplier, 1e-8)))
    for rule, (multiplier, z) in rules.items():
        catch = forecast(multiplier)["next_catch"]
        median, log_se = float(catch.estimate) * (multiplier > 0), float(catch.log_se)
        end = float(forecast(multiplier)["closing_b_bmsy"].estimate)
        advised = median * math.exp(z * log_se)
        rows.append(
            Advice(rule, year, multiplier, median, log_se, advised, end, multiplier / to_fmsy)
        )
    return rows


def _with_f_times(maximum: Maximum, multiplier: float) -> Maximum:
    """The parameters and their covariance stay, and the states are found again."""
    fitted, point = assessment_of(maximum), maximum.point
    form = form_of(fitted)
    assert isinstance(form, Continuous)
    model = replace(form, f_multiplier=multiplier).model(fitted.series.indices)
    changed = Assessment(model, fitted.series, fitted.given)
    # The year ahead has no data, so its mode is the process with no errors.
    past = np.flatnonzero(changed.times < fitted.years[-1] - 1e-6)
    x = changed.simulator(point.x, None, past).unknowns
    likelihood = Likelihood(changed)
    moved = likelihood.at(point.y, x, ~likelihood.fixed)
    return Maximum(likelihood, moved._replace(hessian=point.hessian), maximum.converged)
