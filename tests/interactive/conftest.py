import pytest

import pyctl


@pytest.fixture
def room(study):
    """The room's study as an object, with these changes."""
    return lambda text="", modelica="", **options: pyctl.Study(study(text, modelica), **options)


@pytest.fixture
def rich():
    """Changes that give the room's study something of all that has a memory."""
    return """time = { duration = "12h", step = "30min", warmup = "2h" }
    signals.T_out = { daily = { "00:00" = 0, "03:00" = -8, "07:00" = 4 }, unit = "degC" }
    signals.price = { daily = { "00:00" = 0.1, "02:00" = 0.6, "08:00" = 0.2 }, unit = "EUR/kWh" }
    costs.energy.price = "price"
    costs.peak = { kind = "peak", power = "Q", price = "200 EUR/kW/month" }
    costs.calm = { kind = "moves", control = "Q", weight = "0.001 EUR/kW2" }
    constraints.warm.weight = 5
    sensors.T.noise = "0.05 K"
    estimator.kind = "ekf"
    controllers.rules.laws.Q = { kind = "pi", measured = "T", setpoint = "20.5 degC", gain = 2000, integral_time = "2h" }
    controllers.guessing = { kind = "mpc", horizon = "3h", forecasts.T_out.kind = "persistence" }
    """
