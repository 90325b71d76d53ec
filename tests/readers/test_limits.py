import io
import os
import subprocess
import sys
import zipfile

import pytest

from pyctl.errors import InputError
from pyctl.readers import limits, read_table

CAPPED = """
import resource, sys
from pathlib import Path
from pyctl.errors import InputError
from pyctl.readers import ReadOptions, read_table
resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30,) * 2)
for name in sys.argv[1:]:
    try:
        read_table(Path(name), options=ReadOptions(max_gap="100y"))
    except InputError as error:
        print(error)
"""


def swollen_workbook():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.MARKUP_BYTES + 1))
    return content.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps on memory hold only on Linux")
def test_files_past_a_limit_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    contents = {
        "1,000,000,000 bytes": b"",
        "12,000,000 lines": b"1\n" * (limits.ROWS + 1),
        "2,000 columns": b"1," * limits.COLUMNS + b"1\n",
        "60,000,000 cells": (b"1," * 999 + b"1\n") * 3 + b"\n" * 60_000,
        "100,000 characters on one line": b"1" * 10_000_000,
        "100,000,000 bytes once unpacked": swollen_workbook(),
        "12,000,000 rows once": b"time,x\n" + b"".join(b"%d,1\n" % t for t in [*range(20), 500_000_000]),
    }
    paths = [tmp_path / str(number) for number in range(len(contents))]
    for path, content in zip(paths, contents.values(), strict=True):
        path.write_bytes(content)
    os.truncate(paths[0], limits.BYTES + 1)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True, env=environment
    )
    for limit, message in zip(contents, result.stdout.splitlines(), strict=True):
        assert f"more than {limit}" in message


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "no such file"), ("a\0", "no such"), ("", "regular")]
)
def test_paths_that_are_no_files(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name)


def test_cells_cannot_steer_the_terminal(read):
    assert list(read("time,\x1b[2Jx\n0,1\n60,2\n").columns) == ["[2Jx"]
    message = read.refusal(f"time,x\n0,1\n60,\x1b[2J{'y' * 5000}\n120,3\n")
    assert message.isprintable()
    assert len(message) < 300
