"""Times on a local clock to UTC, across both clock changes."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from pyctl.units import DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CLOCKS = {"cet": "Europe/Brussels", "mez": "Europe/Brussels", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}
_INSTANT = 1e-3


def zone_named(text: str) -> tuple[tzinfo, bool] | None:
    """The zone that a header names, and whether it leaves no doubt about summer time."""
    if match := re.search(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+", text):
        try:
            return ZoneInfo(match[0]), True
        except (KeyError, ValueError, OSError):
            pass  # Date/Time
    text = text.lower().replace("−", "-")
    if match := re.search(r"(?<![a-z])(cet|mez|eet|wet)(?![a-z])(\W+(?:[cew]est|mesz))?", text):
        return ZoneInfo(_CLOCKS[match[1]]), bool(match[2])
    if re.search(r"(?<![a-z])(cest|mesz)(?![a-z])", text):
        return ZoneInfo(_CLOCKS["cet"]), False
    if re.search(r"gmt\W+bst", text):
        return ZoneInfo("Europe/London"), True
    if match := re.search(r"(?:utc|gmt)(?![a-z]) ?(?:([-+]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?)?", text):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset), True
    return None


class LocalClock:
    """A zone's offsets from UTC over the span of some wall-clock times, in seconds from 1970."""

    def __init__(self, zone: tzinfo, wall: np.ndarray) -> None:
        def offset(second: int) -> float:
            shift = (_EPOCH + timedelta(seconds=second)).astimezone(zone).utcoffset()
            return shift.total_seconds() if shift else 0.0

        day = int(DAY)
        days = range(int(wall.min()) - 2 * day, int(wall.max()) + 3 * day, day)
        changes, offsets = [], [offset(days[0])]
        for second in days:
            if (new := offset(second)) != offsets[-1]:
                past_day = range(second - day, second + 1)
                changes.append(past_day[bisect_left(past_day, True, key=lambda at: offset(at) == new)])
                offsets.append(new)
        self._changes, self._offsets = np.array(changes, float), np.array(offsets)

    def _readings(self, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The earlier and the later UTC time of each. Both are NaN where the clock skips it."""
        before = np.searchsorted(self._changes + self._offsets[:-1], wall, "right")
        after = np.searchsorted(self._changes + self._offsets[1:], wall, "right")
        wall = np.where(before > after, np.nan, wall)
        return wall - self._offsets[before], wall - self._offsets[after]

    def to_utc(self, wall: np.ndarray, *, closing: bool = False) -> np.ndarray:
        """UTC, with the order of the rows telling the two passes of a repeated hour apart.

        A closing stamp is on the clock that ran just before it: 02:00, as the clock jumps to 03:00.
        """
        if _falls(wall):
            return self.to_utc(wall[::-1], closing=closing)[::-1]
        nudge = _INSTANT if closing else 0.0
        early, late = self._readings(wall - nudge)
        repeated = np.flatnonzero(early < late)
        nights = np.round(wall[repeated] / DAY)
        for night in np.unique(nights):
            rows = repeated[nights == night]
            steps = np.diff(wall[rows], prepend=-np.inf)
            second_pass = np.cumsum(steps < 0) > 0 if (steps < 0).any() else steps == 0
            if not second_pass.any() and rows[0] == 0 and rows[-1] < len(wall) - 1:
                second_pass[:] = True  # the file starts in it
            early[rows[second_pass]] = late[rows[second_pass]]
        return wall - np.round(wall - early)

    def next_after(self, wall: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The first time after `start` at which the clock shows `wall`, or infinity."""
        first = np.full(len(wall), np.inf)
        for nudge in (0.0, _INSTANT):
            for reading in self._readings(wall - nudge):
                utc = wall - np.round(wall - reading)
                first = np.where(utc > start, np.minimum(first, utc), first)
        return first


def _falls(wall: np.ndarray) -> bool:
    steps = np.diff(wall)
    return bool((steps < 0).sum() > (steps > 0).sum())
