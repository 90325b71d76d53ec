"""What a controller that solves programs keeps of its solves."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class SolveLog:
    form: str | None = None
    """LP, QP or NLP, after MI if there are whole numbers to choose."""
    durations: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    stopped: list[str] = field(default_factory=list)
    """A message for each solve that a limit of time or iterations ended, with a plan or without."""
    gaps: list[float] = field(default_factory=list)
    """Of each plan with whole numbers, to its lower bound."""
    recoveries: int = 0
    """How many plans started outside a hard limit, and had to pass it on their way back."""
    refinements: int = 0
    """How often the intervals were made shorter."""


@dataclass(frozen=True)
class Prediction:
    """What a plan expects of the states until the next plan is made."""

    times: np.ndarray
    states: np.ndarray
    """A row for each time. The first is where the plan starts."""
