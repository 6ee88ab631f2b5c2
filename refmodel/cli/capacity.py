"""Tabulate and plot MIMO capacity when each precoder is fed back in a few bits.

This is chapter 2 of Güvensen's thesis. The receiver feeds back each of the channel's
strongest directions, and the transmitter shares its power equally among them. The mean
rate over Rayleigh channels, for 2x1 to 16x16 antennas, is written as `capacity.h5`,
`.csv` and `.png`. The curves are:

- `waterfilling` and `equal-power`: the transmitter knows the whole channel, or nothing.
- `perfect-N`: N precoders that are not quantised.
- `bounding-N`: the bounding distribution, which no codebook can beat.
- `rvq-N`: random vector quantisation, with a new random codebook for each precoder.
- `lloyd-N`: a product code with a Lloyd-trained codebook for each entry. The first
  entry is made real and is not sent, and the others share the bits, up to 8 each.
- `...-bound`: the thesis's upper bound (2.16) for that curve. For `lloyd` it is
  approximate, since it assumes errors that favour no direction.

As in the thesis, the receiver listens on the N strongest modes only; one that used all
of them would get a little more. The 95% intervals come from a jackknife over 20 batches
of channels.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--antennas", default="6x3", metavar="TXxRX", help="6x3 by default")
    add("--bits", type=int, default=8, metavar="N", help="for each precoder; 8 by default")
    options.add_names(parser, "codebook", "of perfect, bounding, rvq and lloyd; all by default")
    add("--precoders", type=int, nargs="+", metavar="N", help="every count by default")
    add("--snr-db", type=float, nargs="+", metavar="DB", help="-10 to 20 by default")
    add("--channels", type=int, default=10_000, metavar="N", help="10,000 by default")
    add("--seed", type=int, default=0, metavar="N", help="of the channels and the codebooks")
    options.add_output(parser)


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "capacity", f"{chosen.antennas}-{chosen.bits}-bits")
    flags = options.picked(chosen, "codebooks", "precoders", "snr_db", "channels", "seed")
    result = refmodel.capacity(chosen.antennas, chosen.bits, folder, **flags)
    if chosen.json:
        print_json(result, rows=result.rows(), folder=folder)
        return True
    print(result)
    print(f"wrote capacity.h5, capacity.csv and capacity.png in {folder}")
    return True
