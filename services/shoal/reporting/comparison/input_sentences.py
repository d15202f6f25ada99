"""How the data and the options changed, in words."""

from collections.abc import Iterator, Sequence

from shoal.reporting.comparison.data import DataChanges
from shoal.reporting.comparison.findings import Finding
from shoal.science.phrases import Numeral, Phrase, say
from shoal.science.verdicts import some

_MOST_QUOTED = 3


def data(found: Finding) -> Iterator[Phrase]:
    if (changes := found.data) is None:
        return
    yield from _rows(changes)
    if len(columns := changes.of("column_added")):
        yield say("Columns added: {columns}.", columns=some(columns["column"]))
    if len(columns := changes.of("column_removed")):
        yield say("Columns removed: {columns}.", columns=some(columns["column"]))
    revised = changes.of("revised")
    if len(revised) > _MOST_QUOTED:
        yield say(
            "{count:,} values were revised, in {columns}.",
            count=len(revised),
            columns=some(revised["column"]),
        )
        return
    for key, column, *values in revised[["key", "column", "before", "after"]].to_numpy():
        before, after = (as_written(each, say("empty")) for each in values)
        yield say(
            "{column} ({key}) was revised from {before} to {after}.",
            column=column,
            key=key,
            before=before,
            after=after,
        )


def same_data(found: Sequence[Finding]) -> list[Phrase]:
    uploads = [each for each in found if not each.pair.after.manifest.method]
    return [say("The data sets that both have hold the same values.")] if uploads else []


def options(found: Finding) -> Iterator[Phrase]:
    changes = [each for each in found.options if each.option != "seed"]
    for option, *values in changes[:_MOST_QUOTED]:
        before, after = (as_written(each, say("not set")) for each in values)
        yield say(
            "{option} was {before} and is now {after}.", option=option, before=before, after=after
        )
    if others := [each.option for each in changes[_MOST_QUOTED:]]:
        yield say("Also changed: {options}.", options=some(others))
    for option, before, after in found.software:
        if option == "revision":
            yield say(
                "The method itself was revised, from revision {before} to {after}.",
                before=before,
                after=after,
            )


def as_written(value: str, empty: Phrase) -> str:
    """A cell or an option, with the marks of the reader's language if it is a number."""
    try:
        float(value)
    except ValueError:
        return value or empty
    return Numeral(value)


def _rows(changes: DataChanges) -> Iterator[Phrase]:
    added, removed = (len(changes.of(each)) for each in ("row_added", "row_removed"))
    if changes.years_added:
        yield say("Years added: {years}.", years=some(changes.years_added))
    if added > len(changes.years_added):
        yield say("Rows added: {count:,}.", count=added)
    if changes.years_removed:
        yield say("Years removed: {years}.", years=some(changes.years_removed))
    if removed > len(changes.years_removed):
        yield say("Rows removed: {count:,}.", count=removed)
