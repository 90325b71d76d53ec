"""What reading a file of time series gives, and the options that steer it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from pyctl.settings import Settings, Zone


class ReadOptions(Settings):
    """Settles what a file leaves open. Each is a key of a file signal and a flag of `pyctl data`."""

    zone: Zone | None = None
    """The time zone of stamps that carry none."""


@dataclass(frozen=True)
class Column:
    values: np.ndarray
    """Finite numbers, one for each row, as in the file."""
    unit: str | None
    """The unit that the file states, spelled so that `pyctl.units` reads it."""
    instantaneous: bool = False
    """Whether the format says that values are readings at the end of their row's interval, not means."""


@dataclass(frozen=True)
class Table:
    path: Path
    edges: np.ndarray
    """Increasing seconds, one more than the rows: row i holds from edges[i] to edges[i + 1]."""
    axis: Literal["utc", "seconds", "typical year"]
    """What edges count from: 1970 in UTC, the file's own zero, or New Year of a 365-day year."""
    columns: dict[str, Column]
    """Under the names that were asked for; all numeric columns if none was."""
    utc_offset: float = 0.0
    """For a typical year, the seconds by which its standard time is ahead of UTC."""
    notes: tuple[str, ...] = ()
    """Repairs that the user should hear of, such as filled gaps."""
