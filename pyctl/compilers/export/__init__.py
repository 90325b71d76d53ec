"""Writes a DAE as an FMI 2.0 FMU: CasADi generates the model's C, and `fmi2.c` wraps it."""

import io
import tempfile
import zipfile
from pathlib import Path

import fmpy

from pyctl.compilers.dae import Dae
from pyctl.compilers.export.codegen import write_sources
from pyctl.compilers.export.description import model_description
from pyctl.compilers.export.layout import Layout
from pyctl.compilers.export.toolchain import compile_library


def export_fmu(dae: Dae, guid: str) -> bytes:
    layout = Layout(dae)
    archive = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(prefix="pyctl-") as scratch,
        zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as fmu,
    ):
        folder = Path(scratch)
        sources = write_sources(dae, layout, guid, folder)
        library = folder / (layout.identifier + fmpy.sharedLibraryExtension)
        compile_library([source for source in sources if source.suffix == ".c"], library)
        fmu.writestr("modelDescription.xml", model_description(dae, layout, guid))
        fmu.write(library, f"binaries/{fmpy.platform}/{library.name}")
        for source in sources:
            fmu.write(source, f"sources/{source.name}")
    return archive.getvalue()
