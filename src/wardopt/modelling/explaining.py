"""Why a declared model, or a twisted instance, has no feasible answer, and what would give it one.

The conflict is found by deletion: rules are left out, first by halves and at last singly, for as
long as the rest is still proven infeasible. The way out is the answer with the least sum of hard
violations' sizes.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from wardopt.core.explanation import Explanation
from wardopt.core.goals import show
from wardopt.core.instance import Decision, Instance
from wardopt.core.problems import problem_of
from wardopt.core.result import Result
from wardopt.modelling.evaluator import is_at_most_0, node_values
from wardopt.modelling.formulation import declaration_of
from wardopt.modelling.instance import DeclaredModel, Objective, Rule, spans_of
from wardopt.modelling.nodes import Node
from wardopt.modelling.twisted import Twisted, twist_values, vocabulary_of
from wardopt.run.refuting import unrefuted
from wardopt.run.solve import solve_by_defaults

_FIRST_SHARE, _WAY_OUT_SHARE, _TRIAL_SHARE = 0.5, 0.3, 0.15
"""Of the time left: for the first verdict, for each solve of the way out, and for each deletion."""
_SHORTEST_SOLVE = 0.01

Part = Rule | str
"""A hard rule of the model or the twist, or the name of hard rules of the twisted instance."""


def explain(instance: Instance, seconds: float, relax: bool) -> Explanation:
    search = _Search(instance, seconds)
    if (verdict := search.is_feasible(search.parts, _FIRST_SHARE)) is None:
        return Explanation("unknown", "There is neither an answer nor a proof that none exists.")
    if verdict:
        return Explanation("feasible", "The instance is feasible.")
    if isinstance(instance, Twisted) and search.is_feasible(search.names, _WAY_OUT_SHARE) is False:
        own = problem_of(instance.base).explain(instance.base, search.remaining, relax)
        lead = "Even without the twist, the hard rules leave no answer."
        if own is None or own.status != "infeasible":
            return Explanation("infeasible", lead)
        return replace(own, headline=f"{lead} {own.headline}")
    with unrefuted():
        way_out = search.way_out(relax)
        conflict, is_minimal = search.conflict()
    names = [*dict.fromkeys(part.name for part in conflict if isinstance(part, Rule))]
    headline = (
        f"No answer keeps the hard rule{'s' * (len(names) > 1)} {', '.join(map(repr, names))}"
    )
    if isinstance(instance, Twisted):
        headline += " beside the instance's own"
    return replace(
        way_out,
        headline=f"{headline}.",
        reasons=tuple(map(search.sentence, conflict)),
        conflict=search.keeping(conflict),
        minimal=is_minimal,
    )


class _Search:
    def __init__(self, instance: Instance, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        if not isinstance(instance, Twisted):
            instance = declaration_of(instance).model
        self._instance = instance
        self._model: DeclaredModel = instance.twist if isinstance(instance, Twisted) else instance
        self._hard = [rule for rule in self._model.rules if rule.weight is None]
        self._soft = [rule for rule in self._model.rules if rule.weight is not None]
        self.names = [*vocabulary_of(instance).hard_rules] if isinstance(instance, Twisted) else []
        self.parts: list[Part] = [*self._hard, *self.names]

    @property
    def remaining(self) -> float:
        return max(self._deadline - time.monotonic(), _SHORTEST_SOLVE)

    def keeping(self, parts: Sequence[Part], **changes: object) -> Instance:
        """The instance with only these hard rules. `changes` are to the model or the twist."""
        rules = [*self._soft, *(part for part in parts if isinstance(part, Rule))]
        model = self._model.replace(**{"rules": rules} | changes)
        if not isinstance(self._instance, Twisted):
            return model
        left_out = {*self.names} - {part for part in parts if isinstance(part, str)}
        base = vocabulary_of(self._instance).without(left_out) if left_out else self._instance.base
        return self._instance.replace(twist=model, base=base)

    def is_feasible(self, parts: Sequence[Part], share: float) -> bool | None:
        """None if there is neither an answer nor a proof in this share of the time."""
        result = self._least(parts, Node("sum", ()), share)
        return False if result.status == "infeasible" else result.feasible or None

    def conflict(self) -> tuple[list[Part], bool]:
        """Parts that can't all hold, and whether it is proven that none can be left out."""
        kept, size, is_minimal = self.parts, len(self.parts), True
        while size > 1 or kept is self.parts:
            size, start, kept = -(-size // 2) or 1, 0, [*kept]
            while start < len(kept):
                if time.monotonic() >= self._deadline:
                    return kept, False
                fewer = kept[:start] + kept[start + size :]
                if (verdict := self.is_feasible(fewer, _TRIAL_SHARE)) is False:
                    kept = fewer
                else:
                    start += size
                    is_minimal &= verdict is not None or size > 1
        return kept, is_minimal

    def way_out(self, relax: bool) -> Explanation:
        """A twisted instance's own rules stay as they are."""
        sizes = tuple(dict.fromkeys(rule.size for rule in self._hard))
        least = self._least(self.names, Node("sum", sizes, (1,) * len(sizes)), _WAY_OUT_SHARE)
        if least.decision is None:
            return Explanation("infeasible")
        values, nodes, rules = self._values(least.decision), [*self._model.nodes], [*self._soft]
        sentences, first_new = [], len(spans_of(self._model)) - len(nodes)
        for rule in self._hard:
            if miss := values.get(rule.size):
                sentences.append(f"let {self.sentence(rule)} be missed by {show(float(miss))}")
                nodes += [Node("sum", (rule.size,), (1,), -miss), Node("sum", ())]
                last = first_new + len(nodes) - 1
                nodes.append(Node("max", (last - 1, last)))
            rules.append(rule._replace(size=first_new + len(nodes) - 1) if miss else rule)
        relaxed = self.keeping(self.names, nodes=nodes, rules=rules)
        seconds = _WAY_OUT_SHARE * self.remaining
        return Explanation(
            "infeasible",
            relaxations=tuple(sentences),
            relaxed=relaxed,
            cheapest=least.status == "optimal",
            result=solve_by_defaults(relaxed, time_limit=seconds, initial=least) if relax else None,
        )

    def sentence(self, part: Part) -> str:
        if isinstance(part, str):
            return f"the instance's own rule {part!r}"
        place = problem_of(self._instance).place(self._instance, dict(part.where))
        return f"the rule {part.name!r}" + f" ({place})" * bool(place)

    def _least(self, parts: Sequence[Part], cost: Node, share: float) -> Result:
        objective = Objective(name="miss", sense="min", node=len(spans_of(self._model)))
        trial = self.keeping(parts, nodes=[*self._model.nodes, cost], objectives=[objective])
        return solve_by_defaults(trial, time_limit=max(share * self.remaining, _SHORTEST_SOLVE))

    def _values(self, decision: Decision) -> dict[int, Fraction]:
        """By the node of each hard rule that is broken: the size of its violation."""
        instance, model = self._instance, self._model
        if isinstance(instance, Twisted):
            decision = twist_values(instance, decision)
        values = node_values(model, decision)
        sizes = {rule.size: values[rule.size] for rule in self._hard}
        return {node: Fraction(size) for node, size in sizes.items() if not is_at_most_0(size)}
