from shoal.cli.example import EXAMPLES
from tests.stocks import STATED

SERIES = EXAMPLES / "spa4" / "series.csv"
ADVICE = {**STATED, "catches_t": [100, 200], "usr_t": 1200, "draws": 1000}
ENTRIES = {
    "title": "Area 4",
    "model": "delay-difference",
    "rho": "0.942",
    "alpha": "3.158",
    "catches_t": "300; 400; 500",
    "usr_t": "2300",
}


def campaign(http, replicates, seed=1):
    ages = http.upload(EXAMPLES / "sandeel" / "ages.csv", kind="age-structure")["name"]
    models = [{"name": "steady", "constant": {"median": 48}, "sd": 1}]
    options = {"ages": ages, "years": 24, "recruitment_models": models}
    return options | {"replicates": replicates, "seed": seed}
