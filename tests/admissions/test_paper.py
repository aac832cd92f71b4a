"""Against Louw's tables, and optima that were computed independently."""

import pytest

import wardopt

TABLE_2 = [5.20, 5.67, 5.38, 5.77, 5.81, 4.47, 3.51]
TABLE_15 = [5.68, 5.68, 5.68, 5.68, 5.91, 3.71, 3.43]
TABLE_17 = [5.21, 5.42, 5.37, 5.52, 5.40, 5.37, 5.17]
TABLE_19 = [5.36] * 7


def load(result):
    return result.solutions[0].breakdown["load"]


@pytest.mark.parametrize(
    ("name", "loads", "squared"),
    [
        ("icu-scenario-1", [24.17] * 5 + [22.17, 21], 7 / 6),
        ("icu-scenario-2", [24.33] * 5 + [22.33, 20], 14 / 3),
        ("icu-scenario-3", [25.33] * 5 + [23.33, 21], 14 / 3),
        ("icu-scenario-4", [29.17] * 5 + [27.17, 26], 7 / 6),
        ("hlk", [5.35] * 7, 0),
    ],
)
def test_the_loads_of_tables_6_to_9_and_18(name, loads, squared):
    result = wardopt.solve(wardopt.read(name))
    assert (result.method.name, result.status) == ("qp", "optimal")
    assert load(result) == pytest.approx(loads, abs=0.01)
    assert (result.objective, result.bound) == pytest.approx((squared, squared), abs=1e-7)


def test_table_13_comes_from_two_stages_and_the_joint_optimum_is_better():
    comparison = wardopt.compare(wardopt.read("cch"), ["qp", "staged"])
    (joint,), (staged,) = comparison.results.values()
    assert load(staged) == pytest.approx([5.65] * 4 + [5.87, 3.91, 3.44], abs=0.01)
    assert (staged.status, staged.bound, joint.status) == ("feasible", None, "optimal")
    assert (staged.objective, joint.objective) == pytest.approx((0.152, 0.007), abs=5e-4)


@pytest.mark.parametrize(("name", "published"), [("cch", TABLE_15), ("hlk", TABLE_19)])
def test_the_lp_is_no_worse_than_tables_15_and_19(name, published):
    instance = wardopt.read(name, deviation="absolute")
    result = wardopt.solve(instance)
    assert (result.method.name, result.status) == ("lp", "optimal")
    assert result.objective <= sum(
        abs(x - t) for x, t in zip(published, instance.target, strict=True)
    )


@pytest.mark.parametrize(
    ("number", "squared", "absolute"), [(1, 2, 2), (2, 6, 4), (3, 6, 4), (4, 2, 2)]
)
def test_the_optima_with_whole_patients(number, squared, absolute):
    instance = wardopt.read(f"icu-scenario-{number}", integer=True)
    linear = instance.replace(deviation="absolute")
    runs = [wardopt.solve(instance), wardopt.solve(linear), wardopt.solve(linear, "lp")]
    assert [run.status for run in runs] == ["optimal"] * 3
    assert [run.objective for run in runs] == pytest.approx([squared, absolute, absolute])
    relaxed = wardopt.solve(instance, "qp")
    assert (relaxed.status, relaxed.bound < squared <= relaxed.objective) == ("feasible", True)
    assert wardopt.solve(instance, "anneal", iterations=200_000).objective == pytest.approx(squared)


def test_the_plans_of_2008_give_the_loads_of_tables_2_and_17():
    cch = wardopt.read("cch")
    arrivals = [f"{count}/52" for count in (17, 14, 11, 21, 23, 9, 5)]  # Table 10
    emergency, *planned = cch.categories
    cch = cch.replace(categories=[emergency.replace(arrivals=arrivals), *planned])
    for instance, published in ((cch, TABLE_2), (wardopt.read("hlk"), TABLE_17)):
        evaluation = wardopt.evaluate(instance, "today")
        assert evaluation.breakdown["load"] == pytest.approx(published, abs=0.01)
        assert {violation.rule for violation in evaluation.violations} == {"closed"}
