"""The HF waveforms against other modems' recordings, through fading, and over a long time.

    python -m benchmarks.waveforms FOLDER [--only texts symbols fading ber cost]

FOLDER holds `110a-MODE.pcm`, raw 16-bit samples at 48 kHz, and `4285-MODE.wav`.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import binomtest

import refmodel
from benchmarks.footprint import usage_of
from refmodel.io.recordings import array_stream, open_stream
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.waveform import Waveform
from refmodel.support.arrays import Complexes, Integers, Reals

SERIAL_TONE, STANAG, CHANNEL = "mil-std-188-110a", "stanag-4285", "watterson-2ms-1hz"
TEXTS = {
    SERIAL_TONE: b"THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG 1234567890",
    STANAG: "".join(f"LINE {n:02} OF A TEST BROADCAST. " for n in range(20)).encode(),
}
_LEAST_BROADCAST = 400  # bytes; each recording of a broadcast carries more
_TRAINED, _REACH = 480, 8  # symbols that train the comparison's own equalizer, and its half length
_BLOCK_BYTES = 1440  # of the long interleaver at 2,400 bit/s


class Recording(NamedTuple):
    name: str
    waveform: str
    mode: str
    samples: Reals
    rate_hz: float

    def gives_its_text(self, samples: Reals) -> bool:
        found = refmodel.receive(self.waveform, samples, sample_rate_hz=self.rate_hz).transmissions
        if [each.mode for each in found] != [self.mode]:
            return False
        message, text = found[0].message, TEXTS[self.waveform]
        if self.waveform == STANAG:
            return len(message) >= _LEAST_BROADCAST and text.startswith(message)
        return message == text


def recordings(folder: Path) -> list[Recording]:
    found = []
    for path in [*sorted(folder.glob("110a-*.pcm")), *sorted(folder.glob("4285-*.wav"))]:
        waveform, source = (
            (SERIAL_TONE, f"{path}:ri16") if path.suffix == ".pcm" else (STANAG, path)
        )
        with open_stream(source) as stream:
            samples, rate = stream.read(0, stream.count)[:, 0].real, stream.rate_hz or 48_000
        found.append(Recording(path.name, waveform, path.stem.split("-")[1], samples, rate))
    if not found:
        sys.exit(f"{folder} holds no 110a-*.pcm and no 4285-*.wav")
    return found


def differing_symbols(recording: Recording) -> tuple[Integers, int]:
    """Where decisions on the recording differ from our symbols, and how many were compared.

    A linear equalizer makes them, which knows neither the probes nor the code.
    """
    ours = Waveform.of(recording.waveform).mode(recording.mode).symbols(TEXTS[recording.waveform])
    front = FrontEnd(
        array_stream(np.trim_zeros(recording.samples, "b")), recording.rate_hz, 2400, 1800, 0.5
    )
    heard = front.read(-_REACH, front.symbols)[:, ::2]
    match = scipy.signal.correlate(heard[_REACH : 2 * _TRAINED, 0], ours[:_TRAINED], "valid")
    rows = sliding_window_view(heard[np.argmax(abs(match)) :], 2 * _REACH + 1, axis=0)
    rows = rows.reshape(len(rows), -1)[: len(ours)]
    weights = np.linalg.lstsq(rows[:_TRAINED], ours[:_TRAINED], rcond=1e-3)[0]
    return np.flatnonzero(_phases(rows @ weights) != _phases(ours[: len(rows)])), len(rows)


def _phases(symbols: Complexes) -> Integers:
    return np.round(np.angle(symbols) * 4 / np.pi).astype(np.int64) % 8


def _share(count: int, trials: int) -> str:
    low, high = binomtest(count, trials).proportion_ci()
    return f"{count:,} of {trials:,} (95%: {low:.2g} to {high:.2g})"


def texts(chosen: argparse.Namespace) -> bool:
    right = {each.name: each.gives_its_text(each.samples) for each in recordings(chosen.folder)}
    for name, is_right in right.items():
        print(f"{name}: {'gives its text' if is_right else 'WRONG'}")
    return all(right.values())


def symbols(chosen: argparse.Namespace) -> bool:
    found = {each.name: differing_symbols(each) for each in recordings(chosen.folder)}
    for name, (wrong, count) in found.items():
        first = f", from symbol {wrong[0]:,}" if len(wrong) else ""
        print(f"{name}: {len(wrong):,} of {count:,} symbols differ from ours{first}")
    return not any(len(wrong) for wrong, _ in found.values())


def fading(chosen: argparse.Namespace) -> bool:
    serial_tones = [each for each in recordings(chosen.folder) if each.waveform == SERIAL_TONE]
    if not serial_tones:
        sys.exit(f"{chosen.folder} holds no 110a-*.pcm, which the part `fading` needs")
    passed = True
    for each in serial_tones:
        snr_db, right = 12 if each.mode.endswith("L") else 16, 0
        for seed in range(chosen.seed, chosen.seed + chosen.draws):
            heard = refmodel.through_channel(
                each.samples, each.rate_hz, CHANNEL, snr_db=snr_db, seed=seed
            )
            right += each.gives_its_text(heard)
        print(f"{each.name} at {snr_db} dB: its text in {_share(right, chosen.draws)}")
        passed &= right >= 0.9 * chosen.draws
    return passed


def ber(chosen: argparse.Namespace) -> bool:
    """Transmissions of a minute each. A byte that is missing counts as eight errors."""
    count, errors, undoubted = 12 * _BLOCK_BYTES, [], 0
    for seed in range(chosen.seed, chosen.seed - (-chosen.bits // (8 * count))):
        message = np.random.default_rng(seed).bytes(count)
        air = {"channel": CHANNEL, "snr_db": chosen.snr_db, "seed": seed, "sample_rate_hz": 8000}
        sent = refmodel.transmit(SERIAL_TONE, message, mode="2400L", **air)
        assert sent.samples is not None
        found = refmodel.receive(SERIAL_TONE, sent.samples, sample_rate_hz=8000).transmissions
        heard = np.frombuffer(found[0].message[:count] if found else b"", np.uint8)
        wrong = np.full(count, 8)
        wrong[: len(heard)] = np.bitwise_count(heard ^ np.frombuffer(message, np.uint8, len(heard)))
        errors += wrong.reshape(-1, _BLOCK_BYTES).sum(axis=1).tolist()
        undoubted += int(wrong.sum()) if found and not found[0].doubt else 0
    bits = 8 * _BLOCK_BYTES * len(errors)
    print(f"2400L at {chosen.snr_db:g} dB: wrong bits, if independent, {_share(sum(errors), bits)}")
    print(f"  blocks with an error: {_share(int(np.count_nonzero(errors)), len(errors))}")
    print(f"  wrong bits in transmissions without a doubt: {undoubted}")
    return bool(sum(errors) <= 1e-5 * bits)


def cost(chosen: argparse.Namespace) -> bool:
    """Of the command, on one thread, from a file at 48 kHz."""
    passed = True
    for waveform, mode, bits_a_second in (SERIAL_TONE, "2400L", 2400), (STANAG, "1200L", 1200):
        for minutes in chosen.minutes:
            message = np.random.default_rng(chosen.seed).bytes(round(minutes * 7.5 * bits_a_second))
            air = {"channel": CHANNEL, "snr_db": chosen.snr_db, "time_scale_ppm": 50}
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder, "long.wav")
                sent = refmodel.transmit(waveform, message, file, mode=mode, **air)
                usage_of("receive", waveform, file, "-o", Path(folder, "warm"))  # compiles kernels
                _, seconds, megabytes = usage_of("receive", waveform, file, "-o", folder)
                is_right = Path(folder, "message-0.bin").read_bytes().startswith(message)
            print(
                f"{waveform} {mode}, {sent.seconds:,.0f} s: {seconds:.1f} CPU s "
                f"({seconds / sent.seconds:.1%}), {megabytes:.0f} MB, "
                + ("no error" if is_right else "with errors")
            )
            passed &= seconds <= sent.seconds / 10
    return passed


def main() -> int:
    parts = {each.__name__: each for each in (texts, symbols, fading, ber, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--bits", type=int, default=1_000_000)
    parser.add_argument("--snr-db", type=float, default=12, help="in 3 kHz, for ber and cost")
    parser.add_argument("--minutes", type=float, nargs="+", default=[2, 6])
    chosen = parser.parse_args()
    missed = [name for name in chosen.only if not parts[name](chosen)]
    print(f"MISSED: {', '.join(missed)}" if missed else "PASSED")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
