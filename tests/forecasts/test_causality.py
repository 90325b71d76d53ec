"""No forecast reads the truth after its issue, unless its kind says so. New kinds are found by themselves."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from pydantic import TypeAdapter

from pyctl.clock import Clock
from pyctl.forecasts import ForecastSettings, predictors
from pyctl.signals import SignalContext, SignalSettings

NOW = 30.5 * 3600
"""Within an hour, so that an hourly interval has begun and not ended."""
KINDS = [
    get_args(kind.model_fields["kind"].annotation)[0] for kind in get_args(get_args(ForecastSettings)[0])
]
EXTRA = {
    "ar1": {"training": "10d", "resolution": "1h"},
    "archive": {"file": "archive.csv", "issued": "run", "lead": "lead", "column": "x", "correction": "6h"},
    "gp": {"training": "10d", "resolution": "1h", "inputs": ["other"], "max_points": 60},
    "noisy": {"deviation": 1},
    "persistence": {"period": "1d", "training": "5d"},
    "python": {"file": "own.py", "class": "Own"},
    "given": {"value": "told", "correction": "6h", "training": "5d"},
}
OWN = "class Own:\n    def means(self, now, edges, past):\n        return past(now)\n"
TABLES = [{"kind": kind} | EXTRA.get(kind, {}) for kind in KINDS] + [{"kind": "process", "observed": True}]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table["kind"])
def test_a_forecast_changes_with_the_future_only_if_it_says_so(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "archive.csv").write_text(
        "run,lead,x\n" + "".join(f"2001-01-01,{h},{h}\n" for h in range(99))
    )
    context = SignalContext(Clock(duration="2d", step="30min"), lookahead=86400, history=10 * 86400)
    noise = TypeAdapter(SignalSettings).validate_python({"kind": "noise", "mean": 0, "deviation": 1})
    truth = {name: noise.build(name, context) for name in ("x", "other")}
    changed = {name: replace(s, values=s.values + 5 * (s.times[:-1] >= NOW)) for name, s in truth.items()}
    tables = {"other": {"kind": "persistence"}, "x": table}
    settings = TypeAdapter(dict[str, ForecastSettings]).validate_python(tables)

    def forecast(signals):
        predictor = predictors(settings, signals | {"told": noise.build("told", context)}, context)["x"]
        edges = NOW + 1800 * np.arange(9)
        return np.vstack([predictor.means(NOW, edges), predictor.samples(NOW, edges, 3)])

    assert np.allclose(forecast(truth), forecast(changed), rtol=0, atol=1e-9) != settings["x"].reads_future
