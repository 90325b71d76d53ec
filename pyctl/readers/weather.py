"""Weather years: EPW, TMY3, and the .mos files of the Buildings and IBPSA libraries.

All three are in local standard time and stamp each interval at its end. Columns get pvlib's names.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from pyctl.errors import InputError
from pyctl.readers.grid import Grid, Source, collect
from pyctl.readers.headers import Header, parse_headers
from pyctl.readers.messages import Account, fault, printable
from pyctl.readers.modelica import modelica_times
from pyctl.readers.numbers import parse_numbers
from pyctl.readers.stamps import midnights, parse_stamps
from pyctl.readers.timeline import Timeline
from pyctl.units import DAY, HOUR

_YEAR = 365 * DAY


def _reading(name: str, unit: str | None, missing: float, text: str = "") -> Header:
    return Header(text or name, name, unit, instantaneous=True, missing=missing)


def _mean(name: str, unit: str | None, missing: float, text: str = "") -> Header:
    return Header(text or name, name, unit, missing=missing)


# The fields of an EPW record after its date and flags, and of a .mos row after its time.
_EPW = [
    _reading("temp_air", "degC", 99.9),
    _reading("temp_dew", "degC", 99.9),
    _reading("relative_humidity", "%", 999),
    _reading("atmospheric_pressure", "Pa", 999999),
    *(_mean(name, "W/m2", 9999) for name in ("etr", "etrn", "ghi_infrared", "ghi", "dni", "dhi")),
    _mean("global_hor_illum", "lx", 999900),
    _mean("direct_normal_illum", "lx", 999900),
    _mean("diffuse_horizontal_illum", "lx", 999900),
    _mean("zenith_luminance", "cd/m2", 9999),
    _reading("wind_direction", "deg", 999),
    _reading("wind_speed", "m/s", 999),
    _reading("total_sky_cover", None, 99),
    _reading("opaque_sky_cover", None, 99),
    _reading("visibility", "km", 9999),
    _reading("ceiling_height", "m", 99999),
    None,  # two codes for the present weather, which are no quantities
    None,
    _reading("precipitable_water", "mm", 999),
    _reading("aerosol_optical_depth", "1", 0.999),
    _reading("snow_depth", "cm", 999),
    _reading("days_since_last_snowfall", "d", 99),
    _reading("albedo", "1", 999),
    _mean("liquid_precipitation_depth", "mm", 999),
    _mean("liquid_precipitation_quantity", "h", 99),
]
_TMY3 = [
    _reading("temp_air", "degC", -9900, "Dry-bulb (C)"),
    _reading("temp_dew", "degC", -9900, "Dew-point (C)"),
    _reading("relative_humidity", "%", -9900, "RHum (%)"),
    _reading("pressure", "mbar", -9900, "Pressure (mbar)"),
    _mean("ghi_extra", "W/m2", -9900, "ETR (W/m^2)"),
    _mean("dni_extra", "W/m2", -9900, "ETRN (W/m^2)"),
    _mean("ghi", "W/m2", -9900, "GHI (W/m^2)"),
    _mean("dni", "W/m2", -9900, "DNI (W/m^2)"),
    _mean("dhi", "W/m2", -9900, "DHI (W/m^2)"),
    _reading("wind_direction", "deg", -9900, "Wdir (degrees)"),
    _reading("wind_speed", "m/s", -9900, "Wspd (m/s)"),
    _reading("total_sky_cover", None, -9900, "TotCld (tenths)"),
    _reading("opaque_sky_cover", None, -9900, "OpqCld (tenths)"),
    _reading("precipitable_water", "cm", -9900, "Pwat (cm)"),
    _reading("albedo", "1", -9900, "Alb (unitless)"),
]


def _named(grid: Grid, fields: list[Header | None], first: int) -> Grid:
    """The grid with only the weather's columns."""
    pairs = [(field, cells) for field, cells in zip(fields, grid.cells[first:], strict=False) if field]
    return replace(grid, headers=[field for field, _ in pairs], cells=[cells for _, cells in pairs])


def _site(name: str, numbers: list[str], line: int, account: Account) -> float:
    """Describes the site from its latitude, longitude and zone, and gives the zone in seconds."""
    try:
        latitude, longitude, hours = (float(number.replace(",", ".")) for number in numbers)
        if not -12 <= hours <= 14:
            raise ValueError(hours)
    except ValueError:
        raise fault(
            line, "the site's latitude, longitude or time zone is missing. Restore the line."
        ) from None
    account.facts["site"] = f"{printable(name)}, latitude {latitude:g}, longitude {longitude:g}"
    account.facts["zone"] = f"UTC{hours:+g}, without summer time"
    return hours * HOUR


def _timeline(
    grid: Grid, days: np.ndarray, ends: np.ndarray, step: float, offset: float, account: Account
) -> Timeline:
    """Rows that end `ends` seconds into their days, as a typical year unless they cannot be one."""
    dates = days.astype("datetime64[s]").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, day = months.astype(int) % 12 + 1, (dates - months).astype(int) + 1
    typical = midnights(np.full(len(days), 1970), month, day) + ends
    lengths = np.full(len(days), step)
    leap = np.isnan(typical)
    if (leap.any() or (np.diff(typical) < 0).any()) and (np.diff(days + ends) == step).all():
        account.facts["time"] = "the dates in the file, since they do not fit one year of 365 days"
        return Timeline(days + ends - offset, "utc", frozenset(), lengths, at_end=True)
    if leap.all():
        raise InputError("the file holds only 29 February, which a typical year lacks.")
    if leap.any():
        account.notes.append(
            f"Left out 29 February, from line {grid.lines[leap.argmax()]}: a typical year has none."
        )
    return Timeline(typical, "typical year", frozenset(), lengths, at_end=True, utc_offset=offset)


def is_epw(head: str) -> bool:
    return re.match(r'(?is)\s*"?LOCATION"?[,;\t].*\n"?(DESIGN CONDITIONS|DATA PERIODS)', head) is not None


def read_epw(source: Source, account: Account) -> tuple[Grid, Timeline]:
    account.facts["format"] = "EPW weather"
    offset = None
    for line, cells in islice(source.rows, 50):
        keyword = cells[0].strip().upper() if cells else ""
        if keyword == "LOCATION":
            offset = _site("".join(cells[1:2]), cells[6:9], line, account)
        if keyword == "DATA PERIODS" and offset is not None:
            break
    else:
        raise InputError("the EPW header has no line 'DATA PERIODS'. Download the file again.")
    grid = collect(source, parse_headers([""] * (6 + len(_EPW))))

    year, month, day, hour = (
        np.clip(np.nan_to_num(parse_numbers(cells, grid.lines, name)), 0, 9999).astype(int)
        for cells, name in zip(grid.cells, ("year", "month", "day", "hour"), strict=False)
    )
    # Typical years may carry any year, such as 0 or 99, and a 29 February in it.
    days = midnights(year, month, day)
    days = np.where(np.isnan(days), midnights(np.full(len(year), 1904), month, day), days)
    if (wrong := np.isnan(days) | (hour < 1) | (hour > 24)).any():
        raise fault(
            grid.lines[wrong.argmax()], "the record needs a date and an hour from 1 to 24. Correct it."
        )

    # Makers disagree on the minute field and often leave the header at one record an hour, so count.
    starts = np.flatnonzero(np.diff(days + hour * HOUR, prepend=np.inf))
    counts = np.diff(starts, append=len(days))
    per_hour = int(np.bincount(counts).argmax())
    if (odd := counts != per_hour).any():
        raise fault(
            grid.lines[starts[odd.argmax()]],
            f"this hour has {counts[odd.argmax()]} records, but others have {per_hour}. Correct the file.",
        )
    ends = (hour - 1) * HOUR + (np.arange(len(days)) % per_hour + 1) * HOUR / per_hour
    return _named(grid, _EPW, 6), _timeline(grid, days, ends, HOUR / per_hour, offset, account)


def _letters(header: Header) -> str:
    """What stays of a header whichever case, spaces and brackets it was saved with."""
    return re.sub(r"[\W_]", "", header.text.lower())


def is_tmy3(grid: Grid) -> bool:
    texts = list(map(_letters, grid.headers))
    return texts[:2] == ["datemmddyyyy", "timehhmm"] and "ghisource" in texts


def read_tmy3(grid: Grid, account: Account) -> tuple[Grid, Timeline]:
    account.facts["format"] = "TMY3 weather"
    # The station's line holds its number, name, state, zone, latitude, longitude and height.
    station = next((title.split() for title in grid.titles if re.match(r"\d+ .*\d$", title)), [])
    offset = _site(" ".join(station[1:-4]), station[-3:-1] + station[-4:-3], 1, account)
    days = parse_stamps(grid.cells[0], grid.lines, "mdy")[0].day
    ends = parse_stamps(grid.cells[1], grid.lines, None, dated=False)[0].clock
    days, ends = np.where(ends == 0, days - DAY, days), np.where(ends == 0, DAY, ends)
    found = dict(zip(map(_letters, grid.headers), grid.cells, strict=True))
    fields = [field for field in _TMY3 if _letters(field) in found]
    if absent := [f"'{field.text}'" for field in _TMY3 if field not in fields]:
        account.notes.append(f"Found no column headed {', '.join(absent)}, which TMY3 files have.")
    cells = [found[_letters(field)] for field in fields]
    return replace(grid, headers=fields, cells=cells), _timeline(grid, days, ends, HOUR, offset, account)


def is_mos_weather(grid: Grid) -> bool:
    return len(grid.headers) == 1 + len(_EPW) and any(title.startswith("#LOCATION") for title in grid.titles)


def read_mos_weather(grid: Grid, account: Account) -> tuple[Grid, Timeline]:
    account.facts["format"] = "weather as a Modelica table"
    index, location = next((i, t.split(",")) for i, t in enumerate(grid.titles) if t.startswith("#LOCATION"))
    offset = _site("".join(location[1:2]), location[6:9], index + 2, account)
    times = modelica_times(grid)
    step = float(np.median(np.diff(times))) if len(times) > 1 else HOUR
    if step <= 0:
        raise fault(grid.lines[0], "the times do not rise. Correct the first column.")
    if times[0] == 0 and times[-1] == _YEAR - step:
        # The libraries repeat the year, so that the row at 0 also closes it.
        grid, times = grid.take(np.roll(np.arange(len(times)), -1)), np.append(times[1:], _YEAR)
    elif times[0] == 0 and len(times) > 1:
        grid, times = grid.take(slice(1, None)), times[1:]
    lengths = np.full(len(times), step)
    timeline = Timeline(times, "typical year", frozenset(), lengths, at_end=True, utc_offset=offset)
    if times[0] < step or times[-1] > _YEAR:
        account.notes.append("The rows do not fit one year of 365 days, so their times are plain seconds.")
        timeline = replace(timeline, axis="seconds", utc_offset=0.0)
    return _named(grid, _EPW, 1), timeline
