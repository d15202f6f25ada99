"""Finds the autocorrelation to put into recruitment, to get a wanted one out.

The two differ because a short series understates autocorrelation, and because the stock's own
rise and fall, and external recruits, add to it or dilute it (Poloczanska 2001, Figure 4.21).
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from shoal.science.errors import BadInput
from shoal.science.harvest.model import Ages, Recruitment
from shoal.science.harvest.simulation import Simulation
from shoal.science.progress import Progress, no_progress

# Some 4,000 replicates, which know the mean autocorrelation of 24 years to about 0.003.
_BLOCKS = 16
_MOST = 0.99


def with_autocorrelation(model: Recruitment, autocorrelation: float) -> Recruitment:
    local = replace(model.local, autocorrelation=autocorrelation, moving_average=())
    return replace(model, local=local)


def input_autocorrelation(
    ages: Ages,
    model: Recruitment,
    years: int,
    seed: int,
    target: float,
    progress: Progress = no_progress,
) -> float:
    """Under the ages' own fishing mortality, and on the same random numbers at every trial."""
    from scipy.optimize import brentq

    def output(autocorrelation: float) -> float:
        progress("finding the autocorrelation", 0, 0)
        trial = with_autocorrelation(model, autocorrelation)
        simulation = Simulation(ages, (trial,), np.ones((1, len(ages.numbers))), years, seed)
        row = simulation.measures.index("log_recruits_autocorrelation")
        return float(np.mean([simulation.block(n)[0, row] for n in range(_BLOCKS)]))

    # As the input nears 1 the deviations hardly leave zero, and the output can fall again. So the
    # search climbs, and takes the first crossing.
    inputs = [-_MOST, -0.5, 0, 0.3, 0.6, 0.8, 0.9, 0.95, _MOST]
    outputs = [output(inputs[0])]
    for low, high in pairwise(inputs):
        outputs.append(output(high))
        if outputs[-2] <= target <= outputs[-1]:
            return round(float(brentq(lambda x: output(x) - target, low, high, xtol=1e-5)), 4)
    raise BadInput(
        f"{target:g} cannot be reached: over {years} years this model's output runs from "
        f"{min(outputs):.2f} to {max(outputs):.2f}. Choose a target between them."
    )
