"""Turn a recording into LLRs, with taps from a file or fitted to known symbols.

Without `--taps`, the likely positions of the known symbols are found by correlation,
and least squares fits taps at each. The best fit gives the burst's start, the taps and
the noise variance. It is refused if noise or random data would match as well in one of
a thousand such captures. For data, the run is equalized as if it were not known, and
its right signs are counted. So 26 known bits must all come out right in a capture of
5,000 symbols, and are too few to search more than 33,000; give `--start` then, or a
longer run.

The samples do not fit the channel if the Kalman innovations have over 3 times, or under
a quarter of, the power that the taps and the noise predict. Nor do they if the
equalized points lie much farther from the constellation than their variance predicts.
The files are then still written, but the status is 1. There is also a warning if a
sample or a tap saturates its format, or if the noise is weaker than the formats can
hold.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json
from refmodel.support.schema import complex_number

_FILES = {
    "taps": "the channel; without it, it is fitted to the known symbols",
    "known": "a run of known symbols",
    "known_bits": "or their bits",
    "priors": "prior LLRs",
    "plot": "for the constellation; by default beside the LLRs",
    "vectors": "also write the burst as a regression case",
}
_COUNTS = {
    "known_at": "where the known symbols start in the burst; 0 by default",
    "tap_count": "how many taps to fit; 5 symbols' worth by default",
    "start": "the burst's first sample; by default found, or 0",
    "symbols": "the burst's length; by default to the capture's end",
    "window": "for the bit-true model and the vectors: the symbols that a window keeps",
    "overlap": "and the samples that it takes on either side",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "capture", metavar="CAPTURE", help="SigMF, WAV, raw IQ, npy, mat, CSV or text"
    )
    parser.add_argument(
        "--modulation",
        required=True,
        help="bpsk, qpsk, 8psk, 16qam, 64qam, 256qam, 16apsk or 32apsk",
    )
    parser.add_argument("-o", "--output", metavar="LLRS.npy", required=True)
    parser.add_argument("--noise-variance", type=float, metavar="X", help="E|n|^2 of a sample")
    for name, meaning in _FILES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="FILE", help=meaning)
    for name, meaning in _COUNTS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="N", help=meaning)
    parser.add_argument(
        "--samples-per-symbol", type=int, default=1, metavar="N", help="1 by default"
    )
    parser.add_argument("--noise-ar", type=_terms, metavar="A1,A2", help="for coloured noise")
    parser.add_argument("--formats", help="use the bit-true model with this preset or file")
    parser.add_argument("--equalizer", metavar="NAME", help="or another receiver, such as map")


def _terms(listed: str) -> list[complex]:
    try:
        return list(map(complex_number, options.names(listed)))
    except refmodel.InputError as error:
        raise ArgumentTypeError(str(error)) from error


def run(chosen: Namespace) -> bool:
    others = ("noise_variance", "samples_per_symbol", "noise_ar", "formats", "equalizer")
    flags = options.picked(chosen, *_FILES, *_COUNTS, *others)
    result = refmodel.equalize_capture(chosen.capture, chosen.modulation, chosen.output, **flags)
    taps = [f"{tap:.6g}" for tap in result.taps.ravel()] if result.estimated else None
    if chosen.json:
        print_json(result, taps=taps)
        return result.fits
    print(
        f"{result.symbols:,} symbols from sample {result.start:,}, at Es/N0 {result.esn0_db:.1f} dB"
    )
    if taps:
        print(f"taps: {', '.join(taps)}\nnoise variance: {result.noise_variance:.6g}")
    if result.overflows:
        print(
            "saturated:", ", ".join(f"{name} {count:,}" for name, count in result.overflows.items())
        )
    print("wrote", ", ".join(map(str, result.files)))
    return result.fits
