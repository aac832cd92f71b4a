"""Turns a twist into linear forms over a roster's cells: hard rows, priced rows and costs.

Everything is taken as something to be pushed down: a hard rule's miss, a cost, or the negative of a
gain. Such a number is the largest of some forms, its *pieces*. A hard rule then is a row for each
piece, and a cost of one or two pieces is a priced row, so neither needs anything hidden.

What has no such pieces, as a product of two sums, is replaced by something smaller. So the result
is always a relaxation: every feasible decision has a roster in it that costs no more.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple, assert_never

from wardopt.modelling.instance import Family, each_variable
from wardopt.modelling.nodes import WATCH, Exact, Node, basic_kind
from wardopt.modelling.twisted import Twisted, added_families
from wardopt.modelling.vocabulary import Measure
from wardopt.rostering.instance import RosterInstance, days_of, nurses_of, worst_penalty
from wardopt.rostering.rules import OFF, Cell, Count, Cover, Rule, amounts_of
from wardopt.rostering.twists.forms import Form, Grid
from wardopt.rostering.twists.graph import Graph
from wardopt.rostering.twists.hidden import Hidden, Roster
from wardopt.rostering.twists.tangent import Tangent

if TYPE_CHECKING:
    from wardopt.util.arrays import Flags


class PricedRow(NamedTuple):
    """It costs the `weight` times what the form is above 0, or times the square of that."""

    form: Form
    weight: Exact
    squared: bool = False


class Restating:
    """The objective, turned to be minimised, is the `costs`, the `priced` rows and the `shares`."""

    def __init__(self, twisted: Twisted, ward: RosterInstance, tangent: Tangent | None) -> None:
        """With a `tangent`, that stands in wherever a penalty is not linear in the cells."""
        twist, self.ward, self.graph = twisted.twist, ward, Graph(twisted.twist)
        self.grid = Grid(len(ward.nurses), ward.days, len(ward.shifts) + 1)
        self.hidden = Hidden(self.grid)
        self.costs: list[tuple[Exact, Form]] = []
        self.priced: list[PricedRow] = []
        self.shares: Counter[Measure] = Counter()
        """How often each part of the ward's own penalty counts."""
        self.relaxed: list[int] = []
        """The rules' and the objective's nodes in which something is replaced by less."""
        self._root = twist.objective.node
        self._allowed = _allowed(ward)
        self._cells = self.grid.nurses * ward.days
        first_measure = self._cells + sum(family.size for family in added_families(twisted))
        self._measures = dict(enumerate(twisted.measures, first_measure))
        self._tangent, self.curved = tangent, self._curved()
        """The nodes that depend on a penalty which is not linear in the cells."""
        self._pieces, self._form = cache(self._find_pieces), cache(self._find_form)
        families = [family for family, _ in each_variable(twist)][self._cells : first_measure]
        self.added = [*map(self._added_variable, range(len(families)), families)]
        """For each added variable: its value or, for a choice, whether it has each."""
        for rule in (rule for rule in twist.rules if rule.weight is None):
            self._root = rule.size
            self._require(rule.size)
        self._root = twist.objective.node
        self._charge(twist.objective.node, 1 if twist.objective.sense == "min" else -1)

    def _curved(self) -> set[int]:
        rules = [rule for rule in self.ward.rules if rule.weight and not isinstance(rule, Cell)]
        names = {None, *(rule.name for rule in rules)} if rules else set()
        found = {number for number, measure in self._measures.items() if measure.name in names}
        for number, node in enumerate(self.graph.nodes):
            if node is not None and not found.isdisjoint(node.children):
                found.add(number)
        return found

    def _added_variable(self, position: int, family: Family) -> list[Form]:
        def above(least: Exact, roster: Roster, added: Sequence[float]) -> Exact:
            return round(added[position]) - least

        def has(value: int, roster: Roster, added: Sequence[float]) -> Exact:
            return int(added[position] == value)

        hidden, day = self.hidden, position % self.grid.days
        if family.kind == "real":
            return []
        if family.kind == "integer":
            number = hidden.number(int(family.max - family.min), partial(above, family.min), day)
            hidden.rows.append(number.times(1, family.min - family.max))
            return [number.times(1, family.min)]
        flags = [hidden.number(1, partial(has, value), day) for value in range(len(family.among))]
        excess = Form.total(((1, flag) for flag in flags), -1)
        hidden.rows += [excess, excess.times(-1)]
        return flags

    def _require(self, number: int) -> None:
        """The node is at most 0. A comparison that must hold is its difference."""
        node = self.graph.nodes[number]
        if self.graph.spans[number].high <= 0:
            return
        is_denial = node and (node.kind, node.numbers, node.constant) == ("sum", (-1,), 1)
        denied = self.graph.nodes[node.children[0]] if node and is_denial else None
        if node and node.kind == "max":
            for child in node.children:
                self._require(child)
        elif denied and denied.kind == "at most 0":
            self._require(denied.children[0])
        elif self._tangent is not None and number in self.curved:
            self.relaxed.append(self._root)
            self._charge(number, self._tangent.price(number, node.constant if node else 0))
        else:
            self.hidden.rows += self._pieces(number, 1)

    def _charge(self, number: int, weight: Exact) -> None:
        """Add the weight times the node to the objective."""
        node = self.graph.nodes[number]
        if number in self._measures:
            self.shares[self._measures[number]] += weight  # type: ignore[assignment]
        elif node and node.kind == "sum":
            self.costs.append((weight, Form(node.constant)))
            for factor, child in zip(node.numbers, node.children, strict=True):
                self._charge(child, weight * factor)
        elif node and self._tangent and number in self.curved and _is_convex(node) and weight > 0:
            self._charge_tangent(node, weight, self._tangent)
        elif node and node.kind == "product" and _is_convex(node) and weight > 0:
            self._charge_square(node.children[0], weight)
        elif node and self._needs_rewriting(node) and self.graph.rewritten(number) is not None:
            self._charge(self.graph.rewritten(number) or 0, weight)
        elif weight:
            sign = 1 if weight > 0 else -1
            self._charge_pieces(number, sign, sign * weight)

    def _charge_tangent(self, node: Node, weight: Exact, tangent: Tangent) -> None:
        self.relaxed.append(self._root)
        if node.kind == "max":
            for child, share in zip(node.children, tangent.weights(node.children), strict=True):
                self._charge(child, weight * share)
        else:
            at = round(tangent.mean(node.children[0]))
            self._charge(node.children[0], 2 * at * weight)
            self.costs.append((weight, Form(-at * at)))

    def _charge_pieces(self, number: int, sign: int, weight: Exact) -> None:
        floor, forms = self._split(self._pieces(number, sign))
        if len(forms) == 2 and (middle := self._half_sum(forms)) is not None:
            floor = max(floor, middle)  # as for an absolute value: at most one is above this
        elif len(forms) > 1:
            self.costs.append((weight, self._form(number, sign)))
            return
        self.costs.append((weight, Form(floor)))
        self.priced += [PricedRow(form.times(1, -floor), weight) for form in forms]

    def _charge_square(self, root: int, weight: Exact) -> None:
        """A square is that of the part above 0, plus that of the part below."""
        for sign in (1, -1):
            floor, forms = self._split(self._pieces(root, sign))
            middle = self._half_sum(forms) if len(forms) == 2 else None
            is_one_at_most = len(forms) <= 1 or (middle is not None and middle <= 0)
            are_hinges = is_one_at_most and floor <= 0
            own = forms if are_hinges else [self._form(root, sign)]
            self.priced += [PricedRow(form, weight, squared=True) for form in own]
            if floor >= 0 or (middle is not None and middle >= 0):
                return

    def _split(self, pieces: Sequence[Form]) -> tuple[Exact, list[Form]]:
        """The least that their largest can be, and those that can be above that."""
        reaches = [self.grid.reach(piece) for piece in pieces]
        floor = max(low for low, _ in reaches)
        return floor, [p for p, (_, high) in zip(pieces, reaches, strict=True) if high > floor]

    def _half_sum(self, pair: Sequence[Form]) -> Exact | None:
        """Of two forms whose sum is constant."""
        low, high = self.grid.reach(pair[0].plus(pair[1]))
        return Fraction(low) / 2 if low == high else None

    def _find_form(self, number: int, sign: int) -> Form:
        """For the sign times the node."""
        pieces = self._pieces(number, sign)
        return pieces[0] if len(pieces) == 1 else self.hidden.largest(pieces)

    def _find_pieces(self, number: int, sign: int) -> list[Form]:
        """For the sign times the node."""
        WATCH.get()()  # raises if the time for restating is up
        node = self.graph.nodes[number]
        if node is None:
            return [self._variable(number, sign)]
        if self._needs_rewriting(node):
            if (same := self.graph.rewritten(number)) is not None:
                return self._pieces(same, sign)
            below = self.graph.below_product(number) if sign > 0 else None
            return [self._relaxed(number, sign), *(self._pieces(below, 1) if below else ())]
        match kind := basic_kind(node):
            case "sum":
                return self._sum(node, sign)
            case "max":
                return self._max(node.children, sign)
            case "at most 0":
                return [self._at_most_0(number, node.children[0], sign)]
            case "table" | "product":
                return [self._table(node).times(sign)]
            case _:
                assert_never(kind)

    def _needs_rewriting(self, node: Node) -> bool:
        """A table on a cell or on an added choice is linear as it is."""
        if node.kind != "table":
            return node.kind == "product"
        added = node.children[0] - self._cells
        return added >= 0 and not (added < len(self.added) and len(self.added[added]) > 1)

    def _sum(self, node: Node, sign: int) -> list[Form]:
        pairs = zip(node.numbers, node.children, strict=True)
        terms = [(n, child, sign) if n > 0 else (-n, child, -sign) for n, child in pairs if n]
        bent = [term for term in terms if len(self._pieces(*term[1:])) > 1]
        kept = bent[0] if len(bent) == 1 else None  # a lone maximum need not be made linear
        parts = ((term[0], self._form(*term[1:])) for term in terms if term is not kept)
        rest = Form.total(parts, sign * node.constant)
        return [rest.plus(piece, kept[0]) for piece in self._pieces(*kept[1:])] if kept else [rest]

    def _max(self, children: Sequence[int], sign: int) -> list[Form]:
        if sign > 0:
            return [piece for child in children for piece in self._pieces(child, 1)]
        forms = [self._form(child, -1) for child in children]
        if all(self.graph.spans[child].is_binary for child in children):
            return [Form.total((1, form) for form in forms), Form(-1)]
        return [self.hidden.smallest(forms)]

    def _at_most_0(self, number: int, child: int, sign: int) -> Form:
        if not (denominator := self.graph.spans[child].denominator):
            return self._relaxed(number, sign)
        if sign < 0:
            return self.hidden.is_above_0(self._form(child, 1)).times(1, -1)
        return self.hidden.is_above_0(self._form(child, -1).times(1, Fraction(1, denominator)))

    def _table(self, node: Node) -> Form:
        (index,), entries = node.children, zip(node.keys, node.numbers, strict=True)
        if index >= self._cells:
            flags = self.added[index - self._cells]
            return Form.total((n, flags[key]) for key, n in entries if 0 <= key < len(flags))
        amounts = {key: n for key, n in entries if 0 <= key < self.grid.width}
        nurse, day = divmod(index, self.grid.days)
        is_possible = self._allowed[nurse, day, [*amounts]].any()
        return Form(0, {(nurse, day): amounts} if is_possible else {})

    def _variable(self, number: int, sign: int) -> Form:
        if number in self._measures:
            return self._penalty(self._measures[number], sign)
        if number < self._cells:
            positions = {choice: sign * choice for choice in range(self.grid.width)}
            return Form(0, {divmod(number, self.grid.days): positions})
        forms = self.added[number - self._cells]
        if len(forms) > 1:
            return Form.total((sign * position, flag) for position, flag in enumerate(forms))
        is_one_value = self.graph.spans[number].low == self.graph.spans[number].high
        return forms[0].times(sign) if forms and not is_one_value else self._relaxed(number, sign)

    def _relaxed(self, number: int, sign: int) -> Form:
        low, high, _ = self.graph.spans[number]
        self.relaxed += [self._root] * (low < high)
        return Form(low if sign > 0 else -high)

    def _penalty(self, measure: Measure, sign: int) -> Form:
        """Only what `Cell` rules cost is linear."""
        nurse = str(measure.where[0][1]) if measure.where else None
        parts: list[tuple[Exact, Form]] = []
        for rule in self.ward.rules:
            if rule.weight and measure.name in (None, rule.name):
                nurses = nurses_of(self.ward, rule)
                if nurse is None:
                    parts.append((sign, self.cost_of(rule, nurses, sign)))
                elif not isinstance(rule, Cover) and nurse in nurses:
                    parts.append((sign, self.cost_of(rule, [nurse], sign)))
        return Form.total(parts)

    def cost_of(self, rule: Rule, nurses: Sequence[str], sign: int) -> Form:
        """What a soft rule costs these nurses or, if it isn't linear, its least or its most."""
        ward = self.ward
        if not isinstance(rule, Cell):
            self.relaxed.append(self._root)
            if sign > 0:
                return Form(0)
            own = rule if isinstance(rule, Cover) else rule.model_copy(update={"nurses": nurses})
            return Form(worst_penalty(ward, own))
        choices = enumerate((OFF, *ward.shifts))
        broken = (c for c, shift in choices if (shift in rule.shifts) == (rule.kind == "ban"))
        amounts = dict.fromkeys(broken, rule.weight or 0)
        numbers = map(ward.nurses.index, nurses)
        return Form(0, {(nurse, day): amounts for nurse in numbers for day in days_of(ward, rule)})


def _is_convex(node: Node) -> bool:
    """A maximum or a square."""
    return node.kind == "max" or (node.kind == "product" and len({*node.children}) == 1)


def _allowed(ward: RosterInstance) -> "Flags":
    """By nurse, day and choice: False where a hard rule plainly bans it, which saves rows."""
    import numpy as np

    choices, numbers = (OFF, *ward.shifts), {name: at for at, name in enumerate(ward.nurses)}
    allowed = np.ones((len(numbers), ward.days, len(choices)), np.bool_)
    for rule in (rule for rule in ward.rules if rule.hard):
        if isinstance(rule, Cell):
            banned = [(shift in rule.shifts) == (rule.kind == "ban") for shift in choices]
        elif isinstance(rule, Count) and (rule.max, rule.carry, len(rule.plus)) == (0, None, 0):
            amounts = amounts_of(rule)
            banned = [amounts.get(shift, 0) > 0 and min(amounts.values()) >= 0 for shift in choices]
        else:
            continue
        nurses, days = [numbers[name] for name in nurses_of(ward, rule)], days_of(ward, rule)
        axes = np.array(nurses, np.intp), np.array(days, np.intp), np.flatnonzero(banned)
        allowed[np.ix_(*axes)] = False
    return allowed
