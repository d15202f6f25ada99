"""Naming tows in messages."""

from collections.abc import Iterable, Sequence

from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.science.verdicts import some

_MOST_NAMED = 40


def name_tows(names: Sequence[str]) -> Phrase:
    """`tow 3`, or `tows 3, 7, 12`."""
    shown = some(names, _MOST_NAMED)
    return say("tows {names}", names=shown) if len(names) > 1 else say("tow {name}", name=shown)


def require_same_tows(
    first: Iterable[str], first_file: str, second: Iterable[str], second_file: str, remedy: str = ""
) -> None:
    """Refuse, naming them, tows that are in one file and not the other."""
    ours, theirs = dict.fromkeys(first), dict.fromkeys(second)
    problems = []
    if lacking := [name for name in ours if name not in theirs]:
        message = f"There is no row for {name_tows(lacking)} of {first_file}."
        problems.append(Problem(f"{message} {remedy or 'Add one for each.'}", second_file))
    if extra := [name for name in theirs if name not in ours]:
        message = f"{first_file} has no track for {name_tows(extra)}. Check the names of the tows."
        problems.append(Problem(message, second_file))
    if problems:
        raise BadInput(*problems)
