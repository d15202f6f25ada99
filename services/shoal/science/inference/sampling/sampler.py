"""Sampling a posterior until the draws can be trusted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.inference.fit import Fit, Summary
from shoal.science.inference.sampling.chains import Chains
from shoal.science.inference.sampling.mixing import Mixing, measure_mixing
from shoal.science.inference.sampling.nuts import MAX_DOUBLINGS
from shoal.science.inference.sampling.settings import Sampling
from shoal.science.inference.statement import Statement
from shoal.science.progress import Progress, no_progress

HIGHEST_R_HAT = 1.01
_FIRST_DRAWS = 1000
_SHORT_DRAWS = 250
_RARE = 0.001
_BRISK_SHARE = 0.1
"""With fewer effective draws than this in each, some direction needs NUTS's longer trajectories."""
_CAUTIOUS_TARGETS = 0.93, 0.99


class _Run(NamedTuple):
    x: Floats
    divergent: Floats
    steps: Floats
    mixing: Mixing


class Sampler:
    """NUTS on one statement. The same seed gives the same draws."""

    def __init__(
        self,
        statement: Statement,
        sampling: Sampling | None = None,
        seed: int = 1,
        progress: Progress = no_progress,
    ) -> None:
        self._statement, self.sampling = statement, sampling or Sampling()
        self._seed, self._progress = seed, progress
        self._stage, self._done, self._total = "warming up", 0, 0
        self._tick(0)  # The first call on a machine compiles the sampler.
        random = np.random.default_rng(seed)
        self._chains = Chains(statement, self.sampling.chains, random, self._tick)

    def fit(self) -> Fit:
        """Sample until every state and parameter has mixed, or up to the cap."""
        self._chains.warm_up()
        asked = self.sampling.target_acceptance
        targets = [asked, *(target for target in _CAUTIOUS_TARGETS if target > asked)]
        # After too many divergences, start again with shorter steps, while there are any to try.
        for target in targets:
            tolerance = 1.0 if target == targets[-1] else 0.0 if target == asked else _RARE
            if run := self._sample(target, tolerance):
                x, divergent, steps, mixing = run
                break
        statistics = {
            "chains": len(x),
            "draws": divergent.size,
            "divergences": divergent.sum(),
            "longest_trajectories": (steps >= 2**MAX_DOUBLINGS - 1).sum(),
            "min_bulk_ess": np.nanmin(mixing.bulk),
            "min_tail_ess": np.nanmin(mixing.tail),
            "max_r_hat": np.nanmax(mixing.r_hat),
        }
        return Fit(
            self._statement,
            self._summary(self._statement, x),
            x,
            statistics,
            mixing.ess,
            mixing.r_hat,
        )

    def refit(self, shorter: Statement, watched: Callable[[Floats], Floats]) -> Fit | None:
        """A short run on fewer years, enough for medians; None unless what is `watched` mixed."""
        random = np.random.default_rng([self._seed, shorter.state_count])
        chains = Chains(shorter, self.sampling.chains, random, self._tick, like=self._chains)
        self._begin("refitting without the last years", 0)
        chains.run(30, 0.8, brisk=True)
        x = chains.run(_SHORT_DRAWS, brisk=True).x
        while not measure_mixing(watched(x)[..., None]).r_hat[0] <= 1.03:
            if x.shape[1] > 8 * _SHORT_DRAWS:
                return None
            x = np.concatenate([x, chains.run(x.shape[1]).x], axis=1)
        return Fit(shorter, self._summary(shorter, x), x, {})

    @staticmethod
    def _summary(statement: Statement, x: Floats) -> Summary:
        return Summary.of_draws(x.reshape(-1, x.shape[-1]), statement.positive)

    def _sample(self, target: float, tolerance: float) -> _Run | None:
        """Draw until mixed or capped. Give up if more than the share `tolerance` diverge."""
        sampling, chains = self.sampling, self._chains
        self._begin("tuning the step", 0)
        chains.run(50, target, brisk=True)
        have, wanted, blocks, divergences = 0, min(_FIRST_DRAWS, sampling.max_draws), [], 0
        brisk = True
        self._begin("sampling", wanted)
        while True:
            while have < wanted:
                block = chains.run(min(_SHORT_DRAWS, wanted - have), brisk=brisk)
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
                return _Run(x, divergent, steps, mixing)
            brisk = brisk and float(np.nanmin(mixing.ess)) > _BRISK_SHARE * divergent.size
            wanted = min(int(have * np.clip(1.2 * shortfall, 1.5, 4)), sampling.max_draws)
            self._total = wanted * sampling.chains

    def _begin(self, stage: str, draws: int) -> None:
        self._stage, self._done, self._total = stage, 0, draws * self.sampling.chains
        self._tick(0)

    def _tick(self, draws: int) -> None:
        self._done += draws
        self._progress(self._stage, self._done, self._total)

    def _mixing(self, x: Floats) -> Mixing:
        found, statement = measure_mixing(x), self._statement
        # A free quantity that never moved is stuck, not constant.
        fixed = [False] * statement.state_count + [
            p.prior.fixed for p in statement.parameters.values()
        ]
        stuck = np.isnan(found.r_hat) & ~np.array(fixed)
        found.bulk[stuck], found.tail[stuck], found.r_hat[stuck] = 0.0, 0.0, np.inf
        return found
