"""Which Modelica class is meant, and in which files it and its dependencies are found."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import resources
from pathlib import Path

from pyctl.compilers.modelica.index import ClassIndex, classes_in
from pyctl.compilers.modelica.reach import Reach
from pyctl.compilers.modelica.tokens import SourceFile
from pyctl.errors import InputError
from pyctl.files import cached, digest

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the library inside the package; a checkout has it beside.
LIBRARY = (_PACKAGE if (_PACKAGE / "modelica").is_dir() else _PACKAGE.parent) / "modelica" / "EnergyPlants"
VARIANT = "PyctlVariant"

_NAME = r"(?:[A-Za-z_]\w*|'[^'\\\n]+')"
_USES = re.compile(r"\buses\s*\((?:[^()]|\([^()]*\))*+\)")


@dataclass(frozen=True)
class Root:
    """A top-level file or package folder, as it was when it was read."""

    path: Path
    files: tuple[SourceFile, ...]

    @classmethod
    def read(cls, path: Path) -> "Root":
        return cls(path, tuple(SourceFile.read(file) for file in _files_of(path)))

    @cached_property
    def digest(self) -> str:
        return digest(*(part for file in self.files for part in (self.relative(file), file.text)))

    @property
    def name(self) -> str:
        return _library_name(self.path)

    def relative(self, file: SourceFile) -> str:
        return file.path.relative_to(self.path.parent).as_posix()

    def uses(self, library: str) -> tuple[int, ...]:
        """The version of a library that a `uses` annotation asks for, or nothing."""
        pattern = re.compile(rf'\b{re.escape(library)}\s*\(\s*version\s*=\s*"([^"]*)"')
        lists = (found[0] for file in self.files for found in _USES.finditer(file.text))
        return next((_numbers(found[1]) for found in map(pattern.search, lists) if found), ())

    def mentions(self, name: str) -> bool:
        pattern = re.compile(rf"(?<!\w)(?<!\w\.){re.escape(name)}(?!\w)")
        return any(name in file.text and pattern.search(file.text) for file in self.files)


def _files_of(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        return
    for child in sorted(path.iterdir()):
        if _is_root(child) and not (child.is_dir() and path.is_relative_to(child.resolve())):
            yield from _files_of(child)


def _is_root(path: Path) -> bool:
    return not path.name.startswith(".") and (
        (path.suffix.lower() == ".mo" and path.is_file()) or (path / "package.mo").is_file()
    )


def _roots_in(path: Path) -> list[Path]:
    path = path.resolve()
    if path.name == "package.mo" and path.is_file():
        return [path.parent]
    if _is_root(path):
        return [path]
    if path.is_dir() and (children := [child for child in sorted(path.iterdir()) if _is_root(child)]):
        return children
    cause = "is not a .mo file, nor a folder with one" if path.exists() else "does not exist"
    raise InputError(f"The Modelica source {path} {cause}.")


def _library_name(path: Path) -> str:
    """'Modelica' for the folder 'Modelica 4.0.0'."""
    return re.sub(r"(?i)\.mo$", "", path.name).split(" ")[0]


def standard_subset() -> Path:
    """The part of the Modelica Standard Library that needs no download, as a package folder."""
    shipped = Path(str(resources.files("rtctools_standard_library"))) / "modelica" / "Modelica"
    files = [*sorted(shipped.glob("*.mo")), *sorted(Path(__file__).with_name("standard").glob("*.mo"))]

    def assemble(folder: Path) -> None:
        (folder / "Modelica").mkdir()
        for file in files:
            shutil.copyfile(file, folder / "Modelica" / file.name)

    return cached("standard", digest(*(file.read_bytes() for file in files)), assemble) / "Modelica"


def _subset_suffices(classes: ClassIndex) -> bool:
    try:
        reach = Reach(classes, VARIANT)
    except InputError:  # the compiler will say what is wrong with the text
        return False
    whole_in_subset = ("Modelica.Units.", "Modelica.SIunits.", "Modelica.Icons.")
    lacking = reach.missing | {name for name in reach.opened if not f"{name}.".startswith(whole_in_subset)}
    return all(name.partition(".")[0] != "Modelica" for name in lacking)


def library_plants() -> list[str]:
    files = sorted((LIBRARY / "Plants").glob("*.mo"))
    return [
        found.name
        for file in files
        for found in classes_in(SourceFile.read(file))
        if found.kind == "model" and "partial" not in found.prefixes
    ]


def _libraries_in(folder: Path) -> dict[str, list[Path]]:
    """By name, the versions of each library in a folder, from the highest down."""
    found: dict[str, list[Path]] = {}
    for child in sorted(filter(_is_root, folder.resolve().iterdir()), key=_version, reverse=True):
        found.setdefault(_library_name(child), []).append(child)
    return found


def _numbers(version: str) -> tuple[int, ...]:
    """(4, 1) for '4.1.0+maint.om'."""
    numbers = re.sub(r"(\.0+)+$", "", re.split(r"[^0-9.]", version)[0].rstrip("."))
    return tuple(map(int, re.findall(r"\d+", numbers)))


def _version(library: Path) -> tuple[int, ...]:
    """The version in a library's file name, or else in its annotation."""
    if version := library.name.removesuffix(".mo").partition(" ")[2]:
        return _numbers(version)
    if not library.is_dir():
        return ()
    text = _USES.sub("", SourceFile.read(library / "package.mo").text)
    stated = re.search(r'[(,]\s*version\s*=\s*"([^"]*)"\s*[,)]', text)
    return _numbers(stated[1]) if stated else ()


def installed_libraries() -> dict[str, list[Path]]:
    """By name, the versions of each library: in the order of MODELICAPATH, and in a folder from the highest down."""
    found: dict[str, list[Path]] = {}
    for folder in os.environ.get("MODELICAPATH", "").split(os.pathsep):
        if folder and Path(folder).is_dir():
            for name, versions in _libraries_in(Path(folder)).items():
                found.setdefault(name, []).extend(versions)
    return found | {LIBRARY.name: [LIBRARY]}


def _chosen(versions: list[Path], users: Iterable[Root]) -> Path:
    """The version that a `uses` annotation asks for, if it is there. Else the first."""
    asked = (root.uses(_library_name(versions[0])) for root in users) if len(versions) > 1 else ()
    return next(
        (path for version in asked if version for path in versions if _version(path) == version), versions[0]
    )


@dataclass(frozen=True)
class ModelSource:
    """A class, with modifiers if any, and the user's files and folders to look for it in."""

    name: str
    paths: tuple[Path, ...] = ()
    modifiers: tuple[str, ...] = ()
    """Layers of Modelica modifiers, of which a later one overrides an earlier."""

    @classmethod
    def parse(cls, model: str, paths: Iterable[Path | str] = ()) -> "ModelSource":
        """From `Pkg.Plant`, or `Pkg.Plant(n = 10, redeclare Pkg.Wall wall)`."""
        match = re.fullmatch(rf"\s*({_NAME}(?:\.{_NAME})*)\s*(\(.*\))?\s*", model, re.DOTALL | re.ASCII)
        if match is None or (match[2] and len(SourceFile(Path(match[1]), match[2]).tokens()) != 1):
            raise InputError(f"'{model}' is not the name of a Modelica class, such as Package.Model.")
        return cls(match[1], tuple(Path(path) for path in paths), (match[2][1:-1],) if match[2] else ())

    def __str__(self) -> str:
        return self.name + "".join(f"({layer})" for layer in self.modifiers)

    def modified(self, values: Mapping[str, str]) -> "ModelSource":
        layer = ", ".join(f"{name} = {value}" for name, value in values.items())
        return replace(self, modifiers=(*self.modifiers, layer)) if values else self

    @cached_property
    def variant(self) -> SourceFile:
        """Source of the class VARIANT, which is the model with its modifiers applied."""
        layers = [f"({layer})" for layer in self.modifiers] or [""]
        names = [self.name, *(f"{VARIANT}{i}" for i in range(1, len(layers))), VARIANT]
        classes = (
            f"model {name} extends {base}{layer}; end {name};"
            for base, name, layer in zip(names, names[1:], layers, strict=False)
        )
        return SourceFile(Path("<modifiers>"), "\n".join(classes))

    @cached_property
    def own_roots(self) -> tuple[Root, ...]:
        return tuple(map(Root.read, dict.fromkeys(root for path in self.paths for root in _roots_in(path))))

    @cached_property
    def roots(self) -> tuple[Root, ...]:
        """The user's sources, and the libraries that they mention.

        An installed standard library counts only if pyctl's subset of it does not do.
        """
        installed = installed_libraries()
        for root in self.own_roots:
            if root.name == "Modelica":  # it is incomplete without these, which come beside it
                beside = _libraries_in(root.path.parent)
                installed |= {
                    name: beside[name] for name in ("Complex", "ModelicaServices") if name in beside
                }
        roots = self._with_libraries(installed | {"Modelica": [standard_subset()]})
        if "Modelica" in installed and not _subset_suffices(self._index(roots)):
            return self._with_libraries(installed)
        return roots

    def _with_libraries(self, available: Mapping[str, list[Path]]) -> tuple[Root, ...]:
        roots = list(self.own_roots)
        libraries = {name: paths for name, paths in available.items() if all(r.name != name for r in roots)}
        waiting = [Root(Path(), (self.variant,)), *roots]
        while waiting:
            root = waiting.pop()
            for name in [name for name in libraries if root.mentions(name)]:
                roots.append(Root.read(_chosen(libraries.pop(name), roots)))
                waiting.append(roots[-1])
        return tuple(roots)

    def _index(self, roots: Iterable[Root]) -> ClassIndex:
        return ClassIndex([self.variant, *(file for root in roots for file in root.files)])

    @cached_property
    def digest(self) -> str:
        return digest(self.variant.text, *(root.digest for root in self.roots))

    @cached_property
    def classes(self) -> ClassIndex:
        """Every class of the roots and of the variant, by its full name."""
        return self._index(self.roots)
