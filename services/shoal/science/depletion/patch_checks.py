"""Whether a Patch fit can be believed."""

import numpy as np
from scipy.stats import spearmanr

from shoal.science.checks import Check
from shoal.science.depletion.hit_matrix import HitMatrix
from shoal.science.depletion.patch import DROP_95, Interval, Patch, ruled_out
from shoal.science.phrases import joined, say

_MORE_TOWS = say("Make more tows over the same ground, until catches fall to a fifth of the first.")


def check_fit(patch: Patch, density: Interval, efficiency: Interval) -> list[Check]:
    return [
        _depletion(patch),
        _bound(patch),
        _precision(density, efficiency),
        _tow_count(len(patch.catch)),
        _overlap(patch.hits.overlap),
        _trend(patch),
    ]


def _depletion(patch: Patch) -> Check:
    evidence = max(patch.evidence_of_depletion, 0.0)
    if evidence > DROP_95:
        found = say("Catches fall on ground already swept.")
        return Check("depletion_seen", "pass", evidence, found)
    found = say(
        "Catches do not clearly fall on ground already swept, so many animals and a poor dredge "
        "cannot be told from fewer and a better one. Check that catches and tracks are matched and "
        "in the order fished."
    )
    return Check("depletion_seen", "fail", evidence, joined([found, _MORE_TOWS]))


def _bound(patch: Patch) -> Check:
    efficiency = patch.best.efficiency
    if not patch.efficiency_on_bound:
        found = say("Efficiency is on neither bound.")
        return Check("efficiency_in_bounds", "pass", efficiency, found)
    if efficiency < patch.most_efficiency / 2:
        advice = joined([say("Efficiency ran to zero, so density has no estimate."), _MORE_TOWS])
    else:
        advice = say(
            "Efficiency ran to its upper bound, {efficiency:.3g}: catches fall at least as fast as "
            "a perfect dredge could make them. Use only its lower limit. Look for position error, "
            "too small a dredge width or selectivity, or animals killed or driven off.",
            efficiency=efficiency,
        )
    return Check("efficiency_in_bounds", "fail", efficiency, advice)


def _precision(density: Interval, efficiency: Interval) -> Check:
    ratio = density.upper / density.lower
    found = say("The limits of density differ by a factor of {ratio:.3g}.", ratio=ratio)
    if not np.isfinite(ratio):
        found = say("Density has no upper limit.")
    if ratio <= 2.5 and efficiency.upper - efficiency.lower <= 0.5:
        return Check("precision", "pass", ratio, found)
    limits = say(
        "Efficiency is between {lower:.2f} and {upper:.2f}.",
        lower=efficiency.lower,
        upper=efficiency.upper,
    )
    advice = joined([found, limits, _MORE_TOWS])
    return Check("precision", "warn" if ratio <= 10 else "fail", ratio, advice)


def _tow_count(tows: int) -> Check:
    if tows >= 8:
        return Check("enough_tows", "pass", tows, say("There are {tows} tows.", tows=tows))
    advice = say(
        "With {tows} tows for three parameters the scatter of catches is barely known, and the "
        "intervals may be too narrow. Aim for 8 or more.",
        tows=tows,
    )
    return Check("enough_tows", "warn" if tows > 4 else "fail", tows, advice)


def _overlap(share: float) -> Check:
    found = say("{share:.1%} of the area swept had been swept before.", share=share)
    if share >= 0.15:
        return Check("overlap", "pass", share, found)
    advice = joined([found, say("That is all the evidence on efficiency. Tow closer together.")])
    return Check("overlap", "warn" if share >= 0.02 else "fail", share, advice)


def _trend(patch: Patch) -> Check:
    residuals = np.round(patch.residuals(), 3)
    if np.ptp(residuals) < 0.5:
        return Check("residual_trend", "pass", 0, say("The catches follow the model closely."))
    correlation, p_value = spearmanr(np.arange(len(residuals)), residuals)
    if p_value >= 0.01 or len(residuals) < 6:
        found = say("Residuals do not drift with time.")
        return Check("residual_trend", "pass", correlation, found)
    if correlation > 0:
        found = say("Residuals rise through the experiment (p = {p:.1g}).", p=p_value)
    else:
        found = say("Residuals fall through the experiment (p = {p:.1g}).", p=p_value)
    remedy = say("Look for a change in gear or weather, or for animals that move.")
    return Check("residual_trend", "warn", correlation, joined([found, remedy]))


def check_smoothing(patch: Patch, recorded: HitMatrix) -> Check:
    """The catches played no part in smoothing, so they are an independent test of it."""
    unsmoothed = Patch(patch.catch, recorded)
    gain = unsmoothed.best.negative_log_likelihood - patch.best.negative_log_likelihood
    if not ruled_out(patch, by=unsmoothed):
        found = say("The catches agree with the smoothed tracks.")
        return Check("smoothing_fits", "pass", gain, found)
    advice = say(
        "The catches fit the tracks as recorded much better than the smoothed ones. If the ship "
        'really wove like that, set smoothing = "none" in the hit-matrix step.'
    )
    return Check("smoothing_fits", "warn", gain, advice)


def check_slow_wave(patch: Patch, straightened: HitMatrix) -> Check:
    other = Patch(patch.catch, straightened)
    gain = patch.best.negative_log_likelihood - other.best.negative_log_likelihood
    if ruled_out(other, by=patch):
        found = say("The catches show that the slow wave was steered.")
        return Check("slow_wave", "pass", gain, found)
    without = say(
        "Without it, density is {density:.3g} and efficiency {efficiency:.2f}; set smoothing = "
        '"strong" in the hit-matrix step for those.',
        density=other.best.density,
        efficiency=other.best.efficiency,
    )
    if ruled_out(patch, by=other):
        found = say("The catches show that the slow wave left in the tracks is position error.")
        return Check("slow_wave", "fail", gain, joined([found, without]))
    found = say(
        "The catches cannot say if the slow wave is error, so the intervals allow for both."
    )
    return Check("slow_wave", "warn", gain, joined([found, without]))
