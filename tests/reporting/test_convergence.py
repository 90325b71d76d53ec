from pyctl.reporting import convergence
from pyctl.runs.results import Run

TRAINING = {"lower": [1, 3, 3.9], "sampled": [9, 5, 4.2], "upper": 4.1, "upper_ci95": 0.1, "converged": False}


def test_each_policy_is_drawn_once_and_an_unfinished_one_says_so():
    details = {"mpc": {}, "sddp": {"sddp": TRAINING}, "on-cuts": {"sddp": TRAINING}}
    runs = [
        Run(controller=name, kind="", case={}, compiler="", details=told) for name, told in details.items()
    ]
    (axes,) = convergence.bounds(convergence.trained(runs), {"sddp": "black"}).axes
    assert axes.get_title() == "sddp\nThe bounds did not close."
    assert list(axes.lines[0].get_ydata()) == TRAINING["lower"]
    assert axes.get_ylim()[0] < 3.9 < 4.2 < axes.get_ylim()[1]
