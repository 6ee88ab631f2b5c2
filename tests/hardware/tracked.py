"""Small links for the receiver with a tracker, and what its bit-true model makes of them."""

import numpy as np

from refmodel import load_formats
from refmodel.blocks.builds import named_core
from refmodel.blocks.receiver.loop import run_loop
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.receivers.turbo import loop_stimulus

FORMATS = load_formats("default")
TINY = {"block": "receiver", "taps_from": "decoder", "modulation": "qpsk", "taps": "random-2"}
TINY |= {"esn0_db": 15, "known": ["0-3"], "iterations": 2, "first_sweeps": 1, "later_sweeps": 1}
TINY |= {"code": {"generators": [5, 7], "message_bits": 2}, "build": "serial"}
TINY |= {"parameters": {"TAPS": 2, "MAX_SYMBOLS": 8, "MOVING": 0}}

BUILD = {"TAPS": 3, "MAX_SYMBOLS": 48, "TX": 2, "RX": 2, "SPLIT": 1, "MOVING": 1, "TAP_SETS": 8}
BUILD |= {"G0": 5, "G1": 7, "MAX_STEPS": 16, "FRAME_SYMBOLS": 48, "PLACES": 160, "EP": 1}
BUILD |= {"TRACKED_SETS": 4}
CORE = named_core(FORMATS, "serial", BUILD)
_LINK = TINY | {"parameters": {}, "first_sweeps": 6, "known": ["0-19"], "esn0_db": 20}
_LINK |= {"code": {"generators": [5, 7], "message_bits": 10}}
LINKS = {
    "fading": _LINK
    | {"block": "receiver+ep", "taps": "rayleigh-3", "antennas": "2x2", "doppler": 0.0015}
    | {"llr_scale": [0.75, 1], "prior_scale": 0.875},
    "split": _LINK
    | {"modulation": "bpsk", "antennas": "1x2", "taps": "rayleigh-2", "esn0_db": 12}
    | {"iterations": 4, "early_stop": True},
    "circular": _LINK | {"modulation": "bpsk", "circular": True, "window": 16, "overlap": 4},
}


class Burst:
    """A link's first frame, with the codes that are due after its last pass."""

    def __init__(self, link):
        scenario = load_scenario(link)
        message = next(iter(transmissions(scenario)))
        stimulus = loop_stimulus(message, scenario.receiver, FORMATS, scenario.build.propagates)
        self.frame, self.bits = message.sent.frame, message.bits
        self.stimulus = stimulus.last_pass_only()

    def modelled(self):
        codes = run_loop(self.stimulus, self.stimulus.loop, FORMATS).codes
        return {name: each[-1] for name, each in codes.items()} | {"passes": len(codes["tap"])}

    def check_near_truth(self, taps, hold, noise_variance):
        """Against the channel that was simulated, at the scale of the samples that were sent."""
        frame, sent = self.frame, FORMATS["sample"].values(self.stimulus.sample) @ [1, 1j]
        scale = np.linalg.norm(sent) / np.linalg.norm(frame.samples)
        middles = np.minimum(np.arange(len(taps)) * hold + hold // 2, len(frame.taps) - 1)
        truth = frame.taps[middles] * scale
        assert taps.shape == truth.shape
        assert np.linalg.norm(taps - truth) < 0.25 * np.linalg.norm(truth)
        assert 0.6 < noise_variance / (frame.noise_variance * scale**2) < 3
