"""What a comparison found: the runs, the best proven bound, and any contradiction."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field

from wardopt.contradictions import Contradiction, find_contradictions
from wardopt.evaluation import Number
from wardopt.report.figures import save_figure
from wardopt.result import InstanceInfo, Result
from wardopt.source import PathArgument
from wardopt.stored import Document
from wardopt.summary import Summary, summarise, tightest
from wardopt.writing import write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Comparison(Document):
    schema_version: Literal[1] = 1
    problem: str
    instance: InstanceInfo
    bound: Number | None = Field(description="The best proven bound that nothing contradicts.")
    bound_by: str | None = Field(description="The method that proved it.")
    optimum: Number | None = Field(description="The bound, if some answer meets it.")
    interrupted: bool
    summary: tuple[Summary, ...]
    contradictions: tuple[Contradiction, ...]
    skipped: dict[str, str] = Field(description="Why each method that did not run was left out.")
    results: dict[str, tuple[Result, ...]] = Field(description="Each method's runs, by seed.")

    @classmethod
    def _of(
        cls, results: Mapping[str, Sequence[Result]], skipped: dict[str, str], interrupted: bool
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
        return cls(
            problem=first.problem,
            instance=first.instance,
            bound=bound,
            bound_by=provers[0] if provers else None,
            optimum=bound if attained else None,
            interrupted=interrupted,
            summary=tuple(
                summarise(label, runs, bound, attained, label in wrong)
                for label, runs in results.items()
            ),
            contradictions=tuple(contradictions),
            skipped=skipped,
            results={label: tuple(runs) for label, runs in results.items()},
        )

    @property
    def best(self) -> Result | None:
        """The run with the best feasible answer; among equals, one with a proof."""
        feasible = [run for runs in self.results.values() for run in runs if run.feasible]
        return min(
            feasible,
            key=lambda run: (run.goals.key(run.solutions[0].objectives), run.status != "optimal"),
            default=None,
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method, with the fields of `summary` as columns."""
        import pandas as pd

        return pd.DataFrame([row.model_dump() for row in self.summary])

    def save(self, path: PathArgument) -> None:
        """Write everything as JSON or, to a name that ends in .csv, the summary as a table."""
        if Path(path).suffix.lower() == ".csv":
            rows = (row.model_dump().values() for row in self.summary)
            write_csv(path, [Summary.model_fields, *rows])
        else:
            super().save(path)

    def plot(self, path: PathArgument | None = None) -> "Figure":
        """Draw each method's objective and bound over time, and save it if a file is named."""
        from wardopt.report.progress_plot import draw_progress

        return save_figure(draw_progress(self), path)

    def __repr__(self) -> str:
        from wardopt.report.terminal import as_plain_text, comparison_report

        return as_plain_text(comparison_report(self))

    __str__ = __repr__
