"""The ways to take a dump as a stream of codes, and the one that lines up with the vectors."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.exchange.buses import Values
from refmodel.exchange.causes import Cause, causes
from refmodel.exchange.expected import Expected
from refmodel.support.arrays import Integers

_PROBED = 96  # values, spread over the start, by which the latency is found
_TRIED = 16  # of the latencies that those suggest
_LIMIT = 1 << 60  # past any code
_LEAST_EVIDENCE, _LEAST_COMPARED = 4, 16  # different wrong values, and values, that name a cause


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take the dump as a stream of values, and the expected ones in the same order."""

    name: str
    values: Integers
    rows: Integers  # the dump's row of each value
    starts: Integers  # where a row's first value is
    lanes: int | None  # in each row; None if only the lanes in use follow one another
    width: int

    def stream(self, expected: Expected, codes: NDArray[Any]) -> NDArray[Any]:
        return codes[expected.used] if self.lanes is None else codes[:, : self.lanes].ravel()


def readings(found: Values, expected: Expected, width: int | None) -> Iterator[Reading]:
    widths = (width,) if width else expected.widths
    for bits in widths:
        yield from _readings(found, expected, width, bits)


def _readings(found: Values, expected: Expected, width: int | None, bits: int) -> Iterator[Reading]:
    needed, most = int(expected.counts.max()), expected.codes.shape[1]
    for kind, rows in found.by_radix.items():
        lengths = np.array(list(map(len, rows)))
        flat = list(itertools.chain.from_iterable(rows))
        is_raw = kind != "decimal" or found.is_raw
        size = found.width or max(abs(value) for value in flat).bit_length()

        def reading(
            name: str, values: Iterable[int], each: Integers, lanes: int | None, bits: int
        ) -> Reading:
            array = np.array([min(max(value, -_LIMIT), _LIMIT) for value in values], dtype=np.int64)
            own_rows = np.repeat(np.arange(len(each)), each)
            return Reading(name, array, own_rows, np.cumsum(each) - each, lanes, bits)

        # A wider register, such as an integer printed with %h, extends the sign further.
        own = width or found.width or (max(bits, size) if size in (16, 32, 64) else bits)
        values = [_code(value, own, expected.signed) for value in flat] if is_raw else flat
        if needed <= lengths.min() == lengths.max() <= most:
            yield reading(
                f"{kind}, a {expected.row} on each row", values, lengths, int(lengths[0]), own
            )
        yield reading(f"{kind}, one value after another", values, lengths, None, own)
        is_packed = is_raw or found.width or size > min(32, (most - 1) * bits)
        if lengths.max() == 1 and size > bits and most > 1 and is_packed:
            lanes = min(max(-(-size // bits), needed), most)
            unpacked = [
                _code(code, bits, expected.signed)
                for value in flat
                for code in _lanes(
                    value % (1 << (found.width or lanes * bits)) if value < 0 else value,
                    lanes,
                    bits,
                )
            ]
            yield reading(
                f"{kind}, a packed beat on each row", unpacked, lengths * lanes, lanes, bits
            )


def _lanes(beat: int, lanes: int, bits: int) -> Iterator[int]:
    """The last takes all that is left, so that no bit goes unseen."""
    yield from ((beat >> (lane * bits)) & ((1 << bits) - 1) for lane in range(lanes - 1))
    yield beat >> ((lanes - 1) * bits)


def _code(word: int, bits: int, signed: bool) -> int:
    return word - (1 << bits) if signed and (word >> (bits - 1)) == 1 else word


def best_fit(readings: list[Reading], expected: Expected) -> tuple[Reading, int, tuple[str, ...]]:
    """The reading and start that fit, or that a usual cause explains, or else the nearest."""
    exact = Cause("", expected.codes - expected.slack, expected.codes + expected.slack)
    nearest = max((_align(reading, expected, exact) for reading in readings), key=_Fit.rank)
    if nearest.explains or (np.any(expected.slack) and nearest.right > 0.5):
        return nearest.reading, nearest.start, ()
    fits = [
        (_align(reading, expected, cause), cause.name)
        for reading in readings
        for cause in causes(expected, reading.width)
    ]
    fits = [(fit, name) for fit, name in fits if fit.proves and fit.right >= nearest.right]
    best = max((fit for fit, _ in fits), key=_Fit.rank, default=nearest)
    names = [name for fit, name in fits if fit[:2] == best[:2]]
    return best.reading, best.start, tuple(dict.fromkeys(names))


class _Fit(NamedTuple):
    reading: Reading
    start: int
    right: float  # the share of all the expected values that are there, and as the cause has them
    explains: bool  # none that is there is wrong
    proves: bool  # and they are too many for chance

    def rank(self) -> tuple[float, bool]:
        return self.right, self.explains


def _align(reading: Reading, expected: Expected, cause: Cause) -> _Fit:
    low, high, used = (
        reading.stream(expected, each) for each in (cause.low, cause.high, expected.used)
    )
    values, starts = reading.values, reading.starts
    due, bounded = reading.stream(expected, expected.codes), high - low < (1 << 32)
    telling = np.flatnonzero(used & ((low > 0) | (high < 0)))[: 8 * _PROBED]
    scores = np.zeros(len(starts), dtype=np.int64)
    for index in telling[:: -(-len(telling) // _PROBED) or 1]:
        there = values[starts[: np.searchsorted(starts, len(values) - index)] + index]
        scores[: len(there)] += (low[index] <= there) & (there <= high[index])

    def fit(start: int) -> _Fit:
        there = values[start : start + len(low)]
        right = (low[: len(there)] <= there) & (there <= high[: len(there)])
        share = np.count_nonzero(right & used[: len(there)]) / np.count_nonzero(used)
        there_used = used[: len(there)]
        telling = there[there_used & bounded[: len(there)] & (there != due[: len(there)])]
        enough = np.count_nonzero(there_used) >= min(_LEAST_COMPARED, int(used.sum()))
        proves = right.all() and enough and len(np.unique(telling)) >= _LEAST_EVIDENCE
        return _Fit(reading, start, share, bool(right.all()), bool(proves))

    likeliest = starts[np.argsort(-scores, kind="stable")[:_TRIED]]
    return max(map(fit, likeliest.tolist()), key=_Fit.rank)
