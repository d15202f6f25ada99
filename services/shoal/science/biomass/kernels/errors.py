"""How far each row is from its expectation, for residuals and predictive checks."""

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import kernel
from shoal.science.biomass.kernels.rows import Rows, evaluate


@kernel
def measure(rows: Rows, draws: Floats, errors: Floats, sds: Floats) -> None:
    """Fill in `location - state` and the SD for each draw of `x` and each row."""
    for draw in range(len(draws)):
        x = draws[draw]
        for k in range(len(rows)):
            evaluate(rows[k], x, rows[k])
            errors[draw, k] = rows[k].location - x[rows[k].state]
            sds[draw, k] = 1 / rows[k].inverse_sd
