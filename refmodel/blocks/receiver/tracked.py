"""The tracker in the loop: from a frame with no taps to what the equalizer takes in each pass."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.fixed.chain import Chain
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, split_noise
from refmodel.blocks.equalizer.golden.model import symbol_priors
from refmodel.blocks.tracker.constants import NOISE_MARGIN
from refmodel.blocks.tracker.look import TrackerState
from refmodel.blocks.tracker.model import Tracker, tap_grid
from refmodel.blocks.tracker.rtl.words import check_tracker_formats
from refmodel.blocks.tracker.tracking import MOST_BLOCKS, MOST_FRAME_BITS, Tracking
from refmodel.kit.formats import Formats
from refmodel.link.frame import MAX_ANTENNAS, Frame
from refmodel.link.mode import Hold, Mode
from refmodel.link.steps import Observation
from refmodel.support.arrays import Integers, Reals, join_parts, split_parts
from refmodel.support.errors import InputError


def check_length(tracking: Tracking, periods: int) -> None:
    if periods > 1 << MOST_FRAME_BITS:
        raise InputError(f"the tracker takes frames of up to {1 << MOST_FRAME_BITS:,} periods")
    if (blocks := tracking.blocks(periods)) > MOST_BLOCKS:
        raise InputError(
            f"at this Doppler bound a frame has {blocks:,} sets of taps, and the tracker finds up "
            f"to {MOST_BLOCKS:,}; shorten the frames"
        )


def tracked_mode(mode: Mode, tracking: Tracking, periods: int) -> Mode:
    """The equalizer holds each block's taps."""
    moves = tracking.blocks(periods) > 1
    return replace(mode, hold=Hold(1 << tracking.block_bits(periods)) if moves else Hold())


def converter_scale(frame: Frame, formats: Formats) -> float:
    """The greatest power of two with which no sample clips. It stands for a radio's own gain."""
    peak = float(np.abs(split_parts(frame.samples)).max())
    room = float(formats["sample"].values(formats["sample"].most))
    return math.ldexp(1, math.frexp(room)[1] - math.frexp(peak)[1] - 1)


def untold(frame: Frame, formats: Formats, mode: Mode, tracking: Tracking) -> Stimulus:
    """The frame as a converter gives it. Its taps are zero, and have only their shape."""
    frame.refuse_cyclic()
    (periods, rx), (_, taps, _, tx) = frame.samples.shape, frame.taps.shape
    if frame.rotations is not None:
        raise InputError("the whole receiver's tracker takes no scrambler of phases")
    if len(frame.noise_ar):
        raise InputError("taps from the decoder need white noise")
    if not frame.known.any():
        raise InputError('tracking the taps needs "known" symbols or "probes"')
    if tx > MAX_ANTENNAS:
        raise InputError(f"the bit-true model takes up to {MAX_ANTENNAS} fading blocks")
    check_length(tracking, periods)
    is_complex = frame.circular or not frame.constellation.is_real
    samples = split_parts(frame.samples) * converter_scale(frame, formats)
    return Stimulus(
        sample=formats["sample"].quantise(samples)[0],
        tap=np.zeros((tracking.blocks(periods), taps, rx, tx, 2), dtype=np.int64),
        noise=0,
        noise_exponent=0,
        prior_llr=np.zeros(frame.prior_llrs.shape, dtype=np.int64),
        known=frame.known,
        known_symbol=formats["prior_mean"].quantise(split_parts(frame.known_symbols))[0],
        constellation=frame.constellation,
        observation=Observation.COMPLEX if is_complex else Observation.SPLIT,
        mode=tracked_mode(mode, tracking, periods),
    )


def found_noise(code: int, exponent: int, observation: Observation, formats: Formats) -> float:
    """E|n|^2 of a scaled sample, from what the equalizer was told."""
    told = math.ldexp(float(formats["noise"].values(code)), -exponent)
    return told * observation.parts / NOISE_MARGIN


def as_tracked(frame: Frame, told: Stimulus, formats: Formats, gain: float) -> Frame:
    """The frame with the taps and the noise that the tracker found, over this gain."""
    noise = found_noise(told.noise, told.noise_exponent, told.observation, formats)
    taps = join_parts(formats["tap"].values(told.tap_by_period))
    return replace(frame, taps=taps / gain, noise_variance=noise / gain**2)


def golden_first_look(frame: Frame, tracking: Tracking, formats: Formats) -> Frame:
    """The frame as the golden tracker tells it to the equalizer, at its own scale."""
    (periods, _), (_, delays, _, tx) = frame.samples.shape, frame.taps.shape
    scale = converter_scale(frame, formats)
    found = Tracker.of(frame.samples * scale, (delays, tx), tracking).look(*symbol_priors(frame))
    gain, taps = found.gain * scale, tap_grid(found, tx)
    if len(taps) > 1:
        taps = taps[np.arange(periods) >> tracking.block_bits(periods)]
    return replace(frame, taps=taps / gain, noise_variance=found.told_noise / gain**2)


class LoopTracker:
    """Of one frame. A signal keeps as many of its values as it has `room`."""

    def __init__(
        self,
        heard: Stimulus,
        tracking: Tracking,
        formats: Formats,
        room: Mapping[str, int] | None = None,
    ) -> None:
        check_tracker_formats(formats)
        self._heard, self._formats = heard, formats
        self._samples = join_parts(formats["sample"].values(heard.sample))
        shape = heard.shape.taps, heard.shape.tx
        self.model = Tracker.of(self._samples, shape, tracking, formats, room)

    def moments(self, posteriors: Reals) -> tuple[Integers, Integers]:
        """The codes of each symbol's mean and variance."""
        codes = self._formats["prior_llr"].quantise(posteriors)[0]
        mapper = Chain([replace(self._heard, prior_llr=codes)], self._formats)
        mapper.map_priors()
        return mapper.codes("prior_mean")[0], mapper.codes("prior_variance")[0]

    def look(self, mean: Integers, variance: Integers) -> TrackerState:
        formats = self._formats
        means = join_parts(formats["prior_mean"].values(mean))
        return self.model.look(means, formats["prior_variance"].values(variance))

    def told(self, stimulus: Stimulus, found: TrackerState) -> Stimulus:
        """With what was found in place of its samples, taps and noise."""
        formats = self._formats
        variance = found.told_noise / stimulus.observation.parts
        noise, exponent = split_noise(variance, formats)
        return replace(
            stimulus,
            sample=formats["sample"].quantise(split_parts(self._samples * found.gain))[0],
            tap=formats["tap"].quantise(split_parts(tap_grid(found, stimulus.shape.tx)))[0],
            noise=noise,
            noise_exponent=exponent,
        )
