"""How many block RAMs Yosys gives a memory or a table, by the costs of its pass memory_libmap."""

import functools
import math
from typing import NamedTuple

import numpy as np

from refmodel.support.arrays import Integers

DEEPEST_IN_LUTS = 64  # words, as lmmse_ram has it
_MOST_BANK_BITS = 1_000_000  # the same
_BYTE = 9  # bits that share a write enable
_WIDTHS = (1, 2, 4, 9, 18, 36, 72)  # each has half the words of the one before


class _Cell(NamedTuple):
    blocks: int  # of 18 kbit
    cost: int
    widths: tuple[int, ...]


# In the order of Yosys's libraries, which settles a tie.
_CELLS = {
    "ecp5": (_Cell(1, 128, _WIDTHS[:5]), _Cell(1, 128, _WIDTHS[3:6])),
    "xc7": (
        _Cell(1, 129, _WIDTHS[:5]),
        _Cell(2, 257, _WIDTHS[:6]),
        _Cell(4, 513, _WIDTHS[:1]),
        _Cell(1, 129, _WIDTHS[:6]),
        _Cell(2, 257, _WIDTHS),
    ),
}
_READ_PORT_COST = 2
_TABLE_BIT_COST = {"ecp5": 1 / 16, "xc7": 1 / 64}  # in LUTs


class _Layout(NamedTuple):
    cost: float
    blocks: int


@functools.lru_cache(maxsize=4096)
def memory_blocks(width: int, words: int, target: str) -> int:
    """For an lmmse_ram, which cuts a large memory into banks side by side."""
    if words <= DEEPEST_IN_LUTS:
        return 0
    most = max(_MOST_BANK_BITS // words, 1)
    bank = most if most < _BYTE else most - most % _BYTE
    banks = (min(bank, width - low) for low in range(0, width, bank))
    return sum(_cheapest(each, words, target, written=True).blocks for each in banks)


def table_blocks(entries: Integers, target: str) -> int:
    """For an lmmse_rom. Bits that never change are not stored, and a small table goes to LUTs."""
    width = int(np.bitwise_or.reduce(entries ^ entries[0])).bit_count()
    words = 1 << (len(entries) - 1).bit_length()
    layout = _cheapest(width, words, target, written=False)
    return layout.blocks if layout.cost < width * words * _TABLE_BIT_COST[target] else 0


@functools.lru_cache(maxsize=4096)
def _cheapest(width: int, words: int, target: str, written: bool) -> _Layout:
    layouts = []
    for cell in _CELLS[target]:
        each_width = (_layout(cell, bits, width, words, written) for bits in cell.widths)
        # Among one cell's widths, Yosys compares whole numbers.
        layouts.append(min(each_width, key=lambda layout: int(layout.cost)))
    return min(layouts, key=lambda layout: layout.cost)


def _layout(cell: _Cell, bits: int, width: int, words: int, written: bool) -> _Layout:
    """The memory is cut into pages as deep as the cell, which lie side by side in whole bytes."""
    pages = math.ceil(words / ((cell.blocks * 16384) >> _WIDTHS.index(bits)))
    byte = min(bits, _BYTE) if written else 1
    cells = math.ceil(pages * math.ceil(width / byte) * byte / bits)
    multiplexers = (pages - 1) * width + (pages if written and pages > 1 else 0)
    return _Layout(cells * cell.cost + multiplexers / 2 + _READ_PORT_COST, cells * cell.blocks)
