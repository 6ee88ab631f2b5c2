"""A scenario with the equalizers that are compared on it."""

import functools
import logging
import pickle
import tomllib
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from loky.backend.reduction import dumps

from refmodel.accel.lanes import LANES
from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import Scenario
from refmodel.config.source import check_lengths, format_warnings
from refmodel.hardware.driver.equalizer import Rtl, RtlEqualizer, RtlReceiver
from refmodel.hardware.driver.transport import Transport
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.running.journal import fingerprint
from refmodel.kit.simulation.simulation import SIMULATORS
from refmodel.link.coded import Message, send_message
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.randomness import SeedUse, level_key, stream
from refmodel.receivers.catalog import EqualizerName, parse_equalizer
from refmodel.receivers.decoders.decoders import Decoder
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.own_equalizer import EqualizerFunction
from refmodel.receivers.turbo import bit_errors
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.schema import one_of

log = logging.getLogger(__name__)

# A name, a preset, a formats file, `Formats` or a function. A dictionary chooses their labels.
EqualizerLike = FormatsLike | EqualizerFunction
Equalizers = EqualizerLike | Iterable[EqualizerLike] | Mapping[str, EqualizerLike]
_WORK, _LONGEST_IN_LANES = 300_000, 1 << 17  # symbols
_WHOLE_LOOPS = 4  # frames in a batch of turbo_receiver's, which takes them one at a time
_NOT_IN_A_FRAME = (
    "esn0_db",
    "ebn0_db",
    "frames",
    "frame_errors",
    "max_frames",
    "min_ber",
    "block",
    "build",
    "parameters",
    "equalizers",
    *("budget_db", "budget_bits", "target", "part", "pinned", "error_rate"),
)


class LinkBench:
    def __init__(
        self,
        scenario: Scenario,
        equalizers: Equalizers | None = None,
        formats: FormatsLike | None = None,
        decoder: Decoder | None = None,
        sim: str = "verilator",
        hdl: PathLike | None = None,
        folder: Path | None = None,
        board: Transport | None = None,
    ) -> None:
        check_link(scenario)
        if decoder is not None and (scenario.link.coding is None or not callable(decoder)):
            raise InputError("a decoder must be callable, and needs a scenario with a [code]")
        self.scenario, self.decoder = scenario, decoder
        self.link, self.stopping = scenario.link, scenario.study
        evidence = (folder or Path("build")) / "rtl-mismatch.h5"
        sim = one_of("simulator", sim, SIMULATORS)
        self._rtl = Rtl(evidence, sim, Path(hdl) if hdl else None, board)
        own = (
            load_formats(scenario.build.formats, scenario.folder)
            if formats is None
            else load_formats(formats)
        )
        base = scenario.folder if equalizers is None else Path()
        receiver = scenario.receiver
        named = labelled(receiver.equalizers if equalizers is None else equalizers)
        self.choices = {label: _resolve(given, own, base) for label, given in named.items()}
        self.receivers = {
            label: replace(receiver, taps_from=name.taps_from or receiver.taps_from)
            for label, (name, _) in self.choices.items()
        }
        if board and not any(name.in_rtl for name, _ in self.choices.values()):
            raise InputError('a port is for the equalizer "rtl"; name it, as in --equalizer rtl')
        self.equalizers = {label: self._make(label) for label in self.choices}

    def __getstate__(self) -> dict[str, object]:
        try:
            dumps([self.decoder, *(name.function for name, _ in self.choices.values())])
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"your function cannot be sent to other processes ({error}); give jobs=1"
            ) from error
        return vars(self)

    def close(self) -> None:
        for equalizer in self.equalizers.values():
            equalizer.close()

    @property
    def formats(self) -> dict[str, str]:
        """By label: an equalizer's formats file, or nothing."""
        return {
            label: formats.to_toml() if name.bit_true else ""
            for label, (name, formats) in self.choices.items()
        }

    @property
    def event_bits(self) -> tuple[int, ...]:
        """For each equalizer, as from `longest_event`. Nothing is known of a user's decoder."""
        names = (name for name, _ in self.choices.values())
        return tuple(0 if self.decoder else longest_event(self.scenario, name) for name in names)

    @functools.cached_property
    def message_bits(self) -> int:
        return len(self.messages(0, [0], SeedUse.ERROR_RATES)[0].bits)

    @property
    def block(self) -> int:
        """How many frames one task takes. No result depends on it."""
        names = [name for name, _ in self.choices.values()]
        if simulated := [name for name in names if name.in_rtl]:
            return _WHOLE_LOOPS if all(name.whole_loop for name in simulated) else self._rtl.block
        kinds = {name.kind for name in names}
        passes = self.scenario.receiver.iterations
        taps, rx, tx, _ = self.link.channels[0].shape
        work = self.link.symbols[0] * passes * len(self.choices) * (30 if "map" in kinds else 1)
        work *= (tx + rx - 1) * max((taps * tx) ** 2 // 64, 1)
        if self.link.symbols[0] > _LONGEST_IN_LANES or "map" in kinds:
            return min(max(_WORK // work, 1), 256)
        return LANES * min(max(_WORK // work // 2, 1), 32)

    def messages(self, esn0_db: float, frames: Iterable[int], branch: SeedUse) -> list[Message]:
        """Each frame has its own stream, which depends on nothing but the seed and these."""
        link, level = self.link, level_key(esn0_db)
        conditions = replace(link.conditions(0), esn0_db=esn0_db)
        streams = (stream(link.seed, branch, level, frame) for frame in frames)
        return [send_message(conditions, link.coding, random) for random in streams]

    def errors(self, esn0_db: float, frames: range) -> Integers:
        """Bit errors by frame, equalizer and iteration, all on the same bits and noise."""
        messages = self.messages(esn0_db, frames, SeedUse.ERROR_RATES)
        counts = [
            bit_errors(messages, each, self.receivers[label], self.decoder)
            for label, each in self.equalizers.items()
        ]
        return np.stack(counts, axis=1)

    def warn(self, esn0_db: float) -> None:
        """Of what each equalizer's formats do to the inputs at this level."""
        for label, (name, formats) in self.choices.items():
            if name.bit_true:
                for fault in format_warnings(self.scenario, formats, esn0_db):
                    log.warning("warning: %s: %s", label, fault)

    def fingerprint(self) -> str:
        """Of all that a frame's result depends on, but for its number and its noise level."""
        parts: list[object] = [link_identity(self.scenario), _unseen(self.decoder)]
        files = self.formats
        for label, (name, formats) in self.choices.items():
            parts += [replace(name, formats=None), files[label], _unseen(name.function)]
            if name.in_rtl:
                seen, more = self._rtl.identity(formats)
                parts += [self.scenario.build, *seen, _unseen(more)]
        return fingerprint(*parts)

    def _make(self, label: str) -> Equalizer:
        name, formats = self.choices[label]
        if not name.in_rtl:
            return name.make(formats, self.scenario.receiver.mode)
        scenario = replace(self.scenario, receiver=self.receivers[label])
        if name.whole_loop:
            return RtlReceiver(scenario, formats, self._rtl, name.propagates)
        return RtlEqualizer(scenario, formats, self._rtl)


def longest_event(scenario: Scenario, name: EqualizerName) -> int:
    """About the most bits that one error event spoils in a first pass; 0 for a whole frame.

    An event spans the channel's memory and a few of the code's constraint lengths. That holds only
    where every frame meets the same known taps, and nothing iterates.
    """
    link = scenario.link
    channel, taps_from = link.channels[0], name.taps_from or scenario.receiver.taps_from
    if channel.taps is None or taps_from != "truth" or name.feeds_back:
        return 0
    bits = channel.shape.taps * channel.tx * link.constellations[0].bits_per_symbol
    if link.coding is None:
        return bits
    code = link.coding.code
    return bits + 4 * (code.memory + 1) if isinstance(code, ConvolutionalCode) else 0


def labelled(given: Equalizers) -> Mapping[str, EqualizerLike]:
    if callable(given) or isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    named: dict[str, EqualizerLike] = {}
    if isinstance(given, Mapping):
        named.update(given.items())
    else:
        for each in given:
            if named.setdefault(label := _label(each), each) != each:
                raise InputError(
                    f'two equalizers are called "{label}"; give a dictionary from labels to them'
                )
    if not named:
        raise InputError("no equalizer was named")
    return named


def _label(given: EqualizerLike) -> str:
    if isinstance(given, Formats):
        return given.name
    return str(parse_equalizer(given) if callable(given) else given)


def link_identity(scenario: Scenario) -> object:
    """What sets the frames of a scenario, but for their noise level."""
    return frame_keys(scenario.document), scenario.link_digests


def frame_keys(document: str) -> list[tuple[str, object]]:
    entries = tomllib.loads(document)
    return [(key, entries[key]) for key in sorted(entries.keys() - _NOT_IN_A_FRAME)]


def check_link(scenario: Scenario) -> None:
    if scenario.recording:
        raise InputError(f"{scenario.where}: this needs simulated frames, not a recording")
    counts = {
        "modulation": len(scenario.link.constellations),
        "channel": len(scenario.link.channels),
        "symbols": len(scenario.link.symbols),
        "prior_information": len(scenario.link.prior_information),
    }
    for key, count in counts.items():
        if count > 1:
            raise InputError(f"{scenario.where}: a curve has one {key}, not a list of them")
    check_lengths(scenario, scenario.link.symbols[0])
    if len(set().union(*scenario.link.known)) == scenario.link.symbols[0]:
        raise InputError(f"{scenario.where}: every symbol is known, so there is nothing to count")


def _resolve(given: EqualizerLike, own: Formats, folder: Path) -> tuple[EqualizerName, Formats]:
    if not (isinstance(given, str) or callable(given)):
        return EqualizerName("fixed"), load_formats(given, folder)
    name = parse_equalizer(given)
    if isinstance(name.function, str):
        name = replace(name, function=str(folder / name.function))
    return name, load_formats(name.formats, folder) if name.formats else own


def _unseen(influence: object) -> object:
    """What a user's function reads or an included file holds is not seen: a run starts afresh."""
    return influence and uuid.uuid4().hex
