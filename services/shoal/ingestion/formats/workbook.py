"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from shoal.ingestion.findings import listed
from shoal.ingestion.grid import Cells, Grid, text_array
from shoal.ingestion.limits import check_bytes, check_cells, check_shape
from shoal.science.errors import BadInput
from shoal.science.phrases import Phrase, say

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>(?!</)')
_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^<>]*\bt=)"e"')
_XLSX_SHARED = re.compile(rb't="s"[^<>]*><(?:\w+:)?v>(\d{1,9})<')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^<>]*)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def read_workbook(content: bytes, wanted: str) -> list[Grid]:
    """Every sheet. Those other than the one `wanted` are named but left empty."""
    try:
        name = say("xls workbook")
        if content.startswith(b"PK"):
            name, content = _inspect_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                skip = wanted and wanted.strip().casefold() != sheet.name.strip().casefold()
                columns = [] if skip else _columns(book.get_sheet_by_name(sheet.name))
                grids.append(Grid(name, columns, sheet.name))
                check_cells(sum(len(grid) * len(grid.columns) for grid in grids))
        return grids
    except (BadInput, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged file can make the Rust reader panic, which is not an Exception.
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise BadInput(
            f"The workbook is damaged or has a password ({error}). Open it, and save a copy "
            "without a password."
        ) from error


def _inspect_archive(content: bytes) -> tuple[Phrase, bytes]:
    """Hold a zipped workbook to the limits, since the reader lays every sheet out in full."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if "content.xml" in names:
        _check_ods_extent(archive.read("content.xml"))
        return say("ods workbook"), content
    if "xl/workbook.xml" not in names:
        raise BadInput(
            f"The file is a zip archive ({listed(names, 3)}), not an xlsx or ods workbook. Unzip "
            "it and give the table itself, or save it as xlsx."
        )
    mended, text_bytes = {}, 0
    strings = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in names else b""
    items = re.split(rb"</(?:\w+:)?si>", strings)
    lengths = np.array([len(re.sub(rb"<[^<>]*>", b"", item)) for item in items])
    for name in names:
        if name.startswith("xl/worksheets/"):
            sheet = archive.read(name)
            _check_xlsx_extent(sheet)
            # A text is stored once, however many cells show it.
            shown = np.fromiter((int(cell[1]) for cell in _XLSX_SHARED.finditer(sheet)), np.int64)
            text_bytes += int(lengths[shown[shown < len(lengths)]].sum())
            check_bytes(text_bytes)
            # The reader gives an error such as #REF! as an empty cell; as text, it is reported.
            if b't="e"' in sheet:
                mended[name] = _XLSX_ERROR.sub(rb'\1"str"', sheet)
    if mended:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in dict.fromkeys(names):
                copy.writestr(name, mended.get(name) or archive.read(name))
        content = buffer.getvalue()
    return say("xlsx workbook"), content


def _check_xlsx_extent(sheet: bytes) -> None:
    letters, last_row = set(), 0
    for cell in _XLSX_CELL.finditer(sheet):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    widest = max(letters, key=lambda name: (len(name), name), default=b"A")
    check_shape(last_row, sum((c - 64) * 26**place for place, c in enumerate(widest[::-1])))


def _check_ods_extent(document: bytes) -> None:
    row = column = width = 0
    for tag in _ODS_TAG.finditer(document):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in tag[2]:
                width = max(width, column)
                check_shape(row, width)


def _columns(sheet: CalamineSheet) -> list[Cells]:
    if sheet.start is None or sheet.end is None:
        return []
    check_shape(sheet.end[0], sheet.end[1] + 1)
    texts: list[list[Any]] = [[] for _ in range(sheet.width)]
    stored: list[list[Any]] = [[] for _ in range(sheet.width)]
    records: Iterator[list[Any]] = sheet.iter_rows()
    size = 0
    while batch := list(islice(records, 500)):
        for i, values in enumerate(zip(*batch, strict=True)):
            texts[i].append(text_array([_text(value) for value in values]))
            stored[i].append(np.array([type(value) in (int, float) for value in values]))
            size += texts[i][-1].nbytes
        check_bytes(size)
    count = sum(map(len, stored[0]))
    rows = np.arange(sheet.end[0] + 2 - count, sheet.end[0] + 2)
    margin = [Cells(pa.repeat("", count), np.zeros(count, dtype=bool), rows)] * sheet.start[1]
    return margin + [
        Cells(pa.concat_arrays(text), np.concatenate(numeric), rows)
        for text, numeric in zip(texts, stored, strict=True)
    ]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
