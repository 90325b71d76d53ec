import math
import re

import pytest

from pyctl import units
from pyctl.compilers.modelica.sources import standard_subset
from pyctl.errors import InputError


@pytest.mark.parametrize(
    ("quantity", "unit", "value"),
    [
        ("21 degC", "K", 294.15),
        ("21°C", "K", 294.15),
        ("68 degF", "K", 293.15),
        ("1.2 kW/(m2.K)", "W/(m2.K)", 1200),
        ("3.6 m3/h", "m3/s", 1e-3),
        ("360 EUR/MWh", "EUR/J", 1e-7),
        ("12 NOK/kW/month", "NOK/kW/year", 144),
        ("10 degC/h", "K/s", 10 / 3600),
        ("1 /s", "1/min", 60),
        ("50 %", None, 0.5),
        ("3000 rpm", "Hz", 50),
        ("3000 rpm", "1/s", 50),
        ("50 Hz", "rev/min", 3000),
        ("3000 1/min", "rev/min", 3000),
        ("60 rpm", "rad/s", math.tau),
        ("1 Hz", "rad/s", math.tau),
        ("2 rad/s", "1/s", 2),
        ("60 1/min", "Hz", 1),
        ("3 kvar", "var", 3000),
        ("0 degC", "degRk", 491.67),
        (7, "kg/s", 7),
    ],
)
def test_quantities(quantity, unit, value):
    assert units.magnitude(quantity, unit) == pytest.approx(value)


def test_every_unit_of_the_standard_library_is_known():
    text = (standard_subset() / "Units.mo").read_text(encoding="utf-8")
    used = set(re.findall(r'[uU]nit\s*=\s*"([^"]+)"', text))
    assert len(used) > 150
    assert [unit for unit in used if not units.is_unit(unit)] == []


def test_a_difference_of_temperatures_has_no_offset():
    assert units.magnitude("0.3 degC", "K", difference=True) == pytest.approx(0.3)


@pytest.mark.parametrize(
    "quantity", ["1 kWh", "1 EUR", "1,5 kW", "1 000 W", "1 wat", "kW", "1e999 W", "1 W**9**9**9"]
)
def test_what_is_not_a_power_is_refused(quantity):
    with pytest.raises(InputError):
        units.magnitude(quantity, "W")
