"""`compare-fits`."""

import math

import pandas as pd

from shoal.runtime import rules
from shoal.runtime.artefacts import Stored, checks_of
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import joined, say
from shoal.v1.biomass_pb2 import CompareFitsRequest, StateSpaceRequest


def check(request: CompareFitsRequest) -> None:
    if len(request.fits) < 2:
        raise BadInput(Problem("has one fit. Name at least two.", "fits"))
    if request.names and len(request.names) != len(request.fits):
        message = f"has {len(request.names)} names for {len(request.fits)} fits. Give one each."
        raise BadInput(Problem(message, "names"))
    rules.check_distinct(request.names, "names")


def run(request: CompareFitsRequest, context: Context) -> Result:
    stored = [context.load(name) for name in request.fits]
    names = request.names or [f"{n}: {fit.manifest.method}" for n, fit in enumerate(stored, 1)]
    fits = dict(zip(names, stored, strict=True))
    states, parameters = (_stacked(fits, table) for table in ("states", "parameters"))
    shared = set.intersection(*(set(group["year"]) for _, group in states.groupby("fit")))
    if not shared:
        raise BadInput(Problem("have no year in common. Compare fits of one stock.", "fits"))

    last = states[states["year"] == max(shared)].reset_index(drop=True)
    comparison = last[["fit", "year", "biomass", "biomass_lower", "biomass_upper"]].assign(
        difference_pct=100 * (last["biomass"] / last["biomass"][0] - 1),
        q=parameters.loc[parameters["parameter"] == "q", "estimate"].to_numpy(),
        mohns_rho=[fit.statistics()["mohns_rho_biomass"] for fit in stored],
        mase=[fit.statistics()["mase"] for fit in stored],
        delta_aic=_aic_differences(stored),
        warnings=[_count(fit, "warn") for fit in stored],
        failures=[_count(fit, "fail") for fit in stored],
    )
    note = say(
        "AIC is compared only among maximum-likelihood fits of the same observations, without "
        "priors or a penalty; the catch equation adds observations."
    )
    tables = {"comparison": comparison, "states": states, "parameters": parameters}
    return Result(tables, [_check_agreement(comparison)], [note])


def _stacked(fits: dict[str, Stored], table: str) -> pd.DataFrame:
    frames = {name: fit.table(table) for name, fit in fits.items()}
    return pd.concat(frames, names=["fit"]).reset_index("fit").reset_index(drop=True)


def _count(fit: Stored, status: str) -> int:
    return sum(check.status == status for check in checks_of(fit.manifest))


def _aic_differences(fits: list[Stored]) -> list[float]:
    """From the lowest AIC, in the largest group of fits whose likelihoods can be compared."""
    groups: dict[object, dict[int, float]] = {}
    for place, fit in enumerate(fits):
        if (found := fit.statistics()).get("penalty") == 0:
            request = fit.request(StateSpaceRequest)
            observations = request.series, request.catch_equation, str(request.detection_limits)
            groups.setdefault(observations, {})[place] = found["aic"]
    aics = max(groups.values(), key=len, default={})
    if len(aics) < 2:
        return [math.nan] * len(fits)
    return [aics.get(place, math.nan) - min(aics.values()) for place in range(len(fits))]


def _check_agreement(table: pd.DataFrame) -> Check:
    ratio = table["biomass"].max() / table["biomass"].min()
    found = say(
        "The highest estimate of biomass in {year} is {ratio:.2f} times the lowest.",
        year=table["year"][0],
        ratio=ratio,
    )
    if table["biomass"].between(table["biomass_lower"].max(), table["biomass_upper"].min()).all():
        found = joined([found, say("Each is within the others' intervals.")])
        return Check("fits_agree", "pass", ratio, found)
    advice = say(
        "One lies outside another's 95% interval, so the choice of model matters more than the "
        "intervals suggest. Give advice from each."
    )
    return Check("fits_agree", "warn", ratio, joined([found, advice]))
