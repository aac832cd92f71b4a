"""What `auto` leaves to the methods that have a variable for each cell: `anneal` and `cpsat`."""

import math
from dataclasses import dataclass
from typing import Literal

from wardopt.core.answer import Answer
from wardopt.core.context import Context, credit, off_the_clock
from wardopt.core.instance import Decision
from wardopt.core.result import Result
from wardopt.heuristics.delegating import take_over
from wardopt.models.rostering.colgen.incumbent import SECONDS_A_STEP
from wardopt.models.rostering.colgen.pricer import Pricer
from wardopt.rostering.instance import RosterInstance

from ..anneal import search as annealing
from .options import AutoOptions


@dataclass(frozen=True)
class CompactSettings:
    """What the two methods get.

    Attributes:
        tiny: Nurses times days times choices. CP-SAT proves most wards of this size at once, even
            those whose rules make pricing slow.
        tiny_seconds: What it gets for such a ward.
        tiny_share: But no more than this share of the time that is left.
        anneal_share: Of what is left, for a first roster, which CP-SAT is slow to find.
        moves_a_step: Under a work limit, the annealer's moves for each step of that limit.
        milliseconds_a_step: The same for CP-SAT's deterministic time.
    """

    tiny: int = 1000
    tiny_seconds: float = 3.0
    tiny_share: float = 0.7
    anneal_share: float = 0.25
    moves_a_step: int = 40_000
    milliseconds_a_step: int = 5


SETTINGS = CompactSettings()


def solve_compactly(
    instance: RosterInstance, options: AutoOptions, context: Context, so_far: Answer
) -> Answer:
    """For the rest of the run: `anneal` if there is no roster yet, and then `cpsat`."""
    context.report(so_far.decision, bound=so_far.bound)
    start = so_far.decision or context.initial
    if options.has("annealing") and so_far.decision is None and not context.should_stop():
        off_the_clock(context, annealing.warm_up)
        share = SETTINGS.anneal_share if options.has("cpsat") else 1.0
        start = _call("annealing", instance, context, start, share).decision or start
    if context.should_stop() or not options.has("cpsat"):
        return Answer()
    return Answer(infeasible=_call("cpsat", instance, context, start, 1.0).status == "infeasible")


def try_cpsat(pricer: Pricer) -> None:
    """A short run, if the ward is tiny. What it finds and proves goes to the incumbent."""
    incumbent, data = pricer.incumbent, pricer.decomposition.data
    if incumbent.is_over() or data.cost.size > SETTINGS.tiny:
        return
    start, share, seconds = incumbent.answer().decision, SETTINGS.tiny_share, SETTINGS.tiny_seconds
    found = _call("cpsat", data.original, incumbent.context, start, share, seconds)
    incumbent.begin("cpsat")
    if found.decision is not None:
        incumbent.offer(rows := data.encode(found.decision), pricer.penalty(rows))
    is_infeasible = found.status == "infeasible" and incumbent.penalty == math.inf
    incumbent.take_word(math.inf if is_infeasible else found.bound or 0)


def _call(
    part: Literal["annealing", "cpsat"],
    instance: RosterInstance,
    context: Context,
    start: Decision | None,
    share: float,
    most_seconds: float = math.inf,
) -> Result:
    """It gets the `share` of the run, and at most `most_seconds` by `Incumbent.clock`."""
    name, work_a_step = "cpsat", SETTINGS.milliseconds_a_step
    if part == "annealing":
        name, work_a_step = "anneal", SETTINGS.moves_a_step
    seconds, work = share * context.remaining, None
    if context.iterations is None:
        seconds = min(seconds, most_seconds)
    else:
        steps = min(share * context.iterations, most_seconds / SECONDS_A_STEP)
        work = math.ceil(steps * work_a_step)
    credit(context, found_by=part, proven_by=part)
    result = context.solve(
        instance,
        name,
        time_limit=seconds,
        iterations=work,
        initial=start,
        callback=lambda now: context.report(now.decision, bound=now.bound),
    )
    return take_over(name, result, context)
