"""The weather of the Buildings and IBPSA libraries: an EPW file's fields as a Modelica table."""

from dataclasses import replace

import numpy as np

from pyctl.readers.formats.epw import FIELDS
from pyctl.readers.formats.weather import named, site
from pyctl.readers.grid import Grid
from pyctl.readers.messages import fault
from pyctl.readers.request import Request
from pyctl.readers.timeline import Timeline
from pyctl.readers.typical import YEAR
from pyctl.units import HOUR


def adapt(grid: Grid, request: Request) -> Grid | None:
    is_located = any(title.startswith("#LOCATION") for title in grid.titles)
    if grid.timeline is None or len(grid.headers) != 1 + len(FIELDS) or not is_located:
        return None
    account, times = request.account, grid.timeline.times
    del account.facts["time"]
    account.facts["format"] = "weather as a Modelica table"
    index, location = next((i, t.split(",")) for i, t in enumerate(grid.titles) if t.startswith("#LOCATION"))
    offset = site("".join(location[1:2]), location[6:9], index + 2, account)
    step = float(np.median(np.diff(times))) if len(times) > 1 else HOUR
    if step <= 0:
        raise fault(grid.lines[0], "the times do not rise. Correct the first column.")
    if times[0] == 0 and times[-1] == YEAR - step:
        # The libraries repeat the year, so that the row at 0 also closes it.
        grid, times = grid.take(np.roll(np.arange(len(times)), -1)), np.append(times[1:], YEAR)
    elif times[0] == 0 and len(times) > 1:
        grid, times = grid.take(slice(1, None)), times[1:]
    if times[0] <= step and 0 < times[-1] - YEAR <= step:
        account.notes.append(f"Left out line {grid.lines[-1]}, which lies past the end of the year.")
        grid, times = grid.take(slice(-1)), times[:-1]
    lengths = np.full(len(times), step)
    timeline = Timeline(times, "typical year", frozenset(), lengths, at_end=True, utc_offset=offset)
    if times[0] < step or times[-1] > YEAR:
        account.notes.append(
            "The rows do not fit one year of 365 days, so their times are plain seconds, and not dates. "
            "To place them in the calendar, set `origin` to the New Year from which they count."
        )
        timeline = replace(timeline, axis="seconds", utc_offset=0.0)
    return replace(named(grid, FIELDS, 1), timeline=timeline)
