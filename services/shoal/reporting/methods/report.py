"""`report`: one self-contained page for some results."""

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.v1.reporting_pb2 import ReportRequest


def run(request: ReportRequest, context: Context) -> Result:
    from shoal.reporting import page
    from shoal.reporting.blocks import Report

    # Two steps with the same options are one artefact, which is shown once under both names.
    labels: dict[str, list[str]] = {}
    for item in request.items:
        labels.setdefault(item.artefact, []).append(item.label)
    report = Report(context.artefacts, {name: " = ".join(each) for name, each in labels.items()})
    html = page.render(request.title, report, context.progress)
    return Result(files={"report.html": html.encode()})
