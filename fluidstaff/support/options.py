"""Validating the options of components and the tables of a centre file, with clear errors."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeVar, get_args, get_type_hints

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model
from pydantic_core import ErrorDetails

from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.percentages import PERCENT_SIGN_HINT, share_hint
from fluidstaff.support.units import parse_clock, parse_duration

Made = TypeVar("Made")
MAX_CV = 3


def _refuse_true_and_false(value: object) -> object:
    if isinstance(value, bool):
        raise InputError(f"found {str(value).lower()}. Give a number.")
    return value


Duration = Annotated[float, BeforeValidator(parse_duration)]
"""An option written with its unit, such as "20 s", and held in minutes."""
Clock = Annotated[float, BeforeValidator(parse_clock)]
"""An option written like "08:30", and held in minutes after midnight."""
Number = Annotated[float, BeforeValidator(_refuse_true_and_false)]
Count = Annotated[int, BeforeValidator(_refuse_true_and_false)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
"""An option that is a finite number, zero or more."""
Share = Annotated[Number, Field(ge=0, le=1)]
"""An option from 0 to 1."""
Variation = Annotated[Amount, Field(le=MAX_CV)]
"""A standard deviation as a share of the mean."""


class Options(BaseModel):
    """Base for a component or table whose fields are its options: frozen, with no stray keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )


def one_or_many(value: object) -> Sequence[Any]:
    """Let a list option be given as its only item; use as a pydantic `BeforeValidator`."""
    return value if isinstance(value, list | tuple) else [value]


def parse_options(factory: Callable[..., Made], options: Mapping[str, Any], place: str) -> Made:
    """Call `factory` with options checked against its fields or its annotated arguments.

    `place` is the table's name, such as "routing", with which messages begin.
    """
    is_model = isinstance(factory, type) and issubclass(factory, BaseModel)
    model: Any = factory if is_model else _model_of_arguments(factory)
    try:
        checked = model.model_validate(options)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so it is the one to report.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(_describe(fault, model, options, place)) from None
    if is_model:
        return checked  # type: ignore[no-any-return]
    return factory(**{name: value for name, value in checked if name in checked.model_fields_set})


def option_names(factory: Callable[..., Any]) -> list[str]:
    """Return the keys that a component's table takes."""
    if isinstance(factory, type) and issubclass(factory, BaseModel):
        return option_names_at(factory, ())
    return list(inspect.signature(factory).parameters)


def _model_of_arguments(factory: Callable[..., Any]) -> type[BaseModel]:
    function = factory.__init__ if isinstance(factory, type) else factory  # type: ignore[misc]
    hints = get_type_hints(function, include_extras=True) if inspect.isroutine(function) else {}
    arguments = inspect.signature(factory).parameters.values()
    fields: dict[str, Any] = {
        argument.name: (
            hints.get(argument.name, Any),
            ... if argument.default is argument.empty else None,
        )
        for argument in arguments
        if argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
    }
    takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)
    config = Options.model_config | ConfigDict(extra="allow" if takes_any else "forbid")
    return create_model("Arguments", __config__=config, **fields)


def _describe(fault: ErrorDetails, model: type[BaseModel], given: object, place: str) -> str:
    kind, steps = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        where, key = _path(place, steps[:-1], given), str(steps[-1])
        known = option_names_at(model, steps[:-1])
        remedy = suggest(key, known) if known else "It takes no options."
        return _at(where, f'unknown key "{key}". {remedy}')
    if kind == "missing":
        return _at(_path(place, steps[:-1], given), f'"{steps[-1]}" is missing. Add it.')
    where = _path(place, steps, given)
    if kind == "value_error":
        return _at(where, str(fault["ctx"]["error"]))
    wanted = fault["msg"].replace("Input should", "It should").replace("a valid ", "a ")
    if kind == "model_type":
        wanted = f"It should be a table, with keys from: {', '.join(option_names_at(model, steps))}"
    elif kind == "dict_type":
        wanted = "It should be a table"
    elif kind == "too_short":
        wanted = f"It should list at least {fault['ctx']['min_length']}"
    elif kind == "string_type":
        wanted = "It should be text, in quotes"
    wanted = wanted.replace("a integer", "a whole number").replace("a tuple", "a list")
    wanted = re.split(", unable|, got a", wanted)[0]
    return _at(where, f"found {_shown(fault['input'])}. {wanted}. {_percent_hint(fault)}".rstrip())


def _percent_hint(fault: ErrorDetails) -> str:
    found = fault["input"]
    if fault["type"] == "float_parsing" and "%" in str(found):
        return PERCENT_SIGN_HINT
    is_fraction = fault["type"] == "less_than_equal" and fault["ctx"]["le"] in (1, MAX_CV)
    return share_hint(found) if is_fraction and isinstance(found, int | float) else ""


def _at(where: str, message: str) -> str:
    return f"{where}: {message}" if where else message


def _shown(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}…"


def _path(place: str, steps: tuple[int | str, ...], given: Any) -> str:
    """Spell a place as the file does, leaving out the steps that pydantic adds for unions."""
    for step in steps:
        if isinstance(given, Mapping) and step in given:
            place, given = f"{place}.{step}" if place else str(step), given[step]
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            place, given = f"{place}[{step + 1}]", given[step]
    return place


def option_names_at(model: type[BaseModel], steps: tuple[int | str, ...]) -> list[str]:
    """Return the keys of the table that lies at these steps within a model."""
    for step in steps:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        holder = fields.get(str(step)) or fields.get("root")
        annotation = holder.annotation if holder else _extra_annotation(model)
        model = _model_inside(annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _extra_annotation(model: type[BaseModel]) -> object:
    allows_extra = model.model_config.get("extra") == "allow"
    return get_type_hints(model).get("__pydantic_extra__") if allows_extra else None


def _model_inside(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_inside, get_args(annotation))), None)
