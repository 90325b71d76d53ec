"""Lets sources that were written for version 3.2 of the standard library use version 4.

The old package of units is put beside the new one. Other classes, and their parameters, are renamed in the text
as the library's own conversion script says. Every line keeps its number.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyctl.compilers.modelica.index import ClassIndex, classes_in, prefixes_of
from pyctl.compilers.modelica.outline import arguments, with_nested
from pyctl.compilers.modelica.roots import Root, standard_subset
from pyctl.compilers.modelica.tokens import Edit, SourceFile

_SCRIPT = "Resources/Scripts/Conversion/ConvertModelica_from_3.2.3_to_4.0.0.mos"
_FULL_NAME = re.compile(r"(?<![\w/])(?<!\w\.)Modelica(?:\.\w+)+")


def with_old_names(roots: Sequence[Root]) -> tuple[Root, ...]:
    standard = next((root for root in roots if root.name == "Modelica"), None)
    if standard is None or not (standard.path / _SCRIPT).is_file():
        return tuple(roots)
    script = SourceFile.read(standard.path / _SCRIPT).text
    old = [root for root in roots if not root.name.startswith("Modelica") and root.uses("Modelica") < (4,)]
    converted = {root.path: _converted(root, script, standard) for root in old}
    if any("SIunits" in file.text for root in old for file in root.modelica_files):
        units = replace(SourceFile.read(standard_subset() / "SIunits.mo"), path=standard.path / "SIunits.mo")
        converted[standard.path] = Root(standard.path, (*standard.files, units), frozenset([units.path]))
    return tuple(converted.get(root.path, root) for root in roots)


def _converted(root: Root, script: str, standard: Root) -> Root:
    pairs = re.findall(r'convertClass\(\s*"([\w.]+)",\s*"([\w.]+)"', script)
    classes = {old: new for old, new in pairs if not old.startswith("Modelica.SIunits")}
    triples = re.findall(r'convertElement\(\s*"([\w.]+)",\s*"(\w+)",\s*"(\w+)"', script)
    elements = {(owner, old): new for owner, old, new in triples}
    if not root.uses("Modelica"):
        # It may be of either version. So a name that version 4 still has keeps its meaning.
        mentioned = [old for old in classes if any(old in file.text for file in root.modelica_files)]
        current = ClassIndex(standard.files if mentioned else ())
        classes = {old: classes[old] for old in mentioned if old not in current}
    files = tuple(_respelled(file, classes, elements) for file in root.modelica_files) or root.files
    changed = frozenset(
        new.path for new, before in zip(files, root.files, strict=True) if new.text != before.text
    )
    return Root(root.path, files, changed) if changed else root


def _respelled(file: SourceFile, classes: dict[str, str], elements: dict[tuple[str, str], str]) -> SourceFile:
    def renamed(found: re.Match[str]) -> str:
        old = next((name for name in reversed(prefixes_of(found[0])) if name in classes), None)
        return classes[old] + found[0].removeprefix(old) if old else found[0]

    def modifiers() -> Iterator[Edit]:
        for element in (element for owner in with_nested(classes_in(file)) for element in owner.elements):
            for argument in arguments(element.modification):
                if new := elements.get((element.type, argument.name)):
                    token = next(token for token in argument.tokens if token.text == argument.name)
                    yield token.start, token.end, new

    if any(old in file.text for owner, old in elements if owner in file.text):
        file = file.edited(list(modifiers()))
    return SourceFile(file.path, _FULL_NAME.sub(renamed, file.text))
