"""Problems whose optimum is known in closed form, solved through study files."""

import math

import highspy
import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

import pyctl

STORE = """
plant = { model = "Store", sources = ["plants.mo"] }
controls = { charge = {}, discharge = {} }
constraints.level = { variable = "E", min = 0, max = "0.9 kWh" }
costs.energy = { kind = "energy", power = "bought", price = "price" }
controllers.optimum = { kind = "optimum" }
signals.load = "1 kW"
signals.price = { daily = { "00:00" = %s, "01:00" = %s }, unit = "EUR/kWh" }
%s
[time]
duration = "2h"
step = "1h"
"""


def small(model, rest, duration=1, steps=50):
    return f"""plant = {{ model = "{model}", sources = ["plants.mo"] }}
    controllers.optimum.kind = "optimum"
    {rest}
    [time]
    duration = {duration}
    step = {duration / steps}"""


def forms(results):
    return {run.solver.form for run in results.summary.runs if run.solver.solves}


def test_holding_a_room_warm_costs_its_steady_loss(run):
    results = run()
    assert results.kpis.bill.to_dict() == pytest.approx({"rules": 9, "mpc": 6, "optimum": 6}, rel=1e-6)
    assert forms(results) == {"LP"}


@pytest.mark.parametrize(("degree", "tolerance"), [(1, 0.2), (2, 2e-3), (3, 2e-5)])
def test_collocation_converges_with_its_degree(run, degree, tolerance):
    # der(x) = -x^2 + u, kept at u = 0 by its cost, has x(t) = 1/(1 + t).
    model = """model Decay input Real u(min = 0); output Real x(start = 1, fixed = true);
    equation der(x) = -x^2 + u; end Decay;"""
    rest = f"""controls.u = {{}}
    costs.effort = {{ kind = "integral", variable = "u" }}
    controllers.optimum.degree = {degree}
    constraints.end = {{ variable = "x", at = "end", min = 0.6 }}"""
    results = run(small("Decay", rest, steps=4), model)
    assert results.trajectory("optimum").x.iloc[-1] == pytest.approx(0.6, abs=tolerance / 2)
    assert forms(results) == {"NLP"}


def test_mpc_with_a_long_horizon_is_the_lq_regulator(run):
    model = """model Mass input Real u; output Real s(start = 1, fixed = true); Real v(start = 0, fixed = true);
    equation der(s) = v; der(v) = u; end Mass;"""
    rest = """controls.u = {}
    costs.s = { kind = "tracking", variable = "s", target = 0, weight = 3600 }
    costs.u = { kind = "tracking", variable = "u", target = 0, weight = 3600 }
    controllers.mpc = { kind = "mpc", horizon = 8, elements = { 2 = 0.5 }, degree = 2 }
    controllers.optimum.degree = 2"""
    results = run(small("Mass", rest, duration=10, steps=100), model)
    riccati = solve_continuous_are([[0, 1], [0, 0]], [[0], [1]], np.diag([1, 0]), [[1]])
    assert results.kpis.objective.to_numpy() == pytest.approx(riccati[0, 0], rel=2e-3)
    assert forms(results) == {"QP"}


def test_an_algebraic_loop_stays_inside_the_problem(run):
    model = """model Valve input Real u; Real q; output Real x(start = 0, fixed = true);
    equation q^3 + q = u; der(x) = q; end Valve;"""
    rest = """controls.u = {}
    costs.u = { kind = "tracking", variable = "u", target = 0, weight = 3600 }
    constraints.end = { variable = "x", at = "end", min = 2, max = 2 }"""
    assert run(small("Valve", rest, steps=5), model).trajectory("optimum").u[1:].to_numpy() == pytest.approx(
        10, rel=1e-5
    )


@pytest.mark.parametrize(("prices", "bill"), [((1, 3), 2 * 1 + 0.1 * 3), ((1, 1.05), 2.05)])
def test_a_store_is_used_only_when_the_spread_pays_its_loss(run, prices, bill):
    assert run(STORE % (*prices, "")).kpis.bill.item() == pytest.approx(bill)


def test_a_store_does_not_burn_energy_at_negative_prices_if_it_is_exclusive(run):
    study = STORE.replace(', max = "0.9 kWh" }', ', max = "0.09 kWh" }') % (-1, -1, "%s")
    burning, exclusive = (
        run(study % extra) for extra in ("", 'constraints.one.exclusive = ["charge", "discharge"]')
    )
    assert burning.kpis.bill.item() == pytest.approx(-2.29)
    assert exclusive.kpis.bill.item() == pytest.approx(-2.1)
    assert (exclusive.trajectory("optimum")[["charge", "discharge"]].min(axis=1) < 1e-3).all()


def test_what_is_left_in_a_store_is_settled_in_the_bill(run):
    left = 'costs.left = { kind = "final", variable = "E", price = "2 EUR/kWh", credit = true, from_start = true }'
    assert run(STORE % (1, 1.5, left)).kpis.bill.item() == pytest.approx(2 * 1 + 1.5 - 0.9 * 2)


def test_a_peak_charge_levels_the_load_and_remembers_what_is_paid_for(run):
    results = run(
        STORE % (0, 0, ""),
        set={
            "time.duration": "24h",
            "time.step": "30min",
            "signals.load": {
                "daily": {"00:00": 0, "01:00": 950, "02:00": 0, "12:00": 480, "13:00": 0},
                "unit": "W",
            },
            "signals.price": "0.001 EUR/kWh",
            "costs.peak": {"kind": "peak", "power": "bought", "price": "30 EUR/kW/month"},
            "controllers.mpc": {"kind": "mpc", "horizon": "3h", "elements": {"1h": "1h"}},
        },
    )
    # 500 W bought for an hour leaves 450 Wh, which brings 950 W down to 500 W. The later 480 W is under that.
    for finished in results.summary.runs:
        assert finished.costs["peak"] == pytest.approx(0.5, rel=1e-5)
    assert results.trajectory("mpc").charge["2001-01-01 03:00":].max() < 1e-3


def test_on_off_controls_make_a_milp(run):
    model = """model Switched input Boolean on; output Real x(start = 0, fixed = true);
    output Real power = 2*(if on then 1 else 0); equation der(x) = power; end Switched;"""
    rest = """controls.on = {}
    costs.effort = { kind = "integral", variable = "power" }
    constraints.end = { variable = "x", at = "end", min = 0.9 }"""
    results = run(small("Switched", rest, steps=5), model)
    assert (results.kpis.objective.item(), forms(results)) == (pytest.approx(1.2), {"MILP"})


def test_an_exported_problem_has_the_same_optimum_in_highs(run, tmp_path):
    run(STORE % (1, 3, ""), set={"controllers.optimum.mps_file": str(tmp_path / "store.mps")})
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "store.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(2.3)


def test_a_rate_limit_binds_the_plan_and_the_rules_alike(run):
    results = run('controls.Q = { rate = "500 W/h", start = "1 kW" }\nconstraints.warm.weight = 1000')
    for controller in ("rules", "mpc", "optimum"):
        assert results.trajectory(controller).Q.to_numpy()[[0, 1, 5]] == pytest.approx([1000, 1500, 2000])


def test_the_minimum_time_of_a_double_integrator(run):
    model = """model Mass input Real u(min = -1, max = 1); Real s(start = 0, fixed = true), v(start = 0, fixed = true);
    equation der(s) = v; der(v) = u; end Mass;"""
    rest = """controls.u = {}
    free.duration = {}
    costs.time = { kind = "fixed", price = "1 /s" }
    constraints.there = { variable = "s", at = "end", min = 4, max = 4 }
    constraints.still = { variable = "v", at = "end", min = 0, max = 0 }"""
    results = run(small("Mass", rest, steps=20), model)
    assert results.summary.runs[0].chosen["duration"] == pytest.approx(4, rel=1e-5)
    assert results.kpis.objective.item() == pytest.approx(4, rel=1e-5)
    assert results.kpis.there_violation.item() < 1e-4


def test_a_free_cyclic_start_is_used_by_every_controller(run):
    results = run('plant.parameters.T_start = "30 degC"\nfree = { parameters.T_start = {}, cyclic = ["T"] }')
    for controller in ("rules", "mpc", "optimum"):
        assert results.trajectory(controller)["T"].iloc[0] == pytest.approx(293.15)
    assert results.kpis.bill["optimum"] == pytest.approx(6)


@pytest.mark.parametrize("nonlinearity", ["0", "1e-9*T^2"])
def test_marginal_values_let_a_short_horizon_see_a_far_price(run, nonlinearity):
    model = f"""model Slow extends Room(C = 3.6e7); Real tiny(start = 0, fixed = true);
    equation der(tiny) = {nonlinearity}; end Slow;"""
    study = """plant.model = "Slow"
    signals.price = { daily = { "00:00" = 0.1, "03:00" = 1 }, unit = "EUR/kWh" }
    costs.energy.price = "price"
    controllers.mpc.horizon = "1h"
    controllers.valued = { kind = "mpc", horizon = "1h", marginal_values = ["T"] }
    controls.Q.max = "3 kW" """
    bills = run(study, model).kpis.bill
    assert bills["valued"] == pytest.approx(bills["optimum"], rel=1e-3)
    assert bills["mpc"] > 1.5 * bills["optimum"]


def test_a_problem_with_whole_numbers_has_marginal_values_too(run):
    model = """model Slow extends Room(C = 3.6e7); input Boolean lamp; end Slow;"""
    study = """plant.model = "Slow"
    signals.price = { daily = { "00:00" = 0.1, "03:00" = 1 }, unit = "EUR/kWh" }
    costs.energy.price = "price"
    controllers.rules = false
    controllers.mpc = { horizon = "1h", marginal_values = ["T"] }
    controls.lamp = {}
    controls.Q.max = "3 kW" """
    results = run(study, model)
    assert forms(results) == {"MILP"}
    assert results.kpis.bill["mpc"] == pytest.approx(results.kpis.bill["optimum"], rel=1e-3)


def test_a_horizon_can_stop_at_the_end_of_the_run(run):
    results = run("""constraints.hot = { variable = "T", at = "end", min = "21 degC" }
    controllers.mpc = { horizon = "6h", stop_at_end = true }""")
    assert results.kpis.bill["mpc"] == pytest.approx(results.kpis.bill["optimum"])
    assert results.kpis.bill["mpc"] == pytest.approx(6 + 0.05 / (1 - math.exp(-0.1)))


def test_a_constraint_at_one_time(run):
    results = run('constraints.hot = { variable = "T", at = "2h", min = "21 degC" }')
    for controller in ("mpc", "optimum"):
        assert results.trajectory(controller)["T"].idxmax().hour == 2
        assert results.trajectory(controller)["T"].max() == pytest.approx(294.15)


def test_co2_and_moves_are_weighed_against_the_bill(run):
    study = STORE % (
        1,
        1,
        """signals.intensity = { daily = { "00:00" = 0, "01:00" = 500 }, unit = "g/kWh" }
    costs.co2 = { kind = "co2", power = "bought", intensity = "intensity", price = "1000 EUR/t" }
    costs.calm = { kind = "moves", control = "charge", weight = "0.175 EUR/kW2" }""",
    )
    # Charging c kW saves 0.45 c in CO2 and costs 0.1 c, and 0.175 c^2 twice for going up and down.
    results = run(study, set={"constraints.one": {"variable": "discharge", "at": "1h", "max": 0}})
    charge = results.trajectory("optimum").charge
    assert results.summary.runs[0].costs["calm"] == pytest.approx(0.175e-6 * (charge.diff() ** 2).sum())
    assert charge.iloc[1] > 500
    assert results.summary.runs[0].costs["co2"] == pytest.approx(
        0.5 * results.trajectory("optimum").bought.iloc[-1] / 1e3
    )


COLD_SNAP = """signals.T_out = { daily = { "00:00" = 0, "04:00" = -90, "05:00" = 0 }, unit = "degC" }
controls.Q.max = "2.5 kW"
"""


@pytest.mark.parametrize("nonlinearity", ["0", "1e-9*T^2"])
def test_a_limit_that_cannot_be_met_is_named_and_missed_by_least(run, nonlinearity):
    model = f"model Bent extends Room; Real tiny(start = 0, fixed = true); equation der(tiny) = {nonlinearity}; end Bent;"
    results = run(COLD_SNAP + '\nplant.model = "Bent"', model, only="mpc")
    solver = results.summary.runs[0].solver
    assert (solver.solves, solver.failures) == (6, 3)
    assert "solve at 2024-01-10 02:00" in solver.messages[0]
    assert "'warm' on T cannot be met by 2024-01-10 05:00" in solver.messages[0]
    # From then on it heats as hard as it can, and the last plan returns from a start outside.
    assert results.trajectory("mpc").Q[4::4].to_numpy() == pytest.approx([2000] * 2 + [2500] * 4, abs=1)
    assert solver.recoveries == 1


def test_an_optimum_that_does_not_exist_fails_the_run_but_not_the_others(run):
    with pytest.raises(pyctl.RunError, match=r"optimum: .*'warm' on T cannot be met") as failure:
        run(COLD_SNAP)
    assert list(failure.value.partial.kpis.index) == ["rules", "mpc"]


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize(("weight", "heat"), [(0.045, 0), (0.7, 2000)])
def test_a_soft_limit_is_weighed_as_it_is_billed(run, degree, weight, heat):
    # Over one step, a kelvin-hour at its end costs about 0.52 EUR of heat; more points see less of it.
    study = f"""time = {{ duration = "1h" }}
    constraints.warm.weight = {weight * (1 if degree == 1 else 4)}
    controllers.optimum.degree = {degree}"""
    assert run(study, only="optimum").trajectory("optimum").Q.iloc[-1] == pytest.approx(heat, abs=1e-3)
