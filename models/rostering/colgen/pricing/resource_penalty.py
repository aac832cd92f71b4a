"""Kernels: keep a narrow search on course for the limits that the table only prices."""

from wardopt.util.arrays import Floats
from wardopt.util.jit import inner

from .arrays import LEAST, MOST, ON_PATH, STATE, Header, Labels, Rules, Table
from .costs import off_target, state_at


@inner
def weigh_deviations(
    rules: Rules,
    header: Header,
    multipliers: Floats,
    table: Table,
    labels: Labels,
    day: int,
    label: int,
) -> None:
    """How far each choice leaves the sums off target, if the rest goes like the table's path.

    A miss is the harder to mend the fewer days are left.
    """
    resources, deviations, common = rules.resources, labels.deviations, 0.0
    matches = rules.automata.matches[
        state_at(rules, header, day, labels.vertex[day & 1, label, STATE])
    ]
    for choice in range(len(deviations)):
        deviations[choice] = 0.0
    for position in range(labels.under_way_count[day]):
        priced = labels.under_way[day, position]
        resource = header.first_resource + priced
        expected = table.ahead[day + 1, priced, ON_PATH]
        if day > resources.first_day[resource]:
            expected += labels.totals[day & 1, label, priced]
        step, multiplier, whole = (
            resources.step[resource],
            multipliers[priced],
            table.ahead[0, priced],
        )
        miss = off_target(resources, resource, multiplier, whole, expected)
        if not miss and not off_target(resources, resource, multiplier, whole, expected + step):
            continue
        leeway = table.ahead[day + 1, priced, MOST] - table.ahead[day + 1, priced, LEAST]
        weight = 1 / (step * (leeway + step))
        common += weight * miss**2
        term = resources.term[resource, day]
        if not term:
            continue
        for choice in range(len(deviations)):
            gain = resources.gain[term, choice] + (resources.bit[term] & matches[choice] != 0)
            if gain:
                further = off_target(resources, resource, multiplier, whole, expected + gain)
                deviations[choice] += weight * (further**2 - miss**2)
    for choice in range(len(deviations)):
        deviations[choice] += common
