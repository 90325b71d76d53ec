"""Small nonlinear problems with switched equipment, whose every schedule is tried by code that shares nothing with pyctl.

A heat pump gives less heat the warmer its sink is. It has one stage or two for a tank, or a valve between the tank
and a room. Time is in hours here, powers in kW and temperatures in °C.
"""

import itertools
from dataclasses import dataclass

import numpy as np

MODEL = """
model Pump
  parameter Real C = 1 "kWh/K";
  parameter Real T_start = 42, T_room_start = 21;
  input Integer stage(min = 0, max = 2);
  input Boolean room;
  input Real load(unit = "kW");
  output Real T(unit = "degC", start = T_start, fixed = true, nominal = 10);
  output Real T_room(unit = "degC", start = T_room_start, fixed = true, nominal = 10);
  output Real P(unit = "kW") = P_tank + (if room then 1 else 0);
  Real P_tank = if stage == 2 then 2.2 elseif stage == 1 then 1.2 else 0;
equation
  3600*C*der(T) = P_tank*(if stage == 2 then 0.4 else 0.45)*(T + 273.15)/(T + 5) - load;
  3600*2*der(T_room) = (if room then 0.45*(T_room + 283.15)/(T_room + 15) else 0) - 0.06*T_room;
end Pump;
"""
STEP = 0.5


@dataclass(frozen=True)
class Draw:
    kind: str
    capacity: float
    start: float
    loads: np.ndarray
    prices: np.ndarray
    min_on: int
    min_off: int
    """In steps."""
    wear: float
    comfort: str
    """How the tank's limits count: hard, soft or squared."""


def draw(seed):
    random = np.random.default_rng(seed)
    kind = ("on/off", "stages", "valve")[seed % 3]
    steps = 12 if kind == "on/off" else 8
    return Draw(
        kind,
        capacity=random.uniform(0.4, 1),
        start=random.uniform(41, 44),
        loads=random.uniform(0.5, {"on/off": 2.6, "stages": 4, "valve": 2}[kind], steps),
        prices=random.uniform(0.1, 0.4, steps),
        min_on=int(random.integers(1, 4)),
        min_off=int(random.integers(1, 3)),
        wear=random.choice([0, 0.02, 0.1]),
        comfort=random.choice(["hard", "hard", "soft", "squared"]),
    )


def keeps_rules(problem, stages, rooms):
    """For schedules in rows. The end of the run may cut a period short."""
    runs = np.c_[np.zeros(len(stages), bool), stages > 0]
    fine = ~((stages > 0) & (rooms > 0)).any(axis=1)
    for k in range(1, runs.shape[1]):
        started, stopped = runs[:, k] & ~runs[:, k - 1], ~runs[:, k] & runs[:, k - 1]
        fine &= ~started | runs[:, k : k + problem.min_on].all(axis=1)
        fine &= ~stopped | ~runs[:, k : k + problem.min_off].any(axis=1)
    return fine


def scores(problem, stages, rooms, slack=0.0):
    """The objective of each schedule, by Runge-Kutta steps of a minute. It is infinite past a hard limit."""
    x = np.array([np.full(len(stages), problem.start), np.full(len(stages), 21.0)])
    total, h = np.zeros(len(stages)), 1 / 60
    for stage, room, load, price in zip(stages.T, rooms.T, problem.loads, problem.prices, strict=True):
        power, quality = np.array([0, 1.2, 2.2])[stage], np.array([0, 0.45, 0.4])[stage]

        def slope(x, power=power, quality=quality, room=room, load=load):
            tank = (power * quality * (x[0] + 273.15) / (x[0] + 5) - load) / problem.capacity
            return np.array([tank, (room * 0.45 * (x[1] + 283.15) / (x[1] + 15) - 0.06 * x[1]) / 2])

        for _ in range(round(STEP / h)):
            k1 = slope(x)
            k2 = slope(x + h / 2 * k1)
            k3 = slope(x + h / 2 * k2)
            before, x = x, x + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(x + h * k3))
            tank, air = (before + x) / 2
            outside = np.maximum(np.maximum(39 - tank, tank - 48), 0)
            total += h * {"hard": 0, "soft": 0.3 * outside, "squared": 0.3 * outside**2}[problem.comfort]
            total += h * 0.5 * np.maximum(20 - air, 0) * (problem.kind == "valve")
            total[(np.abs(x[0] - 43.5) > 4.5 + slack) & (problem.comfort == "hard")] = np.inf
        total += STEP * price * (power + room)
    runs = np.c_[np.zeros(len(stages), bool), stages > 0]
    return total + problem.wear * (runs[:, 1:] & ~runs[:, :-1]).sum(axis=1)


def best(problem):
    modes = {
        "on/off": [(0, 0), (1, 0)],
        "stages": [(0, 0), (1, 0), (2, 0)],
        "valve": [(0, 0), (1, 0), (0, 1)],
    }
    stages, rooms = np.array(
        list(itertools.product(modes[problem.kind], repeat=len(problem.loads)))
    ).transpose(2, 0, 1)
    allowed = keeps_rules(problem, stages, rooms)
    return scores(problem, stages[allowed], rooms[allowed]).min()


def study(problem, source, **solver):
    """The same problem as a study's tables."""

    def daily(values, unit):
        return {
            "daily": {f"{k // 2:02}:{k % 2 * 30:02}": value for k, value in enumerate(values)},
            "unit": unit,
        }

    rules = {"min_on": 1800 * problem.min_on, "min_off": 1800 * problem.min_off}
    tank = {"variable": "T", "min": 39, "max": 48}
    tables = {
        "plant": {
            "model": "Pump",
            "sources": [source],
            "parameters": {"C": problem.capacity, "T_start": problem.start},
        },
        "time": {"duration": 1800 * len(problem.loads), "step": "30min"},
        "controls": {"stage": {"max": 2 if problem.kind == "stages" else 1, **rules}},
        "signals": {"load": daily(problem.loads, "kW"), "price": daily(problem.prices, "EUR/kWh"), "room": 0},
        "costs": {
            "power": {"kind": "energy", "power": "P", "price": "price"},
            "wear": {"kind": "starts", "control": "stage", "price": f"{problem.wear} EUR"},
        },
        "constraints": {"tank": tank} if problem.comfort == "hard" else {},
        "controllers": {"optimum": {"kind": "optimum", "solver": solver}},
    }
    if problem.comfort != "hard":
        tables["costs"]["tank"] = tank | {
            "kind": "band",
            "weight": 0.3,
            "squared": problem.comfort == "squared",
        }
    if problem.kind == "valve":
        tables["controls"]["room"] = {}
        del tables["signals"]["room"]
        tables["constraints"] |= {
            "valve": {"exclusive": ["stage", "room"]},
            "air": {"variable": "T_room", "min": 20, "weight": 0.5},
        }
    return tables
