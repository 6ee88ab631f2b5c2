"""A transmitter and an ionosphere that share no code with the product."""

import numpy as np

GENERATORS = (0o133, 0o171)
PREAMBLE, PROBE, DATA = 64, 16, 32


def pulse(t, roll_off):
    """The root-raised cosine in its textbook form, stepped off its two singular points."""
    t = t + 1e-7
    top = np.sin(np.pi * t * (1 - roll_off)) + 4 * roll_off * t * np.cos(np.pi * t * (1 + roll_off))
    return top / (np.pi * t * (1 - (4 * roll_off * t) ** 2))


def convolved(message):
    register, coded = 0, []
    for bit in [*message, *[0] * 6]:
        register = register >> 1 | int(bit) << 6
        coded += [(register & each).bit_count() & 1 for each in GENERATORS]
    return np.array(coded)


def qpsk(bits):
    return (1 - 2.0 * np.reshape(bits, (-1, 2))) @ [1, 1j] / np.sqrt(2)


class Station:
    """QPSK behind a preamble, with the code (133, 171) and a block of 20 rows."""

    def __init__(self, coded=True, probes=True, symbols=640, baud=2400.0):
        self.coded, self.probes, self.data, self.baud = coded, probes, symbols, baud
        self.known_bits = np.random.default_rng(7).integers(0, 2, 2 * (PREAMBLE + PROBE * probes))
        self.message_bits = symbols - 6 if coded else 2 * symbols

    def link(self, **more):
        keys = {"modulation": "qpsk", "symbol_rate_hz": self.baud, "roll_off": 0.25}
        keys |= {"known": f"0-{PREAMBLE - 1}", "known_bits": self.known_bits.tolist()}
        keys |= {"probes": f"{DATA}+{PROBE}"} if self.probes else {}
        if not self.coded:
            return keys | {"symbols": len(self.frame(np.zeros(self.message_bits)))} | more
        code = {"generators": [133, 171], "message_bits": self.message_bits}
        return keys | {"interleaver": "block", "rows": 20, "iterations": 3, "code": code} | more

    def frame(self, message):
        bits = convolved(message).reshape(-1, 20).T.ravel() if self.coded else message
        data, known = qpsk(bits), qpsk(self.known_bits)
        if not self.probes:
            return np.concatenate([known, data])
        probes = np.tile(known[PREAMBLE:], (len(data) // DATA, 1))
        return np.concatenate(
            [known[:PREAMBLE], np.hstack([data.reshape(-1, DATA), probes]).ravel()]
        )


def fading(random, time, spread_hz):
    """Of unit power, from tones whose deviation is half the spread."""
    tones, phases = random.normal(0, spread_hz / 2, 24), random.random(24)
    return (
        sum(np.exp(2j * np.pi * (f * time + p)) for f, p in zip(tones, phases, strict=True))
        / 24**0.5
    )


def on_air(station, bursts, rate, seconds, esn0_db, *, paths=((0, 1),), spread_hz=0, ppm=0, seed=0):
    """Complex baseband, and the messages. A burst is its start in seconds and its offset in Hz."""
    random, baud = np.random.default_rng(seed), station.baud * (1 + ppm * 1e-6)
    time = np.arange(round(seconds * rate)) / rate
    heard, messages = np.zeros(len(time), complex), []
    for start, offset in bursts:
        messages.append(random.integers(0, 2, station.message_bits))
        symbols = np.pad(station.frame(messages[-1]), 40)
        during = abs((time - start) * baud - len(symbols) / 2 + 40) < len(symbols) / 2 - 10
        now = time[during]
        for delay, gain in paths:
            place = (now - start - delay) * baud + 40
            near = np.clip(
                np.round(place).astype(int)[:, None] + np.arange(-8, 9), 0, len(symbols) - 1
            )
            wave = np.sum(symbols[near] * pulse(place[:, None] - near, 0.25), axis=1)
            gain = gain * (fading(random, now, spread_hz) if spread_hz else 1)
            heard[during] += gain * wave * np.exp(2j * np.pi * offset * now)
    deviation = np.sqrt(rate / baud / 10 ** (esn0_db / 10) / 2)
    return heard + deviation * (random.normal(size=(len(time), 2)) @ [1, 1j]), np.array(messages)


def audio(heard, rate, carrier_hz):
    """The real signal. Its noise is that of both sidebands, so it is 3 dB stronger."""
    return (heard * np.exp(2j * np.pi * carrier_hz * np.arange(len(heard)) / rate)).real
