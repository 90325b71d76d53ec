"""A plant in plain SI units, and costs of any size, give the plans that a well-scaled study gives."""

import pytest

import pyctl

PLANT = """
model Plain "No variable has a nominal value"
  parameter Real size = 1;
  parameter Real curvature = 0;
  input Real Q(unit = "W");
  input Real T_out(unit = "K");
  output Real T(unit = "K", start = 293.15, fixed = true);
equation
  size*3.6e6*der(T) = Q - size*(100*(T - T_out) + curvature*(T - T_out)^2);
end Plain;

model Joules
  input Real Q(unit = "W");
  input Real T_out(unit = "K");
  output Real E(unit = "J", start = 0, fixed = true);
equation
  der(E) = Q - 1e-7*Q^2 - 100*(293.15 - T_out);
end Joules;
"""
STUDY = """
time = { duration = "8h", step = "1h" }
plant = { model = "Plain", sources = ["plants.mo"] }
signals = { T_out = "0 degC", price = { daily = { "00:00" = 0.1, "04:00" = 0.4 }, unit = "EUR/kWh" } }
controls.Q = { min = 0 }
costs.energy = { kind = "energy", power = "Q", price = "price" }
constraints.warm = { variable = "T", min = "20 degC", max = "23 degC", weight = 100 }
controllers.mpc = { kind = "mpc", horizon = "6h" }
"""
TRACKING = {"kind": "tracking", "variable": "T", "target": "21 degC"}


@pytest.fixture
def costs(study):
    path = study(modelica=PLANT).with_name("plain.toml")
    path.write_text(STUDY)

    def of(**changes):
        (run,) = pyctl.run(
            path, set={key.replace("__", "."): value for key, value in changes.items()}
        ).summary.runs
        assert run.solver.failures == 0
        return run.costs

    return of


@pytest.mark.parametrize("curvature", [0, 1], ids=["LP", "NLP"])
@pytest.mark.parametrize("size", [1, 100, 1e4])
def test_a_control_in_watts_needs_no_upper_limit(costs, curvature, size):
    small = costs(plant__parameters={"curvature": curvature}, controls__Q__max=1e4)
    found = costs(
        plant__parameters={"curvature": curvature, "size": size}, constraints__warm__weight=100 * size
    )
    assert sum(found.values()) / size == pytest.approx(sum(small.values()), rel=2e-3)


def test_a_state_in_joules_is_filled_while_heat_is_cheap(costs):
    store = {"variable": "E", "min": 0, "max": "100 kWh"}
    changes = {"constraints": {"warm": False, "store": store}, "controllers__mpc__stop_at_end": True}
    found = costs(plant__model="Joules", controls__Q__max=8000, **changes)
    assert found["energy"] == pytest.approx(0.1 * 2 * 8, rel=0.01)  # all eight hours of 2 kW


@pytest.mark.parametrize("weight", [1e4, 1e8])
def test_neither_a_fee_nor_a_steep_penalty_hides_the_price_of_heat(costs, weight):
    nonlinear = {"plant__parameters": {"curvature": 1}, "controls__Q__max": 1e4}
    fee = {"kind": "fixed", "price": "1e5 EUR/h"}
    found = costs(**nonlinear, costs__fee=fee, constraints__warm__weight=weight)
    assert found["energy"] == pytest.approx(costs(**nonlinear)["energy"], rel=2e-3)


@pytest.mark.parametrize("curvature", [0, 1], ids=["QP", "NLP"])
def test_the_unit_of_money_does_not_change_a_plan(costs, curvature):
    def tracked(weight):
        changes = {
            "costs": {"energy": False, "near": TRACKING | {"weight": weight}},
            "constraints__warm": False,
            "controls__Q__max": 3000,
        }
        return costs(plant__parameters={"curvature": curvature}, **changes)["near"] / weight

    assert tracked(1e-8) == pytest.approx(tracked(1), rel=0.01)
