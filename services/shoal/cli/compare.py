"""`shoal compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoal.cli import flags

if TYPE_CHECKING:
    from shoal.client.result import Result

_TITLES = {"en": "{} compared with {}", "fr": "Comparaison de {} avec {}"}


def compare(
    before: Annotated[
        str,
        typer.Argument(
            metavar="A",
            help="The earlier assessment: a folder that `shoal run` wrote, a study file, or the "
            "name of a stored result.",
        ),
    ],
    after: Annotated[str, typer.Argument(metavar="B", help="The later one.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the tables and a report here.")
    ] = None,
    bridge: Annotated[
        bool,
        typer.Option(help="Refit with one change at a time, to show how far each moves biomass."),
    ] = True,
    language: flags.Language = "en",
    store: flags.Store = None,
    server: flags.Server = None,
) -> None:
    """Show what differs between two assessments: data, options, estimates and advice.

    Exit status: 0 done, whether or not they differ; 2 bad input; 3 either has a failed check.
    """
    from shoal.cli import display
    from shoal.client import calls, comparing, outputs
    from shoal.runtime.options import to_message
    from shoal.science.errors import BadInput, Problem
    from shoal.v1.reporting_pb2 import ReportRequest

    if out is not None:
        outputs.check_writable(out)
        given = [Path(each).resolve() for each in (before, after)]
        if {out.resolve(), (out / outputs.REPORT).resolve()}.intersection(given):
            message = "holds one of the assessments, which would be replaced. Choose another."
            raise BadInput(Problem(message, "--out"))
    with flags.connected(server, store) as transport:
        old, new = (
            comparing.assessment(transport, each, display.progress) for each in (before, after)
        )
        result = comparing.compare(transport, old, new, bridge, display.progress)
        display.title(_TITLES["en"].format(after, before))
        _show(result)
        print(f"\nComparison: {result.name}")
        if out is None:
            print("For every table in full, and a report, add --out DIR.")
        else:
            items = [{"label": "comparison", "artefact": result}]
            title = _TITLES[language].format(after, before)
            asked = to_message(
                ReportRequest, {"title": title, "items": items, "language": language}
            )
            with display.progress("report") as watch:
                outputs.write(out, {"comparison": result}, calls.run(transport, asked, watch))
            print(f"Report: {(out / outputs.REPORT).absolute()}\nTables: {out.absolute()}")
    if result.failed_checks:
        raise typer.Exit(3)


def _show(result: "Result") -> None:
    from shoal.cli import display
    from shoal.client.result import read_table
    from shoal.reporting.comparison import views

    print()
    display.rows(views.paragraphs(read_table(result, "summary")))
    for view in views.views(lambda name: read_table(result, name)):
        if not view.detail:
            display.frame(view.frame, view.caption, view.headings, bool(result.failed_checks))
    paired = any(
        each.row_count for each in result.manifest.tables if each.name in ("advice", "estimates")
    )
    for note in [views.legend()] * paired + result.notes:
        display.console.print(display.text(f"\n{note}", "dim"))
