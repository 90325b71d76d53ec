import numpy as np
import pytest

from pyctl import InputError
from pyctl.clock import Clock
from pyctl.signals import Signal, SignalContext
from pyctl.signals.curve import CurveSignal

HOUR, DAY = 3600, 86400


def curve(source, **keys):
    context = SignalContext(Clock(duration="6d", step="1h"), signals={"T_out": source})
    return CurveSignal(**{"kind": "curve", "input": "T_out"} | keys).build("limit", context)


RAMP = Signal(np.array([0, 6 * DAY]), np.array([273.15, 273.15 + 144]), "K")  # 1 K an hour


def test_it_follows_each_steps_mean_and_is_level_beyond_its_ends():
    signal = curve(RAMP, points=[["10 degC", "20 degC"], ["15 degC", "23 degC"]])
    assert signal.unit == "degC"
    assert signal.at(np.array([2, 11, 11.9, 100]) * HOUR) == pytest.approx([20, 20.9, 20.9, 23])


def test_two_points_at_one_input_make_a_jump():
    signal = curve(RAMP, points=[["5 degC", 1], ["5 degC", 0]])
    assert signal.values[:8].tolist() == [1, 1, 1, 1, 1, 0, 0, 0]


def test_the_running_mean_is_that_of_en_15251():
    warm_spell = Signal(np.array([0, 2 * DAY, 6 * DAY]), np.array([5.0, 15.0]), "degC")
    signal = curve(warm_spell, points=[[0, 0], [20, 20]], running_mean="108h")
    # Each day has 0.8 of the last mean and 0.2 of yesterday's temperature.
    assert signal.values == pytest.approx([5, 5, 5, 7, 8.6, 9.88], abs=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": [["10 degC", 0], ["20 degC", 1], ["15 degC", 1]]}, "order of their inputs"),
        ({"points": [["1 kW", 0], ["2 kW", 1]]}, "cannot be converted"),
        ({"points": [[0, 0], [1, 1]], "input": "Tout"}, "Did you mean 'T_out'"),
    ],
)
def test_a_bad_curve_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        curve(RAMP, **keys)
