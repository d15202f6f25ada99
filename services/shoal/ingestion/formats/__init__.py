"""From the bytes of a file to grids of cells. A format is known by its content, not its name."""

import re
from collections.abc import Callable
from dataclasses import replace

from shoal.ingestion.findings import quote
from shoal.ingestion.formats import archive, datras, delimited, lowestoft, plotter
from shoal.ingestion.formats.unpacking import decode
from shoal.ingestion.grid import Grid
from shoal.ingestion.limits import check_cells
from shoal.ingestion.options import Options
from shoal.science.errors import BadInput

_R_DATA = re.compile(rb"(RD[ABX][23]\r?\n)?([XB]\n[\0\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)")
_NMEA = re.compile(rb"\$[A-Z]{2}(RMC|GGA|GLL),")
_NOISE_TO_QUESTION_MARKS = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
_WHOLE_LINE = re.compile(rb"\n([^\n]*\n)")
_SHAPEFILE = b"\0\0\x27\x0a"
_BESIDE_SHAPES = ("shx", "dbf", "prj", "cpg", "qix", "qmd", "qpj", "sbn", "sbx", "shp.xml")
_GEOJSON = re.compile(rb'"type"\s*:\s*"(Feature|FeatureCollection|(Multi)?Polygon)"')
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_grids(
    content: bytes, options: Options, recognised: Callable[[list[str]], int]
) -> list[Grid]:
    """Every table in a decompressed file. `recognised` counts the known headings in a row."""
    if archive.is_archive(content):
        return _open_archive(content, options, recognised)
    if content.startswith(_WORKBOOK):
        from shoal.ingestion.formats.workbook import read_workbook

        return read_workbook(content, options.sheet)
    if content.startswith(b"PAR1"):
        from shoal.ingestion.formats.parquet import read_parquet

        return [read_parquet(content, options.crs)]
    if _R_DATA.match(content):
        from shoal.ingestion.formats.r_data import read_r_data

        return read_r_data(content, options.crs)
    if content.startswith((_SHAPEFILE, b"SQLite format 3\0")):
        from shoal.ingestion.formats import gis

        if content.startswith(_SHAPEFILE):
            return gis.read_shapefile({"shp": content}, options)
        return gis.read_geopackage(content, options)

    if _NMEA.search(content[:65536]) and not options.encoding:
        # A serial line adds bytes that are text in no encoding.
        content = content.translate(_NOISE_TO_QUESTION_MARKS)
    content, encoding = decode(content, options.encoding)
    opening = content[:4096].lstrip()
    if not opening and not content.strip():
        raise BadInput("The file is empty. Export it again.")
    if opening.startswith(b"Ferdig forenklet"):
        grid = plotter.read_olex(content)
    elif opening.startswith(b"<") and re.search(rb"<(\w+:)?gpx\b", opening):
        grid = plotter.read_gpx(content)
    elif opening.startswith(b"{") and _GEOJSON.search(content):
        from shoal.ingestion.formats.gis import read_geojson

        grid = read_geojson(content, options)
    elif datras.is_datras(opening):
        return datras.read_datras(content)
    elif _NMEA.search(content[:65536]):
        from shoal.ingestion.formats.nmea import read_nmea

        grid = read_nmea(content, options.skip_rows)
    elif re.match(rb"(?i)<[?!a-z]|\{\s*\"|\[\s*\{|\{\\rtf", opening):
        raise BadInput(
            f"The file begins {quote(opening.decode(errors='ignore'), 20)}, so it is a web page, "
            "XML, JSON or rich text, not a table. Save the table as CSV or xlsx."
        )
    elif lowestoft.is_lowestoft(content):
        grid = lowestoft.read_lowestoft(content)
    else:
        grid = delimited.read_delimited(content, recognised)
    grid.encoding = encoding
    return [grid]


def _open_archive(
    content: bytes, options: Options, recognised: Callable[[list[str]], int]
) -> list[Grid]:
    """The tables of every file, under its name. One that cannot be read has a `fault`."""
    grids = []
    files = archive.members(content)
    stems = {name[:-3].lower() for name in files if name.lower().endswith(".shp")}
    for name, member in files.items():
        stem = next((stem for stem in stems if name.lower().startswith(stem)), "")
        if stem and name.lower().removeprefix(stem) in _BESIDE_SHAPES:
            continue
        try:
            if archive.is_archive(member):
                raise BadInput("It is an archive within an archive. Unzip it.")
            if stem and member.startswith(_SHAPEFILE):
                from shoal.ingestion.formats.gis import read_shapefile

                parts = {n.lower().removeprefix(stem): part for n, part in files.items()}
                found = read_shapefile(parts, options)
            else:
                found = open_grids(member, replace(options, sheet=""), recognised)
        except BadInput as error:
            found = [Grid("", [], fault=error)]
        for grid in found:
            grid.name, grid.part = f"{name}/{grid.name}" if len(found) > 1 else name, "file"
        grids += found
        check_cells(sum(len(grid) * len(grid.columns) for grid in grids))
    return grids


def sample_of_lines(content: bytes) -> bytes:
    """The opening of a long text and lines from all through it; nothing for any other file."""
    if len(content) < 2**23 or b"\0" in content[:4096] or datras.is_datras(content[:4096]):
        return b""
    opening = content[: content.rfind(b"\n", 0, 2**16) + 1]
    step = len(content) // 5_000
    places = range(len(opening), len(content), step)
    found = (_WHOLE_LINE.search(content, place, place + step) for place in places)
    return opening + b"".join(line[1] for line in found if line)
