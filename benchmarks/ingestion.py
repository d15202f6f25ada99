"""Reading a synthetic track of a million fixes, and one a tenth the size: time and peak memory.

Each read is in a fresh process and is compared with the track that was written. The peer is
pandas.read_csv, which checks nothing. Other formats run when named:
`python -m benchmarks.ingestion french-csv parquet gpx nmea olex`.
"""

import gzip
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from shoal.ingestion.reading import read
from tests.ingestion.plotters import as_gpx, as_nmea, as_olex

SIZES = (100_000, 1_000_000)
REPEATS = 3


def track(fixes):
    step = np.arange(fixes)
    return pd.DataFrame(
        {
            "tow": step * 500 // fixes + 1,
            "time": pd.to_datetime(1_118_736_000 + step, unit="s", utc=True).as_unit("us"),
            "latitude": np.round(39.6 + 0.002 * np.sin(step / 300), 7),
            "longitude": np.round(-73.8 + 0.0005 * np.cos(step / 7000), 7),
        }
    )


def as_csv(fixes):
    times = np.datetime_as_string(fixes["time"].dt.tz_localize(None), "s", timezone="UTC")
    return fixes.assign(time=times).to_csv(index=False).encode()


def as_french_csv(fixes):
    def packed(degrees):
        whole, minutes = np.divmod(np.round(degrees.abs() * 60, 6), 60)
        return np.round(100 * whole + minutes, 6)

    iso = pd.Series(np.datetime_as_string(fixes["time"].dt.tz_localize(None), "s"), dtype="str")
    columns = {
        "Trait": fixes["tow"],
        "Date": iso.str[8:10] + "/" + iso.str[5:7] + "/" + iso.str[:4],
        "Heure": iso.str[11:],
        "Latitude": packed(fixes["latitude"]),
        "Longitude (°O)": packed(fixes["longitude"]),
    }
    return pd.DataFrame(columns).to_csv(index=False, sep=";", decimal=",").encode("cp1252")


WRITERS = {
    "csv": as_csv,
    "french-csv": as_french_csv,
    "parquet": lambda fixes: fixes.to_parquet(),
    "gpx": lambda fixes: as_gpx(fixes).encode(),
    "nmea": lambda fixes: as_nmea(fixes, ["RMC"]).encode(),
    "olex": lambda fixes: gzip.compress(as_olex(fixes), 1),
}


def write(form, fixes, path):
    path.write_bytes(WRITERS[form](track(fixes)))


def measure(reader, fixes, path):
    """CPU seconds, and the process's peak MiB."""
    began = time.process_time()
    if reader == "pandas":
        data = pd.read_csv(path, parse_dates=["time"])
    else:
        data = read(path.name, path.read_bytes()).data
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    expected = track(fixes)
    assert (data["time"] == expected["time"]).all()
    for name in ("latitude", "longitude"):
        np.testing.assert_allclose(data[name], expected[name], rtol=0, atol=1e-8)
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def main(forms):
    print(f"{'format':12}{'reader':8}{'fixes':>10}{'file MiB':>10}{'peak MiB':>10}  CPU s (range)")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh,
    ):
        for form in forms:
            for fixes in SIZES:
                path = Path(folder) / form
                fresh.submit(write, form, fixes, path).result()
                for reader in ("shoal", "pandas") if form == "csv" else ("shoal",):
                    runs = [fresh.submit(measure, reader, fixes, path) for _ in range(REPEATS)]
                    seconds, peaks = zip(*(run.result() for run in runs), strict=True)
                    print(
                        f"{form:12}{reader:8}{fixes:10,}{path.stat().st_size / 2**20:10.1f}"
                        f"{max(peaks):10.0f}  {np.median(seconds):.2f} "
                        f"({min(seconds):.2f}-{max(seconds):.2f})",
                        flush=True,
                    )


if __name__ == "__main__":
    main(sys.argv[1:] or ["csv"])
