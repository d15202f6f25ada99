"""The main job through the installed command: the Area 4 series in, catch advice out."""

import os
import re
import select
import signal

import numpy as np
import pandas as pd
import pytest

import shoal
from tests.files import REFERENCE, shared
from tests.processes import Command


@pytest.fixture(scope="module")
def spa4(tmp_path_factory):
    command = Command(tmp_path_factory.mktemp("spa4"))
    command("example", "spa4")
    command.printed = command("run", "spa4/study.toml", "--out", "out").stdout
    command.study = (command.folder / "spa4" / "study.toml").read_text()
    return command


def test_it_prints_the_decision_table_and_where_the_report_is(spa4):
    assert re.search(r"Catch \(t\) +Exploitation", spa4.printed)
    assert re.search(r"^ +1,000 ", spa4.printed, re.MULTILINE)
    assert f"Report: {spa4.folder / 'out' / 'report.html'}" in spa4.printed


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("fit/parameters", "parameter,estimate,se,lower,upper,ess,r_hat"),
        ("fit/states", "year,biomass,biomass_lower,biomass_upper,recruits,recruits_lower,"),
        ("fit/statistics", "statistic,value"),
        ("fit/checks", "check,status,value,advice"),
        ("advice/next_season", "catch_t,next_catch_t,p_exceed"),
        (
            "advice/decision_table",
            "catch_t,exploitation,biomass_change_pct,p_increase,p_above_lrp,p_above_usr,f,p_exceed",
        ),
    ],
)
def test_the_tables_have_their_names_and_columns(spa4, table, columns):
    assert (spa4.folder / "out" / f"{table}.csv").read_text().startswith(columns)


def test_the_draws_are_written_to_the_last_digit(spa4):
    name = re.search(r"^fit .* (artefacts/\w+)", spa4.printed, re.MULTILINE)[1]
    with shoal.connect(store=spa4.store) as client:
        stored = client.get(name).table("draws")
    header, *rows = (spa4.folder / "out" / "fit" / "draws.csv").read_text().splitlines()
    assert header.split(",") == list(stored.columns)
    np.testing.assert_array_equal(np.loadtxt(rows, delimiter=","), stored)


@pytest.fixture(scope="module")
def converged(spa4):
    """A table's mean over long fits, with and without a die-off.

    The season after is within 0.003 of its tolerance, and even a long fit's error is 0.002.
    """
    longer = "sampling = { effective_size = 25_000, max_draws = 100_000 }\ndiagnostics.peels = 0\n"
    study = spa4.study.replace("growth = {", longer + "growth = {")
    advice = study.partition("[steps.advice]")[2]
    study += f"[steps.die-off]{advice}mortality_multiplier = 3\n"
    seeds = range(1, 7)
    for seed in seeds:
        path = spa4.write("spa4/longer.toml", study.replace("seed = 2001", f"seed = {seed}"))
        spa4("run", path, "--out", f"longer-{seed}")
    return lambda table: (
        sum(spa4.table(f"longer-{seed}/{table}.csv") for seed in seeds) / len(seeds)
    )


@pytest.mark.slow
def test_smith_and_lundy_table_21(converged):
    theirs = pd.read_csv(REFERENCE / "spa4-f01-risk.csv")
    ours = converged("advice/decision_table")
    np.testing.assert_allclose(ours["f"], theirs["f"], rtol=0.2)
    np.testing.assert_allclose(ours["p_exceed"], theirs["p_exceed"], rtol=0, atol=0.05)
    later = converged("advice/next_season").pivot(index="catch_t", columns="next_catch_t")
    np.testing.assert_allclose(later, theirs.filter(like="next"), rtol=0, atol=0.05)


@pytest.mark.slow
def test_smith_and_lundy_table_22(converged):
    theirs = pd.read_csv(REFERENCE / "spa4-die-off-risk.csv", index_col="catch_t")
    later = converged("die-off/next_season").pivot(index="catch_t", columns="next_catch_t")
    np.testing.assert_allclose(later, theirs, rtol=0, atol=0.05)


def test_changing_the_catches_reruns_the_table_and_not_the_fit(spa4):
    spa4.write("spa4/other.toml", spa4.study.replace("[300, 350,", "[310, 350,"))
    printed = spa4("run", "spa4/other.toml", "--out", "other").stdout
    reused = re.findall(r"^(\w+) .* reused", printed, re.MULTILINE)
    assert reused == ["fit"]
    assert spa4.table("other/advice/decision_table.csv")["catch_t"][0] == 310


def test_three_separate_servers_give_the_same_tables(spa4, command, servers):
    flags = [
        word
        for service in ("ingestion", "fitting", "reporting")
        for word in ("--server", f"{service}={servers.start(service)}")
    ]
    command.env = command.env | {"SHOAL_STORE": str(command.folder / "unused")}
    command("run", spa4.folder / "spa4" / "study.toml", *flags)
    assert command.tables("out") == spa4.tables("out")
    assert not (command.folder / "unused").exists()


def test_show_gives_lineage_and_tables(spa4):
    name = re.search(r"^advice .* artefacts/(\w+)", spa4.printed, re.MULTILINE)[1]
    assert name in spa4("show").stdout
    assert re.search(
        r"decision-table .*\s+delay-difference .*\s+series.csv", spa4("show", name).stdout
    )
    printed = spa4("show", name[:8], "decision_table").stdout
    assert printed == (spa4.folder / "out" / "advice" / "decision_table.csv").read_text()
    assert 'Did you mean "zones"' in spa4("show", name, "zone", status=2).stderr


def test_a_fit_that_is_cut_short_fails_aloud_in_everything_built_on_it(spa4):
    spa4.write(
        "spa4/short.toml", spa4.study.replace("growth = {", "sampling.max_draws = 50\ngrowth = {")
    )
    printed = spa4("run", "spa4/short.toml", "--out", "short", status=3).stdout
    assert "FAILED (fit, " in printed
    assert "do not use these numbers" in printed
    assert "fail" in spa4.table("short/advice/checks.csv")["status"].tolist()
    assert spa4.table("short/advice/decision_table.csv")["failed_checks"].notna().all()
    assert "Do not use these results" in (spa4.folder / "short" / "report.html").read_text()


def test_a_terminal_shows_progress_and_ctrl_c_leaves_the_store_whole(spa4, command):
    command("example", "spa4")
    # The sampler gives up at once on a size that its draws could not reach.
    long = "sampling = { effective_size = 50_000, max_draws = 50_000, target_acceptance = 0.99 }"
    command.write("spa4/long.toml", spa4.study.replace("growth = {", f"{long}\ngrowth = {{"))
    command.env |= {"TERM": "xterm", "COLUMNS": "120"}
    ours, theirs = os.openpty()
    process, screen = command.start("run", "spa4/long.toml", stderr=theirs), b""
    os.close(theirs)
    try:
        while not re.search(rb"fit.*sampling", screen):
            assert select.select([ours], [], [], 180)[0], screen
            screen += os.read(ours, 65536)
        process.send_signal(signal.SIGINT)
        while b"run again" not in screen:
            screen += os.read(ours, 65536)
        process.communicate(timeout=60)
    finally:
        process.kill()
        os.close(ours)
    assert process.returncode == 1
    assert b"Traceback" not in screen
    assert "cancelled" in command("operations").stdout
    assert "delay-difference" not in command("show").stdout
    command("run", "spa4/study.toml")
    assert command.tables("out") == spa4.tables("out")


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("series.csv", "catch_t", "other", ["series.csv", "catch_t"]),
        ("series.csv", "1137.0", "lots", ['series.csv, row 10, column "biomass_index_t"', "lots"]),
        ("series.csv", "1990,", "1989,", ["series.csv, row 11", "1989"]),
        ("series.csv", ",347.8", ",-347.8", ['series.csv, row 10, column "catch_t"']),
        ("study.toml", "usr_t", "usr", ["study.toml, [steps.advice], usr", 'mean "usr_t"?']),
        ("study.toml", "usr_t =", "lrp_t = 3000\nusr_t =", ["[steps.advice], lrp_t", "below"]),
        ("study.toml", "growth =", "# growth =", ["[steps.fit]", "growth"]),
    ],
)
def test_bad_input_is_named_and_nothing_is_stored(command, file, old, new, expected):
    command("example", "spa4")
    path = command.folder / "spa4" / file
    path.write_text(path.read_text().replace(old, new))
    errors = command("run", "spa4/study.toml", status=2).stderr
    assert all(each in errors for each in expected), errors
    assert not command.stored()
    assert not (command.folder / "out").exists()


def test_the_shared_study_runs_as_it_stands(spa4):
    spa4("run", shared("studies/spa4.toml"), "--out", "shared")
    assert spa4.tables("shared") == spa4.tables("out")
