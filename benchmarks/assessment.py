"""The whole command: `shoal --help`, and the Area 4 study with and without compiled code."""

import tempfile
from pathlib import Path

from benchmarks.measuring import SPA4, spread, timed


def main():
    print("shoal --help:", spread((timed("--help").seconds for _ in range(10)), " s"))
    cold, warm = [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            caches = {"SHOAL_CACHE": folder / "cache", "NUMBA_CACHE_DIR": folder / "numba"}
            for costs, store in ((cold, "first"), (warm, "second")):
                flags = ["--out", folder / "out", "--store", folder / store]
                costs.append(timed("run", SPA4, *flags, **caches))
    for label, costs in (("first time", cold), ("compiled code cached, empty store", warm)):
        memory = max(cost.megabytes for cost in costs)
        print(f"spa4, {label}: {spread((c.seconds for c in costs), ' s')}, {memory:.0f} MB")


if __name__ == "__main__":
    main()
