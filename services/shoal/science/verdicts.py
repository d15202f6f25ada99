"""Wording that checks and notes share."""

from collections.abc import Callable, Iterable

from shoal.science.checks import Check, Status
from shoal.science.phrases import Numeral, Phrase, joined, say


def verdict(
    name: str, passed: bool, value: float, found: Phrase, remedy: Phrase, otherwise: Status = "warn"
) -> Check:
    """A check that says what was found and, unless it passed, what to do."""
    if passed:
        return Check(name, "pass", float(value), found)
    return Check(name, otherwise, float(value), joined([found, remedy]))


def position(latitude: float, longitude: float, angle: Callable[[float], str]) -> Phrase:
    """Such as "44.65°N 65.75°W". `angle` writes a number of degrees that has no sign."""
    north = Numeral(angle(abs(latitude)) + ("S" if latitude < 0 else "N"))
    size = Numeral(angle(abs(longitude)))
    if longitude < 0:
        return say("{latitude} {longitude}W", latitude=north, longitude=size)
    return say("{latitude} {longitude}E", latitude=north, longitude=size)


def all_of(items: Iterable[object]) -> Phrase:
    """Such as "q and q_recruits"."""
    *others, last = list(items) or [""]
    if not others:
        return joined([last])
    return say("{first} and {last}", first=joined(others, ", "), last=last)


def any_of(items: Iterable[object]) -> Phrase:
    """Such as "poor or very poor"."""
    *others, last = list(items) or [""]
    if not others:
        return joined([last])
    return say("{first} or {last}", first=joined(others, ", "), last=last)


def some(items: Iterable[object], most: int = 8) -> Phrase:
    """The first few distinct items of a list that may be long."""
    distinct = list({str(item): item for item in items}.values())
    first = joined(distinct[:most], ", ")
    if len(distinct) <= most:
        return first
    return say("{first} and {count:,} more", first=first, count=len(distinct) - most)
