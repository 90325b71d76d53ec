"""Forward and backward passes, until the bounds meet."""

import time
from collections.abc import Sequence

import numpy as np

from pyctl.optimisation.sddp.cuts import Cuts
from pyctl.optimisation.sddp.extensive import Extensive
from pyctl.optimisation.sddp.policy import Convergence, Policy
from pyctl.optimisation.sddp.solver import Answer, StageFailed, StageSolver

WINDOW = 10
"""Iterations between tests of the stopping rule."""
PATHS = 40
"""For the upper bound."""
STUDENT = 2.023
"""The 97.5% point of Student's t for so many paths."""


class _Stages:
    def __init__(self, programs: Sequence[Extensive], futures: Sequence[Cuts]) -> None:
        self.solvers = [StageSolver(*pair) for pair in zip(programs, futures, strict=True)]

    def solve(self, stage: int, state: np.ndarray) -> Answer:
        try:
            return self.solvers[stage].solve(state)
        except StageFailed as error:
            raise StageFailed(error.status, stage) from None

    def forward(self, start: np.ndarray, random: np.random.Generator) -> tuple[list[np.ndarray], float]:
        """The states along one random path, and an unbiased estimate of the policy's expected cost.

        Each stage counts its expected cost, less the amount by which the outcome drawn raises the cost-to-go above
        its expectation. That amount averages to zero, and takes nearly all of the path's luck out of the estimate.
        """
        states, cost = [start], 0.0
        for stage, draw in enumerate(random.random(len(self.solvers))):
            answer = self.solve(stage, states[-1])
            drawn = np.searchsorted(np.cumsum(self.solvers[stage].program.weights)[:-1], draw)
            states.append(answer.successors[drawn])
            cost += answer.value - answer.futures[drawn]
        return states, float(cost)

    def backward(self, states: list[np.ndarray]) -> float:
        """Adds a cut at each of the states, and returns the lower bound.

        Each stage has a cut before the one before it is solved, so no first bound on the cost needs to be guessed.
        """
        for stage in range(len(self.solvers) - 1, 0, -1):
            answer = self.solve(stage, states[stage])
            self.solvers[stage - 1].future.add(states[stage], answer.value, answer.slope)
        return self.solve(0, states[0]).value


def train(
    programs: Sequence[Extensive], start: np.ndarray, gap: float, iterations: int, seed: int = 0
) -> Policy:
    """Stops when the top of the upper bound's 95% interval is within the share `gap` of the lower bound.

    Samples cannot prove a gap of zero, so with that all iterations are run.
    """
    began = time.process_time()
    passes, checks = np.random.default_rng(seed).spawn(2)
    futures = [Cuts.none(len(start)) for _ in programs]
    stages = _Stages(programs, futures)
    lower: list[float] = []
    sampled: list[float] = []
    while True:
        for _ in range(min(WINDOW, iterations - len(lower))):
            states, cost = stages.forward(start, passes)
            sampled.append(cost)
            lower.append(stages.backward(states))
        target = lower[-1] + gap * abs(lower[-1]) + 1e-7
        is_last = len(lower) >= iterations
        # The passes' own estimates are free, and tell when a test is worth its time.
        if is_last or (gap and _top(sampled[-WINDOW:]) <= target):
            pruned = [cuts.pruned() for cuts in futures]
            finished = _Stages(programs, pruned)
            costs = [finished.forward(start, checks)[1] for _ in range(PATHS)]
            upper, ci95 = float(np.mean(costs)), float(STUDENT * np.std(costs, ddof=1) / np.sqrt(PATHS))
            if (converged := upper + ci95 <= target) or is_last:
                made, kept = sum(map(len, futures)), sum(map(len, pruned))
                seconds = time.process_time() - began
                return Policy(
                    pruned, Convergence(lower, sampled, upper, ci95, converged, made, kept, seconds)
                )


def _top(costs: list[float]) -> float:
    """Where the top of the interval would be, were the test's paths like these."""
    return float(np.mean(costs) + STUDENT * np.std(costs) / np.sqrt(PATHS))
