"""The errors that the command line reports without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An argument or a file is wrong."""


class ToolError(RuntimeError):
    """A simulator or a synthesis tool is missing or cannot be installed."""


class MismatchError(RuntimeError):
    """The RTL, used as an equalizer, did not give the bit-true model's LLRs."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the message for a name that is not among `known`, with the likeliest meaning."""
    choices = {each.lower(): each for each in known}
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    listed = ", ".join(choices.values())
    hint = f'did you mean "{choices[close[0]]}"?' if close else f"choose from {listed}"
    return f'unknown {kind} "{name}"; {hint}'
