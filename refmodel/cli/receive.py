"""Find every transmission of a raw recording, and decode it. Status 1 if none is decoded."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "link", metavar="WAVEFORM", help="a link file, or a name that `refmodel waveform` lists"
    )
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
    parser.add_argument("--vectors", metavar="FILE.h5", help="also write what was heard as vectors")
    parser.add_argument(
        "--pictures",
        type=int,
        default=10,
        metavar="N",
        help="for the first N messages; 10 by default",
    )


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "sample_rate_hz", "formats", "equalizer", "vectors", "pictures")
    result = refmodel.receive(chosen.link, chosen.recording, chosen.output, **flags)
    print_result(result, chosen.json)
    if result.has_message and not chosen.json:
        print("wrote", f"{chosen.output} and {chosen.vectors}" if chosen.vectors else chosen.output)
    return result.has_message
