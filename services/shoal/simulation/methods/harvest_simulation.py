"""`harvest-simulation`."""

import math

import pandas as pd

from shoal.assessments import age_tables
from shoal.runtime.context import Context
from shoal.runtime.operations.costs import Cost
from shoal.runtime.results import Result, statistics
from shoal.runtime.rules import check_distinct
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.harvest.simulation import BLOCK, Simulation
from shoal.science.harvest.summary import Summary, ks_critical_value, summarise
from shoal.science.phrases import Phrase, joined, say
from shoal.science.verdicts import any_of
from shoal.simulation.campaign import Campaign
from shoal.simulation.plans import harvest_plan, recruitment_plan
from shoal.simulation.running import engine
from shoal.simulation.running.shards import USUAL_SECONDS
from shoal.v1.harvest_pb2 import HarvestSimulationRequest, Predator

_KEYS = ["recruitment_model", "fishery", "f_multiplier"]
_HEADLINE = ["recruitment", "ssb", "catch"]
_MOST_SCENARIOS = 10_000


def check(request: HarvestSimulationRequest) -> None:
    check_distinct([each.name for each in request.recruitment_models], "recruitment_models")
    check_distinct([each.name for each in request.fisheries], "fisheries")
    check_distinct(request.f_multipliers, "f_multipliers")
    for number, model in enumerate(request.recruitment_models, start=1):
        recruitment_plan.check(model, f"recruitment_models[{number}]")
    if request.HasField("predator"):
        _check_predator(request.predator)
    scenarios = (
        len(request.recruitment_models) * len(request.fisheries) * len(request.f_multipliers)
    )
    if scenarios > _MOST_SCENARIOS:
        message = f"there are {scenarios:,} scenarios, and the limit is {_MOST_SCENARIOS:,}."
        raise BadInput(Problem(f"{message} Divide them among several steps.", "f_multipliers"))


def cost(request: HarvestSimulationRequest, context: Context) -> Cost:
    simulation = harvest_plan.simulation(request, context)
    # A block's measures, its luck for each model, and its fishing at each age.
    rows = simulation.scenarios * len(simulation.measures)
    rows += simulation.years * (5 * len(simulation.models) + 3 * len(simulation.ages.numbers))
    return _campaign(simulation, request.replicates).cost(1.5 * 8 * BLOCK * rows)


def run(request: HarvestSimulationRequest, context: Context) -> Result:
    simulation = harvest_plan.calibrated(
        harvest_plan.simulation(request, context), request, context
    )
    predator = harvest_plan.stated_predator(request.predator, context)
    summary = summarise(
        simulation, engine.stream(_campaign(simulation, request.replicates), context)
    )
    names = [
        [each.name for each in group] for group in (request.recruitment_models, request.fisheries)
    ]
    keys = pd.MultiIndex.from_product([*names, list(request.f_multipliers)], names=_KEYS)
    harvest = _harvest(summary, keys)
    tables, checks = {"harvest": harvest}, [_check_failures(harvest), _check_precision(harvest)]
    tables["recruitment_models"] = recruitment_plan.described(names[0], simulation.models)
    for given in request.recruitment_models:
        checks += recruitment_plan.review(given, simulation.ages.spawning_biomass, context)
    figures = {"replicates": float(request.replicates), "years": float(request.years)}
    if simulation.history is not None:
        for name in ("recruits", "ssb"):
            observed = len(getattr(simulation.history, name))
            figures[f"{name}_ks_critical"] = ks_critical_value(request.years, observed)
    if request.HasField("predator"):
        tables["predator"] = _categories(summary, keys, list(predator.categories))
        tables["highest_catch"] = _highest_catch(harvest, 100 * request.predator.risk_limit)
    notes = _notes(request, predator, simulation)
    if age_tables.is_fit(ages := context.load(request.ages), "ages"):
        notes.append(age_tables.age_structure_in_words(ages))
    return Result(tables | {"statistics": statistics(**figures)}, checks, notes)


def _check_predator(predator: Predator) -> None:
    if (
        (predator.thresholds or predator.categories)
        if predator.response
        else not predator.thresholds
    ):
        message = "give either response, or thresholds with categories."
        raise BadInput(Problem(message, "predator"))
    if not predator.response:
        harvest_plan.check_categories(predator)


def _campaign(simulation: Simulation, replicates: int) -> Campaign:
    steps = simulation.years * len(simulation.ages.numbers)
    seconds_each = steps * (1e-8 + 0.8e-9 * simulation.scenarios)
    # A shard of n replicates keeps 10 sqrt(n) values of SSB, and a few rows of moments.
    shard = max(USUAL_SECONDS / seconds_each, BLOCK)
    values = 10 * math.sqrt(shard) + 6 * len(simulation.measures)
    return Campaign(
        simulation,
        replicates,
        seconds_each=seconds_each,
        bytes_each=8 * simulation.scenarios * values / shard,
        block=BLOCK,
    )


def _harvest(summary: Summary, keys: pd.MultiIndex) -> pd.DataFrame:
    columns = {name: summary.value[name] for name in _HEADLINE}
    errors = {f"{name}_se": summary.se[name] for name in _HEADLINE}
    if "risk" in summary.value:
        columns["risk_pct"] = 100 * summary.value["risk"]
        errors["risk_se_pct"] = 100 * summary.se["risk"]
    for name, value in summary.value.items():
        if name not in (*_HEADLINE, "risk") and not name.startswith("category_"):
            columns[name], errors[f"{name}_se"] = value, summary.se[name]
    failed = {"failed_replicates": summary.failed.astype(int)}
    return pd.DataFrame(columns | errors | failed, keys).reset_index()


def _categories(summary: Summary, keys: pd.MultiIndex, names: list[str]) -> pd.DataFrame:
    rows = [
        (*key, name, *(100 * each[f"category_{n}"][row] for each in (summary.value, summary.se)))
        for row, key in enumerate(keys)
        for n, name in enumerate(names)
    ]
    return pd.DataFrame(rows, columns=[*_KEYS, "category", "pct", "pct_se"])


def _highest_catch(harvest: pd.DataFrame, limit_pct: float) -> pd.DataFrame:
    """For each fishery, the level within the limit under all models whose worst catch is best."""
    rows = []
    for fishery, scenarios in harvest.groupby("fishery", sort=False):
        best = {"fishery": fishery, "within_limit": False}
        for multiplier, models in scenarios.groupby("f_multiplier"):
            if models["failed_replicates"].any() or (models["risk_pct"] > limit_pct).any():
                continue
            poorest = models.sort_values("catch").iloc[0]
            riskiest = models.sort_values("risk_pct").iloc[-1]
            if poorest["catch"] > best.get("catch", -math.inf):
                best |= {"within_limit": True, "f_multiplier": multiplier}
                best |= {name: poorest[name] for name in ("catch", "catch_se")}
                best |= {name: riskiest[name] for name in ("risk_pct", "risk_se_pct")}
                best["riskiest_model"] = riskiest["recruitment_model"]
        rows.append(best)
    columns = ["fishery", "within_limit", "f_multiplier", "catch", "catch_se"]
    return pd.DataFrame(rows, columns=[*columns, "risk_pct", "risk_se_pct", "riskiest_model"])


def _check_failures(harvest: pd.DataFrame) -> Check:
    failed = int(harvest["failed_replicates"].sum())
    if not failed:
        return Check("failed_replicates", "pass", 0, say("Every replicate gave finite numbers."))
    models = harvest.loc[harvest["failed_replicates"] > 0, "recruitment_model"].unique()
    advice = say(
        "The stock grew without limit under {models}. Give the curve density dependence.",
        models=joined(models, ", "),
    )
    return Check("failed_replicates", "fail", failed, advice)


def _check_precision(harvest: pd.DataFrame) -> Check:
    relative = pd.concat([harvest[f"{name}_se"] / harvest[name] for name in ("ssb", "catch")])
    worst = float(relative.fillna(0).max())
    found = say(
        "The largest Monte Carlo error of SSB or catch is {worst:.1%} of its value.", worst=worst
    )
    if worst <= 0.05:
        return Check("monte_carlo_error", "pass", worst, found)
    return Check("monte_carlo_error", "warn", worst, joined([found, say("Use more replicates.")]))


def _notes(
    request: HarvestSimulationRequest, predator: Predator, simulation: Simulation
) -> list[Phrase]:
    ages = simulation.ages
    notes = [
        say("Biomass and catch are in the age table's units of numbers times its units of weight.")
    ]
    if ages.numbers[0] > 0:
        notes.append(
            say(
                "The table's numbers at age {first_age} are the first year's recruits.",
                first_age=ages.first_age,
            )
        )
    if ages.first_age > 0:
        notes.append(
            say(
                "Recruits come from the spawning stock of {first_age} year(s) before. Before the "
                "first year that stock is taken to be the table's.",
                first_age=ages.first_age,
            )
        )
    if not ages.fishing_mortality_sd.any():
        notes.append(say("Fishing mortality has no SD, so it is the same every year."))
    for given, model in zip(request.recruitment_models, simulation.models, strict=True):
        if given.HasField("target_autocorrelation"):
            notes.append(
                say(
                    "{name} takes an autocorrelation of {autocorrelation:.3f} to give {target:g} "
                    "in log recruitment.",
                    name=given.name,
                    autocorrelation=model.local.autocorrelation,
                    target=given.target_autocorrelation,
                )
            )
    if request.HasField("predator"):
        categories = any_of(harvest_plan.risk_categories(predator))
        notes.append(
            say(
                "Risk is the share of years that are {categories} for the predator. Its limit, "
                "{risk_limit:.0%}, is set by predator.risk_limit.",
                categories=categories,
                risk_limit=request.predator.risk_limit,
            )
        )
    return notes
