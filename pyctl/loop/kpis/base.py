"""What every kind of KPI has in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pyctl import units
from pyctl.problem.scope import Scope
from pyctl.problem.term import Term
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import Settings


@dataclass(frozen=True)
class Kpi:
    unit: str
    measure: Callable[[Trajectory], float]


def converted(
    measure: Callable[[Trajectory], float], natural: str | None, shown: str | None, *, difference: bool = True
) -> Kpi:
    scale, offset = units.conversion(natural, shown or natural, difference=difference)
    return Kpi(shown or natural or "", lambda trajectory: measure(trajectory) * scale + offset)


def hours_of(unit: str | None) -> str:
    if unit is None or unit == "1":
        return "h"
    return f"{unit} h" if unit.isalpha() else f"({unit}) h"


class BaseKpi(Settings):
    """A table under [kpis]."""

    def bind(self, scope: Scope) -> Kpi:
        raise NotImplementedError


def total(terms: Mapping[str, Term], currency: str | None) -> Kpi:
    return Kpi(currency or "", lambda trajectory: sum(term.amount(trajectory) for term in terms.values()))
