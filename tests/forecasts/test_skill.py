import numpy as np
import pytest

from pyctl.clock import Clock
from pyctl.forecasts.skill import skill
from pyctl.signals import Signal

HOUR = 3600.0


def judged(forecaster, table, values, days, hours):
    times = HOUR * (np.arange(len(values) + 1) - len(values) + 24 * (days + 1))
    clock = Clock(duration=f"{days}d", step="1h")
    return skill(forecaster(table, values, days=days), Signal(times, values, "K"), clock, hours * HOUR)


def test_persistence_on_a_ramp_is_too_low_by_the_lead_time(forecaster):
    found = judged(forecaster, {"kind": "persistence"}, np.arange(24.0 * 20), 10, 3)
    assert found.leads == [HOUR, 2 * HOUR, 3 * HOUR]
    assert (found.bias, found.rmse) == (pytest.approx([-1, -2, -3]), pytest.approx([1, 2, 3]))
    assert found.coverage is None


def test_a_noisy_forecast_has_the_error_that_it_is_given_and_an_honest_band(forecaster):
    table = {"kind": "noisy", "deviation": "2 K", "correlation_time": "6h"}
    found = judged(forecaster, table, np.full(24 * 201, 280.0), 200, 24)
    assert found.rmse == pytest.approx(2 * np.sqrt(1 - np.exp(-np.arange(1, 25) / 3)), rel=0.15)
    assert np.mean(found.coverage) == pytest.approx(0.9, abs=0.025)
