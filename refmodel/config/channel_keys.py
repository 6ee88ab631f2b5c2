"""The keys of a scenario that describe its channels."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator

from refmodel.config.noise_keys import NoiseKeys
from refmodel.config.taps_key import Sampling, parse_channels
from refmodel.link.arguments import check_antennas
from refmodel.link.channel.channels import Channel
from refmodel.link.channel.noise import MAX_ORDER
from refmodel.link.channel.offsets import Drift
from refmodel.link.frame import MAX_PHASES, MAX_TAPS
from refmodel.link.link import Link
from refmodel.link.modulation.pulses import Packing
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import Keys, OneOrMore, Text, checked, missing, within

OFFSET_KEYS = ("carrier_offset", "carrier_offset_hz", "time_scale_ppm")
CYCLIC_NEEDS = "a cyclic prefix needs simulated frames, static taps and white noise"
_FTN_TAPS = 32  # the most by default, with those that whitening adds
_MOST_CHANNELS = 1000
_OFFSETS, _DOPPLERS = (-0.5, 0.5), (0, 0.5)  # their limits, in cycles a symbol


def from_hertz(
    keys: Keys, key: str, hz: float, rate_hz: float | None, limits: tuple[float, float]
) -> float:
    """A value of `key`_hz in cycles a symbol, the unit of `key` and of its limits."""
    if key in keys:
        raise InputError(f'give "{key}" or "{key}_hz", not both')
    if rate_hz is None:
        raise missing("symbol_rate_hz")
    least, most = limits
    return checked(float, hz, within(least * rate_hz, most * rate_hz), name=f"{key}_hz") / rate_hz


def antenna_counts(value: object) -> tuple[int, int]:
    spelt = checked(Text, value).lower()
    if not (found := re.fullmatch(r"\s*(\d{1,3})\s*[x\xd7]\s*(\d{1,3})\s*", spelt)):
        raise InputError(f'expected transmit x receive, such as "1x2", found {shown(value)}')
    return int(found[1]), int(found[2])


class _FtnKeys(Keys):
    """Faster-than-Nyquist signalling.

    The samples hold the pulse's whole response, and white noise that has passed through the matched
    filter. Only the receiver's model is cut short, and what it leaves out sets a floor at high SNR.
    Es is the pulse's energy. The scenario's own `taps` are optional, and add echoes or antennas at
    the symbols' spacing. `[noise]` and `samples_per_symbol` are refused, since the pulse sets both.
    """

    packing: Annotated[float, within(0.1, 1)]
    """The spacing of the symbols, in Nyquist periods."""
    roll_off: Annotated[float, within(0, 1)] | None = None
    """That of the root-raised-cosine pulse; by default the scenario's."""
    span: Annotated[int, within(1, 64)] = 8
    """The pulse is cut off this many periods to either side."""
    taps: Annotated[int, within(1, MAX_TAPS)] | None = None
    """The odd number of taps that the receiver keeps; by default 3.5 periods to either side."""
    order: Annotated[int, within(0, MAX_ORDER)] = 5
    """The number of AR terms that the receiver fits to the noise."""
    loading: Annotated[float, within(0, 1000)] = 0.01
    """The share of white noise that is added before that fit."""

    def make(self, roll_off: float) -> Packing:
        # The thesis keeps 3.5 periods to either side.
        taps = (
            self.taps or 2 * min(round(3.5 / self.packing), (_FTN_TAPS - self.order - 1) // 2) + 1
        )
        if taps % 2 == 0:
            raise InputError(f"taps must be odd, since the pulse has a middle; it is {taps}")
        roll_off = roll_off if self.roll_off is None else self.roll_off
        packing = Packing(self.packing, roll_off, self.span, taps, self.order, self.loading)
        _ = packing.noise_model  # for its refusal
        return packing


class ChannelKeys(Keys):
    """The paths, the antennas and the noise between the transmitter and the receiver.

    A carrier offset and a time scaling start from zero in each frame, and make the taps
    time-varying. True taps include both, and estimated ones must be tracked. Neither goes with a
    cyclic prefix or a recorded frame, and a time scaling does not go with `[ftn]` or fading blocks.
    """

    taps: object = None
    """1 to 256 numbers, of which the first acts on the newest symbol. A complex one is a string, as
    in `"1.5+1.8j"`, and with antennas each is a matrix (rx, tx). Or a [channel's
    name](channels.md#named-channels), a file of taps, a fading profile or measured responses. It
    may also be a list of channels.
    """
    antennas: OneOrMore[Annotated[tuple[int, int] | None, PlainValidator(antenna_counts)]] = (None,)
    """Transmit by receive antennas, as in `"2x2"` and up to 4x8, or a list. A code's symbols go to
    the antennas in rotation, and each receive antenna has its own noise. Es is the energy that a
    symbol brings to one receive antenna on average, so a second one gains 3 dB.
    """
    samples_per_symbol: Annotated[int, within(1, MAX_PHASES)] = 1
    """With 2, the samples, the taps and any AR terms are half a symbol apart, and Es is the energy
    of all the taps. S samples and K taps then give (S - K) / 2 + 1 symbols, rounded down.
    """
    symbol_rate_hz: Annotated[float, within(1, 1e12)] | None = None
    """The symbol rate. Whatever is given in hertz or in seconds needs it."""
    roll_off: Annotated[float, within(0, 1)] = Sampling.roll_off
    """That of the raised-cosine pulse through which paths are seen, or of its root at two samples a
    symbol. The pulse reaches 5 / `roll_off` symbols to either side, and at most 64.
    """
    skirt: Annotated[int, within(0, MAX_TAPS // 2 - 1)] = Sampling.skirt
    """The symbols of the pulse that the receiver is told before the first path and after the last.
    With the defaults the rest is some 30 dB down, so raise it for a link that needs more SNR.
    """
    doppler: OneOrMore[Annotated[float, within(*_DOPPLERS)]] = (0.0,)
    """The Doppler spread in cycles a symbol, or a list. Fading taps then vary from sample to
    sample, by Clarke's model with 32 scatterers for each path. A frame may hold 2²⁵ values of such
    taps.
    """
    doppler_hz: OneOrMore[float] = ()
    """The same in hertz."""
    carrier_offset: Annotated[float, within(*_OFFSETS)] = 0.0
    """An offset of f cycles a symbol multiplies the signal at time t by exp(j 2π f t). The small
    loss of a matched filter that is off the carrier is not modelled.
    """
    carrier_offset_hz: float | None = None
    """The same in hertz, up to half the symbol rate."""
    time_scale_ppm: Annotated[float, within(-1e5, 1e5)] = 0.0
    """The signal comes this much faster, as with a clock error or a closing speed, so every delay
    drifts. Taps that are numbers or measured become paths a sample apart, seen through the pulse
    with `skirt` more symbols on each side. The receiver is also told as many more taps as the
    delays drift in the longest frame. The scenario is at baseband, so give the carrier's own
    Doppler shift as an offset.
    """
    ftn: _FtnKeys | None = None
    """A table that packs the symbols faster than Nyquist."""
    cyclic_prefix: bool = False
    """A prefix of L - 1 symbols is sent and dropped, and its energy is not counted. It is for the
    equalizers `fde`, `fde-time`, `bp-...` and `mfb`. Without one, `fde` takes the frame's tail as
    known zeros.
    """
    noise: NoiseKeys | None = None
    """A table that colours the noise."""

    def make(
        self, noise_ar: tuple[complex, ...], folder: Path, true_noise_ar: tuple[complex, ...] = ()
    ) -> tuple[Channel, ...]:
        """Channel i takes element i, going round, of the taps, the antennas and the Doppler."""
        phases, dopplers = self.samples_per_symbol, self._dopplers()
        with located("[ftn]"):
            packing = self.ftn.make(self.roll_off) if self.ftn else None
        coloured = bool(noise_ar or true_noise_ar)
        if packing and (coloured or phases > 1):
            raise InputError(
                "[ftn] sets the noise and the sampling: it takes no [noise] or second sample"
            )
        if self.taps is None and not packing:
            raise InputError(f'{missing("taps")}; give a channel, such as taps = "random-8"')
        bases: tuple[Channel, ...] = (Channel.fixed([1], "no echoes"),)
        if self.taps is not None:
            with located("taps"):
                sampling = Sampling(phases, self.symbol_rate_hz, self.roll_off, folder, self.skirt)
                bases = parse_channels(self.taps, sampling)
        bases = tuple(map(self._with_offsets, bases))
        if (count := math.lcm(len(bases), len(self.antennas), len(dopplers))) > _MOST_CHANNELS:
            raise InputError(
                f"its lists make {count:,} channels, past the limit of {_MOST_CHANNELS:,}"
            )
        if self.cyclic_prefix and (
            packing or coloured or any(dopplers) or any(each.moves for each in bases)
        ):
            raise InputError(CYCLIC_NEEDS)
        return tuple(
            _placed(
                replace(
                    bases[index % len(bases)],
                    noise_ar=noise_ar,
                    true_noise_ar=true_noise_ar,
                    samples_per_symbol=phases,
                    packing=packing,
                    cyclic=self.cyclic_prefix,
                ),
                self.antennas[index % len(self.antennas)],
                dopplers[index % len(dopplers)],
            )
            for index in range(count)
        )

    def completed(self, link: Link) -> Link:
        """With its symbol rate, and with taps for all the delays that a frame drifts through."""
        if not link.esn0_db and (self._carrier_offset() or self.time_scale_ppm):
            raise InputError("a carrier offset or a time scaling is only for simulated frames")
        channels = tuple(_with_room(each, max(link.symbols)) for each in link.channels)
        return replace(link, channels=channels, symbol_rate_hz=self.symbol_rate_hz)

    def _with_offsets(self, channel: Channel) -> Channel:
        offset, drift, name = self._carrier_offset(), None, channel.name
        if offset:
            rate = self.symbol_rate_hz
            name += f" offset by {offset * rate:+g} Hz" if rate else f" offset by {offset:+g}"
        if self.time_scale_ppm:
            if self.ftn or channel.rotation is not None:
                raise InputError('"time_scale_ppm" is not for [ftn] or fading blocks')
            skirt = 0 if channel.rays else self.skirt
            drift = Drift(self.time_scale_ppm * 1e-6, self.roll_off, skirt)
            name += f" scaled by {self.time_scale_ppm:+g} ppm"
        return replace(channel, name=name, carrier_offset=offset, drift=drift)

    def _carrier_offset(self) -> float:
        if (hz := self.carrier_offset_hz) is None:
            return self.carrier_offset
        return from_hertz(self, "carrier_offset", hz, self.symbol_rate_hz, _OFFSETS)

    def _dopplers(self) -> tuple[float, ...]:
        if not self.doppler_hz:
            return self.doppler
        rate = self.symbol_rate_hz
        return tuple(from_hertz(self, "doppler", hz, rate, _DOPPLERS) for hz in self.doppler_hz)


def _with_room(channel: Channel, symbols: int) -> Channel:
    if not channel.drift:
        return channel
    scale = abs(channel.drift.scale)
    # The taps that make room lengthen the frame's tail, in which the delays drift on.
    room = math.ceil(scale * (symbols + channel.shape.taps) / (1 - scale))
    roomy = replace(channel, drift=replace(channel.drift, room=room))
    if (taps := -(-roomy.told_length // channel.samples_per_symbol)) > MAX_TAPS:
        raise InputError(
            f"the delays drift by {room:,} symbols in a frame, so it takes {taps:,} taps, "
            f"past the limit of {MAX_TAPS}; send shorter frames"
        )
    return roomy


def _placed(channel: Channel, antennas: tuple[int, int] | None, doppler: float) -> Channel:
    tx, rx = antennas or (channel.tx, channel.rx)
    if channel.taps is not None and (tx, rx) != (channel.tx, channel.rx):
        raise InputError(
            f'{tx}x{rx} antennas need taps that are drawn, such as "rayleigh-4", '
            f"or fixed ones of shape (L, {rx}, {tx})"
        )
    if channel.measured and (tx, rx) != (channel.tx, channel.rx):
        raise InputError(
            f"the measured responses are of 1x{channel.rx} antennas, not {tx}x{rx}; "
            'leave "antennas" out, and choose among those of the file with "receive_antennas"'
        )
    if doppler and channel.gaussian:
        raise InputError(f'"{channel.name}" has its own Doppler spread; leave the key out')
    if doppler and channel.paths is None:
        raise InputError('Doppler needs taps that fade, such as "rayleigh-4" or "eva"')
    if channel.rotation is None:
        check_antennas(tx, rx, channel.samples_per_symbol)
    elif (tx, rx, channel.samples_per_symbol) != (channel.tx, channel.rx, 1) or channel.packing:
        raise InputError("fading blocks take no antennas, second sample or [ftn]")
    if channel.packing and channel.length + channel.packing.taps - 1 > MAX_TAPS:
        raise InputError(f"the pulse and the echoes together are past the limit of {MAX_TAPS} taps")
    traits = [f"{tx}x{rx}", channel.name] if tx * rx > 1 else [channel.name]
    if channel.samples_per_symbol > 1:
        traits.append(f"at {channel.samples_per_symbol} samples a symbol")
    if channel.packing:
        traits.append(f"packed to {channel.packing.ratio:g}")
    if doppler:
        traits.append(f"with Doppler {doppler:.3g}")
    if channel.noise_ar:
        traits.append(f"in AR({len(channel.noise_ar)}) noise")
    name = " ".join(traits)
    return replace(channel, name=name, tx=tx, rx=rx, doppler=doppler or channel.doppler)
