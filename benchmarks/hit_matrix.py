"""The hit matrix of the reference experiment, against polygon overlay by GEOS.

Times are CPU times, and each includes everything after the projection to metres.
"""

from dataclasses import replace

import numpy as np

from benchmarks.measuring import (
    cpu_seconds,
    pinned,
    require,
    show_python_start_up,
    show_start_up,
    spread,
)
from shoal.science.depletion.hit_matrix import hit_matrix
from shoal.science.depletion.patch import Patch
from tests.science.depletion.oracles import geos_shares, reference_catch, reference_tracks

ROUNDS = 7
START_UP = """
from shoal.science.depletion.hit_matrix import hit_matrix
from tests.science.depletion.oracles import reference_tracks
hit_matrix(reference_tracks())
"""


@pinned()
def measure():
    show_start_up(START_UP)
    show_python_start_up("GEOS", "import pandas, pyproj, shapely")
    tracks, catch = reference_tracks(), reference_catch()
    hits, exact = hit_matrix(tracks), geos_shares(tracks)
    for algorithm, tolerance in (("area", 0.001), ("points", 0.005)):
        difference = np.abs(hit_matrix(tracks, algorithm).shares - exact).max()
        found = f"The largest difference of `{algorithm}` from GEOS is {difference:.1g}"
        require(difference < tolerance, f"{found}.")
        print(found)
    # A copy of the tracks has none of their cached lengths.
    contenders = {
        "GEOS overlay": (lambda: geos_shares(tracks), 1),
        "Shoal, area": (lambda: hit_matrix(replace(tracks)), 300),
        "Shoal, points": (lambda: hit_matrix(replace(tracks), "points"), 40),
        "Shoal, cells": (lambda: hit_matrix(replace(tracks), "cells"), 100),
        "Shoal, a point fit of the Patch model": (lambda: Patch(catch, hits).best, 500),
    }
    for work, _ in contenders.values():
        work()
    rounds = [[cpu_seconds(*each) for each in contenders.values()] for _ in range(ROUNDS)]
    geos, area, points, *_ = milliseconds = 1000 * np.transpose(rounds)
    for name, times in zip(contenders, milliseconds, strict=True):
        print(f"{name}: {spread(times, ' ms')}")
    print(f"`area` against compiled 10 cm points: {spread(points / area, 'x')}")
    return geos / area
