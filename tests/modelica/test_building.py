"""The building's components, each against a closed form or an energy balance."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import pyctl

CP = 4186
MODELS = """
model Cooling
  import EnergyPlants.Thermal.*;
  input Real Q;
  Capacity body(C = 1e6, T_start = 300); Conductance wall(G = 100); TemperatureSource outside(T = 280);
  HeatSource heater(Q_flow = Q); TemperatureSensor sensor(tau = 2000, T_start = 300);
  output Real T = body.T, shown = sensor.T;
equation
  connect(body.port, wall.port_a); connect(wall.port_b, outside.port);
  connect(heater.port, body.port); connect(sensor.port, body.port);
end Cooling;

model Emitting
  import EnergyPlants.*;
  input Real m_flow, T_supply;
  Hydronics.FlowSource supply(m_flow = m_flow, T = T_supply); Hydronics.Sink drain;
  Hydronics.Radiator radiator; Thermal.TemperatureSource room(T = 293.15);
  output Real Q = radiator.Q_flow, T_return = drain.T;
equation
  connect(supply.port, radiator.port_a); connect(radiator.port_b, drain.port); connect(radiator.room, room.port);
end Emitting;

model Zone
  import EnergyPlants.*;
  replaceable Buildings.ThreeNodeZone zone constrainedby Interfaces.PartialZone;
  input Real T_out;
  Thermal.TemperatureSource outside(T = T_out); Thermal.HeatSource heater(Q_flow = 3e5);
  Buildings.Ventilation ventilation(H = 5000);
  output Real T = zone.inside.T, coil = ventilation.Q_flow, stored(start = 0, fixed = true, nominal = 1e9);
equation
  der(stored) = zone.inside.Q_flow + zone.outside.Q_flow;
  connect(outside.port, zone.outside); connect(heater.port, zone.inside);
  connect(outside.port, ventilation.outside); connect(zone.inside, ventilation.inside);
end Zone;
"""
LOSS = 1 / (1.39e-4 + 1.52e-4) + 1 / 2.13e-4 + 4615


@pytest.fixture
def simulate(tmp_path):
    path = tmp_path / "Models.mo"
    path.write_text(MODELS)
    return lambda model, stop, **values: pyctl.simulate(
        model, sources=path, stop=stop, step=stop / 10, set=values
    )


def test_a_heated_body_and_its_thermometer_follow_the_closed_form(simulate):
    result = simulate("Cooling", 20000, Q=500)
    body, sensor = np.exp(-result.index / 1e4), np.exp(-result.index / 2000)
    assert result["T"].to_numpy() == pytest.approx(285 + 15 * body, abs=1e-5)
    assert result.shown.to_numpy() == pytest.approx(285 + 15 * (1.25 * body - 0.25 * sensor), abs=1e-5)


@pytest.mark.parametrize("excess", [50, -10])
def test_a_radiator_balances_its_water_and_nears_plug_flow(simulate, excess):
    end = simulate("Emitting", 20000, m_flow=3, T_supply=293.15 + excess, **{"radiator.N": 40}).iloc[-1]
    assert pytest.approx(3 * CP * (293.15 + excess - end.T_return), rel=1e-6) == end.Q
    # Along the radiator, d(excess)/dx = -K excess^n / (m cp).
    plug_flow = (abs(excess) ** -0.2831 + 0.2831 * 2758 / (3 * CP)) ** (-1 / 0.2831)
    assert end.T_return - 293.15 == pytest.approx(math.copysign(plug_flow, excess), rel=0.01)


def test_a_radiator_without_flow_cools_by_its_power_law(simulate):
    result = simulate("Emitting", 300, m_flow=0, T_supply=350)
    excess = (20**-0.2831 + 0.2831 * 2758 / 579200 * result.index) ** (-1 / 0.2831)
    assert result.T_return.to_numpy() - 293.15 == pytest.approx(excess, rel=1e-3)


def test_a_radiator_refuses_reverse_flow(simulate):
    with pytest.raises(pyctl.RunError, match="backwards"):
        simulate("Emitting", 300, m_flow=-1, T_supply=350)


def test_the_zone_follows_the_thesis_equations(simulate):
    outer, inner, mass, direct = 1 / 1.39e-4, 1 / 1.52e-4, 1 / 7.37e-6, 1 / 2.13e-4 + 4615
    conductances = [[-outer - inner, inner, 0], [inner, -inner - mass - direct, mass], [0, mass, -mass]]
    matrix = np.array(conductances) / [[1.72e9], [8.74e7], [6.88e8]]
    steady = -np.linalg.solve(conductances, [outer * 268, direct * 268 + 3e5, 0])
    result = simulate("Zone", 2e5, T_out=268)
    expected = [
        (steady + expm(matrix * time) @ ([280.15, 292.65, 292.65] - steady))[1] for time in result.index
    ]
    assert result["T"].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert result.coil.to_numpy() == pytest.approx(5000 * (result["T"] - 268), rel=1e-5)


def test_ventilation_needs_no_heat_when_it_is_warmer_outdoors(simulate):
    assert 0 <= simulate("Zone", 10, T_out=305).coil.max() < 2


def test_the_layered_zone_loses_and_stores_as_much_as_its_totals_say(simulate):
    end = simulate("Zone(redeclare EnergyPlants.Buildings.LayeredZone zone)", 5e6, T_out=268.15).iloc[-1]
    assert end["T"] == pytest.approx(268.15 + 3e5 / LOSS, abs=1e-4)
    assert end.stored == pytest.approx((1.72e9 / 2 + 8.74e7 + 6.88e8) * (end["T"] - 292.65), rel=1e-4)
