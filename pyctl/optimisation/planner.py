"""Turns a problem into plans: the program is built once, and each solve starts from the last."""

import time
from dataclasses import dataclass, field, replace

import casadi as ca
import numpy as np

from pyctl.forecasts import Forecast
from pyctl.optimisation.grid import Grid
from pyctl.optimisation.horizon import Horizon
from pyctl.optimisation.nonlinear import NonlinearSolver, Solution, SolveFailed
from pyctl.optimisation.problem import Observation, Problem, Situation
from pyctl.optimisation.program import Numbers, Program, locate, shifted_order


@dataclass
class SolveLog:
    durations: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    edges: np.ndarray
    controls: dict[str, np.ndarray]
    solution: Solution

    def _elements(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges[1:-1], times + 1e-6)

    def at(self, when: float) -> dict[str, float]:
        """Past its end, a plan holds its last values."""
        element = self._elements(np.array(when))
        return {name: float(values[element]) for name, values in self.controls.items()}

    def start_for(self, edges: np.ndarray, program: Program) -> Solution:
        """The solution, primal and dual, moved onto other elements."""
        sources = self._elements((edges[:-1] + edges[1:]) / 2)
        variables, constraints = (
            shifted_order(blocks, sources) for blocks in (program.variables, program.constraints)
        )
        old = self.solution
        return replace(
            old,
            x=old.x[variables],
            bound_multipliers=old.bound_multipliers[variables],
            constraint_multipliers=old.constraint_multipliers[constraints],
        )


class Planner:
    def __init__(self, problem: Problem, grid: Grid, degree: int) -> None:
        self.problem, self.grid = problem, grid
        self.log = SolveLog()
        self.plan: Plan | None = None
        """The last good one."""
        self.program = Program()
        horizon = Horizon(self.program, problem, grid, degree)
        self.program.objective = horizon.cost
        self._controls = ca.Function("controls", [self.program.x], [ca.vertcat(*horizon.controls.values())])
        self._solver = NonlinearSolver(self.program)

    def update(self, now: Observation, forecast: Forecast) -> None:
        """Replaces the plan, or logs why there is no new one."""
        edges = self.grid.edges(now.time)
        numbers = self.program.numbers(Situation(now, forecast, edges))
        start = self.plan.start_for(edges, self.program) if self.plan else None
        began = time.perf_counter()
        try:
            solution = self._solver.solve(numbers, start)
        except SolveFailed as error:
            self.log.failures.append(self._explained(error, numbers, edges))
        else:
            controls = self._controls(solution.x).full()
            self.plan = Plan(edges, dict(zip(self.problem.controls, controls, strict=True)), solution)
        self.log.durations.append(time.perf_counter() - began)

    def _explained(self, error: SolveFailed, numbers: Numbers, edges: np.ndarray) -> str:
        clock = self.problem.scope.clock
        message = f"The solve at {clock.text(edges[0])} failed ({error})"
        row = self._solver.unmet_constraint(numbers)
        if row is None:
            return f"{message}, and no constraint of the study is the cause."
        label, element = locate(self.program.constraints, row)
        return f"{message}: {label} cannot be met{'' if element is None else f' by {clock.text(edges[element + 1])}'}."
