"""The integrated problem, as the framework sees it. Its methods are those for any model."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wardopt.core.changes import Change
from wardopt.core.evaluation import Evaluation, Number
from wardopt.core.goals import Goals
from wardopt.core.instance import Decision
from wardopt.core.result import Result, Solution
from wardopt.integrated.changes import CHANGES, effect
from wardopt.integrated.evaluator import PENALTY, SOFT_RULES, evaluate
from wardopt.integrated.formats.competition import IHTC
from wardopt.integrated.formats.form import INTEGRATED_FORM
from wardopt.integrated.formats.plan_table import HEADER, plan_from_frame, plan_rows, read_plan
from wardopt.integrated.generator import generate
from wardopt.integrated.instance import IntegratedInstance, describe
from wardopt.integrated.plan import PLAN_KEYS, repeated_listings, standard_plan
from wardopt.integrated.vocabulary import IntegratedVocabulary
from wardopt.io.source import Source
from wardopt.modelling.modelled import MODELLING_SCOPE, ModelledProblem
from wardopt.util.lazy import Lazy
from wardopt.views.wording import headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import RenderableType

    from wardopt.formats.spreadsheets import Book
    from wardopt.modelling.model import Model
    from wardopt.models.integrated.hooks import declare_with_hooks
else:
    declare_with_hooks = Lazy("wardopt.models.integrated.hooks:declare_with_hooks")


class IntegratedPlanning(ModelledProblem[IntegratedInstance]):
    """Admissions, rooms, theatres and nurses, planned together."""

    name = "integrated"
    goals = Goals(senses={PENALTY: "min"}, tolerance=1e-6)
    instance_type = IntegratedInstance
    formats = (IHTC,)
    solution_keys = PLAN_KEYS
    form = INTEGRATED_FORM
    changes = CHANGES
    pictures = ("summary", "nurses")
    cell_type = object
    generate = staticmethod(generate)

    @property
    def scopes(self) -> tuple[str, ...]:
        return self.name, MODELLING_SCOPE

    def default_method(self, instance: IntegratedInstance) -> str:
        return "auto"

    def decision(self, instance: IntegratedInstance, raw: Any) -> Decision:
        if hasattr(raw, "iterrows"):  # as from `to_frame`
            return plan_from_frame(instance, raw)
        return standard_plan(instance, raw)

    def evaluate(self, instance: IntegratedInstance, decision: Decision) -> Evaluation:
        return evaluate(instance, decision)

    def model(self, instance: IntegratedInstance) -> "Model":
        return declare_with_hooks(instance)

    def vocabulary(self, instance: IntegratedInstance) -> IntegratedVocabulary:
        return IntegratedVocabulary(instance)

    def effect(self, before: IntegratedInstance, after: IntegratedInstance, change: Change) -> str:
        return effect(before, after, change)

    def describe(self, instance: IntegratedInstance) -> str:
        return describe(instance)

    def examples(self) -> list[IntegratedInstance]:
        return [
            generate(patients=4, days=3, rooms=2, seed=1),
            generate(patients=5, days=3, rooms=2, seed=2),
            generate(patients=5, days=4, rooms=2, seed=3),
        ]

    def measures(self, instance: IntegratedInstance) -> Mapping[str, Callable[[Solution], Number]]:
        def cost_of(rule: str) -> Callable[[Solution], Number]:
            return lambda solution: solution.breakdown["rule"][rule]

        return {f"{PENALTY}: {rule}": cost_of(rule) for rule in SOFT_RULES}

    def warnings(self, instance: IntegratedInstance, solutions: Sequence[Solution]) -> list[str]:
        for solution in solutions:
            if repeated := repeated_listings(solution.decision):
                room, day, shift = repeated[0]
                more = f" (and {len(repeated) - 1:,} more like it)" if repeated[1:] else ""
                return [
                    f"Room {room} is listed more than once in the {shift} shift of day {day}"
                    f"{more}. The last nurse listed counts, but each listing bears the workload."
                ]
        return []

    def read_table(self, instance: IntegratedInstance, source: Source) -> list[Decision]:
        return [read_plan(instance, source)]

    def table(self, result: Result) -> list[list[Any]]:
        return [[*HEADER], *(plan_rows(result.solutions[0].decision) if result.solutions else ())]

    def write_sheets(
        self, book: "Book", instance: IntegratedInstance | None, result: Result
    ) -> bool:
        """Just the `table`; but by saying so, a twist's workbook gets it too."""
        header, *rows = self.table(result)
        book.table("result", header, rows)
        return True

    def render(self, instance: IntegratedInstance, result: Result, width: int) -> "RenderableType":
        from wardopt.integrated.views.terminal import plan_view

        return plan_view(instance, result.solutions[0].decision, width)

    def draw(self, instance: IntegratedInstance, result: Result, kind: str) -> "Figure":
        from wardopt.integrated.views.pictures import draw_nurses, draw_plan

        draw = draw_nurses if kind == "nurses" else draw_plan
        return draw(instance, result.solutions[0].decision, f"{instance.name}, {headline(result)}")


INTEGRATED = IntegratedPlanning()
