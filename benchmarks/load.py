"""Fifty clients at once for two minutes, on five service processes over a folder store.

Each client waits about a second between actions: 90% are reads, 9% uploads and 1% fits.
"""

import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

import shoal
from benchmarks.measuring import SPA4
from shoal.runtime.schema import SERVICES
from tests.processes import Command, Servers

CLIENTS = 50
SERIES = (SPA4.parent / "series.csv").read_text()
FIT = {"growth": {"rho": 0.942, "alpha": 3.158}, "diagnostics": {"peels": 0}}


def user(number, addresses, folder, known, seconds):
    luck, times, made = random.Random(number), defaultdict(list), []
    path, end = folder / f"series-{number}.csv", time.monotonic() + seconds
    with shoal.connect(addresses) as client:
        fit = client.get(known["fit"])
        while time.monotonic() < end:
            time.sleep(luck.expovariate(1))
            action = luck.choices(["manifest", "table", "upload", "fit"], [45, 45, 9, 1])[0]
            start = time.perf_counter()
            if action == "manifest":
                client.get(luck.choice([*known.values(), *made]))
            elif action == "table":
                fit.file("states.parquet")
            elif action == "upload":
                path.write_text(SERIES.replace("553.7", f"{luck.uniform(500, 600):.6f}"))
                made.append(client.upload(path, "survey-series").name)
            else:
                seed = luck.randrange(2**32)
                made.append(
                    client.run("delay-difference", series=known["series"], seed=seed, **FIT).name
                )
            times["read" if action in ("manifest", "table") else action].append(
                time.perf_counter() - start
            )
    return times, made


def main(seconds=120):
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(CLIENTS) as pool:
        command = Command(Path(name))
        del command.env["SHOAL_LEASE_SECONDS"]
        servers = Servers(command)
        try:
            addresses = {service: servers.start(service) for service in SERVICES}
            addresses["*"] = addresses["spatial"]  # As the gateways send reads.
            with shoal.connect(addresses) as client:
                series = client.upload(SPA4.parent / "series.csv", "survey-series")
                fit = client.run("delay-difference", series=series, **FIT)
                known = {"series": series.name, "fit": fit.name}
                users = [
                    pool.submit(user, n, addresses, Path(name), known, seconds)
                    for n in range(CLIENTS)
                ]
                memory = []
                for _ in range(4):
                    time.sleep(seconds / 4)
                    processes = (psutil.Process(each.pid) for each in servers.processes.values())
                    memory.append(sum(each.memory_info().rss for each in processes) / 1e6)
                results = [each.result() for each in users]
                made = [client.get(each) for _, names in results for each in names]
        finally:
            servers.stop()
        print(f"{len(made)} uploads and fits, all found again;", command("verify").stdout, end="")
    for action in ("read", "upload", "fit"):
        times = [each for taken, _ in results for each in taken[action]]
        median, worst = np.quantile(times, [0.5, 0.99]) * 1000
        print(f"{action}: {len(times)} calls, median {median:,.0f} ms, p99 {worst:,.0f} ms")
    print("memory of the five services at each quarter:", ", ".join(f"{m:.0f} MB" for m in memory))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
