"""The base of all validated data, and pydantic's findings in plain words."""

from collections.abc import Mapping, Sequence
from types import GenericAlias
from typing import Annotated, Any, NoReturn, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetPydanticSchema, ValidationError

from wardopt.errors import LocatedError, Location, unknown

Model = TypeVar("Model", bound=BaseModel)
Key = TypeVar("Key")
Value = TypeVar("Value")


def _not_a_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


NotBool = BeforeValidator(_not_a_bool)
"""pydantic would take true for 1."""
# pydantic checks and writes a tuple natively, but a Sequence in Python, several times slower.
Frozenlist = Annotated[
    Sequence[Value],
    GetPydanticSchema(lambda kind, schema: schema(GenericAlias(tuple, (*get_args(kind), ...)))),
]


class Frozen(BaseModel):
    """Immutable data that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})


class FrozenDict(dict[Key, Value]):
    """A dict that stays as it was made, so that no method can alter an instance for the next."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("an instance can't be changed; use its replace() method")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def validated(model: type[Model], values: Mapping[str, Any], kind: str = "key") -> Model:
    """Build a model, or raise a `LocatedError` for the first value that doesn't fit."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A misspelt key explains the "field required" that comes with it, so it goes first.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        location: Location = first["loc"]
        cause = first.get("ctx", {}).get("error")
        if isinstance(cause, LocatedError):
            raise LocatedError(str(cause), (*location, *cause.location)) from None
        if first["type"] == "extra_forbidden":
            choices = _keys_at(model, location)
            raise LocatedError(unknown(kind, location[-1], choices), location) from None
        stock = first["msg"][0].lower() + first["msg"][1:]
        stock = stock.replace("valid tuple", "list").replace("tuple should", "the list should")
        text = str(cause) if isinstance(cause, ValueError) else stock
        if isinstance(first["input"], str | int | float):
            text += f" (got {first['input']!r})"
        where = ".".join(map(str, location))
        raise LocatedError(f"{where}: {text}" if where else text, location) from None


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    """The keys that may stand where an unknown one does."""
    if len(location) == 1:
        return list(model.model_fields)
    nested = model.model_json_schema().get("$defs", {}).values()
    return sorted({key for part in nested for key in part.get("properties", {})})
