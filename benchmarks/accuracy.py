"""`make accuracy`: each preset's worst loss against the golden model over a grid of conditions."""

import itertools

from refmodel import load_formats
from refmodel.config.taps_key import parse_channels
from refmodel.fixed.formats import Formats
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import MODULATIONS, constellation
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions, transmit
from refmodel.receivers.loss import Loss, Outputs, measure_loss
from refmodel.vectors.case import make_case

CHANNELS = parse_channels(["proakis-b", "proakis-c", "thesis", "random-2", "random-5", "random-16"])
PRIORS = (0, 0.3, 0.7, 0.9, 0.99, 1)
ESN0_DB = {"default": (0, 10, 20, 30, 35), "narrow": (0, 6, 12, 18)}
FRAMES, SYMBOLS = 10, 3000


def loss_at(conditions: Conditions, formats: Formats, seed: int) -> Loss:
    total = Loss()
    for frame in range(FRAMES):
        case = make_case(transmit(conditions, stream(seed, frame)), formats, Mode())
        fixed = Outputs.from_codes(case.expected, formats)
        total += measure_loss(case.sent, case.golden, fixed, formats["llr"])
    return total


def main() -> None:
    for preset, esn0_db in ESN0_DB.items():
        grid = itertools.product(
            map(constellation, MODULATIONS), CHANNELS, esn0_db, [SYMBOLS], PRIORS
        )
        losses = {
            conditions.label: loss_at(conditions, load_formats(preset), seed)
            for seed, conditions in enumerate(itertools.starmap(Conditions, grid))
        }
        print(f"{preset}: {len(losses)} conditions of {FRAMES * SYMBOLS} symbols")
        for figure, unit in [("snr_db", "dB"), ("information", "bit")]:
            worst, label = max((getattr(loss, figure), label) for label, loss in losses.items())
            print(f"  worst loss {worst:.4f} {unit} at {label}")


if __name__ == "__main__":
    main()
