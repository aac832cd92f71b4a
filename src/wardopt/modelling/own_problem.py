"""A user's `Problem` that defines `model`: the declaration gives it all that it leaves out."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wardopt.core.completing import CompletedProblem
from wardopt.core.evaluation import Evaluation, Number
from wardopt.core.goals import Goals, show
from wardopt.core.instance import Decision, Instance
from wardopt.core.own_problem import Problem
from wardopt.core.result import Result
from wardopt.io.errors import InputError
from wardopt.io.source import Source
from wardopt.modelling import views
from wardopt.modelling.decisions import standard_decision
from wardopt.modelling.draft import PENALTY
from wardopt.modelling.evaluator import evaluate, plain
from wardopt.modelling.expressions import Expression
from wardopt.modelling.formulation import node_in
from wardopt.modelling.instance import DeclaredModel
from wardopt.modelling.model import Model, draft_of
from wardopt.modelling.modelled import MODELLING_SCOPE, ModelledProblem
from wardopt.modelling.nodes import Span, span_of
from wardopt.modelling.reading import Reading
from wardopt.modelling.vocabulary import Measure, Vocabulary
from wardopt.util.recent import Recent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEPT_MODELS = 4


class DeclaredVocabulary(Vocabulary):
    """All that a declaration has: its variables, its named expressions and its soft rules."""

    takes_compact_twists = True

    def __init__(self, model: Model) -> None:
        frozen, self._draft = model.freeze(), draft_of(model)
        assert isinstance(frozen, DeclaredModel)
        self._frozen, self.families = frozen, frozen.variables
        self._draft.builder.close()
        variables = {family.name for family in self.families}
        self.named = {
            n: _keys(own) for n, own in self._draft.declared.items() if n not in variables
        }
        soft = [rule for rule in frozen.rules if rule.weight is not None]
        self.soft_rules = dict.fromkeys(rule.name for rule in soft)
        places: dict[str, set[int | str]] = {}
        for key, value in (label for rule in soft for label in rule.where):
            places.setdefault(key, set()).add(value)
        self.places = places
        self.objective_is_penalty = not self._draft.aims

    def nested(self, decision: Decision) -> Decision:
        return decision

    def plain(self, nested: Decision) -> Decision:
        return {family.name: nested[family.name] for family in self.families}

    def span(self, measure: Measure) -> Span:
        _, nodes, numbers = self._draft.graph([root := node_in(self._draft, measure)])
        spans = [span for family in self.families for span in [family.span] * family.size]
        for node in nodes:
            spans.append(span_of(node, spans))
        found = spans[numbers[root]]
        return found if found.is_whole else found._replace(denominator=0)

    def values(
        self, measures: Sequence[Measure], decision: Decision, evaluation: Evaluation
    ) -> list[Number]:
        """No evaluator has the named expressions, so they come from the declaration."""
        draft, reading = self._draft, Reading(self._draft, self._frozen, decision)
        return [
            plain(reading.value(Expression(draft.builder, node_in(draft, measure))))
            if measure.kind == "named"
            else Vocabulary.values(self, [measure], decision, evaluation)[0]
            for measure in measures
        ]


def _keys(named: Any) -> Sequence[int | str] | None:
    if isinstance(named, Mapping):
        return [*named]
    return range(len(named)) if isinstance(named, list | tuple) else None


class DeclaredProblem(CompletedProblem, ModelledProblem[Any]):
    """Its decisions are its model's, and its own `evaluate`, if any, is the second opinion."""

    def __init__(self, name: str, own: Problem[Any]) -> None:
        super().__init__(name, own, getattr(own, "senses", {PENALTY: "min"}))
        self.pictures = ("summary", "front")
        self._models = Recent[DeclaredModel](_KEPT_MODELS)

    @property
    def scopes(self) -> tuple[str, ...]:
        return self.name, MODELLING_SCOPE

    def model(self, instance: Instance) -> Model:
        model = self.own.model(instance)
        if not isinstance(model, Model) or draft_of(model).base is not None:
            raise InputError(f"{type(self.own).__name__}.model must return a plain wardopt.Model")
        return model

    def vocabulary(self, instance: Instance) -> Vocabulary:
        return DeclaredVocabulary(self.model(instance))

    def goals_for(self, instance: Instance) -> Goals:
        senses = {own.name: own.sense for own in self._frozen(instance).objectives}
        if getattr(self.own, "senses", senses) != senses:
            raise InputError(f"{type(self.own).__name__}.senses must be its model's: {senses}")
        return self.goals.replace(senses=senses)

    def default_method(self, instance: Instance) -> str:
        return getattr(self.own, "default_method", "auto")

    def decision(self, instance: Instance, raw: Any) -> Decision:
        decision = standard_decision(self._frozen(instance), raw)
        if self.defines("decision"):
            super().decision(instance, decision)  # which may refuse it
        return decision

    def evaluate(self, instance: Instance, decision: Decision) -> Evaluation:
        return evaluate(self._frozen(instance), decision)

    def review(
        self, instance: Instance, decision: Decision, breakdown: Mapping[str, Any] | None = None
    ) -> Evaluation | None:
        if not self.defines("evaluate"):
            return None
        ours, theirs = self.evaluate(instance, decision), super().evaluate(instance, decision)
        lead = f"has an answer on which the model and {type(self.own).__name__}.evaluate differ"
        disputes = []
        if ours.feasible != theirs.feasible:
            rule = next(v.rule for v in (*ours.violations, *theirs.violations) if v.hard)
            where = "in evaluate" if ours.feasible else "in the model"
            disputes.append(f"{lead}: the rule {rule!r} is broken only {where}")
        for name, value in ours.objectives.items() if ours.feasible and theirs.feasible else ():
            if not self.goals.equal(value, other := theirs.objectives[name]):
                disputes.append(f"{lead}: {name} is {show(value)} and {show(other)}")
        return Evaluation(theirs.objectives, theirs.violations, theirs.breakdown, tuple(disputes))

    def table(self, result: Result) -> list[list[Any]]:
        return views.table([solution.decision for solution in result.solutions], result)

    def draw(self, instance: Instance, result: Result, kind: str) -> "Figure":
        if kind == "summary" and len(result.solutions) == 1 and self.defines("draw"):
            return super().draw(instance, result, kind)
        is_a_front = kind == "front" or not result.goals.single
        return (views.draw_front if is_a_front else views.draw_progress)(instance, result)

    def read_table(self, instance: Instance, source: Source) -> list[Decision]:
        return views.read_decisions(self._frozen(instance), source)

    def _frozen(self, instance: Instance) -> DeclaredModel:
        def freeze() -> DeclaredModel:
            frozen = self.model(instance).freeze()
            assert isinstance(frozen, DeclaredModel)
            return frozen

        return self._models.get(instance, freeze)
