"""Inside the simulator: what a bench has been asked to run, and how it reports."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cocotb.clock import Clock

from refmodel.kit.simulation.jobs import REPEAT
from refmodel.kit.simulation.ports import connect, signals_at
from refmodel.kit.simulation.simulation import JOB_VARIABLE, MEASURED, REFUSAL
from refmodel.kit.simulation.streams import Mismatch
from refmodel.kit.vector_files import VectorReader
from refmodel.support.errors import InputError

CLOCK_NS = 10


class Order:
    """`ports` is the design, under our names if it is a user's."""

    def __init__(self, top: Any, reader: type[VectorReader]) -> None:
        path = Path(os.environ[JOB_VARIABLE])
        self.folder, self.given = path.parent, json.loads(path.read_text(encoding="utf-8"))
        self.vectors: Any = reader(self.given["file"])
        if self.given["checksum"] not in (None, self.vectors.checksum):
            raise Mismatch(f"{self.given['file']} was replaced during the run")
        self.frames: list[int] = self.given["frames"] or list(range(len(self.vectors)))
        self.dut: dict[str, Any] = self.given["dut"]  # empty for our own RTL
        self.ports = self._top = top
        if self.dut:
            with self.refusing():
                self.ports = connect(top, self.dut["ports"], self.dut["widths"], self.dut["ties"])

    def has_port(self, name: str) -> bool:
        return bool(self.dut["ports"].get(name)) if self.dut else hasattr(self.ports, name)

    def bits_of(self, name: str) -> int:
        """Those that the design's own port has."""
        if self.dut:
            return len(signals_at(self._top, self.dut["ports"][name]))
        return len(getattr(self.ports, name))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """For a fault of the DUT file that only the simulator can see. It ends the regression."""
        try:
            yield
        except InputError as error:
            (self.folder / REFUSAL).write_text(f"{self.dut['where']}: {error}", encoding="utf-8")
            raise

    def record_loss(self, test: str, loss_db: float, unchecked: Sequence[str]) -> None:
        measured = {test: {"loss_db": loss_db, "unchecked": unchecked}}
        (self.folder / MEASURED).write_text(json.dumps(measured), encoding="utf-8")

    def failure(self, what: object, test: str, frame: int | None = None) -> Mismatch:
        """Add the command that repeats it: for one frame if that is enough, else for the test."""
        scope = f"--only {self.given['bench']}.{test}"
        if frame is not None:
            scope = f"--frame {frame}"
        elif self.given["frames"]:
            scope += f" --frame {self.frames[0]}"
        return Mismatch(f"{what}\n  {REPEAT} {self.given['command']} {scope} --waves")


def start_clock(port: Any) -> None:
    Clock(port, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
