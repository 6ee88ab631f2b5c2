"""The receiver's tracker as a user's block. Its default formats are what `explore` finds here."""

import numpy as np

from refmodel.blocks.tracker.model import NAMES, Tracker
from refmodel.blocks.tracker.tracking import Tracking

SYMBOLS, TAPS = 256, 4
LEVELS = np.array([-3, -1, 1, 3]) / np.sqrt(10)
BOUNDS = (0, 1 / 400, 1 / 1500, 1 / 5000)  # cycles a symbol


def stimulus(rng):
    """16-QAM with probes, at 0, 17 or 35 dB and any scale, through static or fading taps."""
    sent = rng.choice(LEVELS, SYMBOLS) + 1j * rng.choice(LEVELS, SYMBOLS)
    known = np.arange(SYMBOLS) % 64 < 24
    kind, time = rng.integers(len(BOUNDS)), np.arange(SYMBOLS + TAPS - 1)[:, None, None]
    turns = rng.normal(0, BOUNDS[kind] / 3, (TAPS, 8)) * time + rng.random((TAPS, 8))
    taps = np.exp(2j * np.pi * turns).sum(axis=2) * 10 ** -rng.uniform(0, 2, TAPS)
    heard = sum(taps[:, delay] * np.pad(sent, (delay, TAPS - 1 - delay)) for delay in range(TAPS))
    heard /= np.sqrt(np.mean(abs(heard) ** 2))
    heard += rng.normal(0, 10 ** -rng.choice([0.15, 1, 1.9, 1.9]), (len(heard), 2)) @ [1, 1j]
    # After the decoder, each symbol is as sure as this, and its mean is the best guess.
    doubt = np.where(known, 0, 10 ** -rng.uniform(0.5, 4))
    slip = rng.normal(0, 0.7, (SYMBOLS, 2)) @ [1, 1j] * np.sqrt(doubt * (1 - doubt))
    return {
        "heard": np.round(heard * 2 ** rng.uniform(5, 12)) / 4096,
        "mean": np.column_stack([sent * known, sent * (1 - doubt) + slip]),
        "variance": np.column_stack([~known, doubt]),
        "kind": [kind],
    }


def model(f, heard, mean, variance, kind):
    """Each look's taps and noise, for samples of unit power."""
    signals = {name: getattr(f, name) for name in NAMES}
    tracking = Tracking.of(BOUNDS[int(kind[0])], 4, 2)
    tracker = Tracker(heard[:, None], (TAPS, 1), tracking, signals, reciprocal_bits=8)
    looks = [tracker.look(mean[:, n], variance[:, n]) for n in range(2)]
    powers = [max(each.gain**2 * np.mean(abs(heard) ** 2), 1e-9) for each in looks]
    return {
        "taps": np.vstack(
            [each.taps[0].T / np.sqrt(p) for each, p in zip(looks, powers, strict=True)]
        ),
        "noise": np.array([each.told_noise / p for each, p in zip(looks, powers, strict=True)]),
    }


def loss(golden, fixed, inputs):
    """About the share by which the equalizer's noise grows, at the worse look."""
    errors = np.sum(abs(fixed["taps"] - golden["taps"]) ** 2, axis=1).reshape(2, -1).mean(axis=1)
    mistold = (fixed["noise"] / golden["noise"] - 1) ** 2 / 4
    return min(float(np.max(errors / golden["noise"] + mistold)), 1.0)
