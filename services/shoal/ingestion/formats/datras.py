"""ICES DATRAS exchange files: a table for each sort of record. A record's row is its line."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from shoal.ingestion.formats.plotter import split_lines
from shoal.ingestion.grid import Grid, Rows, Text, headed, search
from shoal.ingestion.limits import check_cells, check_rows, check_shape
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say

_HEADER = r'(?i)^(?:"?[^,;\t]*"?[,;\t])? *"?Record(?:Type|Header)"? *[,;\t].*Haul(?:No|Number)'
_UNHEADED = r"^(?:HH|HL|CA),[1-4],(?:[^,]*,){8}(?:19|20)\d\d,"
# Files for submission have no headings. These are the fields as far as the last that is read.
_COMMON = "RecordType Quarter Country Ship Gear SweepLngt GearEx DoorType StNo HaulNo Year"
_FIELDS = {
    "HH": f"{_COMMON} Month Day TimeShot DepthStratum HaulDur DayNight ShootLat ShootLong HaulLat "
    "HaulLong StatRec Depth HaulVal HydroStNo StdSpecRecCode BySpecRecCode DataType Netopening "
    "Rigging Tickler Distance Warplngt Warpdia WarpDen DoorSurface DoorWgt DoorSpread WingSpread",
    "HL": f"{_COMMON} SpecCodeType SpecCode SpecVal Sex TotalNo CatIdentifier NoMeas SubFactor "
    "SubWgt CatCatchWgt LngtCode LngtClass HLNoAtLngt",
    "CA": _COMMON,
}


def is_datras(opening: bytes) -> bool:
    lines = opening.decode(errors="ignore").split("\n")[:10]
    return bool(re.match(_UNHEADED, lines[0])) or any(re.match(_HEADER, line) for line in lines)


def read_datras(content: bytes) -> list[Grid]:
    check_rows(content.count(b"\n") - 3)
    check_cells(max(content.count(mark) for mark in (b",", b";", b"\t")))
    lines = split_lines(content)
    filled = search(lines, r"[^,;\t]")
    starts = np.flatnonzero(search(lines, _HEADER)).tolist()
    grids = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        header = lines[start].as_py()
        separator = max(",;\t", key=header.count)
        names = [name.strip(' "') for name in header.split(separator)]
        rows = start + 2 + np.flatnonzero(filled[start + 1 : stop])
        grids.append(_records(lines, rows, names, separator))
    if not starts:
        if len(stray := np.flatnonzero(filled & ~search(lines, _UNHEADED))):
            message = "This is not an HH, HL or CA record. Correct or delete the line."
            raise BadInput(Problem(message, f"row {stray[0] + 1}"))
        for sort, fields in _FIELDS.items():
            if len(rows := np.flatnonzero(search(lines, f"^{sort}")) + 1):
                width = lines[rows[0] - 1].as_py().count(",") + 1
                grids.append(_records(lines, rows, (fields.split() + [""] * width)[:width], ","))
    return grids


def _records(lines: Text, rows: Rows, names: list[str], separator: str) -> Grid:
    check_shape(len(rows), len(names))
    form, places = say("DATRAS exchange file"), [str(i) for i in range(len(names))]
    if not len(rows):
        return Grid(form, [headed(name, pa.nulls(0), rows) for name in names])
    # Tabs at the end of a line went with its spaces.
    chosen = lines.take(rows - 1)
    if separator == "\t":
        lacking = np.maximum(len(names) - 1 - pc.count_substring(chosen, "\t").to_numpy(), 0)
        chosen = pc.binary_join_element_wise(chosen, pc.binary_repeat("\t", lacking), "")
    uneven: list[int] = []

    def refuse(row: pyarrow.csv.InvalidRow) -> str:
        uneven.append(row.number)
        return "error"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader("\n".join([*chosen.to_pylist(), ""]).encode()),
            pyarrow.csv.ReadOptions(column_names=places, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, invalid_row_handler=refuse),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(places, pa.string())),
        )
    except pa.ArrowInvalid as error:
        message = (
            f"The record does not have the header's {len(names)} fields. Correct or delete it."
        )
        raise BadInput(Problem(message, f"row {rows[uneven[0] - 1 if uneven else 0]}")) from error
    if len(table) != len(rows):
        raise BadInput("A quotation mark runs on over later records. Close or remove it.")
    return Grid(form, [headed(name, v, rows) for name, v in zip(names, table.columns, strict=True)])
