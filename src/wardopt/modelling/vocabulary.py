"""What a twist may speak of in an instance: its variables, and what its evaluator measures.

A twist never holds the instance's own rules. It is a small model over the instance's variables and
some measures, such as one nurse's penalty. The evaluator takes the measures' values from the
problem's own evaluator, while a method takes their expressions from the problem's declaration, so
the two still check each other.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from wardopt.core.evaluation import Evaluation, Number
from wardopt.core.instance import Decision, Instance
from wardopt.modelling.instance import Family, Labels, Value
from wardopt.modelling.nodes import Span


class Measure(NamedTuple):
    """A number that the instance's evaluator works out.

    It is an `objective` by its name; a `penalty`, of the rule of that name or of all, at the places
    with these labels; or a `named` expression, at one key, which is the only label.
    """

    kind: Literal["objective", "penalty", "named"]
    name: str | None = None
    where: Labels = ()

    def __str__(self) -> str:
        labels = [f"{key}={value!r}" for key, value in self.where]
        return f"{self.kind}({', '.join([repr(self.name)] * (self.name is not None) + labels)})"


class Vocabulary(ABC):
    """One instance, as a twist sees it."""

    families: Sequence[Family]
    """Its variables. The problem's declaration has the same ones first, perhaps with tighter
    limits."""
    kinds: Mapping[Value, Value] = {}
    """For a choice's value, another that it also equals, as "N/charge" does "N"."""
    named: Mapping[str, Sequence[int | str] | None] = {}
    """The expressions that `m[name]` gives, each with its keys, or None if it is a single one."""
    soft_rules: Collection[str] = ()
    hard_rules: Collection[str] = ()
    """The names of those that it can do `without`, so that `explain` can name them."""
    places: Mapping[str, Collection[int | str]] = {}
    """The labels by which its penalty can be split, each with its values."""
    objective_is_penalty = False
    """Whether its objective is just the penalty, so that a twist's soft rules are added to it."""
    is_whole = False
    """Whether its declaration is sure to have whole numbers alone, so that any solver takes it."""
    takes_compact_twists = False
    """Whether its twists may keep compact nodes, as they may if only the generic methods run."""

    @abstractmethod
    def nested(self, decision: Decision) -> Decision:
        """A decision in the problem's standard form, as one of its variables: by name and axis."""

    @abstractmethod
    def plain(self, nested: Decision) -> Decision:
        """The way back from `nested`. Other variables beside the instance's are passed over."""

    def tidy(self, nested: Decision) -> Decision:
        """As `plain`, where there is no twist. It may drop what only a twist could be about."""
        return self.plain(nested)

    @abstractmethod
    def span(self, measure: Measure) -> Span:
        """What a measure can be in a feasible decision, or more. It is whole, or else real."""

    def values(
        self, measures: Sequence[Measure], decision: Decision, evaluation: Evaluation
    ) -> list[Number]:
        """Of the measures. By default, a named one is in the breakdown, under its name and key."""
        penalties: Counter[Measure] = Counter()
        if any(measure.kind == "penalty" for measure in measures):
            penalties = _penalties(evaluation, {tuple(key for key, _ in m.where) for m in measures})
        return [penalties[m] if m.kind == "penalty" else _value(m, evaluation) for m in measures]

    def has(self, measure: Measure) -> bool:
        """Whether it is about something in this instance, as after a scenario it may not be."""
        if measure.kind == "penalty":
            is_placed = all(value in self.places.get(key, ()) for key, value in measure.where)
            return is_placed and measure.name in (None, *self.soft_rules)
        keys = self.named.get(measure.name or "") or ()
        return all(key in keys for _, key in measure.where)

    def without(self, names: Collection[str]) -> Instance:
        """The instance without some of its `hard_rules`."""
        raise NotImplementedError

    def stand_in(self, name: str) -> Value:
        """What a variable of this name counts as once a scenario has removed it."""
        return 0


def _penalties(evaluation: Evaluation, splits: Collection[tuple[str, ...]]) -> Counter[Measure]:
    """In one pass: by rule and over all rules, for each of these sets of labels."""
    totals: Counter[Measure] = Counter()
    for found in evaluation.violations:
        for keys in (keys for keys in splits if found.penalty and found.where.keys() >= {*keys}):
            for name in (None, found.rule):
                where = tuple((key, found.where[key]) for key in keys)
                totals[Measure("penalty", name, where)] += found.penalty  # type: ignore[assignment]
    return totals


def _value(measure: Measure, evaluation: Evaluation) -> Number:
    if measure.kind == "objective":
        return evaluation.objectives[measure.name or ""]
    found: Any = evaluation.breakdown[measure.name or ""]
    number: Number = found[measure.where[0][1]] if measure.where else found
    return number
