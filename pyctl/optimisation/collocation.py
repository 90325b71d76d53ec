"""Direct collocation on Radau points: the model's equations as constraints of a program."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from pyctl.compilers.dae import Dae
from pyctl.optimisation.program import Program


@dataclass(frozen=True)
class Samples:
    """The model's arguments at the points of each element, in columns. The last point ends the element."""

    t: ca.MX
    x: ca.MX
    z: ca.MX
    u: ca.MX
    weights: np.ndarray
    """The share of its element for which each point stands."""


def at_each_point(per_element: ca.MX, points: int) -> ca.MX:
    rows, count = per_element.shape
    return ca.reshape(ca.repmat(per_element, points, 1), rows, count * points)


def collocate(
    program: Program, model: Dae, start: ca.MX, edges: ca.MX, inputs: ca.MX, degree: int
) -> Samples:
    """`start` is the state at the first edge, and `inputs` has a column for each element."""
    count = inputs.size2()
    points = ca.collocation_points(degree, "radau")
    slopes, _, weights = ca.collocation_coeff(points)
    lengths = at_each_point(edges[:, 1:] - edges[:, :-1], degree)
    t = at_each_point(edges[:, :-1], degree) + lengths * ca.repmat(ca.DM(points).T, 1, count)
    u = at_each_point(inputs, degree)

    def unknowns(names: list[str], guess: object) -> ca.MX:
        lower, upper = _limits(model, names)
        return program.variable(
            names, count * degree, degree, lower=lower, upper=upper, guess=guess, scale=model.scales(names)
        )

    x = unknowns(model.states, start) if model.states else ca.MX(0, count * degree)
    guesses = [
        model.variables[name].start or 0.0 if name in model.variables else 0.0 for name in model.algebraics
    ]
    z = unknowns(model.algebraics, ca.DM(guesses)) if model.algebraics else ca.MX(0, count * degree)
    ode, alg = model.function(model.ode, model.alg).map(count * degree)(t, x, z, u)

    if model.states:
        # Radau's last point ends the element, so it is the next one's start and needs no variable of its own.
        starts = ca.horzcat(start, x[:, degree - 1 :: degree][:, : count - 1])
        identity = ca.DM.eye(count)
        change = starts @ ca.kron(identity, slopes[0, :]) + x @ ca.kron(identity, slopes[1:, :])
        labels = [f"the equation for der({name})" for name in model.states]
        residual = change - ode * ca.repmat(lengths, len(labels), 1)
        program.require(labels, residual, degree, lower=0, upper=0, scale=model.scales(model.states))
    if model.algebraics:
        labels = [f"the equation for {name}" for name in model.algebraics]
        program.require(labels, alg, degree, lower=0, upper=0, scale=_residual_scales(model, guesses))
    return Samples(t, x, z, u, weights.full().ravel())


def _limits(model: Dae, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    limits = np.array([[-np.inf, np.inf]] * len(names))
    for i, name in enumerate(names):
        if variable := model.variables.get(name):
            # Absolute zero is never near, and each bound costs the solver work.
            limits[i] = -np.inf if variable.unit == "K" and variable.min == 0 else variable.min, variable.max
    return limits[:, 0], limits[:, 1]


def _residual_scales(model: Dae, guesses: list[float]) -> np.ndarray:
    """How much each residual moves when its unknowns move by their nominal values."""
    starts = [
        [model.variables[name].start or 0.0 for name in names] for names in (model.states, model.inputs)
    ]
    jacobian = model.function(ca.jacobian(model.alg, model.z))(0, starts[0], guesses, starts[1]).full()
    sizes = np.abs(jacobian) @ model.scales(model.algebraics)
    return np.where(np.isfinite(sizes) & (sizes > 1), sizes, 1.0)
