"""The reference hit matrix against GEOS overlay and 10 cm points, the point fit, and scaling.

Times are CPU times on one core, and each includes everything after the projection to metres.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import time
from dataclasses import replace

import numpy as np

from benchmarks.measuring import spread
from shoal.science.depletion.experiment import with_gps_error
from shoal.science.depletion.hit_matrix import hit_matrix
from shoal.science.depletion.patch import Patch
from shoal.science.depletion.sites import Design, generate_site
from shoal.science.depletion.smoothing import smooth
from tests.science.depletion.oracles import geos_shares, reference_catch, reference_tracks

ROUNDS = 7


def milliseconds(work, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return 1000 * (time.process_time() - start) / repeats


def reference():
    tracks, catch = reference_tracks(), reference_catch()
    hits, exact = hit_matrix(tracks), geos_shares(tracks)
    for algorithm, tolerance in (("area", 0.001), ("points", 0.005)):
        difference = np.abs(hit_matrix(tracks, algorithm).shares - exact).max()
        print(f"{algorithm}: largest difference from GEOS {difference:.1g}")
        assert difference < tolerance
    # A copy of the tracks has none of their cached lengths.
    contenders = {
        "GEOS overlay": (lambda: geos_shares(tracks), 1),
        "points": (lambda: hit_matrix(replace(tracks), "points"), 40),
        "area": (lambda: hit_matrix(replace(tracks)), 150),
        "cells": (lambda: hit_matrix(replace(tracks), "cells"), 150),
        "point fit": (lambda: Patch(catch, hits).best, 500),
    }
    for work, _ in contenders.values():
        work()
    rounds = [
        {name: milliseconds(*each) for name, each in contenders.items()} for _ in range(ROUNDS)
    ]
    for name in contenders:
        print(f"{name}: {spread((each[name] for each in rounds), ' ms')}")
    for peer in ("GEOS overlay", "points"):
        print(f"area against {peer}: {spread(each[peer] / each['area'] for each in rounds)} times")


def scaling():
    for length_m in (200, 2000):
        design = Design(tows=500, tow_spacing_m=1, fix_spacing_m=1, tow_length_m=length_m)
        tracks = generate_site(np.random.default_rng(1), design).rotated(np.pi / 4)
        recorded = with_gps_error(tracks, np.random.default_rng(2), 0.5, 0.5, 30)
        area_s = milliseconds(lambda: hit_matrix(tracks)) / 1000  # noqa: B023
        smooth_s = milliseconds(lambda: smooth(recorded)) / 1000  # noqa: B023
        print(f"{len(tracks.tow):,} fixes: area {area_s:.2f} s, smoothing {smooth_s:.2f} s")


if __name__ == "__main__":
    reference()
    scaling()
