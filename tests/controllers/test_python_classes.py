import pytest

import pyctl

CLASSES = """
class Feedforward:
    def __init__(self, loss):
        self.loss = loss

    def step(self, now, forecast):
        return {"Q": self.loss * (293.15 - forecast.means("T_out", [now.time, now.time + 3600])[0])}

class Broken:
    def step(self, now, forecast):
        return {"Q": 1 / (7200 - now.time)}

class Colder:
    def means(self, now, edges, past):
        return past([now])[0] - 5

class Peeking:
    def means(self, now, edges, past):
        return past(edges[1:])

class Farsighted:
    def step(self, now, forecast):
        return {"Q": forecast.means("T_out", [now.time, now.time + 86400])[0]}

class Quartic:
    def rate(self, values):
        return (values["Q"] / 1000 - 3) ** 4
"""


@pytest.fixture(autouse=True)
def classes(tmp_path):
    (tmp_path / "mine.py").write_text(CLASSES)


def python(name, more=""):
    return f'{{ kind = "python", file = "mine.py", class = "{name}" {more} }}'


def test_a_controller_gets_its_options_and_its_forecast(run):
    mine = python(
        "Feedforward", f', options.loss = 100, horizon = "1h", forecasts.T_out = {python("Colder")}'
    )
    assert run(f"controllers.mine = {mine}", only="mine").trajectory("mine").Q.iloc[-1] == pytest.approx(2500)


def test_its_failure_names_the_line_and_keeps_the_trajectory(run):
    with pytest.raises(pyctl.RunError, match=r"mine.py:11: ZeroDivisionError") as failure:
        run(f"controllers.mine = {python('Broken')}", only="mine")
    assert failure.value.partial.trajectory("mine").time.iloc[-1] == 7200


def test_a_forecast_cannot_ask_for_the_future(run):
    with pytest.raises(pyctl.RunError, match="until now"):
        run(f"controllers.mpc.forecasts.T_out = {python('Peeking')}", only="mpc")


def test_a_controller_cannot_look_past_its_horizon(run):
    with pytest.raises(pyctl.RunError, match='set horizon = "1d"'):
        run(f"controllers.mine = {python('Farsighted')}", only="mine")


def test_a_cost_is_both_optimised_and_billed(run):
    own = python("Quartic", ', variables = ["Q"]')
    results = run(f"costs.energy = false\ncosts.own = {own}\ncontrols.Q.max = 2500", only="mpc")
    assert results.kpis.objective.item() == pytest.approx(0.5**4 * 6 * 3600, rel=1e-4)
