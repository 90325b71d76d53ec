"""The largest files that are read. Past these a file is refused before it can exhaust memory."""

from pyctl.errors import InputError

BYTES = 1_000_000_000
MARKUP_BYTES = 100_000_000  # unpacked workbooks, HTML and JSON, which are far slower to read than text
ROWS = 12_000_000
COLUMNS = 2_000
CELLS = 60_000_000
MARKUP_CELLS = 5_000_000
LINE_LENGTH = 100_000


def check_shape(rows: int, columns: int) -> None:
    check(rows, ROWS, "rows")
    check(columns, COLUMNS, "columns")
    check(rows * columns, CELLS, "cells")


def check(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"the file has more than {limit:,} {what}, the most that pyctl reads. "
            "Save only the period and the columns that you need."
        )
