"""What costs and constraints are written against: one future of the model, inside a program."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from pyctl.errors import InputError
from pyctl.problem.grid import Grid
from pyctl.problem.observation import Situation
from pyctl.solvers.program import Program

Outlook = Callable[[Situation, str], np.ndarray]
"""Gives a signal's value in each interval."""
Cause = Literal["state", "control", "signal"]
"""`state` includes time, and whatever else changes within an interval."""


def at_each_point(per_interval: ca.MX, points: int) -> ca.MX:
    rows, count = per_interval.shape
    return ca.reshape(ca.repmat(per_interval, points, 1), rows, count * points)


def columns(matrix: ca.MX, chosen: np.ndarray) -> ca.MX:
    is_same = len(chosen) == matrix.size2() and (chosen == np.arange(len(chosen))).all()
    return matrix if is_same else matrix[:, chosen.tolist()]


@dataclass(frozen=True)
class Lookup:
    """A function of names, where a mapping is wanted."""

    values: Callable[[str], Any]

    def __getitem__(self, name: str) -> Any:
        return self.values(name)


class Horizon(ABC):
    """`horizon[name]` is a row with the value of a variable or signal at each point of each interval.

    This class has the arithmetic of time. A transcription adds the model and the controls.
    """

    program: Program
    grid: Grid
    outlook: Outlook
    count: int
    """The number of intervals."""
    lengths: ca.MX
    """Of the intervals, in seconds."""
    counts: Any
    """For each interval, 1 if its costs and constraints count."""
    nodes: np.ndarray
    """Where an interval's points lie, as shares of it. The last point ends the interval."""
    weights: np.ndarray
    """The quadrature weights of those points."""
    decisions: dict[str, ca.MX]
    """Each control's value in each element; and, by their labels, the unknowns that follow from a control alone."""
    controls: dict[str, ca.MX]
    """Each control's mean over each interval. It differs from the decision only while the control ramps."""
    has_free_duration: bool
    cost: ca.MX
    constant: ca.MX
    """The costs that no unknown changes. They stay out of the program, whose solvers measure gaps by its objective."""

    @abstractmethod
    def __getitem__(self, name: str) -> ca.MX: ...

    @abstractmethod
    def signal(self, name: str) -> ca.MX:
        """The signal's value in each interval."""

    @abstractmethod
    def following(self, name: str) -> ca.MX:
        """The signal's value just after each interval."""

    @abstractmethod
    def mean(self, name: str) -> ca.MX:
        """The mean of a variable or signal over each interval."""

    @abstractmethod
    def initial(self, name: str) -> ca.MX:
        """A variable or signal as the horizon starts."""

    @abstractmethod
    def opening(self, name: str) -> ca.MX:
        """A variable or signal as each interval starts, under that interval's inputs."""

    @abstractmethod
    def causes(self, name: str) -> set[Cause]:
        """What a variable follows from at any instant."""

    @abstractmethod
    def before(self, control: str) -> ca.MX:
        """The value that a control has as the horizon starts."""

    @abstractmethod
    def running(self, control: str) -> ca.MX:
        """For each element, a whole number that is 1 if the control runs and 0 if it is off."""

    @abstractmethod
    def ramp_time(self, control: str) -> Any:
        """For each element, the time in which a control moves to its value: one step, unless it ramps."""

    def owns(self, control: str) -> bool:
        """Whether the control's own rules are to be written here, and not by a horizon that shares it."""
        return True

    @property
    def points(self) -> int:
        return len(self.weights)

    def per_element(self, values: Callable[[Situation], Any], rows: int = 1) -> ca.MX:
        """Parameters, with a column for each interval, that follow from where the intervals lie in time."""
        return self.by_clock(values, (rows, self.count))

    def by_clock(self, values: Callable[[Situation], Any], shape: tuple[int, int]) -> ca.MX:
        if self.has_free_duration:
            raise InputError("This depends on the clock, and so cannot be used with a free duration.")
        return self.program.parameter(shape, values)

    @property
    def element_counts(self) -> Any:
        """For each element, 1 if it counts."""
        return columns(self.counts, self.grid.firsts[:-1]) if isinstance(self.counts, ca.MX) else 1

    def moves(self, control: str) -> ca.MX:
        """Each element's change of a control, the first from the value that holds now."""
        return changes(self.before(control), self.decisions[control])

    def means(self, row: ca.MX) -> ca.MX:
        """From a value at each point to the mean over each interval, by quadrature."""
        return ca.DM(self.weights).T @ ca.reshape(row, self.points, self.count)

    def trapezoid_means(self, opening: ca.MX, row: ca.MX) -> ca.MX:
        """The same by the trapezoidal rule, which also takes in the value as each interval starts."""
        gaps = np.diff(np.r_[0, self.nodes])
        weights = (np.r_[gaps, 0] + np.r_[0, gaps]) / 2
        return ca.DM(weights).T @ ca.vertcat(opening, ca.reshape(row, self.points, self.count))

    def ends(self, rows: ca.MX) -> ca.MX:
        """From a value at each point to that at the end of each interval."""
        return rows[:, self.points - 1 :: self.points]

    def final(self, per_interval: ca.MX) -> ca.MX:
        """The column of the last interval that counts."""
        if self.grid.end == math.inf:
            return per_interval[:, -1]
        return per_interval @ (self.counts - ca.horzcat(self.counts[:, 1:], 0)).T

    def total(self, per_interval: ca.MX) -> ca.MX:
        """The integral over time of a value that holds in each interval."""
        return ca.sum2(per_interval * self.lengths * self.counts)

    def integral(self, row: ca.MX) -> ca.MX:
        return self.total(self.means(row))

    def variable(self, label: str, *, at_points: bool = False, **settings: Any) -> ca.MX:
        """A row of unknowns, one for each interval or for each point."""
        per_slot = self.points if at_points else 1
        return self.program.variable([label], self.count * per_slot, per_slot, **settings)

    def decision(self, labels: list[str], **settings: Any) -> ca.MX:
        """Rows of unknowns, one for each element. Past the end of the run, whole numbers are left no choice."""
        if (settings.get("is_integer") or settings.get("is_switch")) and isinstance(
            counts := self.element_counts, ca.MX
        ):
            least, most = settings["lower"], settings["upper"]
            rest = min(max(least, 0), most)
            settings |= {"lower": ca.if_else(counts, least, rest), "upper": ca.if_else(counts, most, rest)}
        return self.program.variable(labels, len(self.grid.lengths), 1, **settings)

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
        """Limits a row that has a value for each element, interval or point, in the columns `where` it applies."""
        per_slot = max(row.size2() // self.count, 1)
        if isinstance(
            applies := where * (self.element_counts if row.size2() < self.count else self.counts), ca.MX
        ):
            applies = at_each_point(applies, per_slot)
            lower, upper = ca.if_else(applies, lower, -math.inf), ca.if_else(applies, upper, math.inf)
        self.program.require([label], row, per_slot, lower=lower, upper=upper, **settings)


def changes(first: Any, row: ca.MX) -> ca.MX:
    """Each entry less the one before it."""
    return row - ca.horzcat(first, row[:, : row.size2() - 1])
