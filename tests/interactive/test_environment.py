import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import pyctl

MORE_COSTS = """costs.left = { kind = "final", variable = "T", price = "0.3 EUR/K", credit = true, from_start = true }
costs.wear = { kind = "starts", control = "Q", price = "0.1 EUR" }
costs.comfort = { kind = "budget", variable = "T", min = "21 degC", allowance = "1 K*h", weight = 1 }
"""


def episode(environment, policy, **options):
    observation, _ = environment.reset(**options)
    rewards, is_over = [], False
    while not is_over:
        observation, reward, _, is_over, info = environment.step(policy(observation))
        rewards.append(reward)
    return np.array(rewards), info["kpis"]


@pytest.mark.filterwarnings("ignore:.*(symmetric and normalized|not having a spec)")
def test_it_passes_gymnasiums_checker(room, rich):
    check_env(room(rich).environment(starts=("2024-01-01", "2024-03-01")))


@pytest.mark.parametrize(
    "forecasts", [{}, {"T_out": {"kind": "noisy", "deviation": "2 K"}}], ids=["perfect", "noisy"]
)
def test_a_policy_scores_the_same_in_it_and_as_a_controller(room, rich, forecasts):
    study = room(rich + MORE_COSTS)
    environment = study.environment(horizon="2h", forecasts=forecasts)
    inside, ahead = (environment.observation_names.index(name) for name in ("T", "T_out +90min"))

    def policy(observation):
        return [4000 * (293.6 - observation[inside]) + 100 * (293 - observation[ahead])]

    rewards, kpis = episode(environment, policy, seed=0)
    results = pyctl.run(study, set={"controllers.agent": environment.controller(policy)}, only="agent")
    assert kpis == pytest.approx(results.kpis.loc["agent"].to_dict(), rel=1e-9)
    assert rewards.sum() == pytest.approx(-kpis["objective"], rel=1e-12)
    # All but what is left in the room has been paid when it arose.
    left = results.summary.runs[0].costs["left"]
    assert abs(rewards[-1] + left) < 1.5 * np.abs(rewards[:-1]).max()


def test_a_step_is_rewarded_with_minus_its_cost(room):
    rewards, _ = episode(room().environment(), lambda observation: [3000])
    assert rewards == pytest.approx([-1.5] * 6)


def test_seeds_choose_the_start_dates_and_the_noise(room, rich):
    environment = room(rich).environment(starts=("2024-01-01", "2024-12-01"))

    def start(seed):
        observation, _ = environment.reset(seed=seed)
        environment.step([0])
        return environment.plant.trajectory.index[0], observation[0]

    first, second, again, following = (start(seed) for seed in (1, 2, 1, None))
    assert first == again
    assert len({first[0], second[0], following[0]}) == len({first[1], second[1], following[1]}) == 3
    assert pd.Timestamp("2024-01-01", tz="UTC") <= first[0] <= pd.Timestamp("2024-12-01", tz="UTC")


@pytest.mark.parametrize("kind", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv])
def test_it_runs_in_vector_environments(room, kind):
    options = {"context": "spawn"} if kind is gymnasium.vector.AsyncVectorEnv else {}
    environments = kind([room().environment] * 2, **options)
    try:
        environments.reset(seed=0)
        rewards = [environments.step(np.array([[1000.0], [2000.0]]))[1] for _ in range(8)]
    finally:
        environments.close()
    assert np.array(rewards) == pytest.approx(np.array([[-0.5, -1]] * 6 + [[0, 0], [-0.5, -1]]))
