"""What the command line costs: the time to start, and the memory for large vector files."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import tomli_w

from benchmarks.timing import timed

_COMMAND = (sys.executable, "-m", "refmodel")
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024  # the unit of ru_maxrss
# On Linux a process starts with its parent's peak of memory, so its parent must be a small one.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Usage(NamedTuple):
    failed: bool
    cpu_seconds: float
    peak_megabytes: float


def usage_of(*arguments: str | Path) -> Usage:
    """Of one command of refmodel's, on one thread."""
    command = [sys.executable, "-c", _LAUNCHER, *_COMMAND, *arguments]
    status, seconds, peak = subprocess.check_output(command, env=os.environ | _ONE_THREAD).split()
    return Usage(int(status) != 0, float(seconds), int(peak) * _RSS_BYTES / 1e6)


def help_seconds() -> float:
    def ask() -> None:
        subprocess.run([*_COMMAND, "--help"], check=True, capture_output=True)

    return timed(ask, time.perf_counter)[0]


def peak_megabytes(symbols: int, frames: int) -> dict[str, float]:
    """Of writing a file, and of checking it."""
    link = {"modulation": "16qam", "taps": "random-5", "esn0_db": 15}
    with tempfile.TemporaryDirectory() as folder:
        scenario, vectors = Path(folder, "a.toml"), Path(folder, "a.h5")
        scenario.write_text(tomli_w.dumps(link | {"symbols": symbols, "frames": frames}))
        usages = {
            "vectors": usage_of("vectors", scenario, "-o", vectors),
            "compare": usage_of("compare", vectors),
        }
    for command, usage in usages.items():
        if usage.failed:
            sys.exit(f"refmodel {command} failed")
    return {command: usage.peak_megabytes for command, usage in usages.items()}
