import numpy as np
import pytest
from scipy.linalg import expm

import pyctl

HOUR = 3600
TANK = 120 * 4186  # J/K
IDLE = dict.fromkeys(
    ["P_heater", "P_load", "P_charge", "P_discharge", "P_tank", "V_flow_tap", "irradiance"], 0
)


def home(**values):
    return pyctl.simulate(
        "EnergyPlants.Plants.Home", stop="6h", step="1h", set=IDLE | {"T_out": "0 degC"} | values
    )


def test_the_envelope_follows_equation_9_of_pacaud_et_al():
    r_i, r_s, r_m, r_e, r_v, r_f, c_m, c_i = 5.7e-4, 2.3e-4, 1.7e-2, 1.8e-4, 2.4e-2, 4.2e-2, 1.65e7, 2e6
    heater, through_windows, on_walls = 2000, 4 * 300, 50 * 300
    inner, outer = 1 / (r_i + r_s), 1 / (r_m + r_e)
    walls = [-inner - outer, inner, 0.3 * heater + r_i * inner * through_windows + r_e * outer * on_walls]
    air = [inner, -inner - 1 / r_v - 1 / r_f, 0.7 * heater + r_s * inner * through_windows]
    system = np.array([walls, air, [0, 0, 0]]) / [[c_m], [c_i], [1]]
    expected = np.array([expm(system * HOUR * hours)[:2] @ [19, 19, 1] for hours in range(7)])
    result = home(P_heater=heater, irradiance=300)
    assert result[["T_walls", "T_air"]].to_numpy() - 273.15 == pytest.approx(expected, abs=2e-3)


def test_the_tank_heats_up_and_cuts_out():
    result = home(P_tank=500)
    expected = np.minimum(55 + 0.9 * 500 * HOUR * np.arange(7) / TANK, 70)
    assert result.T_tank.to_numpy() - 273.15 == pytest.approx(expected, abs=0.02)
    assert result.P_grid.iloc[[4, 6]].to_numpy() == pytest.approx([500, 0], abs=0.5)


def test_a_tank_that_runs_cold_reports_the_heat_that_it_lacks():
    """At 30 l/h it loses 7.5 K an hour down to 40 °C, and then nears the mains with a time constant of 4 h."""
    result, hours = home(V_flow_tap="30 l/h"), np.arange(7)
    expected = np.where(hours < 2, 55 - 7.5 * hours, 10 + 30 * np.exp((2 - hours) / 4))
    assert result.T_tank.to_numpy() - 273.15 == pytest.approx(expected, abs=0.01)
    assert result.Q_unmet.to_numpy() == pytest.approx(
        30 / HOUR * 4186 * np.maximum(40 - expected, 0), abs=0.5
    )


def test_the_grid_balances_the_house():
    result = home(P_heater=700, P_tank=100, P_load=300, P_charge=50, irradiance=200)
    assert result.P_grid.iloc[-1] == pytest.approx(700 + 100 + 300 + 50 - 600)
    assert result.P_surplus.iloc[-1] == pytest.approx(300)
