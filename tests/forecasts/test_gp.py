import numpy as np
import pytest

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.forecasts.skill import skill
from pyctl.signals import Signal

HOUR = 3600.0
HOURS = np.arange(-24 * 21, 24 * 11)
RANDOM = np.random.default_rng(1)
WEATHER = np.convolve(RANDOM.normal(size=len(HOURS)), np.ones(9), "same")
DEMAND = 100 + 20 * np.sin(2 * np.pi * HOURS / 24) - 4 * WEATHER + RANDOM.normal(size=len(HOURS))
GP = {"kind": "gp", "inputs": ["weather"], "lags": "2h", "training": "21d", "max_points": 200}


def test_it_learns_a_demand_down_to_its_noise_and_knows_its_error(forecaster):
    truth = Signal(HOUR * np.r_[HOURS, HOURS[-1] + 1], DEMAND, "K")
    found = skill(forecaster(GP, DEMAND, weather=WEATHER), truth, Clock(duration="10d", step="1h"), 6 * HOUR)
    assert max(found.rmse) < 1.3
    assert 0.82 < np.mean(found.coverage) < 0.96


def test_the_future_of_an_input_is_the_controllers_forecast_of_it(forecaster):
    table = {"weather": {"kind": "given", "value": "colder"}}
    edges = HOUR * np.arange(7)
    informed = forecaster(GP, DEMAND, weather=WEATHER).means(0, edges)
    misled = forecaster(GP, DEMAND, forecasts=table, weather=WEATHER, colder=WEATHER - 1).means(0, edges)
    assert misled - informed == pytest.approx(4, abs=0.7)


def test_the_daily_update_learns_a_change(forecaster):
    changed, now = DEMAND + 15 * (HOURS >= 0), 8 * 24
    edges = HOUR * np.arange(now, now + 13)
    errors = [
        np.abs(predictor.means(edges[0], edges) - changed[np.searchsorted(HOURS, now) :][:12]).mean()
        for predictor in (
            forecaster(GP | {"update": every}, changed, weather=WEATHER) for every in ("1d", "1y")
        )
    ]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize(("seasonal", "notices"), [(True, False), (False, True)])
def test_a_seasonal_model_ignores_the_old_data_of_other_seasons(forecaster, seasonal, notices):
    """On 5 March, January is another season and over two weeks ago."""
    demand = np.r_[DEMAND, DEMAND]
    altered = demand + 30 * (np.arange(len(demand)) < 24 * 28)
    table = {"kind": "gp", "lags": "4h", "resolution": "4h", "training": "50d", "seasonal": seasonal}
    first, second = (forecaster(table, x).means(0, 4 * HOUR * np.arange(3)) for x in (demand, altered))
    assert (first != pytest.approx(second)) == notices


def test_a_forecast_does_not_depend_on_what_was_asked_before(forecaster):
    used, fresh = (forecaster(GP, DEMAND, weather=WEATHER) for _ in range(2))
    used.means(200 * HOUR, HOUR * np.arange(200, 203))
    edges = HOUR * np.arange(30, 36)
    assert np.array_equal(used.samples(edges[0], edges, 3), fresh.samples(edges[0], edges, 3))


@pytest.mark.parametrize(
    ("keys", "message"), [({"inputs": ["wether"]}, "weather"), ({"training": "8d"}, "too little to learn")]
)
def test_bad_settings_are_refused(forecaster, keys, message):
    with pytest.raises(InputError, match=message):
        forecaster(GP | keys, DEMAND, weather=WEATHER)
