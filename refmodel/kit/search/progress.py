"""A study's step and the time that is left of it: a bar on a terminal, or else lines in the log."""

import logging
import time
from typing import Any

from tqdm import tqdm

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LINES = 10
_LAYOUT = "  {percentage:3.0f}%|{bar}| about {remaining} left of this step"


class Progress:
    def __init__(self) -> None:
        self._bar: Any = None
        self._done = self._total = self._began = self._logged = 0.0

    def begin(self, step: str, work: float = 1) -> None:
        """`work` is a first estimate, in any unit."""
        self.close()
        log.info("%s", step)
        self._done, self._total = 0, max(work, 1)
        self._began = self._logged = time.monotonic()
        layout: Any = {"bar_format": _LAYOUT, "smoothing": 0, "leave": False, "delay": 1}
        self._bar = tqdm(
            total=self._total, disable=None if log.isEnabledFor(logging.INFO) else True, **layout
        )

    def expect(self, work: float) -> None:
        """At least this much is still to come."""
        self._total = max(self._total, self._done + work)

    def advance(self, work: float = 1) -> None:
        if self._bar is None:
            return
        self._done += work
        self.expect(self._done / 20)
        self._bar.total = self._total
        self._bar.update(work)
        if self._bar.disable and (now := time.monotonic()) > self._logged + _SECONDS_BETWEEN_LINES:
            left = (now - self._began) * (self._total / self._done - 1)
            share = 100 * self._done / self._total
            log.info("  %.0f%%, about %s left of this step", share, tqdm.format_interval(left))
            self._logged = now

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
