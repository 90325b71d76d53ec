import math

import pytest

import pyctl

SHORT = {"time.duration": "12h", "time.warmup": "6h"}


def test_kpis_follow_the_closed_form(run):
    results = run(
        """[kpis]
        heat = { kind = "integral", variable = "Q", unit = "kWh" }
        mean = { kind = "mean", variable = "T", unit = "degC" }
        hot = { kind = "outside", variable = "T", max = "20 degC" }
        hours = { kind = "count", variable = "T", max = "22 degC" }
        top = { kind = "peak", variable = "T", window = "2h", unit = "degC" }
        bill = { kind = "bill", per = "duration" }""",
        only="rules",
    )
    # T = 30 - 10 exp(-t/10 h), which passes 22 °C after 2.2 h.
    kelvin_hours = 60 - 100 * (1 - math.exp(-0.6))
    top = 30 - 50 * (math.exp(-0.4) - math.exp(-0.6))
    expected = {
        "heat": 18,
        "mean": 20 + kelvin_hours / 6,
        "hot": kelvin_hours,
        "hours": 4,
        "top": top,
        "bill": 1.5,
    }
    assert results.kpis.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_the_bill_uses_each_price_within_a_step(run):
    study = """signals.price = { daily = { "00:00" = 0, "01:07" = 1, "01:13" = 0 }, unit = "EUR/kWh" }
    costs.energy.price = "price" """
    assert run(study, only="rules").kpis.bill.item() == pytest.approx(0.3)


def test_the_peak_so_far_is_remembered_over_steps_in_which_nobody_asks(run, tmp_path):
    (tmp_path / "asks.py").write_text("""class Asks:
    def step(self, now, forecast):
        hour = now.time // 3600
        return {"Q": now.memory["peak"].peaks[0] + 1 if hour == 5 else [1000, 4000, 2000][int(hour) % 3]}""")
    study = """costs.peak = { kind = "peak", power = "Q", price = "1 EUR/kW/month" }
    controllers.asks = { kind = "python", file = "asks.py", class = "Asks" }"""
    assert run(study, only="asks").trajectory("asks").Q.iloc[-1] == pytest.approx(4001)


def test_every_controller_starts_where_the_warm_up_under_the_rules_ends(run):
    results = run('time.warmup = "10h"')
    for controller in ("rules", "mpc", "optimum"):
        assert results.trajectory(controller)["T"].iloc[0] == pytest.approx(303.15 - 10 / math.e)
    assert results.kpis.bill["rules"] == pytest.approx(9)


def test_an_assertion_stops_the_run_and_keeps_the_steps_before_it(run):
    with pytest.raises(pyctl.RunError, match="The room is boiling") as failure:
        run("plant.parameters.heaters = 10", only="rules")
    assert failure.value.partial.trajectory("rules").time.iloc[-1] == 3 * 3600


def test_halving_the_output_interval_moves_no_kpi_by_a_thousandth():
    coarse, fine = (
        pyctl.run("building", set=SHORT | {"time.output_interval": interval}).kpis for interval in (150, 75)
    )
    assert fine.to_numpy() == pytest.approx(coarse.to_numpy(), rel=1e-3, abs=1e-3)
    assert fine.objective["optimum"] <= fine.objective["mpc"] < fine.objective["rules"]


def test_the_rules_meet_the_independent_figures_of_the_measured_week(shared, monkeypatch):
    monkeypatch.setenv("PYCTL_DATA", str(shared / "data"))
    kpis = pyctl.run("building-ntnu", only="rules").kpis.iloc[0]
    assert (kpis.heat, kpis.peak, kpis.bill) == pytest.approx((54.2, 555, 38574), rel=5e-3)


def test_mpc_controls_a_finer_plant_through_one_sensor():
    kpis = pyctl.run("building-mismatch", set=SHORT).kpis
    assert kpis.estimation_error.max() < 0.15
    assert kpis.objective["mpc"] < kpis.objective["rules"]
