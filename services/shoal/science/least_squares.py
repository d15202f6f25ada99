"""Many small least-squares problems at once, for bootstraps.

SciPy's solvers take one problem a call, and at these sizes their overhead is nearly all the cost.
Here every problem takes its Levenberg-Marquardt step together, and drops out when it has converged.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shoal.science.arrays import Bools, Floats, Ints

Residuals = Callable[[Floats, Ints], Floats]
"""From a row of parameters for each of the numbered problems, a row of residuals for each.

NaN marks parameters that are not allowed.
"""


class Solutions(NamedTuple):
    parameters: Floats
    squares: Floats
    converged: Bools


def solve(
    residuals: Residuals,
    start: Floats,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    jacobian: Residuals | None = None,
    most_steps: int = 300,
) -> Solutions:
    """Minimise from each row of `start`. Parameters should be on scales of about one."""
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    x = np.clip(start, low, high)
    count, size = x.shape
    damping, converged = np.full(count, 1e-3), np.zeros(count, dtype=bool)
    with np.errstate(all="ignore"):
        errors = residuals(x, np.arange(count))
        squares = np.nan_to_num((errors**2).sum(axis=1), nan=np.inf, posinf=np.inf)
        active = np.flatnonzero(np.isfinite(squares))
        if not size:
            return Solutions(x, squares, np.isfinite(squares))
        for _ in range(most_steps):
            if not len(active):
                break
            here = x[active]
            slopes = jacobian(here, active) if jacobian else _differences(residuals, here, active)
            slopes = np.where(np.isfinite(slopes), slopes, 0)
            gradient = (errors[active, None] @ slopes)[:, 0]
            free = ~(((here <= low) & (gradient > 0)) | ((here >= high) & (gradient < 0)))
            slopes *= free[:, None]
            normal = slopes.transpose(0, 2, 1) @ slopes
            scale = normal.trace(axis1=1, axis2=2) / size + 1e-30
            normal += (damping[active] * scale)[:, None, None] * np.eye(size)
            step = -np.linalg.solve(normal, (gradient * free)[..., None])[..., 0]
            trial = np.clip(here + step, low, high)
            tried = residuals(trial, active)
            gain = squares[active] - (tried**2).sum(axis=1)
            better = gain > 0
            # A step that gains far less than promised has overshot, and will do so again.
            promised = -(step * gradient).sum(axis=1)
            change = np.where(better, np.where(gain > 0.25 * promised, 0.2, 2), 8)
            damping[active] = np.maximum(damping[active] * change, 1e-12)
            moved = active[better]
            x[moved], errors[moved] = trial[better], tried[better]
            squares[moved] = (tried[better] ** 2).sum(axis=1)
            done = (promised <= 1e-13 * squares[active]) | (np.abs(step).max(axis=1) < 1e-10)
            converged[active[done]] = True
            active = active[~done]
    return Solutions(x, squares, converged)


def resampling_counts(random: np.random.Generator, samples: int, size: int) -> Floats:
    """How often each of `size` items is drawn, in each bootstrap sample."""
    return random.multinomial(size, np.full(size, 1 / size), samples).astype(float)


def _differences(residuals: Residuals, x: Floats, problems: Ints) -> Floats:
    shifts = 1e-5 * np.eye(x.shape[1])
    columns = [residuals(x + shift, problems) - residuals(x - shift, problems) for shift in shifts]
    return np.stack(columns, axis=-1) / 2e-5
