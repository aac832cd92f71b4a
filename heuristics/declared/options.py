"""The options that `anneal`, `lns` and `auto` share."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from wardopt.core.method import Options, comma_separated


class SearchOptions(Options):
    without: Annotated[tuple[str, ...], BeforeValidator(comma_separated)] = Field(
        default=(), description="Hooks to switch off, each by its name or its kind."
    )
