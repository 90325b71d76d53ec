"""The closed loop: measure, decide, hold the decision for a step, and record."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyctl.controllers import Controller
from pyctl.errors import RunError
from pyctl.forecasts import Forecast, Predictor
from pyctl.optimisation.problem import Observation, Problem
from pyctl.optimisation.trajectory import NODES, Trajectory
from pyctl.plant import Fmu, Plant
from pyctl.signals import Signal


@dataclass(frozen=True)
class World:
    """What controllers cannot see or change: the true plant and the true signals."""

    fmu: Fmu
    parameters: Mapping[str, float]
    signals: Mapping[str, Signal]


@dataclass(frozen=True)
class Agent:
    """A controller, with what it may know of the future."""

    controller: Controller
    predictors: Mapping[str, Predictor]

    def decide(self, now: Observation) -> Mapping[str, float]:
        return self.controller.step(now, Forecast(now.time, self.predictors))


class ClosedLoop:
    """One run. After a failure, `trajectory` still holds the steps that were finished."""

    def __init__(self, world: World, problem: Problem, recorded: Sequence[str]) -> None:
        self.world, self.problem, self.clock = world, problem, problem.scope.clock
        self.recorded = [
            name for name in recorded if name not in world.signals and name not in problem.controls
        ]
        self.names = [*self.recorded, *problem.controls, *world.signals]
        self.fed = [name for name in world.signals if name in world.fmu.variables]
        self.controls = np.array([control.start for control in problem.controls.values()])
        self.memory: dict[str, Any] = {}

        self.edges, self.step_starts = self._intervals()
        self.values = np.empty((len(self.names), len(self.edges) - 1, len(NODES)))
        for name, signal in world.signals.items():
            self.values[self.names.index(name)] = signal.means(self.edges)[:, None]
        self._fed_rows = [self.names.index(name) for name in [*problem.controls, *self.fed]]
        self._first_billed = self._done = self.step_starts[round(self.clock.warmup / self.clock.step)]
        self._initial: dict[str, float] = {}

    def _intervals(self) -> tuple[np.ndarray, np.ndarray]:
        """The output intervals, also cut wherever a signal jumps; and the first interval of each step."""
        clock = self.clock
        regular = clock.first + clock.interval * np.arange(
            round((clock.end - clock.first) / clock.interval) + 1
        )
        held = [signal for signal in self.world.signals.values() if not signal.is_linear]
        jumps = np.concatenate([[], *(s.times[1:-1][np.diff(s.values) != 0] for s in held)]).round(6)
        phase = (jumps - clock.first) / clock.interval
        between = (np.abs(phase - phase.round()) > 1e-6) & (jumps > clock.first) & (jumps < clock.end)
        edges = np.union1d(regular, jumps[between])
        return edges, np.searchsorted(edges, regular[:: round(clock.step / clock.interval)])

    def _part(self, start: int, stop: int, initial: Mapping[str, float]) -> Trajectory:
        columns = dict(zip(self.names, self.values[:, start:stop], strict=True))
        return Trajectory(self.edges[start : stop + 1], columns, dict(initial))

    @property
    def trajectory(self) -> Trajectory:
        """The billed part of the run."""
        return self._part(self._first_billed, self._done, self._initial)

    def run(self, controller: Agent, warmup: Agent | None, progress: Callable[[float], object]) -> None:
        """Without a controller for the warm-up, the controls stay at their start values during it."""
        inputs = [*self.problem.controls, *self.fed]
        with Plant(self.world.fmu, self.world.parameters, inputs, self.recorded) as plant:
            plant.start(self.clock.first, self._inputs(0))
            for start, stop in zip(self.step_starts, self.step_starts[1:], strict=False):
                is_billed = start >= self._first_billed
                now = self._observe(plant, start)
                if acting := controller if is_billed else warmup:
                    self._apply(acting.decide(now), now.time)
                self._advance(plant, start, stop)
                if is_billed:
                    self._initial, self._done = self._initial or dict(now.values), stop
                    step = self._part(start, stop, now.values)
                    self.memory = {
                        name: term.remember(self.memory.get(name), step)
                        for name, term in self.problem.terms.items()
                    }
                progress(stop / self.step_starts[-1])

    def _inputs(self, interval: int) -> np.ndarray:
        first = len(self.recorded)
        self.values[first : first + len(self.controls), interval] = self.controls[:, None]
        return self.values[self._fed_rows, interval, 0]

    def _observe(self, plant: Plant, interval: int) -> Observation:
        plant.set_inputs(self._inputs(interval))
        given = self.values[len(self.recorded) :, interval, 0]
        values = dict(zip(self.names, [*plant.read().tolist(), *given.tolist()], strict=True))
        return Observation(float(self.edges[interval]), values, values, self.memory)

    def _apply(self, decision: Mapping[str, float], time: float) -> None:
        """The same actuators serve every controller: they keep to their limits and rates."""
        for i, (name, control) in enumerate(self.problem.controls.items()):
            if not math.isfinite(wanted := decision.get(name, math.nan)):
                raise RunError(f"The controller gave no number for {name} at {self.clock.text(time)}.")
            self.controls[i] = control.reachable(wanted, self.controls[i], self.clock.step)

    def _advance(self, plant: Plant, start: int, stop: int) -> None:
        for interval in range(start, stop):
            plant.set_inputs(self._inputs(interval))
            begin, end = self.edges[interval : interval + 2].tolist()
            for node, time in enumerate((begin + NODES[0] * (end - begin), end)):
                plant.advance(time)
                self.values[: len(self.recorded), interval, node] = plant.read()
