import numpy as np
import pytest

from shoal.runtime.artefacts import Artefacts
from shoal.runtime.context import Context
from shoal.runtime.settings import Settings
from shoal.runtime.store import MemoryStore
from shoal.simulation import engine
from shoal.simulation.campaign import Campaign


class Stop(Exception):
    pass


@pytest.fixture
def run():
    """Runs a campaign of 100 replicates, and gives those that it had to compute."""
    artefacts = Artefacts(MemoryStore())

    def run(shard_size, stop_at=None, block=1):
        computed = []

        def simulate(start, stop):
            assert start % block == 0
            computed.extend(range(start, stop))
            return {"number": np.arange(start, stop)}

        def progress(stage, done, total):
            if stop_at is not None and done >= stop_at:
                raise Stop

        context = Context(artefacts, Settings(1, shard_size=shard_size), progress, "artefacts/x")
        rows = engine.collect(Campaign(simulate, 100, 0.001, 8, block), context)
        assert rows["number"].tolist() == list(range(100))
        return computed

    run.store = artefacts.store
    return run


@pytest.mark.parametrize(("shard_size", "block"), [(1, 1), (7, 1), (1000, 1), (None, 1), (20, 8)])
def test_every_replicate_is_computed_once_and_comes_in_order(run, shard_size, block):
    assert run(shard_size, block=block) == list(range(100))


def test_a_restart_computes_only_the_rest_even_with_another_shard_size(run):
    with pytest.raises(Stop):
        run(7, stop_at=30)
    assert run(11) == list(range(35, 100))


def test_a_damaged_shard_is_computed_again(run):
    run(10)
    run.store.put(f"shards/x/{run.store.names('shards/x')[2]}", b"damaged")
    assert run(4) == list(range(20, 30))
