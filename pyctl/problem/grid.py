"""How a horizon is divided into elements."""

import math
from dataclasses import dataclass

import numpy as np

from pyctl import units
from pyctl.clock import Clock, is_multiple
from pyctl.errors import InputError

MAX_ELEMENTS = 200_000


@dataclass(frozen=True)
class Grid:
    lengths: np.ndarray
    """Of the elements, for a horizon that starts when the run does."""
    origin: float
    step: float
    end: float = math.inf
    """After this time, nothing counts."""

    @classmethod
    def of(cls, horizon: float, elements: dict[float, float], clock: Clock) -> "Grid":
        """`elements` gives, from each lead time on, the length of an element. They start as one step."""
        tiers = sorted(
            (lead, length) for lead, length in ({0.0: clock.step} | elements).items() if lead < horizon
        )
        lengths: list[float] = []
        for (lead, length), until in zip(tiers, [*(lead for lead, _ in tiers[1:]), horizon], strict=True):
            span, element = (units.duration_text(value) for value in (until - lead, length))
            if length < clock.step or not is_multiple(length, clock.step):
                raise InputError(f"An element of {element} is not a whole number of steps.")
            if until - lead < length * (1 - 1e-9) or not is_multiple(until - lead, length):
                raise InputError(
                    f"A stretch of {span} of the horizon cannot be divided into elements of {element}."
                )
            if len(lengths) + (until - lead) / length > MAX_ELEMENTS:
                raise InputError(f"The horizon has more than {MAX_ELEMENTS:,} elements. Make them longer.")
            lengths += [length] * round((until - lead) / length)
        return cls(np.array(lengths), clock.begin, clock.step)

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def stretching(self) -> np.ndarray:
        """Whether each element's length changes as the horizon moves."""
        flags = np.r_[False, np.diff(self.lengths) != 0]
        flags[[0, -1]] |= self.lengths[[0, -1]] > self.step
        return flags

    def edges(self, now: float) -> np.ndarray:
        """Long elements keep to the clock as the horizon moves, and the last one takes up the slack.

        So hourly prices stay exact on hourly elements, and the last plan stays a good first guess.
        """
        ends = now + np.cumsum(self.lengths)
        aligned = self.origin + np.floor((ends - self.origin) / self.lengths + 1e-9) * self.lengths
        return np.r_[now, aligned[:-1], ends[-1]]
