"""Small linear problems drawn at random, and their optima by an LP in SciPy that shares no code with pyctl.

The plant is a heated floor under a room, with a second heater in the air, or a lightly damped oscillator.
Time is in minutes here, powers in kW and temperatures in °C.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

MODEL = """
model Drawn
  parameter Real A[2, 2] = zeros(2, 2) "Per hour";
  parameter Real B[2, 3] = zeros(2, 3) "Per hour, of the two powers in kW and of the outdoor temperature";
  parameter Real D = 0 "K/kW";
  parameter Real x0[2] = zeros(2);
  input Real P1(unit = "W", nominal = 1e3), P2(unit = "W", nominal = 1e3), load(unit = "W", nominal = 1e3);
  input Real T_out(unit = "K", start = 273.15);
  Real T1(unit = "K", start = 273.15 + x0[1], fixed = true, nominal = 300);
  Real T2(unit = "K", start = 273.15 + x0[2], fixed = true, nominal = 300);
  output Real T(unit = "K", nominal = 300) = T1 + D*P1/1e3;
  output Real grid(unit = "W", nominal = 1e3) = P1 + P2 + load;
equation
  3600*{der(T1), der(T2)} = A*{T1 - 273.15, T2 - 273.15} + B*{P1/1e3, P2/1e3, T_out - 273.15};
end Drawn;

model DrawnInOtherUnits "The same in kW and degrees Celsius, with no nominal values"
  parameter Real A[2, 2] = zeros(2, 2), B[2, 3] = zeros(2, 3), D = 0, x0[2] = zeros(2);
  input Real P1(unit = "kW"), P2(unit = "kW"), load(unit = "kW"), T_out(unit = "degC");
  Real T1(unit = "degC", start = x0[1], fixed = true), T2(unit = "degC", start = x0[2], fixed = true);
  output Real T(unit = "degC") = T1 + D*P1;
  output Real grid(unit = "kW") = P1 + P2 + load;
equation
  3600*{der(T1), der(T2)} = A*{T1, T2} + B*{P1, P2, T_out};
end DrawnInOtherUnits;
"""


@dataclass(frozen=True)
class Draw:
    A: np.ndarray
    B: np.ndarray
    D: float
    x0: np.ndarray
    step: int
    steps: int
    signals: dict
    """For each name, its value from each minute of the day on."""
    most: float
    rate: float | None
    """Of P1, in kW a step."""
    start: float
    weight: float | None
    has_when: bool
    sell: float | None
    peak_price: float
    """For a kW over the whole run."""
    blocks: tuple = ()
    """The number of steps in each element. One each if there are none."""

    @property
    def minutes(self):
        return self.step * self.steps

    def signal(self, name):
        """In each minute of the run."""
        times, values = zip(*sorted(self.signals[name].items()), strict=True)
        return np.array(values)[np.searchsorted(times, np.arange(self.minutes), "right") - 1]


def draw(seed):
    random = np.random.default_rng(seed)
    step, steps = int(random.choice([20, 30, 60])), int(random.choice([6, 9, 12]))

    def schedule(low, high, count):
        grain = step if random.random() < 0.5 else int(random.choice([5, 10]))
        times = grain * random.integers(1, step * steps // grain, count)
        return {0: random.uniform(low, high)} | {int(time): random.uniform(low, high) for time in times}

    loss, coupling, fast = random.uniform(0.03, 0.15), random.uniform(0.2, 2), random.uniform(0.5, 3)
    if random.random() < 0.25:
        A = np.array([[-0.3, fast], [-0.1 * fast, -0.3]])
        B, x0 = np.array([[0.3, 1, loss], [1.5 * fast, 0, 0]]), np.array([21, random.uniform(5, 7) / fast])
    else:
        A = np.array([[-loss - coupling, coupling], [coupling * fast, -coupling * fast]])
        B, x0 = np.array([[random.uniform(0.5, 1.5), 0, loss], [0, 2 * fast, 0]]), random.uniform(20.5, 22, 2)
    lowest = schedule(17, 21, 3) | {0: 18.0}
    signals = {
        "T_min": lowest,
        "T_max": schedule(23, 26, 1),
        "T_out": schedule(-5, 10, 2),
        "price": schedule(0.05, 0.5, 4),
        "load": schedule(-3, 2, 2),
        "present": {time: float(random.random() < 0.7) for time in schedule(0, 1, 2)},
    }
    most = random.uniform(3, 8)
    return Draw(
        A,
        B,
        D=random.choice([0, 0, 0.1]),
        x0=x0,
        step=step,
        steps=steps,
        signals=signals,
        most=most,
        rate=random.uniform(0.1, 0.8) * most if random.random() < 0.4 else None,
        start=random.uniform(0, 2),
        weight=10 ** random.uniform(-0.5, 2) if random.random() < 0.3 else None,
        has_when=random.random() < 0.3,
        sell=0.04 if random.random() < 0.3 else None,
        peak_price=random.uniform(0.05, 1) if random.random() < 0.3 else 0.0,
    )


def with_long_elements(problem, seed):
    """Some single steps, and then elements of three."""
    single = int(np.random.default_rng(seed).choice([0, 3]))
    return replace(problem, blocks=(1,) * single + (3,) * ((problem.steps - single) // 3))


def _steps_from_decisions(problem, ramps):
    """P1 in each step, from its start and from each element's decision. It ramps for as long as its range takes."""
    blocks = problem.blocks or (1,) * problem.steps
    most = int(np.ceil(problem.most / problem.rate)) if ramps else 1
    rows = []
    for k, length in enumerate(blocks):
        for j in range(length):
            share = min((j + 1) / min(most, length), 1)
            rows.append(np.bincount([k, k + 1], [1 - share, share], len(blocks) + 1))
    return np.array(rows)


def responses(problem):
    """T as each minute starts and ends, in terms of [P1 in each step, P2 in each step, 1]."""
    whole = expm(np.block([[problem.A, problem.B], [np.zeros((3, 5))]]) / 60)
    size = 2 * problem.steps + 1
    x, rows = np.outer(problem.x0, np.eye(size)[-1]), []
    for minute, outdoor in enumerate(problem.signal("T_out")):
        k = minute // problem.step
        u = np.eye(size)[[k, problem.steps + k, -1]] * [[1], [1], [outdoor]]
        before, x = x, whole[:2] @ np.vstack([x, u])
        rows.append([before[0] + problem.D * u[0], x[0] + problem.D * u[0]])
    return np.array(rows)


def largest_violation(problem, controls):
    """In kelvin, under [P1 in each step, P2 in each step]."""
    values = responses(problem) @ np.r_[controls, 1]
    distances = np.maximum(
        problem.signal("T_min")[:, None] - values, values - problem.signal("T_max")[:, None]
    )
    return (distances * (problem.signal("present")[:, None] if problem.has_when else 1)).max()


def optimum(problem, slack=0.0):
    """The lowest objective if the limits are `slack` kelvin wider, or None if they cannot be kept."""
    minutes = problem.minutes
    first, second = _steps_from_decisions(problem, problem.rate), _steps_from_decisions(problem, False)[:, 1:]
    elements = second.shape[1]
    # The unknowns: both controls' decisions, the peak, and for each minute what is bought and two excesses. Then 1.
    size = 2 * elements + 1 + 3 * minutes + 1
    pick = np.eye(size)
    one, peak = pick[-1], pick[2 * elements]
    bought, *excesses = pick[2 * elements + 1 : -1].reshape(3, minutes, size)
    p1, p2 = first @ np.vstack([problem.start * one, pick[:elements]]), second @ pick[elements : 2 * elements]
    temperatures = responses(problem) @ np.vstack([p1, p2, one])
    grid = (p1 + p2).repeat(problem.step, 0) + np.outer(problem.signal("load"), one)
    applies = problem.signal("present") > 0 if problem.has_when else np.ones(minutes, bool)

    at_most_zero = [grid - bought]
    for side, excess in enumerate(excesses):
        allowed = (excess if problem.weight else 0) + slack * one
        at_most_zero.append(
            (np.outer(problem.signal("T_min"), one) - temperatures[:, side] - allowed)[applies]
        )
        at_most_zero.append(
            (temperatures[:, side] - np.outer(problem.signal("T_max"), one) - allowed)[applies]
        )
    if problem.rate:
        moves = np.diff(np.vstack([problem.start * one, p1]), axis=0)
        at_most_zero += [moves - problem.rate * one, -moves - problem.rate * one]
    at_most_zero += [[grid[a:b].mean(0) - peak] for a, b in pairwise([*range(0, minutes, 60), minutes])]

    price = problem.signal("price")
    selling = price if problem.sell is None else np.full(minutes, problem.sell)
    cost = (selling @ grid + (price - selling) @ bought) / 60 + problem.peak_price * peak
    cost += (problem.weight or 0) * sum(excesses).sum(0) / 120
    rows = np.vstack(at_most_zero)
    bounds = [(0, problem.most)] * elements + [(0, 1)] * elements + [(0, None)] * (1 + 3 * minutes)
    found = linprog(cost[:-1], rows[:, :-1], -rows[:, -1], bounds=bounds)
    return found.fun + cost[-1] if found.status == 0 else None


def study(problem, source, controller, *, model="Drawn", zone="UTC", money=1.0):
    """The same problem as a study's tables."""

    def daily(name, unit=None, factor=1.0):
        values = {
            f"{time // 60:02}:{time % 60:02}": factor * value for time, value in problem.signals[name].items()
        }
        return {"daily": values} | ({"unit": unit} if unit else {})

    costs = {"power": {"kind": "energy", "power": "grid", "price": "price"}}
    if problem.sell is not None:
        costs["power"] = {
            "kind": "exchange",
            "power": "grid",
            "buy": "price",
            "sell": f"{problem.sell * money} EUR/kWh",
        }
    if problem.peak_price:
        per_year = problem.peak_price * money * 365 * 24 * 60 / problem.minutes
        costs["peak"] = {"kind": "peak", "power": "grid", "price": f"{per_year} EUR/kW/year", "period": "run"}
    comfort = {"variable": "T", "min": "T_min", "max": "T_max"}
    comfort |= {"when": "present"} if problem.has_when else {}
    comfort |= {"weight": problem.weight * money} if problem.weight else {}
    first = {"min": 0, "max": f"{problem.most} kW", "start": f"{problem.start} kW"}
    first |= {"rate": f"{problem.rate / problem.step} kW/min"} if problem.rate else {}
    parameters = {
        "A": problem.A.tolist(),
        "B": problem.B.tolist(),
        "D": float(problem.D),
        "x0": problem.x0.tolist(),
    }
    return {
        "plant": {"model": model, "sources": [str(source)], "parameters": parameters},
        "time": {
            "duration": 60 * problem.minutes,
            "step": 60 * problem.step,
            "output_interval": "5min",
            "zone": zone,
        },
        "controls": {"P1": first, "P2": {"min": 0, "max": "1 kW"}},
        "signals": {name: daily(name, "degC") for name in ("T_min", "T_max", "T_out")}
        | {
            "price": daily("price", "EUR/kWh", money),
            "load": daily("load", "kW"),
            "present": daily("present"),
        },
        "costs": costs,
        "constraints": {"comfort": comfort},
        "controllers": {"planner": controller},
    }
