import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import pyctl
from pyctl.identification.linear import LinearSimulator
from pyctl.identification.nonlinear import NonlinearSimulator
from pyctl.identification.scores import scores
from pyctl.identification.uncertainty import reaches
from pyctl.study.document import Document
from pyctl.workflows.identify import Identification


def covers(result, truth):
    table = result.parameters.loc[truth.index]
    return ((table.lower < truth) & (truth < table.upper)).all()


@pytest.mark.parametrize("horizon", [0, "12h"])
def test_known_parameters_come_back_from_noisy_data(room, truth, horizon):
    result = pyctl.identify(room(), set={"horizon": horizon, "time.held_out": "2d"})
    assert np.allclose(result.parameters.value, truth, rtol=0.02)
    assert covers(result, truth)
    assert (result.parameters.upper / result.parameters.lower < 1.2).all()
    assert result.scores.rmse["T_air", "held out", "simulation"] == pytest.approx(0.05, rel=0.3)
    assert not result.warnings


def test_a_nonlinear_model_with_an_algebraic_loop(room, truth):
    known = {f"plant.parameters.{name}": truth[name] for name in ("C_air", "C_wall")}
    result = pyctl.identify(
        room(bent=True), set=known | {"fit.C_air": False, "fit.C_wall": False, "time.duration": "3d"}
    )
    assert np.allclose(result.parameters.value, truth[["G_in", "G_out"]], rtol=0.02)


def test_an_fmu_is_fitted_as_its_source_is(room, tmp_path):
    file, short = room(), {"time.duration": "3d"}
    (fmu,) = pyctl.build("Room", sources=tmp_path / "Room.mo", out=tmp_path)
    air = {"file": str(tmp_path / "data.csv"), "column": "T_air"}
    alias = {
        "plant.variables.air": {"name": "T_air", "unit": "degC"},
        "measured.T_air": False,
        "measured.air": air,
    }
    boxed = pyctl.identify(file, set=short | alias | {"plant.fmu": str(fmu)}, out=tmp_path / "fit")
    assert Document.load(tmp_path / "fit" / "plant.toml").table["plant"] == {
        key: value for key, value in boxed.plant.items() if value
    }
    assert np.allclose(boxed.parameters.value, pyctl.identify(file, set=short).parameters.value, rtol=1e-3)
    with pytest.raises(pyctl.InputError, match="Leave `horizon` out"):
        pyctl.identify(file, set={"plant.fmu": str(fmu), "horizon": "1d"})


def unique_of_numpy_2_0_0(*arguments, unique=np.unique, **options):
    """Along an axis, that version gave the inverse a second dimension."""
    found = unique(*arguments, **options)
    return (found[0], found[1][:, None]) if options == {"axis": 0, "return_inverse": True} else found


def test_the_integrator_predicts_as_the_exact_solution_does(room, truth, monkeypatch):
    monkeypatch.setattr(np, "unique", unique_of_numpy_2_0_0)
    changes = {
        "measured.Q_loss": {"file": str(room().with_name("data.csv")), "column": "lost", "amounts": True}
    }
    job = Identification(Document.load(room()).with_values(changes | {"time.lead_in": "5h"}), "embedded")
    job.experiment.measured[::3, 0] = np.nan
    exact, general = (
        kind(job.simulator.dae, job.experiment) for kind in (LinearSimulator, NonlinearSimulator)
    )
    values, origins = dict(1.3 * truth), np.array([3, 20, 50])
    assert np.allclose(exact.simulate(values, 60), general.simulate(values, 60), rtol=1e-6)
    assert np.allclose(exact.predict(values, origins, 5), general.predict(values, origins, 5), rtol=1e-6)


def test_neither_the_fit_nor_a_prediction_sees_the_future(room):
    options = {"horizon": "12h", "time.held_out": "2d"}
    clean = pyctl.identify(room(0), set=options)
    spoilt = pyctl.identify(room(5.0 * (np.arange(240) >= 192)), set=options)
    pd.testing.assert_frame_equal(clean.parameters, spoilt.parameters)
    change = (spoilt.series - clean.series.astype({"held_out": float}))["T_air prediction"].to_numpy()
    assert not change[12 : 192 + 12].any()
    assert change[192 + 12] > 0.1
    assert spoilt.series["T_air persistence"].iloc[100] == spoilt.series["T_air measured"].iloc[88]


def test_a_meter_is_compared_by_its_means_and_weighted_by_its_own_error(room, truth):
    file = room(np.random.default_rng(0).normal(0, 1, 240))
    alone = pyctl.identify(file).parameters
    meter = {"file": str(file.with_name("data.csv")), "column": "lost", "amounts": True}
    both = pyctl.identify(file, set={"measured.Q_loss": meter}).parameters
    assert np.allclose(both.value, truth, rtol=0.02)
    assert not np.allclose(alone.value, truth, rtol=0.02)


def test_a_finer_step_invents_no_readings(room):
    coarse, fine = (pyctl.identify(room(), set={"time.step": step}) for step in ("1h", "15min"))
    assert fine.series["T_air measured"].count() == 240
    assert np.allclose(fine.parameters[["value", "lower"]], coarse.parameters[["value", "lower"]], rtol=1e-3)


def test_each_stage_fits_its_own_parameters_on_its_own_time_scale(room, truth):
    stages = """
    [stages.fast]
    duration = "2d"
    [stages.slow]
    parameters = ["G_out"]
    average = "1d"
    """
    daily_ripple = 0.5 * np.sin(np.arange(240) / 24 * 2 * np.pi) * (np.arange(240) >= 48)
    result = pyctl.identify(room(daily_ripple, more=stages))
    assert np.allclose(result.parameters.value, truth, rtol=1e-4)
    assert not np.allclose(pyctl.identify(room(daily_ripple)).parameters.value, truth, rtol=1e-2)


def test_more_starts_leave_a_local_minimum(tmp_path):
    (tmp_path / "M.mo").write_text("model M parameter Real w = 0.6; output Real y = sin(w*time); end M;")
    times = np.arange(0, 10, 0.25)
    pd.DataFrame({"time": times, "y": np.sin(3 * times)}).to_csv(tmp_path / "y.csv", index=False)
    (tmp_path / "m.toml").write_text(
        'plant = { model = "M", sources = ["M.mo"] }\ntime = { duration = 10, step = 0.25 }\n'
        'measured.y.file = "y.csv"\nfit.w = { min = 0.5, max = 5 }'
    )
    assert abs(pyctl.identify(tmp_path / "m.toml", set={"starts": 1}).parameters.value["w"] - 3) > 1
    assert pyctl.identify(tmp_path / "m.toml").parameters.value["w"] == pytest.approx(3, rel=1e-4)


def test_parameters_that_only_act_together_are_named(room):
    result = pyctl.identify(room(more="efficiency = { min = 0.2, max = 2 }\nidle = { min = 0, max = 2 }"))
    assert "cannot tell C_air, C_wall, G_in, G_out and efficiency apart" in result.warnings[0]
    assert "idle has no effect" in result.warnings[-1]
    assert result.parameters.loc["efficiency", ["lower", "upper"]].tolist() == [0.2, 2]


def test_a_parameter_at_its_bound_is_named(room):
    result = pyctl.identify(room(), set={"fit.G_out.max": 110})
    assert result.parameters.value["G_out"] == pytest.approx(110, rel=1e-4)
    assert any("G_out ended at its `max`" in warning for warning in result.warnings)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_intervals_cover_the_truth_even_if_errors_persist(memory):
    random, times = np.random.default_rng(0), np.linspace(0, 1, 500)
    jacobian, covered = np.c_[np.ones(500), np.sin(20 * times)], []
    for _ in range(300):
        errors = lfilter([1], [1, -memory], random.normal(size=600))[100:]
        miss = np.linalg.lstsq(jacobian, errors)[0]
        reach = reaches(jacobian[:, None], (errors - jacobian @ miss)[:, None], np.ones((500, 1), bool), 1)
        covered.append(abs(miss) < reach)
    assert 0.9 < np.mean(covered) < 0.98


def test_scores_by_hand():
    found = scores(np.array([8.0, 12, np.nan, 5]), np.array([9.0, 9, 9, np.nan]))
    assert found == pytest.approx({"rmse": 5**0.5, "cv_rmse": 10 * 5**0.5, "nmbe": 10})
