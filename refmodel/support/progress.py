"""Progress on stderr: bars on a terminal, and lines in the log."""

import logging
import time
from collections.abc import Iterable
from typing import Self, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 30


def progress(items: Iterable[Item], total: int, unit: str) -> Iterable[Item]:
    return tqdm(items, total=total, unit=unit, disable=None, leave=False, delay=1)


class Tally:
    """A run that ends at a count of frame errors or of frames, whichever comes first."""

    def __init__(self, name: str, frame_errors: int, frames: int) -> None:
        self._name, self._limits, self._state = name, (frame_errors, frames), ""
        self._logged = time.monotonic()
        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
        self._bar = tqdm(desc=name, total=1, bar_format=layout, disable=None, leave=False, delay=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()
        if self._state:
            log.info("%s: %s", self._name, self._state)

    def show(self, frame_errors: int, frames: int) -> None:
        self._state = f"{frame_errors} frame errors in {frames} frames"
        self._bar.set_postfix_str(self._state, refresh=False)
        self._bar.update(
            max(frame_errors / self._limits[0], frames / self._limits[1]) - self._bar.n
        )
        if self._bar.disable and time.monotonic() > self._logged + _SECONDS_BETWEEN_LINES:
            log.info("%s: %s so far", self._name, self._state)
            self._logged = time.monotonic()
