"""Which Modelica class is meant, and in which files it and its dependencies are found."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from importlib import resources
from pathlib import Path

from pyctl.compilers.modelica.outline import Class, outline, with_nested
from pyctl.compilers.modelica.tokens import SourceFile
from pyctl.errors import InputError
from pyctl.files import cached, digest

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the library inside the package; a checkout has it beside.
LIBRARY = (_PACKAGE if (_PACKAGE / "modelica").is_dir() else _PACKAGE.parent) / "modelica" / "EnergyPlants"
VARIANT = "PyctlVariant"

_NAME = r"(?:[A-Za-z_]\w*|'[^'\\\n]+')"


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

    def relative(self, file: SourceFile) -> str:
        return file.path.relative_to(self.path.parent).as_posix()

    def mentions(self, name: str) -> bool:
        pattern = re.compile(rf"(?<![\w.]){re.escape(name)}\s*[.;]")
        return any(name in file.text and pattern.search(file.text) for file in self.files)


@lru_cache(maxsize=8192)
def classes_in(file: SourceFile) -> list[Class]:
    return outline(file)


def _files_of(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        return
    for child in sorted(path.iterdir()):
        if _is_root(child) and not (child.is_dir() and path.is_relative_to(child.resolve())):
            yield from _files_of(child)


def _is_root(path: Path) -> bool:
    return not path.name.startswith(".") and (
        (path.suffix == ".mo" and path.is_file()) or (path / "package.mo").is_file()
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
    return path.name.removesuffix(".mo").split(" ")[0]


def standard_subset() -> Path:
    """The part of the Modelica Standard Library that needs no download, as a package folder."""
    shipped = Path(str(resources.files("rtctools_standard_library"))) / "modelica" / "Modelica"
    files = [*sorted(shipped.glob("*.mo")), *sorted(Path(__file__).with_name("standard").glob("*.mo"))]

    def assemble(folder: Path) -> None:
        (folder / "Modelica").mkdir()
        for file in files:
            shutil.copyfile(file, folder / "Modelica" / file.name)

    return cached("standard", digest(*(file.read_bytes() for file in files)), assemble) / "Modelica"


def library_plants() -> list[str]:
    files = sorted((LIBRARY / "Plants").glob("*.mo"))
    return [
        found.name
        for file in files
        for found in classes_in(SourceFile.read(file))
        if found.kind == "model" and "partial" not in found.prefixes
    ]


def installed_libraries() -> dict[str, Path]:
    """By name. The first folder of MODELICAPATH wins, and in it the last version."""
    found: dict[str, Path] = {}
    for folder in reversed(os.environ.get("MODELICAPATH", "").split(os.pathsep)):
        if folder and Path(folder).is_dir():
            children = sorted(Path(folder).resolve().iterdir())
            found |= {_library_name(child): child for child in children if _is_root(child)}
    return found | {LIBRARY.name: LIBRARY}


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
    def roots(self) -> tuple[Root, ...]:
        """The user's sources, and the libraries that they mention."""
        paths = dict.fromkeys(root for path in self.paths for root in _roots_in(path))
        roots = [Root.read(path) for path in paths]
        libraries = {"Modelica": standard_subset()} | installed_libraries()
        for root in roots:
            libraries.pop(_library_name(root.path), None)
        waiting = [Root(Path(), (self.variant,)), *roots]
        while waiting:
            root = waiting.pop()
            for name in [name for name in libraries if root.mentions(name)]:
                roots.append(Root.read(libraries.pop(name)))
                waiting.append(roots[-1])
        return tuple(roots)

    @cached_property
    def digest(self) -> str:
        return digest(self.variant.text, *(root.digest for root in self.roots))

    @cached_property
    def classes(self) -> dict[str, Class]:
        """Every class of the roots and of the variant, by its full name."""
        found: dict[str, Class] = {}
        for file in [self.variant, *(file for root in self.roots for file in root.files)]:
            for member in with_nested(classes_in(file)):
                if first := found.get(member.name):
                    raise file.error(
                        member.start, f"{member.name} is also defined at {first.file.place(first.start)}."
                    )
                found[member.name] = member
        return found
