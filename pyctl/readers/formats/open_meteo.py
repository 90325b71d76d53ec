"""Open-Meteo's weather, as CSV or JSON. One offset from UTC holds for the whole file, even across a clock change."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

from pyctl.errors import InputError
from pyctl.readers.grid import Conventions, Grid
from pyctl.readers.request import Request
from pyctl.readers.stamps import is_date

# Means, sums and maxima over the interval before their stamp. All else is a reading at the stamp.
_PRECEDING = re.compile(
    r"(?!.*_instant)(\w+_radiation|\w+_irradiance|precipitation|rain|showers|snowfall|sunshine_duration"
    r"|evapotranspiration|et0_|wind_?gusts)"
)


def adapt(grid: Grid, request: Request) -> Grid | None:
    if (offset := grid.details.get("utc offset seconds")) is None:
        return None
    if (
        not re.fullmatch(r"[-+]?\d{1,5}([.,]0*)?", offset)
        or abs(seconds := int(re.split("[.,]", offset)[0])) > 50_400
    ):
        raise InputError("`utc_offset_seconds` is not one offset from UTC. Download one place at a time.")
    request.account.facts["format"] += ", from Open-Meteo"
    times = grid.sample(
        next((i for i, header in enumerate(grid.headers) if header.name.lower() == "time"), 0)
    )
    is_daily = all(is_date(cell) and len(cell) <= 10 for cell in times) or _are_whole_days(times)
    headers = [
        replace(header, precedes=not is_daily and bool(_PRECEDING.match(header.name.lower())))
        for header in grid.headers
    ]
    return replace(grid, headers=headers, conventions=Conventions(zone=timezone(timedelta(seconds=seconds))))


def _are_whole_days(unix_times: list[str]) -> bool:
    return all(map(str.isdecimal, unix_times)) and len({int(time) % 86400 for time in unix_times}) == 1
