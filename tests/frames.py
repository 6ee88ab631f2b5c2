"""Frames for tests."""

from refmodel.config.taps_key import parse_channels
from refmodel.link.channel.grids import squeezed
from refmodel.link.modulation.constellations import constellation
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions, transmit

LEAST_SCENARIO = """
modulation = "16qam"
taps = [0.408, 0, 0, 0, 0.816, 0.408]
esn0_db = 18
symbols = 256
frames = 2
seed = 1
"""


def send(modulation="qpsk", taps="random-3", esn0_db=10, symbols=20, priors=0.0, seed=0, **more):
    (channel,) = parse_channels(taps)
    conditions = Conditions(constellation(modulation), channel, esn0_db, symbols, priors, **more)
    return transmit(conditions, stream(seed))


def arguments(frame):
    """A frame as the arguments of `refmodel.equalize`."""
    return (
        *plain(frame),
        frame.noise_variance,
        frame.constellation,
        frame.prior_llrs,
    )


def plain(frame):
    """A frame's samples and taps as users give them."""
    return squeezed(frame.samples, frame.taps)
