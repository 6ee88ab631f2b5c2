"""Write a vector file as memory images with a plain bench, or as tables for other tools.

`memh` writes the words at the core's ports, the RTL and a self-checking SystemVerilog
bench, and `coe` the same words for Vivado's block RAMs. For your own model, each port
has `NAME.memh` with a beat on each line, and `NAME.last.memh`, which is 1 at the end of
each frame. `packing.txt` says where each bit is and what each code is worth.

The other forms hold the whole file as tables. `frames`, `taps`, `samples` and `symbols`
have the codes that go in and come out; for your own model these are `stimulus_NAME` and
`expected_NAME`. Every other dataset becomes a table named after its path, such as
`trace_forward_gain`, with a row for each number. `attributes.json` has the shapes, the
scenario, and each frame's label and modulation.

An export holds up to 2²³ codes of samples and taps, and 2²⁵ other numbers. `--frame`
takes one frame of a larger file, which becomes the export's frame 0.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument("--to", required=True, help="memh, coe, csv, mat, npz or sigmf")
    parser.add_argument("--frame", type=int, metavar="N", help="this frame alone")
    options.add_output(parser)
    options.add_build(parser)


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(
        chosen, "export", f"{chosen.file.removesuffix('.h5')}-{chosen.to}"
    )
    flags = options.picked(chosen, "frame") | options.build_arguments(chosen)
    print_folder(folder, refmodel.export(chosen.file, chosen.to, folder, **flags), chosen.json)
    return True
