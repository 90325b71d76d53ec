import logging
import os
from pathlib import Path

import pytest
from hypothesis import settings

import pyctl
from pyctl.compilers.modelica.sources import ModelSource

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """One cache for all workers of this test run, and none of the user's own settings."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
        patch.setenv("PYCTL_CACHE", os.environ.get("PYCTL_TEST_CACHE", str(folder)))
        patch.setenv("PYCTL_COMPILER", "embedded")
        patch.setenv("PYCTL_FRONT_END", "rumoca")
        patch.delenv("PYCTL_DATA", raising=False)
        patch.delenv("MODELICAPATH", raising=False)
        yield


@pytest.fixture(autouse=True)
def audible_results():
    """A command silences these warnings for its process, which the tests share."""
    logging.getLogger("pyctl.results").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return SHARED


@pytest.fixture
def modelica(tmp_path):
    """Saves the body of `model M` in a file, after any other classes, and returns its source."""

    def save(body, before=""):
        path = tmp_path / "M.mo"
        path.write_text(f"{before}model M\n{body}\nend M;\n", encoding="utf-8")
        return ModelSource("M", (path,))

    return save


SMALL_PLANTS = """
model Room "Its time constant is 10 h"
  parameter Real C(unit = "J/K") = 3.6e6;
  parameter Real G(unit = "W/K") = 100;
  parameter Real T_start(unit = "K", displayUnit = "degC", nominal = 300) = 293.15;
  parameter Integer heaters = 1;
  input Real Q(unit = "W", min = 0, nominal = 1e3) "Heat";
  input Real T_out(unit = "K", displayUnit = "degC", start = 273.15, nominal = 300);
  output Real T(unit = "K", displayUnit = "degC", start = T_start, fixed = true, nominal = 300) "Air";
equation
  assert(T < 373.15, "The room is boiling");
  C*der(T) = heaters*Q - G*(T - T_out);
end Room;

model Store "Loses a tenth on the way in"
  input Real charge(unit = "W", min = 0, max = 1000);
  input Real discharge(unit = "W", min = 0, max = 1000);
  input Real load(unit = "W");
  output Real E(unit = "J", start = 0, fixed = true, nominal = 3.6e6);
  output Real bought(unit = "W", nominal = 1e3) = load + charge - discharge;
equation
  der(E) = 0.9*charge - discharge;
end Store;
"""

ROOM_STUDY = """
[plant]
model = "Room"
sources = ["plants.mo"]

[time]
start = 2024-01-10T00:00:00
duration = "6h"
step = "1h"

[signals]
T_out = "0 degC"

[controls]
Q = { max = "5 kW" }

[costs]
energy = { kind = "energy", power = "Q", price = "0.5 EUR/kWh" }

[constraints]
warm = { variable = "T", min = "20 degC" }

[controllers]
rules = { kind = "rules", laws.Q = { kind = "follow", value = "3 kW" } }
mpc = { kind = "mpc", horizon = "3h" }
optimum = { kind = "optimum" }
"""


@pytest.fixture
def study(tmp_path):
    """Saves a study beside the small plants. Unless it has a [time] of its own, it extends the room's."""

    def save(text="", modelica=""):
        (tmp_path / "plants.mo").write_text(SMALL_PLANTS + modelica, encoding="utf-8")
        (tmp_path / "room.toml").write_text(ROOM_STUDY, encoding="utf-8")
        path = tmp_path / "mine.toml"
        path.write_text(text if "[time]" in text else f'extends = "room.toml"\n{text}', encoding="utf-8")
        return path

    return save


@pytest.fixture
def run(study):
    return lambda text="", modelica="", **options: pyctl.run(study(text, modelica), **options)


@pytest.fixture
def case():
    """Runs one of the small studies in cases/."""
    return lambda name, **options: pyctl.run(Path(__file__).with_name("cases") / f"{name}.toml", **options)
