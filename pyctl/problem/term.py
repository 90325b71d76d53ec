"""What every cost and constraint has in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyctl.problem.horizon import Horizon
from pyctl.problem.scope import Scope
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import Settings


class Term:
    """A cost or a constraint. The same object bills the plant and shapes the controller's program."""

    billed: bool = False
    """Whether it is money that is paid, and not a penalty."""

    def amount(self, trajectory: Trajectory) -> float:
        raise NotImplementedError

    def transcribe(self, horizon: Horizon, name: str) -> None:
        raise NotImplementedError

    def remember(self, memory: Any, step: Trajectory) -> Any:
        """What to keep after these further steps, of which there may be several. The memory starts as None."""
        return None

    @property
    def has_memory(self) -> bool:
        return type(self).remember is not Term.remember

    def accrued(self, step: Trajectory, before: Any, after: Any) -> float:
        """What one step adds to the amount, given the memory before and after it. The run's end settles any rest."""
        return self.amount(step)

    def plotted(self) -> list[str]:
        """Names that belong in one plot."""
        return []

    def limit_signals(self) -> list[str]:
        """The signals that move its limits. A plan's intervals end where they jump."""
        return []

    def instants(self) -> list[float]:
        """Further times at which an interval must end."""
        return []


@dataclass(frozen=True)
class Breach:
    """How a trajectory fails to keep a hard constraint."""

    description: str
    """A clause, such as "T is below 'comfort' for 2 h, by up to 1.5 K"."""
    size: float
    """By which runs are compared: the violation summed over time, where it has a time."""
    is_only_at_start: bool = False
    """Whether the run started outside, and kept the constraint once it had come inside."""


class Constraint(Term):
    """A term that plans must keep, unless it is soft. Whether the plant kept it is measured apart."""

    @property
    def is_hard(self) -> bool:
        return True

    def amount(self, trajectory: Trajectory) -> float:
        return 0.0

    def breach(self, trajectory: Trajectory, name: str) -> Breach | None:
        raise NotImplementedError


def hard_constraints(terms: Mapping[str, Term]) -> dict[str, Constraint]:
    return {name: term for name, term in terms.items() if isinstance(term, Constraint) and term.is_hard}


class BaseCost(Settings):
    """A table under [costs]."""

    def bind(self, scope: Scope) -> Term:
        raise NotImplementedError
