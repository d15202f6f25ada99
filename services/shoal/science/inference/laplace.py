"""The Laplace approximation to the likelihood, with its exact gradient.

With `J` the negative log density of states and data, and `H` its Hessian by the states,

    nll(parameters) = J + log det(H) / 2 - (states / 2) log(2 pi)

at the states that minimise `J`. One reverse sweep gives the derivatives of that with the states
held, and a second adds what comes of the states' moving with the parameters.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.inference import skyline
from shoal.science.inference.compiler.hessians import Hessian
from shoal.science.inference.compiler.machine_code import helper, kernel
from shoal.science.inference.compiler.programs import Program, clear, run
from shoal.science.inference.compiler.tracing import ON_PARAMETERS, Leaf, zeros
from shoal.science.inference.priors import add_penalty
from shoal.science.inference.special import LOG_ROOT_TWO_PI
from shoal.science.inference.statement import Statement
from shoal.science.inference.tiles import AREA, SIDE

LINEAR_UNIT = 0.1
"""A parameter searched on its own scale, not its logarithm's, is measured in this unit."""

_COMPUTED, _DATA, _COST, _PENALTY, _GRADIENT, _HESSIAN = range(6)
_EXACT = 1e-9


def prepare(statement: Statement, weights: Floats) -> tuple[skyline.Skyline, Any]:
    """The shape of `H`, and `approximate` with its first arguments given."""
    states, parameters = statement.buffers
    hessian, penalty = Hessian(statement.cost, states), zeros(())
    add_penalty(penalty, weights, Leaf(parameters, np.arange(parameters.size)))
    none = np.zeros(0, np.int64)
    a, b, _ = map(np.concatenate, zip((none, none, none), *hessian.entries, strict=True))
    shape = skyline.arrange(a, b, statement.times)
    matrix = hessian.store(shape.places(a, b), shape.size)
    results = hessian.value, penalty, hessian.gradient, matrix
    program = Program(statement.buffers, results)
    starts = [program.starts[each.buffer] for each in results]
    places = np.array(
        [*program.computed, *starts[:-1], starts[-1] + matrix.buffer.size - shape.size]
    )
    sweeps = program.reverse(), program.reverse([hessian.gradient.buffer], ON_PARAMETERS)
    calls, plain = (program.forward, *sweeps), tuple(shape)
    # The calls hold addresses within the program, so this keeps it alive.
    return shape, lambda *rest: approximate(
        calls, program.memory, program.adjoint, places, plain, *rest
    )


@helper
def _evaluate(calls: Any, memory: Floats, places: Any) -> float:
    clear(memory[places[_COMPUTED] : places[_DATA]])
    run(calls, memory, memory)
    return float(memory[places[_COST]])


@helper
def _find_mode(
    calls: Any,
    memory: Floats,
    places: Any,
    shape: Any,
    factor: Floats,
    step: Floats,
    near: bool,
    tolerance: float,
) -> float:
    """Newton's method on the states. Returns log det(H), or NaN if it found no mode.

    If `near`, the `factor` is that of a point close by, and serves for the first step.
    """
    (order, first, base), matrix = shape, memory[places[_HESSIAN] :]
    cost, reach, previous, ridge = _evaluate(calls, memory, places), 2.0, math.inf, 0.0
    for _ in range(300):
        if not abs(cost) < math.inf:
            break
        before, ridge, log_determinant = ridge, 0.0, math.nan
        while not near:
            log_determinant = skyline.factorise(first, base, len(order), matrix, ridge, factor)
            if not math.isnan(log_determinant):
                break
            if ridge > 1e14:
                return math.nan
            ridge = max(4 * ridge, before / 16, 0.01)
        longest = 0.0
        for i in range(len(order)):
            step[i] = -memory[places[_GRADIENT] + order[i]]
        skyline.solve(first, base, factor, step)
        for i in range(len(order)):
            longest = max(longest, abs(step[i]))
        # Rounding error sets a limit, which shows as steps that no longer shrink.
        if not (near or ridge) and (longest < tolerance or previous / 2 < longest < 1e-6):
            return log_determinant
        if ridge and longest < _EXACT:
            break
        near, previous, share, moved, start = False, longest, min(1.0, reach / longest), 0.0, cost
        while True:
            for i in range(len(order)):
                memory[order[i]] += (share - moved) * step[i]
            cost = _evaluate(calls, memory, places)
            if cost <= start + 1e-10 * (1 + abs(start)) or (longest < 1e-5 and cost < math.inf):
                break
            if not share * longest > 1e-11:
                return math.nan
            moved, share = share, share / 4
        reach = 2.0 if moved else max(reach, 1.5 * share * longest)
    return math.nan


@kernel
def approximate(
    calls: Any,
    memory: Floats,
    adjoint: Floats,
    places: Any,
    shape: Any,
    linear: Bools,
    y: Floats,
    nudges: Floats,
    slack: float,
    x: Floats,
    gradients: Floats,
    movements: Floats,
    factor: Floats,
    variances: Floats,
) -> tuple[float, float]:
    """The negative log likelihood and the priors' penalty at parameters `y`; NaN on failure.

    `y` is in `LINEAR_UNIT`s where `linear`. `x` comes in as a guess at the unknowns, and goes out
    as the mode, to within `slack`. The last row of `gradients` gets the gradient of the two
    results' sum. For each parameter with a nudge, its row gets the derivative of that, and its row
    of `movements` the derivative of the mode. `factor` and `variances` describe `H`.
    """
    order, first, base = shape
    count, size, nll, penalty = len(order), len(y), math.nan, math.nan
    step, own = np.zeros(SIDE * len(first)), np.empty(len(factor))
    for turn in range(size + 1):
        j = size if turn == 0 else turn - 1
        if turn and not nudges[j]:
            continue
        for i in range(count):
            memory[i] = x[i]
        for k in range(size):
            value = y[k] + (nudges[k] if k == j else 0.0)
            memory[count + k] = math.log(value * LINEAR_UNIT) if linear[k] else value
        log_determinant = _find_mode(
            calls[0], memory, places, shape, own, step, turn > 0, max(slack, _EXACT)
        )
        if math.isnan(log_determinant):
            return math.nan, math.nan

        clear(adjoint)
        inverse = adjoint[places[_HESSIAN] :]
        skyline.invert(first, base, own, inverse)
        for i in range(count):
            diagonal = AREA * base[i // SIDE] + SIDE * i + i % SIDE
            if not turn:
                variances[order[i]] = inverse[diagonal]
            inverse[diagonal] /= 2
        adjoint[places[_COST]] = adjoint[places[_PENALTY]] = 1.0
        run(calls[1], memory, adjoint)
        for i in range(count):
            step[i] = -adjoint[order[i]]
        skyline.solve(first, base, own, step)
        clear(adjoint[places[_COMPUTED] :])
        for i in range(count):
            adjoint[places[_GRADIENT] + order[i]] = step[i]
        run(calls[2], memory, adjoint)
        for k in range(size):
            value = y[k] + (nudges[k] if k == j else 0.0)
            gradients[j, k] = adjoint[count + k] / (value if linear[k] else 1.0)
            if not abs(gradients[j, k]) < math.inf:
                return math.nan, math.nan

        if turn:
            for k in range(size):
                gradients[j, k] = (gradients[j, k] - gradients[size, k]) / nudges[j]
            for i in range(count):
                movements[j, i] = (memory[i] - x[i]) / nudges[j]
        else:
            nll = memory[places[_COST]] + log_determinant / 2 - count * LOG_ROOT_TWO_PI
            penalty = memory[places[_PENALTY]]
            for i in range(len(x)):
                x[i] = memory[i]
            for i in range(len(own)):
                factor[i] = own[i]
    return nll, penalty
