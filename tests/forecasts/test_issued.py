import numpy as np
import pandas as pd
import pytest

from pyctl.errors import InputError

HOUR = 3600.0
ZEROS = np.zeros(24 * 20)


def test_the_present_error_fades_as_in_the_thesis(forecaster):
    table = {"kind": "given", "value": "made", "correction": "6h"}
    predictor = forecaster(table, ZEROS + 5, made=ZEROS + 2)
    hours = np.arange(1, 13)
    assert predictor.means(0, HOUR * np.arange(13)) == pytest.approx(2 + 3 / (1 + np.exp(hours - 6)))


def test_a_signal_cannot_be_its_own_forecast(forecaster):
    with pytest.raises(InputError, match="the signal itself"):
        forecaster({"kind": "given", "value": "x"}, ZEROS)


@pytest.fixture
def archive(tmp_path):
    """Issues at midnight and noon from 4 March, 24 h ahead. Each value is 100 × its issue's number + its lead."""

    def table(skipped=(), extra="", header="ahead", factor=1, **keys):
        times = pd.date_range("2018-03-04", periods=24, freq="12h")
        rows = [
            f"{t};{h * factor};{100 * n + h}\n"
            for n, t in enumerate(times)
            if n not in skipped
            for h in range(24)
        ]
        (path := tmp_path / "archive.csv").write_text(f"run;{header};T [K]\n" + "".join(rows[::-1]) + extra)
        return {"kind": "archive", "file": str(path), "issued": "run", "lead": header, "column": "T"} | keys

    return table


@pytest.mark.parametrize(
    ("hour", "delay", "value"), [(11, 0, 211), (12, 0, 300), (12, "2h", 212), (14, "2h", 302)]
)
def test_the_newest_issue_that_has_arrived_is_used(forecaster, archive, hour, delay, value):
    predictor = forecaster(archive(delay=delay), ZEROS)
    assert predictor.means(hour * HOUR, HOUR * np.array([hour, hour + 1])) == pytest.approx([value])


def test_past_its_end_an_issue_repeats_its_last_day(forecaster, archive):
    means = forecaster(archive(), ZEROS).means(11 * HOUR, HOUR * np.arange(22, 27))
    assert means == pytest.approx([222, 223, 200, 201])


@pytest.mark.parametrize(
    ("header", "factor"), [("ahead (min)", 60), ("lead_minutes", 60), ("ahead [s]", 3600)]
)
def test_lead_times_are_in_the_unit_of_their_header(forecaster, archive, header, factor):
    predictor = forecaster(archive(header=header, factor=factor), ZEROS)
    assert predictor.means(0, HOUR * np.array([3, 4])) == pytest.approx([203])


def test_issue_times_are_in_their_zone(forecaster, archive):
    predictor = forecaster(archive(zone="Europe/Oslo"), ZEROS)
    assert predictor.means(0, np.array([0, HOUR])) == pytest.approx([201])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"skipped": (0, 1, 2)}, "first forecast .* arrives at 2018-03-05 12:00"),
        ({"skipped": (5, 6)}, "no forecast for the time after 2018-03-07"),
        ({"extra": "2018-03-04 00:00:00;3;7\n"}, "line 578.*earlier row"),
        ({"unit": "degC"}, "values are in K"),
        ({"header": "ahead [weeks]"}, "must be in s, min, h or d"),
        ({"lead": "ahaed"}, "ahead"),
    ],
)
def test_a_faulty_archive_is_refused(forecaster, archive, keys, message):
    with pytest.raises(InputError, match=message):
        forecaster(archive(**keys), ZEROS)


def test_a_real_archive_reads_as_pandas_reads_it(forecaster, shared):
    path = shared / "data/weather/forecast_archive.txt"
    table = {"kind": "archive", "file": str(path), "issued": "date", "lead": "leadtime", "column": "fcst"}
    predictor = forecaster(table | {"unit": "degC"}, ZEROS, start="2012-01-10")
    rows = pd.read_csv(path, sep=" ", comment="#").query("date == 20120110 and leadtime >= 6")
    assert predictor.means(6 * HOUR, HOUR * np.arange(6, 26)) == pytest.approx(rows.fcst + 273.15)
