"""What the benchmarks of whole commands share."""

import os
import statistics
import subprocess
import sysconfig
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from shoal.cli.example import EXAMPLES

SHOAL = Path(sysconfig.get_path("scripts")) / "shoal"
SPA4 = EXAMPLES / "spa4" / "study.toml"
SANDEEL = EXAMPLES / "sandeel" / "study.toml"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the command's own process."""


def timed(*arguments, **environment) -> Cost:
    """Run `shoal` to a clean end."""
    start, peak = time.perf_counter(), 0
    words = [SHOAL, *map(str, arguments)]
    env = os.environ | {name: str(value) for name, value in environment.items()}
    with psutil.Popen(words, env=env, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    if process.returncode:
        raise SystemExit(f"shoal {arguments[0]} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, peak / 1e6)


def spread(values, unit=""):
    values = list(values)
    return f"{statistics.median(values):.3g}{unit} ({min(values):.3g} to {max(values):.3g})"


def sandeel_study(folder: Path, replicates: int) -> Path:
    text = SANDEEL.read_text().replace("replicates = 10000", f"replicates = {replicates}")
    (folder / "ages.csv").write_bytes((SANDEEL.parent / "ages.csv").read_bytes())
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"
