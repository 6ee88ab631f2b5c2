"""Recordings to vectors to RTL: off-air GSM bursts, given as burstN.cf32 and burstN.json.

    python examples/gsm_bursts.py FOLDER

Each JSON file holds `taps`, `noise_variance` and the `bits` that were sent.
"""

import json
import sys
from pathlib import Path

import h5py

import refmodel


def main(folder: Path, out: Path = Path("build/gsm")) -> bool:
    files, wrong_bits = [], 0
    for description in sorted(folder.glob("burst*.json")):
        burst = json.loads(description.read_text())
        scenario = {key: burst[key] for key in ("taps", "noise_variance", "bits")}
        scenario |= {"modulation": "bpsk", "samples": description.with_suffix(".cf32")}
        files.append(refmodel.write_vectors(scenario, out / f"{description.stem}.h5"))
        with h5py.File(files[-1]) as vectors:
            llrs, bits = (
                vectors[f"frames/000000/{name}"][()] for name in ("expected/llr", "source/bits")
            )
        wrong = int((llrs * (1 - 2 * bits.astype(int)) <= 0).sum())
        print(f"{description.stem}: {wrong} of {bits.size} LLRs have the wrong sign")
        wrong_bits += wrong
    if not files:
        sys.exit(f"{folder}: no burst*.json there")
    results = [refmodel.regress(files, sim=sim, out=out) for sim in ("verilator", "icarus")]
    for result in results:
        verb = "gives" if result.passed else "DOES NOT give"
        print(f"{result.simulator}: the RTL {verb} those LLRs")
    return wrong_bits == 0 and all(result.passed for result in results)


if __name__ == "__main__":
    sys.exit(__doc__ if len(sys.argv) != 2 else not main(Path(sys.argv[1])))
