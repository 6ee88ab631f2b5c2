"""Tabulate and plot MIMO capacity when each precoder is fed back in a few bits."""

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
    add("--seed", type=int, default=0, metavar="N")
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
