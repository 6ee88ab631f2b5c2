"""A scenario's known symbols, and where its receiver gets the taps from."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.support.arrays import Bits, Flags
from refmodel.support.errors import InputError, shown
from refmodel.support.tables import Table, choice, integer, one_or_more

TRAINING_KEYS = ("known_bits", "taps_from")
TAP_SOURCES = ("truth", "training", "decoder")


@dataclass(frozen=True)
class Training:
    bits: tuple[int, ...] = ()  # of the known symbols; with none, each frame draws its own
    taps_from: str = "truth"


def read_training(table: Table, known: tuple[range, ...], bits_at_once: set[int]) -> Training:
    bits: tuple[int, ...] = ()
    if "known_bits" in table:
        bits, times = tuple(table.need("known_bits", bit_list).tolist()), len(set().union(*known))
        if (wanted := {times * each for each in bits_at_once}) != {len(bits)}:
            counts = " or ".join(map(str, sorted(wanted)))
            raise table.error(
                f'there are {len(bits)} "known_bits", but the "known" symbols hold {counts}'
            )
    taps_from = table.get("taps_from", choice("source of taps", TAP_SOURCES), "truth")
    if taps_from == "decoder" and "code" not in table:
        raise table.error('taps_from = "decoder" needs a [code]')
    return Training(bits, taps_from)


def among(positions: tuple[range, ...], times: int, tx: int) -> Flags:
    """For each symbol, whether it is sent at one of these times."""
    chosen = np.zeros(times, dtype=bool)
    for span in positions:
        chosen[span.start : span.stop] = True
    return np.repeat(chosen, tx)


def read_known(table: Table, symbols: int) -> tuple[range, ...]:
    position = integer(0, symbols - 1)

    def span(value: Any) -> range:
        """A position, or a string such as "42-105" with both ends included."""
        if not isinstance(value, str):
            return range(position(value), value + 1)
        ends = re.fullmatch(r"\s*(\d{1,9})\s*-\s*(\d{1,9})\s*", value)
        if not ends or int(ends[1]) > int(ends[2]):
            raise InputError(
                f'expected a position or a range such as "42-105", found {shown(value)}'
            )
        return range(int(ends[1]), position(int(ends[2])) + 1)

    return table.get("known", one_or_more(span), ())


def bit_list(value: Any) -> Bits:
    if isinstance(value, str):
        value = [{"0": 0, "1": 1}.get(digit, digit) for digit in "".join(value.split())]
    return np.array(one_or_more(integer(0, 1))(value), dtype=np.uint8)
