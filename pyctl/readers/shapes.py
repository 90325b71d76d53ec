"""Groups cells by their spelling, so that millions are parsed with a handful of regex matches.

The shape of a cell is its text with each digit turned into 0: '13.01.2024' is '00.00.0000'.
"""

import re
from collections.abc import Iterator
from itertools import count

import numpy as np

_CHUNK = 65_536
_LONGEST = 100  # no number or time is longer
_ZERO = ord("0")


def shape_of(cell: str) -> str:
    return re.sub("[1-9]", "0", cell) if len(cell) <= _LONGEST else "too long"


def by_shape(cells: np.ndarray) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yields a shape, rows that have it, and a matrix of their digits. A shape may come again."""
    for start in range(0, len(cells), _CHUNK):
        chunk = cells[start : start + _CHUNK]
        width = int(np.clip(np.strings.str_len(chunk).max(), 1, _LONGEST + 1))
        codes = chunk.astype(f"U{width}").view(np.uint32).reshape(-1, width)
        is_digit = (codes >= _ZERO) & (codes <= _ZERO + 9)
        shapes = np.where(is_digit, np.uint32(_ZERO), codes).view(f"U{width}").ravel().tolist()
        first_rows: dict[str, int] = {}
        labels = np.fromiter(map(first_rows.setdefault, shapes, count()), np.int32)
        order = np.argsort(labels, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            digits = codes[rows][:, is_digit[rows[0]]] - _ZERO
            yield shape_of(shapes[rows[0]]), start + rows, digits.astype(np.uint8)
