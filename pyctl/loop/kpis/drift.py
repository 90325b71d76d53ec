"""A KPI of whether a run leaves its stores as it found them."""

import re
from typing import Literal

from pyctl.loop.kpis.base import BaseKpi, Kpi, converted
from pyctl.optimisation.scope import Scope


class DriftKpi(BaseKpi):
    """How far a variable ends from where it began, to either side."""

    kind: Literal["drift"]
    variable: str
    """Of an array, the element that drifts most counts."""
    unit: str | None = None

    def bind(self, scope: Scope) -> Kpi:
        element = re.compile(rf"{re.escape(self.variable)}\[[\d,]+\]")
        names = [name for name in scope.variables if element.fullmatch(name)] or [self.variable]
        variables = [scope.variable(name) for name in names]
        return converted(
            lambda run: max(abs(float(run[name][-1, -1]) - run.initial[name]) for name in names),
            variables[0].unit,
            self.unit,
        )
