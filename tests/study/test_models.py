"""A study's `parameters` do not undo a variant unnoticed."""

import pytest

from pyctl.errors import InputError
from pyctl.study.models import PlantSettings

MODELS = """
model Wall parameter Real G(unit = "W/K") = 100; end Wall;
model House
  Wall wall;
  parameter Real C = 1e6, k[2] = {1, 2};
  output Real T(start = 293, fixed = true);
equation
  C*der(T) = -wall.G*T*sum(k);
end House;
model Insulated extends House(wall(G = 60)); end Insulated;
"""


@pytest.fixture
def load(tmp_path):
    path = tmp_path / "House.mo"
    path.write_text(MODELS)
    return lambda model, given: PlantSettings(model=model, parameters=given).load([str(path)], "embedded")[1]


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        ("House(wall.G = 300)", {"wall.G": 150}, "wall.G is 300 in the modifiers of House, but 150"),
        ("House(T(start = 280))", {"T": 290}, "T is 280 .* but 290"),
        ("House(k = {3, 4})", {"k[2]": 5}, r"k\[2\] is \{3, 4\} .* but 5"),
    ],
)
def test_parameters_may_not_contradict_a_modifier(model, parameters, message, load):
    with pytest.raises(InputError, match=message):
        load(model, parameters)


def test_overriding_a_variant_is_warned_of_once(load, caplog):
    for _ in range(2):
        assert load("Insulated", {"wall.G": "150 W/K"}) == {"wall.G": 150}
    [warning] = caplog.messages
    assert "Insulated sets wall.G to 60" in warning
    assert "150 W/K" in warning
    assert "`plant.parameters.wall.G = false`" in warning


@pytest.mark.parametrize("model", ["Insulated", "House(wall.G = 2*30)"])
def test_the_same_value_and_other_parameters_pass_quietly(model, load, caplog):
    assert load(model, {"wall.G": "0.06 kW/K", "C": 2e6}) == {"wall.G": 60, "C": 2e6}
    assert not caplog.messages
