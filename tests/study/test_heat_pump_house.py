"""A morning of the study. `scripts/benchmark_heat_pump_house.py` runs the week."""

import numpy as np

import pyctl


def test_every_controller_keeps_the_heat_pumps_rules_and_the_house_warm():
    changes = {"time.duration": "9h", "controllers.mpc.stop_at_end": True, "controllers.mpc.replan": "2h"}
    results = pyctl.run("heat-pump-house", set=changes)
    for run in results.summary.runs:
        heat = results.trajectory(run.controller)[["Q_floor", "Q_tank"]].to_numpy()[1:]
        assert run.solver.failures == 0
        assert (heat > 0).any(0).all()
        assert not (heat > 0).all(1).any()
        assert heat[heat > 0].min() >= 2000 - 1e-3
        for runs in (heat > 0).T:
            assert (np.diff(np.flatnonzero(np.diff(runs))) >= 2).all()
    kpis = results.kpis
    assert kpis.discomfort.max() < 1e-3
    assert kpis.unmet_heat.max() == 0
    assert kpis.objective["mpc"] < min(kpis.objective["rules"], 1.05 * kpis.objective["optimum"])
