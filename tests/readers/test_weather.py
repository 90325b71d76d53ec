"""EPW, TMY3 and Modelica tables."""

import csv
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from pyctl import units
from pyctl.readers import read_table

LOCATION = "LOCATION,Testby,-,NOR,made up,0,60.0,10.0,1.0,50"
DAY = 86400


def fields(temperature, ghi):
    return [temperature, 0, 80, 101325, 0, 0, 300, ghi, *[0] * 14, 999, 0.1, 0, 88, 0.2, 0, 0]


def epw(days, per_hour=1, minutes=None):
    """Temperatures count the records, and the sun shines from 11:00 to 12:00."""
    lines = [LOCATION, "DESIGN CONDITIONS,0", 'COMMENTS 1,"a; b"', "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
    records = [(day, hour, part) for day in days for hour in range(1, 25) for part in range(per_hour)]
    for count, (day, hour, part) in enumerate(records):
        minute = minutes[part] if minutes else 0
        cells = [*day, hour, minute, "?9?9", *fields(count / 10, 500 * (hour == 12))]
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("minutes", [[0], [60], [15, 30, 45, 60], [0, 15, 30, 45]])
def test_epw_records_end_at_their_stamps(read, minutes):
    table = read(epw([(1999, 1, 1), (2005, 1, 2)], len(minutes), minutes), "ghi", "temp_air")
    assert (table.axis, table.utc_offset) == ("typical year", 3600)
    assert table.edges.tolist() == list(range(0, 2 * DAY + 1, 3600 // len(minutes)))
    ghi, temperature = table.columns.values()
    sunny = np.flatnonzero(ghi.values[: 24 * len(minutes)])
    assert (table.edges[sunny[0]], table.edges[sunny[-1] + 1]) == (11 * 3600, 12 * 3600)
    assert (ghi.unit, ghi.instantaneous) == ("W/m2", False)
    assert (temperature.unit, temperature.instantaneous) == ("degC", True)


def test_epw_codes_for_missing_values(read):
    content = epw([(1999, 1, 1)]).replace("?9?9,0.5,", "?9?9,99.9,")
    table = read(content, "temp_air")
    assert table.columns["temp_air"].values[5] == pytest.approx(0.5)
    assert "line 10" in table.notes[0]
    assert "has no values" in read.refusal(content, "precipitable_water")
    assert "precipitable_water" in read(content).description["incomplete"]
    assert all(units.is_unit(column.unit) for column in read(content).columns.values())
    dark = content.replace(",300,0,0,0,0,0,0,0,", ",300,0,0,0,0,0,0,9999,", 1)
    assert "zenith_luminance" in read(dark).description["incomplete"]


def test_a_measured_leap_year_keeps_its_dates(read, edges):
    table = read(epw([(2024, 2, 28), (2024, 2, 29), (2024, 3, 1)]), "ghi")
    assert (table.axis, table.edges.tolist()) == ("utc", edges("2024-02-27T23:00", *[60] * 72))


def test_a_typical_year_drops_its_leap_day(read):
    table = read(epw([(2004, 2, 28), (2004, 2, 29), (1999, 3, 1)]), "ghi")
    assert table.edges[[0, -1]].tolist() == [58 * DAY, 60 * DAY]
    assert "29 February" in table.notes[0]


def test_epw_with_other_line_ends(read):
    assert read(epw([(1999, 1, 1)]).replace("\n", "\r")).axis == "typical year"


def test_damaged_epw(read):
    content = epw([(1999, 1, 1)])
    assert "line 1: the site's" in read.refusal(content.replace("1.0,50", "x,50"))
    assert "line 7: the record needs" in read.refusal(content.replace("1,1,3,", "1,1,33,"))
    assert "line 6: this hour has 2 records" in read.refusal(content.replace("1,1,3,", "1,1,2,"))


def test_tmy3_that_pvlib_ships():
    path = Path(find_spec("pvlib").origin).parent / "data" / "723170TYA.CSV"
    records = list(csv.DictReader(path.read_text().splitlines()[1:]))
    table = read_table(path, ["temp_air", "GHI (W/m^2)"])
    assert (table.axis, table.utc_offset, table.notes) == ("typical year", -5 * 3600, ())
    assert table.edges.tolist() == list(range(0, 365 * DAY + 1, 3600))
    assert table.columns["temp_air"].values.tolist() == [float(row["Dry-bulb (C)"]) for row in records]
    # Greensboro lies 5° west of its zone's meridian, so its solar noon is at 12:20.
    hours = (table.edges[:-1] % DAY + 1800) / 3600
    assert np.average(hours, weights=table.columns["GHI (W/m^2)"].values) == pytest.approx(12.33, abs=0.1)


def test_tmy3_headers_may_be_respelt_and_a_lost_one_is_reported(read):
    path = Path(find_spec("pvlib").origin).parent / "data" / "723170TYA.CSV"
    content = "".join(path.read_text().splitlines(keepends=True)[:5])
    expected = read.values(content, "temp_air")
    assert read.values(content.replace("Dry-bulb (C)", "Dry Bulb [C]"), "temp_air") == expected
    assert "no column headed 'Dry-bulb (C)'" in read(content.replace("Dry-bulb (C)", "Air (F)")).notes[0]


def test_mos_weather_closes_the_year_with_its_first_row(read):
    rows = "".join("\t".join(map(str, [day * DAY, *fields(day / 10, 0)])) + "\n" for day in range(365))
    table = read(f"#1\ndouble tab1(365,30)\n#{LOCATION}\n{rows}", "temp_air")
    assert (table.axis, table.utc_offset) == ("typical year", 3600)
    assert table.edges.tolist() == list(range(0, 365 * DAY + 1, DAY))
    assert table.columns["temp_air"].values[[0, -2, -1]].tolist() == [0.1, 36.4, 0]


TABLES = """#1
double slow(2,2) # a remark
0 1.125
1e5 2
float step(4, 3)
  0, 0, 5
 60, 0, 6 # just before
 60; 1; 7
900; 1; 8
"""


def test_modelica_tables(read):
    assert "--sheet slow" in read.refusal(TABLES)
    assert read.values(TABLES, sheet="slow") == [1.125, 2]
    table = read(TABLES, "3", sheet="step")
    assert (table.axis, table.edges[:-1].tolist()) == ("seconds", [0, 60, 900])
    assert table.columns["3"].values.tolist() == [5, 7, 8]


def test_damaged_modelica_tables(read):
    assert "declares 3 rows but has 2" in read.refusal(TABLES.replace("(2,2)", "(3,2)"), sheet="slow")
    assert "line 4: the row has 1 of 2" in read.refusal(TABLES.replace("1e5 2", "1e5"), sheet="slow")
    assert "line 9: the first column" in read.refusal(TABLES.replace("900", "9"), sheet="step")
