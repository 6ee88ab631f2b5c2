"""The process that `simulation.Simulation` starts: it builds if need be, then runs a bench."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from cocotb_tools import config
from cocotb_tools.runner import Runner, get_runner
from filelock import FileLock

from refmodel.kit.hdl.ghdl import GHDL_FLAGS
from refmodel.kit.hdl.tools import without_spaces, write_files
from refmodel.support.folders import scratch_folder
from refmodel.support.inputs import digest_of

_VERILATOR_BUILD = [
    *("--x-assign", "unique", "--x-initial", "unique"),  # a missing reset meets random bits
    *("--output-split", "0"),  # one file compiles sooner
    *("--output-split-cfuncs", "5000"),  # g++ is slow on a netlist's long functions
    "--no-public-flat-rw",  # only the modules that the benches look into are kept whole
    "--no-MMD",  # make would misread a source's path with a space
    "--assert",  # which older versions leave off
    "-Wno-fatal",  # lint is `make lint`'s job
]
_QUICK_BUILD = ["--unroll-count", "4", "-fno-expand"]  # less C++ to compile
_VERILATOR_RUN = ["+verilator+rand+reset+2", "+verilator+seed+1"]
_INPUTS = "inputs.json"  # written last: the digest of each file from outside that the tool read


def _built(runner: Runner, build: dict[str, Any], home: Path) -> Path:
    """A folder in `home` that was built from the files as they now are. It never changes."""
    os.utime(home)
    for folder in home.glob("*/"):
        try:
            inputs = json.loads((folder / _INPUTS).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            shutil.rmtree(folder)  # a build that failed, or was killed
            continue
        if all(digest_of(Path(name)) == digest for name, digest in inputs.items()):
            return folder
    folder = Path(tempfile.mkdtemp(dir=home))
    started = folder.stat().st_ctime_ns
    _compile(runner, build, folder)
    outside = sorted(set(_outside_inputs(build, folder)))
    inputs = {str(path): digest_of(path) for path in outside}
    for path in outside:
        if path.exists() and path.stat().st_ctime_ns > started:
            raise SystemExit(f"error: {path} changed during the build")
    (folder / _INPUTS).write_text(json.dumps(inputs), encoding="utf-8")
    return folder


def _written(build: dict[str, Any], folder: Path) -> list[Path]:
    write_files(folder, build["sources"])
    return [folder / name for name in build["sources"] if not name.endswith("vh")]


def _compile(runner: Runner, build: dict[str, Any], folder: Path) -> None:
    sources = _written(build, folder)
    arguments = [f"-Mall={folder / 'read.txt'}"]
    if build["simulator"] == "verilator":
        lines = [f'public_flat_rd -module "{module}" -var "*"' for module in build["visible"]]
        lines += [
            f'public_flat_rw -module "{build["top"]}" -var "{name}"' for name in build["driven"]
        ]
        sources.insert(0, folder / "visible.vlt")
        sources[0].write_text("\n".join(["`verilator_config", *lines, ""]), encoding="utf-8")
        os.environ["MAKEFLAGS"] = _make_flags("-O1" if build["self_clocked"] else "-Og")
        arguments = _VERILATOR_BUILD + (["--timing"] if build["self_clocked"] else _QUICK_BUILD)
        if build["coverage"]:
            arguments.append("--coverage-line")
    runner.build(
        sources=sources,
        includes=[folder, *build["includes"]],
        hdl_toplevel=build["top"],
        parameters=build["parameters"],
        build_args=arguments,
        build_dir=folder,
        timescale=("1ns", "1ps"),
        waves=build["waves"],
        always=True,
    )
    for pattern in ("*.o", "*.a", "*.gch", "*.cpp"):
        for leftover in folder.glob(pattern):
            leftover.unlink()


def _make_flags(level: str) -> str:
    main = config.share_dir / "lib" / "verilator" / "verilator"
    variables = {
        "OPT_FAST": f"{level} -fno-asynchronous-unwind-tables",
        "OPT_GLOBAL": level,
        "CURDIR": ".",  # Verilator's makefile refuses one with a space, though it has no use for it
        # cocotb's main program joins the model's file, so that the headers are read once.
        "VM_USER_CLASSES": "",
        "VM_SLOW": f"$$(VM_CLASSES_SLOW) $$(VM_SUPPORT_SLOW) {main}",
    }
    return " ".join(f"{name}={value}".replace(" ", r"\ ") for name, value in variables.items())


def _outside_inputs(build: dict[str, Any], folder: Path) -> Iterator[Path]:
    """What the tool says that it read, and what would hide one of those if it appeared."""
    if build["simulator"] == "verilator":
        listing = (folder / "Vtop__verFiles.dat").read_text(encoding="utf-8")
        names = re.findall(r'^S .*"([^"]+)"$', listing, flags=re.M)
    else:
        names = (folder / "read.txt").read_text(encoding="utf-8").splitlines()
    searched = [Path(each) for each in build["includes"]]
    for path in (folder / name for name in names if not name.endswith("verilator_bin")):
        if not path.resolve().is_relative_to(folder.resolve()):
            yield path
            for place in filter(path.is_relative_to, searched):
                yield from (other / path.relative_to(place) for other in searched)


def main() -> None:
    order_file = Path("order.json")
    order = json.loads(order_file.read_text(encoding="utf-8"))
    order_file.unlink()
    build, home = order["build"], Path(order["folder"])
    config.libs_dir, config.share_dir = map(without_spaces, (config.libs_dir, config.share_dir))
    runner = get_runner(build["simulator"])
    common = {
        "test_module": order["module"],
        "hdl_toplevel": build["top"],
        "test_filter": rf"\.({'|'.join(map(re.escape, order['tests']))})$",
        "seed": 1,
        "results_xml": str(Path("results.xml").absolute()),
    }
    if build["simulator"] == "ghdl":
        _run_ghdl(runner, build, common)
        return
    home.mkdir(parents=True, exist_ok=True)
    with FileLock(home / "lock"):
        folder = _built(runner, build, home)
    arguments = [f"+dumpfile_path={Path.cwd() / 'dump.fst'}"]
    if build["simulator"] == "verilator":
        arguments = [*_VERILATOR_RUN, "--trace-file", str(Path.cwd() / "dump.vcd")]
    # In a folder that lasts, a design might read the data of an earlier run.
    with scratch_folder() if build["data"] else nullcontext(Path.cwd()) as place:
        write_files(place, build["data"])
        runner.test(
            hdl_toplevel_lang="verilog",
            plusargs=arguments,
            waves=build["waves"],
            build_dir=folder,
            test_dir=place,
            **common,
        )


def _run_ghdl(runner: Runner, build: dict[str, Any], common: dict[str, Any]) -> None:
    """No build is kept, since it takes a moment and must run in its own folder."""
    waves = [f"--wave={Path.cwd() / 'dump.ghw'}"] if build["waves"] else []
    with scratch_folder() as folder:
        sources, flags = _written(build, folder), list(GHDL_FLAGS)
        write_files(folder, build["data"])
        runner.build(sources=sources, hdl_toplevel=build["top"], build_args=flags, build_dir=folder)
        runner.test(
            hdl_toplevel_lang="vhdl",
            test_args=flags,
            plusargs=["--assert-level=error", "--ieee-asserts=disable-at-0", *waves],
            parameters=build["parameters"],
            # A write then waits for the clock's last delta, and a copy of the clock is no race.
            extra_env={"COCOTB_TRUST_INERTIAL_WRITES": "0"},
            build_dir=folder,
            **common,
        )


if __name__ == "__main__":
    main()
