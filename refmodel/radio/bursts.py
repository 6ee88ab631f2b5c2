"""The steps from a recording to one burst's passes through the turbo loop."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from refmodel.io.samples import Samples
from refmodel.link.frame import Frame
from refmodel.radio import quality
from refmodel.radio.acquire import acquire, doppler_bound
from refmodel.radio.clock import MAX_CLOCK_ERROR, clock_from_probes, clock_from_spectrum
from refmodel.radio.framing import Framing
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.quality import Burst
from refmodel.radio.synchronise import FEWEST_KNOWN, SHORTEST_RUN, Timing, synchronise
from refmodel.receivers.estimation.search import (
    Match,
    Pattern,
    candidates,
    patterns_of,
    strongest,
)
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import TurboPass
from refmodel.support.errors import InputError
from refmodel.support.schema import checked, within

_HARMLESS_SLIP = 2  # symbols between the first probe and the last; the search bears that much
_LONGEST_SMEAR = 4096  # symbols; over many more, a slip would flatten the probes' peak altogether


def front_end_for(framing: Framing, samples: Samples, sample_rate_hz: float | None) -> FrontEnd:
    scenario, radio, baud = framing.scenario, framing.scenario.radio, framing.symbol_rate_hz
    if (rate := samples.rate_hz if sample_rate_hz is None else sample_rate_hz) is None:
        raise InputError("the recording does not say its sample rate; give it with --sample-rate")
    rate = checked(float, rate, within(1, 1e13), name="the sample rate")
    middle = samples.read(samples.count // 2, min(samples.count // 2 + 4096, samples.count))
    is_real = middle.any() and not np.imag(middle).any()
    sends_real = framing.points.is_real and framing.rotations is None
    if is_real and abs(radio.carrier_hz) < baud / 2 and not sends_real:
        raise InputError(
            f'{scenario.where}: the recording is real, so it needs a "carrier_hz" '
            "of at least half the symbol rate"
        )
    return FrontEnd(samples, rate, baud, radio.carrier_hz, radio.roll_off)


def find_bursts(front: FrontEnd, framing: Framing) -> list[Timing]:
    scenario, known, symbols = framing.scenario, framing.known, framing.known_symbols
    patterns, delay = patterns_of(known, symbols, SHORTEST_RUN), scenario.radio.max_delay_symbols
    if sum(len(each.symbols) * len(each.starts) for each in patterns) < FEWEST_KNOWN:
        raise InputError(
            f'{scenario.where}: finding a burst takes {FEWEST_KNOWN} "known" symbols or "probes", '
            f"in runs of {SHORTEST_RUN} or more"
        )
    length = len(known)
    starts = range(-(length // 2), front.symbols - length // 2)
    apart = max(length - 2 * delay - math.ceil(MAX_CLOCK_ERROR * length), length // 2)
    spread = np.ptp(np.concatenate([each.starts for each in patterns]))
    found: Iterable[Match]
    if front.is_filtered or spread * MAX_CLOCK_ERROR <= _HARMLESS_SLIP:
        found = candidates(front.read, patterns, starts, delay)
    else:
        found = _candidates_on_own_clocks(front, patterns, starts, length, delay)
    timings = (
        synchronise(front, each, patterns, symbols, scenario) for each in strongest(found, apart)
    )
    return [each for each in timings if each]


def _candidates_on_own_clocks(
    front: FrontEnd, patterns: list[Pattern], starts: range, length: int, delay: int
) -> list[Match]:
    """A slip smears the probes' peak, so a first search is rough, and a second is retimed."""
    slack = length // 8

    def retimed(rough: Match, before: int, after: int) -> list[Match]:
        clock_error = clock_from_probes(front, rough, patterns, delay)
        start = round(rough.nominal_start * (1 + clock_error))
        near = range(start - before, start + after)
        found = candidates(front.retimed(clock_error).read, patterns, near, delay)
        return [each._replace(clock_error=clock_error) for each in found]

    end = min(each.starts[0] for each in patterns) + _LONGEST_SMEAR
    head = [Pattern(symbols, at[at < end]) for symbols, at in patterns if at[0] < end]
    found = list(candidates(front.read, head, starts, delay))
    if any(each.starts[-1] >= end for each in patterns):
        # The head's probes match all along a burst, which may have begun a whole length earlier.
        inside = strongest(found, length // 2)
        found = [each for rough in inside for each in retimed(rough, length, slack)]
    return [
        max([rough, *retimed(rough, 2 * slack, 2 * slack)], key=lambda each: each.merit)
        for rough in strongest(found, length - slack)
    ]


def _acquired(front: FrontEnd, framing: Framing, timing: Timing) -> tuple[Timing, Frame]:
    """If the spectrum suggests another clock, on whichever of the two leaves less noise."""
    front, delay = front.retimed(timing.clock_error), framing.scenario.radio.max_delay_symbols
    tries = [acquire(front, framing, timing)]
    if not front.is_filtered and (
        more := clock_from_spectrum(front, timing, len(framing.known), delay)
    ):
        timing = timing.faster(more, front.phases)
        tries.append(acquire(front.retimed(timing.clock_error), framing, timing))
    return min(tries, key=lambda each: each[1].noise_variance)


def demodulate(
    front: FrontEnd, framing: Framing, equalizer: Equalizer, index: int, timing: Timing
) -> tuple[Burst, list[TurboPass]]:
    timing, frame = _acquired(front, framing, timing)
    front = front.retimed(timing.clock_error)
    receiver = receiver_on_air(framing, equalizer)
    done = list(framing.passes(frame, equalizer, receiver))
    first, last = done[0], done[-1]
    start = (timing.start + timing.phase / front.phases) * front.samples_per_symbol
    whole = -1 <= timing.start <= front.symbols - frame.symbols + 1
    burst = Burst(
        index,
        start / front.sample_rate_hz,
        round(start),
        timing.offset * front.actual_rate_hz,
        10 * math.log10(esn0(last.frame, receiver)),
        len(done),
        quality.raw_error_rate(framing, first, last),
        quality.expected_errors(last.decoded.message),
        quality.doubt(framing, first, last) if whole else "the recording holds only a part of it",
    )
    return burst, done


def receiver_on_air(framing: Framing, equalizer: Equalizer) -> Receiver:
    """No truth is at hand, so the taps come from the decoder wherever they can."""
    receiver = replace(framing.scenario.receiver, max_doppler=doppler_bound(framing))
    if receiver.taps_from == "truth" and framing.code and not equalizer.loop_formats:
        return replace(receiver, taps_from="decoder")
    return receiver


def esn0(frame: Frame, receiver: Receiver) -> float:
    """The mean over a frame, as a ratio. The noise includes the taps' error."""
    energy = np.mean(np.sum(abs(frame.taps) ** 2, axis=1)) * receiver.noise_scale
    return max(float(energy / frame.noise_variance), 1e-10)
