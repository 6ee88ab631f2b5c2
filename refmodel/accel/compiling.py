"""Tells someone at a terminal why a first run is slow."""

import logging
import sys

from numba.core import event

log = logging.getLogger(__name__)


class CompileNotice(event.Listener):
    _given = False

    def on_start(self, _: event.Event) -> None:
        if not self._given and sys.stderr and sys.stderr.isatty():
            log.info("compiling kernels, which later runs will reuse")
        self._given = True

    def on_end(self, _: event.Event) -> None:
        pass
