"""The package as others get it: built from git, and run far from the source."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.files import ROOT


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git")
def test_a_wheel_built_from_a_git_url_has_every_file_and_runs_anywhere(command, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", f"git+{ROOT.as_uri()}", cwd=tmp_path)
    (wheel,) = tmp_path.glob("shoal-*.whl")
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD:services", cwd=ROOT).split()
    assert set(committed) <= set(zipfile.ZipFile(wheel).namelist())

    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", wheel)
    command.env["PYTHONPATH"] = str(tmp_path / "site")
    where = run(sys.executable, "-c", "import shoal; print(shoal.__file__)", env=command.env)
    assert where.startswith(str(tmp_path / "site"))
    command("example", "spa4")
    assert "decision_table" in command("run", "spa4/study.toml").stdout
