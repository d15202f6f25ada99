"""From a reviewed fit to the tables of a `biomass-fit`."""

import numpy as np
import pandas as pd

from shoal.runtime.results import Result, statistics
from shoal.science.biomass.diagnostics.data import describe
from shoal.science.biomass.fit import Fit
from shoal.science.biomass.model import STATES
from shoal.science.biomass.review import Review
from shoal.science.phrases import Phrase
from shoal.v1.common_pb2 import BiomassFitDetails


def result(review: Review, notes: list[Phrase]) -> Result:
    fit, model = review.fit, review.fit.assessment.model
    gaps = fit.assessment.data.gaps
    rows = [(year, gap.column, gap.treatment) for gap in gaps for year in gap.years]
    tables = {
        "parameters": _parameters(fit),
        "states": _states(fit),
        "statistics": statistics(**review.statistics),
        **{name: pd.DataFrame(table) for name, table in review.tables.items() if table},
        **(
            {"gaps": pd.DataFrame(sorted(rows), columns=["year", "column", "treatment"])}
            if rows
            else {}
        ),
        "draws": _draws(fit),
    }
    details = BiomassFitDetails(
        mean_one_errors=model.mean_one_errors, random_walks=model.random_walks
    )
    cells = [
        *(gap.treatment for gap in gaps),
        *(row.prior for row in review.tables.get("priors", ())),
    ]
    return Result(tables, review.checks, [*notes, *describe(gaps)], details, phrases=cells)


def _parameters(fit: Fit) -> pd.DataFrame:
    own = slice(fit.assessment.state_count, None)
    estimate, se, lower, upper, _ = fit.summary.at(own)
    table = pd.DataFrame({"parameter": fit.assessment.parameters})
    table = table.assign(estimate=estimate, se=se, lower=lower, upper=upper)
    if fit.ess is not None and fit.r_hat is not None:
        table = table.assign(ess=fit.ess[own], r_hat=fit.r_hat[own])
    return table


def _states(fit: Fit) -> pd.DataFrame:
    assessment, data = fit.assessment, fit.assessment.data
    table = pd.DataFrame({"year": assessment.series.years})
    for name in STATES:
        table[name] = fit[name].estimate
        table[f"{name}_lower"], table[f"{name}_upper"] = fit[name].lower, fit[name].upper
    for name in STATES:
        table[f"log_{name}_se"] = fit[name].log_se
    return table.assign(
        catch_t=data.catch.values,
        growth=data.growth.values,
        recruit_growth=data.recruit_growth.values,
    )


def _draws(fit: Fit) -> pd.DataFrame:
    assessment = fit.assessment
    chain, draw = np.indices(fit.log_draws.shape[:2]).reshape(2, -1) + 1
    parameters = {name: fit.draws(name) for name in assessment.parameters}
    columns = {"chain": chain, "draw": draw, **parameters}
    if derive := assessment.model.process_sds:
        columns |= derive(parameters)
    for name in STATES:
        labels = (f"{name}[{year}]" for year in assessment.series.years)
        columns |= dict(zip(labels, fit.draws(name).T, strict=True))
    return pd.DataFrame(columns)
