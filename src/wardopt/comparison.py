"""What a comparison found: the runs, the best proven bound, and any contradiction."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field

from wardopt.contradictions import Contradiction, find_contradictions
from wardopt.evaluation import Number
from wardopt.goals import Goals
from wardopt.problem import Instance, problem_named, problem_of
from wardopt.report.figures import save_figure
from wardopt.result import InstanceInfo, Result
from wardopt.source import PathArgument
from wardopt.stored import Document
from wardopt.summary import FrontQuality, Summary, summarise, tightest
from wardopt.validation import Frozen
from wardopt.writing import write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

INSTANCE_FILE = "compared-instance.json"
"""Saved beside a comparison, for its report."""


class ReferenceFront(Frozen):
    """What the fronts of a comparison are measured against."""

    complete_by: str | None = Field(description="Who proved it; null for all runs' points merged.")
    points: int
    hypervolume: float
    reference_point: dict[str, Number]


class Comparison(Document):
    schema_version: Literal[1] = 1
    problem: str
    instance: InstanceInfo
    bound: Number | None = Field(description="The best proven bound that nothing contradicts.")
    bound_by: str | None = Field(description="The method that proved it.")
    optimum: Number | None = Field(description="The bound, if some answer meets it.")
    front: ReferenceFront | None = None
    landmarks: dict[str, dict[str, Number]] = Field(
        default={}, description="The objectives of decisions that come with the instance."
    )
    interrupted: bool
    summary: tuple[Summary, ...]
    contradictions: tuple[Contradiction, ...]
    skipped: dict[str, str] = Field(description="Why each method that did not run was left out.")
    results: dict[str, tuple[Result, ...]] = Field(description="Each method's runs, by seed.")

    @classmethod
    def _of(
        cls,
        instance: Instance,
        results: Mapping[str, Sequence[Result]],
        skipped: dict[str, str],
        interrupted: bool,
    ) -> Self:
        labelled = [(label, run) for label, runs in results.items() for run in runs]
        everything = [run for _, run in labelled]
        first, goals = everything[0], everything[0].goals
        contradictions = find_contradictions(labelled)
        # A method with one false proof lends no bound, whatever its other seeds say.
        wrong = {contradiction.methods[0] for contradiction in contradictions}
        proofs = [(label, run.bound) for label, run in labelled if label not in wrong]
        bound = tightest(goals, [bound for _, bound in proofs if bound is not None])
        attained = bound is not None and any(
            run.objective is not None and goals.equal(run.objective, bound) for run in everything
        )
        provers = [label for label, proved in proofs if bound is not None and proved == bound]
        front, qualities = _measure_fronts(results, wrong)
        problem = problem_of(instance)
        landmarks = problem.landmarks(instance).items()
        return cls(
            front=front,
            landmarks={name: problem.evaluate(instance, at).objectives for name, at in landmarks},
            problem=first.problem,
            instance=first.instance,
            bound=bound,
            bound_by=provers[0] if provers else None,
            optimum=bound if attained else None,
            interrupted=interrupted,
            summary=tuple(
                summarise(label, runs, bound, attained, label in wrong).replace(
                    front=qualities.get(label)
                )
                for label, runs in results.items()
            ),
            contradictions=tuple(contradictions),
            skipped=skipped,
            results={label: tuple(runs) for label, runs in results.items()},
        )

    @property
    def best(self) -> Result | None:
        """The run with the best feasible answer; among equals, one with a proof.

        With two objectives: a complete front, or else the largest.
        """
        feasible = [run for runs in self.results.values() for run in runs if run.feasible]
        if self.front is not None:
            return max(feasible, key=lambda run: (run.status == "optimal", len(run.solutions)))
        return min(
            feasible,
            key=lambda run: (run.goals.key(run.solutions[0].objectives), run.status != "optimal"),
            default=None,
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method, with the fields of `summary` as columns."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def save(self, path: PathArgument) -> None:
        """Write everything as JSON or, to a name that ends in .csv, the summary as a table."""
        if Path(path).suffix.lower() == ".csv":
            rows = self._rows()
            write_csv(path, [rows[0].keys(), *(row.values() for row in rows)])
        else:
            super().save(path)

    def plot(self, path: PathArgument | None = None) -> "Figure":
        """Draw each method's objective and bound over time or, for two objectives, its front."""
        from wardopt.report.fronts_plot import draw_fronts
        from wardopt.report.progress_plot import draw_progress

        return save_figure((draw_progress if self._goals.single else draw_fronts)(self), path)

    @property
    def _goals(self) -> Goals:
        return next(iter(self.results.values()))[0].goals

    def _rows(self) -> list[dict[str, Any]]:
        return [row._row(bool(self._goals.single)) for row in self.summary]

    def __repr__(self) -> str:
        from wardopt.report.terminal import as_plain_text, comparison_report

        return as_plain_text(comparison_report(self))

    __str__ = __repr__


def _measure_fronts(
    results: Mapping[str, Sequence[Result]], wrong: set[str]
) -> tuple[ReferenceFront | None, dict[str, FrontQuality]]:
    feasible = {label: [run for run in runs if run.feasible] for label, runs in results.items()}
    everything = [(label, run) for label, runs in feasible.items() for run in runs]
    if not everything or everything[0][1].goals.single:
        return None, {}
    from wardopt.indicators import Yardstick

    proofs = [(label, run) for label, run in everything if run.status == "optimal"]
    proofs = [(label, run) for label, run in proofs if label not in wrong][:1]
    corner = problem_named(everything[0][1].problem).reference_point
    yardstick = Yardstick([run for _, run in proofs or everything], corner)
    front = ReferenceFront(
        complete_by=proofs[0][0] if proofs else None,
        points=yardstick.size,
        hypervolume=yardstick.hypervolume,
        reference_point=dict(corner),
    )
    return front, {label: yardstick.measure(runs) for label, runs in feasible.items() if runs}
