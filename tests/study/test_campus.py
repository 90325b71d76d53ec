"""The campus studies, on short stretches."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pyctl

DAY = {"time.duration": "1d", "time.warmup": "1d"}
FLOWS = {
    f"kpis.{name}": {"kind": "integral", "variable": name, "unit": "J"}
    for name in ("Q_recovered", "Q_load", "Q_lost")
}


@pytest.fixture(scope="module")
def campus():
    return pyctl.run("campus", set=DAY | FLOWS)


def test_mpc_pays_less_than_the_rules_and_keeps_the_data_centre_cool(campus):
    kpis = campus.kpis
    assert kpis.bill["mpc"] < 0.99 * kpis.bill["rules"]
    assert kpis.filter(like="violation").to_numpy().max() < 0.2
    assert not any(run.solver.failures for run in campus.summary.runs)


@pytest.mark.parametrize("controller", ["rules", "mpc"])
def test_energy_is_conserved_and_the_tanks_heat_is_settled(campus, controller):
    kpis, stored = campus.kpis.loc[controller], campus.trajectory(controller).E_stored
    gained = stored.iloc[-1] - stored.iloc[0]
    assert kpis.heat * 3.6e12 + kpis.Q_recovered == pytest.approx(
        kpis.Q_load + kpis.Q_lost + gained, rel=1e-5
    )
    (run,) = (run for run in campus.summary.runs if run.controller == controller)
    assert run.costs["stored"] == pytest.approx(-0.55 * gained / 3.6e6)


def test_a_price_on_co2_lowers_emissions_and_raises_the_bill(campus):
    weighted = pyctl.run("campus", only="mpc", set=DAY | {"signals.co2_price": "5000 NOK/t"})
    (before,), (after,) = (
        [run for run in each.summary.runs if run.kind == "mpc"] for each in (campus, weighted)
    )
    assert after.kpis["co2"].value < before.kpis["co2"].value
    assert after.kpis["bill"].value > before.kpis["bill"].value


def test_the_sizing_optimum_matches_a_program_written_out_by_hand():
    january = {"time.start": "2018-01-08T00:00:00", "time.duration": "7d", "plant.parameters.tank.U": 0}
    results = pyctl.run("campus-sizing", set=january | {"plant.parameters.tank.V": "200 m3"})
    rows = results.trajectory("optimum").iloc[1:]
    need, hours = (rows.Q_load + rows.Q_lost).to_numpy() / 1e3, len(rows)
    # In kW and kWh: heat bought, waste heat and level for each hour, and then the peak.
    one, none = sparse.eye(hours), sparse.csr_array((hours, hours))
    best = linprog(
        np.r_[np.full(hours, 0.55), np.zeros(2 * hours), 33 * 12 * 7 / 365],
        sparse.hstack([one, none, none, -np.ones((hours, 1))]),
        np.zeros(hours),
        sparse.hstack([one, one, sparse.eye(hours, k=-1) - one, np.zeros((hours, 1))]),
        need,
        bounds=[(0, None)] * hours
        + [(0, 1000)] * hours
        + [(0, 200 * 4186 * 45 / 3600)] * hours
        + [(0, None)],
    )
    assert results.kpis.bill["optimum"] * 1e6 == pytest.approx(best.fun, rel=1e-5)
    assert results.kpis.peak["optimum"] * 1e3 == pytest.approx(best.x[-1], rel=1e-4)
    assert best.x[-1] < need.max() - 1500


def test_the_buildings_mass_shaves_the_peak_only_if_they_may_be_warmed_ahead():
    week = {"time.start": "2018-01-08T00:00:00", "time.duration": "4d", "plant.parameters.tank.V": 0}
    kpis = pyctl.run(
        "campus-sizing-mass", set=week, vary={"constraints.warm.max": ["21.2 degC", "23 degC"]}
    ).kpis
    assert kpis.peak.iloc[1] < kpis.peak.iloc[0] - 0.03
    assert kpis.cold_violation.max() < 1e-3
