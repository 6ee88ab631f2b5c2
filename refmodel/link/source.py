"""The frames that a scenario describes."""

from collections.abc import Iterator

from refmodel.io.recordings import read_recording
from refmodel.link.arguments import make_frame
from refmodel.link.coded import Message, send_message
from refmodel.link.corners import CORNERS, corner
from refmodel.link.randomness import Branch, stream
from refmodel.link.scenario import MAX_SYMBOLS, Recording, Scenario
from refmodel.link.transmission import Transmission, reveal, transmit
from refmodel.support.errors import InputError


def frame_count(scenario: Scenario) -> int:
    """Each turbo iteration counts as a frame."""
    passes = scenario.coding.iterations if scenario.coding else 1
    return (scenario.frames or scenario.longest_list) * passes + len(scenario.corners)


def transmissions(scenario: Scenario) -> Iterator[Transmission | Message]:
    """The recording, or the random frames or coded messages and then the corner cases."""
    if scenario.recording:
        yield _recorded(scenario, scenario.recording)
        return
    frames = scenario.frames or scenario.longest_list
    if frames < scenario.longest_list:
        raise InputError(
            f"{scenario.where}: frames = {frames} would not reach the end of "
            f"a list of {scenario.longest_list}; each frame takes the next element"
        )
    check_lengths(scenario, max(scenario.symbols))
    for index in range(frames):
        conditions, random = scenario.conditions(index), stream(scenario.seed, Branch.FRAMES, index)
        if scenario.coding:
            yield send_message(conditions, scenario.coding, random)
        else:
            yield transmit(conditions, random)
    longest = scenario.max_symbols or capacity_for(max(scenario.symbols))
    for index, name in enumerate(scenario.corners):
        random = stream(scenario.seed, Branch.CORNERS, CORNERS.index(name))
        yield corner(name, scenario.conditions(index), longest, random)


def capacity_for(symbols: int) -> int:
    """The greatest frame length of a core that is built for `symbols`, unless one is chosen."""
    return max(256, 1 << (symbols - 1).bit_length())


def check_lengths(scenario: Scenario, symbols: int) -> None:
    if scenario.max_symbols and scenario.max_symbols < (held := scenario.mode.slot_for(symbols)):
        kind = "window" if scenario.mode.windows else "frame"
        raise InputError(f"{scenario.where}: a {kind} of {held:,} symbols is past max_symbols")
    for span in scenario.known:
        if span.stop > symbols:
            raise InputError(
                f"{scenario.where}: known symbol {span.stop - 1} is outside the frame, "
                f"0 to {symbols - 1}"
            )


def _recorded(scenario: Scenario, recording: Recording) -> Transmission:
    channel, points = scenario.channels[0], scenario.constellations[0]
    most = (MAX_SYMBOLS * channel.samples_per_symbol + channel.length - 1) * channel.rx
    samples = read_recording(recording.path, most, channel.rx)
    try:
        frame = make_frame(
            samples.reshape(-1, channel.rx),
            channel.draw(stream(0))[0],
            recording.noise_variance,
            points,
            circular=scenario.circular,
            noise_ar=channel.noise_ar,
            samples_per_symbol=channel.samples_per_symbol,
        )
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from error
    check_lengths(scenario, frame.times)
    if recording.bits is None:
        return Transmission(frame, None, recording.path.name)
    if recording.bits.size != frame.prior_llrs.size:
        raise InputError(
            f"{scenario.where}: there are {recording.bits.size} bits, but the samples "
            f"and taps give {frame.prior_llrs.size}"
        )
    bits = recording.bits.reshape(frame.prior_llrs.shape)
    return Transmission(reveal(frame, bits, scenario.known), bits, recording.path.name)
