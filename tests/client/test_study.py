import shutil

import pandas as pd
import pytest

import shoal
from shoal.client.study import read_study
from tests.files import REFERENCE
from tests.stocks import STATED_STUDY

YIELD = """
[steps.ypr]
method = "yield-per-recruit"
weights_g = [1, 2, 3]
natural_mortality = 0.5
"""


@pytest.fixture
def study(tmp_path):
    def write(text, encoding="utf-8", newline="\n"):
        (tmp_path / "study.toml").write_text(text, encoding=encoding, newline=newline)
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "there is nothing to run"),
        ("seed =\N{NO-BREAK SPACE}1", "no-break spaces"),
        ("title = Area 4", "not a valid study.*line 1"),
        ('titel = "x"' + STATED_STUDY, 'titel: there is no such key. Did you mean "title"'),
        ('seed = "one"' + STATED_STUDY, "seed: must be a whole number"),
        ('[steps]\nmethod = "patch"', r"as in \[steps.NAME\]"),
        ("[steps.a]\nseries = 1", r"\[steps.a\], method: this key is needed"),
        ('[steps.a]\nmethod = "decision"', 'Did you mean "decision-table"'),
        (STATED_STUDY.replace("advice", '"../up"'), "letters, digits"),
        (STATED_STUDY + STATED_STUDY.replace("advice", "Advice"), "used twice"),
        (STATED_STUDY + 'yield_per_recruit = "yrp"' + YIELD, 'called "yrp". Did you mean "ypr"'),
        (YIELD + '[steps.a]\nmethod = "decision-table"\nfit = "ypr"\ncatches_t = [1]', "of kind"),
        (
            '[data.a]\nkind = "survey-series"' + STATED_STUDY,
            r"\[data.a\], file: this key is needed",
        ),
        ('[data.a]\nfile = "study.tml"' + STATED_STUDY, 'no such file. Did you mean "study.toml"'),
        (
            "".join(
                f'[steps.{a}]\nmethod = "report"\nitems = [{{label = "x", artefact = "{b}"}}]\n'
                for a, b in ("ab", "ba")
            ),
            "need each other",
        ),
    ],
)
def test_a_bad_study_is_explained(study, text, expected):
    with pytest.raises(shoal.BadInput, match=expected):
        read_study(study(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("path", [r'"tows\new.csv"', r'"tows\\new.csv"', r"'.\tows\new.csv'"])
def test_notepad_and_windows_paths(study, tmp_path, caplog, encoding, path):
    (tmp_path / "tows").mkdir()
    (tmp_path / "tows" / "new.csv").write_bytes(b"found")
    text = f'title = "Pétoncles"\n[data.a]\nkind = "survey-series"\nfile = {path}' + STATED_STUDY
    read = read_study(study(text, encoding, newline="\r\n"))
    assert (read.title, read.data["a"].content) == ("Pétoncles", b"found")
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


def test_steps_run_after_their_inputs_and_take_the_study_seed_unless_they_have_one(study):
    own = STATED_STUDY.replace("advice", "own") + "seed = 0"
    steps = read_study(
        study("seed = 7" + STATED_STUDY + 'yield_per_recruit = "ypr"' + YIELD + own)
    ).steps
    assert list(steps) == ["ypr", "advice", "own"]
    assert (steps["advice"].seed, steps["own"].seed) == (7, 0)


def test_a_second_run_removes_its_outdated_tables_and_nothing_else(client, study, tmp_path):
    out = tmp_path / "out"
    client.run_study(study(STATED_STUDY + "f_reference = 0.2\nnext_catches_t = [5]"), out)
    assert (out / "advice" / "next_season.csv").exists()
    (out / "advice" / "mine.csv").touch()
    client.run_study(study(STATED_STUDY), out)
    assert not (out / "advice" / "next_season.csv").exists()
    assert (out / "advice" / "mine.csv").exists()


def test_an_output_folder_that_cannot_be_made_is_found_before_the_work(client, study, tmp_path):
    with pytest.raises(shoal.BadInput, match="--out"):
        client.run_study(study(STATED_STUDY), tmp_path / "study.toml" / "out")
    assert not (tmp_path / "store").exists()


def test_a_dataframe_reads_as_its_file_does(client, tmp_path):
    path = shutil.copy(REFERENCE / "spa4-series.csv", tmp_path)
    frame = pd.read_csv(path).set_index("year")
    ours, theirs = (client.upload(each, "survey-series").table("data") for each in (frame, path))
    pd.testing.assert_frame_equal(ours.drop(columns="row"), theirs.drop(columns="row"))
    frame = frame.astype({"catch_t": object})
    frame.loc[1990, "catch_t"] = "lots"
    with pytest.raises(shoal.BadInput, match=r'column "catch_t".*lots'):
        client.upload(frame, "survey-series")
