"""Two workers against one, the driver's memory at ten times the replicates, and cost per shard."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.harvest import sandeel
from benchmarks.measuring import SANDEEL, sandeel_study, spread, timed
from shoal.client import calls
from shoal.client.client import open_transport
from shoal.client.study import read_study
from shoal.runtime.checkpoints import Checkpoints
from shoal.runtime.settings import Settings
from shoal.runtime.store import FolderStore
from shoal.science.harvest.summary import summarise
from shoal.simulation import shards

LONG = 800_000


def megabytes(replicates):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flags = ["--out", folder / "out", "--store", folder / "store", "--workers", 1]
        return timed("run", sandeel_study(folder, replicates), *flags).megabytes


def run(workers):
    """The table, the seconds in all, and the replicates a second once they are under way."""
    study, progress = read_study(SANDEEL), {}

    def watch(metadata):
        if metadata.stage == "simulating" and metadata.done:
            progress.setdefault(metadata.done, time.perf_counter())

    with tempfile.TemporaryDirectory() as store:
        transport = open_transport(None, store, Settings(workers))
        request = study.steps["harvest"]
        request.ages, request.replicates = calls.upload(transport, study.data["ages"]).name, LONG
        start = time.perf_counter()
        table = calls.run(transport, request, watch).table("harvest")
        seconds = time.perf_counter() - start
        transport.close()
    first, last = min(progress), max(progress)
    return table, seconds, (last - first) / (progress[last] - progress[first])


def shard_costs(size=2048, repeats=20):
    simulation = sandeel()
    content = shards.computed(simulation, shards.Shard(0, size))
    with tempfile.TemporaryDirectory() as folder:
        store = Checkpoints(FolderStore(Path(folder)), "artefacts/benchmark")
        steps = {
            "compute": lambda: [
                shards.computed(simulation, shards.Shard(0, size)) for _ in range(repeats)
            ],
            "store": lambda: [store.put(str(n), content) for n in range(repeats)],
            "read and summarise": lambda: summarise(
                simulation, (shards.rows_in(store.get(str(n))) for n in range(repeats))
            ),
        }
        print(f"a shard of {size} sandeel replicates, {len(content) / 1e6:.1f} MB:")
        for name, step in steps.items():
            start = time.perf_counter()
            step()
            print(f"  {name}: {(time.perf_counter() - start) / repeats * 1000:.1f} ms")


def kernel_seconds(_):
    simulation = sandeel()
    simulation(0, 1)
    start = time.perf_counter()
    for _ in range(25):
        simulation(0, 2048)
    return time.perf_counter() - start


def ceiling():
    """What the machine gives two processes that share nothing, with no Ray and no driver."""
    with ProcessPoolExecutor(2) as pool:
        alone = pool.submit(kernel_seconds, 0).result()
        return sum(alone / seconds for seconds in pool.map(kernel_seconds, range(2)))


def main():
    print("two bare processes against one:", spread((ceiling() for _ in range(3)), "x"))
    shard_costs()
    print(
        f"driver's memory: {megabytes(30_000):.0f} MB, and {megabytes(300_000):.0f} MB at ten times"
    )
    (table, one, one_rate), (same, two, two_rate) = run(1), run(2)
    if not table.equals(same):
        raise SystemExit("The tables differ.")
    print(f"one worker {one:.0f} s, two {two:.0f} s with Ray's start and stop: {one / two:.2f}x")
    print(f"while simulating: {two_rate / one_rate:.2f}x")


if __name__ == "__main__":
    main()
