"""Variants of a plant in whole studies."""

import pytest

from pyctl.errors import InputError
from pyctl.study.case import Case
from pyctl.study.document import Document


@pytest.fixture
def fitted(study):
    return Document.load(study()).with_values({"plant.parameters.G": 150})


def test_the_modifiers_of_a_swapped_plant_win_in_the_plant_alone(fitted):
    case = Case(fitted.with_plant("Room(G = 300)"), "embedded")
    assert (case.fmu.variables["G"].start, case.world.parameters) == (300, {})
    assert case.problem.model.variables["G"].start == 150


def test_false_removes_an_inherited_parameter(fitted):
    case = Case(fitted.with_values({"plant.model": "Room(G = 300)", "plant.parameters.G": False}), "embedded")
    assert case.problem.model.variables["G"].start == 300


def test_the_controllers_model_may_not_contradict_itself(fitted):
    case = Case(fitted.with_values({"model.model": "Room(G = 300)", "model.parameters.G": 50}), "embedded")
    with pytest.raises(InputError, match=r"G is 300 .* but 50"):
        case.check(["mpc"])


def test_the_optimum_may_choose_what_a_modifier_gives(study):
    values = {"plant.model": "Room(G = 300)", "free.parameters.G": {"min": 50, "max": 60}}
    case = Case(Document.load(study()).with_values(values), "embedded").settled()
    assert 49.9 < case.world.parameters["G"] < 60.1
