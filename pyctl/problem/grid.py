"""How a horizon is divided: into elements, with one decision each, and those into intervals.

The model, the costs and the limits are written for intervals. An element has one, unless a limit jumps
inside it or the plan has been refined.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyctl import units
from pyctl.clock import Clock, is_multiple
from pyctl.errors import InputError

MAX_ELEMENTS = 200_000
MAX_PIECES = 16
"""The most intervals in an element of a horizon that moves."""
NO_TIMES = np.zeros(0)


@dataclass(frozen=True)
class Grid:
    lengths: np.ndarray
    """Of the elements, for a horizon that starts when the run does."""
    origin: float
    step: float
    pieces: np.ndarray
    """The number of intervals in each element."""
    is_uneven: np.ndarray
    """For each element, whether its intervals end where signals jump, and so differ from solve to solve."""
    pinned: np.ndarray | None = None
    """The edges of the intervals, if the horizon never moves."""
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
        return cls(
            np.array(lengths),
            clock.begin,
            clock.step,
            np.ones(len(lengths), int),
            np.zeros(len(lengths), bool),
        )

    def until(self, end: float) -> "Grid":
        """For a horizon that shrinks as the run ends. It needs no elements past the end of the run."""
        kept = slice(int(np.searchsorted(np.cumsum(self.lengths), end - self.origin - 1e-6)) + 1)
        return replace(
            self,
            lengths=self.lengths[kept],
            pieces=self.pieces[kept],
            is_uneven=self.is_uneven[kept],
            end=end,
        )

    def __len__(self) -> int:
        """The number of intervals."""
        return len(self.owners)

    @cached_property
    def owners(self) -> np.ndarray:
        """The element of each interval."""
        return np.repeat(np.arange(len(self.lengths)), self.pieces)

    @cached_property
    def firsts(self) -> np.ndarray:
        """The first interval of each element, and then the number of intervals."""
        return np.r_[0, np.cumsum(self.pieces)]

    @property
    def _is_elastic(self) -> np.ndarray:
        flags = np.r_[False, np.diff(self.lengths) != 0]
        flags[[0, -1]] |= self.lengths[[0, -1]] > self.step
        return flags

    @property
    def stretching(self) -> np.ndarray:
        """Whether each interval's length changes as the horizon moves."""
        return (self._is_elastic | self.is_uneven)[self.owners] & (self.pinned is None)

    def elements(self, now: float) -> np.ndarray:
        """Their edges. Long elements keep to the clock as the horizon moves, and the last one takes up the slack.

        So hourly prices stay exact on hourly elements, and the last plan stays a good first guess.
        """
        ends = now + np.cumsum(self.lengths)
        aligned = self.origin + np.floor((ends - self.origin) / self.lengths + 1e-9) * self.lengths
        return np.concatenate([[now], aligned[:-1], ends[-1:]])

    def edges(self, now: float, jumps: np.ndarray = NO_TIMES, hints: np.ndarray = NO_TIMES) -> np.ndarray:
        """Of the intervals. They end at the `jumps` of limits, and at the `hints` of other signals if there is room."""
        if self.pinned is not None:
            return self.pinned
        elements = self.elements(now)
        if len(self) == len(self.lengths):
            return elements
        edges = np.interp(np.arange(len(self) + 1), self.firsts, elements)
        for k in np.flatnonzero(self.is_uneven & (self.pieces > 1)):
            start, stop = elements[k : k + 2]
            needed = _inside(jumps, start, stop)
            for cuts in (np.union1d(needed, _inside(hints, start, stop)), needed):
                if len(cuts) < self.pieces[k]:
                    edges[self.firsts[k] : self.firsts[k + 1] + 1] = _filled(
                        np.r_[start, cuts, stop], self.pieces[k]
                    )
                    break
        return edges

    def counts_inside(self, now: float, times: np.ndarray) -> np.ndarray:
        """How many of these sorted times lie inside each element."""
        elements, margin = self.elements(now), 1e-9 * self.step
        return times.searchsorted(elements[1:] - margin) - times.searchsorted(elements[:-1] + margin)

    def cut(self, pieces: np.ndarray, *, unevenly: np.ndarray | bool = False) -> "Grid":
        """With at least so many intervals in each element. It is the same object if it has them already."""
        pieces, is_uneven = np.maximum(self.pieces, pieces), self.is_uneven | unevenly
        if (pieces == self.pieces).all() and (is_uneven == self.is_uneven).all():
            return self
        return replace(self, pieces=pieces, is_uneven=is_uneven, pinned=None)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """The largest value among like elements. As the horizon moves, what one has met comes to the others."""
        spread = values.copy()
        for length in np.unique(self.lengths[~self._is_elastic]):
            alike = self.lengths == length
            spread[alike] = np.maximum(spread[alike], values[alike & ~self._is_elastic].max())
        return spread

    def with_room_for(self, now: float, jumps: np.ndarray) -> "Grid":
        """With enough intervals, wherever the horizon has moved to, to end one at each of these jumps."""
        needed = np.minimum(self.counts_inside(now, jumps) + 1, MAX_PIECES)
        if not ((needed > self.pieces) | ((needed > 1) & ~self.is_uneven)).any():
            return self
        needed = self.spread(needed)
        return self.cut(needed, unevenly=needed > 1)

    def pin(self, jumps: np.ndarray, hints: np.ndarray) -> "Grid":
        """For the whole run, with an interval ending at each jump."""
        grid = replace(self, pinned=None).cut(self.counts_inside(self.origin, jumps) + 1, unevenly=True)
        return replace(grid, pinned=grid.edges(self.origin, jumps, hints))


def _inside(times: np.ndarray, start: float, stop: float) -> np.ndarray:
    margin = 1e-9 * (stop - start)
    return times[times.searchsorted(start + margin) : times.searchsorted(stop - margin)]


def _filled(cuts: np.ndarray, count: int) -> np.ndarray:
    """These edges, with the longest stretches between them divided until there are `count` intervals."""
    spans = np.diff(cuts)
    parts = np.ones(len(spans), int)
    for _ in range(count - len(spans)):
        parts[np.argmax(spans / parts)] += 1
    return np.interp(np.arange(count + 1), np.r_[0, np.cumsum(parts)], cuts)
