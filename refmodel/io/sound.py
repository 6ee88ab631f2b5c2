"""Sound files, whose two channels may be I and Q, or two signals that have nothing in common."""

import io
import logging
import struct
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from refmodel.io.riff import Chunks, read_chunks
from refmodel.io.samples import Samples, binary_samples, raw_advice
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

log = logging.getLogger(__name__)

_PCM_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
# By a WAV file's format tag and the bytes of a sample: the encodings that need no context.
_SUBTYPES = {
    **{(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32"},
    **{(3, 4): "FLOAT", (3, 8): "DOUBLE", (6, 1): "ALAW", (7, 1): "ULAW"},
}
_FORMAT = struct.Struct("<HHI4xH10xH")  # tag, channels, rate, bytes of a frame, extended tag
_EXTENSIBLE = 0xFFFE
_RADIO_CHUNKS = {b"kiwi", b"auxi"}  # only recorders of I and Q write these
_STRETCH, _MOST_STRETCHES, _BANDS = 4096, 256, 8
_MOST_IMBALANCE = 0.25  # that of a radio whose I and Q differ by 2.2 dB, or are 14 degrees off
_MOST_TAPS = 256  # so few values may well be all imaginary, or have equal parts
_UNKNOWN_LENGTH = 2**63 - 1
_DAMAGED = "not a whole sound file"


def open_sound(path: Path, choice: str | None, held: ExitStack) -> Samples:
    """`choice` is one channel, or "iq" for pairs. Integers keep their own scale."""
    file = held.enter_context(path.open("rb"))
    chunks = read_chunks(file)
    sound = _wave(path, file, chunks) if chunks else None
    sound = sound or _by_libsndfile(path, file, held)
    if choice is None:
        if sound.channels % 2:
            return sound
        from_radio = chunks and (chunks.others.keys() & _RADIO_CHUNKS)
        choice = "iq" if from_radio else _plain_choice(path, sound)
    if choice.lower() != "iq":
        return sound.channel(choice)
    if sound.channels % 2:
        raise InputError(f"I and Q need pairs of channels, and it has {sound.channels}")
    return replace(
        sound, channels=sound.channels // 2, read=lambda *ends: sound.read(*ends).view(complex)
    )


def _wave(path: Path, file: IO[bytes], chunks: Chunks) -> Samples | None:
    """None if it is compressed."""
    described = chunks.others.get(b"fmt ", b"").ljust(_FORMAT.size, b"\0")
    tag, channels, rate, frame_bytes, extended_tag = _FORMAT.unpack_from(described)
    if not (channels and rate and chunks.data):
        raise InputError(_DAMAGED)
    size, present = frame_bytes // channels, sum(map(len, chunks.data))
    subtype = _SUBTYPES.get((extended_tag if tag == _EXTENSIBLE else tag, size))
    if subtype is None:
        if present > chunks.stated_bytes or len(chunks.data) > 1:
            raise InputError("it is compressed, and its header leaves out some of its samples")
        return None
    if present != chunks.stated_bytes:
        log.warning(
            f"warning: {path}: its header says {chunks.stated_bytes:,} bytes of samples; "
            f"the {present:,} that it holds are read"
        )

    def decode(raw: bytes) -> NDArray[Any]:
        layout = {"format": "RAW", "subtype": subtype, "endian": "LITTLE"}
        values, _ = soundfile.read(io.BytesIO(raw), channels=1, samplerate=1, **layout)
        return values * _full_scale(subtype)

    return binary_samples(file, chunks.data, decode, size, channels, float(rate))


def _by_libsndfile(path: Path, file: IO[bytes], held: ExitStack) -> Samples:
    file.seek(0)
    try:
        sound = held.enter_context(soundfile.SoundFile(file))
    except soundfile.SoundFileError as error:
        raise InputError(f"{_DAMAGED}; {raw_advice(path)}") from error
    if sound.frames == _UNKNOWN_LENGTH:
        raise InputError("its header gives no length, as if the recorder died; convert it to WAV")

    def read(start: int, stop: int) -> NDArray[Any]:
        wanted = min(stop, sound.frames) - start
        try:
            sound.seek(start)
            values = sound.read(wanted, always_2d=True)
            if len(values) == wanted:
                return values * _full_scale(sound.subtype)
        except soundfile.SoundFileError:
            pass
        raise InputError(f"{_DAMAGED}: it is cut short or damaged; convert what is left to WAV")

    return Samples(sound.frames, sound.channels, read, float(sound.samplerate))


def _full_scale(subtype: str) -> float:
    return 2.0 ** (_PCM_BITS.get(subtype, 1) - 1)


def _plain_choice(path: Path, sound: Samples) -> str:
    """What the samples leave no doubt of, by stretches from all over the file."""
    step = max(_STRETCH, -(-sound.count // _MOST_STRETCHES))
    stretches = [sound.read(start, start + _STRETCH) for start in range(0, sound.count, step)]
    values = np.concatenate(stretches or [np.zeros((0, sound.channels))])
    if not values.any() or not np.isfinite(values).all():  # for the caller to refuse
        return "iq"
    if sound.channels == 2 and np.count_nonzero(values) > _MOST_TAPS:
        left, right = values.T
        if not right.any() or np.array_equal(left, right):
            return "left"
        if not left.any():
            return "right"
    if any(_unlike_i_and_q(*values.T[first : first + 2]) for first in range(0, sound.channels, 2)):
        one = f"{path.name}:left or :right" if sound.channels == 2 else f"{path.name}:1"
        raise InputError(
            "its channels are not plainly I and Q, since they differ in power or move together; "
            f"name the one with the signal, as in {one}, or write :iq if they are I and Q"
        )
    return "iq"


def _unlike_i_and_q(first: Reals, second: Reals) -> bool:
    """In each band, I and Q have one power, and no part in common that is in phase."""
    left, right = (np.fft.rfft(each)[1:] for each in (first, second))  # without an offset
    powers = abs(left) ** 2 + abs(right) ** 2
    if not powers.any():
        return False
    unlike = abs(left) ** 2 - abs(right) ** 2 + 2j * (left * right.conj()).real
    imbalance = sum(abs(band.sum()) for band in np.array_split(unlike, _BANDS)) / powers.sum()
    # A short file, or a few taps, may be that far from a balance by chance.
    energies = (first - first.mean()) ** 2 + (second - second.mean()) ** 2
    telling_samples = energies.sum() ** 2 / (energies**2).sum()
    return bool(imbalance > _MOST_IMBALANCE + 3 * np.sqrt(_BANDS / telling_samples))
