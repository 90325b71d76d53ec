"""A table's rows as numbers, while they are put in order."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

Values = dict[str, np.ndarray]


@dataclass(frozen=True)
class Rows:
    times: np.ndarray
    lengths: np.ndarray | None
    lines: np.ndarray
    values: Values

    def take(self, rows: np.ndarray | slice) -> Self:
        return replace(
            self,
            times=self.times[rows],
            lengths=None if self.lengths is None else self.lengths[rows],
            lines=self.lines[rows],
            values={name: values[rows] for name, values in self.values.items()},
        )
