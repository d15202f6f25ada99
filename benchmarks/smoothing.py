"""The bias, spread and coverage of Patch estimates under position error, with smoothing.

`python -m benchmarks.smoothing [EXPERIMENTS]`. Each experiment has its own synthetic site and
realistic conditions, and the same catches under every kind of error. Random error is slower to
allow for, so it gets a tenth as many experiments, as do the tracks with real turns.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import sys

import numpy as np
import pandas as pd

from shoal.science.depletion import experiment
from shoal.science.depletion.area import area_by_hits
from shoal.science.depletion.experiment import Conditions, Purpose, Site, stream
from shoal.science.depletion.hit_estimate import estimate_hits
from shoal.science.depletion.patch import Patch, intervals_in_doubt
from shoal.science.depletion.sites import Design, generate_site
from tests.science.depletion.shapes import SHAPES, turning_site

SEED = 2012
# Jitter, drift and the reach of drift, in metres.
GPS = {"jitter": (2, 0, 30), "drift": (0.5, 2, 30)}


def simulate(case, number):
    """One experiment. The case is "none", "sinusoid", "turns" or a key of GPS."""
    random = stream(SEED, number, Purpose.SITE)
    if case == "turns":
        tracks = turning_site(random, SHAPES[number % len(SHAPES)], random.choice([6, 10, 30]))
    else:
        tracks = generate_site(random, Design())
    site = Site.around(tracks)
    ranges = experiment.REALISTIC_DENSITY, experiment.REALISTIC_EFFICIENCY
    truth = Conditions.draw(stream(SEED, number, Purpose.CONDITIONS), *ranges)
    catch, swept = experiment.fish(site, truth, stream(SEED, number, Purpose.ANIMALS))

    recorded, random = site.tracks, stream(SEED, number, Purpose.POSITION_ERROR)
    if case == "sinusoid":
        recorded = experiment.with_wave_error(site, truth)
    elif case in GPS:
        recorded = experiment.with_gps_error(recorded, random, *GPS[case])
    hits = estimate_hits(recorded, stream(SEED, number, Purpose.SMOOTHING))
    patch, unsmoothed = Patch(catch, hits.best), Patch(catch, hits.recorded).best
    density, efficiency = intervals_in_doubt(patch, hits.doubt)
    swept_density = swept / area_by_hits(site.tracks)[:, 0].sum()
    return {
        "density": patch.best.density / truth.density - 1,
        "efficiency": patch.best.efficiency / truth.efficiency - 1,
        "density_recorded": unsmoothed.density / truth.density - 1,
        "efficiency_recorded": unsmoothed.efficiency / truth.efficiency - 1,
        "covers_efficiency": efficiency.lower <= truth.efficiency <= efficiency.upper,
        "covers_swept_density": density.lower <= swept_density <= density.upper,
        "covers_site_density": density.lower <= truth.density <= density.upper,
        "slow_wave_left_in": hits.doubt.straightened is not None,
        "tracks_changed": hits.best is not hits.recorded,
    }


def study(case, experiments):
    return pd.DataFrame([simulate(case, number) for number in range(experiments)])


def main(experiments):
    columns = {}
    for case in ("none", "sinusoid", *GPS, "turns"):
        found = study(case, experiments if case in ("none", "sinusoid") else experiments // 10)
        errors = found.select_dtypes(float)
        iqr = errors.quantile(0.75) - errors.quantile(0.25)
        columns[case] = {
            "experiments": len(found),
            **{name: f"{errors[name].median():+.3f} ({iqr[name]:.3f})" for name in errors},
            **{name: f"{np.mean(found[name]):.1%}" for name in found.select_dtypes(bool)},
        }
    print("Median relative error (IQR), and shares of experiments")
    print(pd.DataFrame(columns).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
