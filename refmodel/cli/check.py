"""Compare a dump from any simulator or logic analyser with a vector file.

A VCD or FST file is sampled just before each rising edge of the clock in the signal's
scope. If that has none, all of the file's clocks must rise together. The slices of a
bus are joined by their bit numbers, and the left end of a range is its most significant
bit, so `[0:31]` lies above `[32:63]`. Slices that leave a gap, disagree where they
overlap, or run in both directions are refused. A line of text holds one value, one
symbol's values or a packed beat, and columns without names are numbered from 1.

A pass accounts for every row and every column, and those that were not used are named:

- Every expected value must be there, in order. VHDL's H and L are 1 and 0, and any
  other level (X, Z, U, W or -) in a row that counts fails.
- If there are `valid` and `ready` columns, a row counts when they are high, and any
  such row outside the frames fails. Without them, a row outside the frames must be
  zero. A beat is not checked while it waits for `ready`.
- `tlast` must mark the end of each frame, `tuser` must be zero, and `tkeep` must be all
  ones.
- If a column could change the verdict and its meaning is not clear, the status is 2,
  and the message names the flag that settles it.

For your own model, one output is checked at a time, and `NAME`, `NAME_valid`,
`NAME_ready` and `NAME_last` are found in a waveform by their names. The limits are 64
MB of text, 2²⁴ clocks of a waveform and 2²¹ symbols.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument("dump", metavar="DUMP", help="VCD or FST; or text, or an ILA's CSV")
    parser.add_argument(
        "--signal", help="llr (the default), weight or evidence; or your model's output"
    )
    parser.add_argument("--frame", type=int, metavar="N", help="look for this frame alone")
    for flag, meaning in [
        ("--columns", "hold the signal"),
        ("--ignore", "are to be left out"),
        ("--valid", "are high in a row that counts"),
    ]:
        parser.add_argument(
            flag, type=options.names, metavar="NAMES", help=f"the columns that {meaning}"
        )
    parser.add_argument("--radix", help="hex, decimal or binary, if the dump does not show it")
    parser.add_argument("--width", type=int, metavar="BITS", help="of one value in the dump")
    parser.add_argument(
        "--skip", type=int, default=0, metavar="ROWS", help="leave out the first rows"
    )
    parser.add_argument(
        "--skip-last", type=int, default=0, metavar="ROWS", help="leave out the last rows"
    )
    parser.add_argument("--clock", help="of a VCD or FST file: its name, or else the time a row")
    parser.add_argument("--budget-db", type=float, help="judge LLRs by their loss, not bit for bit")
    parser.add_argument(
        "--llr-format", metavar="s6.2", help="with a budget: that of the dump's LLRs"
    )


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "signal", "frame", "columns", "valid", "radix", "width", "skip")
    flags |= options.picked(chosen, "skip_last", "ignore", "clock", "budget_db", "llr_format")
    result = refmodel.check(chosen.file, chosen.dump, **flags)
    print_result(result, chosen.json)
    return result.passed
