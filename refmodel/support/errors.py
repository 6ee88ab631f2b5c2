"""The errors that the command line reports without a traceback."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_BRIEF = reprlib.Repr()
_BRIEF.maxlevel = 2
_BRIEF.maxlist = _BRIEF.maxtuple = 4
_BRIEF.maxstring = _BRIEF.maxother = 60
_MOST_LISTED = 40


class InputError(ValueError):
    """An argument or a file is wrong."""


class ToolError(RuntimeError):
    """A simulator or a synthesis tool is missing or cannot be installed."""


class MismatchError(RuntimeError):
    """The RTL, used as an equalizer, did not give the bit-true model's LLRs."""


@contextmanager
def located(where: object) -> Iterator[None]:
    """Say where an input went wrong, at the start of its message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {str(error).removeprefix(f'{where}: ')}") from error


def shown(value: object) -> str:
    """A value for a message: on one line, and short however large it is."""
    return " ".join(_BRIEF.repr(value).split())


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the message for a name that is not among `known`, with the likeliest meaning."""
    choices = {each.lower(): each for each in known}
    name = name if isinstance(name, str) and len(name) <= _BRIEF.maxstring else shown(name)
    close = difflib.get_close_matches(name.lower(), choices, n=1)
    hint = (
        f'did you mean "{choices[close[0]]}"?'
        if close
        else f"choose from {listed(choices.values())}"
    )
    return f'unknown {kind} "{name}"; {hint}'


def listed(names: Iterable[str]) -> str:
    names = list(names)
    first, rest = ", ".join(names[:_MOST_LISTED]), len(names) - _MOST_LISTED
    return f"{first} and {rest:,} more" if rest > 0 else first
