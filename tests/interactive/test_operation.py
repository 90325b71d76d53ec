"""A controller without a simulator. A simulated plant plays the real one, and hands over only what a script would."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pyctl

START = pd.Timestamp("2024-01-10", tz="UTC")
HALF_HOUR = pd.Timedelta("30min")
COLD = {"time.warmup": 0}


def forecast_of(celsius, date, hours=6):
    return pd.DataFrame({"T_out [degC]": celsius}, pd.date_range(date, periods=hours, freq="h"))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("rules", {}),
        ("guessing", {}),
        ("mpc", {"controllers.mpc.replan": "1h", "controls.Q.min_on": "90min", "costs.calm": False}),
        ("mpc", {"estimator": {"kind": "mhe", "window": "90min"}}),
    ],
)
def test_it_decides_as_in_a_simulation_also_after_it_is_saved_and_restored(
    room, rich, tmp_path, name, changes
):
    study = room(rich, set=COLD | changes)
    plant, controller = study.plant(), study.controller(name)
    now = plant.reset()
    while not plant.done:
        now = plant.step(controller.decide(now.date, {"T": now.values["T"]}))
        if now.time % (7 * 1800) == 0:
            controller.save(tmp_path / "state.json")
            controller = study.controller(name)
            controller.restore(tmp_path / "state.json")
    assert plant.kpis.to_dict() == pytest.approx(pyctl.run(study, only=name).kpis.iloc[0].to_dict(), rel=1e-4)


def test_its_state_goes_to_another_process(study, rich, tmp_path):
    path = study(rich)
    rules = pyctl.Study(path).controller("rules")
    for step in range(3):
        rules.decide(START + step * HALF_HOUR, {"T": "20 degC"})
    rules.save(tmp_path / "state.json")
    script = """import sys, pyctl
rules = pyctl.Study(sys.argv[1]).controller("rules")
rules.restore(sys.argv[2])
print(rules.decide("2024-01-10 01:30", {"T": "20 degC"})["Q"])"""
    printed = subprocess.check_output([sys.executable, "-c", script, path, tmp_path / "state.json"])
    assert float(printed) == pytest.approx(1000 + 3 * 250)  # the proportional part, and three steps' integral
    with pytest.raises(pyctl.InputError, match="differs from this one in its controller"):
        pyctl.Study(path).controller("mpc").restore(tmp_path / "state.json")
    (tmp_path / "state.json").write_text("{")
    with pytest.raises(pyctl.InputError, match="damaged"):
        rules.restore(tmp_path / "state.json")


@pytest.mark.parametrize(
    "date", ["2024-01-10 01:00", "2031-07-31 23:00"], ids=["within the study", "years later"]
)
def test_it_follows_fresh_forecasts_and_what_follows_from_them(room, date):
    mpc = room("""signals.T_min = { kind = "curve", input = "T_out", points = [[-10, 22], [0, 20]], unit = "degC" }
    constraints.warm.min = "T_min" """).controller("mpc")
    for hour, (outdoors, inside) in enumerate([(-10, 22), (-10, 22), (0, 20)]):
        moment = pd.Timestamp(date) + pd.Timedelta(hours=hour, seconds=20)
        decision = mpc.decide(
            moment, pd.Series({"T": 273.15 + inside}), forecast_of(outdoors, moment.floor("h"))
        )
        assert decision["Q"] == pytest.approx(100 * (inside - outdoors))
        assert mpc.plan.index[0] == moment.floor("h").tz_localize("UTC")


def test_outside_its_dates_a_study_lends_no_data(room, tmp_path):
    (tmp_path / "weather.csv").write_text("time,T_out [degC]\n2024-01-10 00:00,0\n2024-01-11 00:00,0\n")
    study = room('signals.T_out = { file = "weather.csv" }')
    assert study.controller("mpc").decide(START, {"T": 293.15}) == {"Q": pytest.approx(2000)}
    with pytest.raises(pyctl.InputError, match="no forecast of T_out"):
        study.controller("mpc").decide("2026-02-01", {"T": 293.15})
    with pytest.raises(pyctl.InputError, match="cannot go on outside those dates"):
        study.controller("optimum").decide("2026-02-01", {"T": 293.15})


PEAK = """plant.model = "Metered"
signals.price = { daily = { "00:00" = 0.1, "01:00" = 0.5 }, unit = "EUR/kWh" }
costs.energy.price = "price"
costs.peak = { kind = "peak", power = "P", price = "100 EUR/kW/month" }
controllers.rules = false
"""
METERED = 'model Metered extends Room; output Real P(unit = "W", nominal = 1e3) = Q; end Metered;'


def test_the_peak_of_the_month_is_free_to_use_until_the_next_month(room, tmp_path, caplog):
    study = room(PEAK, METERED)
    mpc, log = (
        study.controller("mpc"),
        pd.DataFrame({"T": 293.15, "P": 2000.0}, pd.date_range("2026-01-20", "2026-01-31", freq="h")),
    )
    log.loc["2026-01-25 12:00", "P"] = 3500
    # Heat is cheap after midnight, so it takes all that the peak allows.
    assert mpc.decide("2026-01-31", log)["Q"] == pytest.approx(3500)
    mpc.save(tmp_path / "state.json")
    (mpc := study.controller("mpc")).restore(tmp_path / "state.json")
    assert not caplog.text
    assert mpc.decide("2026-02-01", {"T": 293.15})["Q"] == pytest.approx(2000)
    assert "23 steps had no decision" in caplog.text
    mpc.decide("2026-02-01 01:00", {"T": 293.15})
    assert "P was not measured in 1 steps" in caplog.text


@pytest.mark.parametrize(
    ("measurements", "forecasts", "words"),
    [
        ({}, None, "measurement of T is missing"),
        ({"T": np.nan}, None, "measurement of T is NaN"),
        (pd.DataFrame({"T": 293.15}, [START]), None, "T is stale: its last value is of 2024-01-10 00:00"),
        (
            {"T": 293.15},
            forecast_of(0, START, 9).drop(START + pd.Timedelta("3h")),
            "no rows between .* 02:00 and",
        ),
        ({"T": 20}, None, "looks like degrees Celsius"),
        (
            {"T": 293.15},
            forecast_of(0, START, 3),
            "reaches from .* to 2024-01-10 03:00, but is needed .* to 2024-01-10 04:00",
        ),
        ({"T": 293.15}, forecast_of([0, 0, np.nan, 0, 0, 0], START), "T_out: The series has no number at"),
        ({"T": 293.15}, forecast_of(0, START).set_axis(["T_ouT"], axis=1), "Did you mean 'T_out'"),
    ],
)
def test_what_is_missing_or_stale_is_refused_and_changes_nothing(room, measurements, forecasts, words):
    mpc = room().controller("mpc")
    mpc.decide(START, {"T": 293.15})
    with pytest.raises(pyctl.InputError, match=words):
        mpc.decide("2024-01-10 01:00", measurements, forecasts)
    assert mpc.decide("2024-01-10 01:00", {"T": 293.15}) == {"Q": pytest.approx(2000)}
    assert mpc.decide("2024-01-10 01:59", {}) == {"Q": pytest.approx(2000)}
    with pytest.raises(pyctl.InputError, match="before the last decision"):
        mpc.decide(START, {"T": 293.15})


@pytest.mark.parametrize("estimator", [{"kind": "ekf"}, {"kind": "mhe", "window": "2h"}], ids=["ekf", "mhe"])
def test_an_estimator_bridges_a_silent_sensor_for_a_while(room, caplog, estimator):
    mpc = room("sensors.T = {}", set={"time.duration": "1d", "estimator": estimator}).controller("mpc")
    mpc.decide(START, {"T": "22 degC"})
    for hour in range(1, 13):
        mpc.decide(START + pd.Timedelta(hours=hour), {"T": None})
        # Unheated, the room would lose a tenth of its 22 K in an hour. Then it is held at 20 °C.
        assert mpc.plan["T"].iloc[0] == pytest.approx(293.15, abs=0.01)
    assert caplog.text.count("no fresh measurement of T") == 12
    with pytest.raises(pyctl.InputError, match="as in the 12 steps before"):
        mpc.decide(START + pd.Timedelta(hours=13), {})


def test_a_controls_meter_may_be_noisy_and_its_log_tells_how_long_it_has_stood(room):
    study = room(
        'controls.Q = { min_running = "3 kW", min_on = "3h", min_off = "3h" }\nconstraints.warm.weight = 9'
    )
    for noise in (-600, -5, 5):
        assert study.controller("mpc").decide(START, {"T": "35 degC", "Q": noise}) == {"Q": 0}
    rules, log = (
        study.controller("rules"),
        pd.DataFrame({"Q": [3000, 3000, 0]}, pd.date_range(end=START, periods=3, freq="h")),
    )
    assert [rules.decide(START + pd.Timedelta(hours=hour), log)["Q"] for hour in range(3)] == [0, 0, 3000]
