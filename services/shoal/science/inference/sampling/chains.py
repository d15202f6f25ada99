"""Several NUTS chains that share one metric, run in short stretches so that they can be stopped."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.inference.compiler.programs import Program
from shoal.science.inference.compiler.tracing import ON_PARAMETERS, accumulate, known, zeros
from shoal.science.inference.sampling import nuts
from shoal.science.inference.sampling.coordinates import posterior
from shoal.science.inference.statement import Statement

_STRETCH = 250
"""Draws of each chain between chances to stop. At its end, the quicker chains wait for the rest."""

_BRISK_TIME = 2.0
"""A whitened normal forgets its start in a time of pi / 2. A real one has wider directions."""
_EARLY_DOUBLINGS = 4
"""Until there is a metric, long trajectories cost more than they teach."""


class Draws(NamedTuple):
    """Successive draws. Every array starts with the axes (chain, draw)."""

    whitened: Floats
    gradients: Floats
    x: Floats
    divergent: Floats
    steps: Floats
    costs: Floats


@dataclass(frozen=True)
class Metric:
    """Coordinates from whitened ones, at a cost in proportion to the number of states.

    Non-centred states are nearly independent, so each has only a `scale` and a slope on each
    whitened parameter. The last rows of `slopes` give the parameters themselves.
    """

    scales: Floats
    slopes: Floats

    def coordinates(self, whitened: Floats) -> Floats:
        found = whitened[..., len(self.scales) :] @ self.slopes.T
        found[..., : len(self.scales)] += self.scales * whitened[..., : len(self.scales)]
        return found

    def whitened(self, coordinates: Floats) -> Floats:
        count = len(self.scales)
        own = np.linalg.solve(self.slopes[count:], coordinates[:, count:].T).T
        return np.hstack(
            [(coordinates[:, :count] - own @ self.slopes[:count].T) / self.scales, own]
        )

    def learnt(self, draws: Draws, dense: bool) -> "Metric":
        """A better one, from draws and their gradients, which together need few of either.

        For a normal posterior the draws have covariance S and the gradients its inverse, so the
        geometric mean of the one and the inverse of the other is S without sampling error.
        """
        count, size = len(self.scales), len(self.slopes)
        q, g = (each.reshape(-1, size) - each.mean(axis=(0, 1)) for each in draws[:2])
        if not np.isfinite(g).all():
            return self
        tilt = np.zeros((count, size - count))
        if dense and tilt.size:
            # Given the parameters a state's gradient has mean zero, and it cancels most noise.
            share = np.sqrt((q.var(axis=0) + 1e-6) / (g.var(axis=0) + 1e-6))[:count]
            ridge = 10 * np.eye(size - count)
            own, quiet = q[:, count:], q[:, :count] - share * g[:, :count]
            tilt = np.linalg.solve(own.T @ own + ridge, own.T @ quiet).T
            q[:, :count] -= own @ tilt.T
            g[:, count:] += g[:, :count] @ tilt
        scales = ((q.var(axis=0) + 1e-6) / (g.var(axis=0) + 1e-6)) ** 0.25
        factor = np.diag(scales[count:])
        if dense and size > count:
            ridge = 0.01 * np.eye(size - count)
            spread, curvature = (a[:, count:].T @ a[:, count:] / len(a) + ridge for a in (q, g))
            root, inverse_root = _power(curvature, 0.5), _power(curvature, -0.5)
            factor = _power(inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root, 0.5)
        slopes = self.slopes + np.r_[self.scales[:, None] * tilt, np.zeros_like(factor)]
        return Metric(
            _rounded((self.scales * scales[:count])[:, None])[:, 0], _rounded(slopes @ factor)
        )


class Chains:
    """Where the chains are and how they move. They start scattered about the model's own guess."""

    def __init__(
        self,
        statement: Statement,
        count: int,
        random: np.random.Generator,
        tick: Callable[[int], None] = lambda draws: None,
        like: "Chains | None" = None,
    ) -> None:
        """Chains `like` these, for the same model on more years, pass on what they have learnt."""
        self._statement, self._random, self._tick = statement, random, tick
        states, parameters = statement.state_count, list(statement.parameters.values())
        size = states + len(parameters)
        lower, upper = np.reshape([each.bounds for each in parameters], (-1, 2)).T
        usual = np.clip(
            [np.log(p.start) if p.positive else p.start for p in parameters], lower, upper
        )
        self._typical, self._linear_above = statement.guess(usual), np.zeros(len(parameters))
        self._metric = Metric(np.ones(states), np.eye(size)[:, states:])
        self._step_size, self._positions = 0.05, random.uniform(-1, 1, (count, size))
        start = np.clip(usual + 0.5 * self._positions[:, states:], lower, upper)
        for place, each in enumerate(parameters):
            if each.times:
                start[:, place] += start[:, statement.where(each.times) - states]
        self._positions[:, states:] = np.where(lower == upper, 0.0, start)
        if like is not None and list(like._statement.parameters) == list(statement.parameters):
            self._inherit(like, *statement.shared_with(like._statement))
        self._compile()

    def warm_up(self) -> None:
        """Find the posterior and learn its shape."""
        early = partial(self.run, target=0.8, doublings=_EARLY_DOUBLINGS)
        if not np.isfinite(early(20).costs[:, -1]).any():
            self._statement.require_finite(self._typical)
        self._settle(np.median(self._regrouped(early(25)).x, axis=(0, 1)))
        window = max(50, 16 * len(self._statement.parameters) // len(self._positions))
        self._learn(early(25), dense=False)
        self._learn(early(window, doublings=_EARLY_DOUBLINGS + 2), dense=True)
        self._learn(early(2 * window, doublings=_EARLY_DOUBLINGS + 2, brisk=True), dense=True)

    def run(
        self,
        draws: int,
        target: float = 0.0,
        brisk: bool = False,
        doublings: int = nuts.MAX_DOUBLINGS,
    ) -> Draws:
        """Advance every chain; with a `target` acceptance, tune the step on the way.

        Trajectories that are `brisk` go one way for a set time. Where the metric fits, that takes
        half the steps that NUTS spends on finding where they turn.
        """
        (count, size), log_step = self._positions.shape, np.log(self._step_size)
        tuning = np.array([log_step, log_step, 0.0, 0.0, log_step])
        whitened, stretches = self._metric.whitened(self._positions), []
        for done in range(0, draws, most := max(10, min(_STRETCH, 20_000 // size))):
            length = min(most, draws - done)
            points, records = np.empty((count, length, 3, size)), np.empty((count, length, 3))
            held = np.zeros((count, nuts.POINTS, nuts.ROWS, size))
            held[:, 0, nuts.POSITION] = whitened
            stack = np.zeros((count, nuts.MAX_DOUBLINGS + 2, 3, size))
            nuts.advance(
                self._density,
                (np.zeros(count, nuts.PROGRESS), held, stack),
                tuning,
                float(target),
                doublings,
                _BRISK_TIME * brisk,
                int(self._random.integers(2**32)),
                self._random.standard_normal((count, length, size)),
                points,
                records,
            )
            whitened = points[:, -1, nuts.POSITION]
            stretches.append((*np.moveaxis(points, 2, 0), *np.moveaxis(records, 2, 0)))
            self._tick(count * length)
        self._step_size, self._positions = (
            float(np.exp(tuning[1])),
            self._metric.coordinates(whitened),
        )
        return Draws(*(np.concatenate(parts, axis=1) for parts in zip(*stretches, strict=True)))

    def _regrouped(self, draws: Draws) -> Draws:
        """During warm-up, a chain that is lost far below the rest takes the best one's place."""
        costs = draws.costs[:, draws.costs.shape[1] // 2 :].mean(axis=1)
        costs[np.isnan(costs)] = np.inf
        lost = costs > costs.min() + 10 + 3 * np.sqrt(self._positions.shape[1] / 2)
        self._positions[lost] = self._positions[costs.argmin()]
        return Draws(*(part[~lost] for part in draws))

    def _inherit(self, other: "Chains", ours: Ints, theirs: Ints) -> None:
        self._metric.scales[ours] = other._metric.scales[theirs]
        last = np.arange(-len(self._linear_above), 0)
        ours, theirs = np.r_[ours, last], np.r_[theirs, last]
        self._metric.slopes[ours] = other._metric.slopes[theirs]
        self._positions[:, ours], self._typical[ours] = (
            other._positions[:, theirs],
            other._typical[theirs],
        )
        self._linear_above, self._step_size = other._linear_above, other._step_size

    def _settle(self, typical: Floats) -> None:
        """Measure the coordinates from typical values of the unknowns, and not from a guess."""
        self._typical, states = typical, self._statement.state_count
        for place, each in enumerate(self._statement.parameters.values()):
            if each.may_vanish and not each.prior.fixed:
                self._linear_above[place] = level = np.exp(typical[states + place]) / 4
                ratio = np.minimum(np.exp(self._positions[:, states + place]) / level, 30)
                self._positions[:, states + place] = np.log(np.expm1(ratio))
        self._compile()

    def _compile(self) -> None:
        states, size = self._statement.state_count, len(self._typical)
        whitened, u = zeros(size, ON_PARAMETERS), zeros(size)
        self._scales, self._slopes = known(self._metric.scales), known(self._metric.slopes)
        accumulate(u[:states], self._scales * whitened[:states])
        for first in range(states, size, 4):
            columns = range(first, min(first + 4, size))
            accumulate(u, sum(self._slopes[:, k - states] * whitened[k] for k in columns))
        cost, x = posterior(self._statement, u, self._typical, self._linear_above)
        self._program = program = Program(
            [whitened.buffer], [cost, x], 4 if len(self._positions) <= 4 else 8
        )
        self._density = (
            *(program.forward, program.reverse(), program.memory, program.adjoint),
            *(
                program.lanes,
                program.computed,
                program.starts[cost.buffer],
                program.starts[x.buffer],
            ),
        )

    def _learn(self, draws: Draws, dense: bool) -> None:
        self._metric = metric = self._metric.learnt(self._regrouped(draws), dense)
        program = self._program
        for leaf, values in ((self._scales, metric.scales), (self._slopes, metric.slopes)):
            if values.size:
                program.memory[program.place(leaf)] = values


def _rounded(rows: Floats) -> Floats:
    """Chains amplify any difference, so drop the digits that depend on how many threads ran."""
    grid = 2.0 ** (np.ceil(np.log2(np.abs(rows).max(axis=1, keepdims=True, initial=1e-9))) - 16)
    return np.asarray(np.round(rows / grid) * grid)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T)
