"""The service and `shoal check`, as their users meet them."""

import os
import subprocess
import sys

import pytest

import shoal
from shoal.client.transport import Embedded
from shoal.ingestion.options import Options
from shoal.runtime.settings import Settings
from shoal.runtime.store import MemoryStore
from shoal.science.errors import BadInput
from shoal.v1.ingestion_pb2 import CheckFileRequest, CreateDataSetRequest, ReadOptions

FRENCH = "Relevé\nAnnée;I;Prises\n2001;652,5;553 700\n2002;368;602 600\n".encode("cp1252")
BAD = b"year,I,C\n2001,many,5\n2001,6,-5\n"


def run_check(tmp_path, content, *arguments, name="data.csv"):
    (tmp_path / name).write_bytes(content)
    return subprocess.run(
        [sys.executable, "-m", "shoal", "check", name, *arguments],
        capture_output=True,
        encoding="utf-8",
        cwd=tmp_path,
        env=os.environ | {"SHOAL_STORE": str(tmp_path / "store"), "PYTHONUTF8": "1"},
    )


def test_the_readers_options_are_the_protos():
    assert set(Options.__dataclass_fields__) == set(ReadOptions.DESCRIPTOR.fields_by_name)


def test_a_data_set_keeps_its_bytes_headings_notes_and_warnings():
    transport = Embedded(MemoryStore(), Settings())
    request = CreateDataSetRequest(file_name="relevé.csv", content=FRENCH)
    manifest = transport.call("ingestion", "CreateDataSet", request).artefact
    stored = transport.host.artefacts.load(manifest.name)
    assert stored.file("original") == FRENCH
    assert list(stored.table("data")["biomass_index_t"]) == [652.5, 368]
    assert stored.where("catch_t", 4) == 'relevé.csv, row 4, column "Prises"'
    assert "Windows-1252" in manifest.notes[0]
    assert any("above the header" in note for note in manifest.notes)
    assert stored.table("checks").loc[0, ["check", "status"]].tolist() == [
        "scale_of_catch_t",
        "warn",
    ]

    assert transport.call("ingestion", "CreateDataSet", request).artefact == manifest
    request.options.units["catch_t"] = "kg"
    converted = transport.call("ingestion", "CreateDataSet", request).artefact
    assert converted.name != manifest.name
    assert not converted.checks


def test_nothing_is_stored_for_a_bad_file(tmp_path):
    (tmp_path / "bad.csv").write_bytes(BAD)
    with shoal.connect(store=tmp_path / "store") as client, pytest.raises(BadInput) as error:
        client.upload(tmp_path / "bad.csv", kind="survey-series")
    assert len(error.value.problems) == 3
    assert not [path for path in (tmp_path / "store").rglob("*") if path.is_file()]


def test_check_file_answers_with_the_problems_instead_of_failing():
    request = CheckFileRequest(file_name="bad.csv", content=BAD)
    response = Embedded(MemoryStore(), Settings()).call("ingestion", "CheckFile", request)
    assert (response.kind, response.row_count, len(response.problems)) == ("survey-series", 0, 3)
    assert [column.header for column in response.columns] == ["year", "I", "C"]


def test_shoal_check_shows_how_a_file_is_understood(tmp_path):
    done = run_check(tmp_path, FRENCH, "--units", "catch_t=kg")
    assert done.returncode == 0, done.stderr
    for expected in ("survey-series", "Windows-1252", "t (from kg)", "553.7 to 602.6", "row 1"):
        assert expected in done.stdout
    assert not (tmp_path / "store").exists()


def test_shoal_check_lists_every_problem_and_exits_with_2(tmp_path):
    done = run_check(tmp_path, BAD)
    assert done.returncode == 2
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == [
        'data.csv, row 2, column "I"',
        'data.csv, row 3, column "C"',
        'data.csv, row 3, column "year"',
    ]
