"""Refitting a biomass model to series that were simulated from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from shoal.science.biomass.diagnostics import jitter
from shoal.science.biomass.fit import Summary
from shoal.science.biomass.likelihood import Likelihood
from shoal.science.biomass.model import STATES, Assessment, Model
from shoal.science.biomass.posterior import Sampler
from shoal.science.biomass.priors import Prior
from shoal.science.biomass.sampling import Sampling
from shoal.science.biomass.simulate import Stock
from shoal.science.errors import BadInput

_SERIES, _REFIT = range(2)


@dataclass(frozen=True)
class SelfTest:
    """A stock, and how to refit it: by NUTS if there is `sampling`, else by maximum likelihood."""

    stock: Stock
    model: Model
    priors: Mapping[str, Prior]
    sampling: Sampling | None = None
    avoid_boundary: bool = False
    jitters: int = 10
    seed: int = 1

    @property
    def quantities(self) -> list[str]:
        """The last year's states, then the parameters that are estimated."""
        fixed = {name for name, prior in self.priors.items() if prior.fixed}
        return [*STATES, *(name for name in self.model.parameters if name not in fixed)]

    def __call__(self, start: int, stop: int) -> dict[str, Any]:
        """A row for each replicate; its estimates and limits are NaN unless it is `usable`."""
        quantities = self.quantities
        truth, estimate, lower, upper = np.full((4, stop - start, len(quantities)), np.nan)
        usable, on_boundary = np.zeros((2, stop - start), dtype=bool)
        for row, replicate in enumerate(range(start, stop)):
            made = self.stock.simulate(np.random.default_rng([self.seed, _SERIES, replicate]))
            true = {**made.parameters, **{name: made.states[name][-1] for name in STATES}}
            truth[row] = [true[name] for name in quantities]
            try:
                assessment = Assessment(self.model, made.series, self.priors)
            except BadInput:  # Such as a stock that died out, and left too few positive surveys.
                continue
            random = np.random.default_rng([self.seed, _REFIT, replicate])
            summary, on_boundary[row] = self._refit(assessment, random)
            if summary is not None:
                unknowns = np.arange(len(summary.estimate))
                found = summary.at([np.max(unknowns[assessment.where(q)]) for q in quantities])
                estimate[row], lower[row], upper[row] = found.estimate, found.lower, found.upper
                usable[row] = True
        return {
            "truth": truth,
            "estimate": estimate,
            "lower": lower,
            "upper": upper,
            "usable": usable,
            "on_boundary": on_boundary,
        }

    def _refit(
        self, assessment: Assessment, random: np.random.Generator
    ) -> tuple[Summary | None, bool]:
        """The estimates, unless a check failed; and whether any is on a bound."""
        if self.sampling is None:
            likelihood = Likelihood(assessment, self.avoid_boundary)
            best = jitter.preferred(jitter.search_widely(likelihood, self.jitters, random))
            return best.summary if best.usable else None, bool(best.boundary.any())
        fit = Sampler(assessment, self.sampling, int(random.integers(2**32))).fit()
        failed = any(check.status == "fail" for check in fit.checks)
        return None if failed else fit.summary, False
