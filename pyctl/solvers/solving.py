"""Chooses the solver that suits a program, and finds out why a program has no solution."""

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import casadi as ca
import numpy as np

from pyctl.errors import InputError
from pyctl.solvers.linear import LinearSolver
from pyctl.solvers.nonlinear import NonlinearSolver
from pyctl.solvers.program import Numbers, Program, Solution, SolveFailed, entries


class Method(Protocol):
    def solve(self, numbers: Numbers, start: Solution | None) -> Solution: ...


class Solver:
    def __init__(self, program: Program) -> None:
        self.program = program
        integers = [label for block in program.variables if block.is_integer for label in block.labels]
        if integers and program.form != "LP":
            cause = "its costs are quadratic" if program.form == "QP" else "its model or costs are not linear"
            raise InputError(
                f"{integers[0]} takes whole numbers only, which needs a linear problem, but {cause}."
            )

    @cached_property
    def method(self) -> Method:
        return NonlinearSolver(self.program) if self.program.form == "NLP" else LinearSolver(self.program)

    @cached_property
    def _switches(self) -> tuple[np.ndarray, ca.Function]:
        """Where the switches of exclusive pairs stand, and each pair's two shares of their limits."""
        program = self.program
        places = entries(program.variables, lambda block: block.is_switch)
        sides = [ca.vec(ca.hcat([pair[side] for pair in program.exclusive_pairs])) for side in (0, 1)]
        return np.flatnonzero(places), ca.Function("sides", [program.x], sides)

    def solve(self, numbers: Numbers, start: Solution | None) -> Solution:
        """Exclusive pairs are left free at first, since the optimum seldom wants both at once."""
        if (numbers.constraint_lower > numbers.constraint_upper).any():
            raise SolveFailed("a lower limit is above its upper limit")
        solution = self.method.solve(numbers, start)
        while self.program.exclusive_pairs:
            places, sides = self._switches
            first, second = (side.full().ravel() for side in sides(solution.x))
            is_open = (numbers.lower[places] < numbers.upper[places]) & ~numbers.is_integer[places]
            clashes = (np.minimum(first, second) > 1e-6) & is_open
            if not clashes.any():
                break
            lower, upper, is_integer = numbers.lower.copy(), numbers.upper.copy(), numbers.is_integer.copy()
            if self.program.form == "LP":
                is_integer[places[clashes]] = True
            else:  # no solver here takes whole numbers in a curved problem: the larger of the two stays on
                # A barrier keeps idle pairs just above zero. They wait, since they may yet be needed.
                clear = clashes & (np.minimum(first, second) > 1e-2)
                clashes = clear if clear.any() else clashes
                lower[places[clashes]] = upper[places[clashes]] = (first > second)[clashes]
            numbers = replace(numbers, lower=lower, upper=upper, is_integer=is_integer)
            solution = self.method.solve(numbers, solution)
        return solution

    @cached_property
    def _elastic(self) -> "Solver":
        return Solver(self.program.elastic())

    def unmet_constraints(self, parameters: np.ndarray) -> np.ndarray:
        """The rows of those stated constraints that stay violated when violation alone is minimised."""
        stated = entries(self.program.constraints, lambda block: block.is_stated)
        if not stated.any():
            return np.zeros(0, int)
        numbers = self._elastic.program.numbers_at(parameters)
        if (crossed := numbers.constraint_lower > numbers.constraint_upper).any():
            return np.flatnonzero(crossed)
        try:
            x = self._elastic.solve(numbers, None).x[: self.program.x.numel()]
        except SolveFailed:
            return np.zeros(0, int)
        g = ca.Function("g", [self.program.x, self.program.p], [self.program.g])(x, parameters).full().ravel()
        excess = np.maximum(numbers.constraint_lower - g, g - numbers.constraint_upper)
        return np.flatnonzero(stated & (excess > max(1e-6, 1e-3 * excess.max())))
