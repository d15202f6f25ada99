"""The contract that every store keeps."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from shoal.runtime.errors import ShoalError
from shoal.runtime.store import FolderStore, MemoryStore


@pytest.fixture(params=["folder", "memory"])
def store(request, tmp_path):
    return FolderStore(tmp_path / "store") if request.param == "folder" else MemoryStore()


def test_objects_come_back_until_deleted(store):
    assert store.get("blobs/a") is None
    store.put("blobs/a", b"one")
    store.put("blobs/a", b"")
    assert store.get("blobs/a") == b""
    store.delete("blobs/a")
    store.delete("blobs/a")
    assert store.get("blobs/a") is None


def test_names_are_sorted_and_only_those_directly_under_the_folder(store):
    for key in ("shards/x/b", "shards/x/a", "shards/xy/c", "shards/x/deeper/d"):
        store.put(key, b"")
    assert store.names("shards/x") == ["a", "b"]
    assert store.names("nothing") == []


def test_swap_writes_only_over_what_was_expected(store):
    assert not store.swap("operations/a", b"old", b"new")
    assert store.swap("operations/a", None, b"first")
    assert not store.swap("operations/a", None, b"second")
    assert not store.swap("operations/a", b"stale", b"second")
    assert store.swap("operations/a", b"first", b"second")
    assert store.get("operations/a") == b"second"


def count_up(store, times=20):
    for _ in range(times):
        while True:
            seen = store.get("operations/n")
            if store.swap("operations/n", seen, b"%d" % (int(seen or 0) + 1)):
                break


def test_racing_threads_lose_no_update(store):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, [store] * 4))
    assert store.get("operations/n") == b"80"


def test_racing_processes_lose_no_update(tmp_path):
    store = FolderStore(tmp_path)
    with ProcessPoolExecutor(3, get_context("spawn")) as pool:
        list(pool.map(count_up, [store] * 3))
    assert store.get("operations/n") == b"60"


def test_an_unusable_folder_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ShoalError, match=r"cannot be used.*--store"):
        FolderStore(tmp_path / "file").put("blobs/a", b"")
