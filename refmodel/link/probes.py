"""Known symbols that come again and again among the data."""

import numpy as np

from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

Spans = tuple[range, ...]


def probe_spans(pattern: tuple[int, int], known: Spans, symbols: int, grows: bool) -> Spans:
    """After every so many data symbols, so many known ones. Neither counts one of `known`.

    A frame that `grows` keeps all its data, and one that does not is cut at its length.
    """
    (data, probe), others = pattern, sorted(set().union(*known))
    free = symbols - len(others)
    if grows:
        free += free // data * probe
    if free <= data:
        raise InputError(f"the frame ends before its first probe, which follows {data} symbols")
    positions = np.setdiff1d(np.arange(free + len(others)), others)[:free]
    return spans_of(positions[np.arange(free) % (data + probe) >= data])


def spans_of(positions: Integers) -> Spans:
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return tuple(range(run[0], run[-1] + 1) for run in map(np.ndarray.tolist, runs) if run)


def repeated_probe(values: np.ndarray, known: Spans, probes: Spans, each: int) -> np.ndarray:
    """If `values` are those of `known` and then of one probe: those of all, in the order sent.

    A symbol has `each` of them.
    """
    others = sorted(set().union(*known))
    if not probes or len(values) != each * (len(others) + len(probes[0])):
        return values
    rows, positions = values.reshape(-1, each), [position for span in probes for position in span]
    rows = np.vstack([rows[: len(others)], np.resize(rows[len(others) :], (len(positions), each))])
    return rows[np.argsort([*others, *positions])].ravel()
