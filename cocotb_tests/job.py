"""What a bench has been asked to run, and how it reports a failure."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from refmodel.blocks.builds import core_with
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.fixed.model import Run, run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.simulation.jobs import REPEAT
from refmodel.kit.simulation.simulation import BINS, JOB_VARIABLE
from refmodel.vectors.reader import VectorFile

CLOCK_NS = 10


class Mismatch(AssertionError):
    """The RTL did something other than what was expected."""


class BenchJob:
    def __init__(self, dut: Any) -> None:
        order = json.loads(Path(os.environ[JOB_VARIABLE]).read_text(encoding="utf-8"))
        self._vectors = VectorFile(order["file"])
        if order["checksum"] not in (None, self._vectors.checksum):
            raise Mismatch(f"{order['file']} was replaced during the run")
        self._command: str = order["command"]
        self._bench: str = order["bench"]
        self._narrowed = order["frames"] is not None
        self.formats = self._vectors.header.formats
        self.core = core_with(self.formats, order["core"])
        self.frames: list[int] = order["frames"] or list(range(len(self._vectors)))
        self.dut: dict[str, Any] = order["dut"]  # empty for our own RTL
        for ours, theirs in self.dut.get("ports", {}).items():
            # A simulator would cut or pad the port, and the bits that it cut would go unchecked.
            if theirs and (bits := len(getattr(dut.user, theirs))) != len(getattr(dut, ours)):
                raise Mismatch(
                    f"{theirs} has {bits} bits, and {ours} has {len(getattr(dut, ours))}"
                )

    def has_port(self, name: str) -> bool:
        return bool(self.dut.get("ports", {}).get(name, True))

    def hit(self, bins: Iterable[str]) -> None:
        """Record what the RTL was seen to do, for `make coverage`."""
        with Path(BINS).open("a", encoding="utf-8") as file:
            file.writelines(f"{name}\n" for name in bins)

    def cases(self) -> Iterator[tuple[int, Case]]:
        return ((frame, self._vectors[frame]) for frame in self.frames)

    def excerpts(self, frames: int, symbols: int) -> list[tuple[int, Stimulus]]:
        """The starts of some frames, spread evenly over the file, as frames of their own."""
        count = min(frames, len(self.frames))
        chosen = (self.frames[place * len(self.frames) // count] for place in range(count))
        whole = ((frame, self._vectors[frame].stimulus) for frame in chosen)
        return [(frame, each.excerpt(symbols)) for frame, each in whole]

    def model(self, stimulus: Stimulus) -> Run:
        return run_fixed(stimulus, self.formats, EQUALIZER_SIGNALS)

    def failure(self, what: object, test: str, frame: int | None = None) -> Mismatch:
        """Add the command that repeats it: for one frame if that is enough, else for the test."""
        scope = f"--only {self._bench}.{test}"
        if frame is not None:
            scope = f"--frame {frame}"
        elif self._narrowed:
            scope += f" --frame {self.frames[0]}"
        return Mismatch(f"{what}\n  {REPEAT} {self._command} {scope} --waves")
