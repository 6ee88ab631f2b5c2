"""The keys that every kind of scenario has: its points, its noise levels, and when to stop."""

import math
from dataclasses import dataclass

from refmodel.link.coding import Coding
from refmodel.link.constellations import Constellation, constellation
from refmodel.support.tables import Table, complex_number, integer, number, one_or_more, text

MAX_FRAMES = 1_000_000
STOPPING_KEYS = ("frame_errors", "max_frames", "min_ber")


@dataclass(frozen=True)
class Stopping:
    """When an error-rate run has seen enough of one noise level, and of the whole curve."""

    frame_errors: int
    max_frames: int
    min_ber: float


def read_stopping(table: Table) -> Stopping:
    return Stopping(
        table.get("frame_errors", integer(1, MAX_FRAMES), 100),
        table.get("max_frames", integer(1, 100 * MAX_FRAMES), 10_000),
        table.get("min_ber", number(0, 1), 0.0),
    )


def symbol_over_bit_db(points: Constellation, coding: Coding | None, copies: int = 1) -> float:
    """Es/N0 less Eb/N0, when each symbol is sent `copies` times."""
    rate = coding.code.message_bits / coding.code.coded_bits if coding else 1
    return 10 * math.log10(1 / copies * rate * points.bits_per_symbol)


def read_levels(table: Table, offset_db: float) -> tuple[float, ...]:
    """Es/N0, from either key."""
    levels = one_or_more(number(-100, 120))
    if "ebn0_db" not in table:
        return table.need("esn0_db", levels)
    if "esn0_db" in table:
        raise table.error('give "esn0_db" or "ebn0_db", not both')
    return tuple(level + offset_db for level in table.need("ebn0_db", levels))


def read_constellations(table: Table) -> tuple[Constellation, ...]:
    if "points" not in table:
        return table.need("modulation", one_or_more(lambda name: constellation(text(name))))
    if "modulation" in table:
        raise table.error('give "modulation" or "points", not both')
    return (table.need("points", lambda value: constellation(one_or_more(complex_number)(value))),)
