"""The CO₂ of the energy that is bought."""

from typing import Annotated, Literal

from pydantic import Field

from pyctl import units
from pyctl.errors import InputError
from pyctl.loop.kpis.base import BaseKpi, Kpi, converted
from pyctl.optimisation.scope import Scope
from pyctl.settings import Reference
from pyctl.variables import Variable


class EmissionsKpi(BaseKpi):
    """The mass that several powers emit together."""

    kind: Literal["emissions"]
    intensities: Annotated[dict[str, Reference], Field(min_length=1)]
    """For each power, a quantity such as "120 g/kWh", or a signal."""
    unit: str = "kg"

    def bind(self, scope: Scope) -> Kpi:
        factors = {}
        for power, intensity in self.intensities.items():
            if scope.unit_of(intensity) is None:
                raise InputError(f"The intensity of {power} needs a unit, such as g/kWh.")
            energy = units.product(scope.variable(power).unit, "s")
            factors[power] = scope.operand(intensity, Variable("the intensity", unit=f"kg/({energy})"))
        return converted(
            lambda trajectory: sum(
                trajectory.integral(trajectory[power] * factor.of(trajectory))
                for power, factor in factors.items()
            ),
            "kg",
            self.unit,
        )
