"""The largest input that is accepted. docs/data.md states the same figures."""

from shoal.science.errors import BadInput

MAX_BYTES = MAX_FILE_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 30_000_000
MAX_TOWS = 500
MAX_YEARS = 500


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise BadInput(
            f"The file holds more than {MAX_BYTES // 2**20} MiB once decompressed, which is the "
            "limit. Keep only the rows and columns that the study needs."
        )


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise BadInput(
                f"The table spans more than {limit:,} {what}, which is the limit. Keep only the "
                "rows and columns that the study needs, and delete stray cells far from them."
            )
