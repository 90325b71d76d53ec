"""A convex cost-to-go, bounded from below by planes."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Cuts:
    slopes: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def none(cls, states: int) -> "Cuts":
        return cls(np.empty((0, states)), np.empty(0))

    def __len__(self) -> int:
        return len(self.intercepts)

    def add(self, state: np.ndarray, value: float, slope: np.ndarray) -> None:
        """The plane through `value` at `state`, unless the cuts reach as high there already."""
        if self.heights(state).max(initial=-np.inf) < value - 1e-10 * (1 + abs(value)):
            self.slopes = np.concatenate([self.slopes, slope[None]])
            self.intercepts = np.append(self.intercepts, value - slope @ state)

    def heights(self, states: np.ndarray) -> np.ndarray:
        """Of every cut, in a row for each state."""
        return states @ self.slopes.T + self.intercepts

    def pruned(self, visited: np.ndarray) -> "Cuts":
        """Those that are highest at some visited state, which is known as level-1 dominance.

        Ties are all kept: an optimum lies where cuts meet, and would slide away if one of them went.
        """
        heights = self.heights(visited)
        top = heights.max(1, keepdims=True, initial=-np.inf)
        is_kept = (heights >= top - 1e-7 * (1 + np.abs(top))).any(0)
        return Cuts(self.slopes[is_kept], self.intercepts[is_kept])
