"""What the benchmarks share: clocks, one core, fresh processes and the printing of figures."""

import contextlib
import os
import platform
import re
import shlex
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from shoal.cli.example import EXAMPLES

ROOT = Path(__file__).parent.parent
SHOAL = Path(sysconfig.get_path("scripts")) / "shoal"
SPA4 = EXAMPLES / "spa4" / "study.toml"
SANDEEL = EXAMPLES / "sandeel" / "study.toml"


class Failed(Exception):
    """The two sides' answers differ, or one gave none, so their times mean nothing."""


class Unavailable(Exception):
    """This machine lacks something that the benchmark needs."""


def require(holds, otherwise):
    if not holds:
        raise Failed(otherwise)


def cores():
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, "
        f"load {psutil.getloadavg()[0]:.1f}. "
        "Figures are medians, with their range in brackets."
        + ("" if cores() else " This system cannot pin a process to a core.")
    )


@contextlib.contextmanager
def pinned(count=1):
    """Keep this thread, and the threads and processes that it starts, to so many cores."""
    usual = cores()
    if usual:
        os.sched_setaffinity(0, usual[-count:])
    try:
        yield
    finally:
        if usual:
            os.sched_setaffinity(0, usual)


def cpu_seconds(work, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def median_cpu_seconds(work, repeats):
    """To set beside a peer's median."""
    return statistics.median(cpu_seconds(work) for _ in range(repeats))


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the command's own process."""
    cpu_seconds: float


def run(words, environment) -> Cost:
    env = os.environ | {name: str(value) for name, value in environment.items()}
    # An installed Shoal has its bytecode, so a checkout must be let to keep its own.
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    start, peak, before = time.perf_counter(), 0, os.times()
    with psutil.Popen(words, env=env, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    seconds, after = time.perf_counter() - start, os.times()
    require(not process.returncode, f"{shlex.join(words)} ended with status {process.returncode}.")
    return Cost(seconds, peak / 1e6, sum(after[2:4]) - sum(before[2:4]))


def timed(*arguments, **environment) -> Cost:
    """Run `shoal` to a clean end."""
    return run([str(SHOAL), *map(str, arguments)], environment)


def caches(folder: Path):
    """The environment in which compiled code is kept in this folder and nowhere else."""
    return {"SHOAL_CACHE": folder / "cache", "NUMBA_CACHE_DIR": folder / "numba"}


def show_start_up(program):
    """Time a program that makes a first call of compiled code, without it cached and with."""
    words = [sys.executable, "-c", program]
    with tempfile.TemporaryDirectory() as folder:
        first, later = (run(words, caches(Path(folder))).cpu_seconds for _ in range(2))
    print(f"Shoal, compiling, once on a machine: {first - later:.1f} s")
    print(f"Shoal, starting Python and loading libraries and compiled code: {later:.1f} s")


def show_python_start_up(peer, program):
    seconds = run([sys.executable, "-c", program], {}).cpu_seconds
    print(f"{peer}, starting Python and loading libraries: {seconds:.1f} s; it compiles nothing")


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def spread(values, unit=""):
    values = list(values)
    middle, low, high = (figure(each(values)) for each in (statistics.median, min, max))
    return f"{middle}{unit} ({low} to {high})"


def changed_study(study: Path, folder: Path, old: str, new: str) -> Path:
    """A copy of an example, with some words of its study file replaced."""
    for data in study.parent.glob("*.csv"):
        (folder / data.name).write_bytes(data.read_bytes())
    text = study.read_text()
    require(old in text, f'{study} no longer says "{old}".')
    (folder / study.name).write_text(text.replace(old, new))
    return folder / study.name
