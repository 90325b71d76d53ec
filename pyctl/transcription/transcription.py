"""The optimal control problem, transcribed into a program."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import casadi as ca
import numpy as np

from pyctl.compilers.dae import Dae, is_affine
from pyctl.errors import InputError
from pyctl.problem.grid import Grid
from pyctl.problem.horizon import Horizon, Outlook, at_each_point
from pyctl.problem.observation import Situation
from pyctl.problem.problem import Problem
from pyctl.settings import located
from pyctl.solvers.program import Program
from pyctl.transcription.collocation import collocate
from pyctl.transcription.exact import discretise, is_exactly_discretisable
from pyctl.variables import find

MAX_UNKNOWNS = 3_000_000


def expected(situation: Situation, signal: str) -> np.ndarray:
    return situation.forecast.means(signal, situation.edges)


@dataclass(frozen=True)
class Opening:
    """How a horizon starts, if not from the observed state: as unknowns of the program."""

    model: Dae
    """With any free parameters as its last inputs."""
    parameters: dict[str, ca.MX]
    state: Callable[[ca.MX], ca.MX]
    """From the first element's inputs."""
    duration: ca.MX | None = None


class Transcription(Horizon):
    """Several transcriptions may stand in one program, each with its own `outlook`, and with `shared` controls."""

    def __init__(
        self,
        program: Program,
        problem: Problem,
        grid: Grid,
        degree: int | None = None,
        *,
        outlook: Outlook = expected,
        shared: Mapping[str, ca.MX] | None = None,
        opening: Opening | None = None,
    ) -> None:
        self.program, self.problem, self.outlook = program, problem, outlook
        self.model = model = opening.model if opening else problem.model
        self.count = len(grid)
        size = len(model.states) + len(model.algebraics) + len(problem.controls)
        so_far = sum(block.expression.numel() for block in program.variables)
        unknowns = so_far + self.count * size * (degree or 1)
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"This has {unknowns:,} unknowns, and the most is {MAX_UNKNOWNS:,}. Lengthen its elements."
            )
        self.cost = ca.MX(0)
        self._signals: dict[str, ca.MX] = {}
        self._values: dict[str, ca.MX] = {}
        self._parameters = opening.parameters if opening else {}
        self._duration = opening.duration if opening else None
        self.has_free_duration = self._duration is not None

        outputs = [name for name in problem.costed if name in model.variables]
        is_exact = self._duration is None and is_exactly_discretisable(model, outputs)
        self.grid = grid
        self.edges = program.parameter((1, self.count + 1), lambda situation: situation.edges)
        if self._duration is not None:
            self.edges = self.edges[0] + self._duration * ca.DM(np.linspace(0, 1, self.count + 1)).T
        self.lengths = self.edges[:, 1:] - self.edges[:, :-1]
        self.counts = 1
        if grid.end < math.inf:
            self.counts = self.per_element(lambda situation: situation.edges[:-1] < grid.end - 1e-6)

        shared = shared or {}
        self.controls = {
            name: shared[name] if name in shared else self._control(name) for name in problem.controls
        }
        self.inputs = ca.vertcat(ca.MX(0, self.count), *(self._input(name) for name in model.inputs))
        observed = program.parameter(
            (len(model.states), 1), lambda s: [s.now.state[name] for name in model.states]
        )
        self.start = opening.state(self.inputs[:, 0]) if opening else observed
        if is_exact:
            self.samples = discretise(
                program, model, self.start, self.edges, grid, self.inputs, degree or 1, guess=observed
            )
        else:
            self.samples = collocate(
                program, model, self.start, self.edges, self.inputs, degree or 2, guess=observed
            )
        self.weights = self.samples.weights
        self._note_linearity(ca.vertcat(model.ode, model.alg))

        for name, control in problem.controls.items():
            if math.isfinite(control.rate) and name not in shared:
                held = ca.horzcat(problem.scope.clock.step, self.lengths[:, : self.count - 1])
                limits = {
                    "lower": -control.rate,
                    "upper": control.rate,
                    "scale": problem.control_scales[name] / problem.scope.clock.step,
                }
                self.require(f"the rate limit of {name}", self.moves(name) / held, is_stated=True, **limits)
        for name, term in problem.terms.items():
            with located(name):
                term.transcribe(self, name)

    def _note_linearity(self, expression: ca.SX) -> None:
        """Derivatives would not show a step such as `if x > 0`, so the model's expressions are asked."""
        model = self.model
        decided = [
            model.u[i] for i, name in enumerate(model.inputs) if name in self.controls | self._parameters
        ]
        unknowns = ca.vertcat(model.x, model.z, *decided)
        self.program.model_is_affine &= is_affine(model.bound(expression), unknowns)

    def _control(self, name: str) -> ca.MX:
        control = self.problem.controls[name]
        middle = (control.lower + control.upper) / 2
        is_integer = control.variable.type != "Real"
        return self.variable(
            name,
            lower=control.lower,
            upper=control.upper,
            guess=middle if math.isfinite(middle) else control.start,
            scale=1 if is_integer else self.problem.control_scales[name],
            origin=control.variable.origin,
            is_integer=is_integer,
        )

    def _input(self, name: str) -> ca.MX:
        if name in self._parameters:
            return ca.repmat(self._parameters[name], 1, self.count)
        value = self.controls[name] if name in self.controls else self.signal(name)
        if name in self.problem.disturbed:
            return value + self.program.parameter(
                (1, 1), lambda situation: situation.now.disturbances.get(name, 0.0)
            )
        return value

    def signal(self, name: str) -> ca.MX:
        """The signal's value in each element."""
        if name not in self._signals:
            self._signals[name] = self.program.parameter(
                (1, self.count), lambda situation: self.outlook(situation, name)
            )
        return self._signals[name]

    def _function(self, name: str) -> ca.Function:
        find(name, self.model.variables, f"a variable of the controller's model, {self.model.name}")
        self._note_linearity(self.model.expressions[name])
        return self.model.function(self.model.expressions[name])

    def __getitem__(self, name: str) -> ca.MX:
        if name not in self._values:
            samples = self.samples
            if name in self.problem.scope.signals:
                self._values[name] = at_each_point(self.signal(name), self.points)
            else:
                function = self._function(name).map(self.count * self.points)
                self._values[name] = function(samples.t, samples.x, samples.z, samples.u)
        return self._values[name]

    def mean(self, name: str) -> ca.MX:
        """The mean of a variable or signal over each element."""
        if name in self.problem.scope.signals:
            return self.signal(name)
        if self.samples.mean_x is None:
            return self.means(self[name])
        return self._function(name).map(self.count)(0, self.samples.mean_x, ca.MX(0, self.count), self.inputs)

    def initial(self, name: str) -> ca.MX:
        """A variable or signal as the horizon starts."""
        if name in self.problem.scope.signals:
            return self.signal(name)[0]
        function = self._function(name)
        if ca.depends_on(self.model.expressions[name], self.model.z):
            raise InputError(
                f"{name} belongs to an algebraic loop, whose value at the start is not optimised."
            )
        return function(self.edges[0], self.start, 0, self.inputs[:, 0])

    def moves(self, control: str) -> ca.MX:
        """Each element's change of a control, the first from the value that holds now."""
        before = self.program.parameter((1, 1), lambda situation: situation.now.values[control])
        values = self.controls[control]
        return values - ca.horzcat(before, values[:, : self.count - 1])
