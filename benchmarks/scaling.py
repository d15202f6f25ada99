"""A long sandeel campaign on two Ray workers, against one.

Times are by the clock on the wall. The recorded ratio is of warm time: simulating, storing the
shards, reading them back and summarising. Ray's start, each worker's first shard, which loads its
libraries, and Ray's stop are stated apart. Both sides have the same two cores, so a single worker
has one to spare for Ray and the driver, and two workers do not.
"""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.harvest import sandeel
from benchmarks.measuring import SANDEEL, Unavailable, cores, pinned, require, spread
from shoal.client import calls
from shoal.client.client import open_transport
from shoal.client.study import read_study
from shoal.runtime.settings import Settings
from shoal.runtime.storage.checkpoints import Checkpoints
from shoal.runtime.storage.store import FolderStore
from shoal.science.harvest.summary import summarise
from shoal.simulation.running import engine, shards
from shoal.simulation.running.ray_pool import on_ray

REPLICATES = 1_000_000
ROUNDS = 3
SHARD = 14_848
"""What the engine chooses for this study on a cluster."""


class Run(NamedTuple):
    tables: list[Any]
    whole_s: float
    warm_s: float
    """For all the replicates, at the pace of those after each worker's first shard."""
    start_s: float = 0.0
    stop_s: float = 0.0


def campaign(workers):
    """The tables, and when the operation began and ended."""
    study = read_study(SANDEEL)
    with tempfile.TemporaryDirectory() as store:
        transport = open_transport(None, store, Settings(workers))
        request = study.steps["harvest"]
        request.ages = calls.upload(transport, study.data["ages"]).name
        request.replicates = REPLICATES
        began = time.perf_counter()
        result = calls.run(transport, request)
        ended = time.perf_counter()
        tables = [result.table(name) for name in result.tables]
        transport.close()
    return tables, began, ended


def in_process():
    tables, began, ended = campaign(1)
    return Run(tables, ended - began, ended - began)


def with_ray(workers):
    """`--workers 1` never starts Ray, so the count is changed on its way from the engine."""
    arrivals, stopped = [], []

    def watched(simulate, missing, _, address, progress):
        for finished in on_ray(simulate, missing, workers, address, progress):
            if finished is not None:
                arrivals.append((time.perf_counter(), finished[0].size))
            yield finished
        stopped.append(time.perf_counter())

    with mock.patch.object(engine, "on_ray", watched):
        tables, began, ended = campaign(2)
    times, sizes = np.transpose(arrivals)
    warm, last = times[:workers].mean(), times[-1]
    warm_s = (last - warm) * REPLICATES / sizes[workers:].sum() + ended - stopped[0]
    return Run(tables, ended - began, warm_s, warm - began, stopped[0] - last)


def kernel_seconds(_):
    simulation = sandeel()
    simulation(0, 1)
    start = time.perf_counter()
    for _ in range(4):
        simulation(0, SHARD)
    return time.perf_counter() - start


def ceiling():
    """What the machine gives two processes that share nothing, with no Ray and no driver."""
    with ProcessPoolExecutor(2) as pool:
        alone = pool.submit(kernel_seconds, 0).result()
        return sum(alone / seconds for seconds in pool.map(kernel_seconds, range(2)))


def show_shard_costs(repeats=30):
    simulation, start = sandeel(), time.perf_counter()
    content = shards.computed(simulation, shards.Shard(0, SHARD))
    computing = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        store, start = Checkpoints(FolderStore(Path(folder)), "artefacts/x"), time.perf_counter()
        for n in range(repeats):
            store.put(str(n), content)
        stored = time.perf_counter()
        summarise(simulation, (shards.rows_in(store.get(str(n))) for n in range(repeats)))
        storing, reading = np.diff([start, stored, time.perf_counter()]) / repeats
    print(
        f"A shard of {SHARD:,} replicates is {len(content) / 1e6:.1f} MB, and takes "
        f"{1000 * computing:.0f} ms to compute, {1000 * storing:.1f} ms to store and "
        f"{1000 * reading:.1f} ms to read back and summarise"
    )


def measure():
    if (len(cores()) or os.cpu_count()) < 2 or os.name != "posix":
        raise Unavailable("It needs two cores, and Linux or macOS.")
    with pinned(2):
        sandeel()(0, 1)
        show_shard_costs()
        bare = [ceiling() for _ in range(ROUNDS)]
        # The order alternates, so that a drift in the machine's speed favours neither side.
        rounds = [{n: with_ray(n) for n in ((1, 2), (2, 1))[turn % 2]} for turn in range(ROUNDS)]
        alone = in_process()
    one, two = ([each[workers] for each in rounds] for workers in (1, 2))
    for run in one + two:
        same = (ours.equals(theirs) for ours, theirs in zip(run.tables, alone.tables, strict=True))
        require(all(same), "The tables from Ray are not those computed in process.")
    print(f"Every run of {REPLICATES:,} replicates gave identical tables")
    print(f"In process: {alone.whole_s:.1f} s")
    for label, runs in (("One Ray worker", one), ("Two Ray workers", two)):
        whole, warm, start, stop = (
            spread(each, " s") for each in np.transpose([r[1:] for r in runs])
        )
        print(f"{label}: warm {warm}; start {start}; stop {stop}; in all {whole}")
    (one_whole, one_warm), (two_whole, two_warm) = (
        np.transpose([r[1:3] for r in runs]) for runs in (one, two)
    )
    for label, warm, whole in (
        ("one", one_warm, one_whole),
        ("in process", alone.warm_s, alone.whole_s),
    ):
        print(
            f"Two against {label}: warm {spread(warm / two_warm, 'x')}; "
            f"in all {spread(whole / two_whole, 'x')}"
        )
    print(f"Two bare processes against one, with no Ray and no driver: {spread(bare, 'x')}")
    return one_warm / two_warm
