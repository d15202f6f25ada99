"""Opens the store that a user names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from shoal.runtime import metrics
from shoal.runtime.errors import ShoalError
from shoal.runtime.store import FolderStore, Store


def location_of(named: str | os.PathLike[str] | None) -> str:
    """The store named, else SHOAL_STORE, else the user's own folder."""
    usual = os.environ.get("SHOAL_STORE") or platformdirs.user_data_path("shoal") / "store"
    return os.fspath(named or usual)


def open_store(named: str | os.PathLike[str] | None) -> Store:
    location = location_of(named)
    if location.startswith("s3://"):
        from shoal.runtime.s3 import S3Store

        return _Measured(S3Store(location))
    return _Measured(FolderStore(Path(location).expanduser().absolute()))


class _Measured:
    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, key: str) -> bytes | None:
        with _measuring("get"):
            return self._store.get(key)

    def put(self, key: str, content: bytes) -> None:
        with _measuring("put"):
            self._store.put(key, content)

    def swap(self, key: str, expected: bytes | None, content: bytes) -> bool:
        with _measuring("swap"):
            return self._store.swap(key, expected, content)

    def delete(self, key: str) -> None:
        with _measuring("delete"):
            self._store.delete(key)

    def names(self, folder: str) -> list[str]:
        with _measuring("list"):
            return self._store.names(folder)


@contextmanager
def _measuring(action: str) -> Iterator[None]:
    timing = metrics.STORE_SECONDS.labels(action).time()
    with timing, metrics.STORE_ERRORS.count_exceptions(ShoalError):
        yield
