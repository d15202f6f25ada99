"""`report`: one self-contained page for some results, with its figures, tables and draws."""

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.v1.reporting_pb2 import LANGUAGE_FR, ReportRequest


def run(request: ReportRequest, context: Context) -> Result:
    from shoal.reporting import draws, languages, page, workbook
    from shoal.reporting.blocks import Report

    french = request.language == LANGUAGE_FR
    with languages.speaking(languages.FRENCH if french else languages.ENGLISH):
        report = Report(context.artefacts, _labels(request), _compared_steps(request, context))
        files = page.files(request.title, report, context.progress)
        files["tables.xlsx"] = workbook.write(request.title, report, context.progress)
    return Result(files=files | draws.files(report))


def _labels(request: ReportRequest) -> dict[str, str]:
    """Two steps with the same options are one artefact, which is shown once under both names."""
    labels: dict[str, list[str]] = {}
    for item in request.items:
        labels.setdefault(item.artefact, []).append(item.label)
    return {name: " = ".join(each) for name, each in labels.items()}


def _compared_steps(request: ReportRequest, context: Context) -> dict[str, str]:
    labels: dict[str, str] = {}
    for result in (context.load(item.artefact) for item in request.items):
        if result.kind == "comparison":
            from shoal.reporting.sections import comparison

            labels |= comparison.labels(result)
    return labels
