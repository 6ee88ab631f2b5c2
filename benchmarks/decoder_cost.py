"""Fits the decoder's LUTs and flip-flops to Yosys's counts of it alone, and tries other builds.

Run it after any change to the decoder or to a module that it holds. It keeps its runs in build/.
"""

import hashlib
import json
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import scipy.optimize

from refmodel import load_formats
from refmodel.blocks.decoder.block import DECODER
from refmodel.blocks.decoder.cost import COEFFICIENTS
from refmodel.blocks.receiver.cost import decoder_cost
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.synthesis.yosys import TARGETS, map_design, total
from refmodel.support.files import replacing

DEFAULT = load_formats("default")
LONG = DEFAULT.changed(path_metric="s15.4", channel_llr="s11.4")
FITTED_ON = [
    ReceiverCore(DEFAULT, g0=133, g1=171),
    ReceiverCore(DEFAULT, g0=133, g1=171, decoder_lanes=8, max_steps=300),
    ReceiverCore(LONG, g0=13, g1=15, g2=17, max_steps=60),
    ReceiverCore(DEFAULT, g0=133, g1=171, g2=165, decoder_lanes=2),
    ReceiverCore(LONG, g0=23, g1=35, decoder_lanes=2, max_steps=2000),
]
TRIED_ON = [ReceiverCore(DEFAULT, g0=133, g1=171, decoder_lanes=16, max_steps=512)]


def synthesized(core: ReceiverCore, target: str) -> dict[str, float]:
    (bench,) = DECODER.benches
    values = {name: core.parameters[name] for name in bench.stage_parameters or ()}
    sources = core_sources(core)
    key = repr([values, sources])
    kept = Path("build", "decoder-cost", f"{target}-{hashlib.sha256(key.encode()).hexdigest()}")
    if not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            modules = map_design(sources, DECODER.top, values, target, Path(folder))
        with replacing(kept) as scratch:
            scratch.write_text(json.dumps(asdict(total(modules))))
    return dict(json.loads(kept.read_text()))


def fit(target: str, name: str) -> list[float]:
    """Non-negative least squares of the relative error."""
    rows = [
        np.divide(decoder_cost(core).features(), synthesized(core, target)[name])
        for core in FITTED_ON
    ]
    return [float(f"{x:.4g}") for x in scipy.optimize.nnls(np.array(rows), np.ones(len(rows)))[0]]


def main() -> None:
    fits = {target: {name: fit(target, name) for name in ("lut", "ff")} for target in TARGETS}
    COEFFICIENTS.write_text(json.dumps(fits, indent=1) + "\n")
    for target in TARGETS:
        for core in FITTED_ON + TRIED_ON:
            found, due = synthesized(core, target), asdict(decoder_cost(core).resources(target))
            counts = (f"{name} {n:.0f} (estimate {due[name]:.0f})" for name, n in found.items())
            role = "tried: " if core in TRIED_ON else "fitted:"
            print(target, f"G0={core.g0} DECODER_LANES={core.decoder_lanes}", role, *counts)


if __name__ == "__main__":
    main()
