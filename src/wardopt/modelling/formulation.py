"""Any instance as one declared model, which is what the methods for declared models work on.

A plain model is that already. A problem's instance is its declaration, `problem.model(instance)`.
A twisted instance is its base's declaration, with the twist replayed on it.

Searches take the model as it was declared. Exact methods take it spelt out in basic nodes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from wardopt.core.instance import Decision, Instance
from wardopt.core.problems import problem_of
from wardopt.modelling.builder import watching
from wardopt.modelling.decisions import decision_of, flattened
from wardopt.modelling.draft import PENALTY, Draft
from wardopt.modelling.expressions import as_expression, node_of
from wardopt.modelling.hooks import hooks_in, proposals
from wardopt.modelling.instance import DeclaredModel, hooks_of, is_compact, spans_of, variable_count
from wardopt.modelling.model import draft_of
from wardopt.modelling.replaying import replay
from wardopt.modelling.spelling import spelt_out
from wardopt.modelling.twisted import Twisted, from_twist_values, split, vocabulary_of
from wardopt.modelling.vocabulary import Measure
from wardopt.util.recent import Recent


@dataclass(frozen=True)
class Formulation:
    """An instance's model, and the way between their decisions."""

    model: DeclaredModel
    nested: Callable[[Decision], Decision] = lambda decision: decision
    """Turns a decision of the instance, in its standard form, into one of the model."""
    plain: Callable[[Decision], Decision] = lambda decision: decision
    """The way back."""

    def values(self, decision: Decision) -> list[float]:
        """The variables' nodes, for a decision of the instance in its standard form."""
        return flattened(self.model, self.nested(decision))

    def decision(self, values: Sequence[float]) -> Decision:
        """The instance's decision, from the variables' nodes as a solver gives them."""
        return self.plain(decision_of(self.model, values))


_recent, _recently_spelt = Recent[Formulation](2), Recent[DeclaredModel](1)


def formulation_of(instance: Instance, watch: Callable[[], None] = lambda: None) -> Formulation:
    """With basic nodes alone. `watch` is called now and then, and may raise to end the work."""
    declared = declaration_of(instance, watch)
    if not is_compact(model := declared.model):
        return declared
    with watching(watch):
        return replace(declared, model=_recently_spelt.get(model, lambda: spelt_out(model)))


def declaration_of(instance: Instance, watch: Callable[[], None] = lambda: None) -> Formulation:
    """As `formulation_of`, with the compact nodes left as they are."""
    if isinstance(instance, DeclaredModel):
        return Formulation(instance)
    with watching(watch):
        return _recent.get(instance, lambda: _formulated(instance))


def outline_of(instance: Instance) -> DeclaredModel:
    """A model with whatever in the instance's could keep a solver from taking it.

    A large ward takes seconds to declare, and only its twist can be in a solver's way.
    """
    if isinstance(instance, Twisted) and vocabulary_of(instance).is_whole:
        return instance.twist
    return declaration_of(instance).model


def _formulated(instance: Instance) -> Formulation:
    if not isinstance(instance, Twisted):
        problem = problem_of(instance)
        model, vocabulary = problem.model(instance).freeze(), problem.vocabulary(instance)
        assert isinstance(model, DeclaredModel)
        return Formulation(model, vocabulary.nested, vocabulary.tidy)
    declared = problem_of(instance.base).model(instance.base)
    draft, vocabulary = draft_of(declared), vocabulary_of(instance)
    nodes = {measure: node_in(draft, measure) for measure in instance.measures}
    draft.builder.close()  # the twist's soft rules are no part of the declaration's penalties
    draft.inherited = draft.aims = replay(instance.twist, draft, [*nodes], nodes.__getitem__)
    draft.inherited_rules = len(draft.rules)  # the twist has been checked for dropped ones
    hooks = hooks_in(declared) if never_improves(instance) else proposals(hooks_in(declared))
    model = draft.frozen(instance.name, instance.note, hooks + hooks_of(instance.twist))
    assert isinstance(model, DeclaredModel)

    def nested(decision: Decision) -> Decision:
        own, added = split(instance, decision)
        return vocabulary.nested(own) | added

    return Formulation(model, nested, partial(from_twist_values, instance))


def never_improves(twisted: Twisted) -> bool:
    """Whether its objective is the base's own, plus terms that can only make that worse."""
    twist, senses = twisted.twist, problem_of(twisted.base).goals_for(twisted.base).senses
    if len(senses) != 1 or [aim.sense for aim in twist.objectives] != [*senses.values()]:
        return False
    (name,) = senses
    is_penalty = name == PENALTY and vocabulary_of(twisted).objective_is_penalty
    measure = Measure("penalty") if is_penalty else Measure("objective", name)
    if measure not in twisted.measures:
        return False
    first, top = variable_count(twist), twist.objective.node
    base_objective = first - len(twisted.measures) + twisted.measures.index(measure)
    if top < first or (node := twist.nodes[top - first]).kind != "sum":
        return top == base_objective
    terms, spans = dict(zip(node.children, node.numbers, strict=True)), spans_of(twist)
    if terms.pop(base_objective, 0) != 1:
        return False
    sign = 1 if twist.objective.sense == "min" else -1
    least = (min(sign * n * spans[at].low, sign * n * spans[at].high) for at, n in terms.items())
    return bool(sign * node.constant + sum(least) >= 0)


def node_in(draft: Draft, measure: Measure) -> int:
    """A measure's node in a problem's declaration, as that stands before any twist."""
    if measure.kind == "penalty":
        return draft.builder.add(draft.costs(measure.name, measure.where))
    if measure.kind == "objective":
        return draft.objectives()[measure.name or ""].node
    found = draft.declared[measure.name or ""]
    expression = found[measure.where[0][1]] if measure.where else found
    return node_of(as_expression(draft.builder, expression))
