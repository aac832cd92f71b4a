"""All that has been stated in a model so far, and how that is frozen.

`Model` checks a user's arguments and puts them here. With a `base`, the draft is a twist: it starts
with that instance's variables, and each measure that it uses becomes one more variable.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from wardopt.core.instance import Instance
from wardopt.core.problems import TWISTED, problem_of
from wardopt.io.errors import InputError, unknown
from wardopt.io.validation import validated
from wardopt.modelling.builder import Builder
from wardopt.modelling.expressions import Expression, exact, node_of
from wardopt.modelling.hooks import Hook
from wardopt.modelling.instance import (
    MOST_VARIABLES,
    DeclaredModel,
    Family,
    Labels,
    Rule,
    Value,
    spans_of,
    with_hooks,
)
from wardopt.modelling.nodes import Exact, Node
from wardopt.modelling.spelling import spelt_out
from wardopt.modelling.twisted import Twisted, family_for, vocabulary_of
from wardopt.modelling.variables import Variables, members_of
from wardopt.modelling.vocabulary import Measure, Vocabulary

PENALTY = "penalty"

_log = logging.getLogger("wardopt")


class Stated(NamedTuple):
    """A rule, with the builder's nodes."""

    rule: Rule
    cost: int | None
    """For a soft rule: its violation's size, or the square of that."""


class Aim(NamedTuple):
    """An objective, with the builder's node."""

    sense: Literal["min", "max"]
    node: int


class Draft:
    """Variables, rules and objectives, over one builder."""

    def __init__(self, base: Instance | None = None) -> None:
        self.builder, self.base = Builder(), base
        self.vocabulary: Vocabulary | None = None
        self.families: list[Family] = []
        self.variables: list[int] = []
        """Their nodes, in the families' order."""
        self.declared: dict[str, Any] = {}
        """What `m[name]` gives."""
        self.rules: list[Stated] = []
        self.aims: dict[str, Aim] = {}
        self.inherited: dict[str, Aim] = {}
        """The objectives that stand unless there are `aims`."""
        self.inherited_rules = 0
        """How many of the first rules are in those, or in other rules, by no `penalty` of ours."""
        self.measures: dict[Measure, int] = {}
        self._penalties: dict[tuple[str | None, Labels], Expression] = {}
        self._soft_by: dict[object, list[int]] = defaultdict(list)
        """The positions of soft rules: by None for all, by name, by label and by a label's key."""
        if base is not None:
            self._take_in(base)

    def _take_in(self, base: Instance) -> None:
        problem = problem_of(base)
        self.vocabulary = vocabulary = problem.vocabulary(base)
        for family in vocabulary.families:
            self.declare(family, vocabulary.kinds)
        for name, keys in vocabulary.named.items():
            places = {key: (("key", key),) for key in keys or ()}
            each = {key: self.measure(Measure("named", name, at)) for key, at in places.items()}
            if keys is None:
                self.declared[name] = self.measure(Measure("named", name))
            else:
                self.declared[name] = [*each.values()] if keys == range(len(keys)) else each
        for name, sense in problem.goals_for(base).senses.items():
            is_penalty = name == PENALTY and vocabulary.objective_is_penalty
            own = self.penalty(None, ()) if is_penalty else self.measure(Measure("objective", name))
            self.inherited[name] = Aim(sense, node_of(own))

    def declare(self, family: Family, kinds: Mapping[Value, Value] | None = None) -> Any:
        """Returns the variable or, with axes, all of them."""
        if family.name in self.declared:
            raise InputError(f"the variable {family.name!r} is declared twice")
        if len(self.variables) + family.size > MOST_VARIABLES:
            raise InputError(f"{family.name}: a model has at most {MOST_VARIABLES:,} variables")
        nodes = self.builder.variables(family.size, family.span)
        members = members_of(self.builder, family, nodes, kinds or {})
        self.families.append(family)
        self.variables += nodes
        self.declared[family.name] = Variables(family, members) if family.axes else members[0]
        return self.declared[family.name]

    def state(self, rule: Rule) -> None:
        """Add a rule, whose size is a node of the builder."""
        if rule.weight is None:
            self.rules.append(Stated(rule, None))
            return
        square = Node("product", (rule.size, rule.size))
        for key in (None, rule.name, *rule.where, *(label[:1] for label in rule.where)):
            self._soft_by[key].append(len(self.rules))
        self.rules.append(Stated(rule, self.builder.add(square) if rule.squared else rule.size))

    def measure(self, measure: Measure) -> Expression:
        assert self.vocabulary is not None
        if measure not in self.measures:
            span = family_for(self.vocabulary, measure).span
            (self.measures[measure],) = self.builder.variables(1, span)
        return Expression(self.builder, self.measures[measure])

    def penalty(self, name: str | None, labels: Labels) -> Expression:
        """Of the soft rules with that name and those labels, also those that are stated later."""
        if (name, labels) not in self._penalties:
            node = self.builder.open(partial(self._penalty_node, name, labels))
            self._penalties[name, labels] = Expression(self.builder, node)
        return self._penalties[name, labels]

    def costs(self, name: str | None, labels: Labels) -> Node:
        """The sum over the soft rules that are stated by now. There may be none."""
        weights: dict[Any, Exact] = {}
        for rule, cost in map(self.rules.__getitem__, self._soft_rules(name, labels)):
            if rule.weight:
                weights[cost] = exact(weights.get(cost, 0) + rule.weight)
        return Node("sum", tuple(weights), tuple(weights.values()))

    def objectives(self) -> dict[str, Aim]:
        """Those that it would be frozen with."""
        return self.aims or self.inherited or {PENALTY: Aim("min", node_of(self.penalty(None, ())))}

    def graph(self, roots: Sequence[int]) -> tuple[list[Measure], list[Node], dict[int, int]]:
        """The measures and the nodes that the roots need, and each one's new number."""
        needed = self.builder.reached(roots) if self.base is not None else ()
        measures = [measure for measure, node in self.measures.items() if node in needed]
        inputs = [*self.variables, *map(self.measures.__getitem__, measures)]
        return measures, *self.builder.frozen(inputs, roots)

    def frozen(self, name: str, note: str, hooks: tuple[Hook, ...]) -> DeclaredModel | Twisted:
        if not self.variables:
            raise InputError(f"the model {name!r} has no variable")
        aims = self.objectives()
        roots = [*(aim.node for aim in aims.values()), *(rule.size for rule, _ in self.rules)]
        measures, nodes, numbers = self.graph(roots)
        self._check_none_is_dropped(numbers)
        fields = {
            "name": name,
            "note": note,
            "variables": [*self.families, *self._families_for(measures)],
            "nodes": nodes,
            "rules": [rule._replace(size=numbers[rule.size]) for rule, _ in self.rules],
            "objectives": [
                {"name": key, "sense": sense, "node": numbers[node]}
                for key, (sense, node) in aims.items()
            ],
        }
        model = with_hooks(validated(DeclaredModel, fields), hooks)
        for node in self.builder.taken_for_whole & numbers.keys():
            if not spans_of(model)[numbers[node]].is_whole:
                raise InputError("< and > are only for whole numbers, and a penalty is not whole")
        if self.base is None or self.vocabulary is None:
            return model
        if not self.vocabulary.takes_compact_twists:
            model = spelt_out(model, for_a_solver=False)
        parts = {"base": self.base, "twist": model, "measures": measures}
        head = {"problem": TWISTED + self.base.problem, "name": name, "note": note}
        twisted = validated(Twisted, head | parts)
        if notice := dropped_penalty(twisted):
            _log.warning("%s: %s.", name, notice)
        return twisted

    def _families_for(self, measures: Iterable[Measure]) -> list[Family]:
        vocabulary = self.vocabulary
        return [family_for(vocabulary, measure) for measure in measures] if vocabulary else []

    def _soft_rules(self, name: str | None, labels: Labels) -> list[int]:
        fewest = min((self._soft_by.get(key, []) for key in (name, *labels)), key=len)
        rules = ((at, self.rules[at].rule) for at in fewest)
        return [
            at for at, rule in rules if name in (None, rule.name) and {*labels} <= {*rule.where}
        ]

    def _penalty_node(self, name: str | None, labels: Labels) -> Node:
        inherited = self.vocabulary.soft_rules if self.vocabulary else ()
        places = self.vocabulary.places if self.vocabulary else {}
        if name is not None and name not in self._soft_by and name not in inherited:
            names = [*inherited, *(key for key in self._soft_by if isinstance(key, str))]
            raise InputError(f"penalty_of: {unknown('soft rule', name, names)}")
        is_inherited = bool(inherited) and name in (None, *inherited)
        for key, value in labels:
            if key not in places and (is_inherited or (key,) not in self._soft_by):
                own = (label[0] for label in self._soft_by if isinstance(label, tuple))
                keys = places if is_inherited else dict.fromkeys([*places, *own])
                hint = "; for a label of your own, name your rule too" * ((key,) in self._soft_by)
                raise InputError(f"penalty_of: {unknown('label', key, keys)}{hint}")
            if key in places and value not in places[key] and (key, value) not in self._soft_by:
                raise InputError(f"penalty_of: {unknown(key, value, map(str, places[key]))}")
        node = self.costs(name, labels)
        if not is_inherited or not all(value in places[key] for key, value in labels):
            return node
        measure = node_of(self.measure(Measure("penalty", name, labels)))
        return Node("sum", (measure, *node.children), (1, *node.numbers))

    def _check_none_is_dropped(self, kept: Mapping[int, int]) -> None:
        """A soft rule counts if a penalty that includes it is in an objective or in a rule."""
        used = [key for key, penalty in self._penalties.items() if node_of(penalty) in kept]
        counting = {position for key in used for position in self._soft_rules(*key)}
        if any(aim.node in kept for aim in self.inherited.values()):
            counting.update(range(self.inherited_rules))
        for position in (at for at in self._soft_by.get(None, ()) if at not in counting):
            raise InputError(
                f"the soft rule {self.rules[position].rule.name!r} reaches no objective; "
                "add m.penalty to the objective"
            )


def dropped_penalty(twisted: Twisted) -> str:
    """A notice if some of the instance's own soft rules count for nothing under the twist."""
    rules, measures = vocabulary_of(twisted).soft_rules, twisted.measures
    if not rules or Measure("penalty") in measures or "objective" in {m.kind for m in measures}:
        return ""
    counted = {measure.name for measure in measures if measure.kind == "penalty"}
    if None in counted:  # some part of every rule may count, but not the rest
        return "only a part of the instance's own penalty is used; m.penalty is all of it"
    if not (lost := [name for name in rules if name not in counted]):
        return ""
    names = ", ".join(map(repr, lost[:3])) + ", ..." * (len(lost) > 3)
    return f"the instance's own penalty for {names} reaches no objective; m.penalty has it"
