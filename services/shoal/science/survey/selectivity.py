"""Millar's (1992) SELECT model for a test gear beside a control that keeps everything.

retention r = 1 / (1 + exp(-a - b length))
share of the catch that is in the test gear = split r / (split r + 1 - split)

With a covered codend the control holds only what escaped, and the share is r itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from shoal.science.arrays import Floats


@dataclass(frozen=True)
class Fit:
    estimate: dict[str, float]
    """a, b, split unless the codend was covered, l50 and selection_range."""
    se: dict[str, float]
    """NaN for a split that was fixed, and for all if the likelihood has no single peak."""
    share: Floats
    deviance_residuals: Floats
    negative_log_likelihood: float
    freedom: int
    dispersion: float
    """Pearson's chi-square over its degrees of freedom, from the well-filled length classes."""


def retention(a: float, b: float, length: Floats) -> Floats:
    return np.asarray(special.expit(a + b * length))


def share_in_test(a: float, b: float, split: float | None, length: Floats) -> Floats:
    """A covered codend has no split."""
    if split is None:
        return retention(a, b, length)
    return np.asarray(special.expit(special.log_expit(a + b * length) + special.logit(split)))


def fit(
    length: Floats,
    control: Floats,
    test: Floats,
    split: float | None = None,
    *,
    covered: bool = False,
) -> Fit:
    """Every length class must have a catch."""
    caught, split = control + test, 0.5 if covered else split
    centre = float(np.average(length, weights=caught))
    spread = float(np.sqrt(np.average((length - centre) ** 2, weights=caught)))
    z, free = (length - centre) / spread, 3 if split is None else 2

    def loss(x: Floats) -> tuple[float, Floats]:
        line = x[0] + x[1] * z
        odds = special.log_expit(line) + (x[2] if split is None else special.logit(split))
        odds = line if covered else odds
        slope = caught * special.expit(odds) - test
        inner = slope if covered else slope * special.expit(-line)
        value = -(test @ special.log_expit(odds) + control @ special.log_expit(-odds))
        return value / caught.sum(), np.array([inner.sum(), inner @ z, slope.sum()])[
            :free
        ] / caught.sum()

    def named(x: Floats) -> Floats:
        b = x[1] / spread
        a = x[0] - b * centre
        share = special.expit(x[2]) if split is None else split
        return np.array([a, b, share, -a / b, 2 * np.log(3) / b])

    starts = [np.array([-at * b, b, 0.0])[:free] for at in (-1.5, 0, 1.5) for b in (1.0, 4.0)]
    tries = [optimize.minimize(loss, x, jac=True, options={"gtol": 1e-10}) for x in starts]
    x = min(tries, key=lambda each: each.fun).x
    hessian = caught.sum() * _slopes(lambda at: loss(at)[1], x)
    with np.errstate(all="ignore"):
        values, se = named(x), np.full(5, np.nan)
        if np.linalg.eigvalsh(hessian).min() > 1e-6:
            slopes = _slopes(named, x)
            se = np.sqrt(np.diag(slopes @ np.linalg.solve(hessian, slopes.T)))
    if split is not None:
        se[2] = np.nan

    share = share_in_test(values[0], values[1], None if covered else values[2], length)
    share = np.clip(share, 1e-300, 1 - 1e-15)
    expected = caught * share
    deviance = 2 * (special.rel_entr(test, expected) + special.rel_entr(control, caught - expected))
    filled = np.minimum(expected, caught - expected) >= 3
    pearson = ((test - expected)[filled] ** 2 / (expected * (1 - share))[filled]).sum()
    ways = special.gammaln(caught + 1) - special.gammaln(test + 1) - special.gammaln(control + 1)
    names = ("a", "b", "split", "l50", "selection_range")
    kept = [n for n, name in enumerate(names) if not (covered and name == "split")]
    return Fit(
        {names[n]: float(values[n]) for n in kept},
        {names[n]: float(se[n]) for n in kept},
        share,
        np.sign(test - expected) * np.sqrt(np.maximum(deviance, 0)),
        float(loss(x)[0] * caught.sum() - ways.sum()),
        len(length) - free,
        float(pearson / (filled.sum() - free)) if filled.sum() > free else np.nan,
    )


def _slopes(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """By central differences, with a column for each element of `x`."""
    steps = np.diag(3e-6 * np.maximum(np.abs(x), 0.1))
    return np.column_stack([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps])
