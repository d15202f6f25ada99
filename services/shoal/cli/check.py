"""`shoal check`."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shoal.cli import flags
from shoal.cli.data_table import data_table

if TYPE_CHECKING:
    from shoal.v1.ingestion_pb2 import CheckFileRequest, CheckFileResponse


def _flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file, or a study (.toml).")],
    kind: Annotated[
        str | None, _flag("KIND", "What the file holds. By default the headings tell.", "--kind")
    ] = None,
    columns: Annotated[
        list[str] | None, _flag("COLUMN=HEADING", "Map an unusual heading. Repeat for more.")
    ] = None,
    units: Annotated[
        list[str] | None, _flag("COLUMN=UNIT", "State a column's unit. Repeat for more.")
    ] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet, layer or R data frame to read.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "The code page, such as cp850.")] = None,
    decimal_mark: Annotated[str | None, _flag("MARK", "A point or a comma.")] = None,
    missing: Annotated[
        list[str] | None, _flag("TEXT", "A cell that means no value. Repeat for more.")
    ] = None,
    confirmed: Annotated[
        list[str] | None, _flag("COLUMN", "Its implausible values are right. Repeat for more.")
    ] = None,
    date_order: Annotated[
        str | None, _flag("ORDER", "day-first, month-first or year-first.")
    ] = None,
    time_zone: Annotated[str | None, _flag("ZONE", "Such as America/Halifax or -03:00.")] = None,
    west_positive: Annotated[
        bool, typer.Option("--west-positive", help="Longitudes count westwards.")
    ] = False,
    where: Annotated[
        list[str] | None, _flag("HEADING=VALUE", "Read only such rows. Repeat for more.")
    ] = None,
    constants: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "A column that the file lacks. Repeat for more.")
    ] = None,
    header_rows: Annotated[
        list[str] | None, _flag("ROWS", "The rows of the header, such as 2-3; 0 for none.")
    ] = None,
    across: Annotated[
        str | None, _flag("COLUMN", "The column whose values run across the top.")
    ] = None,
    values: Annotated[str | None, _flag("COLUMN", "What the cells of a wide table hold.")] = None,
    bin_edge: Annotated[
        str | None, _flag("EDGE", "What names a bin: lower, middle or upper.")
    ] = None,
    skip_rows: Annotated[
        list[str] | None, _flag("ROWS", "Rows to leave out, such as 7,12-14.")
    ] = None,
    keep_rows: Annotated[
        list[str] | None, _flag("ROWS", "Rows that are data, though they look like a total.")
    ] = None,
    hidden_rows: Annotated[str | None, _flag("WHAT", "read or skip.")] = None,
    period_order: Annotated[str | None, _flag("ORDER", "file or sorted.")] = None,
    catch_timing: Annotated[str | None, _flag("WHEN", "after-survey or before-survey.")] = None,
    swap_day_month: Annotated[
        bool, typer.Option("--swap-day-month", help="Mend dates that a spreadsheet swapped.")
    ] = False,
    crs: Annotated[str | None, _flag("SYSTEM", "That of the shapes, such as EPSG:32619.")] = None,
    empty_tows: Annotated[
        str | None, _flag("WHAT", "zero or skip, for tows without the species chosen by --where.")
    ] = None,
    server: flags.Server = None,
) -> None:
    """Show how a file is understood, and list all its problems. Nothing is stored.

    The options are the keys of a study's [data.NAME] table, which is printed last.
    """
    from shoal.client import running
    from shoal.client.folders import read_data
    from shoal.client.study import read_study
    from shoal.ingestion.options import row_numbers
    from shoal.runtime.options import from_message, to_message
    from shoal.science.errors import BadInput
    from shoal.v1.common_pb2 import CHECK_STATUS_FAIL
    from shoal.v1.ingestion_pb2 import CheckFileRequest, ReadOptions

    options = {
        "kind": kind,
        "columns": _pairs(columns, "--columns"),
        "units": _pairs(units, "--units"),
        "sheet": sheet,
        "encoding": encoding,
        "decimal_mark": decimal_mark,
        "missing": missing,
        "confirmed": confirmed,
        "date_order": date_order,
        "time_zone": time_zone,
        "west_positive": west_positive,
        "where": _pairs(where, "--where"),
        "constants": _pairs(constants, "--constants"),
        "header_rows": row_numbers(",".join(header_rows or []), "--header-rows"),
        "across": across,
        "values": values,
        "bin_edge": bin_edge,
        "skip_rows": row_numbers(",".join(skip_rows or []), "--skip-rows"),
        "keep_rows": row_numbers(",".join(keep_rows or []), "--keep-rows"),
        "hidden_rows": hidden_rows,
        "period_order": period_order,
        "catch_timing": catch_timing,
        "swap_day_month": swap_day_month,
        "crs": crs,
        "empty_tows": empty_tows,
    }
    table = ""
    if file.suffix.lower() != ".toml" and not file.name.lower().endswith(".toml.txt"):
        file_name, content = read_data(file)
        request = CheckFileRequest(file_name=file_name, content=content)
        request.options.CopyFrom(to_message(ReadOptions, options))
        responses = _check_files([request], server)
        table = data_table(file, from_message(responses[0].options))
    elif any(options.values()):
        raise BadInput(f"{file.name}: a study's options go in its [data.NAME] tables.")
    else:
        study = read_study(file)
        requests = [
            CheckFileRequest(file_name=each.file_name, content=each.content, options=each.options)
            for each in study.data.values()
        ]
        responses = _check_files(requests, server)
        running.rehearse(study)
    failed = any(c.status == CHECK_STATUS_FAIL for each in responses for c in each.warnings)
    if failed:
        print("The data can be read, but every result built on them would fail.")
    else:
        print("No problems found.")
    if table:
        print(f"\n# To read it so in a study:\n{table}")
    if failed:
        raise typer.Exit(3)


def _pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    if any("=" not in each for each in given or []):
        raise typer.BadParameter("write it as COLUMN=VALUE, as in catch_t=kg.", param_hint=flag)
    parts = (each.partition("=") for each in given or [])
    return {name.strip(): value.strip() for name, _, value in parts}


def _check_files(
    requests: list["CheckFileRequest"], server: list[str] | None
) -> list["CheckFileResponse"]:
    from shoal.client.transport import Embedded, Transport
    from shoal.runtime.settings import Settings
    from shoal.runtime.storage.store import MemoryStore
    from shoal.science.errors import BadInput, Problem

    problems, responses = [], []
    with ExitStack() as stack:
        transport: Transport = (
            stack.enter_context(flags.connected(server, None))
            if server
            else stack.enter_context(closing(Embedded(MemoryStore(), Settings())))
        )
        for request in requests:
            response = transport.call("ingestion", "CheckFile", request)
            _show(request.file_name, response)
            problems += [Problem(each.message, each.where) for each in response.problems]
            responses.append(response)
    if problems:
        raise BadInput(*problems)
    return responses


def _show(file_name: str, response: "CheckFileResponse") -> None:
    from shoal.cli import display
    from shoal.v1.common_pb2 import CHECK_STATUS_FAIL

    if not response.format:
        return
    display.title(file_name)
    facts = {
        "Kind": response.kind,
        "Format": response.format,
        "Encoding": response.encoding,
        "Table": response.sheet,
        "Rows": f"{response.row_count:,}" if response.row_count else "",
    }
    display.rows((label, value) for label, value in facts.items() if value)
    if response.columns:
        display.console.print()
        lines = [
            (
                each.column,
                each.header,
                each.unit + (f" (from {each.file_unit})" if each.file_unit != each.unit else ""),
                each.summary,
            )
            for each in response.columns
        ]
        display.rows(lines, ("Column", "Heading", "Unit", "Values"))
    display.console.print()
    for note in response.notes:
        display.console.print(display.text(f"Note: {note}"), soft_wrap=True)
    for warning in response.warnings:
        word, colour = (
            ("Failed", "red") if warning.status == CHECK_STATUS_FAIL else ("Warning", "yellow")
        )
        display.console.print(display.text(f"{word}: {warning.advice}", colour), soft_wrap=True)
    if response.notes or response.warnings:
        display.console.print()
