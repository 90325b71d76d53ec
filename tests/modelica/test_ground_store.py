import numpy as np
import pytest

import pyctl

CAPACITY = 235619 * 0.001167  # kWh/K
IDLE = dict.fromkeys(["Q_heating", "Q_cooling", "Q_heatPump", "Q_passive"], 0) | {"T_soil": "288 K"}


def store(**values):
    return pyctl.simulate("EnergyPlants.Plants.GroundStore", stop="100d", step="20d", set=IDLE | values)


@pytest.mark.parametrize(
    ("given", "into_store"),
    [
        ({}, 0),
        ({"Q_heating": "90 kWh/d", "Q_heatPump": "45 kWh/d"}, -30),
        ({"Q_cooling": "90 kWh/d", "Q_passive": "20 kWh/d"}, 20),
    ],
)
def test_the_store_follows_its_closed_form(given, into_store):
    settled = 288 + into_store / 0.01
    expected = settled + (284 - settled) * np.exp(-0.01 * np.arange(0, 101, 20) / CAPACITY)
    assert store(**given).T_store.to_numpy() == pytest.approx(expected, abs=1e-3)


def test_heater_and_cooler_supply_the_rest_and_the_store_never_too_much():
    last = store(Q_heating=300, Q_heatPump=900, Q_cooling=500, Q_passive=200).iloc[-1]
    assert (last.Q_pumped, last.Q_heater, last.Q_cooler) == pytest.approx((300, 0, 300))
    assert last.T_store == pytest.approx(store().T_store.iloc[-1], abs=1e-3)  # 200 W out, 200 W in
