"""Known symbols that come again and again among the data."""

import numpy as np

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
    chosen = positions[np.arange(free) % (data + probe) >= data]
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > 1) + 1)
    return tuple(range(run[0], run[-1] + 1) for run in map(np.ndarray.tolist, runs))


def repeated_probe(
    bits: tuple[int, ...], known: Spans, probes: Spans, each: int
) -> tuple[int, ...]:
    """If `bits` are those of `known` and then of one probe: those of all, in the order sent."""
    others = sorted(set().union(*known))
    if len(bits) != each * (len(others) + len(probes[0])):
        return bits
    rows, positions = (
        np.reshape(bits, (-1, each)),
        [position for span in probes for position in span],
    )
    rows = np.vstack([rows[: len(others)], np.resize(rows[len(others) :], (len(positions), each))])
    return tuple(rows[np.argsort([*others, *positions])].ravel().tolist())
