"""One future of the model inside a program: what costs and constraints are written against."""

import math
from collections.abc import Callable
from typing import Any

import casadi as ca

from pyctl.errors import InputError
from pyctl.optimisation.collocation import at_each_point, collocate
from pyctl.optimisation.grid import Grid
from pyctl.optimisation.problem import Problem, Situation
from pyctl.optimisation.program import Program
from pyctl.settings import located
from pyctl.variables import find


class Horizon:
    """`horizon[name]` is a row with the value of a variable or signal at each point of each element."""

    def __init__(self, program: Program, problem: Problem, grid: Grid, degree: int) -> None:
        self.program, self.problem, self.grid = program, problem, grid
        self.count = len(grid)
        self.cost = ca.MX(0)
        self._signals: dict[str, ca.MX] = {}
        self._values: dict[str, ca.MX] = {}
        model = problem.model

        edges = program.parameter((1, self.count + 1), lambda situation: situation.edges)
        self.lengths = edges[:, 1:] - edges[:, :-1]
        self.controls = {name: self._control(name) for name in problem.controls}
        inputs = ca.vertcat(ca.MX(0, self.count), *(self._input(name) for name in model.inputs))
        start = program.parameter(
            (len(model.states), 1), lambda s: [s.now.state[name] for name in model.states]
        )
        self.samples = collocate(program, model, start, edges, inputs, degree)
        self.points = len(self.samples.weights)

        for name, control in problem.controls.items():
            if math.isfinite(control.rate):
                most = control.rate * ca.horzcat(problem.scope.clock.step, self.lengths[:, : self.count - 1])
                self.require(
                    f"the rate limit of {name}",
                    self.moves(name),
                    lower=-most,
                    upper=most,
                    scale=control.scale,
                    is_stated=True,
                )
        for name, term in problem.terms.items():
            with located(name):
                term.transcribe(self, name)

    def _control(self, name: str) -> ca.MX:
        control = self.problem.controls[name]
        if control.variable.type != "Real":
            raise InputError(
                f"{name} is of type {control.variable.type}, but collocation needs Real controls."
            )
        middle = (control.lower + control.upper) / 2
        guess = middle if math.isfinite(middle) else control.start
        return self.program.variable(
            [name], self.count, 1, lower=control.lower, upper=control.upper, guess=guess, scale=control.scale
        )

    def _input(self, name: str) -> ca.MX:
        return self.controls[name] if name in self.controls else self.signal(name)

    def signal(self, name: str) -> ca.MX:
        """The forecast's mean over each element."""
        if name not in self._signals:
            self._signals[name] = self.per_element(
                lambda situation: situation.forecast.means(name, situation.edges)
            )
        return self._signals[name]

    def per_element(self, values: Callable[[Situation], Any]) -> ca.MX:
        """A row of parameters."""
        return self.program.parameter((1, self.count), values)

    def __getitem__(self, name: str) -> ca.MX:
        if name not in self._values:
            model, samples = self.problem.model, self.samples
            if name in self.problem.scope.signals:
                self._values[name] = at_each_point(self.signal(name), self.points)
            else:
                find(name, model.variables, f"a variable of the controller's model, {model.name}")
                function = model.function(model.expressions[name]).map(self.count * self.points)
                self._values[name] = function(samples.t, samples.x, samples.z, samples.u)
        return self._values[name]

    def means(self, row: ca.MX) -> ca.MX:
        """From a value at each point to the mean over each element."""
        return ca.DM(self.samples.weights).T @ ca.reshape(row, self.points, self.count)

    def integral(self, row: ca.MX) -> ca.MX:
        return ca.dot(self.means(row), self.lengths)

    def moves(self, control: str) -> ca.MX:
        """Each element's change of a control, the first from the value that holds now."""
        before = self.program.parameter((1, 1), lambda situation: situation.now.values[control])
        values = self.controls[control]
        return values - ca.horzcat(before, values[:, : self.count - 1])

    def variable(self, label: str, *, at_points: bool = False, **settings: Any) -> ca.MX:
        """A row of unknowns, one for each element or for each point."""
        per_element = self.points if at_points else 1
        return self.program.variable([label], self.count * per_element, per_element, **settings)

    def require(self, label: str, row: ca.MX, **settings: Any) -> None:
        self.program.require([label], row, row.size2() // self.count, **settings)
