"""Spoilt study files are loaded or refused, and never end in a traceback."""

import copy
import datetime
import random
import tomllib

import tomli_w

from pyctl.errors import InputError
from pyctl.study.case import Case
from pyctl.study.document import Document

STUDY = """
extends = "room.toml"
seed = 1
plant.parameters = { G = "90 W/K", heaters = 1 }
time.zone = "Europe/Oslo"
signals.price = { daily = { "06:00" = 0.3, "22:00" = 0.1 }, unit = "EUR/kWh" }
signals.T_out = { file = "weather.csv", column = "T", unit = "degC", origin = 2024-01-10T00:00:00, repeat = "2h" }
controls.Q = { min = 0, rate = "5 kW/h" }
costs.peak = { kind = "peak", power = "Q", price = "9 EUR/kW/month", window = "1h" }
costs.comfort = { kind = "band", variable = "T", around = "21 degC", width = "1 K", weight = 5 }
costs.left = { kind = "final", variable = "T", price = "1 EUR/K", credit = true }
constraints.end = { variable = "T", at = "2h", min = "20 degC" }
kpis.heat = { kind = "integral", variable = "Q", unit = "kWh" }
controllers.pi = { kind = "rules", laws.Q = { kind = "pi", measured = "T", setpoint = "20 degC", gain = 500 } }
controllers.mpc = { elements = { 1h = "2h" }, replan = "1h" }
report.plots = [["T"], ["Q"]]
"""
VALUES = [
    *(0, -1, 3, 1e-300, 1e300, 2**63 - 1, float("inf"), float("nan"), True, False),
    *(
        "",
        " ",
        "x",
        "T",
        "Q",
        "price",
        "*",
        "\0",
        "é\n",
        "a" * 5000,
        "~no-such-user/x",
        ".",
        "1e999",
        "-5 K",
        "0s",
        "1e9y",
    ),
    *("3 kW", "1 degC/h", "1 m^", "5 /", "1 kW**1e9", "end", "mpc", "Room(", "Room(G = )"),
    *([], [[]], [1, "a"], [{}], {}, {"a": {}}, {"kind": []}, {"": 1}),
    *(datetime.date(1, 1, 1), datetime.datetime(9999, 12, 31, 23), datetime.time(1)),
]


def places(table):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield table, key
        if isinstance(value, dict | list):
            yield from places(value)


def spoilt(table, generator):
    """The text of the table, with some values, keys or characters changed."""
    table = copy.deepcopy(table)
    for _ in range(generator.choice([1, 1, 2])):
        (parent, key), (other, other_key) = generator.choices(list(places(table)), k=2)
        draw = generator.random()
        if draw < 0.1:
            del parent[key]
        elif draw < 0.3 and isinstance(parent, dict):
            parent[str(other_key)] = parent.pop(key)
        else:
            parent[key] = copy.deepcopy(other[other_key] if draw < 0.4 else generator.choice(VALUES))
    text = tomli_w.dumps(table)
    if generator.random() < 0.1:
        at = generator.randrange(len(text))
        text = text[:at] + generator.choice(["", "[", '"', "=", ".", "\n", "\\"]) + text[at + 1 :]
    return text


def test_spoilt_studies_are_loaded_or_refused(study, tmp_path):
    (tmp_path / "weather.csv").write_text("time,T\n0,1\n3600,2\n7200,3\n")
    path, generator, refused = study(), random.Random(0), 0
    for text in [STUDY, *(spoilt(tomllib.loads(STUDY), generator) for _ in range(150))]:
        path.write_text(text, encoding="utf-8")
        try:
            case = Case(Document.load(path), "embedded")
            case.check(list(case.study.controllers))
        except InputError as error:
            assert text != STUDY, error
            refused += 1
    assert 75 < refused < 149
