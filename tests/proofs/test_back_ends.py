"""No solver's false claim is passed on, and each gets its limits."""

import subprocess
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pulp
import pytest

import wardopt
from tests.badly_scaled import DRAW, is_installed, judged, provers, solved, truth_of
from tests.conftest import BEST
from wardopt import Answer
from wardopt.admissions import generate
from wardopt.core.context import rely_on_solver
from wardopt.models.backends import pulp_solvers, trust
from wardopt.rostering import Cell, Count, Cover, RosterInstance
from wardopt.util import cpsat

CASES = Path(__file__).parent / "cases"


def needs(solver, method="milp"):
    if solver and not is_installed(solver, method):
        pytest.skip(f"{solver} is not installed")


@pytest.mark.parametrize(
    ("name", "method", "solver", "right", "is_proven"),
    [
        ("unit-false-optimum.toml", "cpsat", None, 0.551622435, True),
        ("unit-false-infeasible.toml", "cpsat", None, 1.218603267, True),
        ("unit-glpk.toml", "lp", "glpk", 12694683.346392, False),
        ("ward-glpk.toml", "milp", "GLPK", 600000000, False),
        ("ward-glpk.toml", "milp", "HiGHS", 600000000, True),
        ("ward-gurobi.toml", "milp", "GUROBI", 100021, True),
        ("amounts-cbc-optimum.json", "milp", "CBC", 7, False),
        ("amounts-cbc-infeasible.json", "milp", "CBC", 1, False),
        ("amounts-glpk-infeasible.json", "milp", "GLPK", 18, False),
    ],
)
def test_the_known_false_proofs_are_gone(name, method, solver, right, is_proven):
    needs(solver, method)
    result = solved(wardopt.read(CASES / name), method, {"solver": solver} if solver else {})
    assert judged(result, right) is None
    assert (result.status == "optimal") == is_proven
    assert result.objective == pytest.approx(right) if is_proven else "proof" in result.message


def test_gurobi_proves_no_dominated_allocation():
    needs("GUROBI")
    hospital = wardopt.read(CASES / "hospital-gurobi.toml")
    result = solved(hospital, "milp", {"solver": "GUROBI"})
    assert judged(result, truth_of(hospital)) is None
    assert any(point.proven for point in result.solutions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "count"), [("rostering", 30), ("admissions", 40), ("beds", 12)]
)
def test_no_prover_is_wrong_on_badly_scaled_data(problem, count):
    methods, proven = [*provers(problem)], set()
    for seed in range(count):
        truth = truth_of(instance := DRAW[problem](Random(seed)))
        for label, method, options in methods:
            if (result := solved(instance, method, options)) is not None:
                assert judged(result, truth) is None, (seed, label)
                proven |= {label for answer in result.solutions if answer.proven}
    # qp only rounds, and GLPK's tolerances are too coarse for the rates of beds.
    too_coarse = {"qp", *["milp on GLPK"] * (problem == "beds")}
    assert proven >= {label for label, _, _ in methods} - too_coarse


@pytest.mark.parametrize(
    ("problem", "seed", "method", "solver"),
    [
        ("rostering", 10019, "milp", "GLPK"),
        ("rostering", 10658, "milp", "GLPK"),
        *(("admissions", seed, "lp", "cbc") for seed in (11968, 15939, 16101, 20997)),
        ("admissions", 17801, "lp", "cplex"),
        ("rostering", 11897, "milp", "CPLEX"),
        *(("rostering", seed, "cpsat", None) for seed in (11647, 12078)),
        ("admissions", 13637, "lp", "glpk"),
    ],
)
def test_instances_that_mislead_a_solver(problem, seed, method, solver):
    needs(solver, method)
    instance = DRAW[problem](Random(seed))
    assert (
        judged(solved(instance, method, {"solver": solver} if solver else {}), truth_of(instance))
        is None
    )


@pytest.mark.parametrize("solver", ["HiGHS", "CBC", "GLPK"])
def test_large_numbers_are_scaled_into_range(solver, tiny):
    needs(solver)
    hours = Count(name="hours", shifts="D", amounts=[10**8], max=2 * 10**8 - 1)
    never = Cell(name="never", kind="ban", nurses="Bo", days=[1], shifts="D", weight=10**9)
    unpaid = tiny.replace(rules=[tiny.rules[0], hours, tiny.rules[2], never])
    heavy = tiny.replace(
        rules=[r if r.hard else r.replace(weight=r.weight * 10**7) for r in tiny.rules]
    )
    for instance, optimum in ((unpaid, 100), (heavy, 10**9)):
        result = wardopt.solve(instance, "milp", solver=solver)
        assert (result.status, result.objective) == ("optimal", optimum), result.message


def test_an_untested_solver_gets_a_notice_and_a_narrow_range(tiny, monkeypatch):
    monkeypatch.delitem(trust.TESTED, "highs")
    assert "HiGHS is not tested" in (result := wardopt.solve(tiny, "milp")).message
    assert result.status == "optimal"
    dear = tiny.replace(rules=[tiny.rules[0].replace(weight=10**5), *tiny.rules[1:]])
    assert wardopt.solve(dear, "milp").status == "feasible"


@pytest.mark.parametrize("name", ["small-ward", "icu-scenario-1", "hospital-gurobi.toml"])
def test_a_false_infeasible_is_refuted_in_python_too(name):
    instance = wardopt.read(CASES / name if "." in name else name)
    result = wardopt.solve(instance, lambda instance: Answer(infeasible=True))
    assert (result.status, result.solutions) == ("unknown", ())
    assert result.disputes == (
        "claims that the instance is infeasible, yet a feasible answer exists",
    )


def test_a_solvers_false_optimum_is_refuted(tiny):
    hospital, unit = (wardopt.read(CASES / f"{n}.toml") for n in ("hospital-gurobi", "unit-glpk"))
    poor = wardopt.solve(unit.replace(over_weight=1, under_weight=1), "cpsat").decision
    for instance, decision in (
        (tiny, BEST | {"Bo": [None] * 3}),
        (hospital, {"d0": 16, "d1": 4, "d2": 1}),
        (unit, poor),
    ):

        def solver(instance, context, decision=decision):
            rely_on_solver(context)
            return Answer(decision, optimal=True)

        result = wardopt.solve(instance, solver)
        assert (result.status, result.decision) == ("feasible", decision)
        assert "is possible" in result.disputes[0]


def knapsacks():
    """Small enough for pip's licences. A roster is easy, and the proof takes hours."""
    draw, nurses = Random(1), [f"n{at}" for at in range(50)]
    rules = []
    for _ in range(6):
        terms = [{"shifts": "D", "nurses": n, "coefficient": draw.randrange(100)} for n in nurses]
        half = sum(term["coefficient"] for term in terms) // 2
        rules.append(
            Cover(name="c", shifts="D", coefficient=0, plus=terms, min=half, max=half, weight=1)
        )
    return RosterInstance(days=1, nurses=nurses, shifts=["D"], rules=rules)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["GUROBI", "CPLEX"])
def test_the_incumbent_survives_a_time_out_through_pulp(solver):
    """The settings are read back from the solver's own model, and the run fails if one is lost."""
    needs(solver)
    result = wardopt.solve(knapsacks(), "milp", solver=solver, time_limit=1, threads=1)
    assert (result.status, result.seconds < 10) == ("feasible", True), result.message
    assert wardopt.solve(knapsacks(), "milp", solver=solver, iterations=50).status == "feasible"


def test_a_setting_that_does_not_arrive_fails_the_run(tiny, monkeypatch):
    needs("GUROBI")
    usual = pulp_solvers.pulp.GUROBI
    monkeypatch.setattr(pulp_solvers.pulp, "GUROBI", lambda MIPGap, **more: usual(**more))  # noqa: N803
    assert "did not pass on MIPGap" in wardopt.solve(tiny, "milp", solver="GUROBI").message


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["gurobi", "gurobi_direct", "cplex", "cplex_direct"])
def test_the_incumbent_survives_a_time_out_through_pyomo(solver):
    needs(solver, "lp")
    unit = generate(12, 28, 2, seed=1).replace(deviation="absolute", integer=True, capacity=None)
    result = wardopt.solve(unit, "lp", solver=solver, time_limit=1.5, threads=1)
    assert (result.status, result.seconds < 10) == ("feasible", True), result.message
    assert result.bound is None or result.bound < result.objective


def test_cbc_is_called_with_its_gaps_and_tolerances(tiny, monkeypatch):
    needs("CBC")

    calls, usual = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda args, **k: calls.append(args) or usual(args, **k)
    )
    # With threads, about one run of CBC in a thousand hangs until it is left behind.
    assert wardopt.solve(tiny, "milp", solver="CBC", time_limit=7, threads=1).status == "optimal"
    (line,) = (" ".join(call) for call in calls if "cbc" in call[0])
    assert all(part in line for part in ("-sec 7", "-ratioGap 0.0", "-integerTolerance 1e-09"))


def test_on_macos_cpsat_loads_before_pyarrow_or_keeps_to_one_worker(monkeypatch):
    loaded, native = {}, "ortools.sat.python.cp_model_helper"
    monkeypatch.setattr(cpsat, "sys", type("Mac", (), {"platform": "darwin", "modules": loaded}))
    monkeypatch.setattr(cpsat, "find_spec", lambda name: True)
    monkeypatch.setattr(cpsat, "import_module", loaded.setdefault)
    cpsat.load_before_pyarrow()
    loaded["pyarrow.lib"] = None
    assert ([*loaded], cpsat.workers_would_deadlock()) == ([native, "pyarrow.lib"], False)
    loaded[native] = loaded.pop(native)
    assert cpsat.workers_would_deadlock()


@pytest.mark.parametrize(("status", "proven"), [(1, True), (-7, True), (-4, False), (-6, False)])
def test_pulp_4s_optimum_within_the_gap_is_an_optimum(status, proven, tiny, monkeypatch):
    needs("CBC")
    solve = pulp.LpProblem.solve

    def as_pulp_4(problem, solver):
        solve(problem, solver)
        return SimpleNamespace(status=status, has_solution=True)

    monkeypatch.setattr(pulp.LpProblem, "solve", as_pulp_4)
    result = wardopt.solve(tiny, "milp", solver="CBC", threads=1)
    assert (result.objective, result.status == "optimal") == (100, proven)


def test_a_solvers_program_leaves_no_file_behind(tiny, tmp_path, monkeypatch):
    needs("GLPK")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    assert wardopt.solve(tiny, "milp", solver="GLPK").objective == 100
    assert list(scratch.iterdir()) == []
