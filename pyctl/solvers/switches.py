"""The switches that pick one control of an exclusive group in each element."""

import casadi as ca
import numpy as np

from pyctl.solvers.buffered import Buffered
from pyctl.solvers.program import Numbers, Program, entries, placed

IDLE = 1e-6
"""The share of its maximum up to which a control is off."""


class Switches:
    """A group of n controls has n - 1 switches. Its last control may run where all of them are off."""

    def __init__(self, program: Program) -> None:
        self.mask = entries(program.variables, lambda block: block.is_switch)
        self._places = [indices for block, indices in placed(program.variables) if block.is_switch]
        shares = [ca.densify(group) for group in program.exclusive_groups]
        self._shares = Buffered(ca.Function("shares", [program.x, program.p], shares))

    def _groups(self, x: np.ndarray, numbers: Numbers) -> list[tuple[np.ndarray, np.ndarray]]:
        pairs = zip(self._places, self._shares(x, numbers.parameters), strict=True)
        return [(at, shares.reshape(len(at) + 1, -1, order="F")) for at, shares in pairs]

    def clashing(self, x: np.ndarray, numbers: Numbers) -> np.ndarray:
        """For each unknown, whether it is a switch of a group in which several controls run."""
        found = np.zeros(len(x), bool)
        for at, shares in self._groups(x, numbers):
            found[at] = (shares > IDLE).sum(0) > 1
        return found & (numbers.lower < numbers.upper)

    def set_by_use(self, x: np.ndarray, numbers: Numbers) -> np.ndarray:
        """With each switch at the share of the element that its control needs. A relaxation leaves them vague."""
        x = x.copy()
        for at, shares in self._groups(x, numbers):
            needs = np.maximum(shares, 0) + 1e-12 * (np.arange(len(shares))[:, None] == shares.argmax(0))
            needs[(needs < 1e-3) & (needs < needs.max(0))] = 0  # what a barrier leaves of an idle control
            x[at] = (needs / needs.sum(0))[:-1]
        return x
