"""What every cost and constraint has in common."""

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

    def plotted(self) -> list[str]:
        """Names that belong in one plot."""
        return []


class BaseCost(Settings):
    """A table under [costs]."""

    def bind(self, scope: Scope) -> Term:
        raise NotImplementedError
