"""The core serves a problem that it has never heard of: two objectives, a continuous decision."""

import pytest

import wardopt
from wardopt import Answer, Evaluation
from wardopt.core import problem, problems
from wardopt.core.goals import Goals


class Dial(wardopt.Instance):
    problem: str = "dial"


class DialProblem(problem.FullProblem):
    """Turning `x` up gains and costs; `waste` only costs."""

    name = "dial"
    goals = Goals(senses={"gain": "max", "cost": "min"}, tolerance=1e-9)
    reference_point = {"gain": 0, "cost": 2}

    def decision(self, instance, raw):
        return {"x": float(raw["x"]), "waste": float(raw.get("waste", 0))}

    def evaluate(self, instance, decision):
        return Evaluation({"gain": decision["x"], "cost": decision["x"] ** 2 + decision["waste"]})

    default_method = describe = examples = read_table = table = render = draw = None


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(problems, "problems", lambda: {"dial": DialProblem()})


def front(*points, complete=False, proven=False, epsilon=None):
    answers = [Answer({"x": x, "waste": waste}, optimal=proven) for x, waste in points]
    return lambda instance: Answer(front=answers, optimal=complete, epsilon=epsilon)


def test_a_front_keeps_what_nothing_dominates_and_survives_saving():
    result = wardopt.solve(Dial(), front((0.5, 0), (0.5, 0), (0.4, 1), (1.0, 0), (0.1, 0)))
    assert [solution.decision["x"] for solution in result.solutions] == [1.0, 0.5, 0.1]
    assert (result.status, result.objective, result.bound) == ("feasible", None, None)
    assert result.senses == {"gain": "max", "cost": "min"}
    result.save("front.json")
    assert wardopt.Result.load("front.json") == result


@pytest.mark.parametrize(
    ("claim", "other", "kinds"),
    [
        (front((1, 0), (0.5, 0), complete=True), front((1, 0.1), (0.5 + 1e-12, 0)), []),
        (front((1, 0), (0.5, 0), complete=True), front((0.7, 0)), ["beats a bound"]),
        (front((1, 0), complete=True), front((1, 1), complete=True), ["different optima"]),
        (front((1, 0), (0.5, 0), epsilon=0.21), front((0.7, 0)), []),
        (front((1, 0), (0.5, 0), epsilon=0.19), front((0.7, 0)), ["beats a bound"]),
        (front((1, 0.5), proven=True), front((1, 0)), ["beats a bound"]),
        (front((1, 0), proven=True), front((0.5, 0), (1, 0)), []),
    ],
)
def test_proofs_about_fronts_are_cross_checked(claim, other, kinds):
    assert [c.kind for c in wardopt.compare(Dial(), [claim, other]).contradictions] == kinds


@pytest.mark.parametrize(("cost", "disputed"), [(0.25 + 1e-12, False), (0.2501, True)])
def test_claims_are_checked_within_the_problems_tolerance(cost, disputed):
    result = wardopt.solve(Dial(), lambda _: Answer({"x": 0.5}, {"gain": 0.5, "cost": cost}))
    assert bool(result.disputes) == disputed


def test_a_complete_front_is_held_against_the_runs_own_start():
    result = wardopt.solve(Dial(), front((1, 0), complete=True), initial={"x": 0.5})
    assert (result.status, len(result.disputes)) == ("feasible", 1)
