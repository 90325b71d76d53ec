"""How the elements of a plan enter the mean power of a meter's windows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyctl.problem.partition import Partition


@dataclass(frozen=True)
class Windows(Partition):
    def shares(self, edges: np.ndarray, counted: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """How each element's power enters the open window, and the mean of the window that it ends.

        The open window's energy is kept divided by that window's length. `counted` gives the seconds that the
        meter counts up to each time.
        """
        starts, ends = edges[:-1], edges[1:]
        first, last = self.index(starts), self.index(ends)
        stays = first == last
        added = (counted(ends) - counted(np.maximum(starts, self.edges[last]))) / self.length_at(ends)
        inside = (counted(np.minimum(ends, self.edges[first + 1])) - counted(starts)) / self.length_at(starts)
        # The horizon's last window counts as if it went on as it has begun.
        stretch = np.ones(len(starts))
        if stays[-1]:
            stretch[-1] = self.length_at(ends[-1]) / (ends[-1] - self.edges[last[-1]])
        is_closing = ~stays
        is_closing[-1] = True
        return np.array([stays, added, stretch, inside * stretch, is_closing])

    def whole_shares(
        self, edges: np.ndarray, counted: Callable[[np.ndarray], np.ndarray], groups: Partition
    ) -> np.ndarray:
        """The largest share of each element's power that is the mean of a later window wholly inside it.

        The first row is for the windows in the group in which the element starts, and the second for the others.
        """
        first, last = self.index(edges[[0, -1]])
        starts, ends = self.edges[first + 1 : last], self.edges[first + 2 : last + 1]
        elements = Partition(edges).index(starts)
        is_inside = (starts > edges[elements] + 1e-6) & (ends < edges[elements + 1] + 1e-6)
        is_later = groups.index(starts) > groups.index(edges[elements])
        shares = np.zeros((2, len(edges) - 1))
        counts = is_inside * (counted(ends) - counted(starts)) / (ends - starts)
        np.maximum.at(shares, (is_later.astype(int), elements), counts)
        return shares
