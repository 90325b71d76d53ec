"""Guards against a fault in omc's flat text, by which an element-wise product would be read as a matrix product."""

import re
from collections.abc import Callable
from itertools import pairwise

from pyctl.compilers.modelica.index import ClassIndex
from pyctl.compilers.modelica.reach import Reach


def elementwise_users(classes: ClassIndex, top: str) -> Callable[[str], bool]:
    """Tells whether a function, by its last name, may use `.*`. The empty name stands for the model's own equations."""
    reach = Reach(classes, top)
    owners = [
        owner
        for owner in reach.classes.values()
        if ".*" in owner.file.text
        and any(a.text == ".*" and b.text != ";" for a, b in pairwise(owner.own_tokens()))
    ]
    names = {owner.name.rpartition(".")[2] if owner.kind == "function" else "" for owner in owners}
    functions = [owner for owner in reach.classes.values() if owner.kind == "function"]
    for _ in range(3):  # a function that extends another goes by its own name
        heirs = (f for f in functions if any(e.type.rpartition(".")[2] in names - {""} for e in f.elements))
        names |= {heir.name.rpartition(".")[2] for heir in heirs}
    is_partial = any(name.partition(".")[0] not in classes for name in reach.missing)
    return lambda name: is_partial or name in names


def mark_products(text: str, may_be_elementwise: Callable[[str], bool]) -> str:
    """omc 1.26 writes `.*` between two arrays as `*`. A comment marks each `*` that may stand for it."""

    def marked(found: re.Match[str]) -> str:
        if not may_be_elementwise((found[1] or "").rpartition(".")[2]):
            return found[0]
        return re.sub(r'("(?:[^"\\]|\\.)*+")| \* ', lambda sign: sign[1] or " * /*or .* */ ", found[0])

    return re.sub(r"(?ms)^  function '([^\n]*?)'[ \n].*?^  end [^\n]*|^  model .*", marked, text)
