"""How long computations say where they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a stage, the work done and the work in all. It raises to stop the computation."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Tell nobody."""
