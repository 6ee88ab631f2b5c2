"""A scenario file: plain data that says what is sent and names the formats that receive it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from refmodel.io.recordings import split_source
from refmodel.link.channel_keys import CHANNEL_KEYS, read_channels
from refmodel.link.channels import Channel
from refmodel.link.coded import frame_symbols
from refmodel.link.coding import TURBO_KEYS, Coding, parse_coding
from refmodel.link.constellations import Constellation
from refmodel.link.corners import CORNERS
from refmodel.link.curve_keys import (
    MAX_FRAMES,
    STOPPING_KEYS,
    Stopping,
    read_constellations,
    read_levels,
    read_stopping,
    symbol_over_bit_db,
)
from refmodel.link.mode import Mode, Windows, make_windows
from refmodel.link.noise_keys import Noise, read_noise
from refmodel.link.training import TRAINING_KEYS, Training, bit_list, read_known, read_training
from refmodel.link.transmission import Conditions
from refmodel.support.arrays import Bits
from refmodel.support.errors import InputError, shown
from refmodel.support.files import PathLike, read_text
from refmodel.support.tables import (
    Table,
    boolean,
    choice,
    integer,
    number,
    one_or_more,
    parse_toml,
    text,
)

MAX_SYMBOLS = 1 << 22
BUILD_NAMES = ("general", "fast", "compact")
_SIMULATED = (
    *("esn0_db", "ebn0_db", "symbols", "frames", "seed", "prior_information", "corners"),
    *("code", *TURBO_KEYS, *TRAINING_KEYS, "equalizers", *STOPPING_KEYS),
)
_LEVEL_KEYS = ("esn0_db", "ebn0_db")
_RECORDED = ("samples", "noise_variance", "bits")
_COMMON = (
    *("version", "modulation", "points", "known", "circular", "max_log", "approximate"),
    *("formats", "budget_db", "budget_bits", "max_symbols", "window", "overlap", "build"),
    "parameters",
    *(*CHANNEL_KEYS, "noise"),
    *("target", "pinned", "error_rate"),  # a study reads these
)


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    noise_variance: float
    bits: Bits | None


@dataclass(frozen=True, eq=False)
class Scenario:
    """Get one from `load_scenario`. Frame i takes element i, going round, of every tuple."""

    where: str
    document: str
    path: Path | None
    constellations: tuple[Constellation, ...]
    channels: tuple[Channel, ...]
    esn0_db: tuple[float, ...]
    symbols: tuple[int, ...]
    prior_information: tuple[float, ...]
    frames: int | None
    seed: int
    corners: tuple[str, ...]
    max_symbols: int | None
    known: tuple[range, ...]
    training: Training
    circular: bool
    mode: Mode
    formats: str
    build: str | None
    parameters: Mapping[str, int]
    budget_db: float | None
    budget_bits: float | None
    recording: Recording | None
    noise_file: Path | None
    coding: Coding | None
    stated_as_ebn0: bool
    equalizers: tuple[str, ...]
    stopping: Stopping

    @property
    def files(self) -> list[Path | None]:
        """What it was read from."""
        return [
            self.path,
            split_source(self.recording.path)[0] if self.recording else None,
            *self.link_files,
        ]

    @property
    def link_files(self) -> list[Path | None]:
        """Those beside the scenario itself that simulated frames depend on."""
        return [
            self.noise_file,
            *(channel.file for channel in self.channels),
            self.coding.code_file if self.coding else None,
        ]

    @property
    def symbol_over_bit_db(self) -> float:
        """Es/N0 less Eb/N0, for the first modulation."""
        return symbol_over_bit_db(self.constellations[0], self.coding)

    @property
    def folder(self) -> Path:
        """What the file's own paths are relative to."""
        return self.path.parent if self.path else Path()

    @property
    def longest_list(self) -> int:
        return max(map(len, self._lists))

    @property
    def _lists(self) -> tuple[tuple[Any, ...], ...]:
        lists = self.constellations, self.channels, self.esn0_db, self.symbols
        return (*lists, self.prior_information)

    def conditions(self, frame: int) -> Conditions:
        points, channel, esn0_db, symbols, priors = (
            values[frame % len(values)] for values in self._lists
        )
        return Conditions(
            points, channel, esn0_db, symbols, priors, self.known, self.circular, self.training
        )


ScenarioLike = Scenario | Mapping[str, Any] | PathLike


def load_scenario(source: ScenarioLike, **changes: Any) -> Scenario:
    """Read a scenario from a TOML file or a dictionary. A change of None changes nothing."""
    if isinstance(source, Scenario) and not _plain(changes):
        return source
    return parse_scenario(*read_document(source, **changes))


def read_document(source: ScenarioLike, **changes: Any) -> tuple[str, str, Path | None]:
    """The TOML text, what to call it in a message, and its path if it has one."""
    if isinstance(source, Scenario):
        document, where, path = source.document, source.where, source.path
    elif isinstance(source, Mapping):
        document, where, path = tomli_w.dumps(_plain(source)), "scenario", None
    else:
        document, where, path = read_text(source), str(source), Path(source)
    if changes := _plain(changes):
        replaced = _LEVEL_KEYS if changes.keys() & _LEVEL_KEYS else ()
        kept = {k: value for k, value in parse_toml(document, where).items() if k not in replaced}
        document = tomli_w.dumps(kept | changes)
    return document, where, path


def parse_scenario(document: str, where: str, path: Path | None) -> Scenario:
    if "ofdm" in (entries := parse_toml(document, where)):
        raise InputError(f"{where}: a scenario with [ofdm] is only for `refmodel ber`")
    table = Table(entries, where, [*_COMMON, *_SIMULATED, *_RECORDED])
    table.get("version", integer(1, 1), 1)
    recorded = "samples" in table
    for key in _SIMULATED if recorded else _RECORDED:
        if key in table:
            kind = "simulated frames" if recorded else 'a recording, named by "samples"'
            raise table.error(f'"{key}" is only for {kind}')
    constellations = read_constellations(table)
    lengths, folder = integer(1, MAX_SYMBOLS), path.parent if path else Path()
    noise = read_noise(table, folder)
    channels = read_channels(table, noise.ar, folder)
    if recorded and channels[0].packing:
        raise table.error("[ftn] is only for simulated frames; a recording takes taps and [noise]")
    if recorded and (len(constellations) > 1 or len(channels) > 1 or channels[0].taps is None):
        raise table.error("a recording has one modulation and one set of fixed taps")
    seed = table.get("seed", integer(0, 2**63 - 1), 0)
    known = read_known(table, MAX_SYMBOLS)
    coding = parse_coding(table, folder, seed, constellations[0].bits_per_symbol)
    if (coding or "ebn0_db" in table) and len(constellations) > 1:
        raise table.error('a code, or "ebn0_db", needs a single modulation')
    symbols: tuple[int, ...] = table.get("symbols", one_or_more(lengths), (256,))
    if coding:
        for key in ("symbols", "prior_information"):
            if key in table:
                raise table.error(f'the code sets "{key}"; leave it out')
        if len({channel.tx for channel in channels}) > 1:
            raise table.error("a code needs a single count of transmit antennas")
        bits_at_once = constellations[0].bits_per_symbol * channels[0].tx
        symbols = (frame_symbols(coding, bits_at_once, known),)
    return Scenario(
        where=where,
        document=document,
        path=path,
        constellations=constellations,
        channels=channels,
        esn0_db=()
        if recorded
        else read_levels(table, symbol_over_bit_db(constellations[0], coding)),
        symbols=symbols,
        prior_information=table.get("prior_information", one_or_more(number(0, 1)), (0.0,)),
        frames=table.get("frames", integer(1, MAX_FRAMES), None),
        seed=seed,
        corners=table.get("corners", _corners, ()),
        max_symbols=table.get("max_symbols", lengths, None),
        known=known,
        training=read_training(
            table, known, {p.bits_per_symbol * c.tx for p in constellations for c in channels}
        ),
        circular=table.get("circular", boolean, False),
        mode=Mode(
            table.get("max_log", boolean, False),
            table.get("approximate", boolean, False),
            _windows(table, channels),
        ),
        formats=table.get("formats", text, "default"),
        build=table.get("build", choice("build", BUILD_NAMES), None),
        parameters=table.get("parameters", rtl_parameters, {}),
        budget_db=table.get("budget_db", number(0), None),
        budget_bits=table.get("budget_bits", number(0), None),
        recording=_recording(table, folder, noise) if recorded else None,
        noise_file=noise.file,
        coding=coding,
        stated_as_ebn0="ebn0_db" in table,
        equalizers=table.get("equalizers", one_or_more(text), ("golden", "fixed")),
        stopping=read_stopping(table),
    )


def _windows(table: Table, channels: tuple[Channel, ...]) -> Windows | None:
    kept, overlap = (table.get(key, integer(0, MAX_SYMBOLS), None) for key in ("window", "overlap"))
    try:
        return make_windows(kept, overlap, max(channel.shape.taps for channel in channels))
    except InputError as error:
        raise table.error(str(error)) from error


def rtl_parameters(value: Any) -> dict[str, int]:
    """The RTL's. Their names and limits are checked when it is built."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table, such as {{ FOLD = 4 }}, found {shown(value)}")
    return {name: integer(0, 1 << 31)(each) for name, each in value.items()}


def _corners(value: Any) -> tuple[str, ...]:
    if isinstance(value, bool):
        return CORNERS if value else ()
    return one_or_more(choice("corner", CORNERS))(value)


def _recording(table: Table, folder: Path, noise: Noise) -> Recording:
    if "known" in table and "bits" not in table:
        raise table.error('"known" needs the "bits" that were sent')
    measured = None if "noise_variance" in table else noise.variance
    variance = measured or table.need("noise_variance", number())
    if variance <= 0:
        raise table.error(f"noise_variance must be above 0, not {variance:g}")
    return Recording(
        folder / table.need("samples", text), variance, table.get("bits", bit_list, None)
    )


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
