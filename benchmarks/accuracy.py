"""`make accuracy`: each preset's worst loss against the golden model, by antennas and Es/N0."""

import argparse
import itertools
from collections import defaultdict
from typing import NamedTuple

from refmodel import load_formats
from refmodel.blocks.equalizer.fixed.model import run_fixed_all
from refmodel.blocks.equalizer.golden.model import golden_outputs
from refmodel.config.scenario import load_scenario
from refmodel.kit.formats import Formats
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import MODULATIONS
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions, transmit
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Loss, Outputs, measure_loss

ESN0_DB = {"default": (0, 10, 20, 30, 35), "narrow": (0, 6, 12, 18)}


class Grid(NamedTuple):
    antennas: str
    modulations: list[str]
    taps: list[str]
    priors: tuple[float, ...]
    frames: int
    symbols: int  # from each antenna


_UNIT_ENERGY = ["proakis-b", "proakis-c", "thesis", "random-2", "random-5", "random-16"]
GRIDS = {
    "static": Grid("1x1", list(MODULATIONS), _UNIT_ENERGY, (0, 0.3, 0.7, 0.9, 0.99, 1), 10, 3000)
}
GRIDS |= {
    antennas: Grid(
        antennas, ["qpsk", "16qam", "64qam"], ["rayleigh-1", "rayleigh-3"], (0, 0.9, 0.99), 32, 250
    )
    for antennas in ("1x1", "1x4", "2x2", "4x4")
}


def loss_at(conditions: Conditions, frames: int, formats: Formats, seed: int) -> Loss:
    sent = [transmit(conditions, stream(seed, frame)) for frame in range(frames)]
    exact = golden_outputs([each.frame for each in sent], Mode())
    runs = run_fixed_all([stimulus_of(each.frame, formats, Mode()) for each in sent], formats)
    total = Loss()
    for one, (llrs, found), run in zip(sent, exact, runs, strict=True):
        golden = Outputs(found.weight, found.evidence, llrs)
        total += measure_loss(one, golden, Outputs.from_codes(run.codes, formats), formats["llr"])
    return total


def report(grid: Grid, preset: str) -> None:
    keys = {"modulation": grid.modulations, "taps": grid.taps, "antennas": grid.antennas}
    link, formats = load_scenario(keys, esn0_db=0).link, load_formats(preset)
    combinations = link.constellations, link.channels, ESN0_DB[preset], [grid.symbols], grid.priors
    by_level = defaultdict[float, dict[str, Loss]](dict)
    for seed, values in enumerate(itertools.product(*combinations)):
        conditions = Conditions(*values)
        loss = loss_at(conditions, grid.frames, formats, seed)
        by_level[conditions.esn0_db][conditions.label] = loss
    for losses in by_level.values():
        for figure, unit in [("snr_db", "dB"), ("information", "bit")]:
            worst, label = max((getattr(loss, figure), label) for label, loss in losses.items())
            print(f"  worst loss {worst:.4f} {unit} at {label}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", nargs="+", choices=GRIDS, default=GRIDS)
    for name, preset in itertools.product(parser.parse_args().grids, ESN0_DB):
        print(f"{preset}, {name}: {GRIDS[name].frames} frames of {GRIDS[name].symbols} symbols")
        report(GRIDS[name], preset)


if __name__ == "__main__":
    main()
