"""The plant as the witness of every plan: what was predicted, beside what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyctl.planning.log import Prediction
from pyctl.problem.trajectory import Trajectory
from pyctl.variables import Variable

RELATIVE = 0.02
"""Errors that add up to more than this share of how far a state moved are a disagreement."""
NOISE = 1e-3
"""The share of a state's typical swing, 0.01 K for a temperature, below which errors do not count."""


@dataclass(frozen=True)
class PredictionError:
    """Of the state that the plans predicted worst."""

    variable: Variable
    plans: int
    largest: float
    """In the variable's unit."""
    relative: float
    """The sum of the plans' errors beyond the noise, as a share of the sum of the state's movements under them."""

    @property
    def is_disagreement(self) -> bool:
        return self.relative > RELATIVE


def prediction_error(
    predictions: Sequence[Prediction], states: Sequence[Variable], trajectory: Trajectory
) -> PredictionError | None:
    """Each plan is compared at those of its edges at which the plant was recorded, until the next plan."""
    chosen = [i for i, state in enumerate(states) if state.name in trajectory.columns]
    if not chosen or not predictions:
        return None
    edges, actual = trajectory.edges, np.column_stack([trajectory.held(states[i].name) for i in chosen])
    times, owners = (
        np.concatenate([each.times for each in predictions]),
        np.repeat(np.arange(len(predictions)), [len(each.times) for each in predictions]),
    )
    starts = np.array([each.times[0] for each in predictions])
    margin = 1e-6 * np.diff(edges).max()
    rows = edges.searchsorted(times - margin).clip(0, len(edges) - 1)
    is_seen = (np.abs(edges[rows] - times) < margin) & (times < np.r_[starts[1:], np.inf][owners] + margin)
    is_seen &= times > starts[owners]
    if not is_seen.any():
        return None
    predicted = np.concatenate([each.states for each in predictions])[:, chosen]
    origins = actual[edges.searchsorted(starts - margin)][owners]
    errors, movements = np.zeros((2, len(predictions), len(chosen)))
    np.maximum.at(errors, owners[is_seen], np.abs(predicted - actual[rows])[is_seen])
    np.maximum.at(movements, owners[is_seen], np.abs(actual[rows] - origins)[is_seen])
    noise = NOISE * np.array([10 if states[i].unit in ("K", "degC") else states[i].swing for i in chosen])
    noise = np.maximum(noise, 1e-5 * np.abs(actual).max(axis=0))
    shares = (errors - noise).clip(0).sum(axis=0) / (movements + noise).sum(axis=0)
    worst = int(np.lexsort([errors.max(axis=0) / noise, shares])[-1])
    plans = len(np.unique(owners[is_seen]))
    return PredictionError(states[chosen[worst]], plans, float(errors[:, worst].max()), float(shares[worst]))
