"""Find a build's area, clock and throughput with Yosys, nextpnr and simulation."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table

if TYPE_CHECKING:
    from refmodel.hardware.synthesis.synthesis import Synthesis


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--target", default="ecp5", help="ecp5 (the default) or xc7")
    options.add_part(parser)
    options.add_build(parser, None)
    parser.add_argument("--formats", help="a preset or a file; narrow for ecp5, else default")
    parser.add_argument("--hdl", metavar="DIR", help="use these sources, not the bundled ones")
    parser.add_argument("--no-route", dest="route", action="store_false", help="stop after Yosys")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="for the placer")
    options.add_output(parser)


def run(chosen: Namespace) -> bool:
    device = Path(chosen.part).stem if chosen.part else chosen.target
    folder = options.output_folder(chosen, "synth", "-".join(filter(None, [device, chosen.build])))
    flags = options.picked(chosen, "formats", "hdl", "route", "seed", "part")
    flags |= options.build_arguments(chosen)
    result = refmodel.synth(chosen.target, out=folder, **flags)
    if chosen.json:
        print_json(result, folder=folder)
    else:
        _print_synthesis(result)
        print(f"the logs and the netlist are in {folder}")
    return result.passed


def _print_synthesis(result: "Synthesis") -> None:
    built = " ".join(f"{name}={value}" for name, value in result.parameters.items())
    print(f"{result.build} with {result.formats} formats on the {result.device}: {built}")
    estimate, simulated = "synthesis estimate", f"simulated, frames of {result.frame_symbols}"
    rows = [
        ("LUTs", estimate, f"{result.lut:,}"),
        ("flip-flops", estimate, f"{result.ff:,}"),
        ("DSP slices", estimate, f"{result.dsp:,}"),
        ("block RAMs of 18 kbit", estimate, f"{result.bram:,}"),
        ("fits", estimate, "yes" if result.fits else "NO"),
        ("clocks a symbol", simulated, f"{result.clocks_per_symbol:.3f}"),
        ("latency, clocks", simulated, f"{result.latency_clocks:,}"),
        (
            f"share of {result.multipliers} multipliers busy",
            simulated,
            f"{result.multipliers_busy:.0%}",
        ),
    ]
    if result.fmax_mhz is None:
        rows.append(("clock, MHz", "not routed", "-"))
    else:
        rows.append(("clock, MHz", "routed", f"{result.fmax_mhz:.1f}"))
        rows.append(("million symbols a second", "routed", f"{result.msymbols_per_second:.4g}"))
    print_table(["figure", "kind", "value"], rows, text_columns=2)
    if result.critical_path:
        print(f"critical path: {result.critical_path}")
