"""Short bursts of many links, sound or damaged, and what `receive` makes of each."""

from typing import NamedTuple

import numpy as np

from refmodel import Modem, receive
from tests.radio.transmitter import audio, on_air

RATE, BAUD, CARRIER, START_S, DATA_SYMBOLS = 8000, 2400, 1800, 0.03, 288
# The bits of a symbol, and the Es/N0 in dB at which one in a thousand is wrong in white noise.
MODULATIONS = {"bpsk": (1, 7), "qpsk": (2, 10), "8psk": (3, 15), "16qam": (4, 17), "64qam": (6, 23)}
DAMAGES = (
    "cut-out",
    "dropout",
    "lost samples",
    "inserted samples",
    "phase jump",
    "frequency jump",
    "gain jump",
    "noise burst",
    "tone",
    "recording ends",
)


class Sender:
    """A link drawn at random, in the form that `on_air` takes."""

    baud = BAUD

    def __init__(self, random):
        self.modulation = str(random.choice(list(MODULATIONS)))
        self.coded, self.probes = random.random(2) < 0.5
        bits, self.threshold_db = MODULATIONS[self.modulation]
        known = random.integers(0, 2, (48 + 16 * self.probes) * bits).tolist()
        self.link = {"modulation": self.modulation, "known": "0-47", "known_bits": known}
        self.link |= {"symbol_rate_hz": BAUD, "carrier_hz": CARRIER, "roll_off": 0.25}
        self.link |= {"max_delay_symbols": 4, "symbols": 48 + DATA_SYMBOLS}
        if self.probes:
            self.link |= {"probes": "32+16", "symbols": 48 + DATA_SYMBOLS * 3 // 2}
        if self.coded:
            code = {"generators": [133, 171], "message_bits": DATA_SYMBOLS * bits // 2 - 6}
            self.link |= {"code": code, "iterations": 3}
            del self.link["symbols"]
        modem = Modem(self.link)
        self.frame, self.message_bits = modem.modulate, modem.message_bits
        self.seconds = modem.symbols / BAUD


def recording(seed, damage=None):
    """The sender, its sound, and its message. A third each are direct, with an echo, and fading."""
    random = np.random.default_rng(seed)
    sender, channel = Sender(random), random.integers(3)
    echo = (random.uniform(0.5, 3.5) / BAUD, random.uniform(0.3, 0.7) * _turn(random.random()))
    burst = (START_S + random.random() / BAUD, random.uniform(-40, 40))
    signal, (message,) = on_air(
        sender,
        [burst],
        RATE,
        sender.seconds + 2 * START_S,
        300,
        paths=((0, 1), echo) if channel else ((0, 1),),
        spread_hz=random.uniform(0.5, 2) if channel == 2 else 0,
        ppm=random.uniform(-100, 100),
        seed=random.integers(1 << 62),
    )
    signal /= np.sqrt(np.sum(abs(signal) ** 2) / (sender.seconds * RATE))
    esn0_db = sender.threshold_db + random.uniform(3, 15) - 4 * sender.coded
    noise = random.normal(0, np.sqrt(RATE / BAUD / 10 ** (esn0_db / 10) / 4), len(signal))
    at = round((START_S + random.uniform(0.2, 0.95) * sender.seconds) * RATE)
    sound = audio(_on_the_way(signal, damage, at, random), RATE, CARRIER) + noise
    return sender, _in_the_recorder(sound, damage, at, random), message


def _turn(cycles):
    return np.exp(2j * np.pi * cycles)


def _on_the_way(signal, damage, at, random):
    after, sign = signal[at:], random.choice([-1, 1])
    stretch = after[: random.integers(16, 320)]  # 2 to 40 ms
    level = 10 ** random.uniform(-0.5, 0.5)  # of an interferer, within 10 dB of the signal
    if damage == "cut-out":
        after[:] = 0
    elif damage == "dropout":
        stretch[:] = 0
    elif damage == "phase jump":
        after *= _turn(random.random())
    elif damage == "frequency jump":
        after *= _turn(sign * random.uniform(5, 100) / RATE * np.arange(len(after)))
    elif damage == "gain jump":
        after *= 10 ** (sign * random.uniform(3, 20) / 20)
    elif damage == "noise burst":
        stretch += level * random.normal(size=(len(stretch), 2)) @ [1, 1j]
    elif damage == "tone":
        after += level * _turn(random.uniform(-1200, 1200) / RATE * np.arange(len(after)))
    return signal


def _in_the_recorder(sound, damage, at, random):
    count = round(2 ** random.uniform(0, 7))
    if damage == "lost samples":
        return np.delete(sound, slice(at, at + count))
    if damage == "inserted samples":
        silent = random.random() < 0.5
        return np.insert(sound, at, np.zeros(count) if silent else sound[at - count : at])
    return sound[:at] if damage == "recording ends" else sound


class Outcome(NamedTuple):
    errors: int
    expected: float
    doubt: str
    is_right: bool  # no error with a code, and at most one bit in 200 without

    @property
    def is_far_off(self):
        return self.errors > 3 * self.expected + 5


def outcomes(seeds, damages=(None,)):
    """One for each burst that is found."""
    for seed in seeds:
        sender, sound, message = recording(seed, damages[seed % len(damages)])
        found = receive(sender.link, sound, sample_rate_hz=RATE)
        for burst, heard in zip(found.bursts, found.messages, strict=True):
            errors = int(np.sum(heard != message))
            allowed = 0 if sender.coded else len(message) / 200
            yield Outcome(errors, burst.expected_errors, burst.doubt, errors <= allowed)
