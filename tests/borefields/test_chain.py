from pathlib import Path

import numpy as np
import pygfunction
import pytest

import pyctl
from pyctl import InputError
from pyctl.borefields.chain import cauer
from pyctl.workflows.borefield import borefield

ROOT = Path(__file__).parents[2]
RING = ROOT / "docs/examples/ring.toml"
DAY, YEAR = 86400, 365 * 86400
RIG = """
model Rig
  output Real rise(unit = "K") = ground.port.T - ground.T_undisturbed;
  EnergyPlants.Ground.Borefield ground(data = Field());
  EnergyPlants.Thermal.HeatSource heater;
equation
  heater.Q_flow = ground.data.boreholes*ground.data.length*ground.share;
  connect(heater.port, ground.port);
end Rig;
"""


@pytest.fixture
def rectangle(tmp_path):
    lines = [line for line in RING.read_text().splitlines() if not line.startswith("positions")]
    path = tmp_path / "field.toml"
    path.write_text("\n".join([*lines, 'rectangle = { columns = 6, rows = 4, spacing = "5 m" }']))
    return path


def simulated_g(folder, times, conductivity=1.9, **options):
    """The g-function of the record Field.mo, by a simulation of its Modelica model."""
    (folder / "Rig.mo").write_text(RIG)
    rows = pyctl.simulate("Rig", sources=list(folder.glob("*.mo")), stop=times[-1], step="10d", **options)
    return (np.interp(times, rows.index, rows.rise) - 0.1) * 2 * np.pi * conductivity


def test_the_chain_has_the_impedance_of_its_exponentials():
    weights, time_constants = np.array([1, 0.5, 2, 3]), np.array([3e3, 1e5, 4e7, 2e9])
    resistances, capacities = cauer(weights, time_constants)
    s, impedance = 1j * np.geomspace(1e-11, 1e-2, 30), 0
    for resistance, capacity in zip(resistances[::-1], capacities[::-1], strict=True):
        impedance = 1 / (s * capacity + 1 / (resistance + impedance))
    assert impedance == pytest.approx((weights / (1 + s[:, None] * time_constants)).sum(axis=1), rel=1e-10)


def test_the_ring_has_the_known_g_function_and_is_the_one_in_the_library(tmp_path):
    fit = borefield(RING, out=tmp_path / "Field.mo")
    times = np.array([30 * DAY, YEAR, 5 * YEAR, 66 * YEAR])
    assert simulated_g(tmp_path, times) == pytest.approx([3.35, 6.09, 10.05, 15.65], rel=0.01)
    values = pyctl.inspect("EnergyPlants.Plants.GroundOfficeRing").start
    assert values.filter(like="ground.data.R[").to_numpy() == pytest.approx(fit.resistances, rel=0.01)
    assert values.filter(like="ground.data.C[").to_numpy() == pytest.approx(fit.capacities, rel=0.01)


@pytest.mark.parametrize("conductivity", [1.9, 1.6])
def test_a_rectangle_is_within_two_percent_also_in_other_ground(rectangle, conductivity):
    borefield(rectangle, out=rectangle.with_name("Field.mo"))
    field = pygfunction.borefield.Borefield.rectangle_field(6, 4, 5, 5, 121, 1, 0.075)
    times = np.geomspace(30 * DAY, 66 * YEAR, 25)
    exact = field.evaluate_g_function(conductivity / 2.4e6, times, method="similarities")
    changes = {"ground.conductivity": conductivity, "ground.share": 0.25}
    assert simulated_g(rectangle.parent, times, conductivity, set=changes) == pytest.approx(exact, rel=0.02)


def test_a_record_joins_its_package_and_keeps_its_description_as_text(tmp_path):
    package = tmp_path / "Site"
    package.mkdir()
    (package / "package.mo").write_text("package Site end Site;")
    borefield(RING, set={"description": 'The "north" field \\', "nodes": 4}, out=package / "North.mo")
    model = "EnergyPlants.Plants.GroundOfficeRing(ground(data = Site.North()))"
    assert pyctl.inspect(model, sources=package).is_state.sum() == 4 + 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"positions": [[0, 0], [0.1, 0]]}, "overlap"),
        ({"length": "121 kg"}, "length: kg cannot be converted"),
        ({"radius": 75}, "radius"),
        ({"c_volume": 2400}, "c_volume"),
        ({"rectangle": {"columns": 2, "rows": 2, "spacing": 5}}, "either"),
    ],
)
def test_a_bad_layout_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        borefield(RING, set=change)


def test_another_model_is_not_overwritten(tmp_path):
    (path := tmp_path / "House.mo").write_text("model House end House;")
    with pytest.raises(InputError, match="not a borefield"):
        borefield(RING, out=path)
    assert path.read_text() == "model House end House;"
