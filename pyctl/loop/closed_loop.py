"""The closed loop: measure, decide, hold the decision for a step, and record."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pyctl.controllers import Controller
from pyctl.errors import RunError
from pyctl.forecasts import Forecast, Predictor
from pyctl.forecasts.perfect import Perfect
from pyctl.loop.observer import Observer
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

    @cached_property
    def unforeseen(self) -> list[str]:
        """The signals whose future it does not know."""
        return [name for name, predictor in self.predictors.items() if not isinstance(predictor, Perfect)]

    def decide(self, now: Observation) -> Mapping[str, float]:
        return self.controller.step(now, Forecast(now.time, self.predictors))


class ClosedLoop:
    """One run. After a failure, `trajectory` still holds the steps that were finished."""

    def __init__(self, world: World, problem: Problem, recorded: Sequence[str], observer: Observer) -> None:
        self.world, self.problem, self.clock = world, problem, problem.scope.clock
        self.recorded, self.observer = recorded, observer
        self._true_names = [*recorded, *problem.controls, *world.signals]
        self.names = [
            *self._true_names,
            *observer.columns_for(observer.sensors, has_estimator=bool(observer.estimator)),
        ]
        self.fed = [name for name in world.signals if name in world.fmu.variables]
        self.controls = np.array([control.start for control in problem.controls.values()], float)
        self.memory: dict[str, Any] = {}

        self.edges, self.step_starts = self._intervals()
        self.values = np.empty((len(self.names), len(self.edges) - 1, len(NODES)))
        for name, signal in world.signals.items():
            self.values[self.names.index(name)] = signal.means(self.edges)[:, None]
        # A decision may know a signal's present value, but not its mean over the interval to come.
        moments = self.edges[self.step_starts] + 1e-9 * self.clock.step
        self._present = (
            np.array([signal.at(moments) for signal in world.signals.values()]).reshape(-1, len(moments)).T
        )
        self._fed_signals = [list(world.signals).index(name) for name in self.fed]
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
            plant.start(self.clock.first, self._present_inputs(0))
            step = None
            for number, (start, stop) in enumerate(pairwise(self.step_starts.tolist())):
                is_billed = start >= self._first_billed
                acting = controller if is_billed else warmup
                truth = self._truth(plant, number, acting.unforeseen if acting else [])
                now = self.observer.observe(float(self.edges[start]), truth, step, self.memory)
                if acting:
                    self._apply(acting.decide(now), now.time)
                self._advance(plant, start, stop)
                step = self._part(start, stop, truth)
                if is_billed:
                    self._initial, self._done = self._initial or truth | self.observer.shown, stop
                    terms = self.problem.terms.items()
                    self.memory = {name: term.remember(self.memory.get(name), step) for name, term in terms}
                progress(stop / self.step_starts[-1])

    def _present_inputs(self, step: int) -> np.ndarray:
        return np.concatenate([self.controls, self._present[step, self._fed_signals]])

    def _truth(self, plant: Plant, step: int, unforeseen: Sequence[str]) -> dict[str, float]:
        # Such a signal is known as it was in the interval that has ended: an hourly value that starts now is the future.
        time = self.edges[self.step_starts[step]]
        for name in unforeseen:
            ended = self.world.signals[name].means(np.array([time - self.clock.interval, time]))
            self._present[step, list(self.world.signals).index(name)] = ended[0]
        plant.set_inputs(self._present_inputs(step))
        values = np.concatenate([plant.read(), self.controls, self._present[step]])
        return dict(zip(self._true_names, values.tolist(), strict=True))

    def _apply(self, decision: Mapping[str, float], time: float) -> None:
        """The same actuators serve every controller: they keep to their limits and rates."""
        for i, (name, control) in enumerate(self.problem.controls.items()):
            if not math.isfinite(wanted := decision.get(name, math.nan)):
                raise RunError(f"The controller gave no number for {name} at {self.clock.text(time)}.")
            self.controls[i] = control.reachable(wanted, self.controls[i], self.clock.step)

    def _advance(self, plant: Plant, start: int, stop: int) -> None:
        first, shown = len(self.recorded), list(self.observer.shown.values())
        self.values[first : first + len(self.controls), start:stop] = self.controls[:, None, None]
        self.values[len(self._true_names) :, start:stop] = np.reshape(shown, (-1, 1, 1))
        for interval in range(start, stop):
            plant.set_inputs(self.values[self._fed_rows, interval, 0])
            begin, end = self.edges[interval : interval + 2].tolist()
            for node, time in enumerate((begin + NODES[0] * (end - begin), end)):
                plant.advance(time)
                self.values[: len(self.recorded), interval, node] = plant.read()
