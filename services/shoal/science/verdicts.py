"""Wording that checks and notes share."""

from collections.abc import Iterable

from shoal.science.checks import Check, Status


def verdict(
    name: str, passed: bool, value: float, found: str, remedy: str, otherwise: Status = "warn"
) -> Check:
    """A check that says what was found and, unless it passed, what to do."""
    if passed:
        return Check(name, "pass", float(value), found)
    return Check(name, otherwise, float(value), f"{found} {remedy}")


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few distinct items of a list that may be long."""
    texts = list(dict.fromkeys(map(str, items)))
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
