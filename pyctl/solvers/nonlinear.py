"""Solves a nonlinear program: from a given start by quick steps or else by IPOPT, and from the guess as the last resort."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from pyctl.solvers.interior import solve_from
from pyctl.solvers.newton import NewtonSystem
from pyctl.solvers.program import Numbers, Program, Solution, SolveFailed

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "mu_strategy": "adaptive",
    "tol": 1e-6,
    "max_iter": 1000,
    "honor_original_bounds": "yes",
    "mumps_pivot_order": 0,  # minimum degree suits the banded matrices of a horizon
    "min_refinement_steps": 0,
}
_WARM = {
    "max_iter": 150,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-4,
    "warm_start_slack_bound_push": 1e-4,
    "warm_start_mult_bound_push": 1e-4,
}


def _ipopt(program: Program, options: dict[str, Any]) -> ca.Function:
    """On matrix expressions: scalar ones take longer to build than they save in a few solves."""
    weight = ca.MX.sym("weight")
    problem = {
        "x": program.x,
        "f": weight * program.objective,
        "g": program.g,
        "p": ca.vertcat(program.p, weight),
    }
    settings = {
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "ipopt": _OPTIONS | options,
    }
    return ca.nlpsol("solver", "ipopt", problem, settings)


def _run(solver: ca.Function, numbers: Numbers, **arguments: Any) -> Solution:
    """IPOPT scales a large objective down, but stops too soon on a tiny one."""
    found = _weighted(solver, numbers, 1.0, **arguments)
    size = np.abs(np.r_[found.objective, found.constraint_multipliers]).max()
    if size < 1e-2:
        with suppress(SolveFailed):
            return _weighted(solver, numbers, 1 / max(size, 1e-10), x0=found.x)
    return found


def _weighted(solver: ca.Function, numbers: Numbers, weight: float, **arguments: Any) -> Solution:
    given = {"p": np.r_[numbers.parameters, weight], "lbx": numbers.lower, "ubx": numbers.upper}
    result = solver(**given | {"lbg": numbers.constraint_lower, "ubg": numbers.constraint_upper} | arguments)
    statistics = solver.stats()
    if statistics["return_status"] == "NonIpopt_Exception_Thrown":  # how Ctrl-C comes out of IPOPT
        raise KeyboardInterrupt
    if not statistics["success"]:
        raise SolveFailed(statistics["return_status"].replace("_", " ").lower())
    x, bounds, constraints = (result[key].full().ravel() for key in ("x", "lam_x", "lam_g"))
    return Solution(x, bounds / weight, constraints / weight, float(result["f"]) / weight)


class NonlinearSolver:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._misses = self._rest = 0

    @cached_property
    def _cold(self) -> ca.Function:
        return _ipopt(self.program, {})

    @cached_property
    def _warm(self) -> ca.Function:
        return _ipopt(self.program, _WARM)

    @cached_property
    def _system(self) -> NewtonSystem:
        return NewtonSystem(self.program)

    def _try_interior(self, numbers: Numbers, start: Solution) -> Solution | None:
        """Where it keeps failing, it is tried less and less often."""
        self._rest -= 1
        if self._rest >= 0 or self.program.needs_precision:
            return None
        solution = solve_from(self._system, numbers, start)
        self._misses = 0 if solution else self._misses + 1
        self._rest = min(self._misses - 2, 20)
        return solution

    def solve(self, numbers: Numbers, start: Solution | None) -> Solution:
        if start is not None:
            if solution := self._try_interior(numbers, start):
                return solution
            duals = {"lam_x0": start.bound_multipliers, "lam_g0": start.constraint_multipliers}
            with suppress(SolveFailed):  # a poor start is no reason to give up
                return _run(self._warm, numbers, x0=start.x, **duals)
        return _run(self._cold, numbers, x0=numbers.guess)
