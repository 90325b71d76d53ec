import numpy as np
import pytest
from pydantic import TypeAdapter

from pyctl.clock import Clock
from pyctl.forecasts import ForecastSettings, predictors
from pyctl.signals import Signal, SignalContext


@pytest.fixture
def forecaster():
    """Builds the predictor of `x` from a table and hourly series, whose last `days + 1` days are the run."""

    def build(table, x, *, days=10, step="1h", start="2018-03-05", forecasts=None, **others):
        clock = Clock(start=f"{start}T00:00:00", duration=f"{days}d", step=step)
        times = 3600.0 * (np.arange(len(x) + 1) - len(x) + 24 * (days + 1))
        signals = {name: Signal(times, np.asarray(v, float), "K") for name, v in ({"x": x} | others).items()}
        tables = (forecasts or {}) | {"x": table}
        settings = TypeAdapter(dict[str, ForecastSettings]).validate_python(tables)
        assert settings["x"].history <= -times[0]
        context = SignalContext(clock, lookahead=86400, history=-times[0], signals=signals)
        return predictors(settings, signals, context)["x"]

    return build
