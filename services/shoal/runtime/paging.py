"""Pages of lists, with opaque tokens (Google AIP-158)."""

import base64
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from shoal.science.errors import BadInput, Problem

T = TypeVar("T")


def token_for(position: str) -> str:
    return base64.urlsafe_b64encode(position.encode()).decode()


def position_in(token: str, prefix: str) -> str:
    """Where the page before ended; empty on the first page. A position starts with `prefix`."""
    try:
        position = base64.urlsafe_b64decode(token).decode()
    except ValueError:
        position = ""
    if token and not position.startswith(prefix):
        raise bad_token()
    return position


def bad_token() -> BadInput:
    advice = "Give the next_page_token of the page before, or none."
    return BadInput(Problem(f"this is not a token of this list. {advice}", "page_token"))


def page_size(asked: int, default: int, most: int) -> int:
    if asked < 0:
        raise BadInput(Problem("must not be negative. Give 0 for the default.", "page_size"))
    return min(asked or default, most)


def page(items: Iterable[T], size: int, name: Callable[[T], str]) -> tuple[list[T], str]:
    """The first page of items that are sorted by name, and the token of the next."""
    size = page_size(size, default=100, most=1000)
    taken = list(islice(items, size + 1))
    return taken[:size], token_for(name(taken[size - 1])) if len(taken) > size else ""
