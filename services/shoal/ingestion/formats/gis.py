"""GeoJSON, shapefiles and GeoPackages: a table of attributes, with the shapes' columns after.

GDAL follows links that a file holds, so it is given only the two binary formats, from memory and
once their content is known. GeoJSON goes to Shapely.
"""

import io
import json
import re
import sqlite3
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from shoal.ingestion.findings import quote
from shoal.ingestion.formats.geometry import add_shapes
from shoal.ingestion.grid import Grid, headed
from shoal.ingestion.limits import check_bytes, check_cells, check_shape
from shoal.ingestion.options import Options
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say

_RTREE = re.compile(r'(?i)CREATE VIRTUAL TABLE "?[\w -]+"? USING rtree\s*\(')


def read_geojson(content: bytes, options: Options) -> Grid:
    check_shape(content.count(b'"Feature"'), 1)
    try:
        document = json.loads(content)
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [f if f["type"] == "Feature" else {"geometry": f} for f in features]
        properties = [feature.get("properties") or {} for feature in features]
        names = list(dict.fromkeys(name for each in properties for name in each))
        check_shape(len(features), len(names))
        columns = {name: _attribute([each.get(name) for each in properties]) for name in names}
        if not names and any("id" in feature for feature in features):
            columns["id"] = _attribute([feature.get("id") for feature in features])
        shapes = [_shape(each.get("geometry"), row) for row, each in enumerate(features, start=1)]
    except BadInput:
        raise
    except json.JSONDecodeError as error:
        message = "The GeoJSON file is damaged or cut short here. Export it again."
        raise BadInput(Problem(message, f"line {error.lineno}, column {error.colno}")) from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise BadInput(
            f"The GeoJSON file is damaged or cut short ({error!r:.80}). Export it again."
        ) from error
    # RFC 7946 has only degrees, but older files may name a system.
    named = re.search(r"EPSG\W+(?:[\d.]+[:/])?(\d+)", str(document.get("crs", "")))
    system = f"EPSG:{named[1]}" if named else "OGC:CRS84"
    return _layer("GeoJSON", "", columns, np.array(shapes, dtype=object), system, options)


def _shape(geometry: Any, row: int) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            return shapely.geometry.shape(geometry) if geometry else None
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
    ) as error:
        message = f"This feature's geometry is not valid GeoJSON ({error!s:.80}). Export it again."
        raise BadInput(Problem(message, f"row {row}")) from error


def _attribute(values: list[Any]) -> Any:
    if all(
        type(value) in (int, float) and abs(value) < 1e15 for value in values if value is not None
    ):
        return pa.array(values, pa.float64())
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def read_shapefile(parts: Mapping[str, bytes], options: Options) -> list[Grid]:
    """`parts` are by extension, such as "shp"."""
    if lacking := [f".{name}" for name in ("shx", "dbf") if name not in parts]:
        raise BadInput(
            f"The shapefile lacks its {' and '.join(lacking)}. Give a zip of the .shp with its "
            ".shx, .dbf and .prj."
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in parts.keys() & {"shp", "shx", "dbf", "cpg"}:
            archive.writestr(f"layer.{name}", parts[name])
    system = parts.get("prj", b"").decode("utf-8-sig", errors="replace").strip()
    grids = _read_with_gdal(say("shapefile"), buffer.getvalue(), options, system)
    if not any(len(grid) > 1 or grid.fault for grid in grids):
        raise BadInput("The shapefile cannot be read, or has no features. Export it again.")
    for grid in grids:
        grid.options_used.add("encoding")
    return grids


def read_geopackage(content: bytes, options: Options) -> list[Grid]:
    # A database in memory can have no write-ahead log.
    content = content[:18] + b"\1\1" + content[20:]
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            objects = database.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise BadInput(f"The GeoPackage is damaged ({error}). Export it again.") from error
    if content[68:70] != b"GP" or "gpkg_contents" not in (name for _, name, _ in objects):
        raise BadInput("The file is a database, and not a GeoPackage. Export the table as CSV.")
    for sort, name, sql in objects:
        computed = sort == "table" and re.search(r"(?i)^\s*CREATE\W+VIRTUAL|\bAS\s*[(/-]", str(sql))
        if sort == "view" or (computed and not _RTREE.match(str(sql))):
            raise BadInput(
                f"The GeoPackage holds {quote(name)}, which is computed or links to other data. "
                "Export the layer to a GeoPackage of its own."
            )
    return _read_with_gdal("GeoPackage", content, options, None)


def _read_with_gdal(form: str, content: bytes, options: Options, system: str | None) -> list[Grid]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    grids, size = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for name, _ in pyogrio.list_layers(content):
                info = pyogrio.read_info(content, name, force_feature_count=True)
                check_shape(info["features"], len(info["fields"]))
                encoding = options.encoding if system is not None else ""
                batches = []
                with pyogrio.raw.open_arrow(
                    content, name, encoding=encoding or None, use_pyarrow=True, batch_size=100
                ) as (about, reader):
                    for batch in reader:
                        check_bytes(size := size + batch.nbytes)
                        batches.append(batch)
                    table = pa.Table.from_batches(batches, reader.schema)
                columns = dict(zip(table.column_names, table.columns, strict=True))
                drawn = columns.pop(about["geometry_name"] or "wkb_geometry", pa.nulls(len(table)))
                shapes = shapely.from_wkb(
                    np.array(drawn.to_pylist(), dtype=object), on_invalid="fix"
                )
                label, own = (name, about["crs"] or "") if system is None else ("", system)
                try:
                    grids.append(_layer(form, label, columns, shapes, own, options))
                except BadInput as error:
                    grids.append(Grid(form, [], label, "layer", fault=error))
                check_cells(sum(len(grid) * len(grid.columns) for grid in grids))
    except BadInput:
        raise
    except (
        DataLayerError, DataSourceError, shapely.errors.ShapelyError, pa.ArrowException, OSError,
        ValueError, LookupError, NotImplementedError,
    ) as error:  # fmt: skip
        reason = re.sub(r"\S*/vsi\S+", "", str(error))
        raise BadInput(f"The {form} cannot be read ({reason:.100}). Export it again.") from error
    return grids


def _layer(
    form: str, name: str, columns: dict[str, Any], shapes: Any, system: str, options: Options
) -> Grid:
    rows = np.arange(1, len(shapes) + 1)
    plain = {
        heading: pa.nulls(len(rows)) if pa.types.is_binary(values.type) else values
        for heading, values in columns.items()
    }
    grid = Grid(form, [headed(heading, v, rows) for heading, v in plain.items()], name, "layer")
    add_shapes(grid, shapes, system, options.crs)
    return grid
