"""Why an instance has no feasible answer, and what would give it one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wardopt.core.instance import Instance
from wardopt.core.result import Result

_MOST_SHOWN, _MOST_SHOWN_AFTER_A_SHORTAGE = 25, 4


@dataclass(frozen=True)
class Explanation:
    """What `explain` found. `str()` gives it in sentences.

    Attributes:
        status: "infeasible" only if that is proven; otherwise "feasible" or "unknown".
        headline: The cause, in one sentence.
        reasons: Rules that can't all hold, in words.
        conflict: The instance with only those rules.
        minimal: Proven: without any one of its rules, `conflict` is feasible.
        relaxations: What to give up, in words.
        relaxed: The instance without it.
        cheapest: Proven: no relaxation gives up less.
        result: The best answer found for `relaxed`.
        shortages: Where more hours are needed than can be worked, the worst first. If there are
            any, `str()` gives them, and only the first lines of the rest.
    """

    status: Literal["infeasible", "feasible", "unknown"]
    headline: str = ""
    reasons: tuple[str, ...] = ()
    conflict: Instance | None = None
    minimal: bool = False
    relaxations: tuple[str, ...] = ()
    relaxed: Instance | None = None
    cheapest: bool = False
    result: Result | None = None
    shortages: tuple[str, ...] = ()

    def __str__(self) -> str:
        most = _MOST_SHOWN_AFTER_A_SHORTAGE if self.shortages else _MOST_SHOWN
        lines = [self.headline, *self.shortages[1:most]]
        if self.reasons and (self.minimal or not self.shortages):
            proof = (
                "none can be left out" if self.minimal else "the time ran out, so some may be spare"
            )
            lines += ["", f"These can't all hold ({proof}):", *bullets(self.reasons, most)]
        if self.relaxations:
            kind = "The cheapest way out" if self.cheapest else "A way out, not proven the cheapest"
            lines += ["", f"{kind}:", *bullets(self.relaxations, most)]
        return "\n".join(lines)


def bullets(sentences: Sequence[str], most: int = _MOST_SHOWN) -> list[str]:
    more = [f"- and {len(sentences) - most} more"] * (len(sentences) > most)
    return [*(f"- {sentence}" for sentence in sentences[:most]), *more]
