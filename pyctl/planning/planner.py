"""Turns a program into plans. It is built once, and each solve starts from the last."""

import time
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import casadi as ca
import numpy as np

from pyctl.errors import InputError
from pyctl.forecasts import Forecast
from pyctl.problem.observation import Observation, Situation
from pyctl.solvers.buffered import Buffered
from pyctl.solvers.linear import LinearSolver
from pyctl.solvers.program import Numbers, Program, Solution, SolveFailed, locate
from pyctl.solvers.solving import Solver
from pyctl.transcription.transcription import Transcription


@dataclass
class SolveLog:
    form: str | None = None
    """LP, MILP, QP or NLP."""
    durations: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    edges: np.ndarray
    controls: dict[str, np.ndarray]
    solution: Solution
    numbers: Numbers

    @cached_property
    def _ends(self) -> list[float]:
        """Of each element but the last, a little early so that rounding cannot put a time before its edge."""
        return list(self.edges[1:-1] - 1e-6 * (self.edges[1] - self.edges[0]))

    def at(self, when: float) -> dict[str, float]:
        """Past its end, a plan holds its last values."""
        element = bisect_left(self._ends, when)
        return {name: values.item(element) for name, values in self.controls.items()}

    def start_for(self, edges: np.ndarray, program: Program) -> Solution:
        """The solution, primal and dual, moved onto other elements."""
        variables, constraints = program.shifted(np.searchsorted(self._ends, (edges[:-1] + edges[1:]) / 2))
        old = self.solution
        return replace(
            old,
            x=old.x[variables],
            bound_multipliers=old.bound_multipliers[variables],
            constraint_multipliers=old.constraint_multipliers[constraints],
        )


class Planner:
    """Minimises the objective of the horizon's program, and takes the plan from the horizon's controls."""

    def __init__(self, horizon: Transcription, mps_file: str | None = None) -> None:
        self.horizon, self.program, self.problem = horizon, horizon.program, horizon.problem
        self.log = SolveLog()
        self.plan: Plan | None = None
        """The last good one."""
        self.solver = Solver(self.program)
        self._mps_file = mps_file
        if mps_file and self.program.form == "NLP":
            cause = self.horizon.model.nonlinear_equation() or "a cost"
            raise InputError(f"MPS holds linear problems only, and this one is not, because of {cause}.")

    @cached_property
    def _outcome(self) -> Buffered:
        results = [self.horizon.edges, ca.densify(ca.vertcat(*self.horizon.controls.values()).T)]
        return Buffered(ca.Function("outcome", [self.program.x, self.program.p], results))

    def update(self, now: Observation, forecast: Forecast) -> None:
        """Replaces the plan, or logs why there is no new one."""
        edges = self.horizon.grid.edges(now.time)
        numbers = self.program.numbers(Situation(now, forecast, edges))
        start = self.plan.start_for(edges, self.program) if self.plan else None
        if self._mps_file and not self.log.durations:
            method = self.solver.method
            assert isinstance(method, LinearSolver)
            method.write_mps(numbers, Path(self._mps_file))
        self.log.form = "MILP" if numbers.is_integer.any() else self.program.form
        began = time.perf_counter()
        try:
            solution = self.solver.solve(numbers, start)
        except SolveFailed as error:
            self.log.failures.append(self._explained(error, numbers, edges))
        else:
            times, controls = (result.copy() for result in self._outcome(solution.x, numbers.parameters))
            rows = controls.reshape(len(self.problem.controls), -1)
            self.plan = Plan(times, dict(zip(self.problem.controls, rows, strict=True)), solution, numbers)
        self.log.durations.append(time.perf_counter() - began)

    def value(self, expression: ca.MX) -> np.ndarray:
        """An expression of the program's unknowns, parameters and multipliers, at the last good plan."""
        assert self.plan is not None
        program, solution = self.program, self.plan.solution
        function = ca.Function("value", [program.x, program.p, program.multipliers], [expression])
        return function(solution.x, self.plan.numbers.parameters, solution.constraint_multipliers).full()

    def _explained(self, error: SolveFailed, numbers: Numbers, edges: np.ndarray) -> str:
        clock = self.problem.scope.clock
        message = f"The solve at {clock.text(edges[0])} failed ({error})"
        unmet = [
            locate(self.program.constraints, row) for row in self.solver.unmet_constraints(numbers.parameters)
        ]
        if not unmet:
            hint = (
                " If the model has a kink, as `abs` makes, smooth it." if self.program.form == "NLP" else ""
            )
            return f"{message}, and no constraint of the study is the cause.{hint}"
        label, element = min(unmet, key=lambda found: len(edges) if found[1] is None else found[1])
        return f"{message}: {label} cannot be met{'' if element is None else f' by {clock.text(edges[element + 1])}'}."
