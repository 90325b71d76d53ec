import numpy as np
import pytest

from pyctl.errors import InputError

HOUR = 3600.0
HOURS = np.arange(-24 * 20, 24 * 11)
"""Each hour's number, from 0 at the start of the run."""


def test_the_last_step_goes_on(forecaster):
    predictor = forecaster({"kind": "persistence"}, HOURS)
    assert predictor.means(5 * HOUR, HOUR * np.array([5, 6, 9])) == pytest.approx([4, 4])


def test_the_last_period_comes_again_and_again(forecaster):
    predictor = forecaster({"kind": "persistence", "period": "3h"}, HOURS)
    assert predictor.means(5 * HOUR, HOUR * np.array([5, 6, 8, 9, 10])) == pytest.approx([2, 3.5, 2, 3])


def test_samples_add_the_errors_of_earlier_days(forecaster):
    """On a ramp, persistence is always too low by the lead time, so every sample is the truth."""
    predictor = forecaster({"kind": "persistence", "training": "10d"}, HOURS)
    samples = predictor.samples(5 * HOUR, HOUR * np.arange(5, 9), 20)
    assert samples == pytest.approx(np.tile([5, 6, 7], (20, 1)))


def test_a_period_between_steps_is_refused(forecaster):
    with pytest.raises(InputError, match="whole number of steps"):
        forecaster({"kind": "persistence", "period": "90min"}, HOURS)


def test_samples_cannot_reach_further_than_the_past_errors(forecaster):
    with pytest.raises(InputError, match="Lengthen `training`"):
        forecaster({"kind": "persistence", "training": "3d"}, HOURS).samples(0, HOUR * np.arange(100), 2)
