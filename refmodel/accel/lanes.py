"""Numbers for Numba that hold a float64 from each of several frames, in one vector register.

A kernel that is given arrays of them, from `batches.py`, is compiled a second time from the same
source, and then works on all those frames at once. Each lane gets the very bits that a lone float
would: no sum is reordered, and only an `exact_kernel` fuses products.

These are the plain forms of what kernels need beyond arithmetic. `lane_type.py` and
`lane_functions.py` extend Numba with the others, and are loaded when the first lanes are made.
"""

from typing import Any

from refmodel.accel.jit import for_plain_numbers

LANES = 8


def octave(x: Any) -> Any:
    """The floor of log2 of positive lanes."""
    raise TypeError("only a kernel has lanes")


def rarely() -> None:
    """Marks a branch on lanes as seldom taken, so that the other gets the registers."""


@for_plain_numbers
def if_less(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return then if a < b else otherwise


@for_plain_numbers
def any_less(a: Any, b: Any) -> Any:
    return a < b


@for_plain_numbers
def look_up(table: Any, index: Any) -> Any:
    """For lanes, the table holds float64."""
    return table[index]


@for_plain_numbers
def tally(counts: Any, events: Any) -> None:
    """Add to the count of each lane. A plain number has the first."""
    counts[0] += events
