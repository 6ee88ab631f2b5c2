"""Three HF waveforms, each as a link's keys and as a transmitter that takes a bit at a time."""

import numpy as np

CODE = {"generators": [133, 171]}
# By bit/s: D1, D2, data and probe symbols, the labels' phases, and how often a pair is sent.
SERIAL_TONE = {
    2400: (6, 4, 32, 16, "01327645", 1),
    1200: (6, 5, 20, 20, "0264", 1),
    600: (6, 6, 20, 20, "04", 1),
    300: (6, 7, 20, 20, "04", 2),
    150: (7, 4, 20, 20, "04", 4),
}
END_OF_MESSAGE = f"{0x4B65A5B2:032b}"
PREAMBLE = "74305150221157435026216200505266"
FRANK = "0000064204040246"


def turned(phases):
    return np.exp(2j * np.pi / 8 * np.array(list(phases), dtype=int))


def pairs(bits, register=(0,) * 6):
    """The code (133, 171). The register has the newest bit first."""
    for bit in bits:
        now = (int(bit), *register)
        yield [sum(now[n] for n in taps) % 2 for taps in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))]
        register = now[:6]


def labelled(bits, table):
    width = len(table).bit_length() - 1
    return [table[int("".join(map(str, row)), 2)] for row in np.reshape(bits, (-1, width))]


def pattern(number):
    return "".join(str(4 * ((number & i).bit_count() % 2)) for i in range(8))


def serial_tone_keys(rate, long):
    d1, d2, data, probe, phases, repeat = SERIAL_TONE[rate]
    probes = (11520 if long else 1440) // (data + probe)
    last = [(2 * pattern(d)).ljust(probe, "0") for d in (d1 - 2 * long, d2)]
    block_bits = rate * (48 if long else 6) // 10
    return {
        "phases": phases,
        "probes": f"{data}+{probe}",
        "known_phases": [f"{(probes - 2) * probe}*0", *last],
        **{"interleaver": "block", "rows": 40, "row_step": 9, "column_step": -17},
        "code": CODE | {"message_bits": block_bits, "continuous": True, "repeat": repeat},
        "scrambler": {"polynomial": 0x1053, "start": 0xBAD, "shifts": 8, "period": 160},
        "stream": {"preamble_phases": PREAMBLE, "end_bits": END_OF_MESSAGE, "flush_bits": 144},
    }


def serial_tone(rate, long, message):
    d1, d2, data, probe, phases, repeat = SERIAL_TONE[rate]
    block_bits = rate * (48 if long else 6) // 10
    bits = [*message, *END_OF_MESSAGE, *[0] * 144]
    bits += [0] * (-len(bits) % block_bits)
    coded, sent = [bit for pair in pairs(bits) for bit in pair * repeat], []
    for block in np.reshape(coded, (len(bits) // block_bits, -1)):
        columns = len(block) // 40
        matrix = {(9 * k % 40, k // 40): bit for k, bit in enumerate(block)}
        out = [matrix[k % 40, (k // 40 - 17 * (k % 40)) % columns] for k in range(len(block))]
        runs = np.reshape(labelled(out, phases), (-1, data))
        marks = [""] * (len(runs) - 2) + [2 * pattern(d1 - 2 * long), 2 * pattern(d2)]
        for run, mark in zip(runs, marks, strict=True):
            sent += [*run, *mark.ljust(probe, "0")]
    register, scrambler = 0xBAD, []
    for _ in range(160):
        for _ in range(8):
            register = ((register << 1) & 0xFFF) ^ (0x053 if register & 0x800 else 0)
        scrambler.append(register & 7)
    return np.r_[turned(PREAMBLE), turned(sent) * turned(np.resize(scrambler, len(sent)))]


def synchronisation():
    r = [0, 1, 0, 1, 1]
    while len(r) < 80:
        r.append(r[-3] ^ r[-5])
    return [4 * bit for bit in r]


def stanag_keys(rate, long):
    delay = rate // 600 * (12 if long else 1)
    return {
        "phases": SERIAL_TONE[rate][4],
        "known": ["0-79", "112-127", "160-175", "208-223"],
        "known_phases": [*synchronisation(), "48*0"],
        **{"interleaver": "convolutional", "rows": 32, "row_step": 9, "row_delay": delay},
        "code": CODE | {"message_bits": 64 * rate // 600, "continuous": True},
        "scrambler": {"taps": [5, 9], "start": 0x1FF, "skip": "0-79"},
        "stream": {},
    }


def stanag(rate, long, message, frames):
    bits = np.pad(message, (0, frames * 64 * rate // 600 - len(message)))
    rows, out = [[0] * (r * rate // 600 * (12 if long else 1)) for r in range(32)], []
    for group in np.reshape(list(pairs(bits)), (-1, 32)):
        for j, bit in enumerate(group):
            rows[9 * j % 32].append(bit)
        out += [row.pop(0) for row in rows]
    s = [1] * 9
    while len(s) < 3 * 176:
        s.append(s[-5] ^ s[-9])
    scrambler, sent = turned(np.reshape(s, (-1, 3)) @ [1, 2, 4]), []
    for runs in np.reshape(labelled(out, SERIAL_TONE[rate][4]), (frames, 4, 32)):
        rest = ("0" * 16).join(map("".join, runs))
        sent += [turned(synchronisation()), turned(rest) * scrambler]
    return np.concatenate(sent)


def wideband(points, step, message):
    """One block of MIL-STD-188-110D's data, with a probe before it."""
    every = pairs(message, tuple(int(bit) for bit in message[:-7:-1]))
    kept = [(0, 1), (0,), (1,)]
    coded = [pair[output] for n, pair in enumerate(every) for output in kept[n % 3]]
    placed = np.empty(len(coded), dtype=int)
    placed[np.arange(len(coded)) * step % len(coded)] = coded
    probe = turned(2 * FRANK)
    runs = np.reshape(labelled(placed, points), (-1, 256))
    return np.concatenate([probe, *(np.r_[run, probe] for run in runs)])
