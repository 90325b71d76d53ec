"""The parts of a district heating network, each against a closed form or an energy balance."""

import numpy as np
import pytest
from scipy.special import gammainc

import pyctl

CP, ZERO, DAY = 4186, 273.15, 86400
RIGS = """
model Network "Two sources join, pass an exchanger, pipes and buildings, and divide again"
  import EnergyPlants.Hydronics.*;
  input Real m_flow(start = 40);
  input Real T_set(start = 353.15);
  input Real Q_load(start = 4e6);
  FlowSource cold(m_flow = 0.75*m_flow, T = 313.15);
  FlowSource warm(m_flow = 0.25*m_flow, T = 353.15);
  Junction junction;
  SubstationExchanger exchanger(T_set = T_set);
  TwinPipes pipes;
  Consumers buildings(Q_flow = Q_load, T_out = 263.15);
  Branch branch;
  Pump pump(m_flow = m_flow/4);
  Sink low(p = 3e5);
  Sink high(p = 5e5);
  EnergyPlants.Ground.SeasonalTemperature ground(amplitude = 0);
equation
  connect(cold.port, junction.port_a1);
  connect(warm.port, junction.port_a2);
  connect(junction.port_b, exchanger.port_a);
  connect(exchanger.port_b, pipes.supply_a);
  connect(pipes.supply_b, buildings.port_a);
  connect(buildings.port_b, pipes.return_a);
  connect(pipes.return_b, branch.port_a);
  connect(branch.port_b1, low.port);
  connect(branch.port_b2, pump.port_a);
  connect(pump.port_b, high.port);
  connect(ground.port, pipes.ground);
end Network;

model HeatPumps
  import EnergyPlants.Hydronics.*;
  input Real P(start = 4e5);
  input Real T_in(start = 323.15);
  EnergyPlants.Production.DataCentreHeatPump fitted(P = P);
  EnergyPlants.Production.CarnotDataCentreHeatPump carnot(P = P);
  FlowSource first(m_flow = 50, T = T_in);
  FlowSource second(m_flow = 50, T = T_in);
  Sink afterFitted;
  Sink afterCarnot;
equation
  connect(first.port, fitted.port_a);
  connect(fitted.port_b, afterFitted.port);
  connect(second.port, carnot.port_a);
  connect(carnot.port_b, afterCarnot.port);
end HeatPumps;

model Tank
  import EnergyPlants.Hydronics.*;
  input Real m_flow_charge(start = 0);
  input Real m_flow_discharge(start = 0);
  input Real T_charge(start = 363.15);
  EnergyPlants.Storage.StratifiedTank tank;
  Pump chargePump(m_flow = m_flow_charge);
  Pump dischargePump(m_flow = m_flow_discharge);
  SubstationExchanger heater(T_set = T_charge);
  SubstationExchanger cooler(T_set = 303.15);
  EnergyPlants.Thermal.TemperatureSource ambient(T = 278.15);
  Real E_net(start = 0, fixed = true, nominal = 1e11);
equation
  der(E_net) = heater.Q_flow - heater.Q_surplus + cooler.Q_flow - cooler.Q_surplus - ambient.port.Q_flow;
  connect(tank.charge_b, chargePump.port_a);
  connect(chargePump.port_b, heater.port_a);
  connect(heater.port_b, tank.charge_a);
  connect(tank.discharge_b, dischargePump.port_a);
  connect(dischargePump.port_b, cooler.port_a);
  connect(cooler.port_b, tank.discharge_a);
  connect(ambient.port, tank.ambient);
end Tank;

model Buffers
  input Real Q_set(start = 0);
  EnergyPlants.Storage.LinearBufferTank linear(Q_set = Q_set);
  EnergyPlants.Storage.StratifiedBufferTank layered(Q_set = Q_set);
  EnergyPlants.Ground.SeasonalTemperature ground(amplitude = 0);
  EnergyPlants.Ground.SeasonalTemperature wave(depth = 2);
equation
  connect(ground.port, linear.ambient);
  connect(ground.port, layered.ambient);
end Buffers;
"""
IDEAL = {"tank.U": 0, "tank.conductivity": 0, "tank.m_flow_small": 1e-6}
AREA = 2 * np.sqrt(np.pi * 900 * 15) + 2 * 900 / 15


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    path = tmp_path_factory.mktemp("district") / "Rigs.mo"
    path.write_text(RIGS)

    def run(model, values, stop=1, step=None):
        return pyctl.simulate(model, sources=path, stop=stop, step=step or stop, set=values)

    return run


def layers(rows):
    return rows[[f"tank.T[{i}]" for i in range(1, 11)]].to_numpy() - ZERO


def test_the_exchanger_heats_the_mixture_and_buys_nothing_when_it_cools_it(simulate):
    heats, cools = (simulate("Network", {"T_set": ZERO + value}).iloc[-1] for value in (80, 40))
    assert heats["junction.port_b.T_outflow"] == pytest.approx(ZERO + 50)
    assert heats["exchanger.Q_flow"] == pytest.approx(40 * CP * 30, rel=1e-4)
    assert cools["exchanger.Q_surplus"] == pytest.approx(40 * CP * 10, rel=2e-4)
    assert 0 < cools["exchanger.Q_flow"] < 200


def test_pipes_lose_what_the_published_formula_gives(simulate):
    row = simulate("Network", {}).iloc[-1]
    insulation, ground = 0.273 / 0.06 * np.log(0.373 / 0.273), 0.273 / 3 * np.log(4.8 / 0.373)
    mutual = 0.273 / 3 * np.log(np.sqrt(5))
    supply = (80 + row["buildings.T_supply"] - ZERO) / 2
    back = (row["buildings.T_return"] + row["low.T"]) / 2 - ZERO
    expected = 1500 * np.pi * 0.273 * (supply + back - 10) / (insulation + ground + mutual)
    assert row["pipes.Q_loss"] == pytest.approx(expected, rel=1e-4)
    assert 40 * CP * (353.15 - row["low.T"]) == pytest.approx(4e6 + expected, rel=1e-5)
    assert row["pipes.supply_a.p"] - 3e5 == pytest.approx(4.84e7 * 0.04**2)


def test_a_trickle_cools_to_the_ground_and_no_further(simulate):
    row = simulate("Network", {"m_flow": 1e-3, "Q_load": 0}).iloc[-1]
    assert 5 < row["low.T"] - ZERO < 8


def test_buildings_state_their_limits_and_the_pump_its_power(simulate):
    row = simulate("Network", {}).iloc[-1]
    supply = row["buildings.T_supply"] - ZERO
    assert row["buildings.T_supply_min"] - ZERO == pytest.approx(56.786 + 16.191, abs=1e-3)
    assert supply - (row["buildings.T_return_min"] - ZERO) == pytest.approx(0.7017 * supply - 27.1661)
    assert (row["low.port.m_flow"], row["high.T"]) == pytest.approx((30, row["low.T"]))
    assert row["pump.P_electric"] == pytest.approx(2e5 * 0.01 / 0.7)


@pytest.mark.parametrize(("arriving", "entering"), [(50, 50), (70, 60)])
def test_heat_pumps_follow_their_laws_and_keep_energy(simulate, arriving, entering):
    row = simulate("HeatPumps", {"T_in": ZERO + arriving}).iloc[-1]
    for name, sink in (("fitted", "afterFitted.T"), ("carnot", "afterCarnot.T")):
        cold, hot = row[f"{name}.T_evaporator_out"] - ZERO, row[f"{name}.T_condenser_out"] - ZERO
        given = 36.5 * CP * (11 - cold) + 4e5
        assert 18.7 * CP * (hot - entering) == pytest.approx(given, rel=1e-4)
        assert 50 * CP * (row[sink] - ZERO - arriving) == pytest.approx(18.7 * CP * (hot - arriving))
        if name == "fitted":
            coefficients = [-1.5417, 10.545, -16.9801, 24.4038, -5.7424, -9.3203]
            assert np.dot(coefficients, [11, cold, entering, hot, 36.5, 18.7]) == pytest.approx(400, abs=0.05)
        else:
            assert given / 4e5 == pytest.approx(0.5 * (hot + ZERO) / (hot - cold), rel=1e-5)


@pytest.mark.parametrize(("flow", "inlet", "order"), [("m_flow_charge", 90, 1), ("m_flow_discharge", 30, -1)])
def test_a_front_moves_through_the_tank_as_through_stirred_vessels_in_series(simulate, flow, inlet, order):
    rows = simulate("Tank", IDEAL | {flow: 10, "tank.t_mixing": 1e12}, "1d", "3h")
    turnovers = rows.index.to_numpy()[:, None] * 10 / 9e4
    assert layers(rows)[:, ::order] == pytest.approx(
        60 + (inlet - 60) * gammainc(np.arange(1, 11), turnovers), abs=0.01
    )


def test_equal_flows_leave_the_middle_of_the_tank_alone(simulate):
    last = layers(
        simulate("Tank", IDEAL | {"m_flow_charge": 10, "m_flow_discharge": 10, "tank.t_mixing": 1e12}, "2d")
    )[-1]
    assert last == pytest.approx([90, *[60] * 8, 30], abs=0.01)


def test_buoyancy_mixes_an_inversion_and_spares_a_stable_tank(simulate):
    def after(inlet, **more):
        given = IDEAL | {"m_flow_charge": 2, "T_charge": ZERO + inlet} | more
        return layers(simulate("Tank", given, "1d"))[-1]

    assert after(90) == pytest.approx(after(90, **{"tank.t_mixing": 1e12}), abs=0.3)
    assert np.diff(after(30, **{"tank.t_mixing": 1e12})).max() > 7
    assert np.diff(after(30)).max() < 2.1


def test_the_tank_keeps_energy_and_loses_heat_through_its_whole_surface(simulate):
    rows = simulate("Tank", {"m_flow_charge": 7, "m_flow_discharge": 3, "T_charge": 318.15}, "3d", "1d")
    assert rows["tank.Q_loss"].iloc[0] == pytest.approx(
        1.2 * (2 * np.sqrt(np.pi * 900 * 16) + 2 * 900 / 16) * 55
    )
    assert (rows["tank.E"] - rows["tank.E"].iloc[0]).to_numpy() == pytest.approx(
        rows.E_net.to_numpy(), rel=1e-4
    )


def test_buffer_tanks_cool_exponentially(simulate):
    full = 9e5 * CP * 45
    rows = simulate("Buffers", {"linear.E_start": full, "layered.E_start": full}, "20d", "5d")
    expected = 9e5 * CP * (85 * np.exp(-1.2 * AREA / (9e5 * CP) * rows.index.to_numpy()) - 40)
    assert rows["linear.E_full"].iloc[0] == pytest.approx(full)
    assert rows["linear.E"].to_numpy() == pytest.approx(expected, rel=1e-5)
    assert rows["layered.E"].to_numpy() == pytest.approx(expected, rel=0.02)


def test_a_stratified_buffer_takes_what_it_is_told_until_it_is_full(simulate):
    rows = simulate("Buffers", {"Q_set": 2e6}, "3d", "12h")
    assert rows["layered.Q_flow"].iloc[1] == pytest.approx(2e6, rel=1e-3)
    assert 0.99 < rows["layered.E"].iloc[-1] / rows["layered.E_full"].iloc[-1] < 1


def test_no_tank_loses_no_heat(simulate):
    assert not simulate("Buffers", {"linear.V": 0}, "1d")[["linear.Q_loss", "linear.E_full"]].to_numpy().any()


def test_the_ground_wave_solves_the_heat_equation(simulate):
    def wave(depth):
        return simulate("Buffers", {"wave.depth": depth}, "365d", "1d")["wave.port.T"].to_numpy() - ZERO

    surface, above, here, below = map(wave, (0, 1.9, 2, 2.1))
    assert (surface.argmin(), surface.min(), surface.max()) == pytest.approx((43, 0.5, 9.5), abs=1e-3)
    curvature = (above - 2 * here + below) / 0.1**2
    assert np.gradient(here, DAY)[1:-1] == pytest.approx(2.7 / (2800 * 840) * curvature[1:-1], abs=1e-9)
