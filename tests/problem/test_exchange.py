import pytest

from pyctl.errors import PyctlError

STUDY = """
plant = { model = "Store", sources = ["plants.mo"] }
signals.load = { daily = { "00:00" = -1000, "01:00" = 1000 }, unit = "W" }
controls = { charge = {}, discharge = {} }
costs.grid = { kind = "exchange", power = "bought", buy = "1 EUR/kWh", sell = "0.5 EUR/kWh" }
constraints.stock = { variable = "E", min = 0 }
controllers.optimum.kind = "optimum"

[time]
duration = "2h"
step = "1h"
"""


@pytest.mark.parametrize(("sell", "bill"), [(0.5, 0.1), (0.95, 0.05)])
def test_a_surplus_is_stored_only_if_that_beats_selling_it(run, sell, bill):
    results = run(STUDY, set={"costs.grid.sell": f"{sell} EUR/kWh"})
    assert results.kpis.bill["optimum"] == pytest.approx(bill)


def test_selling_above_the_buying_price_is_refused(run):
    with pytest.raises(PyctlError, match="`sell` is above `buy` at 2001-01-01 00:00"):
        run(STUDY, set={"costs.grid.sell": "2 EUR/kWh"})
