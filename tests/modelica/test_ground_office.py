import pytest

import pyctl

PLANT = "EnergyPlants.Plants.GroundOffice"
POWERS = {"Q_heatPump": 2400, "Q_boiler": 450, "Q_passive": 1200, "Q_chiller": 800, "Q_storing": 600}
WEATHER = {"T_out": 278.15, "T_ventilation": 293.15, "q_gains": 7, "dhi": 40, "ghi": 100}
AREA = 211.2


def settled(**changes):
    given = POWERS | WEATHER | {"ground.r_outer": 3} | changes
    return pyctl.simulate(PLANT, stop="1000d", step="100d", set=given).iloc[-1]


def outlet(extracted):
    """Of the borehole in a steady state, by the resistance of a hollow cylinder."""
    return 283.15 - extracted * ((0.1 + 0.30900) / 121 - 1 / (2 * 750 / 3600 * 4000))


def test_the_plant_settles_where_its_heat_balances():
    last = settled()
    water = 2400 + 450 - 1200 - 800
    envelope = 0.36 * 1.8 + 0.2 + 0.54 * 0.4
    gains = water / AREA + 7 + 0.36 * 0.5 * (40 + 0.2 * 100) / 2
    air = (gains + envelope * 278.15 + 1.2 * 293.15) / (envelope + 1.2)
    core = air + water / AREA / 8
    assert (last.T_air, last.T_supply) == pytest.approx((air, core + water / AREA / 10), abs=1e-3)
    assert last.P_electric == pytest.approx(2400 / 6 + 1200 / 12 + 800 / 4 + 600 / 12)
    assert (last.P_gas, last.Q_extracted) == pytest.approx((450 / 0.9, 2000 + 600))
    assert last.T_outlet == pytest.approx(outlet(2000 + 600 - 1200), abs=1e-3)
    assert last.dT_passive == pytest.approx(core - 1200 / AREA / 10 - last.T_outlet, abs=1e-3)
    assert last.dT_storing == pytest.approx(last.T_outlet - 278.15)


def test_a_chiller_that_comes_first_leaves_the_passive_cooler_colder_water():
    last = settled(chillerFirst=True, Q_heatPump=0, Q_boiler=0)
    assert last.dT_passive == pytest.approx(last.T_supply - last.T_outlet)


def test_a_varying_cop_is_a_share_of_carnots():
    last = settled(**{"heatPump.constantCOP": False, "Q_passive": 0, "Q_chiller": 0, "Q_storing": 0})
    fluid = last.T_outlet - last.Q_extracted / (2 * 750 / 3600 * 4000)
    cop = 6 * (27 / 298.15) * last.T_supply / (last.T_supply - fluid + 10)
    assert cop < 5
    assert (last.P_electric, last.Q_extracted) == pytest.approx((2400 / cop, 2400 - 2400 / cop), rel=1e-4)
