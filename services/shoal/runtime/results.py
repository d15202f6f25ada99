"""What a method makes, before it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from google.protobuf.message import Message

from shoal.science.checks import Check
from shoal.science.phrases import Phrase


@dataclass(frozen=True)
class Result:
    """The `checks` table is made from `checks` when the result is stored."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    notes: Sequence[Phrase] = ()
    details: Message | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    phrases: Sequence[Phrase] = ()
    """Those that stand in the tables' cells, which keep only their English."""


def statistics(**values: float) -> pd.DataFrame:
    """The usual `statistics` table."""
    return pd.DataFrame({"statistic": list(values), "value": [float(v) for v in values.values()]})
