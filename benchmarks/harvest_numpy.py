"""The harvest simulation as plain vectorised NumPy: the benchmark's peer and the tests' oracle."""

import numpy as np

from shoal.science.harvest.model import Curve


def scenario(ages, model, effort, eats, normals):
    """Log recruits, SSB, catch and prey by year and replicate.

    `normals` are those of fishing (year, age, replicate), local and external recruitment.
    """
    fishing, local, external = normals
    years, replicates = local.shape
    noise = np.exp(model.local.series(local))
    if model.linked:
        noise *= np.exp(np.maximum(model.linked.series(external), 0))
    outside = np.exp(model.independent.series(external)) if model.independent else 0 * noise
    numbers = np.repeat(ages.numbers[:, None], replicates, axis=1)
    spawning = ages.weight * ages.maturity
    log_recruits, ssb, catch, prey = series = np.empty((4, years, replicates))
    for year in range(years):
        ssb[year] = spawning @ numbers
        if year or not ages.numbers[0]:
            parents = (
                ssb[year - ages.first_age] if year >= ages.first_age else spawning @ ages.numbers
            )
            numbers[0] = median_recruits(model, parents) * noise[year] + outside[year]
            ssb[year] += spawning[0] * numbers[0]
        log_recruits[year] = np.log(numbers[0])
        prey[year] = (ages.weight * eats) @ numbers
        f = ages.fishing_mortality[:, None] + ages.fishing_mortality_sd[:, None] * fishing[year]
        f = effort[:, None] * np.maximum(f, 0)
        z = f + ages.natural_mortality[:, None]
        survivors = numbers * np.exp(-z)
        catch[year] = ages.weight @ (f / z * (numbers - survivors))
        numbers[0], numbers[1:] = 0, survivors[:-1]
        numbers[-1] += survivors[-1]
    return series


def median_recruits(model, ssb):
    if model.curve == Curve.CONSTANT:
        return model.a
    if model.curve == Curve.RICKER:
        return model.a * ssb * np.exp(-model.b * ssb)
    return model.a * ssb / (1 + (model.b * ssb) ** model.beta)


def measures(series, predator):
    log_recruits, ssb, catch, prey = series
    centred = log_recruits - log_recruits.mean(axis=0)
    category = sum(prey > threshold for threshold in predator.thresholds)
    return {
        "log_recruits": log_recruits.mean(axis=0),
        "log_recruits_sd": log_recruits.std(axis=0, ddof=1),
        "log_recruits_autocorrelation": (centred[1:] * centred[:-1]).sum(0) / (centred**2).sum(0),
        "ssb": ssb.mean(axis=0),
        "ssb_sd": ssb.std(axis=0, ddof=1),
        "catch": catch.mean(axis=0),
        "risk": (category < predator.at_risk).mean(axis=0),
    } | {f"category_{n}": (category == n).mean(axis=0) for n in range(len(predator.thresholds) + 1)}
