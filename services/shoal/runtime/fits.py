"""A stored biomass fit as the start of a future, for advice and for campaigns alike."""

from collections.abc import Sequence

import numpy as np

from shoal.runtime.artefacts import Stored
from shoal.science.advice.future import Stock
from shoal.science.arrays import Floats
from shoal.science.errors import BadInput, Problem
from shoal.v1.common_pb2 import BiomassFitDetails


def years(fit: Stored) -> list[int]:
    return [int(year) for year in fit.table("states")["year"]]


def recruitment_columns(fit: Stored, chosen: Sequence[int]) -> tuple[int, ...] | None:
    """Where the chosen years are among the fit's; None if none is chosen."""
    known = years(fit)
    if unknown := sorted(set(chosen) - set(known)):
        message = f"{unknown[0]} is not in the fit. Choose among {known[0]} to {known[-1]}."
        raise BadInput(Problem(message, "recruitment_years"))
    return tuple(map(known.index, chosen)) or None


def stock(fit: Stored) -> Stock:
    details = fit.details(BiomassFitDetails)
    draws, states = fit.table("draws"), fit.table("states")

    def drawn(columns: str | list[str]) -> Floats:
        values = draws[columns].to_numpy(float)
        if not values.size or not np.isfinite(values).all():
            message = "this fit has no usable estimates to project from. See its checks."
            raise BadInput(Problem(message, "fit"))
        return values

    growth, recruit_growth = states[["growth", "recruit_growth"]].to_numpy(float)[-1]
    if not np.isfinite([growth, recruit_growth]).all():
        message = "growth in the fit's last year is unknown. Give it in the series, and fit again."
        raise BadInput(Problem(message, "fit"))
    known = years(fit)
    return Stock(
        biomass=drawn(f"biomass[{known[-1]}]"),
        recruits=drawn([f"recruits[{year}]" for year in known]),
        mortality=drawn([f"mortality[{year}]" for year in known]),
        growth=float(growth),
        recruit_growth=float(recruit_growth),
        biomass_sd=drawn("biomass_process_sd"),
        mean_one_errors=details.mean_one_errors,
        recruit_sd=drawn("recruit_process_sd") if details.random_walks else None,
        mortality_sd=drawn("mortality_process_sd") if details.random_walks else None,
    )
