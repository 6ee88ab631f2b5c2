"""A scenario with the equalizers that are compared on it."""

import logging
import tomllib
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from refmodel.accel.lanes import LANES
from refmodel.config.scenario import Scenario
from refmodel.config.source import check_lengths
from refmodel.fixed.formats import PRESETS, Formats, FormatsLike, load_formats
from refmodel.fixed.stimulus import quantise_frame
from refmodel.hardware.driver.equalizer import Rtl, RtlEqualizer, RtlReceiver
from refmodel.hardware.driver.transport import Transport
from refmodel.hardware.simulation.simulation import SIMULATORS
from refmodel.link.coded import Message, send_message
from refmodel.link.randomness import Branch, level_key, stream
from refmodel.receivers.catalog import (
    EQUALIZERS,
    PROPAGATING,
    is_bit_true,
    is_equalizer,
    make_equalizer,
)
from refmodel.receivers.decoders.decoders import Decoder
from refmodel.receivers.estimation.fit_check import input_faults
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import TAP_SOURCES
from refmodel.receivers.turbo import bit_errors
from refmodel.studies.journal import fingerprint
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, unknown
from refmodel.support.files import PathLike
from refmodel.support.schema import choice

log = logging.getLogger(__name__)

# Names, presets and formats files; or, to choose the labels, a dictionary of those and `Formats`.
Equalizers = str | Iterable[str] | Mapping[str, FormatsLike]
_IN_RTL = ("rtl", "rtl-receiver", "rtl-receiver+ep")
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


class Bench:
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
        sim = choice("simulator", SIMULATORS)(sim)
        self._rtl = Rtl(evidence, sim, Path(hdl) if hdl else None, board)
        own = (
            load_formats(scenario.build.formats, scenario.folder)
            if formats is None
            else load_formats(formats)
        )
        base = scenario.folder if equalizers is None else Path()
        named = labelled(scenario.receiver.equalizers if equalizers is None else equalizers)
        split = {label: _split_source(name) for label, name in named.items()}
        self.receivers = {
            label: replace(scenario.receiver, taps_from=source or scenario.receiver.taps_from)
            for label, (_, source) in split.items()
        }
        self.choices = {label: _resolve(name, own, base) for label, (name, _) in split.items()}
        if board and not any(kind in _IN_RTL for kind, _ in self.choices.values()):
            raise InputError('a port is for the equalizer "rtl"; name it, as in --equalizer rtl')
        self.equalizers = {label: self._make(*chosen) for label, chosen in self.choices.items()}

    def close(self) -> None:
        for equalizer in self.equalizers.values():
            equalizer.close()

    @property
    def formats(self) -> dict[str, str]:
        """By label: an equalizer's formats file, or nothing."""
        return {
            label: formats.to_toml() if kind in _IN_RTL or is_bit_true(kind) else ""
            for label, (kind, formats) in self.choices.items()
        }

    @property
    def message_bits(self) -> int:
        return len(self.messages(0, [0], Branch.ERROR_RATES)[0].bits)

    @property
    def block(self) -> int:
        """How many frames one task takes. No result depends on it."""
        kinds = {kind for kind, _ in self.choices.values()}
        if kinds & set(_IN_RTL):
            return self._rtl.block if "rtl" in kinds else _WHOLE_LOOPS
        passes = self.scenario.receiver.iterations
        taps, rx, tx, _ = self.link.channels[0].shape
        work = self.link.symbols[0] * passes * len(self.choices) * (30 if "map" in kinds else 1)
        work *= (tx + rx - 1) * max((taps * tx) ** 2 // 64, 1)
        if self.link.symbols[0] > _LONGEST_IN_LANES or "map" in kinds:
            return min(max(_WORK // work, 1), 256)
        return LANES * min(max(_WORK // work // 2, 1), 32)

    def messages(self, esn0_db: float, frames: Iterable[int], branch: Branch) -> list[Message]:
        """Each frame has its own stream, which depends on nothing but the seed and these."""
        link, level = self.link, level_key(esn0_db)
        conditions = replace(link.conditions(0), esn0_db=esn0_db)
        streams = (stream(link.seed, branch, level, frame) for frame in frames)
        return [send_message(conditions, link.coding, random) for random in streams]

    def errors(self, esn0_db: float, frames: range) -> Integers:
        """Bit errors by frame, equalizer and iteration, all on the same bits and noise."""
        messages = self.messages(esn0_db, frames, Branch.ERROR_RATES)
        counts = [
            bit_errors(messages, each, self.receivers[label], self.decoder)
            for label, each in self.equalizers.items()
        ]
        return np.stack(counts, axis=1)

    def warn(self, esn0_db: float) -> None:
        """Of what each equalizer's formats do to the first frame at this level."""
        (message,) = self.messages(esn0_db, [0], Branch.ERROR_RATES)
        for label, (kind, formats) in self.choices.items():
            if kind in _IN_RTL or is_bit_true(kind):
                stimulus = quantise_frame(message.sent.frame, formats, self.scenario.receiver.mode)
                for fault in input_faults(stimulus.overflows, stimulus.clamps):
                    log.warning("warning: %s at Es/N0 %.4g dB: %s", label, esn0_db, fault)

    def fingerprint(self) -> str:
        """Of all that a frame's result depends on, but for its number and its noise level."""
        parts: list[object] = [link_identity(self.scenario), _unseen(self.decoder)]
        files = self.formats
        for label, (kind, formats) in self.choices.items():
            parts += [kind, self.receivers[label].taps_from, files[label]]
            if kind in _IN_RTL:
                seen, more = self._rtl.identity(formats)
                parts += [self.scenario.build, *seen, _unseen(more)]
        return fingerprint(*parts)

    def _make(self, kind: str, formats: Formats) -> Equalizer:
        if kind == "rtl":
            return RtlEqualizer(self.scenario, formats, self._rtl)
        if kind in _IN_RTL:
            return RtlReceiver(self.scenario, formats, self._rtl, kind.endswith(PROPAGATING))
        return make_equalizer(kind, formats, self.scenario.receiver.mode)


def labelled(named: Equalizers) -> Mapping[str, FormatsLike]:
    if not isinstance(named, Mapping):
        named = {str(name): name for name in ([named] if isinstance(named, str) else named)}
    if not named:
        raise InputError("no equalizer was named")
    return named


def link_identity(scenario: Scenario) -> object:
    """What sets the frames of a scenario, but for their noise level."""
    return frame_keys(scenario.document), [file.read_bytes() for file in scenario.link_files]


def frame_keys(document: str) -> list[tuple[str, object]]:
    entries = tomllib.loads(document)
    return [(key, entries[key]) for key in sorted(entries.keys() - _NOT_IN_A_FRAME)]


def check_link(scenario: Scenario) -> None:
    if scenario.recording:
        raise InputError(f"{scenario.where}: this needs simulated frames, not a recording")
    lists = (
        scenario.link.constellations,
        scenario.link.channels,
        scenario.link.symbols,
        scenario.link.prior_information,
    )
    for key, values in zip(
        ("modulation", "channel", "symbols", "prior_information"), lists, strict=True
    ):
        if len(values) > 1:
            raise InputError(f"{scenario.where}: a curve has one {key}, not a list of them")
    check_lengths(scenario, scenario.link.symbols[0])
    if len(set().union(*scenario.link.known)) == scenario.link.symbols[0]:
        raise InputError(f"{scenario.where}: every symbol is known, so there is nothing to count")


def _split_source(name: FormatsLike) -> tuple[FormatsLike, str | None]:
    """As in "golden@truth"."""
    if not isinstance(name, str) or "@" not in name or name.lower().endswith(".toml"):
        return name, None
    name, _, source = name.rpartition("@")
    return name, choice("source of taps", TAP_SOURCES)(source)


def _resolve(name: FormatsLike, own: Formats, folder: Path) -> tuple[str, Formats]:
    if isinstance(name, str):
        kind = name.strip().lower()
        if kind in _IN_RTL or is_equalizer(kind):
            return kind, own
        if kind == "rtl+ep":
            raise InputError(f'"{name}": "rtl" is one pass and no more; use "rtl-receiver+ep"')
        if kind.endswith(PROPAGATING):
            base, formats = _resolve(name.strip()[: -len(PROPAGATING)], own, folder)
            if base != "fixed":
                raise InputError(f'"{name}": only the golden and the bit-true model take +ep')
            return base + PROPAGATING, formats
        if kind not in PRESETS and not kind.endswith(".toml"):
            raise InputError(unknown("equalizer", name, [*EQUALIZERS, *_IN_RTL, *PRESETS]))
    return "fixed", load_formats(name, folder)


def _unseen(influence: object) -> object:
    """What a decoder does, or an included file holds, cannot be seen: each run starts afresh."""
    return influence and uuid.uuid4().hex
