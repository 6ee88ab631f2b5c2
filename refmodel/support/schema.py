"""Checks TOML tables and arguments with pydantic, and words what it finds for the user."""

import functools
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from refmodel.support.errors import InputError, shown, unknown

Value = TypeVar("Value")
_STRICT = ConfigDict(strict=True, allow_inf_nan=False, arbitrary_types_allowed=True)
_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "a string",
    "dict_type": "a table",
    "model_type": "a table",
}


def parse_toml(text: str, where: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        message = f"{where}: not valid TOML: {error}"
        if place := re.search(r"at line (\d+)", str(error)):
            # Escaped, so that a no-break space or a curly quote shows.
            line = text.split("\n")[int(place[1]) - 1]
            message += f", in {line[:80]!a}"
            if "\\" in line:
                message += "; write a path with / or between single quotes"
        raise InputError(message) from error


class Keys(BaseModel):
    """A TOML table, with a field for each key that it may have."""

    model_config = _STRICT | ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, entries: object) -> object:
        refuse_unknown(entries, cls.model_fields)
        return entries

    @classmethod
    def of(cls, entries: Mapping[str, object]) -> Self:
        """From its own keys among those of a larger table."""
        return checked(cls, {key: entries[key] for key in entries if key in cls.model_fields})

    def __contains__(self, key: str) -> bool:
        return key in self.model_fields_set

    def changed(self, **values: object) -> Self:
        return self.model_copy(update=values)


def refuse_unknown(entries: object, known: Iterable[str]) -> None:
    if not isinstance(entries, Mapping):
        return
    names = list(known)
    for key in entries:
        if key not in names:
            raise InputError(unknown("key", key, names))


def missing(key: str) -> InputError:
    return InputError(f'the key "{key}" is missing')


def checked(kind: type[Value], value: Any, *rules: AfterValidator, name: str = "") -> Value:
    """Validates a table, or an argument, whose `name` then starts the message."""
    if getattr(value, "ndim", None) == 0:  # one of NumPy's scalars
        value = value.item()
    try:
        return _adapter(kind, *rules).validate_python(value)  # type: ignore[arg-type]
    except ValidationError as failure:
        message = _message(failure.errors()[0], value)
        raise InputError(f"{name}: {message}" if name else message) from failure


@functools.lru_cache(maxsize=256)
def _adapter(kind: type, *rules: AfterValidator) -> TypeAdapter[Any]:
    is_table = isinstance(kind, type) and issubclass(kind, Keys)
    ruled: Any = Annotated[kind, *rules] if rules else kind
    return TypeAdapter(ruled, config=None if is_table else _STRICT)


def _message(error: ErrorDetails, entries: object) -> str:
    path = [step for step in error["loc"] if isinstance(step, str)]
    if error["type"] == "missing":
        what = str(missing(path.pop()))
    elif error["type"] == "value_error":
        what = str(error["ctx"]["error"])
    elif error["type"] in _EXPECTED:
        what = f"expected {_EXPECTED[error['type']]}, found {shown(error['input'])}"
    else:
        what = error["msg"]
    if path[-1:] == ["[key]"]:  # the message names the key itself
        path = path[:-2]
    tables = []
    for key in path:
        entries = entries.get(key) if isinstance(entries, Mapping) else None
        tables.append(f"[{key}]" if isinstance(entries, Mapping) else key)
    return ": ".join([*tables, what])


@functools.lru_cache(maxsize=256)  # so that the same limits find the same adapter
def within(least: float = -math.inf, most: float = math.inf) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            form = "," if isinstance(value, int) else "g"
            raise InputError(
                f"{value:{form}} is outside the limits, {least:{form}} to {most:{form}}"
            )
        return value

    return AfterValidator(check)


def among(kind: str, names: Iterable[str]) -> AfterValidator:
    """`one_of` as a rule. Make it once, since each new rule costs `checked` a new adapter."""
    known = tuple(names)
    return AfterValidator(lambda value: one_of(kind, value, known))


def one_of(kind: str, value: object, names: Iterable[str]) -> str:
    """One of these names, in either case."""
    known = list(names)
    if (name := checked(Text, value).strip().lower()) not in known:
        raise InputError(unknown(kind, value, known))
    return name


def _listed(value: object) -> tuple[object, ...]:
    if not (items := tuple(value) if isinstance(value, list | tuple) else (value,)):
        raise InputError("the list is empty")
    return items


def _without_nul(value: str) -> str:
    if "\0" in value:
        raise InputError(f"expected a string, found {shown(value)}")
    return value


def complex_number(value: object) -> complex:
    """A number, or a string such as "1.5+1.8j" or "1.5 + 1.8i"."""
    if not isinstance(value, str):
        return complex(checked(float, value))
    spelt = "".join(value.lower().split()) if any(sign in value for sign in "+-") else value.lower()
    try:
        parsed = complex(spelt[:-1] + "j" if spelt.endswith("i") else spelt)
    except ValueError as error:
        raise InputError(f'expected a number such as "1.5+1.8j", found {shown(value)}') from error
    return complex(checked(float, parsed.real), checked(float, parsed.imag))


OneOrMore = Annotated[tuple[Value, ...], BeforeValidator(_listed)]
Text = Annotated[str, AfterValidator(_without_nul)]
Complex = Annotated[complex, PlainValidator(complex_number)]
