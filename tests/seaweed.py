"""SeaweedFS as an S3 server on loopback, with telemetry off."""

import os
import secrets
import subprocess
import urllib.request

import pytest

from tests.processes import SCRIPTS, free_ports, until

_PARTS = ("s3", "master", "volume", "filer")


class Seaweed:
    def __init__(self, folder):
        if not (SCRIPTS / "weed").exists():
            pytest.skip("needs SeaweedFS, which `make test-slow` installs")
        self._folder = folder
        names = [f"{part}.port{kind}" for part in _PARTS for kind in ("", ".grpc")]
        self._ports = dict(zip(names, free_ports(len(names)), strict=True))
        self._settings = {
            "SHOAL_S3_ENDPOINT": f"http://127.0.0.1:{self._ports['s3.port']}",
            "AWS_ACCESS_KEY_ID": secrets.token_hex(8),
            "AWS_SECRET_ACCESS_KEY": secrets.token_hex(16),
        }

    def new_store(self):
        """The environment that names an empty store."""
        return self._settings | {"SHOAL_STORE": f"s3://shoal/{secrets.token_hex(4)}"}

    def start(self):
        words = [SCRIPTS / "weed", "server", f"-dir={self._folder}", "-master.telemetry=false"]
        words += ["-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.volumeSizeLimitMB=64"]
        words += ["-volume.max=20", "-s3", "-s3.port.iceberg=0"]
        words += [f"-{name}={port}" for name, port in self._ports.items()]
        with (self._folder / "log").open("a") as log:
            env = os.environ | self._settings
            self._process = subprocess.Popen(
                words, env=env, stdout=log, stderr=log, cwd=self._folder
            )
        until(self._answers)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"{self._settings['SHOAL_S3_ENDPOINT']}/healthz", timeout=5):
                return True
        except OSError:
            return False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.kill()
