"""Follows a model's names through its sources, to catch the mistakes that a compiler lets pass."""

from collections.abc import Iterator

from pyctl.compilers.modelica.outline import Class, Element, arguments
from pyctl.compilers.modelica.sources import VARIANT, ModelSource
from pyctl.compilers.modelica.tokens import Token, walk
from pyctl.errors import InputError, suggestion

ATTRIBUTES = ("start", "fixed", "min", "max", "nominal", "unit", "displayUnit", "quantity", "stateSelect")
Members = dict[str, tuple[Class, Element | None]]


class Lookup:
    """Knows less than a compiler: where it cannot resolve a name, it has no opinion."""

    def __init__(self, source: ModelSource) -> None:
        self.classes = source.classes
        if source.name not in self.classes:
            models = [name for name, found in self.classes.items() if found.kind in ("model", "block")]
            hint = suggestion(source.name, (name for name in models if not name.startswith(VARIANT)))
            where = "" if source.paths else " Name its file with --source, or with `sources` in a study."
            raise InputError(
                f"There is no Modelica class {source.name}.{where} {hint}".replace(" There are none.", "")
            )
        self.used: dict[str, Class] = {}
        waiting = [self.classes[VARIANT]]
        while waiting:
            found = waiting.pop()
            if found.name not in self.used:
                self.used[found.name] = found
                names = (element.type for element in all_elements(found))
                waiting += filter(None, (self.resolve(name, found) for name in names))

    def resolve(self, name: str, scope: Class) -> Class | None:
        head, dot, tail = name.partition(".")
        enclosing = scope.name
        while name:
            owner = self.classes.get(enclosing)
            imports = owner.imports if owner else {}
            wildcards = [f"{package}.{head}" for short, package in imports.items() if short.endswith("*")]
            for candidate in [f"{enclosing}.{head}".lstrip("."), imports.get(head), *wildcards]:
                if candidate in self.classes:
                    return self.classes.get(f"{candidate}{dot}{tail}")
            if not enclosing:
                break
            enclosing = enclosing.rpartition(".")[0]
        return None

    def members(self, owner: Class, heirs: tuple[str, ...] = ()) -> Members | None:
        """Own and inherited elements by name, each with the class that declares it."""
        if owner.name in heirs:
            cycle = " extends ".join([*heirs[heirs.index(owner.name) :], owner.name])
            raise owner.file.error(owner.start, f"a class cannot extend itself: {cycle}.")
        found: Members = {child.name.rpartition(".")[2]: (child, None) for child in owner.classes}
        for element in owner.elements:
            if element.kind == "component":
                found[element.name] = (owner, element)
            elif element.kind == "extends":
                inherited = self._members_of(element.type, owner, (*heirs, owner.name))
                if inherited is None:
                    return None
                found = inherited | found
        return found

    def _members_of(self, type_name: str, scope: Class, heirs: tuple[str, ...] = ()) -> Members | None:
        if type_name in ("Real", "Integer", "Boolean"):
            return dict.fromkeys((*ATTRIBUTES, "unbounded"), (scope, None))
        found = self.resolve(type_name, scope)
        if found is None or "replaceable" in found.prefixes:
            return None
        return self.members(found, heirs)

    def check_modifiers(self) -> None:
        """Refuses a modifier that modifies nothing, which is usually a typo."""
        for owner in self.used.values():
            self.members(owner)
            for element in owner.elements:
                self._check(element.modification, element.type, self._members_of(element.type, owner), owner)

    def _check(self, modification: Token | None, target: str, members: Members | None, owner: Class) -> None:
        for argument in arguments(modification):
            inner, inner_target = members, target
            for name in argument.name.split("."):
                if inner is None:
                    break
                if name not in inner:
                    message = f"{inner_target} has no '{name}' to modify. {suggestion(name, inner)}"
                    raise owner.file.error(argument.start, message)
                inner, inner_target = self._inside(*inner[name]), name
            if argument.kind == "redeclaration":
                inner, inner_target = self._members_of(argument.type, owner), argument.type
            self._check(argument.modification, inner_target, inner, owner)

    def _inside(self, scope: Class, element: Element | None) -> Members | None:
        """What a modifier may name inside an element: of a replaceable one, what any replacement has."""
        if element is None:
            return None
        choices = [self._members_of(element.type, scope)]
        if "replaceable" in element.prefixes:
            for owner in self.used.values():
                others = (other for other in all_elements(owner) if other.name == element.name and other.type)
                choices += [self._members_of(other.type, owner) for other in others]
        merged: Members = {}
        for choice in choices:
            if choice is None:
                return None
            merged |= choice
        return merged

    def condition_names(self) -> set[str]:
        """Names that decide whether a component exists."""
        conditions = (element.condition for owner in self.used.values() for element in owner.elements)
        return {token.text for condition in conditions for token in walk(condition) if token.is_name}

    def outer_names(self) -> set[str]:
        return {e.name for owner in self.used.values() for e in owner.elements if "outer" in e.prefixes}

    def first_use(self, name: str) -> tuple[str, set[str]] | None:
        """Where a name that a compiler could not resolve is likely written, and the names known there."""
        parts = name.split(".")
        functions = [found for found in self.classes.values() if found.kind == "function"]
        for owner in [*self.used.values(), *functions]:
            members = self.members(owner) or {}
            tokens = owner.own_tokens()
            for i, token in enumerate(tokens):
                spelled = [t.text for t in tokens[i : i + 2 * len(parts) : 2]]
                if spelled == parts and tokens[i - 1].text != "." and name not in members:
                    return owner.file.place(token.start), self._neighbours(parts, members, owner)
        return None

    def _neighbours(self, parts: list[str], members: Members, owner: Class) -> set[str]:
        prefix = ".".join(parts[:-1])
        if not prefix:
            return set(members)
        package = self.resolve(prefix, owner)
        inside = self._inside(*members[prefix]) if prefix in members else package and self.members(package)
        return {f"{prefix}.{name}" for name in inside or ()}


def all_elements(owner: Class) -> Iterator[Element]:
    """A class's elements, and the arguments of their modifications at every depth."""
    waiting = list(owner.elements)
    while waiting:
        element = waiting.pop()
        yield element
        waiting += arguments(element.modification)
