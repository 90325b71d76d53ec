"""Real exports and public data, where they lie beside the checkout."""

import numpy as np
import pytest

from pyctl.errors import InputError
from pyctl.readers import ReadOptions, read_table

OSLO = ReadOptions(zone="Europe/Oslo")
NONE = ReadOptions()


@pytest.mark.parametrize(
    ("name", "column", "options", "start", "minutes", "values"),
    [
        ("day_and_hour_columns", "North", OSLO, "2023-03-25T23", [60] * 4, [40.1, 38.5, -2.25, 36]),
        ("interval_stamps", "Price", NONE, "2023-10-28T22", [60] * 5, [21.5, 14, 9.75, -1.5, 4]),
        (
            "hours_then_quarters",
            "price",
            NONE,
            "2025-09-30T20",
            [60, 60, *[15] * 5],
            [80, 70, 60, 460, 60, 60, 50],
        ),
        ("meter_export", "Effekt", OSLO, "2024-01-13T21", [60] * 4, [1204.5, 1190, 1175.5, 1181]),
    ],
)
def test_exports(shared, edges, name, column, options, start, minutes, values):
    table = read_table(shared / "inputs" / f"{name}.csv", [column], options)
    assert table.edges.tolist() == edges(start, *minutes)
    assert table.columns[column].values.tolist() == values


def test_an_ambiguous_export(shared):
    with pytest.raises(InputError, match="3 April 2024 or 4 March 2024"):
        read_table(shared / "inputs" / "day_or_month.csv")


def test_every_public_table_reads_without_a_gap(shared):
    zones = {"cambridge": "UTC", "weather": "UTC", "home": "Europe/Zurich"}
    rows = {
        "DK1_2025.csv": 15390, "NO2_2024.csv": 8784, "pv_and_load_2019.csv": 35040, "sandbox.txt": 2832,
        "hot_water_1min.txt": 525600, "forecast_archive.txt": 61 * 24 + 1, "trondheim.mos": 8760,
    }  # fmt: skip
    for path in (shared / "data").glob("*/*"):
        table = read_table(path, options=ReadOptions(zone=zones.get(path.parent.name)))
        assert not any("Filled" in note for note in table.notes), path
        if path.name in rows:
            assert len(table.edges) - 1 == rows.pop(path.name), path
    assert not rows


def test_solar_noon_in_a_modelica_weather_file(shared):
    table = read_table(shared / "data" / "weather" / "trondheim.mos", ["etrn"])
    hours = (table.edges[:-1] % 86400 + 1800) / 3600
    assert np.average(hours, weights=table.columns["etrn"].values) == pytest.approx(12.3, abs=0.1)


@pytest.mark.parametrize(
    ("name", "column", "options", "start", "count", "mean", "unit"),
    [
        ("open_meteo_local.csv", "temperature_2m", {}, "2025-01-13T06", 24, 11.5, "degC"),
        ("open_meteo_radiation.csv", "shortwave_radiation", {}, "2025-06-12T23", 24, 340.083, "W/m2"),
        ("open_meteo.json", "temperature_2m", {}, "2025-01-13T00", 24, 5.75, None),
        ("one_row_over.mos", "temp_air", {}, "1970-01-01T00", 8760, 6.526, "degC"),
        ("standard_time.csv", "Lufttemperatur", {}, "2025-07-13T23", 24, 11.5, None),
        ("changes_only.csv", "state", {}, "2025-01-13T00", 25, 1000.25, None),
        ("rising_register.csv", "Import", {"amounts": True}, "2025-01-12T23", 19, 0.25, "kWh"),
        ("phase_letter.csv", "Active energy", {}, "2025-01-13T00", 20, 250, "Wh"),
        ("unavailable.csv", "state", {}, "2025-01-13T00", 12, 2000.5, None),
        ("months_from_many_years.csv", "T2m", {}, "1970-01-01T00", 8760, 6.526, "degC"),
        ("month_day_hour.csv", "AC System Output", {}, "1970-01-01T00", 48, 161.5, "W"),
        ("reference_year.dat", "t", {}, "1970-01-01T00", 48, -0.75, "degC"),
        ("commented_header.txt", "T", {}, "2021-01-01T00", 48, 125, None),
        ("energyplus_output.csv", "2", {}, "1970-03-14T00", 48, 21.25, "degC"),
        (
            "day_and_night_registers.csv",
            "Volume",
            {"where": "Register=Offtake*"},
            "2025-01-12T23",
            192,
            0.25,
            "kWh",
        ),
        ("saved_on_a_mac.csv", "DK1", {}, "2018-01-12T23", 48, 212, "DKK/MWh"),
        ("units_in_cells.csv", "room", {}, "2024-11-12T23", 20, 20.95, "degC"),
        ("unix_times.csv", "power", {}, "2024-01-15T21", 4, 264.25, None),
        ("spreadsheet_days.csv", "price", {}, "2024-03-13T23", 48, 67.75, "EUR/MWh"),
    ],
)
def test_files_as_they_come(shared, edges, name, column, options, start, count, mean, unit):
    table = read_table(shared / "inputs" / name, [column], ReadOptions(**options), default_zone="Europe/Oslo")
    found = table.columns[column]
    assert ([table.edges[0]], len(found.values), found.unit) == (edges(start), count, unit)
    assert np.average(found.values, weights=np.diff(table.edges)) == pytest.approx(mean, rel=1e-4)
