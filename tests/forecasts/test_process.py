import numpy as np
import pytest
from pydantic import TypeAdapter

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.forecasts import ForecastSettings
from pyctl.signals import SignalContext, SignalSettings

HOURS = 3600.0 * np.arange(25)
SIGNALS = {
    "usual": {"daily": {"00:00": 1, "12:00": 3}, "unit": "kW"},
    "load": {"kind": "noise", "mean": "usual", "deviation": 0.5},
}


def predictor(table, name="load", sample=0):
    """And the truth, which is in the plant's unit and not the signal's own."""
    context = SignalContext(Clock(duration="1d", step="1h"), sample=sample, history=7200)
    for key, signal in SIGNALS.items():
        context.signals[key] = TypeAdapter(SignalSettings).validate_python(signal).build(key, context)
    truth = context.signals[name].converted("W")
    return TypeAdapter(ForecastSettings).validate_python(table).build(name, truth, context), truth


def test_other_paths_are_the_same_in_every_sample_and_never_the_truth():
    (first, truth), (second, _) = (predictor({"kind": "process"}, sample=sample) for sample in (0, 1))
    paths = first.samples(0, HOURS, 1000)
    assert np.array_equal(paths, second.samples(0, HOURS, 1000))
    assert not np.isin(truth.values, paths).any()
    assert paths.std(0) == pytest.approx(500, rel=0.1)
    assert first.means(0, HOURS[[0, 6, 18, 24]]) == pytest.approx([1000, 2000, 3000], abs=20)


def test_only_the_coming_step_is_observed():
    (seeing, truth), (blind, _) = (predictor({"kind": "process", "observed": flag}) for flag in (True, False))
    now, edges = HOURS[3], HOURS[3:8]
    expected = np.r_[truth.means(edges)[0], blind.means(now, edges)[1:]]
    assert seeing.means(now, edges) == pytest.approx(expected)
    assert seeing.means(now, edges[[0, -1]]) == pytest.approx(expected.mean())
    assert seeing.samples(now, edges, 5)[:, 0] == pytest.approx(expected[0])


def test_a_drawn_forecast_is_new_at_each_step():
    drawing, _ = predictor({"kind": "process", "draw": True})
    assert np.std([drawing.means(now, HOURS[-2:]) for now in HOURS[:-1]]) == pytest.approx(500, rel=0.4)


@pytest.mark.parametrize(
    ("value", "expected"), [("2 kW", [2000, 2000]), (5, [5, 5]), ("usual", [1000, 3000])]
)
def test_a_given_value_is_converted(value, expected):
    assert predictor({"kind": "given", "value": value})[0].means(0, HOURS[::12]) == pytest.approx(expected)


def test_only_a_random_signal_has_other_paths():
    with pytest.raises(InputError, match="not a random signal"):
        predictor({"kind": "process"}, "usual")
