"""KPIs read from a meter: a variable in which the plant sums something up itself.

A meter is exact where a flow starts or stops between two output times, as when a store runs empty.
"""

from typing import Literal

import numpy as np

from pyctl import units
from pyctl.loop.kpis.base import BaseKpi, Kpi, converted
from pyctl.optimisation.scope import Scope
from pyctl.optimisation.trajectory import Trajectory
from pyctl.settings import Quantity


class RiseKpi(BaseKpi):
    """By how much a variable rose over the run."""

    kind: Literal["rise"]
    variable: str
    unit: str | None = None

    def bind(self, scope: Scope) -> Kpi:
        return converted(
            lambda trajectory: trajectory[self.variable][-1, -1] - trajectory.initial[self.variable],
            scope.variable(self.variable).unit,
            self.unit,
        )


class RisingKpi(BaseKpi):
    """The total length of the steps in which a variable rose."""

    kind: Literal["rising"]
    variable: str
    by: Quantity
    """The largest rise in a step that does not count."""
    unit: str = "h"

    def bind(self, scope: Scope) -> Kpi:
        least, step = (
            units.magnitude(self.by, scope.variable(self.variable).unit, difference=True),
            scope.clock.step,
        )

        def measure(trajectory: Trajectory) -> float:
            edges, readings = (
                trajectory.edges,
                np.r_[trajectory.initial[self.variable], trajectory[self.variable][:, -1]],
            )
            at_steps = np.interp(np.arange(edges[0], edges[-1] + step / 2, step), edges, readings)
            return float(step * np.count_nonzero(np.diff(at_steps) > least))

        return converted(measure, "s", self.unit)
