"""An instance with a twist: what `Model(instance)` is frozen to."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr, SerializeAsAny, field_validator, model_validator

from wardopt.core.evaluation import Evaluation
from wardopt.core.instance import Decision, Instance
from wardopt.core.problems import TWISTED, problem_named, problem_of
from wardopt.io.errors import LocatedError
from wardopt.io.validation import Frozenlist
from wardopt.modelling.hooks import warn_of_lost_hooks
from wardopt.modelling.instance import Aside, DeclaredModel, Family, hooks_of, is_compact
from wardopt.modelling.vocabulary import Measure, Vocabulary


class Twisted(Instance):
    """A ward, a hospital, a unit or any other instance that has a model, with a twist.

    It has the instance's attributes too, such as `nurses`. The form of its other fields is not
    public: declare a twist with `Model(instance)`.

    Attributes:
        base: The instance without the twist.
        twist: Its added rules and its objectives.
        measures: What the twist takes from the instance's evaluator.
    """

    base: SerializeAsAny[Instance]
    twist: DeclaredModel
    """Its variables are the base's, then the added ones, then one for each measure."""
    measures: Frozenlist[Measure] = ()
    _vocabulary: Aside[Vocabulary] = PrivateAttr(default=Aside())

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file."""
        head = {key: getattr(self, key) for key in Instance.model_fields}
        measures = self.model_dump(mode="json", include={"measures"})
        return head | {"base": self.base.to_dict(), "twist": self.twist.to_dict()} | measures

    @property
    def digest(self) -> str:
        """SHA-256 of the instance's digest and the twist."""
        parts = [self.base.digest, self.twist.digest, *map(str, self.measures)]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<Twisted {self.name}: {problem_of(self).describe(self)}>"

    __str__ = __repr__

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or "base" not in vars(self):
                return super().__getattr__(name)
            return getattr(self.base, name)

    @field_validator("base", mode="before")
    @classmethod
    def _of_its_own_type(cls, base: Any) -> Any:
        if not isinstance(base, Mapping):
            return base
        return problem_named(base.get("problem")).instance_type.model_validate(base)

    @model_validator(mode="after")
    def _fits_its_base(self) -> Self:
        if self.problem != TWISTED + self.base.problem:
            raise LocatedError(f"must be {TWISTED + self.base.problem!r}", ("problem",))
        vocabulary = problem_of(self.base).vocabulary(self.base)
        self._vocabulary = Aside(vocabulary)
        if not vocabulary.takes_compact_twists and is_compact(self.twist):
            raise LocatedError(f"a twist on {self.base.problem} has basic nodes only", ("twist",))
        senses = problem_of(self.base).goals_for(self.base).senses
        own, families = vocabulary.families, self.twist.variables
        for measure in self.measures:
            known = vocabulary.named if measure.kind == "named" else senses
            if not vocabulary.has(measure) or (
                measure.kind != "penalty" and measure.name not in known
            ):
                raise LocatedError(f"the instance has no {measure}", ("measures",))
        measured = [family_for(vocabulary, measure) for measure in self.measures]
        first_measure = max(len(families) - len(measured), len(own))
        stored, wanted = [*families[: len(own)], *families[first_measure:]], [*own, *measured]
        if len(stored) != len(wanted) or not all(map(_takes_in, stored, wanted)):
            raise LocatedError("the twist was declared on another instance", ("twist",))
        return self


def _takes_in(stored: Family, wanted: Family) -> bool:
    """Wider limits will do, so that a later release may know tighter ones."""
    is_wide_enough = stored.min <= wanted.min and stored.max >= wanted.max
    return (
        is_wide_enough
        and stored.model_copy(update={"min": wanted.min, "max": wanted.max}) == wanted
    )


def family_for(vocabulary: Vocabulary, measure: Measure) -> Family:
    """The variable that stands for a measure in a twist."""
    low, high, denominator = vocabulary.span(measure)
    kind = "integer" if denominator == 1 else "real"
    return Family.model_validate({"name": str(measure), "kind": kind, "min": low, "max": high})


def vocabulary_of(twisted: Twisted) -> Vocabulary:
    assert twisted._vocabulary.value is not None
    return twisted._vocabulary.value


def added_families(twisted: Twisted) -> Sequence[Family]:
    """The variables that the twist declares."""
    families = twisted.twist.variables
    return families[len(vocabulary_of(twisted).families) : len(families) - len(twisted.measures)]


def split(twisted: Twisted, decision: Decision) -> tuple[Decision, Decision]:
    """A decision in the standard form, as the base's and the added variables'."""
    added = {family.name: decision[family.name] for family in added_families(twisted)}
    name = problem_of(twisted.base).decision_name
    if added and name:
        return decision[name], added
    return {key: value for key, value in decision.items() if key not in added}, added


def joined(twisted: Twisted, own: Decision, added: Decision) -> Decision:
    """The way back from `split`. With no added variable, it has the base's usual form."""
    name = problem_of(twisted.base).decision_name
    return {name: own} | added if added and name else own | added


def twist_values(twisted: Twisted, decision: Decision, found: Evaluation | None = None) -> Decision:
    """Of all the twist's variables, the measures included.

    `found` is what the base's evaluator says about its part of the decision, if that is known.
    """
    (own, added), vocabulary = split(twisted, decision), vocabulary_of(twisted)
    found = found or problem_of(twisted.base).evaluate(twisted.base, own)
    values = vocabulary.values(twisted.measures, own, found)
    return (
        vocabulary.nested(own) | added | dict(zip(map(str, twisted.measures), values, strict=True))
    )


def from_twist_values(twisted: Twisted, values: Decision) -> Decision:
    """The way back from `twist_values`, for which the measures are not needed."""
    added = {family.name: values[family.name] for family in added_families(twisted)}
    return joined(twisted, vocabulary_of(twisted).plain(values), added)


def untwisted(instance: Instance) -> Instance:
    """The instance without any twist."""
    return instance.base if isinstance(instance, Twisted) else instance


def warn_if_hooked(instance: Instance) -> None:
    """For an instance that is about to go to a study's workers."""
    model = instance.twist if isinstance(instance, Twisted) else instance
    warn_of_lost_hooks(instance.name, hooks_of(model) if isinstance(model, DeclaredModel) else ())
