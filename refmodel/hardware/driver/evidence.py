"""Keeps the frames on which a core went wrong, with the command that repeats them."""

import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.config.build import Build
from refmodel.support.folders import OutputFolder
from refmodel.vectors.writer import Origin, write_cases


def keep_evidence(
    path: Path, cases: Iterable[Case], core: Core, document: str, flags: Sequence[str]
) -> str:
    """`flags` are those that `regress` needs to build the same RTL."""
    results = OutputFolder(path.parent, [path.name])
    with results.replacing(path.name) as scratch:
        origin = Origin(document, build=Build(parameters=core.parameters))
        write_cases(scratch, origin, core.formats, cases)
    return shlex.join(["refmodel", "regress", str(path), *flags, "--waves"])
