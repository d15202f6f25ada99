"""Reading results in tests, and asking R for its answer."""

import io
import shutil
import subprocess
import warnings

import pandas as pd
import pytest

import shoal


def table(result, name):
    """Even from a result that failed a check."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", shoal.FailedCheckWarning)
        return result.table(name)


def estimates(result, column="estimate"):
    return table(result, "parameters").set_index("parameter")[column].to_dict()


def figures(result):
    return dict(table(result, "statistics").to_numpy())


def flagged(result):
    """The status of each check that did not pass."""
    checks = result.table("checks").query("status != 'pass'")
    return dict(zip(checks["check"], checks["status"], strict=True))


def notes(result):
    return " ".join(result.notes)


def covers(result, **truth):
    lower, upper = estimates(result, "lower"), estimates(result, "upper")
    return all(lower[name] < value < upper[name] for name, value in truth.items())


def recovers(result, **truth):
    """Within four standard errors, which a sample all but always is. Coverage has its own tests."""
    found, se = estimates(result), estimates(result, "se")
    return all(abs(found[name] - value) < 4 * se[name] for name, value in truth.items())


def in_r(code, data, package="stats"):
    """The value of R code that is given the data frame `d`, as a data frame."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    script = (
        f'if (!suppressMessages(require({package}))) quit(status = 9); d <- read.csv("stdin"); '
        f"write.csv(local({{{code}}}), row.names = FALSE)"
    )
    done = subprocess.run(
        ["Rscript", "-e", script], input=data.to_csv(index=False), capture_output=True, text=True
    )
    if done.returncode == 9:
        pytest.skip(f"R's package {package} is not installed")
    assert not done.returncode, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))
