"""Finds the simulators and Yosys on PATH, or installs pinned builds from conda-forge."""

import asyncio
import functools
import hashlib
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from refmodel.support.errors import ToolError
from refmodel.support.files import cache_folder

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Requirement:
    program: str
    version_flag: str
    oldest: tuple[int, int]
    pinned: str | None  # None if conda-forge has no build
    companions: tuple[str, ...] = ()


_REQUIREMENTS = {
    # ccache spares every build after the first the compiling of Verilator's own run-time library.
    "verilator": _Requirement("verilator", "--version", (5, 36), "5.052", ("ccache", "zlib")),
    "icarus": _Requirement("iverilog", "-V", (13, 0), "13_0"),
    "ghdl": _Requirement("ghdl", "--version", (2, 0), None),
    "yosys": _Requirement("yosys", "-V", (0, 69), "0.69"),
}
_SUITE = "YosysHQ's OSS CAD Suite"


@dataclass(frozen=True)
class Tool:
    program: Path
    version: str

    def environment(self) -> dict[str, str]:
        """The variables to run it with."""
        # conda-forge's Verilator brings its own Python, which must not shadow the running one.
        folders = [str(Path(sys.executable).parent), str(self.program.parent)]
        variables = {**os.environ, "PATH": os.pathsep.join([*folders, os.environ.get("PATH", "")])}
        variables["TMPDIR"] = str(without_spaces(Path(tempfile.gettempdir())))
        prefix = self.program.resolve().parents[1]
        if self.program.name == "verilator" and (link := without_spaces(prefix)) != prefix:
            # Its launcher would follow the link, and give the real path to a shell and to make.
            variables["VERILATOR_BIN"] = str(link / "bin" / "verilator_bin")
            variables["VERILATOR_ROOT"] = str(link / "share" / "verilator")
        return variables


def write_files(folder: Path, texts: Mapping[str, str]) -> None:
    """For a tool to read, in a folder that is ours alone."""
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def without_spaces(path: Path) -> Path:
    """The path, or a link to it if it has a space, at which make and the tools would split it.

    A path always gets the same link, since installed tools and cached builds remember it.
    """
    if " " not in str(path):
        return path
    links = Path("/tmp", f"refmodel.links.{os.getuid()}")  # TMPDIR may have a space too
    links.mkdir(mode=0o700, exist_ok=True)
    if (state := links.lstat()).st_uid != os.getuid() or state.st_mode & 0o077:
        raise ToolError(f"{links} must be a folder of yours that nobody else can open")
    link = links / hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]
    with suppress(FileExistsError):
        link.symlink_to(path.absolute())
    return link


@functools.cache
def find_tool(name: str) -> Tool:
    """One of `_REQUIREMENTS`, which is installed if PATH has none new enough."""
    requirement = _REQUIREMENTS[name]
    if os.name != "posix":
        raise ToolError("simulation and synthesis need Linux or macOS; on Windows, use WSL")
    on_path = shutil.which(requirement.program)
    if on_path and (tool := _if_usable(Path(on_path), requirement)):
        return tool
    oldest = ".".join(map(str, requirement.oldest))
    if requirement.pinned is None:
        raise ToolError(
            f"{requirement.program} {oldest} or later is not on PATH; "
            f"install it with `apt-get install {requirement.program}`, or from {_SUITE}"
        )
    prefix = cache_folder() / "tools" / f"{requirement.program}-{requirement.pinned}"
    try:
        _install_once(requirement, prefix)
    except Exception as error:  # rattler's errors share no base class
        cause = " ".join(str(error).split())[:200]
        raise ToolError(
            f"{requirement.program} {requirement.pinned} is not on PATH, "
            f"and installing it from conda-forge failed: {cause}. Install version "
            f"{oldest} or later yourself, as {_SUITE} has it"
        ) from error
    if tool := _if_usable(without_spaces(prefix) / "bin" / requirement.program, requirement):
        return tool
    raise ToolError(f"{requirement.program} in {prefix} does not run; delete that folder and retry")


def _if_usable(program: Path, requirement: _Requirement) -> Tool | None:
    try:
        banner = subprocess.run(
            [program, requirement.version_flag],
            env=Tool(program, "").environment(),
            capture_output=True,
            text=True,
            timeout=60,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
    version = re.search(r"(\d+)\.(\d+)", banner)
    if version and (int(version[1]), int(version[2])) >= requirement.oldest:
        return Tool(program, version[0])
    return None


def _install_once(requirement: _Requirement, prefix: Path) -> None:
    finished = prefix / ".installed"
    if finished.exists():
        return
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{prefix}.lock"):
        if not finished.exists():
            log.info("installing %s %s into %s", requirement.program, requirement.pinned, prefix)
            with ThreadPoolExecutor(1) as thread:  # in a notebook, this one has a loop running
                thread.submit(lambda: asyncio.run(_install(requirement, prefix))).result()
            finished.touch()


async def _install(requirement: _Requirement, prefix: Path) -> None:
    import rattler

    records = await rattler.solve(
        ["conda-forge"],
        [f"{requirement.program} =={requirement.pinned}", *requirement.companions],
        gateway=rattler.Gateway(cache_dir=cache_folder() / "repodata"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    await rattler.install(
        records,
        prefix,
        cache_dir=cache_folder() / "packages",
        show_progress=False,
        alternative_target_prefix=without_spaces(prefix),  # as the tools' own files will name it
    )
