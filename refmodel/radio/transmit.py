"""A message as a recording, and a recording through a channel."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.fft
import scipy.signal
from numpy.typing import ArrayLike, NDArray

from refmodel.config.scenario import ScenarioLike
from refmodel.config.taps_key import Sampling
from refmodel.io.writing import RecordingFile
from refmodel.link.modulation.pulses import pulse_reach
from refmodel.radio.transmit_air import (
    Air,
    Passage,
    PulseTrain,
    Recorder,
    check_band,
    snr_over_esn0_db,
)
from refmodel.radio.transmit_keys import Overrides, make_air
from refmodel.radio.waveform import Waveform
from refmodel.support.arrays import Complexes
from refmodel.support.checks import finite_vector
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import claim_output, guarding_inputs, note_input
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Parts, Printable

MAX_MESSAGE_BYTES = 1 << 24
_MOST_SAMPLES, _MOST_IN_MEMORY = 1 << 33, 1 << 27
_SOUND_CARD_HZ, _SAMPLES_A_SYMBOL = 48_000.0, 4
_STRETCH = 128  # symbol periods, over which a recording is either silent or not
_SILENT = 0.1  # of the power of the loud stretches


@dataclass(frozen=True, eq=False)
class Transmitted(Printable):
    """What `transmit` made."""

    mode: str
    message_bytes: int
    symbols: int
    seconds: float
    start_s: float
    """The middle of the first symbol's pulse, on a path of no delay."""
    sample_rate_hz: float
    carrier_hz: float
    is_real: bool
    channel: str
    esn0_db: float | None
    snr_db: float | None
    """In 3 kHz. Both are of the mean signal power, and None without noise."""
    files: tuple[Path, ...]
    samples: NDArray[Any] | None = field(default=None, repr=False)
    """If no file was asked for. The signal's mean power is 1."""

    def _parts(self) -> Parts:
        mode = f" in mode {self.mode}" if self.mode else ""
        yield f"{self.message_bytes:,} bytes{mode}: {self.symbols:,} symbols, {self.seconds:.2f} s"
        yield (
            f"{'real' if self.is_real else 'complex'} at {self.sample_rate_hz:,.10g} samples a "
            f"second, on a carrier of {self.carrier_hz:,.10g} Hz"
        )
        yield f"channel: {self.channel}"
        if self.esn0_db is None:
            yield "noise: none"
        else:
            yield f"noise: Es/N0 {self.esn0_db:.2f} dB, or an SNR of {self.snr_db:.2f} dB in 3 kHz"
        if self.files:
            yield f"wrote {' and '.join(map(str, self.files))}"


@guarding_inputs
def transmit(
    waveform: ScenarioLike,
    message: bytes | PathLike,
    out: PathLike | None = None,
    *,
    mode: str | None = None,
    channel: ScenarioLike | None = None,
    sample_rate_hz: float | None = None,
    carrier_hz: float | None = None,
    iq: bool = False,
    silence_s: float = 0.25,
    **impairments: float | None,
) -> Transmitted:
    """Send a message, and record it as a receiver would hear it.

    Args:
        waveform: A waveform's name, or a link's file or keys, with `symbol_rate_hz`.
        message: Bytes, or a file of them. A byte's lowest bit goes first.
        out: A .wav or .sigmf-meta file. Without one, the result holds the samples.
        mode: One of the waveform's; by default its first.
        channel: A scenario, its channel's keys or a channel's name, in place of the link's own
            channel and noise level. `{}` is a clean one.
        sample_rate_hz: By default 48,000, or what the signal needs if that is more.
        carrier_hz: In place of the link's. The recording is real if the signal lies above 0 Hz.
        iq: Record I and Q whatever the carrier, which is then 0 by default.
        silence_s: Before and after the signal. It has the noise too.
        impairments: `esn0_db` or `snr_db` (in 3 kHz), `carrier_offset_hz`, `time_scale_ppm` and
            `seed`, each in place of the channel's own.

    >>> sent = transmit("mil-std-188-110a", b"CQ", mode="600S", snr_db=10, sample_rate_hz=8000)
    >>> sent.symbols, round(sent.esn0_db, 2)
    (2880, 10.97)
    """
    chosen, content = Waveform.of(waveform).mode(mode), _message(message)
    scenario, given = chosen.framing.scenario, Overrides.given(**impairments)
    baud = chosen.framing.symbol_rate_hz
    air = make_air(scenario if channel is None else channel, baud, scenario.radio.roll_off, given)
    if carrier_hz is None:
        carrier_hz = 0.0 if iq else scenario.radio.carrier_hz
    recorder = _recorder(air, sample_rate_hz, carrier_hz, iq)
    file = None
    if out is not None:
        file = RecordingFile(Path(out), recorder.sample_rate_hz, recorder.is_real)
        for path in file.files:
            claim_output(path)

    symbols = sum(map(len, chosen.pieces(content)))
    silence_s = checked(float, silence_s, within(0, 3600), name="silence_s")
    lead = silence_s * baud + pulse_reach(air.roll_off)
    passage = Passage(air, recorder, symbols / air.speed + 2 * lead)
    seconds = ((symbols + passage.longest_delay) / air.speed + 2 * lead) / baud
    count = _sample_count(seconds, recorder, _MOST_SAMPLES if file else _MOST_IN_MEMORY)
    blocks = passage.blocks(
        PulseTrain.of_symbols(chosen.pieces(content), air.roll_off), lead, count
    )
    result = Transmitted(
        mode=chosen.name,
        message_bytes=len(content),
        symbols=symbols,
        seconds=count / recorder.sample_rate_hz,
        start_s=lead / baud,
        **recorder._asdict(),
        channel=air.channel.name,
        esn0_db=air.esn0_db,
        snr_db=None if air.esn0_db is None else air.esn0_db + snr_over_esn0_db(baud),
        files=(),
    )
    if file is None:
        return replace(result, samples=np.concatenate(list(blocks)))
    file.write(blocks, str(result))
    return replace(result, files=file.files)


def through_channel(
    samples: ArrayLike,
    sample_rate_hz: float,
    channel: ScenarioLike,
    *,
    carrier_hz: float = 1800.0,
    symbol_rate_hz: float = 2400.0,
    **impairments: float | None,
) -> NDArray[Any]:
    """A real or complex recording, as it would be behind a channel, with its length and scale.

    Args:
        samples: All that they hold counts as signal. Its power is that of the stretches that are
            not silent.
        sample_rate_hz: Theirs.
        channel: As for `transmit`,
        impairments: and so are these.
        carrier_hz: The signal's. The paths have their phases there.
        symbol_rate_hz: The signal's, which gives Es/N0 and the channel's taps their meaning.

    >>> tone = np.cos(np.arange(8000) * 2 * np.pi * 1800 / 8000)
    >>> through_channel(tone, 8000, "watterson-2ms-1hz", snr_db=12, seed=3).shape
    (8000,)
    """
    given = finite_vector(samples, "samples")
    rate = checked(float, sample_rate_hz, within(1, 1e12), name="sample_rate_hz")
    carrier = checked(float, carrier_hz, within(-rate / 2, rate / 2), name="carrier_hz")
    baud = checked(float, symbol_rate_hz, within(1, rate), name="symbol_rate_hz")
    if not given.any():
        raise InputError("the samples hold no signal")
    air = make_air(channel, baud, Sampling.roll_off, Overrides.given(**impairments))
    recorder, pace = Recorder(rate, carrier, not given.imag.any()), rate / baud
    size = _signal_size(given, round(_STRETCH * pace))
    if recorder.is_real:
        padded = scipy.fft.next_fast_len(len(given) + round(_STRETCH * pace))
        given = scipy.signal.hilbert(given.real, padded)[: len(given)] / math.sqrt(2)
    baseband = given / size * np.exp(-2j * np.pi * carrier / rate * np.arange(len(given)))
    passage = Passage(air, recorder, len(given) / pace)
    blocks = passage.blocks(PulseTrain.of_samples(baseband, pace), 0.0, len(given))
    return size * np.concatenate(list(blocks))


def _message(message: bytes | PathLike) -> bytes:
    if isinstance(message, bytes | bytearray):
        content, where = bytes(message), "the message"
    else:
        try:
            with note_input(message).open("rb") as file:
                content, where = file.read(MAX_MESSAGE_BYTES + 1), str(message)
        except OSError as error:
            raise InputError(f"{message}: {error.strerror}; the message is a file") from error
    if not 0 < len(content) <= MAX_MESSAGE_BYTES:
        raise InputError(f"{where} must have 1 to {MAX_MESSAGE_BYTES:,} bytes")
    return content


def _recorder(air: Air, sample_rate_hz: float | None, carrier_hz: float, iq: bool) -> Recorder:
    carrier = checked(float, carrier_hz, within(-1e12, 1e12), name="carrier_hz")
    if sample_rate_hz is None:
        needed = 2 * abs(air.heard_carrier_hz(carrier)) + _SAMPLES_A_SYMBOL * air.symbol_rate_hz
        sample_rate_hz = max(_SOUND_CARD_HZ, math.ceil(needed))
    rate = checked(float, sample_rate_hz, within(1, 1e13), name="sample_rate_hz")
    is_real = not iq and carrier >= air.symbol_rate_hz * (1 + air.roll_off) / 2
    check_band(air, recorder := Recorder(rate, carrier, is_real))
    return recorder


def _sample_count(seconds: float, recorder: Recorder, most: int) -> int:
    if (count := math.ceil(seconds * recorder.sample_rate_hz)) > most:
        raise InputError(
            f"{seconds:,.4g} s are {count:,} samples, past the limit of {_MOST_SAMPLES:,} in a "
            f"file, or {_MOST_IN_MEMORY:,} without one"
        )
    return count


def _signal_size(samples: Complexes, stretch: int) -> float:
    """The root of the mean power, with silence left out."""
    parts = np.array_split(samples, max(len(samples) // stretch, 1))
    powers = np.array([np.mean(abs(part) ** 2) for part in parts])
    loud = np.sum(powers**2) / np.sum(powers)
    return math.sqrt(powers[powers > _SILENT * loud].mean())
