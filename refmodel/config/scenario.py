"""A scenario file: a link, a receiver, a build and a study, as the keys of one table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import tomli_w

from refmodel.config.build import Build
from refmodel.config.channel_keys import CYCLIC_NEEDS, OFFSET_KEYS, ChannelKeys
from refmodel.config.code_keys import TURBO_KEYS, CodingKeys
from refmodel.config.link_keys import KNOWN_KEYS, BitList, LinkKeys
from refmodel.config.noise_keys import Noise
from refmodel.config.receiver_keys import ReceiverKeys
from refmodel.config.study import Stopping, Study
from refmodel.config.taps_key import Sampling
from refmodel.config.waveforms import CHOOSING_KEYS, needs_resolving, resolved, waveform_path
from refmodel.kit.models.scenario import ModelScenario
from refmodel.link.link import Link
from refmodel.receivers.receiver import Receiver
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, read_text
from refmodel.support.inputs import digests_of, files_read
from refmodel.support.schema import Keys, Text, missing, parse_toml, refuse_unknown, within

_LEVEL_KEYS = ("esn0_db", "ebn0_db")
_USUAL_DOPPLER = 1e-3  # cycles a symbol: the bound for a real signal of which nothing is said
_SIMULATED = (
    *(*_LEVEL_KEYS, "symbols", "frames", "seed", "prior_information", "corners", "code"),
    *(*TURBO_KEYS, *KNOWN_KEYS, "probes", "taps_from", "equalizers", *Stopping.model_fields),
    *("scrambler", "stream"),
)


class Recording(Keys):
    """One recorded frame, in place of simulated ones."""

    samples: Text = ""
    """A [file](captures.md#files) with the N + L - 1 samples of the frame. Several antennas are
    columns, or else interleaved.
    """
    noise_variance: float | None = None
    """The noise power of a complex sample. Any scale will do, if the samples and the taps share it.
    """
    bits: BitList = ()
    """The bits that were sent, if you know them. The loss is then measured and not estimated, and
    `known` can name the training symbols.
    """


class Radio(Keys):
    """What `refmodel receive` needs beside the link. Simulated frames have no use for it."""

    carrier_hz: Annotated[float, within(-1e12, 1e12)] = 0.0
    """The carrier's frequency within the recording, such as 1800 in audio. In a real recording, a
    negative value inverts the spectrum.
    """
    max_delay_symbols: Annotated[int, within(1, 31)] = 12
    """The greatest delay from the first path to the last. The equalizer has 4 taps more."""
    roll_off: float = Sampling.roll_off
    """That of the root-raised-cosine pulse. It is the channel's own key, and is checked there."""


_PARTS = Radio, LinkKeys, ChannelKeys, CodingKeys, Recording, ReceiverKeys, Build, Study


@dataclass(frozen=True, eq=False)
class Scenario:
    """Get one from `load_scenario`."""

    where: str
    document: str
    path: Path | None
    link_digests: tuple[str, ...]  # of the files that were read to make the link
    link: Link
    receiver: Receiver
    build: Build
    study: Study
    recording: Recording | None
    radio: Radio

    @property
    def folder(self) -> Path:
        """What the file's own paths are relative to."""
        return self.path.parent if self.path else Path()

    @property
    def block_name(self) -> str:
        """A whole receiver that takes its taps from the decoder has a tracker."""
        if not self.build.whole_loop:
            return "equalizer"
        return "tracking-receiver" if self.receiver.taps_from == "decoder" else "receiver"

    def with_link(self, **changes: Any) -> "Scenario":
        return replace(self, link=replace(self.link, **changes))


ScenarioLike = Scenario | Mapping[str, Any] | PathLike


def load_scenario(source: ScenarioLike, **changes: Any) -> Scenario:
    """Read a scenario from a TOML file or a dictionary. A change of None changes nothing."""
    if isinstance(source, Scenario) and not _plain(changes):
        return source
    return parse_scenario(*read_document(source, **changes))


def load_model_scenario(source: ScenarioLike, **changes: Any) -> ModelScenario | None:
    """The scenario of a user's own block, if it names a model."""
    document, where, path = read_document(source, **changes)
    if "model" not in parse_toml(document, where):
        return None
    return ModelScenario.parse(document, where, path)


def load_link(source: ScenarioLike, **changes: Any) -> Scenario:
    """A scenario for real signals, which bring their own channel and noise."""
    document, where, path = read_document(source, **changes)
    entries = {k: value for k, value in parse_toml(document, where).items() if k not in OFFSET_KEYS}
    spare: dict[str, object] = {"taps": [1]}
    if not entries.keys() & {*_LEVEL_KEYS, "samples"}:
        spare["esn0_db"] = 0
    if not entries.keys() & {"taps", "max_doppler", "max_doppler_hz"}:
        spare["max_doppler"] = _USUAL_DOPPLER
    return replace(parse_scenario(tomli_w.dumps(spare | entries), where, path), document=document)


def read_document(source: ScenarioLike, **changes: Any) -> tuple[str, str, Path | None]:
    """As `read_source`, with the changes made and a waveform's mode written out as plain keys."""
    (document, where, path), changes = read_source(source), _plain(changes)
    choice = {key: changes.pop(key) for key in CHOOSING_KEYS if key in changes}
    if needs_resolving(entries := parse_toml(document, where) | choice):
        with located(where):
            document = tomli_w.dumps(resolved(entries, path.parent if path else Path()))
    if changes:
        replaced = _LEVEL_KEYS if changes.keys() & _LEVEL_KEYS else ()
        kept = {k: value for k, value in parse_toml(document, where).items() if k not in replaced}
        document = tomli_w.dumps(kept | changes)
    return document, where, path


def read_source(source: ScenarioLike) -> tuple[str, str, Path | None]:
    """The TOML text, what to call it in a message, and its path if it has one."""
    if isinstance(source, Scenario):
        return source.document, source.where, source.path
    if isinstance(source, Mapping):
        return tomli_w.dumps(_plain(source)), "scenario", None
    path = waveform_path(source)
    return read_text(path), str(source), path


def parse_scenario(document: str, where: str, path: Path | None) -> Scenario:
    entries, folder = parse_toml(document, where), path.parent if path else Path()
    with located(where), files_read() as read:
        _check_keys(entries)
        sent, paths, coded = LinkKeys.of(entries), ChannelKeys.of(entries), CodingKeys.of(entries)
        sent = sent.with_phases_as_points(folder)
        bits, recorded = sent.constellations()[0].bits_per_symbol, "samples" in entries
        with located("[noise]"):
            noise = paths.noise.make(folder) if paths.noise is not None else Noise()
        link = sent.make(
            paths.make(noise.ar, folder, noise.true_ar),
            coded.block(folder, sent.seed, bits, in_stream="stream" in entries),
            folder,
        )
        link = link if recorded else sent.with_levels(link)
        link = paths.completed(link)
        return Scenario(
            where,
            document,
            path,
            digests_of(read),
            link,
            ReceiverKeys.of(entries).make(link, coded.code),
            Build.of(entries),
            Study.of(entries),
            _recording(Recording.of(entries), link, noise) if recorded else None,
            Radio.of(entries),
        )


def _check_keys(entries: Mapping[str, object]) -> None:
    if "model" in entries:
        raise InputError('a scenario with a "model" is for vectors, parameters, explore and sweep')
    if "ofdm" in entries:
        raise InputError("a scenario with [ofdm] is only for `refmodel ber`")
    refuse_unknown(entries, (key for part in _PARTS for key in part.model_fields))
    recorded = "samples" in entries
    for key in entries:
        if recorded and key in _SIMULATED:
            raise InputError(f'"{key}" is only for simulated frames')
        if not recorded and key in Recording.model_fields:
            raise InputError(f'"{key}" is only for a recording, named by "samples"')
        if key in TURBO_KEYS and "code" not in entries:
            raise InputError(f'"{key}" needs a [code]')
    if Build.of(entries).whole_loop and ("code" not in entries or entries.get("corners")):
        raise InputError('the whole receiver needs a [code], and takes no "corners"')


def _recording(keys: Recording, link: Link, noise: Noise) -> Recording:
    channel = link.channels[0]
    if channel.packing:
        raise InputError("[ftn] is only for simulated frames; a recording takes taps and [noise]")
    if channel.cyclic:
        raise InputError(CYCLIC_NEEDS)
    if len(link.constellations) > 1 or len(link.channels) > 1 or channel.taps is None:
        raise InputError("a recording has one modulation and one set of fixed taps")
    if link.known and not keys.bits:
        raise InputError('"known" needs the "bits" that were sent')
    if (variance := noise.variance if keys.noise_variance is None else keys.noise_variance) is None:
        raise missing("noise_variance")
    if variance <= 0:
        raise InputError(f"noise_variance must be above 0, not {variance:g}")
    return keys.changed(noise_variance=variance)


def _plain(value: Any) -> Any:
    """What TOML can hold of a caller's arrays, complex numbers and paths."""
    if np.ma.is_masked(value):
        raise InputError("a scenario takes no masked array; fill it, or cut out what is masked")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value if isinstance(value, bool | int | float) else str(value)
