"""Simulates every scenario on the same luck, a block of replicates at a time."""

import math
from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.harvest.model import Ages, History, Predator, Recruitment
from shoal.science.summaries import RunningMean, middles

BLOCK = 256
"""Random numbers are drawn for this many replicates at once, so changing it changes results."""
_FISHING, _LOCAL, _EXTERNAL, _PARAMETERS = range(4)


@dataclass(frozen=True)
class Simulation:
    """A scenario is a recruitment model with a row of `effort`; the models vary slowest."""

    ages: Ages
    models: tuple[Recruitment, ...]
    effort: Floats
    """What multiplies F at each age (columns) in each pattern of fishing (rows)."""
    years: int
    seed: int
    predator: Predator | None = None
    history: History | None = None

    @property
    def scenarios(self) -> int:
        return len(self.models) * len(self.effort)

    @property
    def measures(self) -> list[str]:
        """What is kept of each replicate's years."""
        names = ["log_recruits", "log_recruits_sd", "log_recruits_autocorrelation"]
        names += ["ssb", "ssb_sd", "catch"]
        if self.history is not None:
            names += ["recruits_ks", "ssb_ks"]
        if self.predator is not None:
            names += ["risk", *(f"category_{n}" for n in range(len(self.predator.thresholds) + 1))]
        return names

    def __call__(self, start: int, stop: int) -> dict[str, Floats]:
        """What the summary needs of these replicates: a few rows of moments, and SSB's middles."""
        means, failed = RunningMean(start), np.zeros((1, self.scenarios))
        ssb = np.empty((self.scenarios, stop - start))
        for first in range(start, stop, BLOCK):
            values = self.block(first // BLOCK)[..., : stop - first]
            ssb[:, first - start : first - start + BLOCK] = values[:, self.measures.index("ssb")]
            with np.errstate(all="ignore"):
                if not np.isfinite(mean := values.mean(axis=-1)).all():
                    failed += (~np.isfinite(values)).any(axis=1).sum(axis=-1)
                values -= mean[..., None]
                means.add(values.shape[-1], mean, np.square(values, out=values).sum(axis=-1))
        count, mean, squares = map(np.array, zip(*means.parts, strict=True))
        middle = middles(ssb).T
        return {"count": count, "mean": mean, "squares": squares, "failed": failed, "ssb": middle}

    def block(self, number: int) -> Floats:
        """The measures by scenario, measure and replicate."""
        from shoal.science.harvest import kernels

        ages, count = self.ages, len(self.ages.numbers)
        fishing = self.normals(_FISHING, number, count) * ages.fishing_mortality_sd[:, None]
        fishing = np.maximum(fishing + ages.fishing_mortality[:, None], 0)
        local, external = (self.normals(each, number, 1)[:, 0] for each in (_LOCAL, _EXTERNAL))
        places = np.random.default_rng([self.seed, _PARAMETERS, number]).random(BLOCK)
        models = [model.at((places * model.draws).astype(np.int64)) for model in self.models]
        curves = np.array(
            [[np.full(BLOCK, each, float) for each in (m.a, m.b, m.beta)] for m in models]
        )
        lucks = np.array([_luck(model, local, external) for model in models])
        kinds = np.array([model.curve for model in models], np.int64)

        thresholds, at_risk, eaten = np.empty(0), 0, np.zeros(count)
        if (predator := self.predator) is not None:
            thresholds, at_risk = predator.thresholds, predator.at_risk
            eaten = ages.weight * predator.eats
        observed = (np.empty(0), np.empty(0))
        if self.history is not None:
            with np.errstate(divide="ignore"):  # A year of no recruits ranks below all others.
                observed = (np.log(self.history.recruits), self.history.ssb)
        stock = kernels.Stock(
            ages.numbers,
            ages.first_age,
            ages.natural_mortality,
            ages.weight,
            ages.weight * ages.maturity,
            eaten,
        )
        values = np.empty((len(models), len(self.effort), len(self.measures), BLOCK))
        kernels.simulate(
            stock,
            self.effort,
            kinds,
            kernels.Measuring(*observed, thresholds, at_risk),
            _in_groups(fishing),
            _in_groups(curves),
            _in_groups(lucks),
            _in_groups(values),
            _rows(2, count),
            _rows(len(models), count),
            _rows(len(models), 4, self.years),
        )
        return values.reshape(self.scenarios, -1, BLOCK)

    def normals(self, purpose: int, block: int, each_year: int) -> Floats:
        random = np.random.default_rng([self.seed, purpose, block])
        return random.standard_normal((self.years, each_year, BLOCK))


def _in_groups(values: Floats) -> Floats:
    """A view with the replicates in groups of lanes."""
    from shoal.science.lanes import WIDTH

    return values.reshape(*values.shape[:-1], -1, WIDTH)


def _rows(*shape: int) -> Floats:
    """Empty rows of lanes that start on a cache line, which no vector then straddles."""
    from shoal.science.lanes import WIDTH

    size = math.prod(shape) * WIDTH
    room = np.empty(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(*shape, WIDTH)


def _luck(model: Recruitment, local: Floats, external: Floats) -> tuple[Floats, Floats]:
    """The log of what multiplies the curve, and the recruits that come from elsewhere."""
    from shoal.science.harvest import kernels

    noise = model.local.series(local)
    if model.linked is not None:
        noise += np.maximum(model.linked.series(external), 0)
    if model.independent is None:
        return noise, np.zeros_like(noise)
    immigrants = model.independent.series(external)
    kernels.exponentiate(_in_groups(immigrants.ravel()))
    return noise, immigrants
