"""Places dated rows in UTC: which zone applies, and what the clock changes reveal."""

import re
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from pyctl.errors import InputError
from pyctl.readers.grid import Grid
from pyctl.readers.messages import Account, fault, quoted, setting
from pyctl.readers.numbers import is_number
from pyctl.readers.stamps import Moments
from pyctl.readers.time_columns import TimeColumns
from pyctl.readers.timeline import Timeline
from pyctl.readers.zones import LocalClock, zone_named
from pyctl.units import DAY, HOUR


def place_in_utc(
    grid: Grid,
    columns: TimeColumns,
    start: Moments,
    end: Moments | None,
    marks: str | None,
    given_zone: str | None,
    default_zone: str | None,
    account: Account,
) -> Timeline:
    def stamp(row: int | np.intp) -> str:
        return quoted(" ".join(grid.cells[column][row] for column in columns.all))

    wall = start.day + np.nan_to_num(start.clock)
    local = np.isnan(start.offset)
    zone: tzinfo | None = UTC
    if local.any():
        zone = _zone(grid, columns, given_zone, default_zone, account)
    else:
        account.facts["zone"] = "given with each stamp"
    if zone is None:
        raise fault(
            grid.lines[local.argmax()],
            f"{stamp(local.argmax())} names no time zone. "
            f"Set one, as in {setting('zone', 'Europe/Oslo')} or {setting('zone', 'UTC')}.",
        )

    wall_end = _wall_ends(start, end) if end else _month_ends(wall) if marks != "end" else None
    clock = LocalClock(zone, wall if wall_end is None else np.append(wall, [wall_end.min(), wall_end.max()]))
    times = np.where(local, clock.to_utc(wall), wall - start.offset)
    if wall_end is None and marks != "start" and _faults(times):
        closing = np.where(local, clock.to_utc(wall, closing=True), times)
        if not _faults(closing):
            if marks is None:
                account.notes.append(
                    "Each stamp was taken as the end of its interval, as the clock changes show."
                )
            times, marks = closing, "end"

    # Sheets with 24 rows for each day keep an empty one for the hour that the clock skips.
    others = [cells for column, cells in enumerate(grid.cells) if column not in columns.all]
    for row in np.flatnonzero(np.isnan(times)):
        if any(is_number(cells[row]) for cells in others):
            raise fault(
                grid.lines[row],
                f"{stamp(row)} does not exist in {zone}, where the clock skips it. Remove the row. "
                "Or, if the file keeps no summer time, set a fixed zone: "
                f"{setting('zone', 'UTC')}, or Etc/GMT-1 for UTC+1.",
            )
    if np.isnan(times).all():
        raise InputError(f"the file has only times that the clock skips in {zone}. Check the zone.")

    if wall_end is None:
        return Timeline(times, "utc", frozenset(columns.all), at_end=marks == "end")
    offset = np.full(len(wall), np.nan) if end is None else end.offset
    offset = np.where(np.isnan(offset) & ~local.any(), start.offset, offset)
    lengths = np.where(np.isnan(offset), clock.next_after(wall_end, times), wall_end - offset) - times
    if (wrong := ~np.isnan(times) & ~(np.isfinite(lengths) & (lengths > 0))).any():
        row = wrong.argmax()
        raise fault(grid.lines[row], f"the interval {stamp(row)} does not end after it starts. Correct it.")
    return Timeline(times, "utc", frozenset(columns.all), lengths)


def _faults(times: np.ndarray) -> bool:
    return bool(np.isnan(times).any() or (np.diff(np.sort(times)) == 0).any())


def _wall_ends(start: Moments, end: Moments) -> np.ndarray:
    clock = np.nan_to_num(end.clock)
    past_midnight = clock < np.nan_to_num(start.clock) - HOUR  # an hour back is a clock change
    wall = np.where(np.isnan(end.day), start.day + DAY * past_midnight, end.day) + clock
    # Some write the last minute or second of an interval as its end: 00:00 - 00:59.
    length = wall - start.day - np.nan_to_num(start.clock)
    for unit in (1, 60):
        if (length % (unit * 5) == unit * 4).all() and (clock % (unit * 5) == unit * 4).all():
            return wall + unit
    return wall


def _month_ends(wall: np.ndarray) -> np.ndarray | None:
    """The ends of rows that are calendar months, whose lengths no step gives."""
    if len(wall) < 2 or (wall % DAY).any():
        return None
    months = wall.astype("datetime64[s]").astype("datetime64[M]")
    is_monthly = (months.astype("datetime64[s]").astype(float) == wall).all()
    if not is_monthly or not (np.abs(np.diff(months).astype(int)) == 1).any():
        return None
    return (months + np.timedelta64(1, "M")).astype("datetime64[s]").astype(float)


def _zone(
    grid: Grid, columns: TimeColumns, given: str | None, default: str | None, account: Account
) -> tzinfo | None:
    texts = [grid.headers[column].text for column in columns.all]
    stated, sure = next(filter(None, map(zone_named, texts)), (None, False))
    if stated and (sure or not given):
        account.facts["zone"] = f"{stated}, as the file says"
        if not sure:
            account.notes.append(
                f"The header's zone was read as the clock of {stated}, with summer time. "
                f"For standard time all year, set a fixed zone: {setting('zone', 'Etc/GMT-1')} is UTC+1."
            )
        elif given and given != str(stated):
            account.notes.append(f"The file gives its own time zone, {stated}, so {given} was not used.")
        return stated
    mentioned = _zone_mentioned(grid)
    if mentioned and given and given != str(mentioned):
        account.notes.append(f"The times were read in {given}, though the file mentions {mentioned}.")
    if mentioned and not given:
        account.facts["zone"] = str(mentioned)
        account.notes.append(f"The times were read in {mentioned}, which the file mentions.")
        return mentioned
    name = given or default
    if name is None:
        return None
    account.facts["zone"] = name
    if not given:
        account.notes.append(f"The file names no time zone, so it was read in {name}, the zone of the study.")
    return ZoneInfo(name)


def _zone_mentioned(grid: Grid) -> tzinfo | None:
    """The one zone that the titles or a column of zones name."""
    texts = [title for title in grid.titles if re.search(r"(?i)time ?zone|times? (are |is )?in\b", title)]
    for index, header in enumerate(grid.headers):
        if re.fullmatch(r"(?i)tz|time[ _]?zone", header.name):
            texts += set(grid.sample(index))
    zones = {named[0] for named in map(zone_named, texts) if named}
    return zones.pop() if len(zones) == 1 else None
