"""A mathematical programme as plain data, which belongs to no solver.

`linear.encode` makes one from a declared model, and thin adapters hand it to HiGHS, PuLP, Pyomo or
a file. It is always a minimisation:

    minimise    sum of costs[j] x[j]  +  sum of squares[j] x[j]^2
    subject to  each row, and low[j] <= x[j] <= high[j], with x[j] whole where the column says so.

The model's own objective is `scale` times (that + `offset`). Numbers are exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from wardopt.modelling.instance import Rule
from wardopt.modelling.nodes import Exact

Form = dict[int, Exact]
"""A linear form: a coefficient for each column. Its constant, if any, is under the key `ONE`."""
ONE = -1

Words = tuple[str, ...]
"""A name in parts, such as ("theatre", "hip", "A"). `names.safe_names` makes it fit for a file."""


class Column(NamedTuple):
    """A variable of the programme. Its bounds are finite."""

    name: Words
    low: Exact
    high: Exact
    is_whole: bool


class Row(NamedTuple):
    """The sum of the `terms`, which have no constant, is at most the `limit`, or equal to it."""

    name: Words
    terms: Form
    sense: Literal["<=", "=="]
    limit: Exact
    rule: Rule | None = None
    """The rule, with its labels, that the row states or helps to state."""


@dataclass
class Programme:
    """Columns, rows and an objective, and where the model's variables are among them."""

    name: str
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    objective_name: str = "objective"
    costs: Form = field(default_factory=dict)
    squares: Form = field(default_factory=dict)
    """A positive weight for the square of some columns. A squared sum has a column of its own."""
    offset: Exact = 0
    scale: Exact = 1
    """Negative if the model's objective is maximised."""
    has_whole_costs: bool = False
    """Whether every decision's cost, before `offset` and `scale`, is a whole number."""
    variables: list[int | dict[int, Form]] = field(default_factory=list)
    """For each of the model's variables, in order, its column. A choice has instead, for the
    position of each value that it can take, the form that is 1 if it does: a column, or `ONE`."""
    solution_for: Callable[[Sequence[float]], list[Exact] | None] = lambda values: None
    """The way back from `variable_values`: every column's value, at the decision's true cost. It
    is None if a variable has a value that has been taken from it."""

    def objective_from(self, cost: Exact | float) -> float:
        """The model's own objective, where the programme's is `cost`."""
        value = self.scale * (cost + self.offset)
        return int(value) if not isinstance(value, float) and value == int(value) else float(value)

    def variable_values(self, solution: Sequence[float]) -> list[float]:
        """The model's variables, as `Formulation.decision` takes them, from the columns' values."""
        return [
            float(solution[held]) if isinstance(held, int) else _chosen(held, solution)
            for held in self.variables
        ]


def value_of(form: Form, solution: Sequence[float]) -> float:
    return sum(float(n) * (1 if column == ONE else solution[column]) for column, n in form.items())


def _chosen(forms: dict[int, Form], solution: Sequence[float]) -> int:
    return max(forms, key=lambda position: value_of(forms[position], solution))


def largest_in(form: Form) -> Exact:
    """The size of its largest coefficient, or 0."""
    return max(max(form.values(), default=0), -min(form.values(), default=0))


def combined(*parts: tuple[Exact, Form]) -> Form:
    """The sum of each factor times its form."""
    total: Form = {}
    for factor, form in parts:
        for column, coefficient in form.items():
            # With fractions, even a product with 1 or a sum with 0 is slow.
            term = coefficient if factor == 1 else factor * coefficient
            total[column] = total[column] + term if column in total else term
    return {column: coefficient for column, coefficient in total.items() if coefficient}
