"""One frame's picture: its equalized symbols, and its taps over time."""

from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.loss import Outputs
from refmodel.support import outputs

_MOST_DOTS, _MOST_COLUMNS, _RANGE_DB = 5000, 600, 35


def picture(frame: Frame, title: str, symbol_rate_hz: float) -> bytes:
    figure = outputs.new_figure((11, 4.4))
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    figure.suptitle(title)
    signals = run_golden(replace(frame, feedback=None), Mode(max_log=True))
    estimates = Outputs(*(signals[name] for name in Outputs._fields)).mean[~frame.known]
    shown, points = estimates[:: len(estimates) // _MOST_DOTS + 1], frame.constellation.points
    left.plot(shown.real, shown.imag, ".", markersize=2, alpha=0.5)
    left.plot(points.real, points.imag, "k+", markersize=9)
    edges = np.array([-1.7, 1.7]) * abs(points).max()
    left.set(title="Equalized, in the last pass", xlabel="I", ylabel="Q", xlim=edges, ylim=edges)
    left.set_aspect("equal")

    power = abs(frame.taps[:: len(frame.taps) // _MOST_COLUMNS + 1, :, 0, 0]).T ** 2
    image = right.imshow(
        10 * np.log10(power / (power.max() or 1) + 1e-12),
        vmin=-_RANGE_DB,
        vmax=0,
        aspect="auto",
        origin="lower",
        interpolation="nearest",
        extent=(0, 1e3 * len(frame.samples) / symbol_rate_hz, -0.5, len(power) - 0.5),
    )
    right.set(title="Taps", xlabel="Time in the burst (ms)", ylabel="Delay (symbols)")
    figure.colorbar(image, label="Power (dB from the greatest)")
    return outputs.image_of(figure)
