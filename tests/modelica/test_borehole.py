import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1

import pyctl

RIG = """
model Rig
  input Real Q_flow(unit = "W");
  output Real T_fluid(unit = "K") = ground.port.T;
  output Real T_outlet(unit = "K") = ground.T_outlet;
  EnergyPlants.Ground.RadialBorehole ground;
  EnergyPlants.Thermal.HeatSource heater;
equation
  heater.Q_flow = Q_flow;
  connect(heater.port, ground.port);
end Rig;

model Sandbox
  extends Rig;
  // The water in 2 x 18.3 m of 27 mm pipe, which damps the logged power's jumps from minute to minute.
  EnergyPlants.Thermal.Capacity water(C = 4.18e6*2*18.3*3.1416*0.0137^2, T_start = 295.24);
equation
  connect(water.port, ground.port);
end Sandbox;
"""


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    path = tmp_path_factory.mktemp("borehole") / "Rig.mo"
    path.write_text(RIG)
    return lambda model="Rig", **options: pyctl.simulate(model, sources=path, **options)


@pytest.mark.parametrize("conductivity", [1.0, 3.5])
def test_follows_the_line_source_from_a_day_to_five_years(simulate, conductivity):
    rows = simulate(stop="1825d", step="1d", set={"Q_flow": 3630, "ground.conductivity": conductivity})[1:]
    line = exp1(0.075**2 * 2.4e6 / (4 * conductivity * rows.index.to_numpy())) / (4 * np.pi * conductivity)
    assert (rows.T_fluid.to_numpy() - 283.15) / 30 - 0.1 == pytest.approx(line, rel=0.02)


def test_settles_at_the_resistance_of_a_hollow_cylinder(simulate):
    last = simulate(stop="3650d", step="365d", set={"Q_flow": 1210, "ground.r_outer": 3}).iloc[-1]
    assert last.T_fluid - 283.15 == pytest.approx(
        10 * (0.1 + np.log(3 / 0.075) / (2 * np.pi * 1.9)), rel=1e-4
    )
    assert last.T_fluid - last.T_outlet == pytest.approx(1210 / (2 * 750 / 3600 * 4000))


def test_follows_the_sandbox_experiment_after_ten_hours(simulate, shared):
    time, inlet, outlet, share = np.loadtxt(shared / "data/ground/sandbox.txt", skiprows=2).T
    sandbox = {
        "length": 18.3,
        "r_borehole": 0.063,
        "conductivity": 2.88,
        "c_volume": 2.55e6,
        "R_borehole": 0.165,
        "m_flow": 0.197,
        "cp": 4180,
        "T_undisturbed": 295.24,
    }
    rows = simulate(
        "Sandbox",
        stop=time[-1],
        step=60,
        inputs=pd.DataFrame({"Q_flow": 1056 * share}, time),
        set={f"ground.{name}": value for name, value in sandbox.items()},
    )
    late = time >= 36000
    for name, measured in {"T_fluid": (inlet + outlet) / 2, "T_outlet": outlet}.items():
        error = np.interp(time, rows.index, rows[name] - 273.15) - measured
        assert np.abs(error[late]).max() < 1
