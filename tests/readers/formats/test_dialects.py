"""The tables of Open-Meteo, PVGIS, the German weather service and EnergyPlus."""

import json

import pytest

from pyctl.units import DAY, HOUR

TIMES = [f"2025-07-13T{hour}:00" for hour in (10, 11, 12)]
OPEN_METEO = [
    "latitude,longitude,utc_offset_seconds,timezone\n41.9,-87.6,-21600,America/Chicago\n\n"
    "time,temperature_2m (°C),shortwave_radiation (W/m²)\n"
    + "".join(f"{time},{n},{100 * n}\n" for n, time in enumerate(TIMES)),
    json.dumps(
        {
            "utc_offset_seconds": -21600,
            "hourly_units": {"time": "iso8601", "temperature_2m": "°C", "shortwave_radiation": "W/m²"},
            "hourly": {"time": TIMES, "temperature_2m": [0, 1, 2], "shortwave_radiation": [0, 100, 200]},
            "daily": {"time": ["2025-07-13"], "rain_sum": [1]},
        }
    ),
]


@pytest.mark.parametrize("content", OPEN_METEO)
def test_open_meteo(read, edges, content):
    air, sun = (
        read(content, name, default_zone="America/Chicago")
        for name in ("temperature_2m", "shortwave_radiation")
    )
    assert air.edges.tolist() == edges("2025-07-13T16", 60, 60, 60)
    assert sun.edges.tolist() == edges("2025-07-13T15", 60, 60, 60)
    both = read(content)
    assert both.edges.tolist() == edges("2025-07-13T16", 60, 60)
    found = [(column.values.tolist(), column.unit) for column in both.columns.values()]
    assert found == [([0, 1], "degC"), ([100, 200], "W/m2")]


@pytest.mark.parametrize(
    "content",
    [
        "Latitude (decimal degrees):\t45.000\n\ntime,G(i),T2m\n20160101:1010,5.5,1\n20160101:1110,7.5,2\n\nT2m: air\n",
        json.dumps(
            {
                "outputs": {
                    "hourly": [{"time": f"20160101:1{n}10", "G(i)": 5.5 + 2 * n, "T2m": 1} for n in (0, 1)]
                }
            }
        ),
    ],
)
def test_pvgis(read, edges, content):
    table = read(content, "G(i)", "temp_air", default_zone="Europe/Rome")
    sun, air = table.columns.values()
    assert table.edges.tolist() == edges("2016-01-01T10:10", 60, 60)
    assert (sun.values.tolist(), sun.unit, sun.instantaneous, air.unit) == ([5.5, 7.5], "W/m2", True, "degC")


def test_german_reference_year(read):
    rows = "".join(f"4000500 2600500  1  2 {hour:2}  -1.9   10   20\n" for hour in (1, 2))
    table = read(f"Art des TRY : mittleres Jahr\n\n RW HW MM DD HH t B D\n*** \n{rows}", "t", "ghi")
    assert (table.axis, table.utc_offset) == ("typical year", HOUR)
    assert table.edges.tolist() == [DAY, DAY + HOUR, DAY + 2 * HOUR]
    assert [(c.values[0], c.unit) for c in table.columns.values()] == [(-1.9, "degC"), (30, "W/m2")]


def test_energyplus_without_its_design_days(read):
    days = ["01/21", "07/21", "01/01", "01/02"]
    rows = "".join(f" {day}  {hour:02}:00:00,{n}\n" for n, day in enumerate(days) for hour in range(1, 25))
    table = read(f"Date/Time,ROOM:Air Temperature [C](Hourly)\n{rows}", "ROOM:Air Temperature")
    (column,) = table.columns.values()
    assert (table.axis, table.edges[0], table.edges[-1]) == ("typical year", 0, 2 * DAY)
    assert (column.values.tolist(), column.unit) == ([2] * 24 + [3] * 24, "degC")
