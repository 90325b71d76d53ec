"""A cost of the user's own."""

from dataclasses import dataclass
from typing import Any, Literal

from pyctl.errors import InputError
from pyctl.plugins import PythonClass
from pyctl.problem.horizon import Horizon
from pyctl.problem.scope import Scope
from pyctl.problem.term import BaseCost, Term
from pyctl.problem.trajectory import Trajectory


@dataclass(frozen=True)
class UserCost(Term):
    settings: "PythonCost"
    instance: Any
    billed: bool

    def _rate(self, series: Any) -> Any:
        with self.settings.blamed(InputError):
            return self.instance.rate({name: series[name] for name in self.settings.variables})

    def amount(self, trajectory: Trajectory) -> float:
        return trajectory.integral(self._rate(trajectory))

    def transcribe(self, horizon: Horizon, name: str) -> None:
        horizon.program.model_is_affine = False  # its code may hide steps or be concave
        horizon.cost += horizon.integral(self._rate(horizon))


class PythonCost(PythonClass, BaseCost):
    """The integral of `rate(values)`, in money a second. The values are NumPy arrays or CasADi symbols."""

    kind: Literal["python"]
    variables: list[str]
    """The variables and signals that it is given."""
    billed: bool = False

    def bind(self, scope: Scope) -> Term:
        for name in self.variables:
            scope.variable(name)
        return UserCost(self, self.instance("rate"), self.billed)
