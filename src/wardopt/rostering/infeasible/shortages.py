"""A shortage of hours in one sentence, with the team's name and the dates."""

from wardopt.rostering.infeasible.arithmetic import Shortfall
from wardopt.rostering.infeasible.sentences import Words, listed
from wardopt.rostering.instance import RosterInstance, day_name
from wardopt.rostering.rules import OFF
from wardopt.rostering.ward.clock.ward import in_hours
from wardopt.rostering.ward.stated import stated_ward


def sentence_for(instance: RosterInstance, words: Words, short: Shortfall) -> str:
    """Such as "672 hours are needed and 576 can be worked", with the rules behind each number."""
    if stated_ward(instance) is None:
        sums = f"{short.needed} shifts are needed and {short.available} can be worked"
    else:
        needed, available = in_hours(short.needed), in_hours(short.available)
        sums = f"{needed} hours are needed and {available} can be worked"
    where = []
    if len(short.team) < len(instance.nurses):
        where.append(f"among {words.team(short.team)}")
    if len(short.days) < instance.days:
        first, last = (day_name(instance, short.days[at]) for at in (0, -1))
        where.append(f"from {first} to {last}")
    sentence = ", ".join([" ".join(where), sums]) if where else sums
    theirs = (cell for cell in short.cells if short.team.intersection(cell.nurses or ()))
    keeping_off = (cell for cell in theirs if cell.shifts == (OFF,) and cell.kind == "require")
    asking, limiting = (
        [*dict.fromkeys(repr(part.name) for part in parts)]
        for parts in (short.demands, (*short.caps, *keeping_off))
    )
    sentence += f": {listed(asking)} against {listed(limiting)}" if asking and limiting else ""
    return f"{sentence[0].upper()}{sentence[1:]}."
