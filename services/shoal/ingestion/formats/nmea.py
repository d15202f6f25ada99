"""NMEA 0183 logs: the fixes in RMC, GGA or GLL sentences, dated by RMC or ZDA.

A fix's row is its line in the file.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shoal.ingestion.findings import name_rows, skipped
from shoal.ingestion.formats.plotter import split_lines
from shoal.ingestion.grid import (
    Grid,
    Mask,
    Rows,
    Text,
    distinct,
    extract,
    search,
    to_floats,
    typed_grid,
)
from shoal.ingestion.limits import check_rows
from shoal.science.checks import Check
from shoal.science.errors import BadInput
from shoal.science.phrases import say
from shoal.science.verdicts import all_of

_CLOCK = r"(?P<clock>(?:[01]\d|2[0-3])[0-5]\d[0-5]\d(?:\.\d+)?)"
_PLACE = (
    r"(?P<latitude>\d{1,2}[0-5]\d(?:\.\d+)?),(?P<ns>[NS]),"
    r"(?P<longitude>\d{1,3}[0-5]\d(?:\.\d+)?),(?P<ew>[EW])"
)
_SENTENCES = {
    "RMC": rf"..RMC,{_CLOCK},A,{_PLACE},[^,]*,[^,]*,(?P<date>\d{{6}})(?:,.*)?",
    "GGA": rf"..GGA,{_CLOCK},{_PLACE},[1-9],(?P<date>).*",
    "GLL": rf"..GLL,{_PLACE},{_CLOCK},A(?P<date>)(?:,[^N]*)?",
    # Its clock is in UTC, whatever local zone it ends with.
    "ZDA": rf"..ZDA,{_CLOCK},(?P<date>\d\d?,\d\d?,(?:\d\d)?\d\d)(?:,.*)?",
}
# Before version 2.0 of the standard, GLL ends with the position.
_UNTIMED = rf"..GLL,{_PLACE},*(?P<clock>)(?P<date>)"
_FIX_OF = {"RMC": re.compile(rb"RMC,[\d.]*,A,\d"), "GGA": re.compile(rb"GGA,[\d.]*,\d")}
# GGA's quality, or the mode of RMC or GLL: by dead reckoning, typed in, or simulated.
_UNMEASURED = r"GGA,(?:[^,]*,){5}[678],|(?:RMC,(?:[^,]*,){11}|GLL,(?:[^,]*,){6})[EMS]"
_DAY = 86_400
_LINES_AT_ONCE = 100_000


def read_nmea(content: bytes, skip_rows: Sequence[int] = ()) -> Grid:
    lines = split_lines(content)
    # Each of these is read only if it adds something, since a log may mix several receivers.
    placing = [name for name, fix in _FIX_OF.items() if fix.search(content)] or ["GLL"]
    dating = ["ZDA"] if "RMC" not in placing and b"ZDA," in content else []
    patterns = [_SENTENCES[name] for name in (*placing, *dating)]
    holds_fix = search(lines, rf"\$[A-Z]{{2}}(?:{'|'.join([*placing, *dating])}),")
    rows, lines = np.flatnonzero(holds_fix) + 1, lines.filter(holds_fix)
    check_rows(len(rows))
    untimed = placing == ["GLL"] and not search(lines, rf"GLL,{_PLACE},\d").any()
    patterns[0] = _UNTIMED if untimed else patterns[0]
    parts, damaged = [], []
    for start in range(0, max(len(rows), 1), _LINES_AT_ONCE):
        span = slice(start, start + _LINES_AT_ONCE)
        _, found = extract(lines[span], r".*\$(?P<body>[^*]*)(?:\*(?P<sum>[0-9A-Fa-f]{2}).*)?")
        intact = _checksums_agree(found["body"], found["sum"])
        damaged.append(rows[span][~intact])
        body = found["body"].filter(intact)
        parts += [_fixes(body, pattern, rows[span][intact]) for pattern in patterns]
    fixes = pd.concat(parts).sort_values("row")
    if not (placed := fixes["latitude"].notna().to_numpy()).any():
        raise BadInput(
            "No RMC, GGA or GLL sentence holds a valid fix with a correct checksum. Check that the "
            "receiver had a position, and that the log was not edited."
        )
    notes = [
        say(
            "The {names} sentences are read as one continuous log; others are skipped.",
            names=all_of([*placing, *dating]),
        )
    ]
    if len(wrong := np.concatenate(damaged)):
        notes.append(skipped(wrong, say("the checksum is wrong")))
    if len(void := np.setdiff1d(rows, np.r_[wrong, fixes["row"]], assume_unique=True)):
        notes.append(skipped(void, say("no valid fix")))

    if untimed:
        notes.append(say("The GLL sentences have no time, so the fixes keep the file's order."))
        position = {name: fixes[name].to_numpy()[placed] for name in ("latitude", "longitude")}
        return typed_grid(say("NMEA log"), fixes["row"].to_numpy()[placed], notes, **position)
    undated = fixes["day"].isna().all()
    micros, fixes = np.round(_seconds(fixes) * 1e6).astype(np.int64)[placed], fixes[placed]
    fresh = ~pd.Series(micros).duplicated().to_numpy()
    if not fresh.all():
        notes.append(
            say(
                "{count:,} sentences repeat the time of a fix, which is taken once.",
                count=(~fresh).sum(),
            )
        )
    if undated:
        notes.append(say("The sentences carry no date, so days are counted from 1970-01-01."))
    fixes = fixes[fresh]
    grid = typed_grid(
        say("NMEA log"),
        fixes["row"].to_numpy(),
        notes,
        time=pa.array(micros[fresh], pa.timestamp("us", "UTC")),
        latitude=fixes["latitude"].to_numpy(),
        longitude=fixes["longitude"].to_numpy(),
    )
    doubtful = np.setdiff1d(rows[search(lines, _UNMEASURED)], skip_rows)
    if not len(doubtful := doubtful[np.isin(doubtful, fixes["row"])]):
        return grid
    advice = say(
        "The receiver marks the fixes in {rows} as estimated, typed in or simulated. They are "
        "used: leave them out with `skip_rows` if the ship was not there.",
        rows=name_rows(doubtful),
    )
    return replace(grid, warnings=[Check("fixes_not_measured", "warn", len(doubtful), advice)])


def _checksums_agree(bodies: Text, sums: Text) -> Mask:
    """A checksum, where there is one, is the exclusive or of the bytes between $ and *."""
    ends = np.cumsum(pc.binary_length(bodies).to_numpy())
    joined = np.frombuffer("".join(bodies.to_pylist()).encode(), dtype=np.uint8)
    running = np.r_[np.uint8(0), np.bitwise_xor.accumulate(joined)]
    written, which = distinct(sums)
    stated = np.array([int(text, 16) if text else -1 for text in written])[which]
    return np.asarray((stated < 0) | (stated == running[ends] ^ running[np.r_[0, ends[:-1]]]))


def _fixes(bodies: Text, pattern: str, rows: Rows) -> pd.DataFrame:
    valid, parts = extract(bodies, pattern)
    parts = {name: text.filter(valid) for name, text in parts.items()}
    fixes = pd.DataFrame({"row": rows[valid]})
    for name, side in (("latitude", "ns"), ("longitude", "ew")):
        if name not in parts:
            fixes[name] = np.nan
            continue
        degrees, minutes = np.divmod(to_floats(parts[name]), 100)
        fixes[name] = np.where(search(parts[side], "[SW]"), -1, 1) * (degrees + minutes / 60)
    clock = to_floats(parts["clock"])
    fixes["clock"] = clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100
    dates, which = distinct(parts["date"])
    # ZDA's 14,06,2021 is RMC's 140621.
    dates = ["".join(part.zfill(2)[-2:] for part in d.split(",")) if "," in d else d for d in dates]
    days = pd.to_datetime(pd.Series(dates, dtype=str), format="%d%m%y", errors="coerce")
    fixes["day"] = (days - pd.Timestamp(0)).dt.days.to_numpy(dtype=float)[which]
    return fixes


def _seconds(fixes: pd.DataFrame) -> Any:
    """Unix time. A fix with no date takes that of the sentence before, allowing for midnight."""
    midnights = (fixes["clock"].diff() < -_DAY / 2).cumsum()
    counted = fixes["clock"] + _DAY * midnights
    offset = (fixes["day"] - midnights).reset_index(drop=True)
    # A dated sentence of the same instant, which may come second, settles the date after a break.
    same_instant = (fixes["clock"].shift(-1) - fixes["clock"]).between(0, 1).to_numpy()
    offset = offset.fillna(offset.shift(-1).where(same_instant))
    return counted.to_numpy() + _DAY * offset.ffill().bfill().fillna(0).to_numpy()
