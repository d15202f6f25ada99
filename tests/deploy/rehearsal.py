"""Runs a deployment as processes, each with a network namespace and a host name of its own.

test_deployment.py starts this in new network, mount and process namespaces. So addresses and ports
are as written in the files, nothing can reach beyond them, and every process ends with this one.
"""

import json
import os
import shutil
import subprocess
import sys
import urllib.parse
import urllib.request
from dataclasses import replace
from pathlib import Path

import platformdirs
import pytest

import shoal
from shoal.v1.studies_pb2 import RunStudyRequest
from tests.deploy import containers
from tests.processes import SCRIPTS, Command, until
from tests.stocks import STATED_STUDY
from tests.web.calling import Http

WORK = Path("/run/shoal")
STUDY = """
[data.series]
kind = "survey-series"
file = "spa4/series.csv"
[data.ages]
kind = "age-structure"
file = "sandeel/ages.csv"
[data.tracks]
kind = "tow-tracks"
file = "tracks.csv"

[steps.hits]
method = "hit-matrix"
tracks = "tracks"
dredge_width_m = 3
smoothing = "none"
[steps.fit]
method = "delay-difference"
series = "series"
growth = { rho = 0.942, alpha = 3.158 }
diagnostics = { peels = 0 }
[steps.advice]
method = "decision-table"
fit = "fit"
catches_t = [300, 500]
[steps.harvest]
method = "harvest-simulation"
ages = "ages"
years = 24
recruitment_models = [{ name = "steady", constant = { median = 48 }, sd = 1 }]
"""


def shell(line):
    subprocess.run(line, shell=True, check=True)


def start(everything):
    """Start each container once those that it depends on are healthy."""
    shell("ip link set lo up; ip link add net type bridge; ip addr add 10.77.0.1/24 dev net")
    shell("ip link set net up")
    hosts = "127.0.0.1 localhost\n"
    for number, each in enumerate(everything, start=2):
        inside = f"ip -n {each.name}"
        shell(
            f"ip netns add {each.name}; ip link add v{number} type veth peer eth0 netns {each.name}"
        )
        shell(f"ip link set v{number} master net up; {inside} link set lo up")
        shell(f"{inside} addr add 10.77.0.{number}/24 dev eth0; {inside} link set eth0 up")
        hosts += f"10.77.0.{number} {each.name}\n"
    for name, text in (("hosts", hosts), ("resolv.conf", "nameserver 127.0.0.1\n")):
        (WORK / name).write_text(text)
        shell(f"mount --bind {WORK / name} /etc/{name}")

    processes, healthy = {}, set()
    while len(healthy) < len(everything):
        for each in everything:
            if each.name not in processes and set(each.after) <= healthy:
                for first in each.init:
                    until(lambda first=first: launch(first, first.words).wait() == 0, 90, pause=1)
                processes[each.name] = launch(each, each.words)
        each = next(each for each in everything if each.name in set(processes) - healthy)

        def is_healthy(each=each):
            assert processes[each.name].poll() is None, f"{each.name} ended"
            return launch(each, each.health).wait() == 0

        until(is_healthy, pause=1)
        healthy.add(each.name)


def launch(container, words):
    home = WORK / container.name
    home.mkdir(exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # As the image has.
    if container.name.endswith(("fitting", "simulation")):  # Slow; test_warm.py covers it.
        words = [each for each in words if each != "--warm"]
    # conda-forge's SeaweedFS is older than the image's, and has no such port to close.
    words = [each for each in words if each != "-s3.port.lance=0"]
    for inside, here in container.mounts.items():
        here.mkdir(exist_ok=True)
        words = [each.replace(f"={inside}", f"={here}") for each in words]
        words = [
            str(here) + each[len(inside) :] if each.startswith(inside) else each for each in words
        ]
    env = {"PATH": f"{SCRIPTS}:{os.environ['PATH']}", "HOME": home, "RAY_TMPDIR": home}
    env["XDG_CACHE_HOME"] = platformdirs.user_cache_dir()
    # These say what the processor is, and the last digits of a fit depend on them.
    env |= {
        name: value for name, value in os.environ.items() if name.startswith(("OPENBLAS_", "NPY_"))
    }
    named = ["unshare", "--uts", "sh", "-c", f'hostname {container.name}; exec "$@"', "sh"]
    with (WORK / f"{container.name}.log").open("a") as log:
        words = ["ip", "netns", "exec", container.name, *named, *words]
        return subprocess.Popen(words, env=env | container.env, cwd=home, stdout=log, stderr=log)


def run_study(servers, token):
    command = Command(WORK)
    command("example", "spa4")
    command("example", "sandeel")
    command.write("tracks.csv", "tow,x_m,y_m\n1,0,0\n1,100,0\n2,0,1\n2,100,2\n")
    command("run", command.write("study.toml", STUDY), "--out", "embedded", "--workers", 1)
    flags = [word for server in servers for word in ("--server", server)]
    assert "needs a valid token" in command("run", "study.toml", *flags, status=1).stderr
    command.env["SHOAL_TOKEN"] = token
    command("run", "study.toml", *flags)
    # The route that a caller with the stubs alone takes to the service of studies.
    addresses = {s or "*": a for s, _, a in (each.rpartition("=") for each in servers)}
    with shoal.connect(addresses, token=token) as client, pytest.raises(shoal.BadInput):
        client._transport.call("studies", "RunStudy", RunStudyRequest())
    assert command.tables("out") == command.tables("embedded")


def use_http(url, token):
    """Each of the five services through the API, and then an assessment through the page."""
    assert Http(url).get("/v1/artefacts").status == 401
    http = Http(url, token)
    tracks = http.upload(WORK / "tracks.csv")
    hits = http.run("hit-matrix", tracks=tracks["name"], dredge_width_m=3, smoothing="none")
    models = [{"name": "steady", "constant": {"median": 48}, "sd": 1}]
    ages = http.upload(WORK / "sandeel" / "ages.csv", kind="age-structure")
    harvest = http.run("harvest-simulation", ages=ages["name"], years=24, recruitment_models=models)
    for made, table in ((hits, "hits/hit_matrix.csv"), (harvest, "harvest/harvest.csv")):
        served = http.get(f"/v1/{made['name']}/tables/{Path(table).name}")
        assert served.content == (WORK / "embedded" / table).read_bytes()

    files = {"study": ("study.toml", STATED_STUDY.encode())}
    study = http.form("/v1/studies", files).json["name"]
    report = until(lambda: http.get(f"/v1/{study}/wait").json.get("response"))["name"]
    entry = {"stock": "Area 4", "year": 2026, "artefact": report}
    assert http.post("/v1/register/draft", entry).json["draft"] == report

    browser = Http(url).signed_in(token)
    entries = {"model": "delay-difference", "rho": "0.942", "alpha": "3.158"}
    # The comment makes the address of the progress page nearly as long as it may be.
    entries |= {"catches_t": "300; 600", "more": "fit.diagnostics.peels = 0 # " + "é" * 900}
    page = browser.assessed(WORK / "spa4" / "series.csv", **entries)
    assert "operator" in page.text
    assert "<table" in browser.get(page.link("report.html")).text
    ours = browser.get(page.link("decision_table.csv")).text.splitlines()
    embedded = (WORK / "embedded" / "advice" / "decision_table.csv").read_text().splitlines()
    assert ours[:2] == embedded[:2]


def prometheus(route, **query):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    url = f"http://prometheus:9090/api/v1/{route}?{urllib.parse.urlencode(query)}"
    with direct.open(url) as response:
        return json.load(response)["data"]


def check_monitoring():
    assert prometheus("query", query="sum(up)")["result"][0]["value"][1] == "6"
    for dashboard in (containers.DEPLOY / "grafana" / "dashboards").glob("*.json"):
        for panel in json.loads(dashboard.read_text())["panels"]:
            query = panel["targets"][0]["expr"].replace("$__rate_interval", "10m")
            print(panel["title"], flush=True)
            until(lambda query=query: prometheus("query", query=query)["result"], 60, pause=1)
    assert (
        prometheus("query", query="sum(shoal_replicates_total)")["result"][0]["value"][1] == "10000"
    )
    (group,) = prometheus("rules")["groups"]
    assert {(rule["health"], rule["state"]) for rule in group["rules"]} == {("ok", "inactive")}


def main(which):
    shell("mount -t tmpfs tmpfs /run")
    shutil.copytree(containers.DEPLOY, WORK / "deploy", ignore=shutil.ignore_patterns("tokens"))
    subprocess.run([sys.executable, WORK / "deploy" / "make_secrets.py"], check=True)
    secrets = dict(line.split("=") for line in (WORK / ".env").read_text().split())
    compose = list(containers.from_compose(WORK, secrets))
    if which == "compose":
        start(compose)
        run_study(["http://gateway:7462"], secrets["SHOAL_TOKEN"])
        use_http("http://gateway:7480", secrets["SHOAL_TOKEN"])
        check_monitoring()
        return
    (s3,) = [replace(each, name="s3") for each in compose if each.name == "seaweedfs"]
    given = {"shoal-s3": s3.env, "shoal-ray": {"RAY_AUTH_TOKEN": secrets["RAY_AUTH_TOKEN"]}}
    documents = containers.manifests()
    start([s3, *containers.from_kubernetes(documents, given, WORK / "deploy" / "tokens")])
    servers = []
    for rule in containers.of_kind(documents, "GRPCRoute")[0]["spec"]["rules"]:
        service = rule["matches"][0]["method"]["service"] if "matches" in rule else "*"
        service = service.removeprefix("shoal.v1.").removesuffix("Service").lower()
        servers.append("{}=http://{name}:{port}".format(service, **rule["backendRefs"][0]))
    run_study(servers, secrets["SHOAL_TOKEN"])
    (rule,) = containers.of_kind(documents, "HTTPRoute")[0]["spec"]["rules"]
    use_http("http://{name}:{port}".format(**rule["backendRefs"][0]), secrets["SHOAL_TOKEN"])


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except BaseException:
        for log in WORK.glob("*.log"):
            print(f"--- {log.name}\n{log.read_text()[-1500:]}")
        raise
