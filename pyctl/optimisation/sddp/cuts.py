"""A convex cost-to-go, bounded from below by planes."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Cuts:
    slopes: np.ndarray
    intercepts: np.ndarray
    states: np.ndarray
    """Where each was made."""

    @classmethod
    def none(cls, states: int) -> "Cuts":
        return cls(np.empty((0, states)), np.empty(0), np.empty((0, states)))

    def __len__(self) -> int:
        return len(self.intercepts)

    def add(self, state: np.ndarray, value: float, slope: np.ndarray) -> None:
        self.slopes = np.concatenate([self.slopes, slope[None]])
        self.intercepts = np.append(self.intercepts, value - slope @ state)
        self.states = np.concatenate([self.states, state[None]])

    def heights(self, states: np.ndarray) -> np.ndarray:
        """Of every cut, in a row for each state."""
        return states @ self.slopes.T + self.intercepts

    def pruned(self) -> "Cuts":
        """Those that are highest at some state that was visited: level-1 dominance (de Matos et al. 2015)."""
        if not len(self):
            return Cuts.none(self.slopes.shape[1])
        heights = self.heights(self.states)
        top = heights.max(1, keepdims=True)
        kept = np.unique((heights >= top - 1e-11 * (1 + np.abs(top))).argmax(1))
        return Cuts(self.slopes[kept], self.intercepts[kept], self.states[kept])
