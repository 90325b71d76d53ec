"""Guards the powers and roots that are NaN for a negative base, or have no slope at zero."""

import re
from collections.abc import Iterator, Sequence

from pyctl.compilers.modelica.outline import Class, outline
from pyctl.compilers.modelica.tokens import SourceFile, Token
from pyctl.importing.editing import Edit, Reference, edited, parts, span

NAME = "guardedPower"
FUNCTION = f"""function {NAME} "x^n where x is above 1e-9; below, it goes on through zero and is never NaN"
  input Real x;
  input Real n;
  output Real y;
protected
  Real magnitude = max(abs(x), 1e-9);
algorithm
  y := (if mod(n, 2) == 0 then magnitude else x)*magnitude^(n - 1);
  annotation(Inline = true);
end {NAME};
"""
Part = Token | Reference


def guarded(file: SourceFile) -> tuple[SourceFile, list[int]]:
    """The file, and the offsets at which it had a power to guard."""
    edits: list[Edit] = []
    for owner in (member for top in outline(file) for member in top.family()):
        nested = {token.start for child in owner.classes for token in child.tokens}
        edits += _edits([token for token in owner.tokens if token.start not in nested], owner)
    return edited(file, edits), sorted(start for start, _, text in edits if NAME in text)


def _leaves(part: Part) -> Iterator[Part]:
    """The literals, signs and names in it. A call stands for its arguments, and for itself."""
    group = part.call if isinstance(part, Reference) else part
    if isinstance(part, Reference) or not part.inner:
        yield part
    for inner in parts(group.inner if group else ()):
        yield from _leaves(inner)


def _varies(base: Part, owner: Class) -> bool:
    fixed = {e.name for e in owner.elements if {"parameter", "constant"} & set(e.prefixes)}
    return any(
        isinstance(leaf, Reference) and not leaf.call and leaf.plain not in fixed for leaf in _leaves(base)
    )


def _is_whole(exponent: Part, owner: Class) -> bool:
    integers = {element.name for element in owner.elements if element.type == "Integer"}
    return all(
        leaf.plain in integers
        if isinstance(leaf, Reference)
        else re.fullmatch(r"\d+(\.0*)?|[-+*]", leaf.text)
        for leaf in _leaves(exponent)
    )


def _is_operand(part: Part) -> bool:
    return isinstance(part, Reference) or part.text in "([{" or part.text[0].isdigit()


def _edits(tokens: Sequence[Token], owner: Class) -> Iterator[Edit]:
    found = list(parts(tokens))
    for i, part in enumerate(found):
        before = found[i - 1] if i else None
        if isinstance(part, Reference):
            if part.plain == "sqrt" and part.call and _varies(part.call, owner):
                yield part.tokens[0].start, part.tokens[0].end, NAME
                yield part.call.end - 1, part.call.end - 1, ", 0.5"
            yield from _edits(part.call.inner if part.call else (), owner)
        elif part.text in ("^", ".^") and before and i + 1 < len(found):
            exponent = found[i + 1]
            is_unguarded = _varies(before, owner) and not _is_whole(exponent, owner)
            if _is_operand(before) and _is_operand(exponent) and is_unguarded:
                yield span(before)[0], span(before)[0], f"{NAME}("
                yield span(before)[1], span(exponent)[0], ", "
                yield span(exponent)[1], span(exponent)[1], ")"
        elif not (isinstance(before, Token) and before.text == "annotation"):
            yield from _edits(part.inner, owner)
