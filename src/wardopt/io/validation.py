"""The base of all validated data, and pydantic's findings in plain words."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import GenericAlias
from typing import Annotated, Any, NoReturn, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    ValidationError,
    model_serializer,
)
from pydantic.fields import FieldInfo

from wardopt.io.errors import MOST_FAULTS, Faults, LocatedError, Location, unknown

Model = TypeVar("Model", bound=BaseModel)
Key = TypeVar("Key")
Value = TypeVar("Value")

_PLAIN_WORDS = {
    "^input should": "must",
    "a valid integer.*": "a whole number",
    "a valid number.*": "a number",
    "a valid boolean.*": "true or false",
    "a valid string": "text",
    "a valid dictionary.*": "a table of keys and values",
    "valid (tuple|list)": "list",
    "^(tuple|list) should": "the list must",
    " after validation": "",
}


def _not_a_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


def as_list(value: Any) -> list[Any]:
    """Let a lone value stand for a list of one."""
    is_lone = not isinstance(value, Iterable) or isinstance(value, str | Mapping | BaseModel)
    return [value] if is_lone else list(value)


NotBool = BeforeValidator(_not_a_bool)
"""pydantic would take true for 1."""
OneOrMore = BeforeValidator(as_list)
# pydantic checks and writes a tuple natively, but a Sequence in Python, several times slower.
Frozenlist = Annotated[
    Sequence[Value],
    GetPydanticSchema(lambda kind, schema: schema(GenericAlias(tuple, (*get_args(kind), ...)))),
]


def omitted_if_empty(*keys: str) -> Any:
    """For fields that a released format lacks, so that its files are saved again as they were."""

    def without_them(self: BaseModel, dump: Any) -> Any:
        data = dump(self)
        return {key: own for key, own in data.items() if key not in keys or own not in (None, {})}

    return model_serializer(mode="wrap")(without_them)


class Frozen(BaseModel):
    """Immutable data that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A copy with the fields in `changes` replaced. Bad values raise a `ValueError`."""
        return type(self)(**{**dict(self), **changes})


class FrozenDict(dict[Key, Value]):
    """A dict that stays as it was made, so that no method can alter an instance for the next."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("an instance can't be changed; use its replace() method")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


UNREADABLE = object()
"""Stands for a value whose fault is known already, so that it is not reported again."""


def validated(model: type[Model], values: Mapping[str, Any], kind: str = "key") -> Model:
    """Build a model, or raise a `LocatedError` with each value that doesn't fit."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        found = error.errors(include_url=False)[: 20 * MOST_FAULTS]
    places: dict[Location, Any] = {}
    for one in found:  # a union has a complaint for each of its members
        places.setdefault(_in_the_data(values, one["loc"], one["type"] == "missing"), one)
    # A misspelt key explains the missing one beside it, and a bad item its short list.
    misspelt = {at[:-1] for at, one in places.items() if one["type"] == "extra_forbidden"}
    outer = {at[:length] for at in places for length in range(len(at))}
    with Faults() as faults:
        for at, one in places.items():
            if not (at[:-1] in misspelt if one["type"] == "missing" else at in outer):
                faults.add(_fault(model, kind, at, one))
    raise LocatedError("")


def revised(data: Model, **changes: Any) -> Model:
    """As `replace`, for changes that come from a user and so need a `LocatedError`."""
    return validated(type(data), dict(data) | changes)


def _in_the_data(data: Any, steps: Location, is_missing: bool) -> Location:
    """pydantic's locations also hold the names of a union's members."""
    kept, is_tagged = [], False
    for position, step in enumerate(steps, 1):
        is_last = position == len(steps)
        if isinstance(data, Mapping) and data.get("type") == step and not is_tagged:
            is_tagged = True
        elif isinstance(data, Mapping) and (step in data or (is_missing and is_last)):
            kept.append(step)
            data, is_tagged = data.get(step), False
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            kept.append(step)
            data, is_tagged = data[step], False
    return tuple(kept)


def _fault(model: type[BaseModel], kind: str, location: Location, found: Any) -> LocatedError:
    cause, given = found.get("ctx", {}).get("error"), found["input"]
    if isinstance(cause, LocatedError):
        return LocatedError(str(cause), (*location, *cause.location))
    if found["type"] == "extra_forbidden":
        return LocatedError(
            unknown(kind, found["loc"][-1], _keys_at(model, found["loc"][:-1])), location
        )
    if given is UNREADABLE:
        return LocatedError("", location)
    where = ".".join(map(str, location))
    if found["type"] == "missing":
        return LocatedError(f"{where} is missing", location)
    text = plain_cause(found)
    if isinstance(given, str | int | float):
        text += f" (got {given!r:.80})"
    return LocatedError(f"{where}: {text}" if where else text, location)


def plain_cause(found: Any) -> str:
    """One of pydantic's findings, without its jargon."""
    if isinstance(cause := found.get("ctx", {}).get("error"), ValueError):
        return str(cause)
    if found["type"] == "union_tag_invalid":
        tags = found["ctx"]["expected_tags"].replace("'", "").split(", ")
        return unknown("type", found["ctx"]["tag"], tags)
    if found["type"] == "union_tag_not_found":
        return "it needs a type"
    text = str(found["msg"][0].lower() + found["msg"][1:])
    for jargon, plain in _PLAIN_WORDS.items():
        text = re.sub(jargon, plain, text)
    return text


def _keys_at(model: type[BaseModel], steps: Location) -> list[str]:
    """The keys of the table to which pydantic's steps lead: keys, positions, and unions' tags."""
    models = [model]
    for step in steps:
        fields = (_fields(own).get(str(step)) for own in models)
        inner = [part for field in fields if field for part in _models_in(field.annotation)]
        tags = ((own, _fields(own).get("type")) for own in models)
        tagged = [own for own, tag in tags if tag and step in get_args(tag.annotation)]
        models = inner or tagged or models
    return list(dict.fromkeys(key for own in models for key in _fields(own)))


def _fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """By the keys that files have."""
    return {field.serialization_alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)
