"""Writes docs/study.schema.json. Run it after changing a key of the study file."""

from pathlib import Path

from pyctl.files import write_whole
from pyctl.study.json_schema import study_schema

if __name__ == "__main__":
    write_whole(Path(__file__).parents[1] / "docs" / "study.schema.json", study_schema())
