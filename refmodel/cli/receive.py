"""Find every burst of a raw recording, and decode it. Status 1 if there is none."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table
from refmodel.support.text_tables import figure

if TYPE_CHECKING:
    from refmodel.radio.quality import Burst

_MOST_ROWS = 40
_HEADER = ["burst", "start s", "offset Hz", "Es/N0 dB", "raw BER", "expected errors", "doubt"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("link", metavar="LINK.toml")
    parser.add_argument(
        "recording", metavar="RECORDING", help="SigMF, WAV, raw IQ, npy, mat, CSV or text"
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True)
    parser.add_argument(
        "--sample-rate",
        dest="sample_rate_hz",
        type=float,
        metavar="HZ",
        help="by default the file's own",
    )
    parser.add_argument("--formats", help="use the bit-true model with this preset or file")
    parser.add_argument("--equalizer", metavar="NAME", help="or another, such as golden+ep")
    parser.add_argument("--vectors", metavar="FILE.h5", help="also write the bursts as vectors")
    parser.add_argument(
        "--pictures",
        type=int,
        default=10,
        metavar="N",
        help="for the first N bursts; 10 by default",
    )


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "sample_rate_hz", "formats", "equalizer", "vectors", "pictures")
    result = refmodel.receive(chosen.link, chosen.recording, chosen.output, **flags)
    bursts = result.bursts
    if chosen.json:
        print_json(result)
    elif not bursts:
        print("no burst: check the known bits, the carrier, the symbol rate and the sample rate")
    else:
        print_table(_HEADER, [_row(each) for each in bursts[:_MOST_ROWS]])
        doubted = sum(bool(each.doubt) for each in bursts)
        print(f"{len(bursts):,} found, {doubted:,} in doubt; no message has a checksum to prove it")
        print("wrote", f"{chosen.output} and {chosen.vectors}" if chosen.vectors else chosen.output)
    return bool(bursts)


def _row(burst: "Burst") -> list[object]:
    return [
        burst.burst,
        f"{burst.start_s:.3f}",
        f"{burst.offset_hz:+.1f}",
        f"{burst.esn0_db:.1f}",
        figure(burst.raw_error_rate, ".4f"),
        f"{burst.expected_errors:.2f}",
        burst.doubt,
    ]
