"""`IncrementalModel`: the compiled scorer, for a heuristic written in Python."""

from collections.abc import Iterable
from typing import Any

from wardopt.core.instance import Decision, Declaration, Instance, frozen
from wardopt.formats.decisions import decision_from
from wardopt.io.errors import InputError
from wardopt.modelling.formulation import declaration_of
from wardopt.modelling.incremental.numbering import Numbering
from wardopt.modelling.instance import spans_of
from wardopt.run.solve import untimed


class IncrementalModel:
    """A decision that knows its worth, and tells what a change would do without evaluating it all.

    A change is (variable, value). A variable is one of the model's, or else its name and labels,
    as in `("theatre", "hip")`. Give each thread an `IncrementalModel` of its own.

    Args:
        model: A `Model` as it stands now, plain or a twist, or any instance that has one.
        decision: Anything that `evaluate` takes. By default, each variable has its first value
            or its min.

    Raises:
        InputError: Here and in each method, for a variable that the model lacks, or a value that
            the variable can't have. The decision is then as it was.
    """

    def __init__(self, model: Instance | Declaration, decision: Any = None) -> None:
        if not isinstance(instance := frozen(model), Instance):
            raise InputError(f"expected a wardopt.Model, not {model!r:.60}")
        self._formulation = declaration_of(instance)
        with untimed():
            from wardopt.modelling.incremental import arrays, scorer

            scorer.warm_up()
        declared = self._formulation.model
        graph = arrays.graph_of(declared)
        self._kernels, self._graph = scorer, graph
        self._numbering = Numbering(declared)
        names, nodes = (aim.name for aim in declared.objectives), (graph.objective, graph.second)
        self._aims = dict(zip(names, nodes, strict=False))
        self._prices = self._graph.hard_rules / self._graph.scale
        self._state, first = arrays.blank_state(self._graph), self._graph.variables
        self._state.value[:first] = [float(span.low) for span in spans_of(declared)[:first]]
        if decision is not None:
            values = self._formulation.values(decision_from(instance, decision))
            for number, value in enumerate(values):
                self._numbering.check_limits(number, value)
            self._state.value[:first] = values
        scorer.refresh(self._graph, self._state)

    @property
    def objectives(self) -> dict[str, float]:
        """Each one's value by name, whether or not the decision is feasible."""
        value, scale = self._state.value, self._graph.scale
        return {name: float(value[node] / scale[node]) for name, node in self._aims.items()}

    @property
    def objective(self) -> float:
        """The first of the `objectives`."""
        return next(iter(self.objectives.values()))

    @property
    def hard(self) -> float:
        """The sum of the hard violations' sizes; 0 if feasible. It looks at every node."""
        values = self._state.value
        return float(self._prices @ (values * (values > self._graph.slack)))

    @property
    def decision(self) -> Decision:
        """A copy of the decision, in the form that a result has."""
        return self._formulation.decision(self._state.value[: self._graph.variables].tolist())

    def delta(self, changes: Iterable[tuple[Any, Any]]) -> tuple[float, ...]:
        """What `changes` would add to `hard`, and to each objective. The decision stays as it is.

        They are made together, and of two for one variable, the later counts.
        """
        return self._settle(changes, False)

    def apply(self, changes: Iterable[tuple[Any, Any]]) -> tuple[float, ...]:
        """Make `changes`, and return what `delta` would have."""
        return self._settle(changes, True)

    def _settle(self, changes: Iterable[tuple[Any, Any]], keep: bool) -> tuple[float, ...]:
        import numpy as np

        numbered, graph = self._numbering.changes(changes), self._graph
        variables, values = np.array([*numbered], np.int64), np.array([*numbered.values()], float)
        hard, *added = self._kernels.weigh(
            graph, self._state, self._prices, variables, values, keep
        )
        pairs = zip(added, self._aims.values(), strict=False)
        return hard, *(change / graph.scale.item(node) for change, node in pairs)
