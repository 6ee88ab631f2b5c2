"""Our decoders beside the AFF3CT project's reference curves, wherever those have FER over 0.003.

    python examples/aff3ct_curves.py FOLDER

FOLDER holds WIMAX_288_576.alist, and curves.csv with the columns curve, ebn0_db, frames,
frame_errors, ber and fer.
"""

import csv
import sys
from pathlib import Path

import scipy.stats

import refmodel


def main(folder: Path) -> None:
    codes = {
        "rsc-23-33": {
            "generators": [23, 33],
            "feedback": 23,
            "message_bits": 1024,
            "max_log": True,
        },
        "wimax-576": {"alist": folder / "WIMAX_288_576.alist", "iterations": 100},
    }
    with (folder / "curves.csv").open() as file:
        published = [row for row in csv.DictReader(file) if float(row["fer"]) > 0.003]
    for name, code in codes.items():
        rows = [row for row in published if row["curve"] == name]
        link = {"modulation": "bpsk", "taps": [1], "iterations": 1, "code": code}
        link |= {"ebn0_db": [float(row["ebn0_db"]) for row in rows]}
        result = refmodel.ber(link, equalizers="golden", max_frames=50_000)
        agreeing = 0
        for row, fer, ber in zip(rows, result.fer("golden"), result.ber("golden"), strict=True):
            theirs = scipy.stats.binomtest(
                int(row["frame_errors"]), int(row["frames"])
            ).proportion_ci()
            agreeing += fer.low <= theirs.high and theirs.low <= fer.high
            print(f"{row['ebn0_db']} dB  FER {row['fer']}, ours {fer:.2e}", end="  ")
            print(f"BER {row['ber']}, ours {ber:.2e}")
        print(f"{name}: the FER intervals overlap at {agreeing} of {len(rows)} points\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
