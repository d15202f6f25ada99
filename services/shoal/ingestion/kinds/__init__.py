"""The kinds of data set. Any `Kind` at the top of a module in this package is one."""

import importlib
import pkgutil
from functools import cache

from shoal.ingestion.schema import Kind


@cache
def all_kinds() -> dict[str, Kind]:
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(value, Kind):
                found[value.name] = value
    return dict(sorted(found.items()))
