"""The build of ours that a vector file needs, and a job on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from refmodel.blocks.block import Bench
from refmodel.blocks.builds import check_serves, checked_parameters, fitted_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.interface.sources import shipped_core
from refmodel.kit.simulation.jobs import Job
from refmodel.support.errors import located
from refmodel.support.files import PathLike
from refmodel.support.text_tables import figure
from refmodel.vectors.compare import LinkComparison
from refmodel.vectors.reader import VectorFile


@dataclass(frozen=True)
class CoreJob(Job):
    bench: Bench
    core: Core = field(kw_only=True)

    @property
    def seconds(self) -> float:
        slowness = 1 if self.core.macs else max(self.core.states // 8, 1) ** 2
        return super().seconds * slowness

    def order(self) -> dict[str, Any]:
        return super().order() | {"core": self.core.parameters}


def link_columns(file: LinkComparison, built: Mapping[str, int]) -> dict[str, object]:
    """What a regression's table shows of one of our files."""
    return {
        "formats": file.formats,
        **{name: built[name] for name in ("TAPS", "FOLD") if name in built},
        "frames": file.frames,
        "symbols": file.symbols,
        "loss, dB": figure(file.loss_db, ".4f"),
        "loss, bit": figure(file.loss_bits, ".5f"),
    }


def work(stimulus: Stimulus, core: Core) -> int:
    """A frame's load on a simulator, in steps of a pipelined build with no fold."""
    if core.macs:
        return block_of(stimulus).patience(stimulus, replace(core, slots=1)) // 100
    if not core.overlaps_frames:
        return block_of(stimulus).patience(stimulus, core) // 100
    return len(stimulus.sample) * stimulus.schedule.period * core.fold


def overridden(
    own_build: str,
    own_parameters: Mapping[str, int],
    build: str | None,
    parameters: Mapping[str, int] | None,
) -> tuple[str, dict[str, int]]:
    """A file's build and parameters, after the caller's. Another build drops its parameters."""
    given = checked_parameters(parameters)
    stored = checked_parameters(None if build else own_parameters)
    if given.get("MACS"):
        stored |= {"SLOTS": 1, "FOLD": 1}
    return build or own_build, stored | given


def core_for(
    path: Path,
    frame: int | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
    hdl: PathLike | None = None,
) -> tuple[Core, int]:
    """The build for a file, and the file's `work`.

    It grows to fit the file, unless `parameters` say otherwise or `hdl` is one build.
    """
    with VectorFile(path) as vectors, located(path):
        header, least = vectors.header, vectors.needs(frame)
        if core := shipped_core(hdl, header.formats, build, parameters):
            with located(f"{hdl} cannot serve it"):
                check_serves(core, least)
        else:
            chosen = overridden(header.build, header.parameters, build, parameters)
            core = fitted_core(header.formats, *chosen, least, header.max_symbols, header.max_taps)
        return core, sum(work(vectors[index].stimulus, core) for index in vectors.indices(frame))
