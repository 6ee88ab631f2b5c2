"""The frames that a scenario describes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.config.scenario import Recording, Scenario
from refmodel.config.sequences import MAX_SYMBOLS
from refmodel.io.recordings import read_recording
from refmodel.kit.formats import Formats
from refmodel.link.arguments import make_frame
from refmodel.link.coded import Message, send_message
from refmodel.link.corners import CORNERS, corner
from refmodel.link.mode import Mode
from refmodel.link.randomness import SeedUse, stream
from refmodel.link.transmission import Transmission, reveal, transmit
from refmodel.receivers.estimation.fit_check import input_faults
from refmodel.receivers.estimation.reestimation import first_look
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.turbo import passes
from refmodel.support.errors import InputError, located

_DRAWS, _DRAWN_SYMBOLS = 64, 256


def transmissions(scenario: Scenario) -> Iterator[Transmission | Message]:
    """The recording, or the random frames or coded messages and then the corner cases."""
    if scenario.recording:
        yield _recorded(scenario, scenario.recording)
        return
    link = scenario.link
    if (frames := scenario.study.frames or link.longest_list) < link.longest_list:
        raise InputError(
            f"{scenario.where}: frames = {frames} would not reach the end of "
            f"a list of {link.longest_list}; each frame takes the next element"
        )
    check_lengths(scenario, max(link.symbols))
    for index in range(frames):
        conditions, random = link.conditions(index), stream(link.seed, SeedUse.FRAMES, index)
        if link.coding:
            yield send_message(conditions, link.coding, random)
        else:
            yield transmit(conditions, random)
    longest = scenario.build.max_symbols or capacity_for(max(link.symbols))
    for index, name in enumerate(scenario.study.corners or ()):
        random = stream(link.seed, SeedUse.CORNERS, CORNERS.index(name))
        yield corner(name, link.conditions(index), longest, random)


def receptions(scenario: Scenario, equalizer: Equalizer) -> Iterator[Transmission]:
    """Every frame that the equalizer meets in a scenario: with a code, one for each iteration."""
    for item in transmissions(scenario):
        if isinstance(item, Transmission):
            taps_from = "truth" if item.directed else scenario.receiver.taps_from
            yield replace(
                item, frame=first_look(item.frame, taps_from, scenario.receiver.max_doppler)
            )
            continue
        for done in passes([item], equalizer, scenario.receiver):
            label = f"{item.sent.label}, iteration {done.iteration + 1}"
            yield Transmission(done.frame, item.sent.bits, label)


def format_warnings(scenario: Scenario, formats: Formats, esn0_db: float) -> list[str]:
    """What the formats do to the inputs at this level. Taps that are drawn take many frames."""
    link, found = scenario.link, dict[str, str]()
    drawn = any(channel.taps is None for channel in link.channels)
    for index in range(max(link.longest_list, _DRAWS if drawn else 1)):
        usual = link.conditions(index)
        symbols = min(usual.symbols, _DRAWN_SYMBOLS)
        conditions = replace(usual, esn0_db=esn0_db, symbols=symbols, known=(), known_bits=())
        sent = transmit(conditions, stream(link.seed, SeedUse.FRAMES, index))
        stimulus = quantise_frame(sent.frame, formats, Mode())
        for fault in input_faults(stimulus.overflows, stimulus.clamps):
            found.setdefault(fault, sent.label)
    return [f"{label}: {fault}" for fault, label in found.items()]


def capacity_for(symbols: int) -> int:
    """The greatest frame length of a core that is built for `symbols`, unless one is chosen."""
    return max(256, 1 << (symbols - 1).bit_length())


def check_lengths(scenario: Scenario, symbols: int) -> None:
    mode, most = scenario.receiver.mode, scenario.build.max_symbols
    if most and most < (held := mode.slot_for(symbols)):
        kind = "window" if mode.windows else "frame"
        raise InputError(f"{scenario.where}: a {kind} of {held:,} symbols is past max_symbols")
    with located(scenario.where):
        scenario.link.check_known(symbols)


def _recorded(scenario: Scenario, recording: Recording) -> Transmission:
    path = scenario.folder / recording.samples
    channel, points = scenario.link.channels[0], scenario.link.constellations[0]
    most = (MAX_SYMBOLS * channel.samples_per_symbol + channel.length - 1) * channel.rx
    samples = read_recording(path, most, channel.rx)
    with located(path):
        frame = make_frame(
            samples.reshape(-1, channel.rx),
            channel.draw(stream(0))[0],
            recording.noise_variance or 0,
            points,
            circular=scenario.link.circular,
            noise_ar=channel.noise_ar,
            samples_per_symbol=channel.samples_per_symbol,
        )
    check_lengths(scenario, frame.times)
    if not recording.bits:
        return Transmission(frame, None, path.name)
    if len(recording.bits) != frame.prior_llrs.size:
        raise InputError(
            f"{scenario.where}: there are {len(recording.bits)} bits, but the samples "
            f"and taps give {frame.prior_llrs.size}"
        )
    bits = np.array(recording.bits, dtype=np.uint8).reshape(frame.prior_llrs.shape)
    return Transmission(reveal(frame, bits, scenario.link.known), bits, path.name)
