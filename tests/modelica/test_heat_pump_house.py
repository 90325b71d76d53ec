"""The parts of a heat pump's system on one test bench, and the house that is made of them."""

import numpy as np
import pandas as pd
import pytest

import pyctl

CP, ZERO, HOUR = 4186, 273.15, 3600

# From the engineering data book of the Toshiba HWS-802XWHM3-E. The bench gets 35, 45 and 55 °C at -7, 2, 12 and
# 20 °C. These are entries in between: outdoor and supply temperature, capacity and power input in kW.
HELD_BACK = [
    (-7, 40, 5.92, 2.21),
    (-2, 35, 7.00, 2.04),
    (-2, 40, 6.80, 2.24),
    (-2, 50, 6.37, 2.65),
    (2, 30, 8.17, 1.86),
    (2, 50, 7.17, 2.65),
    (7, 35, 8.78, 2.07),
    (7, 45, 8.34, 2.46),
    (7, 55, 7.87, 2.85),
    (10, 40, 9.10, 2.21),
    (15, 50, 9.68, 2.60),
]
BENCH = """
model Bench "Water from one source for each part"
  import EnergyPlants.Hydronics;
  input Real T_in(start = 308.15), m_flow(start = 0.3), T_air(start = 280.15), Q_set, position, V_flow;
  parameter Real backup = 0, gain = 1, rating = 50, leakage = 0, rows[3] = {308.15, 318.15, 328.15};
  output Real Q = pump.Q_flow, Q_max = pump.Q_max, P = grid.P, Q_backup = pump.Q_backup, T_supply = pump.T_supply;
  output Real Q_floor = screed.Q_flow, T_floor = drains[1].T, T_surface = screed.T_surface, E_floor = screed.E;
  output Real Q_below = -screed.below.Q_flow, T_tank = tank.T, Q_coil = tank.Q_flow, Q_unmet = tank.Q_unmet;
  output Real T_mixed = drains[2].T, dp = sources[2].port.p - 3e5;
  EnergyPlants.Production.AirToWaterHeatPump pump(Q_set = Q_set, T_air = T_air, m_flow_nominal = 100,
    T_air_table = {266.15, 275.15, 285.15, 293.15}, T_supply_table = rows, P_backup = backup, partLoadGain = gain,
    Q_table = [6080, 7910, 9810, 11990; 5740, 7430, 9350, 11500; 0, 6920, 8870, 10780],
    P_table = [2010, 2040, 2020, 2010; 2430, 2450, 2410, 2440; 0, 2800, 2870, 2910]);
  EnergyPlants.Electrical.Grid grid;
  Hydronics.FloorHeating screed(A = 100, q_nominal = rating, R_below = 2);
  EnergyPlants.Storage.CoilTank tank(V = 0.2, Q_loss_nominal = 45, Q_coil_nominal = 30e3, m_flow_nominal = 0.3,
    T_start = 310.65, V_flow = V_flow);
  Hydronics.ThreeWayValve valve(Kvs = 3.6, leakage = leakage, position = position);
  Hydronics.Junction junction;
  Hydronics.FlowSource sources[3];
  Hydronics.Sink drains[3];
  EnergyPlants.Thermal.TemperatureSource room(T = 293.15);
equation
  for i in 1:3 loop
    sources[i].T = T_in;
  end for;
  sources[1].m_flow = m_flow;
  sources[2].m_flow = m_flow;
  sources[3].m_flow = 100;
  connect(sources[1].port, screed.port_a); connect(screed.port_b, drains[1].port);
  connect(sources[2].port, valve.port_a); connect(valve.port_b1, tank.port_a);
  connect(tank.port_b, junction.port_a1); connect(valve.port_b2, junction.port_a2);
  connect(junction.port_b, drains[2].port);
  connect(sources[3].port, pump.port_a); connect(pump.port_b, drains[3].port);
  connect(pump.electric, grid.port);
  connect(room.port, screed.room); connect(room.port, screed.below); connect(room.port, tank.ambient);
end Bench;
"""
RATED_FLOW = 50 * 100 * (1 + (0.045 / 1.2 + 0.05 + 1 / 10.8) / 2) / 5 / CP


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    path = tmp_path_factory.mktemp("bench") / "Bench.mo"
    path.write_text(BENCH)

    def simulate(stop="1s", step=None, water=35, air=7, **values):
        given = {"m_flow": 0.3, "Q_set": 0, "position": 0, "V_flow": 0} | values
        given |= {"T_in": ZERO + water, "T_air": ZERO + air}
        return pyctl.simulate("Bench", sources=path, stop=stop, step=step or stop, set=given)

    return simulate


def at_full_load(bench, air, water):
    """The capacity, and the COP just below it."""
    capacity = bench(air=air, water=water).Q_max.iloc[0]
    state = bench(air=air, water=water, Q_set=0.8 * capacity).iloc[0]
    return capacity, state.Q / state.P


@pytest.mark.parametrize(("air", "water", "heat", "power"), [(2, 35, 7.91, 2.04), (12, 55, 8.87, 2.87)])
def test_the_heat_pump_meets_its_table(bench, air, water, heat, power):
    assert at_full_load(bench, air, water) == pytest.approx((1e3 * heat, heat / power), rel=4e-3)


@pytest.mark.parametrize(("air", "water", "heat", "power"), HELD_BACK)
def test_the_heat_pump_predicts_the_entries_that_it_was_not_given(bench, air, water, heat, power):
    assert at_full_load(bench, air, water) == pytest.approx((1e3 * heat, heat / power), rel=0.04)


def test_the_backup_heater_gives_what_the_compressor_cannot_up_to_its_rating(bench):
    topped_up, short = (bench(air=2, Q_set=heat, backup=3000).iloc[0] for heat in (10e3, 20e3))
    assert (topped_up.Q, topped_up.Q_backup, topped_up.P) == pytest.approx((10e3, 2090, 4130), abs=15)
    assert pytest.approx((10910, 5040), abs=15) == (short.Q, short.P)
    assert short.T_supply == pytest.approx(ZERO + 35 + short.Q / (100 * CP))
    assert bench(backup=3000).P.iloc[0] == pytest.approx(0, abs=1e-9)


def test_the_cop_at_part_load_is_as_rated(bench):
    state = bench(air=2, Q_set=0.3 * 7910, gain=1.2).iloc[0]
    assert pytest.approx(1.2 * 7.91 / 2.04, rel=4e-3) == state.Q / state.P


@pytest.mark.parametrize(
    ("values", "message"),
    [({"rows[1]": 35}, "must be in kelvin, and rise"), ({"rating": 90}, "cannot give q_nominal")],
)
def test_impossible_ratings_are_refused(bench, values, message):
    with pytest.raises(pyctl.RunError, match=message):
        bench(**values)


def test_the_floor_meets_its_rating_and_the_law_of_its_surface(bench):
    state = bench("10d", m_flow=RATED_FLOW).iloc[-1]
    assert (state.Q_floor, state.T_floor) == pytest.approx((5000, ZERO + 30), rel=1e-5)
    assert state.T_surface == pytest.approx(ZERO + 20 + (50 / 8.92) ** (1 / 1.1), abs=0.5)


@pytest.mark.parametrize(("water", "flow"), [(28, 1), (45, 1), (35, 0.6), (35, 2)])
def test_the_floors_output_follows_the_logarithmic_mean_excess(bench, water, flow):
    state = bench("10d", water=water, m_flow=flow * RATED_FLOW).iloc[-1]
    first, last = water - 20, state.T_floor - ZERO - 20
    excess, rated = (first - last) / np.log(first / last), 5 / np.log(15 / 10)
    assert state.Q_floor == pytest.approx(5000 * excess / rated, rel=0.02)


def test_the_floor_stores_what_it_does_not_pass_on(bench):
    result = bench("6h", "1min")
    kept = 0.3 * CP * (ZERO + 35 - result.T_floor) - result.Q_floor - result.Q_below
    assert np.trapezoid(kept, result.index) == pytest.approx(result.E_floor.diff().sum(), rel=1e-3)


def test_the_coil_meets_its_rating_and_reheats_the_tank_exponentially(bench):
    result, coil, loss = bench("1h", "10min", water=80), 30e3 / 42.5, 1
    final = (80 * coil + 20 * loss) / (coil + loss)
    expected = final + (37.5 - final) * np.exp(-(coil + loss) * result.index.to_numpy() / (200 * CP))
    assert result.Q_coil.iloc[0] == pytest.approx(30e3)
    assert result.T_tank.to_numpy() - ZERO == pytest.approx(expected, abs=0.01)


def test_a_tank_below_the_taps_temperature_is_flushed_and_reports_the_lack(bench):
    result, draw = bench("2h", "30min", m_flow=0, V_flow=0.1 / HOUR), 100 / HOUR * CP
    final = (10 * draw + 20) / (draw + 1)
    expected = final + (37.5 - final) * np.exp(-(draw + 1) * result.index.to_numpy() / (200 * CP))
    assert result.T_tank.to_numpy() - ZERO == pytest.approx(expected, abs=0.01)
    assert result.Q_unmet.to_numpy() == pytest.approx(draw * (40 - expected), abs=2)


@pytest.mark.parametrize(("position", "leakage", "through"), [(0, 0, 1), (0.7, 0, 0.3), (1, 0.3, 0.3)])
def test_a_valve_with_a_bypass_meets_the_mixing_rule(bench, position, leakage, through):
    state = bench(water=80, m_flow=0.3 / through, position=position, leakage=leakage).iloc[0]
    assert state.Q_coil == pytest.approx(30e3)
    assert state.T_mixed == pytest.approx(ZERO + 80 - through * 30e3 / (0.3 * CP), abs=1e-3)
    assert state.dp == pytest.approx(1e5 * (0.3 / through) ** 2)  # Kvs is 1 kg/s


def test_the_houses_two_forms_agree_while_the_circuits_take_turns():
    turns = {"Q_floor": [4000, 0, 0, 9000, 0, 0], "Q_tank": [0, 3000, 0, 0, 2000, 0]}
    inputs = pd.DataFrame(turns, index=HOUR * np.arange(6.0))
    given = {"T_out": "-5 degC", "irradiance": 100, "P_load": 300, "V_flow_tap": "20 l/h"}
    plant, model = (
        pyctl.simulate(
            f"EnergyPlants.Plants.HeatPumpHouse{form}", stop="5h", step="30min", inputs=inputs, set=given
        )
        for form in ("", "(limited = false)")
    )
    assert plant.Q_backup.max() > 2000
    assert plant.to_numpy() == pytest.approx(model.to_numpy(), rel=1e-4, abs=0.01)
