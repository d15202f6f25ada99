"""Sampling the posterior of any biomass model until the draws can be trusted."""

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.chains import Chains
from shoal.science.biomass.fit import Fit, Summary
from shoal.science.biomass.kernels.nuts import MAX_DOUBLINGS
from shoal.science.biomass.mixing import Mixing, measure_mixing
from shoal.science.biomass.model import Assessment
from shoal.science.biomass.sampling import Sampling
from shoal.science.checks import Check, Status
from shoal.science.phrases import joined, say
from shoal.science.progress import Progress, no_progress
from shoal.science.verdicts import verdict

HIGHEST_R_HAT = 1.01
_FIRST_DRAWS = 1000
_BLOCK = 100
_PEEL_DRAWS = 250
_RARE = 0.001
_CAUTIOUS_TARGETS = 0.93, 0.99


class Sampler:
    """NUTS on one assessment. The same seed gives the same draws."""

    def __init__(
        self,
        assessment: Assessment,
        sampling: Sampling | None = None,
        seed: int = 1,
        progress: Progress = no_progress,
    ) -> None:
        self._assessment, self._sampling = assessment, sampling or Sampling()
        self._seed, self._progress = seed, progress
        self._stage, self._done, self._total = "", 0, 0
        random = np.random.default_rng(seed)
        self._chains = Chains(assessment, self._sampling.chains, random, self._tick)

    def fit(self) -> Fit:
        """Sample until every state and parameter has mixed, or up to the cap."""
        # The first call on a machine compiles the sampler.
        self._begin("warming up", 0)
        self._chains.warm_up()
        asked = self._sampling.target_acceptance
        targets = [asked, *(target for target in _CAUTIOUS_TARGETS if target > asked)]
        # After too many divergences, start again with shorter steps, while there are any to try.
        for target in targets:
            tolerance = 1.0 if target == targets[-1] else 0.0 if target == asked else _RARE
            if run := self._sample(target, tolerance):
                x, divergent, steps, mixing = run
                break

        summary = Summary.of_draws(x)
        statistics = {
            "chains": len(x),
            "draws": divergent.size,
            "divergences": divergent.sum(),
            "longest_trajectories": (steps >= 2**MAX_DOUBLINGS - 1).sum(),
            "min_bulk_ess": np.nanmin(mixing.bulk),
            "min_tail_ess": np.nanmin(mixing.tail),
            "max_r_hat": np.nanmax(mixing.r_hat),
        }
        checks = [
            *self._check_mixing(mixing, x.shape[1]),
            _check_divergences(divergent),
            self._check_starts(x),
        ]
        return Fit(self._assessment, summary, x, statistics, checks, mixing.ess, mixing.r_hat)

    def refit(self, peel: Assessment) -> tuple[Summary, bool]:
        """A short run on fewer years, enough for medians; and whether its biomass has mixed."""
        random = np.random.default_rng([self._seed, len(peel.series.years)])
        chains = self._chains.for_peel(peel, random)
        self._begin(f"refitting up to {peel.series.years[-1]}", 0)
        chains.run(30, 0.8)
        x = chains.run(_PEEL_DRAWS).x
        while (r_hat := measure_mixing(x[..., [peel.last_biomass]]).r_hat[0]) > 1.03:
            if x.shape[1] > 8 * _PEEL_DRAWS:
                break
            x = np.concatenate([x, chains.run(x.shape[1]).x], axis=1)
        return Summary.of_draws(x), bool(r_hat <= 1.03)

    def _sample(
        self, target: float, tolerance: float
    ) -> tuple[Floats, Floats, Floats, Mixing] | None:
        """Draw until mixed or capped. Give up if more than the share `tolerance` diverge."""
        sampling, chains = self._sampling, self._chains
        self._begin("tuning the step", 0)
        chains.run(50, target)
        have, wanted, blocks, divergences = 0, min(_FIRST_DRAWS, sampling.max_draws), [], 0
        self._begin("sampling", wanted)
        while True:
            while have < wanted:
                block = chains.run(min(_BLOCK, wanted - have))
                blocks.append((block.x, block.divergent, block.steps))
                have, divergences = have + block.x.shape[1], divergences + block.divergent.sum()
                if divergences > tolerance * self._total:
                    return None
            x, divergent, steps = (np.concatenate(p, axis=1) for p in zip(*blocks, strict=True))
            mixing = self._mixing(x)
            shortfall = sampling.effective_size / max(np.nanmin(mixing.ess), 1.0)
            mixed = shortfall <= 1 and np.nanmax(mixing.r_hat) <= HIGHEST_R_HAT
            hopeless = have * shortfall > 4 * sampling.max_draws
            if mixed or hopeless or have >= sampling.max_draws:
                return x, divergent, steps, mixing
            wanted = min(int(have * np.clip(1.2 * shortfall, 1.5, 4)), sampling.max_draws)
            self._total = wanted * sampling.chains

    def _begin(self, stage: str, draws: int) -> None:
        self._stage, self._done, self._total = stage, 0, draws * self._sampling.chains
        self._tick(0)

    def _tick(self, draws: int) -> None:
        self._done += draws
        self._progress(self._stage, self._done, self._total)

    def _mixing(self, x: Floats) -> Mixing:
        found = measure_mixing(x)
        # A free quantity that never moved is stuck, not constant.
        priors, label = self._assessment.priors, self._assessment.label
        for unknown in np.flatnonzero(np.isnan(found.r_hat)).tolist():
            if not (label(unknown) in priors and priors[label(unknown)].fixed):
                found.bulk[unknown], found.tail[unknown], found.r_hat[unknown] = 0.0, 0.0, np.inf
        return found

    def _check_mixing(self, mixing: Mixing, draws: int) -> list[Check]:
        remedy = say(
            "Sampling stopped at {draws:,} draws a chain, as the cap allows too few. Raise "
            "sampling.max_draws, try another seed in case a chain stuck, or give the least well "
            "known parameter a firmer prior.",
            draws=draws,
        )
        worst = int(np.nanargmax(mixing.r_hat))
        r_hat, name = float(mixing.r_hat[worst]), self._assessment.label(worst)
        found = say("The chains agree on every state and parameter.")
        if disagree := r_hat > HIGHEST_R_HAT:
            found = say(
                "The chains disagree about {name}, so the estimates are unreliable.", name=name
            )
        agreement = verdict("r_hat", not disagree, r_hat, found, remedy, "fail")

        worst = int(np.nanargmin(mixing.ess))
        ess, name = float(mixing.ess[worst]), self._assessment.label(worst)
        found = say(
            "The draws of the worst-mixing quantity, {name}, are worth {ess:,.0f} independent "
            "ones.",
            name=name,
            ess=ess,
        )
        if too_few := ess < (wanted := self._sampling.effective_size):
            found = say(
                "The draws of the worst-mixing quantity, {name}, are worth {ess:,.0f} independent "
                "ones, not {wanted:,}.",
                name=name,
                ess=ess,
                wanted=wanted,
            )
        return [agreement, verdict("effective_size", not too_few, ess, found, remedy, "fail")]

    def _check_starts(self, x: Floats) -> Check:
        """Each chain began from its own jittered start, so they are the jitter analysis."""
        last = x[..., self._assessment.last_biomass]
        medians = np.median(last, axis=1)
        spread = float(np.expm1(np.ptp(medians)))
        found = say(
            "From {count} jittered starts, the chains' medians of last-year biomass differ by at "
            "most {spread:.1%}.",
            count=len(x),
            spread=spread,
        )
        if np.ptp(medians) <= 0.5 * last.std():
            return Check("jitter", "pass", spread, found)
        advice = say(
            "They may have settled on different explanations. Sample longer, or firm up priors."
        )
        return Check("jitter", "warn", spread, joined([found, advice]))


def _check_divergences(divergent: Floats) -> Check:
    count, share = int(divergent.sum()), float(divergent.mean())
    if not count:
        return Check("divergences", "pass", 0, say("No trajectory diverged."))
    status: Status = "fail" if share > 0.01 else "warn"
    advice = say(
        "{count:,} of {size:,} trajectories diverged, so the sampler may have missed part of the "
        "posterior. Look for a catch near or above the biomass and for an SD near zero, and give "
        "that SD or q a firmer prior; or set sampling.target_acceptance = 0.999.",
        count=count,
        size=divergent.size,
    )
    return Check("divergences", status, count, advice)
