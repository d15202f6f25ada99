"""The linear sketch of a model from which the sampler's coordinates are measured."""

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.errors import measure
from shoal.science.biomass.kernels.posterior import LINE, Sketch
from shoal.science.biomass.kernels.rows import EDGE, EFFORT, FLOOR, PRODUCTION, Rows
from shoal.science.biomass.model import STATES, Assessment


def sketch(assessment: Assessment, anchors: Floats) -> tuple[Rows, Sketch]:
    """Rows to evaluate at the anchors, and their lines. `anchors` are typical log unknowns."""
    rows, x = assessment.rows.copy(), np.r_[anchors, 0.0]
    lines = np.zeros(len(rows), LINE)
    for name, place in STATES.items():
        lines["anchor_parent"][rows["state"] % 3 == place] = assessment.scaled_by(name)
    lines["anchor"] = x[rows["state"]] + x[lines["anchor_parent"]]
    _, firsts, equations = np.unique(rows["equation"], return_index=True, return_inverse=True)
    lines["like"] = firsts[equations]
    lines["curved"] = np.isin(rows["form"], (PRODUCTION, EFFORT))

    # The anchors move with q, and may come to a catch that takes everything where the real states
    # do not. So their logarithm has no floor, and is continued from well above zero.
    produced = rows["form"] == PRODUCTION
    known, parents = rows["known"][produced], rows["parents"][produced]
    total = (known[:, :2] * np.exp(x[parents[:, :2]])).sum(axis=1) - known[:, 2]
    rows["known"][produced, FLOOR] = -np.inf
    rows["known"][produced, EDGE] = np.clip(0.7 * total, 0.1 * known[:, 2], known[:, 2])

    measure(rows, x[None], *np.empty((2, 1, len(rows))))
    lines["slopes"] = rows["slopes"][:, :3]
    return rows, lines
