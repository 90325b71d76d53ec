"""What the two ways of writing a model's equations into a program have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from pyctl.compilers.dae import Dae
from pyctl.solvers.program import Program


@dataclass(frozen=True)
class Samples:
    """The model's arguments at the points of each element, in columns. The last point ends the element."""

    t: ca.MX
    x: ca.MX
    z: ca.MX
    u: ca.MX
    weights: np.ndarray
    """The share of its element for which each point stands."""
    marginal_values: ca.MX
    """From the multipliers: what one more unit of each state, as each element ends, adds to the cost."""
    mean_x: ca.MX | None = None
    """The exact mean of the states over each element, where it is known."""


def radau(degree: int) -> tuple[np.ndarray, ca.DM, np.ndarray]:
    """The points in (0, 1], the slopes there of the polynomials through them and 0, and the weights."""
    points = ca.collocation_points(degree, "radau")
    slopes, _, weights = ca.collocation_coeff(points)
    # CasADi gives the single point of degree 1 a weight of one half.
    return np.array(points), slopes, weights.full().ravel() / weights.full().sum()


def point_times(edges: ca.MX, points: np.ndarray) -> ca.MX:
    return ca.vec(ca.repmat(edges[:, :-1], len(points), 1) + ca.DM(points) @ (edges[:, 1:] - edges[:, :-1])).T


def element_starts(start: ca.MX, x: ca.MX, points: int) -> ca.MX:
    """Radau's last point ends its element, so it is the next one's start and needs no variable of its own."""
    return ca.horzcat(start, x[:, points - 1 :: points][:, : x.size2() // points - 1])


def swings(model: Dae, names: Sequence[str]) -> np.ndarray:
    return np.array([model.variables[name].swing if name in model.variables else 1.0 for name in names])


def model_unknowns(
    program: Program, model: Dae, names: list[str], count: int, points: int, guess: Any, scale: Any = None
) -> ca.MX:
    """Variables of the model at each point, within their own `min` and `max`."""
    if not names:
        return ca.MX(0, count * points)
    lower, upper, origin = np.array([[-np.inf, np.inf, 0.0]] * len(names)).T
    for i, name in enumerate(names):
        if variable := model.variables.get(name):
            # Absolute zero is never near, and each bound costs the solver work.
            lower[i] = -np.inf if variable.unit == "K" and variable.min == 0 else variable.min
            upper[i], origin[i] = variable.max, variable.origin
    return program.variable(
        names,
        count * points,
        points,
        lower=lower,
        upper=upper,
        guess=guess,
        scale=swings(model, names) if scale is None else scale,
        origin=origin,
    )
