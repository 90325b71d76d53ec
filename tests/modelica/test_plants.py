"""Every plant of the library against rumoca's own simulator, which shares none of the lowering."""

import fmpy.validation
import pytest
import rumoca

import pyctl
from pyctl.compilers import build_fmu
from pyctl.compilers.modelica.sources import LIBRARY, ModelSource, library_plants, standard_subset

STOP = 7200.0


@pytest.mark.parametrize("plant", library_plants())
def test_a_plant_agrees_with_rumocas_simulator(plant):
    variables = pyctl.inspect(plant)
    inputs = variables[variables.role == "input"]
    held = {name.partition("[")[0]: [] for name in inputs.index}
    for name, row in inputs.iterrows():
        held[name.partition("[")[0]].append(
            str(bool(row.start)).lower() if row.type == "Boolean" else repr(row.start or 0.0)
        )
    bindings = ", ".join(
        f"{name} = {values[0] if name in inputs.index else '{' + ', '.join(values) + '}'}"
        for name, values in held.items()
    )
    source = f"model Held {plant} plant({bindings}); end Held; // Modelica"
    model = rumoca.Session(roots=[str(LIBRARY), str(standard_subset())]).loads(source, model="Held")
    theirs = model.simulate(STOP, dt=STOP / 4, config=rumoca.SimConfig(solver="bdf", rtol=1e-8, atol=1e-8))

    ours = pyctl.simulate(plant, stop=STOP, step=STOP, compiler="embedded").iloc[-1]
    for name, value in ours.items():
        scale = 1 if variables.unit[name] == "K" else max(abs(value), variables.nominal.fillna(1)[name])
        assert theirs[f"plant.{name}"][-1] == pytest.approx(value, abs=1e-3 * scale), name
    assert fmpy.validation.validate_fmu(str(build_fmu(ModelSource(plant), "embedded"))) == []


def test_every_class_is_described_and_listed_in_its_package():
    classes = ModelSource("EnergyPlants.Water").classes
    assert [
        name for name, found in classes.items() if name.startswith("EnergyPlants") and not found.description
    ] == []
    for package in LIBRARY.rglob("package.mo"):
        members = {path.stem for path in package.parent.iterdir()} - {"package", "Resources"}
        assert set((package.parent / "package.order").read_text().split()) >= members, package
