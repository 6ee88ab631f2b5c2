"""The turbo loop against that of an earlier commit, each in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

ROOT, _TURNS = Path(__file__).parents[1], 5
# Only public calls, which every release has.
_WORK = """
import hashlib, json, sys, time, refmodel
link = {"modulation": "64qam", "taps": "thesis", "esn0_db": 14, "iterations": 5}
link["code"] = {"generators": [133, 171], "message_bits": 1800}
seconds = []
for frames in (16, 320, 320, 320):
    start = time.process_time()
    rates = refmodel.ber(link, equalizers=sys.argv[1], max_frames=frames, frame_errors=999, jobs=1)
    seconds.append(time.process_time() - start)
print(json.dumps([min(seconds[1:]), hashlib.sha256(rates.errors[0].tobytes()).hexdigest()]))
"""


def tree_of(commit: str) -> Path:
    folder = ROOT / "build" / "released" / commit
    if not folder.exists():
        packed = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def speed_up(commit: str, equalizer: str) -> float:
    """The two take turns, and must make the same errors in every frame and iteration."""
    trees = tree_of(commit), ROOT
    runs = [[run_in(tree, _WORK, equalizer) for tree in trees] for _ in range(_TURNS)]
    if len({errors for turn in runs for _, errors in turn}) > 1:
        raise SystemExit(f"{commit} and this tree make different errors with {equalizer}")
    earlier, now = (min(seconds for seconds, _ in tree) for tree in zip(*runs, strict=True))
    return float(earlier / now)


def run_in(tree: Path, program: str, argument: str) -> Any:
    """What a program prints, as JSON, with that tree's refmodel."""
    command, path = [sys.executable, "-c", program, argument], {"PYTHONPATH": str(tree)}
    return json.loads(subprocess.check_output(command, cwd=tree, env=os.environ | path))
