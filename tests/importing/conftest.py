import tomllib

import pytest

from pyctl.workflows.importer import import_problem


@pytest.fixture
def imported(tmp_path):
    """Imports this text as p.mop, and gives the result and its study's tables."""

    def load(text, name=None, sources=()):
        (tmp_path / "p.mop").write_text(text, encoding="utf-8")
        result = import_problem(tmp_path / "p.mop", sources, name, tmp_path / "out")
        return result, tomllib.loads(result.study.read_text(encoding="utf-8"))

    return load
