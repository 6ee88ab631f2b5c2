"""Reads the keys of a scenario that describe its channels."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

from refmodel.io.recordings import names_a_file, read_taps, split_source
from refmodel.link import fading
from refmodel.link.arguments import check_antennas, checked_grid
from refmodel.link.channels import Channel
from refmodel.link.frame import MAX_ANTENNAS, MAX_TAPS
from refmodel.link.noise import MAX_ORDER
from refmodel.link.pulses import Packing
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import finite_array, norm
from refmodel.support.errors import InputError, shown, unknown
from refmodel.support.tables import (
    Table,
    boolean,
    complex_number,
    integer,
    number,
    one_or_more,
    text,
)

CHANNEL_KEYS = (
    *("taps", "antennas", "samples_per_symbol", "symbol_rate_hz", "roll_off"),
    *("doppler", "doppler_hz", "ftn", "cyclic_prefix"),
)
NAMED_TAPS: dict[str, tuple[complex, ...]] = {
    # Proakis and Salehi, "Digital Communications"
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (0.227, 0.460, 0.688, 0.460, 0.227),
    # Şen's thesis, figure 2.6
    "thesis": (0.408, 0, 0, 0, 0.816, 0.408),
}
_MOST_CHANNELS, _MOST_BLOCKS = 1000, 16


@dataclass(frozen=True)
class _Sampling:
    phases: int = 1
    rate_hz: float | None = None
    roll_off: float = 0.3
    folder: Path = Path()  # where a file of taps is


def read_channels(table: Table, noise_ar: tuple[complex, ...], folder: Path) -> tuple[Channel, ...]:
    """Channel i takes element i, going round, of the taps, the antennas and the Doppler."""
    sampling = _Sampling(
        table.get("samples_per_symbol", integer(1, MAX_ANTENNAS), 1),
        table.get("symbol_rate_hz", number(1, 1e12), None),
        table.get("roll_off", number(0, 1), _Sampling.roll_off),
        folder,
    )
    packing = _packing(table, sampling.roll_off) if "ftn" in table else None
    if packing and (noise_ar or sampling.phases > 1):
        raise table.error(
            "[ftn] sets the noise and the sampling: it takes no [noise] or second sample"
        )
    if "taps" in table or not packing:
        bases = table.need("taps", lambda value: parse_channels(value, sampling))
    else:
        bases = (Channel.fixed([1], "no echoes"),)
    antennas: tuple[tuple[int, int] | None, ...]
    antennas, dopplers = (
        table.get("antennas", one_or_more(antenna_counts), (None,)),
        _dopplers(table),
    )
    count = math.lcm(len(bases), len(antennas), len(dopplers))
    if count > _MOST_CHANNELS:
        raise table.error(
            f"its lists make {count:,} channels, past the limit of {_MOST_CHANNELS:,}"
        )
    shared: dict[str, Any] = {"samples_per_symbol": sampling.phases, "packing": packing}
    shared["cyclic"] = table.get("cyclic_prefix", boolean, False)
    if shared["cyclic"] and (packing or noise_ar or any(dopplers) or "samples" in table):
        raise table.error("a cyclic prefix needs simulated frames, still taps and white noise")
    try:
        return tuple(
            _placed(
                replace(bases[place % len(bases)], noise_ar=noise_ar, **shared),
                antennas[place % len(antennas)],
                dopplers[place % len(dopplers)],
            )
            for place in range(count)
        )
    except InputError as error:
        raise table.error(str(error)) from error


def _placed(channel: Channel, antennas: tuple[int, int] | None, doppler: float) -> Channel:
    tx, rx = antennas or (channel.tx, channel.rx)
    if channel.taps is not None and (tx, rx) != (channel.tx, channel.rx):
        raise InputError(
            f'{tx}x{rx} antennas need taps that are drawn, such as "rayleigh-4", '
            f"or fixed ones of shape (L, {rx}, {tx})"
        )
    if doppler and channel.paths is None:
        raise InputError('Doppler needs taps that fade, such as "rayleigh-4" or "eva"')
    if channel.rotation is None:
        check_antennas(tx, rx, channel.samples_per_symbol)
    elif (tx, rx, channel.samples_per_symbol) != (channel.tx, channel.rx, 1) or channel.packing:
        raise InputError("fading blocks take no antennas, second sample or [ftn]")
    if channel.packing and channel.length + channel.packing.taps - 1 > MAX_TAPS:
        raise InputError(f"the pulse and the echoes together are past the limit of {MAX_TAPS} taps")
    traits = [
        f"{tx}x{rx}" * (tx * rx > 1),
        channel.name,
        f"at {channel.samples_per_symbol} samples a symbol" * (channel.samples_per_symbol > 1),
        f"packed to {channel.packing.ratio:g}" if channel.packing else "",
        f"with Doppler {doppler:.3g}" * bool(doppler),
        f"in AR({len(channel.noise_ar)}) noise" * bool(channel.noise_ar),
    ]
    return replace(channel, name=" ".join(filter(None, traits)), tx=tx, rx=rx, doppler=doppler)


def antenna_counts(value: Any) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,3})\s*[x\xd7]\s*(\d{1,3})\s*", text(value).lower())):
        raise InputError(f'expected transmit x receive, such as "1x2", found {shown(value)}')
    return int(found[1]), int(found[2])


def _dopplers(table: Table) -> tuple[float, ...]:
    if "doppler_hz" not in table:
        return table.get("doppler", one_or_more(number(0, 0.5)), (0.0,))
    if "doppler" in table:
        raise table.error('give "doppler" or "doppler_hz", not both')
    rate = table.need("symbol_rate_hz", number())
    return tuple(hz / rate for hz in table.need("doppler_hz", one_or_more(number(0, rate / 2))))


def _packing(scenario: Table, roll_off: float) -> Packing:
    keys = ("packing", "roll_off", "span", "taps", "order", "loading")
    table = Table(scenario.entries["ftn"], f"{scenario.where}: [ftn]", keys)
    ratio, order = (
        table.need("packing", number(0.1, 1)),
        table.get("order", integer(0, MAX_ORDER), 5),
    )
    # The thesis keeps 3.5 periods to either side.
    half = min(round(3.5 / ratio), (MAX_TAPS - order - 1) // 2)
    taps = table.get("taps", integer(1, MAX_TAPS), 2 * half + 1)
    if taps % 2 == 0:
        raise table.error(f"taps must be odd, since the pulse has a middle; it is {taps}")
    packing = Packing(
        ratio,
        table.get("roll_off", number(0, 1), roll_off),
        table.get("span", integer(1, 64), 8),
        taps,
        order,
        table.get("loading", number(0, 1000), 0.01),
    )
    try:
        _ = packing.noise_model
    except InputError as error:
        raise table.error(str(error)) from error
    return packing


def parse_channels(value: Any, sampling: _Sampling | None = None) -> tuple[Channel, ...]:
    """Read one channel or a list of them: a name, a profile, taps, or matrices of taps."""
    sampling = sampling or _Sampling()
    if (
        not (isinstance(value, list) and value and all(map(_is_channel, value)))
        or _depth(value) == 3
    ):
        return (_channel(value, sampling),)
    channels = [_channel(item, sampling) for item in value]
    return tuple(
        channel if isinstance(item, str) else replace(channel, name=f"channel {place}")
        for place, (item, channel) in enumerate(zip(value, channels, strict=True))
    )


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def _is_channel(value: Any) -> bool:
    if isinstance(value, str):
        return names_a_file(value) or bool(re.match(r"\s*(?!nan|inf)[a-z]{2}", value.lower()))
    return isinstance(value, list | Mapping)


def _channel(value: Any, sampling: _Sampling) -> Channel:
    if isinstance(value, Mapping):
        return _own_profile(
            Table(value, "a profile", ("powers", "powers_db", "delays_ns")), sampling
        )
    if isinstance(value, str) and names_a_file(value):
        source = sampling.folder / value
        if (taps := read_taps(source)).ndim % 2 == 0:
            raise InputError(f"{source}: taps have the shape (L,) or (L, rx, tx), not {taps.shape}")
        return replace(_fixed(taps, sampling), name=source.name, file=split_source(source)[0])
    if isinstance(value, str) and _is_channel(value):
        return _named(value, sampling)
    rows = one_or_more(one_or_more(one_or_more(complex_number)))
    taps = finite_array(
        (rows if _depth(value) == 3 else one_or_more(complex_number))(value), "taps"
    )
    return _fixed(taps, sampling)


def _fixed(taps: Complexes, sampling: _Sampling) -> Channel:
    if not 1e-100 < norm(checked_grid(taps, sampling.phases)) < 1e100:
        raise InputError("the taps' norm must lie between 1e-100 and 1e100")
    return Channel.fixed(taps)


def _named(value: str, sampling: _Sampling) -> Channel:
    name = value.strip().lower()
    if drawn := re.fullmatch(r"(random|rayleigh)-(\d{1,9})", name):
        length = integer(1, MAX_TAPS * sampling.phases)(int(drawn[2]))
        paths = fading.paths_on_taps(np.ones(length)) if drawn[1] == "rayleigh" else None
        return Channel(name, length, paths=paths)
    if blocks := re.fullmatch(r"(blocks|rotated)-(\d{1,9})", name):
        count = integer(1, _MOST_BLOCKS)(int(blocks[2]))
        turns = scipy.linalg.dft(count, "sqrtn") if blocks[1] == "rotated" else np.eye(count)
        return Channel(name, 1, tx=count, rx=count, rotation=turns.astype(complex))
    if name in fading.PROFILES:
        delays_ns, powers_db = map(np.array, fading.PROFILES[name])
        return _delayed(name, delays_ns, 10 ** (powers_db / 10), sampling)
    if name not in NAMED_TAPS:
        names = [*NAMED_TAPS, "random-5", "rayleigh-5", "blocks-3", "rotated-3", *fading.PROFILES]
        raise InputError(unknown("channel", value, names))
    return Channel.fixed(NAMED_TAPS[name], name)


def _own_profile(table: Table, sampling: _Sampling) -> Channel:
    if ("powers" in table) == ("powers_db" in table):
        raise table.error('give "powers" or "powers_db"')
    if "powers" in table:
        powers = np.array(table.need("powers", one_or_more(number(0, 1e30))))
    else:
        powers = 10 ** (np.array(table.need("powers_db", one_or_more(number(-300, 300)))) / 10)
    most = 256 if "delays_ns" in table else MAX_TAPS * sampling.phases
    if not powers.any() or len(powers) > most:
        raise table.error(f"it needs 1 to {most} powers, and one of them above 0")
    if "delays_ns" not in table:
        return Channel(
            f"{len(powers)} fading taps", len(powers), paths=fading.paths_on_taps(powers)
        )
    delays_ns = np.array(table.need("delays_ns", one_or_more(number(0, 1e12))))
    if len(delays_ns) != len(powers):
        raise table.error(f"it has {len(delays_ns)} delays and {len(powers)} powers")
    return _delayed(f"{len(powers)} paths", delays_ns, powers, sampling)


def _delayed(name: str, delays_ns: Reals, powers: Reals, sampling: _Sampling) -> Channel:
    if sampling.rate_hz is None:
        raise InputError(f'"{name}" has its delays in ns, so it needs "symbol_rate_hz"')
    delays = delays_ns * 1e-9 * sampling.rate_hz
    if (taps := fading.taps_spanned(delays)) > MAX_TAPS:
        raise InputError(
            f'at that symbol rate "{name}" spans {taps} taps, past the limit of {MAX_TAPS}'
        )
    paths = fading.paths_between_taps(delays, powers, sampling.roll_off, sampling.phases)
    return Channel(name, len(paths), paths=paths)
