"""Everything that differs between two assessments, and the tables that hold it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from shoal.reporting.comparison import bridge, data, estimates, requests, rows
from shoal.reporting.comparison.pairing import Pair, Pairing, label_in
from shoal.runtime.artefacts import Stored, checks_of
from shoal.runtime.context import Context
from shoal.science.checks import Check

_JUDGED = "change_pct monte_carlo_se within_noise"
_COLUMNS = {
    "data": "change key column before after",
    "options": "option before after",
    "estimates": f"table key column before after {_JUDGED}",
    "states": "quantity year before before_lower before_upper after after_lower after_upper "
    + _JUDGED,
    "bridge": f"change year biomass_t change_t {_JUDGED} fit",
    "advice": f"table key column before after {_JUDGED}",
    "changed_checks": "check before after advice",
}
_SEVERITY = ("pass", "warn", "fail")


@dataclass(frozen=True)
class Finding:
    """What differs in one pair of steps."""

    pair: Pair
    same_values: bool
    data: data.DataChanges | None
    options: list[requests.Change]
    software: list[requests.Change]
    figures: pd.DataFrame
    states: pd.DataFrame
    bridge: pd.DataFrame
    checks: list[tuple[str, str, str, str]]
    """Each one's name, its two statuses and its latest advice."""

    @property
    def differs(self) -> bool:
        return not self.same_values or bool(self.options or self.software or self.checks)


def examine(pair: Pair, pairing: Pairing, between: Sequence[Stored], context: Context) -> Finding:
    """`between` has the fits of the pair's bridge, if it has one."""
    before, after = pair.before, pair.after
    changed = None
    if before.name != after.name and estimates.has_in_both(before, after, "data"):
        changed = data.changes(before, after)
    same = rows.same_tables(before, after) if changed is None else changed.table.empty
    options = [*requests.changed_options(before, after), *_rewired(pair, pairing)]
    software = requests.changed_software(before, after)
    if same and not after.manifest.method:  # How a file was read matters only if its values differ.
        options, software = [], []
    nothing = pd.DataFrame()
    yearly = not same and all(_has_years(each) for each in (before, after))
    bridged = yearly and after.kind == "biomass-fit"
    return Finding(
        pair,
        same,
        None if same else changed,
        options,
        software,
        figures=nothing if same else estimates.figures(pair, context),
        states=estimates.states(pair) if yearly else nothing,
        bridge=bridge.crossing([before, *between, after], context) if bridged else nothing,
        checks=_changed_checks(before, after),
    )


def tables(pairing: Pairing, findings: Sequence[Finding]) -> dict[str, pd.DataFrame]:
    """Every table is always there, with the same columns."""
    parts: dict[str, list[tuple[str, pd.DataFrame]]] = {name: [] for name in _COLUMNS}
    for each in findings:
        found = {
            "data": each.data.table if each.data else pd.DataFrame(),
            "options": _frame([*each.options, *each.software], "options"),
            "advice" if each.pair.after.kind in estimates.ADVICE else "estimates": each.figures,
            "states": each.states,
            "bridge": each.bridge,
            "changed_checks": _frame(each.checks, "changed_checks"),
        }
        for name, frame in found.items():
            if len(frame):
                parts[name].append((each.pair.label, frame))
    return {"steps": _steps(pairing, findings)} | {
        name: _stacked(parts[name], columns.split()) for name, columns in _COLUMNS.items()
    }


def _frame(lines: Iterable[Sequence[str]], table: str) -> pd.DataFrame:
    return pd.DataFrame(list(lines), columns=_COLUMNS[table].split(), dtype="str")


def _stacked(parts: list[tuple[str, pd.DataFrame]], columns: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["step", *columns], dtype="str")
    frames = (frame.assign(step=label)[["step", *columns]] for label, frame in parts)
    return pd.concat(frames, ignore_index=True)


def _steps(pairing: Pairing, findings: Sequence[Finding]) -> pd.DataFrame:
    differs = {each.pair.label: each.differs for each in findings}
    lines = []
    for new in pairing.after:
        old = pairing.earlier.get(new)
        change = "added" if old is None else "changed" if differs[new.label] else "same"
        earlier = (old.label, old.result.name) if old else ("", "")
        lines.append((new.label, new.result.kind, change, *earlier, new.result.name))
    lines += [
        (old.label, old.result.kind, "removed", old.label, old.result.name, "")
        for old in pairing.before
        if old not in pairing.earlier.values()
    ]
    return pd.DataFrame(lines, columns=["step", "kind", "change", "step_before", "before", "after"])


def _has_years(result: Stored) -> bool:
    return result.has_table("states") and result.table("states")["year"].is_unique


def _rewired(pair: Pair, pairing: Pairing) -> Iterator[requests.Change]:
    """Options that now name another step, and not just a new version of the same one."""
    for option, (old, new) in requests.inputs_by_option(pair.before, pair.after).items():
        if not pairing.correspond(old, new):
            was = old and label_in(pairing.before, old)
            yield requests.Change(option, was, new and label_in(pairing.after, new))


def _changed_checks(before: Stored, after: Stored) -> list[tuple[str, str, str, str]]:
    """A check that only one side made counts unless it passed."""
    old, new = _own_checks(before), _own_checks(after)
    lines = []
    for name, check in {**old, **new}.items():
        was, now = (side[name].status if name in side else "" for side in (old, new))
        if (was or "pass") != (now or "pass"):
            lines.append((name, was, now, check.advice if now else ""))
    return lines


def _own_checks(result: Stored) -> dict[str, Check]:
    listed = zip(checks_of(result.manifest), result.manifest.checks, strict=True)
    own = (check for check, stored in listed if not stored.source)
    return {check.name: check for check in sorted(own, key=lambda c: _SEVERITY.index(c.status))}
