"""The sandeel study's kernel against plain vectorised NumPy, on one core each."""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import time

import numpy as np

from benchmarks import harvest_numpy
from benchmarks.measuring import SANDEEL, spread
from shoal.client import calls
from shoal.client.study import read_study
from shoal.client.transport import Embedded
from shoal.runtime.context import Context
from shoal.runtime.settings import Settings
from shoal.runtime.store import MemoryStore
from shoal.science.harvest.summary import summarise
from shoal.simulation import harvest_plan

REPLICATES = 10_000


def sandeel():
    study, scratch = read_study(SANDEEL), Embedded(MemoryStore(), Settings())
    request = study.steps["harvest"]
    request.ages = calls.upload(scratch, study.data["ages"]).name
    return harvest_plan.simulation(request, Context(scratch.host.artefacts))


def numpy_catches(simulation, share_draws):
    random, catches, normals = np.random.default_rng(0), [], None
    ages, predator, years = simulation.ages, simulation.predator, simulation.years
    for model in simulation.models:
        for effort in simulation.effort:
            if normals is None or not share_draws:
                fishing = random.standard_normal((years, len(effort), REPLICATES))
                normals = (fishing, *random.standard_normal((2, years, REPLICATES)))
            series = harvest_numpy.scenario(ages, model, effort, predator.eats, normals)
            catches.append(harvest_numpy.measures(series, predator)["catch"].mean())
    return np.array(catches)


def clocked(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def main():
    simulation = sandeel()
    print(f"compiling or loading: {clocked(simulation, 0, 1)[1]:.1f} s")
    runs = simulation.scenarios * REPLICATES
    for share_draws in (False, True):
        ours, theirs = [], []
        for _ in range(3):
            summary, seconds = clocked(lambda: summarise(simulation, [simulation(0, REPLICATES)]))
            catches, peer_seconds = clocked(numpy_catches, simulation, share_draws)
            gap = abs(catches - summary.value["catch"])
            if (gap > 5 * np.sqrt(2) * summary.se["catch"]).any():
                raise SystemExit("The catches disagree.")
            ours.append(runs / seconds)
            theirs.append(runs / peer_seconds)
        peer = "NumPy sharing its draws among scenarios" if share_draws else "NumPy"
        rates = f"Shoal {np.median(ours):,.0f} and {peer} {np.median(theirs):,.0f}"
        print(f"{rates} replicates a second: {spread(np.divide(ours, theirs), 'x')}")


if __name__ == "__main__":
    main()
