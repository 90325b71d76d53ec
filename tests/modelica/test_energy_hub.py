import numpy as np
import pytest
from scipy.optimize import linprog

import pyctl

HUB = "EnergyPlants.Plants.EnergyHub"
KW, KWH = 1e3, 3.6e6
CORNERS = np.array([[120, 106, 252, 305], [0, 171, 408, 0]])


def hub(stop="1h", parameters=None, **kilowatts):
    given = {"P_demand": 0, "Q_demand": 0, "P_chp": 200, "Q_chp": 0, "Q_heatPump": 0} | kilowatts
    values = {name: KW * value for name, value in given.items()} | (parameters or {})
    return pyctl.simulate(HUB, stop=stop, step="1h", set=values).iloc[-1]


def test_gas_and_grid_follow_the_papers_balances():
    end = hub(
        parameters={"irradiance": 200}, P_demand=400, Q_heatPump=90, Q_boiler=78, P_charge=20, Q_demand=150
    )
    assert end.P_gas / KW == pytest.approx(200 / 0.36 + 78 / 0.78)
    assert end.P_grid / KW == pytest.approx(400 + 90 / 4.5 + 20 - 200 - 0.15 * 3000 * 0.2)
    assert end.E_violation == pytest.approx(0, abs=1)


@pytest.mark.parametrize("heat", [0, 100, 300, 500])
@pytest.mark.parametrize(("wanted", "sign"), [(0, 1), (999, -1)])
def test_the_chp_keeps_to_the_convex_hull_of_its_corners(heat, wanted, sign):
    edge = linprog(sign * CORNERS[0], A_eq=[CORNERS[1], np.ones(4)], b_eq=[min(heat, 408), 1])
    assert -hub(P_chp=wanted, Q_chp=heat).P_grid / KW == pytest.approx(sign * edge.fun)


def test_demand_that_an_empty_store_cannot_meet_is_reported():
    decay = -np.log(0.992)
    lasts = np.log(1 + 480 * decay / (200 / 0.99)) / decay
    end = hub("6h", Q_demand=200)
    assert end.E_violation / KWH == pytest.approx(200 * (6 - lasts), abs=0.1)
    assert end.Q_excess / KW == pytest.approx(-200, abs=0.01)


def test_heat_that_a_full_store_cannot_take_is_reported():
    end = hub("3h", {"store.E_start": 4700 * KWH, "store.retention": 1}, Q_heatPump=100)
    assert end.E_violation / KWH == pytest.approx(300 - 100 / 0.99, abs=0.1)
    assert end.Q_excess / KW == pytest.approx(100, abs=0.01)


def test_without_its_limits_the_hub_is_linear():
    assert pyctl.inspect(f"{HUB}(limited = false)").attrs["linearity"] == "linear"
