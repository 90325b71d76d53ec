"""Exports of ENTSO-E's transparency platform, whose market time units have the day first."""

from dataclasses import replace

from pyctl.readers.grid import Conventions, Grid
from pyctl.readers.request import Request


def adapt(grid: Grid, request: Request) -> Grid | None:
    is_entsoe = any("mtu" in header.words for header in grid.headers)
    return replace(grid, conventions=Conventions(date_order="dmy")) if is_entsoe else None
