"""The installed command and its servers, as real processes."""

import os
import re
import signal
import socket
import subprocess
import sysconfig
import time
from pathlib import Path

import pandas as pd

SCRIPTS = Path(sysconfig.get_path("scripts"))


class Command:
    def __init__(self, folder):
        self.folder = folder
        self.store = folder / "store"
        self.env = {**os.environ, "SHOAL_STORE": str(self.store), "SHOAL_LEASE_SECONDS": "3"}

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        words = [SCRIPTS / "shoal", *map(str, arguments)]
        return subprocess.Popen(words, cwd=self.folder, env=self.env, **options)

    def __call__(self, *arguments, status=0):
        """Run to the end, and insist on the exit status unless it is None."""
        with self.start(*arguments) as process:
            try:
                stdout, stderr = process.communicate(timeout=900)
            finally:
                process.kill()
        assert "Traceback" not in stderr, stderr
        assert status in (None, process.returncode), f"{process.returncode}\n{stdout}\n{stderr}"
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def table(self, path):
        return pd.read_csv(self.folder / path)

    def tables(self, out):
        """The bytes of every table in an output folder."""
        paths = (self.folder / out).glob("*/*.csv")
        found = {path.relative_to(self.folder / out): path.read_bytes() for path in paths}
        assert found
        return found

    def stored(self):
        return sorted(path for path in self.store.rglob("*") if path.is_file())


class Servers:
    def __init__(self, command):
        self._command = command
        self.processes = {}
        self.log = command.folder / "servers.log"

    def start(self, *arguments, listen="127.0.0.1:0"):
        """Gives the address, once it is listening."""
        return self._start([*arguments, "--listen", listen], r" on (\S+) with")

    def start_http(self, *arguments, listen="127.0.0.1:0"):
        """Gives the URL, once it is listening."""
        grpc = [] if {"--server", "--listen"} & set(arguments) else ["--listen", "127.0.0.1:0"]
        return self._start([*arguments, *grpc, "--http-listen", listen], r" on (http\S+)")

    def _start(self, arguments, announcement):
        with self.log.open("a") as log:
            process = self._command.start("serve", *arguments, stderr=log)
        with process.stdout:
            found = next(filter(None, (re.search(announcement, s) for s in process.stdout)), None)
        assert found, self.log.read_text()
        self.processes[found[1]] = process
        return found[1]

    def kill(self, address):
        self.processes[address].kill()
        self.processes[address].wait()

    def stop(self):
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)
        for process in self.processes.values():
            try:
                process.wait(60)
            finally:
                process.kill()


def free_ports(count):
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


def until(condition, seconds=180, pause=0.02):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return value
