"""Say which builds fit a part and keep up with a link, without synthesis."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table

if TYPE_CHECKING:
    from refmodel.hardware.cost.sizing import Option, Sizing

_NOTES = """\
DSP slices and block RAMs are Yosys's counts, and LUTs and flip-flops are estimates of them.
They are the core's alone: `bitstream` adds a serial port, with up to 3 block RAMs.
The time is {}.
A routed clock is nextpnr's for a like build on this part; an assumed one has not been routed."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    options.add_part(parser, required=True)
    parser.add_argument("--symbol-rate", type=float, metavar="HZ", help="or the scenario's")
    parser.add_argument("--formats", help="a preset or a file, in place of the scenario's")
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help="in place of our clocks")


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "formats", "clock_mhz")
    result = refmodel.size(chosen.scenario, chosen.part, chosen.symbol_rate, **flags)
    (print_json if chosen.json else _print_sizing)(result)
    return result.passed


def _print_sizing(result: "Sizing") -> None:
    passes = "1 pass" if result.iterations == 1 else f"{result.iterations} passes"
    print(
        f"{result.symbol_rate_hz:,.0f} Bd on the {result.part}: frames of {result.symbols:,} "
        f"symbols, {passes} each, {result.formats} formats"
    )
    if result.hold > 1:
        print(f"Each set of taps is held for {result.hold} symbol periods.")
    header = ["build", "serves", "LUT", "FF", "DSP", "RAM", "MHz", "clocks a pass"]
    header += ["one stream, Bd", "all slots, Bd", "latency, ms"]
    print_table(header, map(_row, result.options), text_columns=2)
    for reason in result.left_out:
        print(f"left out, {reason}")
    alone = "the equalizer's alone, without the decoder's"
    print(_NOTES.format(alone if result.block == "equalizer" else "the whole receiver's"))
    if any(option.unsure for option in result.options):
        print("Unsure: the estimate's error spans the part's limit. `synth --no-route` can tell.")
    if result.cheapest:
        print(f"\nThe cheapest that fits and keeps up:\n{result.cheapest.lines}")
        return
    surely = " surely" if any(option.unsure for option in result.options) else ""
    print(f"\nNo build{surely} fits and keeps up.")
    for option in result.options:
        print(f"  {_name(option)}: {'; '.join(option.short_of)}")


def _name(option: "Option") -> str:
    for kind in ("MACS", "SLOTS"):
        if kind in option.parameters:
            return f"{option.build} {kind}={option.parameters[kind]}"
    return option.build


def _verdict(option: "Option") -> str:
    if option.unsure:
        return "unsure"
    return "no" if option.short_of else "yes"


def _row(option: "Option") -> list[str]:
    shares = option.shares
    return [
        _name(option),
        _verdict(option),
        *(f"{share:.0%}" for share in (shares.lut, shares.ff, shares.dsp, shares.bram)),
        f"{option.clock_mhz:.0f} {option.clock}",
        f"{option.frame_clocks:,}",
        f"{option.single_stream_hz:,.0f}",
        f"{option.sustained_hz:,.0f}",
        f"{1e3 * option.latency_s:.3g}"
        if option.latency_s < 1
        else f"{1e3 * option.latency_s:,.0f}",
    ]
