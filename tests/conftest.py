import os
from pathlib import Path

import pytest
from hypothesis import settings

from pyctl.compilers.modelica.sources import ModelSource

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """One cache for all workers of this test run, and none of the user's own settings."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
        patch.setenv("PYCTL_CACHE", os.environ.get("PYCTL_TEST_CACHE", str(folder)))
        patch.setenv("PYCTL_COMPILER", "embedded")
        patch.delenv("PYCTL_DATA", raising=False)
        patch.delenv("MODELICAPATH", raising=False)
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return SHARED


@pytest.fixture
def modelica(tmp_path):
    """Saves the body of `model M` in a file, after any other classes, and returns its source."""

    def save(body, before=""):
        path = tmp_path / "M.mo"
        path.write_text(f"{before}model M\n{body}\nend M;\n", encoding="utf-8")
        return ModelSource("M", (path,))

    return save
