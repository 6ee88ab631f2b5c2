"""Say which builds fit a part and keep up with a link, without synthesis.

Each kind of build is made to measure for the scenario's taps, antennas, frame length,
formats and hold. The kinds are the serial engine with each number of accumulators,
`compact` and `fast`. Each gets the fewest slots, the greatest fold and the fewest
`DECODER_LANES` that keep up, or else is shown as fast as it can be made within the
part. The columns are:

- Serves: yes if it fits and keeps up. It is unsure if its LUTs or flip-flops are
  between 80% and 120% of the part's, where the estimate cannot tell. Such a build is
  never picked, and `refmodel synth --no-route` settles it.
- LUT, FF, DSP, RAM: Yosys's expected counts, as shares of the part.
- MHz: routed, if we have routed such a build on this part with the same formats and at
  least as many taps. Otherwise it is assumed: 70 on an ECP5, or 45 for a wide build
  there, and 100 on a Xilinx part.
- Clocks a pass: from the first sample to the last LLR of one frame, alone in the core.
- One stream: the symbol rate if each of the scenario's iterations waits for the one
  before.
- All slots: the rate with a frame or window in every slot, which must reach yours. It
  is counted to the clock for the serial engine, and estimated for the pipelined one.
- Of the limit: that rate, as a share of the one at which every DSP slice of the part
  would make a product of the two passes or the extrinsic stage at every clock.
- Latency: that of all the passes of one frame.

The clocks of a pass are exact, with these exceptions. A folded build may take up to
`FOLD` - 1 fewer. The pipelined engine's windows are counted as if there were one slot.
Time-varying taps may load somewhat sooner with windows, or when they are held and there
are several antennas or a fold. The whole receiver's clocks are within about 1%, and
somewhat too many with windows. Past 65,536 symbols the clocks are scaled up from a
frame of that length.

Of several modulations, channels or lengths, the slowest is shown. Frames of several
lengths are timed in the order of their list, since a short frame keeps its slot until
the long one before it has left.

The last lines include `formats` and `symbol_rate_hz` if you gave others than the
scenario's, and `max_symbols` if it has the corner `longest`. If no build serves, the
fastest that fits is printed and the status is 1.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    options.add_part(parser, required=True)
    parser.add_argument(
        "--symbol-rate", type=float, metavar="HZ", help="in place of the scenario's"
    )
    parser.add_argument("--formats", help="a preset or a file, in place of the scenario's")
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help="in place of our clocks")


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "formats", "clock_mhz")
    result = refmodel.size(chosen.scenario, chosen.part, chosen.symbol_rate, **flags)
    print_result(result, chosen.json)
    return result.passed
