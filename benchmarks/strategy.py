"""Four rules, 250 replicates and 25 years on Area 4 scallops: 25,000 refits.

`python -m benchmarks.strategy [WORKERS]`, with two by default.
"""

import sys
import tempfile
import time
import tomllib

import shoal
from shoal.cli.example import EXAMPLES


def main(workers=2):
    folder = EXAMPLES / "spa4-rules"
    fit, options = tomllib.loads((folder / "study.toml").read_text())["steps"].values()
    rules = [each for each in options["rules"] if not {"catch_t", "index_multiple"} & set(each)]
    with (
        tempfile.TemporaryDirectory() as store,
        shoal.connect(store=store, workers=workers) as client,
    ):
        fit["series"] = client.upload(folder / "series.csv", "survey-series")
        options |= {"fit": client.run(fit.pop("method"), **fit), "rules": rules}
        start = time.perf_counter()
        result = client.run(
            options.pop("method"), **options | {"replicates": 250, "scenarios": None}
        )
        seconds = time.perf_counter() - start
        fits = dict(result.table("statistics").to_numpy())["fits"]
        performance = result.table("performance")
    print(performance.iloc[:, 1:10].to_string(index=False))
    print(f"{fits:,.0f} refits in {seconds:.0f} s; {performance['failed_fits'].sum()} failed")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
