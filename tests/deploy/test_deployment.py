import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.deploy.containers import DEPLOY, manifests, of_kind
from tests.files import ROOT
from tests.processes import SCRIPTS

pytestmark = pytest.mark.slow
PATH = f"{SCRIPTS}:{os.environ['PATH']}:/usr/sbin"

GATEWAY_CHECK = """
import { readFileSync } from "node:fs";
import * as api from "@kubernetes-models/gateway-api/gateway.networking.k8s.io/v1";
for (const each of JSON.parse(readFileSync(0))) new api[each.kind](each).validate();
"""


def run(*words, needs=(), **options):
    for tool in (words[0], *needs):
        if not shutil.which(tool, path=PATH):
            pytest.skip(f"needs {tool}, which .ci/run installs")
    env = os.environ | {"PATH": PATH}
    done = subprocess.run(words, env=env, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_compose_file_fits_its_schema_and_publishes_only_on_loopback():
    run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml")
    for service in yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert re.search(r":v?\d+\.\d+", service["image"])


def test_the_manifests_fit_their_schemas(tmp_path):
    run("kubectl", "version", "--client")
    documents = manifests()
    gateway = [each for each in documents if each["apiVersion"].startswith("gateway.")]
    # No package has KubeRay's own schema, so only the pods inside its cluster can be checked.
    (ray,) = of_kind(documents, "RayCluster")
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "node"}, **group["template"]}
        for group in (ray["spec"]["headGroupSpec"], *ray["spec"]["workerGroupSpecs"])
    ]
    core = [each for each in documents if each not in [ray, *gateway]] + pods
    (tmp_path / "core.yaml").write_text("\n---\n".join(map(json.dumps, core)))
    assert run("kubernetes-validate", "--strict", tmp_path / "core.yaml").count("INFO") == len(core)

    quietly = ["--no-audit", "--no-fund", "--no-update-notifier", "--ignore-scripts"]
    run("npm", "install", "--prefix", tmp_path, *quietly, "@kubernetes-models/gateway-api@2.0.0")
    run("node", "--input-type=module", "-e", GATEWAY_CHECK, cwd=tmp_path, input=json.dumps(gateway))


def test_the_network_policies_let_the_page_reach_the_services_and_nothing_else():
    run("kubectl", "version", "--client")
    documents = manifests()
    pods = {
        each["metadata"]["name"]: each["spec"]["template"]["metadata"]["labels"]
        for each in of_kind(documents, "Deployment")
    }
    web = pods.pop("shoal-web")

    def selects(selector, labels):
        return selector["matchLabels"].items() <= labels.items()

    def ports(labels, direction, side, peer):
        """Those that are open between two pods, by the policies on the first."""
        return {
            port["port"]
            for policy in of_kind(documents, "NetworkPolicy")
            if selects(policy["spec"]["podSelector"], labels)
            for rule in policy["spec"].get(direction, [])
            if side not in rule
            or any("podSelector" in p and selects(p["podSelector"], peer) for p in rule[side])
            for port in rule["ports"]
        }

    assert len(pods) == 5
    for service in pods.values():
        assert ports(web, "egress", "to", service) & ports(service, "ingress", "from", web) == {
            7462
        }
    assert ports(web, "egress", "to", {"ray.io/cluster": "shoal-ray"}) == {53}


def test_every_alert_fires_when_it_should_and_has_a_remedy():
    run("promtool", "test", "rules", DEPLOY / "prometheus" / "alerts_test.yml")
    alerts = re.findall(r"- alert: (\w+)", (DEPLOY / "prometheus" / "alerts.yml").read_text())
    for path in (DEPLOY / "prometheus" / "alerts_test.yml", ROOT / "docs" / "operations.md"):
        assert all(alert in path.read_text() for alert in alerts), path


@pytest.mark.skipif(os.geteuid() != 0, reason="making network namespaces needs root")
@pytest.mark.parametrize("which", ["compose", "kubernetes"])
def test_the_commands_and_settings_run_a_study(which):
    sealed = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    rehearsal = [sys.executable, "-m", "tests.deploy.rehearsal", which]
    needs = ("ip", "nginx", "prometheus", "weed", "kubectl", "wget")
    run("unshare", *sealed, *rehearsal, needs=needs, cwd=ROOT)
