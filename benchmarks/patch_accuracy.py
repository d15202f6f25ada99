"""Hennen's study through the installed command: its time, memory and Table 2.

`python -m benchmarks.patch_accuracy [EXPERIMENTS [WORKERS]]`. The paper's size is 138167.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import timed

FULL_SIZE = 138_167
# Table 2 of Hennen, Jacobson and Tang (2012): the new hit matrix in realistic conditions.
PAPER = {
    ("off", "new", "density"): (0.028, 0.176),
    ("off", "new", "efficiency"): (-0.013, 0.098),
    ("on", "new", "density"): (-0.245, 0.342),
    ("on", "new", "efficiency"): (0.091, 0.335),
}


def run(folder, experiments, workers):
    study = folder / "study.toml"
    study.write_text(f'[steps.study]\nmethod = "patch-accuracy"\nreplicates = {experiments}\n')
    return timed("run", study, "--out", folder, "--store", folder / "store", "--workers", workers)


def main(experiments=10_000, workers=2):
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch), 20, 1)  # Compiles the kernels, if this is their first use.
        cost = run(Path(scratch), experiments, workers)
        errors = pd.read_csv(Path(scratch) / "study" / "relative_errors.csv")
    print(
        f"{experiments:,} experiments on {workers} worker(s): {cost.seconds:.0f} s, "
        f"{cost.megabytes:.0f} MB in the driver"
    )
    if experiments != FULL_SIZE:
        minutes = cost.seconds * FULL_SIZE / experiments / 60
        print(f"At that rate, start-up and all, {FULL_SIZE:,} would take {minutes:.1f} minutes")
    keys = ["position_error", "hit_matrix", "parameter"]
    table = errors[errors["conditions"] == "realistic"].set_index(keys)
    table = table[["experiments", "median", "iqr", "poor_pct"]]
    table[["paper_median", "paper_iqr"]] = [PAPER.get(key, (None, None)) for key in table.index]
    print(table.astype(float).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
