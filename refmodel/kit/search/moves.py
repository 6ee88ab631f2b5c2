"""Small changes of formats."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from refmodel.kit.formats import Formats
from refmodel.kit.search.problem import Problem
from refmodel.support.errors import InputError

Move = Callable[[Formats], dict[str, Any]]


def attempt(formats: Formats, move: Move) -> Formats | None:
    """The formats after the move, if they are legal and differ."""
    try:
        after = formats.changed(**move(formats))
    except InputError:
        return None
    return None if after == formats else after


def with_all(formats: Formats, moves: Iterable[Move]) -> Formats:
    """After each of the moves that is legal in its turn."""
    for move in moves:
        formats = attempt(formats, move) or formats
    return formats


def shorter(name: str, bits: int, fraction_bits: int | None = None, **modes: Any) -> Move:
    """Take bits from an option, or from a signal's low end, or only `fraction_bits` from there."""

    def move(formats: Formats) -> dict[str, Any]:
        if name in formats.options:
            return {name: formats.options[name] - bits}
        was, lower = formats[name], bits if fraction_bits is None else fraction_bits
        return {name: replace(was, word=was.word - bits, fraction=was.fraction - lower, **modes)}

    return move


def free(problem: Problem) -> list[str]:
    """The options and the signals that are not pinned."""
    return [name for name in (*problem.options, *problem.signals) if name not in problem.pinned]


def saturates(problem: Problem, name: str) -> bool:
    """By design, so that the search sets its integer bits too."""
    return name in problem.signals and problem.signals[name].saturates
