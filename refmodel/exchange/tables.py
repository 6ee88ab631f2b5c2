"""A vector file as four flat tables of integers, and the text that says what they mean."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.fixed.loop_settings import Loop
from refmodel.hardware.driver.checking import Answer
from refmodel.hardware.interface.loop_registers import loop_writes, table_of_places
from refmodel.support.arrays import Integers
from refmodel.vectors.case import Case

Columns = dict[str, Integers]

LEGEND = """\
Each table has a row for each of its items, and its first column is the frame.
frames    The settings. modulation_bits is the bits of a symbol. observation is 0 complex, 1 real
          or 2 split. One observation's noise power is noise / 2^noise_exponent.
taps      By set, delay, receive and transmit antenna. Set k serves time k, and the last every
          later time. Delay 0 acts on the newest symbol.
samples   By time and receive antenna.
symbols   By time and transmit antenna: what goes in (prior_llr, known, known_symbol), and what
          must come out (llr, and before it weight and evidence). Column _i is the symbol's bit i,
          and is zero past the modulation's bits.
"""
LOOP_LEGEND = """\
These frames are for the whole receiver. `symbols` is of its first pass, `frames` also has the
loop's settings, and there are three more tables.
places    By symbol and bit: the entry of the table of places.
scales    By iteration, and by way: 0 is llr_scale and 1 is prior_scale.
message   By iteration that is made, and by bit: message_llr, which must come out.
"""


def tables(cases: Sequence[Case]) -> dict[str, Columns]:
    bits = max(case.stimulus.constellation.bits_per_symbol for case in cases)
    parts: defaultdict[str, defaultdict[str, list[Integers]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for frame, case in enumerate(cases):
        for name, columns in _tables_of(case, bits):
            rows = len(next(iter(columns.values())))
            for column, values in ({"frame": np.full(rows, frame)} | columns).items():
                parts[name][column].append(values)
    return {
        name: {column: np.concatenate(values, dtype=np.int64) for column, values in columns.items()}
        for name, columns in parts.items()
    }


def _tables_of(case: Case, bits: int) -> Iterator[tuple[str, Columns]]:
    stimulus, mode = case.stimulus, case.stimulus.mode
    taps, rx, tx, _ = stimulus.shape
    settings = {
        "symbols": stimulus.times,
        "taps": taps,
        "tx": tx,
        "rx": rx,
        "modulation_bits": stimulus.constellation.bits_per_symbol,
        "observation": stimulus.observation,
        "max_log": mode.max_log,
        "approximate": mode.approximate,
        "noise": stimulus.noise,
        "noise_exponent": stimulus.noise_exponent,
        "window": mode.windows.kept if mode.windows else 0,
        "overlap": mode.windows.overlap if mode.windows else 0,
    }
    if stimulus.loop:
        settings |= dict(loop_writes(stimulus)[:3])
        yield from _loop_tables(case, stimulus.loop)
    yield "frames", {name: np.array([int(value)]) for name, value in settings.items()}
    places = _places(stimulus.tap.size // 2, set=-1, delay=taps, rx=rx, tx=tx)
    yield "taps", places | _parts("tap", stimulus.tap)
    yield (
        "samples",
        _places(stimulus.sample.size // 2, time=-1, rx=rx) | _parts("sample", stimulus.sample),
    )

    def lanes(name: str, codes: Integers) -> Columns:
        padded = np.pad(codes, [(0, 0), (0, bits - codes.shape[1])])
        return {f"{name}_{bit}": column for bit, column in enumerate(padded.T)}

    symbols = _places(stimulus.symbols, time=-1, tx=tx) | lanes("prior_llr", stimulus.prior_llr)
    symbols |= {"known": stimulus.known.astype(np.int64)} | _parts(
        "known_symbol", stimulus.known_symbol
    )
    symbols |= {"weight": case.expected["weight"]} | _parts("evidence", case.expected["evidence"])
    yield "symbols", symbols | lanes("llr", case.expected["llr"])


def _loop_tables(case: Case, loop: Loop) -> Iterator[tuple[str, Columns]]:
    entries, message = table_of_places(case.stimulus, loop), Answer.stored(case).llr
    scales = np.ravel([loop.scales(n) for n in range(loop.iterations)])
    bits = case.stimulus.prior_llr.shape[1]
    yield "places", _places(len(entries), symbol=-1, bit=bits) | {"place": entries}
    yield "scales", _places(len(scales), iteration=-1, way=2) | {"loop_scale": scales}
    rows = _places(message.size, iteration=-1, bit=message.shape[1])
    yield "message", rows | {"message_llr": message.ravel()}


def _places(rows: int, **axes: int) -> Columns:
    shape = np.empty(rows, dtype=bool).reshape(*axes.values()).shape
    return dict(zip(axes, np.indices(shape).reshape(len(axes), rows), strict=True))


def _parts(name: str, codes: Integers) -> Columns:
    return {f"{name}_re": codes[..., 0].ravel(), f"{name}_im": codes[..., 1].ravel()}


def describe_codes(formats: Formats, loop: bool) -> str:
    signals = {
        name: name for name in ("sample", "tap", "noise", "prior_llr", "weight", "evidence", "llr")
    }
    signals |= {name: name for name in ("loop_scale", "message_llr") if loop}
    lines = [
        f"{name:<14}{'signed' if formats[signal].signed else 'unsigned'}, "
        f"{formats[signal].word} bits, value = code / 2^{formats[signal].fraction}"
        for name, signal in (signals | {"known_symbol": "prior_mean"}).items()
    ]
    return "\n".join(["Every number is an integer code. LLR = ln P(bit 0) / P(bit 1).", *lines, ""])
