from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.signals import Signal, SignalContext, from_file
from pyctl.signals.from_file import FileSignal
from pyctl.signals.schedule import ScheduleSignal

HOUR = 3600.0
cuts = st.lists(st.integers(1, 999), max_size=20, unique=True).map(
    lambda inner: np.array([0, *sorted(inner), 1000.0])
)


def context(start, duration, zone="Europe/Oslo", **more):
    return SignalContext(
        Clock(start=datetime.fromisoformat(start), zone=zone, duration=duration, step="1h"), **more
    )


@given(cuts, cuts, st.booleans(), st.integers(0, 99))
def test_means_equal_a_fine_riemann_sum(times, edges, is_linear, seed):
    signal = Signal(times, np.random.default_rng(seed).normal(size=len(times) - 1 + is_linear), None)
    fine = signal.at(np.arange(1000) + 0.5)
    assert signal.means(edges) == pytest.approx(
        [part.mean() for part in np.split(fine, edges[1:-1].astype(int))], abs=1e-9
    )


@pytest.mark.parametrize(("day", "hours_to_eight"), [("2024-03-31", 7), ("2024-10-27", 9), ("2024-06-02", 8)])
def test_a_schedule_keeps_to_the_local_clock(day, hours_to_eight):
    signal = ScheduleSignal(daily={"02:30": 0, "03:00": 0, "08:00": 1, "22:00": 0}).build(
        "s", context(day, "1d")
    )
    assert signal.at(np.array([hours_to_eight * HOUR - 1, hours_to_eight * HOUR])).tolist() == [0, 1]
    assert (np.diff(signal.times) > 0).all()


def test_a_weekend_has_its_own_schedule():
    signal = ScheduleSignal(daily={"00:00": "1 kW"}, weekend={"00:00": "200 W"}).build(
        "s", context("2024-01-05", "4d")
    )
    assert (signal.means(np.arange(5) * 24 * HOUR).tolist(), signal.unit) == ([1, 0.2, 0.2, 1], "kW")


def typical(start, duration):
    return FileSignal(file="pvlib:703165TY.csv", column="ghi").build(
        "s", context(start, duration, "Etc/GMT+9")
    )


def test_a_typical_year_wraps_and_repeats_28_february_in_a_leap_year():
    hours = np.arange(25) * HOUR
    assert typical("2022-12-31", "2d").means(hours + 24 * HOUR) == pytest.approx(
        typical("2019-01-01", "1d").means(hours)
    )
    leap = typical("2024-02-28", "3d")
    assert leap.means(hours + 24 * HOUR) == pytest.approx(leap.means(hours))
    assert leap.means(hours + 48 * HOUR) == pytest.approx(typical("2023-03-01", "1d").means(hours))


@pytest.fixture
def meter(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text(
        "time,energy [kWh]\n2024-01-10 00:00,1\n2024-01-10 00:30,2\n2024-01-10 01:00,3\n2024-01-10 01:30,4\n"
    )
    return str(path)


def test_amounts_become_a_rate_and_the_last_stretch_can_repeat(meter):
    signal = FileSignal(file=meter, amounts=True, repeat="1h").build("s", context("2024-01-10", "4h"))
    assert signal.converted("kW").means(np.arange(5) * HOUR) == pytest.approx([3, 7, 7, 7])


def test_dated_data_can_be_moved(meter):
    signal = FileSignal(file=meter, origin=datetime(2030, 5, 1)).build("s", context("2030-05-01 01:00", "1h"))
    assert signal.at(np.array([0, 1800])).tolist() == [3, 4]


@pytest.mark.parametrize(
    ("start", "duration", "lookahead", "message"),
    [
        ("2024-01-10", "3h", 0, "ends at 2024-01-10 02:00, but the run ends at 2024-01-10 03:00"),
        ("2024-01-10", "2h", HOUR, "looks ahead to 2024-01-10 03:00"),
        ("2024-01-09 23:00", "2h", 0, "starts at 2024-01-10 00:00, but the run starts"),
    ],
)
def test_data_that_does_not_cover_the_run_is_refused(meter, start, duration, lookahead, message):
    with pytest.raises(InputError, match=message):
        FileSignal(file=meter).build("s", context(start, duration, lookahead=lookahead))


def test_a_unit_that_contradicts_the_file_is_refused(meter):
    with pytest.raises(InputError, match="are in kWh, not MWh"):
        FileSignal(file=meter, unit="MWh").build("s", context("2024-01-10", "1h"))


def test_a_scale_with_a_unit_makes_another_quantity(meter, tmp_path):
    signal = FileSignal(file=meter, scale="0.02 /m2").build("s", context("2024-01-10", "1h"))
    assert signal.converted("Wh/m2").values[:2] == pytest.approx([20, 40])
    (path := tmp_path / "warm.csv").write_text("time,T [degC]\n0,1\n3600,2\n")
    with pytest.raises(InputError, match="zero of degC is arbitrary"):
        FileSignal(file=str(path), scale="2 kW/K").build("s", context("2024-01-10", "1h"))


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_straight_lines_pass_through_the_values_at_their_stamps(meter, stamps):
    settings = FileSignal(file=meter, interpolation="linear", stamps=stamps)
    assert settings.build("s", context("2024-01-10", "1h")).at(np.array([0, 900, 1800])).tolist() == [
        1,
        1.5,
        2,
    ]


def test_a_file_is_read_again_only_once_it_has_changed(meter, monkeypatch):
    reads, read = [], from_file.read_table
    monkeypatch.setattr(from_file, "read_table", lambda *args, **keys: reads.append(1) or read(*args, **keys))

    def first_value(**keys):
        return FileSignal(file=meter, **keys).build("s", context("2024-01-10", "1h")).values[0]

    assert (first_value(scale=3), first_value(), len(reads)) == (3, 1, 1)
    Path(meter).write_text(Path(meter).read_text().replace(",1\n", ",7\n"))
    assert first_value() == 7


def test_a_note_names_its_file(meter):
    study = context("2024-01-10", "1h")
    FileSignal(file=meter).build("s", study)
    assert study.notes[0].startswith("meter.csv: The file names no time zone")
