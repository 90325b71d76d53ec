"""Nord Pool's exports, whose headers give a price's currency but not that it is per MWh."""

from dataclasses import replace

from pyctl.readers.grid import Grid
from pyctl.readers.request import Request
from pyctl.units import CURRENCIES


def adapt(grid: Grid, request: Request) -> Grid | None:
    if not {"delivery", "start"} <= grid.headers[0].words:
        return None
    headers = list(grid.headers)
    for index, header in enumerate(headers):
        if header.unit in CURRENCIES and "price" in header.words:
            request.account.facts["unit"] = "prices are per MWh, which Nord Pool's headers leave out"
            headers[index] = replace(header, unit=f"{header.unit}/MWh")
    return replace(grid, headers=headers)
