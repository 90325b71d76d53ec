import pytest

from pyctl.reporting.comparison import comparison, violations
from pyctl.reporting.verdict import verdicts
from pyctl.runs.results import Run, Value

UNITS = {"bill": "EUR", "objective": "EUR", "payback": "years"}


def ran(name, bill, objective=None, *, case=None, foresight=None, **kpis):
    kpis = {"bill": bill, **kpis, "objective": bill if objective is None else objective}
    values = {
        key: Value.of(value if isinstance(value, list) else [value], UNITS.get(key, "K h"))
        for key, value in kpis.items()
    }
    return Run(controller=name, kind=name, case=case or {}, compiler="", kpis=values, foresight=foresight)


@pytest.mark.parametrize(
    ("runs", "sentence"),
    [
        (
            [ran("rules", 100, 120, cold=4), ran("mpc", 90, 99, cold=1.5), ran("optimum", 90, cold=0)],
            "mpc does best: its bill is 10.0% below that of rules. It has 1.5 K h of cold, against 4 K h for "
            "rules. Its objective is 10.0% above that of the optimum.",
        ),
        (
            [ran("rules", 100, cold=0), ran("mpc", 90, cold=1e-9), ran("optimum", 90.001, cold=0)],
            "mpc does best: its bill is 10.0% below that of rules. Neither has any cold. Its objective is "
            "within 0.05% of that of the optimum.",
        ),
        (
            [ran("mpc", 90), ran("optimum", 100)],
            "mpc: its objective is 10.0% below that of the optimum, which is no strict bound here.",
        ),
        (
            [ran("rules", 100, 200), ran("mpc", 110)],
            "mpc does best: its bill is 10.0% above that of rules, but its objective is 45.0% below that of rules.",
        ),
        ([ran("rules", 80), ran("mpc", 100)], "rules does best: its bill is 20.0% below that of mpc."),
        (
            [ran("rules", 0), ran("mpc", 0)],
            "rules does best, level with mpc: its bill is 0 EUR, like that of mpc.",
        ),
        (
            [ran("rules", 2e-8), ran("mpc", -0.19)],
            "mpc does best: its bill is -0.19 EUR, against 0 for rules.",
        ),
        ([ran("rules", 0.01), ran("mpc", -2)], "mpc does best: its bill is -2 EUR, against 0.01 for rules."),
        ([ran("rules", 0), ran("mpc", -2)], "mpc does best: its bill is -2 EUR, against 0 for rules."),
        (
            [ran("rules", [9, 11, 10]), ran("mpc", [10, 9, 10])],
            "mpc does best, level with rules: its bill is 3.3 ± 37.9% below that of rules.",
        ),
        (
            [ran("rules", 100), ran("mpc", 80, foresight=True), ran("sddp", 88, foresight=False)],
            "sddp does best of those without perfect foresight: its bill is 12.0% below that of rules. Its "
            "objective is 10.0% above that of mpc, which knows the future.",
        ),
        (
            [ran("rules", 9, a_violation=0, b_violation=0), ran("mpc", 6, a_violation=1, b_violation=2)],
            "mpc does best: its bill is 33.3% below that of rules. It has 3 K h of temperature violations, "
            "against none for rules.",
        ),
        (
            [ran("optimum", bill, case={"V": bill}, payback=20 / bill) for bill in (10, 8, 5)],
            "V=5 has the lowest objective: its bill is 50.0% below that of V=10. V=10 pays back soonest, in 2.0 years.",
        ),
    ],
)
def test_the_verdict(runs, sentence):
    assert verdicts(runs) == [sentence]


def test_many_cases_get_one_verdict():
    runs = [ran(name, bill, case={"k": k}) for k in range(9) for name, bill in (("rules", 2.5), ("mpc", k))]
    (sentence,) = verdicts(runs)
    assert sentence.startswith("rules does best in 6 of 9 cases. In the first of them, k=3, rules does best")


def test_only_broken_constraints_get_a_column_and_not_in_the_main_table():
    runs = [ran("rules", 9, a_violation=1e-9, b_violation=0), ran("mpc", 6, a_violation=0, b_violation=2.5)]
    broken, kept = violations(runs)
    assert (broken.rows, kept) == ([["rules", "0.000"], ["mpc", "2.500"]], ["a"])
    assert [title for title, _ in comparison(runs).header] == [
        "controller",
        "bill",
        "vs rules",
        "objective",
        "time",
    ]
