"""Reads TOML tables key by key, with messages that name the file and the key."""

import math
import tomllib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from refmodel.support.errors import InputError, shown, unknown

Value = TypeVar("Value")
Parser = Callable[[Any], Value]


def parse_toml(text: str, where: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{where}: not valid TOML: {error}") from error


class Table:
    """A TOML table that holds no key beyond `keys`."""

    def __init__(self, entries: Any, where: str, keys: Iterable[str]) -> None:
        if not isinstance(entries, Mapping):
            raise InputError(f"{where}: expected a table, found {shown(entries)}")
        self.entries: Mapping[str, Any] = entries
        self.where = where
        allowed = list(keys)
        for key in entries:
            if key not in allowed:
                raise self.error(unknown("key", key, allowed))

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def need(self, key: str, parse: Parser[Value]) -> Value:
        if key not in self.entries:
            raise self.error(f'the key "{key}" is missing')
        try:
            return parse(self.entries[key])
        except InputError as error:
            raise self.error(f"{key}: {error}") from error

    def get(self, key: str, parse: Parser[Value], default: Value) -> Value:
        return self.need(key, parse) if key in self.entries else default


def named(name: str, parse: Parser[Value]) -> Parser[Value]:
    """The same parser, with `name` at the start of its messages."""

    def parse_named(value: Any) -> Value:
        try:
            return parse(value.item() if hasattr(value, "item") else value)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from error

    return parse_named


def integer(least: int, most: int) -> Parser[int]:
    def parse(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, int):
            raise InputError(f"expected a whole number, found {shown(value)}")
        if not least <= value <= most:
            raise InputError(f"{value:,} is outside the limits, {least:,} to {most:,}")
        return value

    return parse


def number(least: float = -math.inf, most: float = math.inf) -> Parser[float]:
    def parse(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"expected a number, found {shown(value)}")
        if not abs(value) < 1e308:
            raise InputError(f"expected a finite number, found {value}")
        if not least <= value <= most:
            raise InputError(f"{value:g} is outside the limits, {least:g} to {most:g}")
        return float(value)

    return parse


def complex_number(value: Any) -> complex:
    """A number, or a string such as "1.5+1.8j" or "1.5 + 1.8i"."""
    if not isinstance(value, str):
        return complex(number()(value))
    spelt = "".join(value.lower().split()) if any(sign in value for sign in "+-") else value.lower()
    try:
        parsed = complex(spelt[:-1] + "j" if spelt.endswith("i") else spelt)
    except ValueError as error:
        raise InputError(f'expected a number such as "1.5+1.8j", found {shown(value)}') from error
    return complex(number()(parsed.real), number()(parsed.imag))


def boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, found {shown(value)}")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"expected a string, found {shown(value)}")
    return value


def choice(kind: str, names: Iterable[str]) -> Parser[str]:
    known = list(names)

    def parse(value: Any) -> str:
        if (name := text(value).strip().lower()) not in known:
            raise InputError(unknown(kind, value, known))
        return name

    return parse


def one_or_more(parse: Parser[Value]) -> Parser[tuple[Value, ...]]:
    def parse_all(value: Any) -> tuple[Value, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if not items:
            raise InputError("the list is empty")
        return tuple(parse(item) for item in items)

    return parse_all
