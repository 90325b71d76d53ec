import numpy as np
import pandas as pd
import pytest

import pyctl

KWH = 3.6e6
CIRCUIT = """
model Circuit
  parameter Boolean limited = true annotation(Evaluate = true);
  parameter Real retention = 1;
  input Real charge, discharge, sun, demand;
  output Real E = battery.E, P = grid.P;
  EnergyPlants.Storage.Battery battery(E_min = 3.6e6, E_max = 18e6, E_start = 7.2e6,
    eta_charge = 0.9, eta_discharge = 0.8, retention = retention, limited = limited,
    P_charge = charge, P_discharge = discharge);
  EnergyPlants.Production.Photovoltaics panels(A = 20, limited = limited, P_max = 2000, irradiance = sun);
  EnergyPlants.Electrical.Load load(P = demand);
  EnergyPlants.Electrical.Grid grid;
equation
  connect(battery.port, grid.port);
  connect(panels.port, grid.port);
  connect(load.port, grid.port);
end Circuit;
"""


@pytest.fixture
def circuit(tmp_path):
    path = tmp_path / "Circuit.mo"
    path.write_text(CIRCUIT)

    def simulate(**values):
        given = dict.fromkeys(["charge", "discharge", "sun", "demand"], 0) | values
        return pyctl.simulate("Circuit", sources=path, stop="6h", step="1h", set=given)

    return simulate


def test_a_battery_fills_and_then_takes_nothing(circuit):
    result = circuit(charge=1000)
    assert result.E.to_numpy() / KWH == pytest.approx(np.minimum(2 + 0.9 * np.arange(7), 5), abs=2e-4)
    assert result.P.iloc[[3, 4]].to_numpy() == pytest.approx([1000, 0], abs=0.1)


def test_an_empty_battery_delivers_nothing(circuit):
    result = circuit(discharge=300)
    assert result.E.to_numpy() / KWH == pytest.approx(np.maximum(2 - 0.375 * np.arange(7), 1), abs=2e-4)
    assert result.P.iloc[[2, 3]].to_numpy() == pytest.approx([-300, 0], abs=0.1)


def test_a_battery_never_charges_and_discharges_at_once(circuit):
    pd.testing.assert_frame_equal(circuit(charge=700, discharge=500), circuit(charge=200))


def test_a_battery_at_rest_keeps_its_share_each_hour(circuit):
    assert circuit(retention=0.9).E.to_numpy() / KWH == pytest.approx(2 * 0.9 ** np.arange(7), rel=1e-4)


@pytest.mark.parametrize(("sun", "bought"), [(0, 500), (400, -700), (1000, -1500)])
def test_the_grid_takes_up_what_panels_and_load_leave(circuit, sun, bought):
    assert circuit(sun=sun, demand=500).P.iloc[-1] == pytest.approx(bought)


def test_without_limits_the_circuit_is_linear_and_agrees_within_them(circuit, tmp_path):
    given = {"charge": 400, "sun": 500, "retention": 0.99}
    pd.testing.assert_frame_equal(circuit(limited=False, **given), circuit(**given), rtol=1e-5)
    described = pyctl.inspect("Circuit(limited = false)", sources=tmp_path / "Circuit.mo")
    assert described.attrs["linearity"] == "linear"
