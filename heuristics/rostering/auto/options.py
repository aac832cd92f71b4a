"""The options of the roster `auto`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from wardopt.core.method import Options, comma_separated

Part = Literal["tree", "dives", "repairs", "annealing", "cpsat"]


class AutoOptions(Options):
    without: Annotated[tuple[Part, ...], BeforeValidator(comma_separated)] = Field(
        default=(), description="Parts to switch off: tree, dives, repairs, annealing, cpsat."
    )

    def has(self, part: str) -> bool:
        """Whether the `part` is switched on."""
        return part not in self.without
