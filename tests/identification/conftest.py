"""A two-node room, measured by scipy's own integrator so that the truth is independent of pyctl."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

LINEAR = """
model Room
  input Real Q(unit = "W");
  input Real T_out(unit = "K");
  parameter Real C_air(unit = "J/K") = 1e6;
  parameter Real C_wall(unit = "J/K") = 1e7;
  parameter Real G_in(unit = "W/K") = 100;
  parameter Real G_out(unit = "W/K") = 100;
  parameter Real efficiency = 1;
  parameter Real idle = 1;
  final parameter Real G_sum = G_in + G_out;
  output Real T_air(unit = "K", start = 293.15, fixed = true);
  output Real Q_loss(unit = "W");
  Real T_wall(unit = "K", start = 288.15, fixed = true);
  Real Q_in(unit = "W");
equation
  C_air*der(T_air) = efficiency*Q - Q_in;
  C_wall*der(T_wall) = Q_in - Q_loss;
  Q_loss = G_out*(T_wall - T_out);
  Q_in = G_in*(T_air - T_wall);
end Room;
"""
BENT = LINEAR.replace("Room", "Bent").replace(
    "T_air - T_wall)", "T_air - T_wall)/(1 + 1e-3*sqrt(Q_in^2 + 1))"
)

FILE = """
starts = 1
[plant]
model = "Room"
sources = ["Room.mo"]
[time]
duration = "10d"
step = "1h"
[signals]
Q = { file = "data.csv", column = "Q" }
T_out = { file = "data.csv", column = "T_out" }
[measured]
T_air = { file = "data.csv", column = "T_air" }
[fit]
C_air = { min = 1e5, max = 1e8 }
C_wall = { min = 1e6, max = 1e9 }
G_in = { min = 10, max = 3000 }
G_out = { min = 10, max = 3000 }
"""
TRUTH = {"C_air": 3e6, "C_wall": 2.5e7, "G_in": 400.0, "G_out": 120.0}


@cache
def exact(bent):
    hours, (c_air, c_wall, g_in, g_out) = np.arange(240), TRUTH.values()
    heat = np.repeat(np.random.default_rng(1).choice([0, 4000.0], 60), 4)
    outdoor = 3 + 4 * np.sin(hours / 24 * 2 * np.pi) + 4 * np.sin(hours / 30)

    def rates(t, x, q, t_out):
        flow = linear = g_in * (x[0] - x[1])
        if bent:
            flow = brentq(lambda f: f * (1 + 1e-3 * np.hypot(f, 1)) - linear, -1e6, 1e6)
        loss = g_out * (x[1] - t_out)
        return [(q - flow) / c_air, (flow - loss) / c_wall, loss]

    x, rows = [20, 15], []
    for hour, q, t_out in zip(hours, heat, outdoor, strict=True):
        *after, lost = solve_ivp(rates, (0, 3600), [*x, 0], args=(q, t_out), rtol=1e-8, atol=1e-8).y[:, -1]
        rows.append((hour * 3600, q, t_out, x[0], lost / 3.6e6))
        x = after
    return pd.DataFrame(rows, columns=["time [s]", "Q [W]", "T_out [degC]", "T_air [degC]", "lost [kWh]"])


@pytest.fixture
def truth():
    return pd.Series(TRUTH)


@pytest.fixture
def room(tmp_path):
    """Writes the model, its data with this error in the air's temperature, and the identification file."""

    def write(error=None, *, bent=False, more=""):
        data = exact(bent).copy()
        data["T_air [degC]"] += np.random.default_rng(2).normal(0, 0.05, 240) if error is None else error
        data.to_csv(tmp_path / "data.csv", index=False)
        (tmp_path / "Room.mo").write_text(LINEAR + BENT)
        (tmp_path / "room.toml").write_text(FILE.replace('"Room"', '"Bent"' if bent else '"Room"') + more)
        return tmp_path / "room.toml"

    return write
