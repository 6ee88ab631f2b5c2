"""The steps from a recording to one burst's passes through the turbo loop."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.io.samples import Samples
from refmodel.link.transmission import Transmission
from refmodel.radio import quality
from refmodel.radio.acquire import acquire, doppler_bound
from refmodel.radio.framing import Framing
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.quality import Burst
from refmodel.radio.search import candidates, patterns_of
from refmodel.radio.synchronise import Timing, synchronise
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.turbo import Pass
from refmodel.support.errors import InputError, located
from refmodel.support.schema import missing, named, number
from refmodel.vectors.case import Case, make_case, make_loop_case


def front_end_for(framing: Framing, samples: Samples, sample_rate_hz: float | None) -> FrontEnd:
    scenario, radio = framing.scenario, framing.scenario.radio
    with located(scenario.where):
        if (baud := scenario.link.symbol_rate_hz) is None:
            raise missing("symbol_rate_hz")
    if (rate := samples.rate_hz if sample_rate_hz is None else sample_rate_hz) is None:
        raise InputError("the recording does not say its sample rate; give it with --sample-rate")
    rate = named("the sample rate", number(1, 1e13))(rate)
    middle = samples.read(samples.count // 2, min(samples.count // 2 + 4096, samples.count))
    is_real = middle.any() and not np.imag(middle).any()
    if is_real and abs(radio.carrier_hz) < baud / 2 and not framing.points.is_real:
        raise InputError(
            f'{scenario.where}: the recording is real, so it needs a "carrier_hz" '
            "of at least half the symbol rate"
        )
    return FrontEnd(samples, rate, baud, radio.carrier_hz, radio.roll_off)


def find_bursts(front: FrontEnd, framing: Framing) -> list[Timing]:
    scenario, known, symbols = framing.scenario, framing.known, framing.known_symbols
    with located(scenario.where):
        patterns, delay = patterns_of(known, symbols), scenario.radio.max_delay_symbols
    found = (
        synchronise(front, each, patterns, known, symbols, delay, scenario.receiver.max_doppler)
        for each in candidates(front, patterns, len(known), delay)
    )
    return [each for each in found if each]


def demodulate(
    front: FrontEnd, framing: Framing, equalizer: Equalizer, index: int, timing: Timing
) -> tuple[Burst, list[Pass]]:
    frame, offset = acquire(front, framing, timing)
    receiver = replace(framing.scenario.receiver, max_doppler=doppler_bound(framing))
    if receiver.taps_from == "truth" and framing.code and not equalizer.loop_formats:
        receiver = replace(receiver, taps_from="decoder")
    done = list(framing.passes(frame, equalizer, receiver))
    first, last = done[0], done[-1]
    start = (timing.start + timing.phase / front.phases) * front.samples_per_symbol
    energy = np.mean(np.sum(abs(last.frame.taps) ** 2, axis=1)) * receiver.noise_scale
    burst = Burst(
        index,
        start / front.sample_rate_hz,
        round(start),
        offset * front.symbol_rate_hz,
        10 * math.log10(max(energy / last.frame.noise_variance, 1e-10)),
        len(done),
        quality.raw_error_rate(framing, first, last),
        quality.expected_errors(last.decoded.message),
        quality.doubt(
            framing, first, last, not -1 <= timing.start <= front.symbols - frame.symbols + 1
        ),
    )
    return burst, done


def burst_cases(framing: Framing, formats: Formats, done: list[Pass], label: str) -> Iterator[Case]:
    build, receiver = framing.scenario.build, framing.scenario.receiver
    if build.whole_loop:
        told = replace(receiver, taps_from="truth", noise_scale=1.0)
        # The block takes one set of taps for all its passes: the best that were found.
        frame = replace(done[-1].frame, prior_llrs=done[0].frame.prior_llrs, feedback=None)
        yield make_loop_case(framing.message(frame, label), told, formats, build.propagates)
        return
    for each in done:
        frame, name = replace(each.frame, feedback=None), f"{label}, iteration {each.iteration + 1}"
        yield make_case(Transmission(frame, None, name), formats, receiver.mode)
