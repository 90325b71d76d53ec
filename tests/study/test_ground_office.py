"""Short runs of the built-in studies. The year is left to scripts/benchmark_ground.py."""

from datetime import datetime

import pytest

import pyctl


def kpis(results):
    return {
        run.controller: {name: kpi.value for name, kpi in run.kpis.items()} for run in results.summary.runs
    }


def test_a_cyclic_spring_week_ends_as_it_began_and_beats_the_rules():
    week = {"time.start": datetime(2018, 4, 14), "time.duration": "7d", "controllers.mpc.horizon": "3d"}
    found = kpis(pyctl.run("ground-office", set=week))
    assert found["optimum"]["ground_drift"] < 1e-3
    assert found["optimum"]["passive"] > 0
    for name in ("mpc", "optimum"):
        assert found[name]["discomfort"] < 5 * 0.4 * 1.5  # it is measured within the hours too
        assert found[name]["objective"] < found["rules"]["objective"]


def test_cold_is_stored_only_in_cold_air_and_only_by_those_who_value_it():
    # Frosty nights, and gains that need cooling by day.
    changes = {
        "time.duration": "7d",
        "signals.T_out": {"daily": {"00:00": 0, "06:00": 20}, "unit": "degC"},
        "signals.q_gains": "14 W/m2",
        "plant.parameters.office.g_window": 0.5,
        "controllers.mpc": {"horizon": "6h", "replan": "6h"},
        "controllers.mpc-valued": {"horizon": "6h", "replan": "6h", "marginal_values": ["*"]},
    }
    results = pyctl.run("ground-office-ring", set=changes)
    found, rows = kpis(results), results.trajectory("optimum")
    storing = rows[rows["Q_storing"] > 1]
    assert len(storing) > 10
    assert storing["T_out"].max() < 278.15
    assert storing["dT_storing"].min() > 3 - 1e-3
    assert found["mpc"]["stored"] < 0.5 * found["optimum"]["stored"]
    assert found["mpc-valued"]["stored"] == pytest.approx(found["optimum"]["stored"], rel=0.2)
