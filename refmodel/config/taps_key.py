"""A scenario's "taps": a name, a profile, a file, or the numbers themselves."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import scipy.linalg

from refmodel.config.measured_keys import MeasuredKeys, other_rate_hz
from refmodel.io.recordings import names_a_file, read_taps
from refmodel.link.arguments import checked_grid
from refmodel.link.channel import fading
from refmodel.link.channel.channels import Channel
from refmodel.link.frame import MAX_TAPS
from refmodel.link.modulation.pulses import pulse_reach
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import finite_array, norm
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.schema import Complex, Keys, OneOrMore, checked, within

NAMED_TAPS: dict[str, tuple[complex, ...]] = {
    # Proakis and Salehi, "Digital Communications"
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (0.227, 0.460, 0.688, 0.460, 0.227),
    # Şen's thesis, figure 2.6
    "thesis": (0.408, 0, 0, 0, 0.816, 0.408),
}
_MOST_BLOCKS = 16


@dataclass(frozen=True)
class Sampling:
    phases: int = 1
    rate_hz: float | None = None
    roll_off: float = 0.3
    folder: Path = Path()  # where a file of taps is
    skirt: int = fading.SKIRT


class _ProfileKeys(Keys):
    """A fading profile, as in `taps = { powers = [1, 4, 0, 1] }`."""

    powers: OneOrMore[Annotated[float, within(0, 1e30)]] = ()
    """The mean power of each tap, or of each path if there are delays."""
    powers_db: OneOrMore[Annotated[float, within(-300, 300)]] = ()
    """The same in dB."""
    delays_ns: OneOrMore[Annotated[float, within(0, 1e12)]] = ()
    """The delay of each path."""


def parse_channels(value: object, sampling: Sampling | None = None) -> tuple[Channel, ...]:
    """Read one channel or a list of them: a name, a profile, taps, or matrices of taps."""
    sampling = sampling or Sampling()
    if (
        not (isinstance(value, list) and value and all(map(_is_channel, value)))
        or _depth(value) == 3
    ):
        return (_channel(value, sampling),)
    channels = [_channel(item, sampling) for item in value]
    return tuple(
        channel if isinstance(item, str) else replace(channel, name=f"channel {index}")
        for index, (item, channel) in enumerate(zip(value, channels, strict=True))
    )


def _depth(value: object) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def _is_channel(value: object) -> bool:
    if isinstance(value, str):
        return names_a_file(value) or bool(re.match(r"\s*(?!nan|inf)[a-z]{2}", value.lower()))
    return isinstance(value, list | Mapping)


def _channel(value: object, sampling: Sampling) -> Channel:
    if isinstance(value, Mapping) and "responses" in value:
        how = sampling.folder, sampling.rate_hz, sampling.roll_off, sampling.phases
        return checked(MeasuredKeys, value).make(*how)
    if isinstance(value, Mapping):
        with located("a profile"):
            return _own_profile(checked(_ProfileKeys, value), sampling)
    if isinstance(value, str) and names_a_file(value):
        source = sampling.folder / value
        if (taps := read_taps(source)).ndim % 2 == 0:
            raise InputError(
                f"{source}: taps have the shape (L,) or (L, rx, tx), not {taps.shape}; "
                "for many responses, or taps over time, write taps = { responses = FILE }"
            )
        if stated := other_rate_hz(source, sampling.rate_hz and sampling.rate_hz * sampling.phases):
            raise InputError(
                f"{source}: it is sampled at {stated:,g} Hz, and the link is not; "
                "to see it through the link's pulse, write taps = { responses = FILE }"
            )
        return replace(_fixed(taps, sampling), name=source.name)
    if isinstance(value, str) and _is_channel(value):
        return _named(value, sampling)
    kind: Any = (
        OneOrMore[OneOrMore[OneOrMore[Complex]]] if _depth(value) == 3 else OneOrMore[Complex]
    )
    return _fixed(finite_array(checked(kind, value), "taps"), sampling)


def _fixed(taps: Complexes, sampling: Sampling) -> Channel:
    if not 1e-100 < norm(checked_grid(taps, sampling.phases)) < 1e100:
        raise InputError("the taps' norm must lie between 1e-100 and 1e100")
    return Channel.fixed(taps)


def _named(value: str, sampling: Sampling) -> Channel:
    name = value.strip().lower()
    if drawn := re.fullmatch(r"(random|rayleigh)-(\d{1,9})", name):
        length = checked(int, int(drawn[2]), within(1, MAX_TAPS * sampling.phases))
        paths = fading.paths_on_taps(np.ones(length)) if drawn[1] == "rayleigh" else None
        return Channel(name, length, paths=paths)
    if blocks := re.fullmatch(r"(blocks|rotated)-(\d{1,9})", name):
        count = checked(int, int(blocks[2]), within(1, _MOST_BLOCKS))
        turns = scipy.linalg.dft(count, "sqrtn") if blocks[1] == "rotated" else np.eye(count)
        return Channel(name, 1, tx=count, rx=count, rotation=turns.astype(complex))
    own = re.fullmatch(r"watterson-(\d{1,3}(?:\.\d+)?)ms-(\d{1,3}(?:\.\d+)?)hz", name)
    if own or name in fading.WATTERSON:
        apart_ms, spread_hz = map(float, own.groups() if own else fading.WATTERSON[name])
        channel = _delayed(name, np.array([0, 1e6 * apart_ms]), np.ones(2), sampling)
        if (doppler := spread_hz / (sampling.rate_hz or 1)) > 0.1:
            raise InputError(f'the spread of "{name}" is past a tenth of the symbol rate')
        return replace(channel, doppler=doppler, gaussian=True)
    if name in fading.PROFILES:
        delays_ns, powers_db = map(np.array, fading.PROFILES[name])
        return _delayed(name, delays_ns, 10 ** (powers_db / 10), sampling)
    if name not in NAMED_TAPS:
        names = [*NAMED_TAPS, "random-5", "rayleigh-5", "blocks-3", "rotated-3", *fading.PROFILES]
        names += [*fading.WATTERSON, "watterson-2ms-1hz"]
        raise InputError(unknown("channel", value, names))
    return Channel.fixed(NAMED_TAPS[name], name)


def _own_profile(keys: _ProfileKeys, sampling: Sampling) -> Channel:
    if bool(keys.powers) == bool(keys.powers_db):
        raise InputError('give "powers" or "powers_db"')
    powers = np.array(keys.powers) if keys.powers else 10 ** (np.array(keys.powers_db) / 10)
    most = 256 if keys.delays_ns else MAX_TAPS * sampling.phases
    if not powers.any() or len(powers) > most:
        raise InputError(f"it needs 1 to {most} powers, and one of them above 0")
    if not keys.delays_ns:
        name = f"{len(powers)} fading taps"
        return Channel(name, len(powers), paths=fading.paths_on_taps(powers))
    if len(keys.delays_ns) != len(powers):
        raise InputError(f"it has {len(keys.delays_ns)} delays and {len(powers)} powers")
    return _delayed(f"{len(powers)} paths", np.array(keys.delays_ns), powers, sampling)


def _delayed(name: str, delays_ns: Reals, powers: Reals, sampling: Sampling) -> Channel:
    if sampling.rate_hz is None:
        raise InputError(f'"{name}" has its delays in seconds, so it needs "symbol_rate_hz"')
    delays = delays_ns * 1e-9 * sampling.rate_hz
    if (taps := fading.taps_spanned(delays, sampling.skirt)) > MAX_TAPS:
        raise InputError(
            f'at that symbol rate "{name}" spans {taps} taps, past the limit of {MAX_TAPS}'
        )
    phases, reach = sampling.phases, max(pulse_reach(sampling.roll_off), sampling.skirt)
    rays = fading.Rays(delays - delays.min(), powers, sampling.roll_off, phases, reach)
    first = (reach - sampling.skirt) * phases
    return Channel(name, taps * phases, paths=rays.paths, rays=rays, first=first)
