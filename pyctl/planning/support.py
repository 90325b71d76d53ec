"""The a-posteriori bound of the scenario approach.

M. C. Campi, S. Garatti and F. A. Ramponi (2018), as stated in section 5.2 of Micheli et al., "Stochastic MPC for
energy hubs using data driven demand forecasting".
"""

import math
from collections.abc import Callable, Sequence


def risk_bound(support: int, scenarios: int, confidence: float) -> float:
    """The highest probability that a new scenario breaks a solution which `support` of the scenarios determine."""
    if support == scenarios:
        return 1.0
    exponent = math.log(1 - confidence) - math.log(scenarios * math.comb(scenarios, support))
    return 1 - math.exp(exponent / (scenarios - support))


def support_subsample(
    scenarios: Sequence[int], is_unchanged_without: Callable[[set[int]], bool]
) -> list[int]:
    """Scenarios that give the same solution as all do. Most do not matter, so they are tried in halves."""
    withdrawn: set[int] = set()
    waiting = [scenarios]
    while waiting:
        group = waiting.pop()
        if is_unchanged_without(withdrawn | set(group)):
            withdrawn.update(group)
        elif len(group) > 1:
            waiting += [group[: len(group) // 2], group[len(group) // 2 :]]
    return [number for number in scenarios if number not in withdrawn]
