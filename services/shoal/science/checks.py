"""Named checks on a result, each with a remedy."""

from dataclasses import dataclass
from typing import Literal

from shoal.science.phrases import Phrase

Status = Literal["pass", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """One row of a result's `checks` table.

    `fail` means that the numbers must not be used as they are; `warn`, that a scientist should
    look. `advice` says in plain words what was found and, unless it passed, what to do.
    """

    name: str
    status: Status
    value: float
    advice: Phrase
