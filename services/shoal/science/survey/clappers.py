"""Natural mortality from clappers Z and live animals L, where a hinge lasts S years."""

import numpy as np

from shoal.science.arrays import Floats


def equilibrium(clappers: Floats, live: Floats, lifespan: float) -> Floats:
    """M = Z / (L S). Smith and Lundy's (2002) Eq. 30; their Eq. 3 has S upside down."""
    return clappers / (np.where(live > 0, live, np.nan) * lifespan)


def popcorn(clappers: Floats, live: Floats, live_before: Floats, lifespan: float) -> Floats:
    """M = 2 Z / (S (S L[t-1] + (2 - S) L[t])): their Eq. 5."""
    return equilibrium(clappers, (lifespan * live_before + (2 - lifespan) * live) / 2, lifespan)
