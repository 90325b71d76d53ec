"""Hard limits, rates and solver limits, on problems whose right answers were worked out apart from pyctl."""

import math

import pytest

import pyctl

BENT = "model Bent extends Room; Real tiny(start = 0, fixed = true); equation der(tiny) = 1e-9*T^2; end Bent;"
SETBACK = """time.duration = "12h"
signals.T_min = { daily = { "00:00" = 16, "%s" = 21 }, unit = "degC" }
controls.Q.max = "8 kW"
constraints.warm.min = "T_min"
controllers.rules = false
"""


def run_of(results, controller):
    return next(run for run in results.summary.runs if run.controller == controller)


@pytest.mark.parametrize(
    ("name", "objective"), [("night-setback", 8.880), ("car-ready", 1.333), ("tiny-weight", -0.38)]
)
def test_the_right_objective_with_no_violation(case, name, objective):
    results = case(f"plans/{name}")
    assert results.kpis.objective.to_numpy() == pytest.approx(objective, abs=6e-4)
    assert [run.breaches for run in results.summary.runs] == [{}, {}]


@pytest.mark.parametrize("moment", ["07:00", "07:20"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"plant.model": "Bent"},
        {"constraints.warm.weight": 1000},
        {"plant.model": "Bent", "constraints.warm.weight": 1000},
        {"controllers.mpc": {"horizon": "12h", "elements": {"0h": "3h"}, "replan": "3h"}},
        {"plant.model": "Bent", "controllers.mpc": {"horizon": "6h", "elements": {"0h": "2h"}}},
    ],
    ids=str,
)
def test_a_limit_binds_from_the_instant_at_which_it_jumps(run, moment, changes):
    results = run(SETBACK % moment, BENT, set=changes | {"time.output_interval": "5min"})
    for controller in ("mpc", "optimum"):
        temperatures = results.trajectory(controller)["T"]
        assert temperatures[f"2024-01-10 {moment}" :].min() == pytest.approx(294.15, abs=0.01)
        assert not run_of(results, controller).solver.failures


@pytest.mark.parametrize("kind", ["scenario", "sddp"])
def test_so_it_does_under_uncertainty(run, kind):
    table = {"kind": kind, "scenarios": 3} | ({"horizon": "3h"} if kind == "scenario" else {"iterations": 30})
    table["forecasts"] = {"price": {"kind": "noisy", "deviation": "0.01 EUR/kWh"}}
    changes = {"controllers.other": table, "signals.price": "0.5 EUR/kWh", "costs.energy.price": "price"}
    if kind == "sddp":  # whose hard limits must be within reach from every state
        changes["signals.T_min.daily"] = {"00:00": 16, "07:00": 20}
    results = run(SETBACK % "07:00", set=changes, only="other")
    assert not run_of(results, "other").breaches
    assert results.trajectory("other")["T"]["2024-01-10 04:00"] < 290


def test_a_limit_holds_between_the_points_of_an_element(run):
    # Thrown up from 0 and back within one step, the mass would pass the ceiling unseen.
    model = """model Mass input Real u(min = -9, max = 9); output Real s(start = 0, fixed = true, nominal = 1);
    Real v(start = 2, fixed = true); equation der(s) = v; der(v) = u; end Mass;"""
    study = """plant = { model = "Mass", sources = ["plants.mo"] }
    controls.u = {}
    costs.effort = { kind = "tracking", variable = "u", target = 0, weight = 3600 }
    constraints.ceiling = { variable = "s", max = 0.4 }
    controllers = { optimum.kind = "optimum", mpc = { kind = "mpc", horizon = 2 } }
    [time]
    duration = 2
    step = 1
    output_interval = 0.02"""
    results = run(study, model)
    for controller in ("mpc", "optimum"):
        trajectory = results.trajectory(controller)
        # The top of a throw is v²/2|u|.
        assert (trajectory.s.max(), trajectory.u.iloc[1]) == pytest.approx((0.4, -5), rel=3e-3)


def test_a_limit_holds_where_a_control_moves_its_variable_at_once(run):
    model = 'model Floor extends Room; output Real T_floor(unit = "K") = T + Q/1000; end Floor;'
    study = """plant = { model = "Floor", parameters.T_start = "26 degC" }
    constraints.floor = { variable = "T_floor", max = "27 degC" }
    costs.energy.price = "-1 EUR/kWh"
    """
    results = run(study, model, only="optimum")
    trajectory = results.trajectory("optimum")
    assert (
        trajectory["T"].iloc[:-1:4].to_numpy() + trajectory.Q.iloc[1::4].to_numpy() / 1000
    ).max() == pytest.approx(300.15)


def test_a_rate_means_the_same_in_long_elements(case):
    results = case("plans/ramp")
    assert results.kpis.objective["optimum"] == pytest.approx(18.64, abs=0.005)
    assert results.kpis.objective["mpc"] < 1.01 * 18.64
    assert results.trajectory("mpc").Q.diff().abs().max() == pytest.approx(2000 / 12)


def test_a_rate_that_never_binds_changes_no_plan_with_long_elements(run):
    study = (
        SETBACK % "06:00" + 'controllers.mpc = { horizon = "6h", elements = { 0h = "2h" }, replan = "2h" }\n'
    )
    free, rated = (
        run(study + rate, only="mpc").kpis.bill.item() for rate in ("", 'controls.Q.rate = "8 kW/h"')
    )
    assert rated == pytest.approx(free)


STAGES = """model Staged extends Room; input Integer stage(min = 0, max = 4); output Real P(unit = "W") = 1000*stage;
end Staged;"""


def test_whole_numbers_move_by_whole_numbers_within_their_rate(run):
    study = """plant.model = "Staged"
    controls.stage.rate = "1.7 /h"
    costs.gain = { kind = "energy", power = "P", price = "-1 EUR/kWh" }
    controllers.rules.laws.stage = { kind = "follow", value = 4 }"""
    results = run(study, STAGES)
    for controller in ("rules", "mpc", "optimum"):
        assert results.trajectory(controller).stage[4::4].tolist() == [1, 2, 3, 4, 4, 4]


def test_a_rate_under_which_a_whole_number_could_never_move_is_refused(case):
    with pytest.raises(
        pyctl.InputError, match=r"controls.on: .*0.5 in a step of 30min, so it could never move.*min_on"
    ):
        case("switching/weather-cop", set={"controls.on.rate": "1 /h"})


@pytest.mark.parametrize(
    "changes", [{}, {"controllers.mpc.elements": {"0h": "30min"}}], ids=["steps", "long elements"]
)
def test_a_battery_that_starts_empty_returns_as_fast_as_it_can(case, changes, caplog):
    results = case("plans/start-outside", set=changes | {"controllers.optimum.kind": "optimum"})
    for run in results.summary.runs:
        trajectory = results.trajectory(run.controller).set_index("time")
        assert trajectory.P_charge.loc[1:600].to_numpy() == pytest.approx(5000, rel=1e-5)
        assert trajectory.E.loc[900:].min() >= 3.6e6 * (1 - 1e-6)
        assert (run.solver.failures, run.breaches["level"].only_at_start) == (0, True)
    assert (
        "optimum: the start is 1 kWh outside 'level' on E, and it is back inside within 15 min."
        in caplog.messages
    )


@pytest.mark.parametrize("model", ["Room", "Bent"])
def test_a_cold_house_warms_up_within_its_other_limits(run, model):
    study = f"""plant = {{ model = "{model}", parameters.T_start = "14 degC" }}
    constraints.fuse = {{ variable = "Q", max = "4 kW" }}
    controllers.mpc.horizon = "2h" """
    results = run(study, BENT, only=["mpc", "optimum"])
    for each in results.summary.runs:
        # At 4 kW, T = 40 - 26 exp(-t/10 h), which passes 20 °C after 2.6 h.
        trajectory = results.trajectory(each.controller)
        assert trajectory["T"].iloc[8] == pytest.approx(313.15 - 26 * math.exp(-0.2), abs=1e-3)
        assert trajectory["T"].iloc[12:].min() == pytest.approx(293.15, abs=2e-3)
        assert (each.solver.failures, list(each.breaches)) == (0, ["warm"])


def test_a_variable_past_its_own_max_is_named_by_the_plant_and_by_the_plan(case):
    with pytest.raises(
        pyctl.RunError, match=r"mpc: .*the max of T in the model \(25 degC\) cannot be met"
    ) as failure:
        case("plans/past-max")
    (breach,) = failure.value.partial.summary.runs[0].breaches.values()
    assert breach.description == "the max of T in the model (25 degC) is broken for 44 h, by up to 9.88 K"


@pytest.mark.parametrize("flux", ["Q/20", "Q*T/5863"], ids=["linear", "nonlinear"])
def test_a_plan_keeps_the_max_of_a_variable_that_is_no_state(run, flux):
    model = f"model Limited extends Room; Real flux(max = 125) = {flux}; end Limited;"
    results = run('plant.model = "Limited"\ncosts.energy.price = "-1 EUR/kWh"', model)
    assert {run.controller: list(run.breaches) for run in results.summary.runs} == {
        "rules": ["range of flux"],
        "mpc": [],
        "optimum": [],
    }
    assert results.trajectory("optimum").Q.iloc[1:].to_numpy() == pytest.approx(2500, rel=0.01)


@pytest.mark.parametrize("model", ["Room", "Bent"])
@pytest.mark.parametrize(("key", "value"), [("max_iterations", 1), ("max_time", 1e-9)])
def test_a_solve_that_stops_at_a_limit_is_counted_and_named(run, model, key, value):
    study = f"""plant.model = "{model}"
    signals.price = {{ daily = {{ "00:00" = 0.1, "02:00" = 1, "04:00" = 0.2 }}, unit = "EUR/kWh" }}
    costs.energy.price = "price"
    costs.peak = {{ kind = "peak", power = "Q", price = "9 EUR/kW/month" }}
    controllers.optimum.solver.{key} = {value}"""
    with pytest.raises(
        pyctl.RunError, match=f"found no plan within the limit of .*`solver.{key}`"
    ) as failure:
        run(study, BENT, only="optimum")
    solver = failure.value.partial.summary.runs[0].solver
    assert (solver.stopped, solver.failures) == (1, 1)
