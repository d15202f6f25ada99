"""Puts sections, checks and provenance together as one HTML page."""

import importlib
import importlib.util
from dataclasses import dataclass
from typing import Any

import jinja2
import pandas as pd

from shoal.reporting import figures, formatting
from shoal.reporting.blocks import Block, Picture, Place, Report, Section, Table, Text
from shoal.runtime import options, rules, schema
from shoal.runtime.artefacts import Stored, checks_of, failed_checks
from shoal.science.progress import Progress

_MOST_ROWS = 500
_MOST_COLUMNS = 30
_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("shoal.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters["number"] = formatting.number


@dataclass(frozen=True)
class _Part:
    """A data set or result, ready for the template."""

    label: str
    result: Stored
    title: str
    place: Place
    blocks: list[dict[str, Any]]

    @property
    def failed(self) -> bool:
        return bool(failed_checks(self.result.manifest))


def render(title: str, report: Report, progress: Progress) -> str:
    parts = []
    with figures.house_style():
        for done, (name, label) in enumerate(report.labels.items()):
            progress("drawing", done, len(report.labels))
            result = report.load(name)
            section = _section(result, report)
            blocks = [_prepared(block) for block in section.blocks]
            parts.append(_Part(label, result, section.title, section.place, blocks))
    lineage = _with_ancestors([part.result for part in parts], report)
    checks = [
        (report.label(result.name), check)
        for result in lineage
        for check, stored in zip(checks_of(result.manifest), result.manifest.checks, strict=True)
        if not stored.source
    ]
    return _templates.get_template("report.html").render(
        title=title,
        parts=sorted(parts, key=lambda part: part.place),
        checks=checks,
        failures=[(label, check) for label, check in checks if check.status == "fail"],
        warnings=[(label, check) for label, check in checks if check.status == "warn"],
        provenance=[_provenance(result, report) for result in lineage],
    )


def _section(result: Stored, report: Report) -> Section:
    """An upload is shown as it was read, and a result by the module named after its kind."""
    if not result.manifest.method:
        read = [
            Table(result.table("data"), "The data as read", folded=True),
            Table(result.table("columns"), "How the columns were understood", folded=True),
        ]
        return Section(f"Data: {result.where()}", read, Place.INPUT)
    kind = result.kind.replace("-", "_")
    if importlib.util.find_spec(module := f"shoal.reporting.sections.{kind}"):
        section: Section = importlib.import_module(module).section(result, report)
        return section
    names = [table.name for table in result.manifest.tables if table.name != "checks"]
    return Section(
        formatting.heading(kind), [Table(result.table(n), formatting.heading(n)) for n in names]
    )


def _prepared(block: Block) -> dict[str, Any]:
    if isinstance(block, Text):
        return {"type": "text", "words": block.words, "lead": block.lead}
    if isinstance(block, Picture):
        url = figures.as_data_url(block.figure)
        return {"type": "picture", "url": url, "caption": block.caption}
    whole = block.frame.dropna(axis="columns", how="all") if len(block.frame) else block.frame
    frame = whole.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    caption = block.caption
    if frame.shape != whole.shape:
        caption += " (first {:,} rows and {} columns, of {:,} and {})".format(
            *frame.shape, *whole.shape
        )
    risk = pd.DataFrame() if block.risk is None else block.risk
    shades = risk.reindex(index=frame.index, columns=frame.columns).to_numpy(float)
    numeric = [formatting.is_numeric(frame[column]) for column in frame.columns]
    headings = [block.headings.get(c) or formatting.heading(str(c)) for c in frame.columns]
    return {
        "type": "table",
        "caption": caption,
        "folded": block.folded,
        "headings": list(zip(headings, numeric, strict=True)),
        "rows": [
            list(zip(row, numeric, map(_shade, shade), strict=True))
            for row, shade in zip(formatting.cells(frame), shades, strict=True)
        ],
    }


def _shade(risk: float) -> int:
    return sum(bool(risk > step) for step in (0.05, 0.25, 0.5, 0.75))


def _with_ancestors(results: list[Stored], report: Report) -> list[Stored]:
    found = {result.name: result for result in results}
    waiting = list(results)
    while waiting:
        for name in waiting.pop().manifest.inputs:
            if name not in found:
                found[name] = report.load(name)
                waiting.append(found[name])
    return list(found.values())


def _provenance(result: Stored, report: Report) -> dict[str, Any]:
    manifest = result.manifest
    request = rules.renamed(schema.unpack(manifest.request), report.label)
    return {
        "label": report.label(result.name),
        "manifest": manifest,
        "time": manifest.create_time.ToDatetime().strftime("%Y-%m-%d %H:%M UTC"),
        "options": {k: options.as_text(v) for k, v in options.from_message(request).items()},
        "originals": [file for file in manifest.files if not file.name.endswith(".parquet")],
    }
