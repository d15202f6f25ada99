"""What a method makes, before it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from google.protobuf.message import Message

from shoal.science.checks import Check


@dataclass(frozen=True)
class Result:
    """The `checks` table is made from `checks` when the result is stored."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    notes: Sequence[str] = ()
    details: Message | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)


def statistics(**values: float) -> pd.DataFrame:
    """The usual `statistics` table."""
    return pd.DataFrame({"statistic": list(values), "value": [float(v) for v in values.values()]})
