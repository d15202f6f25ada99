"""From a harvest-simulation request and its data to what the science simulates."""

import numpy as np

from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.errors import BadInput, Problem
from shoal.science.harvest import model
from shoal.science.harvest.model import Curve, Noise
from shoal.science.harvest.simulation import Simulation
from shoal.v1.harvest_pb2 import HarvestSimulationRequest, Predator, RecruitmentModel


def simulation(request: HarvestSimulationRequest, context: Context) -> Simulation:
    data_set = context.load(request.ages)
    ages = _ages(data_set)
    known = np.arange(len(ages.numbers)) + ages.first_age
    named = {
        f"fisheries[{n}].closed_ages": f.closed_ages for n, f in enumerate(request.fisheries, 1)
    }
    for option, listed in (named | {"predator.prey_ages": request.predator.prey_ages}).items():
        if unknown := sorted(set(listed) - set(known.tolist())):
            message = f"{data_set.where()} has no age {unknown[0]}. Use {known[0]} to {known[-1]}."
            raise BadInput(Problem(message, option))
    models = tuple(map(_recruitment, request.recruitment_models))
    spawners = ages.numbers @ (ages.weight * ages.maturity)
    if spawners == 0 and any(each.curve != Curve.CONSTANT for each in models):
        message = "no mature animals, so a curve gives no recruits. Give numbers at mature ages."
        raise BadInput(Problem(message, data_set.where("numbers")))
    effort = [
        multiplier * ~np.isin(known, list(fishery.closed_ages))
        for fishery in request.fisheries
        for multiplier in request.f_multipliers
    ]
    predator = None
    if request.HasField("predator"):
        eats = np.isin(known, list(request.predator.prey_ages))
        thresholds = np.array(request.predator.thresholds)
        predator = model.Predator(eats, thresholds, len(risk_categories(request.predator)))
    history = _history(context.load(request.history)) if request.history else None
    return Simulation(
        ages, models, np.array(effort), request.years, request.seed, predator, history
    )


def risk_categories(predator: Predator) -> list[str]:
    names = list(predator.categories)
    worst = predator.risk_category
    return names[: names.index(worst) + 1 if worst else len(names) // 2]


def _ages(data_set: Stored) -> model.Ages:
    table = data_set.table("data")
    ages = table["age"].to_numpy(int)
    if len(ages) < 2 or (np.diff(ages) != 1).any():
        message = "needs two ages or more, a year apart, with none left out. Add the missing rows."
        raise BadInput(Problem(message, data_set.where("age")))
    if "fishing_mortality_sd" not in table:
        table["fishing_mortality_sd"] = 0.0
    columns = {}
    for name in (
        "numbers",
        "weight",
        "maturity",
        "natural_mortality",
        "fishing_mortality",
        "fishing_mortality_sd",
    ):
        if name not in table:
            raise BadInput(Problem("this column is needed. Add it.", data_set.where(name)))
        if (empty := table["row"][table[name].isna()]).size:
            message = "is empty. Give a value for every age."
            raise BadInput(Problem(message, data_set.where(name, empty.iloc[0])))
        columns[name] = np.array(table[name], dtype=float)
    if ages[0] == 0 and columns["maturity"][0] > 0:
        message = "age 0 is spawned in the same year, so it cannot also spawn. Set this to 0."
        raise BadInput(Problem(message, data_set.where("maturity", table["row"].iloc[0])))
    return model.Ages(int(ages[0]), **columns)


def _recruitment(given: RecruitmentModel) -> model.Recruitment:
    shepherd, linked, independent = given.shepherd, given.linked, given.independent
    match given.WhichOneof("curve"):
        case "constant":
            curve = (Curve.CONSTANT, given.constant.median, 0.0, 1.0)
        case "ricker":
            curve = (Curve.RICKER, given.ricker.a, given.ricker.b, 1.0)
        case "beverton_holt":
            curve = (Curve.SHEPHERD, given.beverton_holt.a, given.beverton_holt.b, 1.0)
        case _:
            curve = (Curve.SHEPHERD, shepherd.a, 1 / shepherd.k, shepherd.beta)
    external = {
        "linked": Noise(linked.mean, linked.sd, linked.autocorrelation),
        "independent": Noise(independent.log_mean, independent.sd, independent.autocorrelation),
    }
    return model.Recruitment(
        *curve,
        local=Noise(0, given.sd, given.autocorrelation, tuple(given.moving_average)),
        **{name: noise for name, noise in external.items() if name == given.WhichOneof("external")},
    )


def _history(data_set: Stored) -> model.History:
    table = data_set.table("data")
    recruits, ssb = (
        np.array(table[name].dropna() if name in table else [], dtype=float)
        for name in ("recruits", "stock")
    )
    if min(len(recruits), len(ssb)) < 2:
        message = "a comparison needs two years or more of both stock and recruits. Add them."
        raise BadInput(Problem(message, data_set.where()))
    return model.History(recruits, ssb)
