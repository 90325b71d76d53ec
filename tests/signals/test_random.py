from datetime import datetime

import numpy as np
import pytest
from pydantic import TypeAdapter

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.signals import SignalContext, SignalSettings

NOISE = {"kind": "noise", "mean": "2 kW", "deviation": "500 W", "correlation_time": "3h"}
EVENTS = {"kind": "events", "mean": "300 W", "amount": "1.5 kWh"}


def build(table, duration="2d", name="x", above=(), **given):
    context = SignalContext(Clock(duration=duration, step="1h"), **given)
    for key, other in [*dict(above).items(), (name, table)]:
        context.signals[key] = TypeAdapter(SignalSettings).validate_python(other).build(key, context)
    return context.signals[name]


@pytest.mark.parametrize("table", [NOISE, EVENTS])
def test_a_path_depends_on_seed_sample_and_name_alone(table):
    hours = np.arange(49) * 3600.0
    path = build(table).means(hours)
    assert np.array_equal(path, build(table, "5d", lookahead=7200, history=86400).means(hours))
    for other in ({"seed": 1}, {"sample": 1}, {"name": "y"}):
        assert not np.array_equal(path, build(table, **other).means(hours))


def test_noise_has_the_given_moments_before_and_after_the_start():
    signal = build(NOISE, "3h", history=3 * 3600)
    paths = signal.process.paths(np.random.default_rng(0), 40_000, 0)
    assert signal.unit == "kW"
    assert paths.mean(0) == pytest.approx(2, abs=0.01)
    assert paths.std(0) == pytest.approx(0.5, abs=0.01)
    lags = np.abs(np.subtract.outer(range(6), range(6)))
    assert np.corrcoef(paths.T) == pytest.approx(np.exp(-lags / 3), abs=0.02)


def test_lognormal_noise_follows_an_earlier_signal():
    table = {"kind": "noise", "mean": "usual", "deviation": "60 %", "distribution": "lognormal", "unit": "W"}
    usual = {"daily": {"00:00": 0, "01:00": 1, "02:00": 3}, "unit": "kW"}
    paths = build(table, "3h", above={"usual": usual}).process.paths(np.random.default_rng(0), 40_000, 0)
    assert paths.mean(0) == pytest.approx([0, 1000, 3000], rel=0.01)
    assert paths.std(0) == pytest.approx([0, 600, 1800], rel=0.03)
    assert paths.min() == 0


def test_noise_is_clipped_and_held():
    signal = build(NOISE | {"min": "1900 W", "max": 2.1, "resolution": "6h"}, "50d")
    assert (signal.values.min(), signal.values.max()) == pytest.approx((1.9, 2.1))
    assert len(signal.values) == 200


def test_events_are_whole_and_average_to_the_mean():
    values = build(EVENTS, "2000d").values
    assert values.mean() == pytest.approx(300, rel=0.03)
    assert (values == 0).mean() == pytest.approx(np.exp(-0.2), abs=0.01)
    assert np.unique(values)[:3] == pytest.approx([0, 1500, 3000])


def test_a_sine_peaks_when_told():
    table = {
        "kind": "sine",
        "mean": "10 degC",
        "amplitude": "4 K",
        "period": "1d",
        "peak": datetime(2005, 3, 1, 15),
    }
    halves = build(table).means(np.array([9, 21, 33]) * 3600.0)
    assert halves == pytest.approx([10 + 8 / np.pi, 10 - 8 / np.pi])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (NOISE | {"mean": "usuel"}, "Did you mean 'usual'"),
        (NOISE | {"mean": "usual"}, "random itself"),
        (NOISE | {"deviation": "1 K"}, "cannot be converted"),
        (NOISE | {"deviation": -1}, "negative"),
        (NOISE | {"min": 2, "max": 1}, "above"),
        (NOISE | {"mean": "-1 kW", "distribution": "lognormal"}, "never negative"),
        (NOISE | {"mean": "10 degC", "deviation": "20 %"}, "zero of degC is arbitrary"),
        (EVENTS | {"amount": "1 kW"}, "cannot be converted"),
        (EVENTS | {"amount": 0}, "above zero"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        build(table, above={"usual": NOISE})


@pytest.fixture
def days(tmp_path):
    """Ten days, in which the value at hour h of day d is 100 d + h."""
    rows = [f"2020-03-{day:02}T{hour:02}:00,{100 * day + hour}" for day in range(1, 11) for hour in range(24)]
    (path := tmp_path / "load.csv").write_text("\n".join(["time,load", *rows]))
    return {"kind": "days", "file": str(path), "unit": "W", "first": "2020-03-02", "last": "2020-03-07"}


def test_the_run_meets_whole_days_that_forecasts_never_see(days):
    signal = build(days, "40d", history=40 * 86400)
    day, hour = np.divmod(signal.values.reshape(80, 24), 100)
    assert (hour == np.arange(24)).all()
    assert (day == day[:, :1]).all()
    assert (set(day[:40, 0]), set(day[40:, 0])) == ({2, 4, 6}, {3, 5, 7})
    others = signal.process.paths(np.random.default_rng(0), 5, 40 * 24)
    assert set(others.ravel() // 100) == {2, 4, 6}
    assert (others % 100 == np.tile(np.arange(24), 40)).all()


def test_signals_from_the_same_dates_get_the_same_days(days):
    values = build(days, "20d").values
    assert np.array_equal(values, build(days, "20d", name="other").values)
    assert not np.array_equal(values, build(days, "20d", sample=1).values)


def test_days_must_be_in_the_file(days):
    with pytest.raises(InputError, match="ends at 2020-03-11"):
        build(days | {"last": "2020-03-20"})
