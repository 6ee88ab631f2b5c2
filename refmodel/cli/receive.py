"""Find every transmission of a raw recording, and decode it. Status 1 if none is decoded.

The recording has one channel, real or complex, at any sample rate from the symbol rate
up. Only a stretch of it is in memory at a time, unless it is text or a MAT-file.
`message-N.bin` holds the bytes of message N, counted from 0, with the first bit lowest.

For bursts of one length, zeros fill a message's last byte, and these are written too:

- `messages.npy`, as (bursts, bits). Without a code, these are the bits of the symbols
  that are not known.
- `llrs.npy`, as (bursts, symbols, bits a symbol): the equalizer's last extrinsic LLRs,
  and 0 for known symbols.
- `bursts.csv`: each burst's start, carrier offset, Es/N0, passes, raw error rate,
  expected errors and doubt. The raw error rate compares the first pass's decisions with
  the message, encoded again.
- `burst-N.png`: the equalized symbols, and the taps over time.

For a waveform or a link with a `[stream]`, the end-of-message word and what follows it
are left out of a message, and these are written too:

- `transmissions.csv`: each one's start and stop, mode, length, carrier offset, clock
  error, Es/N0, expected errors, gravest doubt, and the first and last byte of each
  doubted run. A signal that is not decoded has a row and a reason, but no message.
- `message-N.png`: the equalized symbols and the taps of its first stretch.

`--vectors` stores each pass over each burst or stretch as a frame, in the link's
formats and for its build. With a `block`, a burst is one frame of the whole receiver,
whose own message the file holds; `--equalizer fixed-receiver` prints that one. A
pass takes about 1 MB for each second of an HF waveform, so cut a long recording first.
"""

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
