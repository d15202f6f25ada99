"""The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws from each trajectory.

Its metric is the identity. The chains take their leapfrog steps together, each in one lane of the
density's vector instructions, and each at its own place in its own trajectory. Given a time, it
is plain Hamiltonian Monte Carlo: a trajectory of about that length, whose end is taken or refused.

A step whose energy error is large is taken again in halves, then quarters, so that a funnel or a
wall is followed and does not end in a divergence (Bou-Rabee, Carpenter, Kleppe and Liu 2025). That
keeps the posterior exact only if the step back would be divided alike. If not, the trajectory ends.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.inference.compiler.machine_code import helper, inlined, kernel
from shoal.science.inference.compiler.programs import clear, copy, run

MAX_DOUBLINGS = 10
_MOST_PARTS = 64
_STEP_ERROR = 2.0

# A point of a trajectory is these rows of one array. A draw's record leaves out the last.
POSITION, GRADIENT, UNKNOWNS, _MOMENTUM, ROWS = range(5)
# A chain holds the two ends of its trajectory, the point chosen so far, the newest candidate, and
# the point from which the present step set out.
_CHOSEN, _CANDIDATE, _ORIGIN, POINTS = 2, 3, 4, 5
# What comes of an evaluation of the density.
_STEPPING, _ARRIVED, _ENDED, _DIVERGED = range(4)
# The summary of a stretch of trajectory is its first and last momenta, and the sum of all.
_FIRST, _LAST, _SUM = range(3)

PROGRESS = np.dtype(
    [(name, np.int64) for name in ("draw", "doubling", "leaf", "side", "height", "steps")]
    + [(name, np.int64) for name in ("parts", "parts_left", "direction", "divided", "length")]
    + [(name, float) for name in ("step", "energy", "accepted", "weight", "new_weight")]
    + [(name, float) for name in ("cost", "new_cost", "origin_cost", "origin_energy")]
    + [("left_energy", float), ("right_energy", float)]
)


@inlined
def _kick(point: Floats, step: float) -> float:
    """Push the momentum down the gradient, and return the kinetic energy."""
    energy = 0.0
    for i in range(point.shape[1]):
        point[_MOMENTUM, i] -= step * point[GRADIENT, i]
        energy += 0.5 * point[_MOMENTUM, i] * point[_MOMENTUM, i]
    return energy


@helper
def _join(a: Floats, b: Floats) -> bool:
    """Extend stretch `a` by `b`, and say whether the whole turns back on itself.

    Each half is also tested with one point of the other, which catches turns across the join.
    """
    d0 = d1 = d2 = d3 = d4 = d5 = 0.0
    for i in range(a.shape[1]):
        whole = a[_SUM, i] + b[_SUM, i]
        early, late = a[_SUM, i] + b[_FIRST, i], b[_SUM, i] + a[_LAST, i]
        d0 += whole * a[_FIRST, i]
        d1 += whole * b[_LAST, i]
        d2 += early * a[_FIRST, i]
        d3 += early * b[_FIRST, i]
        d4 += late * a[_LAST, i]
        d5 += late * b[_LAST, i]
    for i in range(a.shape[1]):
        a[_SUM, i] += b[_SUM, i]
    copy(b[_LAST], a[_LAST])
    return d0 <= 0 or d1 <= 0 or d2 <= 0 or d3 <= 0 or d4 <= 0 or d5 <= 0


@helper
def _tune(tuning: Floats, acceptance: float, target: float) -> None:
    """Dual averaging of `tuning`: log step, its average, count, mean shortfall, and centre."""
    tuning[2] += 1
    tuning[3] += (target - acceptance - tuning[3]) / (tuning[2] + 10)
    tuning[0] = tuning[4] - math.sqrt(tuning[2]) / 0.1 * tuning[3]
    tuning[1] += (tuning[0] - tuning[1]) * tuning[2] ** -0.75


@inlined
def _uniform() -> float:
    return np.random.random()  # noqa: NPY002 - Numba's own generator, private to this thread


@inlined
def _set_out(now: Any, held: Floats, parts: int, save: bool) -> None:
    """Begin a step, in so many parts, from the trajectory's end or again from the origin."""
    source, target = (now.side, _ORIGIN) if save else (_ORIGIN, now.side)
    if parts or not save:
        copy(held[source], held[target])
    now.parts = now.parts_left = parts


@helper
def _arrive(now: Any, held: Floats, cost: float) -> int:
    """Finish a part of a step. On arrival, the `origin` figures are those of the new point."""
    energy = _kick(held[now.side], now.direction * now.step / (2 * now.parts)) + cost
    now.parts_left -= 1
    if now.parts_left and energy < math.inf:
        return _STEPPING
    accurate = abs(energy - now.origin_energy) <= _STEP_ERROR
    if now.direction != 2 * now.side - 1:  # Going back, to see if fewer parts would have served.
        if accurate:
            return _ENDED
        _set_out(now, held, now.parts // 2, False)
    elif accurate:
        now.origin_cost, now.origin_energy, now.divided = cost, energy, now.parts
        now.direction = -now.direction
        _set_out(now, held, now.parts // 2, True)
    elif now.parts == _MOST_PARTS:
        return _DIVERGED
    else:
        _set_out(now, held, 2 * now.parts, False)
    return _STEPPING if now.parts else _ARRIVED


@helper
def _take_leaf(now: Any, held: Floats, stack: Floats, doublings: int) -> int:
    """Add the point just reached to the trajectory."""
    end, cost = held[now.side], now.origin_cost
    if now.side:
        now.right_energy = now.origin_energy
    else:
        now.left_energy = now.origin_energy
    weight = math.exp(min(now.energy - now.origin_energy, 600.0))
    now.accepted += min(1.0, weight) / now.divided**2
    if now.length:
        now.leaf += 1
        if now.leaf == now.length and _uniform() < weight:
            copy(end, held[_CHOSEN, :_MOMENTUM])
            now.cost = cost
        return _ENDED if now.leaf == now.length else _ARRIVED
    now.new_weight += weight
    if _uniform() * now.new_weight <= weight:
        copy(end, held[_CANDIDATE, :_MOMENTUM])
        now.new_cost = cost
    # Stretches of equal length join as the digits of a binary counter carry.
    now.height += 1
    for part in range(3):
        copy(end[_MOMENTUM], stack[now.height, part])
    carries = now.leaf
    while carries & 1:
        if _join(stack[now.height - 1], stack[now.height]):
            return _ENDED
        now.height -= 1
        carries >>= 1
    now.leaf += 1
    if now.leaf < 1 << now.doubling:
        return _ARRIVED
    if _uniform() * now.weight < now.new_weight:
        copy(held[_CANDIDATE], held[_CHOSEN, :_MOMENTUM])
        now.cost = now.new_cost
    now.weight += now.new_weight
    now.doubling, now.leaf = now.doubling + 1, 0
    return _ENDED if _join(stack[0], stack[1]) or now.doubling == doublings else _ARRIVED


@helper
def _leap(now: Any, held: Floats, stack: Floats, new_step: bool) -> None:
    """The first half of a leapfrog step, in a new direction if a doubling begins."""
    if new_step:
        if not now.leaf:
            now.side, now.new_weight, now.height = _uniform() < 0.5, 0.0, 0
            copy(held[1 - now.side, _MOMENTUM], stack[0, _FIRST])
            copy(held[now.side, _MOMENTUM], stack[0, _LAST])
        now.direction, now.steps = 2 * now.side - 1, now.steps + 1
        now.origin_energy = now.right_energy if now.side else now.left_energy
        _set_out(now, held, 1, True)
    end, signed = held[now.side], now.direction * now.step / now.parts
    _kick(end, signed / 2)
    for i in range(end.shape[1]):
        end[POSITION, i] += signed * end[_MOMENTUM, i]


@helper
def _begin(now: Any, held: Floats, stack: Floats, momentum: Floats, step: float) -> None:
    for side in range(2):
        copy(held[_CHOSEN], held[side, :_MOMENTUM])
        copy(momentum, held[side, _MOMENTUM])
    copy(momentum, stack[0, _SUM])
    now.step, now.energy = step, _kick(held[0], 0.0) + now.cost
    now.left_energy = now.right_energy = now.energy
    now.weight, now.accepted, now.steps, now.doubling, now.leaf = 1.0, 0.0, 0, 0, 0


@kernel
def advance(
    density: Any,
    scratch: Any,
    tuning: Floats,
    target: float,
    doublings: int,
    time: float,
    seed: int,
    momenta: Floats,
    points: Floats,
    records: Floats,
) -> None:
    """Make a draw for each of `momenta`, tuning the step if there is a `target` acceptance.

    With a `time` of 0, each trajectory runs until it turns. `scratch` is each chain's progress,
    points and stack, and its first point is where it starts. `points` get each draw's position,
    gradient and unknowns, and `records` whether it diverged, its number of steps and its cost.
    Both have the axes (chain, draw), as `momenta` have.
    """
    np.random.seed(seed)  # noqa: NPY002
    forward, reverse, memory, adjoint, lanes, computed, cost_at, unknowns_at = density
    (progress, held, stack), (chains, draws, size) = scratch, momenta.shape
    busy = chains
    while busy:
        for c in range(chains):
            position = held[c, progress[c].side, POSITION]
            for i in range(size):
                memory[np.uint64(i * lanes + c)] = position[i]
        clear(memory[computed[0] : computed[1]])
        run(forward, memory, adjoint)
        clear(adjoint)
        for c in range(chains):
            adjoint[cost_at + c] = 1.0
        run(reverse, memory, adjoint)
        for c in range(chains):
            now, own, cost = progress[c], held[c], memory[cost_at + c]
            if now.draw > draws:
                continue
            end = own[now.side]
            for i in range(size):
                end[GRADIENT, i] = adjoint[np.uint64(i * lanes + c)]
                end[UNKNOWNS, i] = memory[np.uint64(unknowns_at + i * lanes + c)]
            outcome = _arrive(now, own, cost) if now.draw else _ENDED
            if outcome == _ARRIVED:
                outcome = _take_leaf(now, own, stack[c], doublings)
            ended = outcome >= _ENDED
            if not now.draw:
                copy(own[0], own[_CHOSEN, :_MOMENTUM])
                now.cost = cost
            elif ended:
                if target > 0:
                    _tune(tuning, now.accepted / now.steps, target)
                copy(own[_CHOSEN], points[c, now.draw - 1, :_MOMENTUM])
                record = records[c, now.draw - 1]
                record[0], record[1], record[2] = outcome == _DIVERGED, now.steps, now.cost
            if ended:
                now.draw += 1
                if now.draw > draws:
                    busy -= 1
                    continue
                step = math.exp(tuning[0] if target > 0 else tuning[1])
                _begin(now, own, stack[c], momenta[c, now.draw - 1], step)
                # A length that varies cannot resonate with any direction's period.
                now.length = min(math.ceil(time * (0.5 + _uniform()) / step), 1 << doublings)
            _leap(now, own, stack[c], outcome != _STEPPING)
