"""Mean squared errors of Gaussian symbols in coloured noise, as in the thesis's chapter 3."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg

from refmodel.blocks.equalizer.golden.augmented import augmented_extrinsic
from refmodel.blocks.equalizer.golden.model import smooth
from refmodel.config.scenario import Scenario
from refmodel.kit.running.statistics import Estimate, bootstrap
from refmodel.link.frame import Frame
from refmodel.link.randomness import SeedUse, complex_gaussian, stream
from refmodel.link.transmission import transmit
from refmodel.support import outputs
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.folders import OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIMULATED, EXACT = ("augmented", "whitened", "white"), ("theory", "white-theory")
RECEIVERS = (*SIMULATED, *EXACT)


@dataclass(frozen=True, eq=False)
class SquaredErrors:
    esn0_db: tuple[float, ...]
    errors: Reals  # by level, frame and receiver

    def decibels(self, receiver: str, over: str | None, esn0_db: float) -> Estimate:
        """A receiver's error, or its ratio to another's on the same frames."""
        errors = self.errors[self.esn0_db.index(esn0_db)]
        reference = errors[:, RECEIVERS.index(over)] if over else np.ones(len(errors))
        pairs = np.column_stack([errors[:, RECEIVERS.index(receiver)], reference])
        return bootstrap(pairs, lambda own, other: 10 * np.log10(own / other))

    def figure(self) -> "Figure":
        figure, axes = outputs.new_chart("Es/N0, dB", "Mean squared error")
        curves = zip(RECEIVERS, self.errors.mean(axis=1).T, ["o", "x", "s", "-", "--"], strict=True)
        handles = {
            name: axes.semilogy(self.esn0_db, means, style, fillstyle="none")[0]
            for name, means, style in curves
        }
        outputs.add_legend(axes, handles)
        return figure

    def save(self, folder: Path) -> None:
        rows = [
            {"receiver": name, "esn0_db": level, "mse_db": mse.value}
            | {"mse_db_low": mse.low, "mse_db_high": mse.high}
            for name in RECEIVERS
            for level in self.esn0_db
            for mse in [self.decibels(name, None, level)]
        ]
        files: dict[str, str | bytes] = {"mse.csv": outputs.csv_text(rows)}
        files["mse.png"] = outputs.image_of(self.figure())
        OutputFolder(folder).write_all(files)


def squared_errors(scenario: Scenario) -> SquaredErrors:
    """On `max_frames` frames at each level, from one antenna in AR(1) noise."""
    errors = np.empty((len(scenario.link.esn0_db), scenario.study.max_frames, len(RECEIVERS)))
    for point, level in enumerate(scenario.link.esn0_db):
        conditions, exact = replace(scenario.link.conditions(0), esn0_db=level), None
        for index in range(errors.shape[1]):
            random = stream(scenario.link.seed, SeedUse.ERROR_RATES, index)
            sent = transmit(conditions, random)
            assert sent.bits is not None
            frame, symbols = sent.frame, complex_gaussian(random, conditions.symbols, 1.0)
            swap = frame.matrix() @ (symbols - frame.constellation.modulate(sent.bits))
            frame = replace(frame, samples=frame.samples + swap[:, None], circular=True)
            exact = exact if exact and conditions.channel.taps is not None else _exact(frame)
            errors[point, index] = *_simulated(frame, symbols), *exact
    return SquaredErrors(scenario.link.esn0_db, errors)


def _simulated(frame: Frame, symbols: Complexes) -> list[float]:
    priors = np.zeros_like(symbols), np.ones(len(symbols))
    gaussians = [augmented_extrinsic(frame, *priors)]
    for believed in (frame, replace(frame, noise_ar=frame.noise_ar[:0])):
        signals = smooth(believed, *priors)
        gaussians.append((signals["weight"], signals["evidence"]))
    return [float(np.mean(abs(xi / (1 + weight) - symbols) ** 2)) for weight, xi in gaussians]


def _exact(frame: Frame) -> tuple[float, float]:
    """The block filters' errors (3.32 and 3.34)."""
    channel, (pole,) = frame.matrix(), frame.noise_ar
    noise = frame.noise_variance * scipy.linalg.toeplitz(pole ** np.arange(len(frame.samples)))
    identity, adjoint = np.eye(frame.symbols), channel.conj().T
    best = np.linalg.inv(identity + adjoint @ np.linalg.solve(noise, channel.toarray()))
    # The white filter is S H', which leaves the error S (H'n - N0 x).
    inverse = np.linalg.inv(frame.noise_variance * identity + adjoint @ channel)
    spread = adjoint @ noise @ channel + frame.noise_variance**2 * identity
    white = np.vdot(inverse, spread @ inverse)
    return float(np.trace(best).real) / frame.symbols, float(white.real) / frame.symbols
