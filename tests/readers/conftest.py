import numpy as np
import pytest

from pyctl.errors import InputError
from pyctl.readers import ReadOptions, read_table


class Reader:
    """Saves content as a file and reads it."""

    def __init__(self, folder):
        self.path = folder / "data.csv"

    def __call__(self, content, *columns, default_zone=None, **options):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(self.path, columns, ReadOptions(**options), default_zone=default_zone)

    def values(self, content, *columns, **options):
        """The values of the only column."""
        (column,) = self(content, *columns, **options).columns.values()
        return column.values.tolist()

    def refusal(self, content, *columns, **options):
        with pytest.raises(InputError) as caught:
            self(content, *columns, **options)
        assert str(caught.value).startswith(f"{self.path}: ")
        return str(caught.value).removeprefix(f"{self.path}: ")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return Reader(tmp_path_factory.mktemp("readers"))


@pytest.fixture(scope="session")
def edges():
    """Seconds from 1970 for a UTC time, followed by rows of these lengths in minutes."""

    def seconds(start, *minutes):
        first = np.datetime64(start, "s").astype(float)
        return (first + 60 * np.cumsum([0, *minutes])).tolist()

    return seconds
