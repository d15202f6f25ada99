"""Two workers against one, the driver's memory at ten times the replicates, and cost per shard."""

import tempfile
import time
from pathlib import Path

from benchmarks.harvest import sandeel
from benchmarks.measuring import sandeel_study, timed
from shoal.runtime.checkpoints import Checkpoints
from shoal.runtime.store import FolderStore
from shoal.science.harvest.summary import summarise
from shoal.simulation import shards

LONG = 2_000_000


def run(replicates, workers):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flags = ["--out", folder / "out", "--store", folder / "store", "--workers", workers]
        cost = timed("run", sandeel_study(folder, replicates), *flags)
        return cost, (folder / "out" / "harvest" / "harvest.csv").read_bytes()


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


def main():
    shard_costs()
    (small, _), (one, tables) = run(LONG // 10, 1), run(LONG, 1)
    print(f"driver's memory: {small.megabytes:.0f} MB, and {one.megabytes:.0f} MB at ten times")
    two, same = run(LONG, 2)
    if same != tables:
        raise SystemExit("The tables differ.")
    ratio = one.seconds / two.seconds
    print(f"one worker {one.seconds:.0f} s, two {two.seconds:.0f} s with Ray's start: {ratio:.2f}x")


if __name__ == "__main__":
    main()
