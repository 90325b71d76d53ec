"""What costs and constraints are written against: one future of the model, inside a program."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from pyctl.errors import InputError
from pyctl.problem.grid import Grid
from pyctl.problem.observation import Situation
from pyctl.solvers.program import Program

Outlook = Callable[[Situation, str], np.ndarray]
"""Gives a signal's value in each element."""


def at_each_point(per_element: ca.MX, points: int) -> ca.MX:
    rows, count = per_element.shape
    return ca.reshape(ca.repmat(per_element, points, 1), rows, count * points)


class Horizon(ABC):
    """`horizon[name]` is a row with the value of a variable or signal at each point of each element.

    This class has the arithmetic of time. A transcription adds the model.
    """

    program: Program
    grid: Grid
    outlook: Outlook
    count: int
    """The number of elements."""
    lengths: ca.MX
    """Of the elements, in seconds."""
    counts: Any
    """For each element, 1 if its costs and constraints count."""
    weights: np.ndarray
    """The quadrature weights of an element's points. The last point ends the element."""
    controls: dict[str, ca.MX]
    """Each control's value in each element."""
    has_free_duration: bool
    cost: ca.MX

    @abstractmethod
    def __getitem__(self, name: str) -> ca.MX: ...

    @abstractmethod
    def signal(self, name: str) -> ca.MX:
        """The signal's value in each element."""

    @abstractmethod
    def mean(self, name: str) -> ca.MX:
        """The mean of a variable or signal over each element."""

    @abstractmethod
    def initial(self, name: str) -> ca.MX:
        """A variable or signal as the horizon starts."""

    @abstractmethod
    def moves(self, control: str) -> ca.MX:
        """Each element's change of a control, the first from the value that holds now."""

    @property
    def points(self) -> int:
        return len(self.weights)

    def per_element(self, values: Callable[[Situation], Any], rows: int = 1) -> ca.MX:
        """Parameters that follow from where the elements lie in time."""
        if self.has_free_duration:
            raise InputError("This depends on the clock, and so cannot be used with a free duration.")
        return self.program.parameter((rows, self.count), values)

    def means(self, row: ca.MX) -> ca.MX:
        """From a value at each point to the mean over each element, by quadrature."""
        return ca.DM(self.weights).T @ ca.reshape(row, self.points, self.count)

    def ends(self, rows: ca.MX) -> ca.MX:
        """From a value at each point to that at the end of each element."""
        return rows[:, self.points - 1 :: self.points]

    def final(self, per_element: ca.MX) -> ca.MX:
        """The column of the last element that counts."""
        if self.grid.end == math.inf:
            return per_element[:, -1]
        return per_element @ (self.counts - ca.horzcat(self.counts[:, 1:], 0)).T

    def total(self, per_element: ca.MX) -> ca.MX:
        """The integral over time of a value that holds in each element."""
        return ca.sum2(per_element * self.lengths * self.counts)

    def integral(self, row: ca.MX) -> ca.MX:
        return self.total(self.means(row))

    def variable(self, label: str, *, at_points: bool = False, **settings: Any) -> ca.MX:
        """A row of unknowns, one for each element or for each point."""
        per_element = self.points if at_points else 1
        return self.program.variable([label], self.count * per_element, per_element, **settings)

    def require(
        self,
        label: str,
        row: ca.MX,
        *,
        where: Any = 1,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        **settings: Any,
    ) -> None:
        """Limits a row that has a value for each element or each point, in the elements `where` it applies."""
        per_element = row.size2() // self.count
        if isinstance(applies := where * self.counts, ca.MX):
            applies = at_each_point(applies, per_element)
            lower, upper = ca.if_else(applies, lower, -math.inf), ca.if_else(applies, upper, math.inf)
        self.program.require([label], row, per_element, lower=lower, upper=upper, **settings)
