"""What all problems that are solved through a declared model have in common."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from wardopt.core.own_problem import InstanceType
from wardopt.core.problem import FullProblem
from wardopt.modelling import views
from wardopt.modelling.explaining import explain
from wardopt.util.lazy import Lazy

if TYPE_CHECKING:
    from wardopt.core.context import Context
    from wardopt.core.explanation import Explanation
    from wardopt.core.result import Solution
    from wardopt.models.declared.rivals import rivals
else:
    rivals = Lazy("wardopt.models.declared.rivals:rivals")

MODELLING_SCOPE = "modelling"
"""The problem that the methods for any declared model are listed under."""


class ModelledProblem(FullProblem[InstanceType]):
    """Plain models, twisted instances, and a user's `Problem` that defines `model`."""

    def reference_point_for(self, instance: InstanceType) -> dict[str, float]:
        return dict(self.reference_point) or views.reference_point(instance)

    def rivals(
        self, instance: InstanceType, proven: "Sequence[Solution]", moment: "Context"
    ) -> Iterable[Any]:
        return rivals(instance, proven, moment)

    def explain(
        self, instance: InstanceType, seconds: float, relax: bool | None
    ) -> "Explanation | None":
        return explain(instance, seconds, relax is not False)
