"""Solves a program with IPOPT, starting from the last solution where there is one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from pyctl.optimisation.program import Numbers, Program

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "mu_strategy": "adaptive",
    "tol": 1e-6,
    "max_iter": 1000,
    "honor_original_bounds": "yes",
}
_WARM = {
    "max_iter": 150,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-6,
    "warm_start_slack_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-6,
}


@dataclass(frozen=True)
class Solution:
    x: np.ndarray
    bound_multipliers: np.ndarray
    constraint_multipliers: np.ndarray
    objective: float


class SolveFailed(Exception):
    """Holds the solver's own word for what went wrong."""


def _ipopt(x: ca.MX, objective: ca.MX, g: ca.MX, p: ca.MX, options: dict[str, Any]) -> ca.Function:
    settings = {
        "expand": True,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "ipopt": _OPTIONS | options,
    }
    return ca.nlpsol("solver", "ipopt", {"x": x, "f": objective, "g": g, "p": p}, settings)


def _run(solver: ca.Function, numbers: Numbers, **arguments: Any) -> dict[str, np.ndarray]:
    given = {"p": numbers.parameters, "lbx": numbers.lower, "ubx": numbers.upper, "x0": numbers.guess}
    if (numbers.constraint_lower > numbers.constraint_upper).any():
        raise SolveFailed("a lower bound is above its upper bound")
    result = solver(**given | {"lbg": numbers.constraint_lower, "ubg": numbers.constraint_upper} | arguments)
    statistics = solver.stats()
    if statistics["return_status"] == "NonIpopt_Exception_Thrown":  # how Ctrl-C comes out of IPOPT
        raise KeyboardInterrupt
    if not statistics["success"]:
        raise SolveFailed(statistics["return_status"].replace("_", " ").lower())
    return {key: value.full().ravel() for key, value in result.items()}


class NonlinearSolver:
    def __init__(self, program: Program) -> None:
        self.program = program

    @cached_property
    def _cold(self) -> ca.Function:
        return _ipopt(self.program.x, self.program.objective, self.program.g, self.program.p, {})

    @cached_property
    def _warm(self) -> ca.Function:
        return _ipopt(self.program.x, self.program.objective, self.program.g, self.program.p, _WARM)

    def solve(self, numbers: Numbers, start: Solution | None) -> Solution:
        result = None
        if start is not None:
            try:
                result = _run(
                    self._warm,
                    numbers,
                    x0=start.x,
                    lam_x0=start.bound_multipliers,
                    lam_g0=start.constraint_multipliers,
                )
            except SolveFailed:
                result = None  # a poor start is no reason to give up
        result = result or _run(self._cold, numbers)
        return Solution(result["x"], result["lam_x"], result["lam_g"], result["f"].item())

    @cached_property
    def _stated(self) -> np.ndarray:
        flags = [np.full(block.expression.numel(), block.is_stated) for block in self.program.constraints]
        return np.flatnonzero(np.concatenate([[], *flags]))

    @cached_property
    def _elastic(self) -> ca.Function:
        program, rows = self.program, self._stated
        excess = ca.MX.sym("excess", len(rows), 2)
        placing = ca.DM(
            ca.Sparsity.triplet(program.g.numel(), len(rows), rows.tolist(), list(range(len(rows)))), 1
        )
        g = program.g + placing @ (excess[:, 0] - excess[:, 1])
        return _ipopt(ca.vertcat(program.x, ca.vec(excess)), 1e3 * ca.sum(excess), g, program.p, {})

    def unmet_constraint(self, numbers: Numbers) -> int | None:
        """The first stated constraint that stays violated when violation alone is minimised."""
        zeros = np.zeros(2 * len(self._stated))
        if not len(zeros):
            return None
        try:
            bounds = {"lbx": np.r_[numbers.lower, zeros], "ubx": np.r_[numbers.upper, zeros + np.inf]}
            result = _run(self._elastic, numbers, x0=np.r_[numbers.guess, zeros], **bounds)
        except SolveFailed:
            return None
        excess = result["x"][len(numbers.guess) :].reshape(2, -1).sum(axis=0)
        violated = self._stated[excess > max(1e-7, 1e-3 * excess.max())]
        return int(violated[0]) if len(violated) else None
