"""Loads a model's sources into omc, and has it check classes or export an FMU."""

import logging
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyctl.compilers.frontends.openmodelica.finishing import finished
from pyctl.compilers.frontends.openmodelica.installation import Omc
from pyctl.compilers.frontends.openmodelica.session import Answer, evaluate, quoted
from pyctl.compilers.modelica.lookup import Lookup
from pyctl.compilers.modelica.sources import VARIANT, ModelSource, Root, standard_subset
from pyctl.errors import InputError, PyctlError, RunError
from pyctl.files import digest

log = logging.getLogger("pyctl")

# Without CVODE, the co-simulation side takes one explicit Euler step for each doStep, however long.
# The filter keeps protected variables, since a controller's states may be among them.
_OPTIONS = "--fmiFlags=s:cvode --fmiFilter=internal"


def fingerprint(omc: Omc, source: ModelSource) -> str:
    """Changes with what an FMU depends on besides its source: omc, installed libraries, and resources."""
    resources = (file for root in source.roots for file in sorted((root.path / "Resources").rglob("*")))
    files = (file for file in [omc.program, *omc.libraries, *resources] if file.is_file())
    return digest(*(f"{file} {file.stat().st_size} {file.stat().st_mtime_ns}" for file in files))


def export_fmu(omc: Omc, source: ModelSource) -> bytes:
    """FMI 2.0, with both model exchange and co-simulation."""
    own = [root for root in source.roots if root.path != standard_subset()]
    try:
        return _export(omc, source, source.roots)
    except InputError as error:
        if len(own) == len(source.roots) or "not found" not in str(error):
            raise
        if not omc.has_standard_library:
            if not re.search(r"\w\.\w+ not found", str(error)):
                raise
            hint = "If that is a class of the Modelica Standard Library, install it: see docs/compilers.md."
            raise InputError(f"{error}\n{hint}") from None
    # The subset loads at once and is what the controller's model uses, so the whole library comes second.
    return _export(omc, source, own)


def check_models(omc: Omc, source: ModelSource, names: Sequence[str]) -> dict[str, str]:
    """omc's complaint about each of the named classes that fails `checkModel`. `source` says what to load."""
    checks = [f"checkModel({ModelSource.parse(name).name})" for name in names]
    with _session(omc, source, source.roots, checks) as (answers, _):
        return {
            name: _errors(answer.messages, source) or answer.value or "It gave no reason."
            for name, answer in zip(names, answers, strict=True)
            if "completed successfully" not in answer.value or _errors(answer.messages, source)
        }


def _load(root: Root) -> str:
    """In place, so that messages name the user's files and resources are found."""
    if root.path.is_dir():
        return f"String(loadFile({quoted(root.path / 'package.mo')}, uses = false))"
    return f"String(loadString({quoted(root.files[0].text)}, {quoted(root.path)}, uses = false))"


@contextmanager
def _session(
    omc: Omc, source: ModelSource, roots: Sequence[Root], expressions: Sequence[str]
) -> Iterator[tuple[list[Answer], Path]]:
    """The answers to `expressions` once the sources are loaded, and the folder that omc wrote in."""
    roots = [*roots, Root(source.variant.path, (source.variant,))]
    setup = [f"String(setCommandLineOptions({quoted(_OPTIONS)}))", *map(_load, roots)]
    with tempfile.TemporaryDirectory(prefix="pyctl-omc-") as folder:
        answers = evaluate(omc, [*setup, *expressions], Path(folder))
        for what, answer in zip([_OPTIONS, *(root.path for root in roots)], answers, strict=False):
            if answer.value != "true":
                raise InputError(_errors(answer.messages, source) or f"OpenModelica did not accept {what}.")
        yield answers[len(setup) :], Path(folder)


def _export(omc: Omc, source: ModelSource, roots: Sequence[Root]) -> bytes:
    prefix = re.sub(r"[^A-Za-z0-9]", "_", source.name.rpartition(".")[2])[:40] + "_fmu"
    call = (
        f'buildModelFMU({VARIANT}, version = "2.0", fmuType = "me_cs", fileNamePrefix = {quoted(prefix)}, '
        'platforms = {"static"}, includeResources = true)'
    )
    with _session(omc, source, roots, [call]) as ([answer], folder):
        if not answer.value:
            raise _failure(answer.messages, source)
        for message in _messages(answer.messages, source):
            log.info("OpenModelica: %s", message)
        return finished(folder / f"{prefix}.fmu", source)


def _messages(text: str, source: ModelSource) -> list[str]:
    """Each starts with 'file:line: ' where omc gives a place."""
    text = re.sub(r"^\[(.*):(\d+):\d+-\d+:\d+:\w+\] ", r"\1:\2: ", text, flags=re.MULTILINE)
    text = re.sub(rf"{VARIANT}\d*", lambda _: source.name, text)
    parts = re.split(r"\n(?=(?:.*:\d+: )?(?:Error|Warning|Notification): )", text.strip())
    return list(dict.fromkeys(filter(None, parts)))


def _errors(text: str, source: ModelSource) -> str:
    errors = (message for message in _messages(text, source) if re.match(r"(.*:\d+: )?Error: ", message))
    return "\n".join(error.replace("Error: ", "", 1)[:2000] for error in errors)


def _failure(messages: str, source: ModelSource) -> PyctlError:
    errors = _errors(messages, source) or messages.strip() or "It gave no reason."
    if re.search(r"Error building simulator|cmake", errors, re.IGNORECASE):
        return RunError(
            f"OpenModelica could not compile the C code of {source.name}. It needs cmake, make and a C compiler.\n{errors}"
        )
    if f"Base class {source.name} not found" in errors and not source.name.startswith("Modelica."):
        Lookup(source)  # raises an error that suggests a name
    is_placed = re.match(r".*\.mo:\d+: ", errors)
    return InputError(errors if is_placed else f"OpenModelica cannot compile {source.name}: {errors}")
