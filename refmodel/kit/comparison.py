"""What `compare` reports of any block's vector file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.kit.formats import Formats
from refmodel.kit.signals import Signal
from refmodel.support.arrays import Reals
from refmodel.support.text_tables import Parts, Printable, TextTable, figure

_COLUMNS = ("signal", "format", "RMS error, LSB", "signal/error, dB", "saturated", "clamped")


@dataclass(frozen=True)
class SignalError:
    signal: str
    format: str
    rms_error_lsb: float | None  # None where the golden model has no such signal
    signal_to_error_db: float | None
    overflows: int
    clamps: int


class SignalTally:
    """Adds up over frames, by signal."""

    def __init__(self) -> None:
        self.overflows: Counter[str] = Counter()
        self.clamps: Counter[str] = Counter()
        # The count of values, their energy and their error's, with an LSB as the unit.
        self.sums: defaultdict[str, Reals] = defaultdict(lambda: np.zeros(3))

    def rows(self, signals: Iterable[Signal], formats: Formats) -> tuple[SignalError, ...]:
        rows = []
        for signal in signals:
            count, power, error = self.sums[signal.name]
            rms = math.sqrt(error / count) if count else None
            ratio = 10 * math.log10(power / error) if power and error else None
            counts = self.overflows[signal.name], self.clamps[signal.name]
            rows.append(SignalError(signal.path, str(formats[signal.name]), rms, ratio, *counts))
        return tuple(rows)


@dataclass(frozen=True)
class Comparison(Printable):
    """A block's own kind adds its losses and budgets."""

    file: Path
    formats: str
    frames: int
    signals: tuple[SignalError, ...]
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures

    def _parts(self) -> Parts:
        rows = (
            [
                *(row.signal, row.format),
                *(figure(row.rms_error_lsb, ".1f"), figure(row.signal_to_error_db, ".1f")),
                *(row.overflows, row.clamps),
            ]
            for row in self.signals
        )
        yield f"{self.file}: {self._size()}, {self.formats}"
        yield ""
        yield TextTable(_COLUMNS, rows, text_columns=2)
        yield ""
        yield from self._losses()
        yield from (f"FAILED: {failure}" for failure in self.failures)

    def _size(self) -> str:
        return f"{self.frames} frames"

    def _losses(self) -> Parts:
        raise NotImplementedError
