"""The channel, the noise level and the seed of a recording, from a scenario's keys."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.config.channel_keys import ChannelKeys
from refmodel.config.link_keys import Level, Seed
from refmodel.config.noise_keys import Noise
from refmodel.config.scenario import ScenarioLike, load_link, read_document
from refmodel.radio.transmit_air import Air, snr_over_esn0_db
from refmodel.support.errors import InputError, located
from refmodel.support.schema import Keys, OneOrMore, checked, parse_toml


class _OwnKeys(Keys):
    """Those that a file with nothing but a channel may have beside it."""

    esn0_db: OneOrMore[Level] = ()
    seed: Seed = 0


class Overrides(Keys):
    """What a caller gives in place of the scenario's own."""

    esn0_db: Level | None = None
    snr_db: Level | None = None
    carrier_offset_hz: float | None = None
    time_scale_ppm: float | None = None
    seed: Seed | None = None

    @classmethod
    def given(cls, **values: Any) -> "Overrides":
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
        return checked(cls, plain)


def make_air(source: ScenarioLike, symbol_rate_hz: float, roll_off: float, given: Overrides) -> Air:
    """`source` is a scenario, its channel's keys alone, or a channel's name."""
    if isinstance(source, str) and _names_a_channel(source):
        source = {"taps": source}
    document, where, path = read_document(source)
    entries, folder = parse_toml(document, where), path.parent if path else Path()
    link = None
    if entries.keys() - {*ChannelKeys.model_fields, *_OwnKeys.model_fields}:
        link = load_link(source).link
    with located(where):
        own = _OwnKeys.of(entries)
        levels = link.esn0_db if link and "ebn0_db" in entries else own.esn0_db
        keys = _channel_keys(entries | {"symbol_rate_hz": symbol_rate_hz}, roll_off, given)
        with located("[noise]"):
            noise = keys.noise.make(folder) if keys.noise else Noise()
        channel, *others = keys.make(noise.ar, folder, noise.true_ar)
        if others:
            raise InputError(f"it lists {len(others) + 1} channels, and a recording has one")
        if keys.noise and keys.samples_per_symbol > 1:
            raise InputError("a recording takes [noise] only at one sample a symbol")
        esn0_db = _level(levels, symbol_rate_hz, given)
    if "taps" not in entries:
        channel = replace(channel, name=channel.name.replace("1 taps", "no echoes"))
    seed = own.seed if given.seed is None else given.seed
    return Air(channel, symbol_rate_hz, roll_off, esn0_db, seed)


def _names_a_channel(source: str) -> bool:
    return not (Path(source).exists() or source.lower().endswith(".toml"))


def _channel_keys(entries: Mapping[str, Any], roll_off: float, given: Overrides) -> ChannelKeys:
    keys = {**entries, "roll_off": roll_off}
    if given.carrier_offset_hz is not None:
        keys.pop("carrier_offset", None)
        keys["carrier_offset_hz"] = given.carrier_offset_hz
    if given.time_scale_ppm is not None:
        keys["time_scale_ppm"] = given.time_scale_ppm
    if "taps" not in entries:
        keys |= {"taps": [1], "samples_per_symbol": 1}
    return ChannelKeys.of(keys)


def _level(levels: tuple[float, ...], symbol_rate_hz: float, given: Overrides) -> float | None:
    if given.snr_db is not None:
        if given.esn0_db is not None:
            raise InputError("give Es/N0 or the SNR in 3 kHz, not both")
        return given.snr_db - snr_over_esn0_db(symbol_rate_hz)
    if given.esn0_db is not None:
        return given.esn0_db
    if len(levels) > 1:
        raise InputError(
            f"it lists {len(levels)} noise levels, and a recording has one; "
            "give --esn0-db or --snr-db, or --clean for no channel and no noise"
        )
    return levels[0] if levels else None
