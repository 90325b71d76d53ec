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
