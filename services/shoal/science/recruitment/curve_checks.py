"""Whether the data can tell the shape of a stock-recruit curve."""

import numpy as np
from scipy import stats

from shoal.science.checks import Check
from shoal.science.phrases import joined, say
from shoal.science.recruitment.curves import Fit, levels_off, log_median, loss_at_ends
from shoal.science.verdicts import verdict

# Half the 95% point of chi-square on one degree of freedom.
_SUPPORTED = 1.92


def review(fit: Fit, proportional: Fit, constant: Fit) -> list[Check]:
    checks = [_density_dependence(fit, proportional), _flat(fit, constant), _peaks(fit)]
    return checks if fit.model.autocorrelated else [*checks, _autocorrelation(fit)]


def _levels_off(fit: Fit) -> bool:
    return bool(levels_off(fit.model.shape, fit.estimate, fit.model.pairs.stock.max()))


def _density_dependence(fit: Fit, proportional: Fit) -> Check:
    """The F test against R = a S, which for Ricker's curve is the t test of b."""
    size, extra = len(fit.model.pairs.year), fit.model.curve_parameters - 1
    freedom = size - fit.model.curve_parameters - fit.model.autocorrelated
    gain = np.expm1(2 * (proportional.negative_log_likelihood - fit.negative_log_likelihood) / size)
    p_value = float(stats.f.sf(gain * freedom / extra, extra, freedom))
    if not _levels_off(fit):
        advice = say(
            "Recruits per spawner do not fall as the stock grows, so this curve lets a stock grow "
            "without limit. Do not project with it: use recruit-series, or state a curve."
        )
        return Check("density_dependence", "warn", p_value, advice)
    return verdict(
        "density_dependence",
        p_value < 0.05,
        p_value,
        say(
            "Against recruits in proportion to the stock, the curve has p = {p_value:.2g}.",
            p_value=p_value,
        ),
        say(
            "The data do not show where recruitment levels off. Do not rely on the curve beyond "
            "the stocks observed."
        ),
    )


def _flat(fit: Fit, constant: Fit) -> Check:
    """Whether the likelihood stays high all the way to an end of a parameter's range."""
    model = fit.model
    if model.shape == "ricker":
        lead = constant.aicc - fit.aicc
        if lead > 0:
            found = say(
                "The curve's AICc is {gap:.1f} below that of constant recruitment.", gap=lead
            )
        else:
            found = say(
                "The curve's AICc is {gap:.1f} above that of constant recruitment.", gap=abs(lead)
            )
        remedy = say(
            "The stock explains little. Simulate with recruit-series as well, and compare."
        )
        return verdict("flat_fit", lead > 0, lead, found, remedy)
    names = ["b"] if model.shape == "beverton-holt" else ["k", "beta"]
    lower, upper = model.bounds
    stuck = np.minimum(fit.peaks[0] - lower, upper - fit.peaks[0])[: len(names)] < 0.01
    drops = [loss_at_ends(model, n) - fit.negative_log_likelihood for n in range(len(names))]
    drop = max(float(min(drops)), 0)
    simpler = say("Use a curve with fewer parameters, or recruit-series.")
    if stuck.any() and _levels_off(fit):
        found = say(
            "The best fit has {name} at the end of its range, so the parameters, and the curve "
            "outside the stocks observed, are arbitrary.",
            name=names[int(stuck.argmax())],
        )
        return Check("flat_fit", "fail", drop, joined([found, simpler]))
    return verdict(
        "flat_fit",
        drop > _SUPPORTED,
        drop,
        say(
            "The log likelihood falls by {drop:.2g} when {name} is taken to an end of its range.",
            drop=drop,
            name=names[int(np.argmin(drops))],
        ),
        joined([say("The fit is flat: very different parameters do as well."), simpler]),
    )


def _peaks(fit: Fit) -> Check:
    """Peaks count as one if their curves agree within 5%, as points along a ridge do."""
    curves = log_median(fit.model.shape, fit.peak_values, fit.model.pairs.stock)
    distinct = [curves[0]]
    for curve in curves[fit.peak_losses < fit.negative_log_likelihood + _SUPPORTED]:
        if all(np.abs(curve - other).max() > 0.05 for other in distinct):
            distinct.append(curve)
    if len(distinct) == 1:
        return Check("single_peak", "pass", 1, say("No other peak of the likelihood comes near."))
    advice = say(
        "The likelihood has {count} peaks of much the same height, with different curves. Use a "
        "curve with fewer parameters, or simulate with fit_uncertainty.",
        count=len(distinct),
    )
    return Check("single_peak", "warn", len(distinct), advice)


def _autocorrelation(fit: Fit) -> Check:
    residuals, adjacent = fit.residuals, np.diff(fit.model.pairs.year) == 1
    products = (residuals[1:] * residuals[:-1])[adjacent]
    lag_1 = float(products.sum() / max(residuals @ residuals, 1e-20))
    return verdict(
        "residual_autocorrelation",
        abs(lag_1) < 1.96 / np.sqrt(len(residuals)),
        lag_1,
        say("The residuals have a lag-1 autocorrelation of {lag_1:.2f}.", lag_1=lag_1),
        say("The intervals take years to be independent. Set autocorrelated = true."),
    )
