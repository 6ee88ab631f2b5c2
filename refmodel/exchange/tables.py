"""A vector file's codes as flat tables, and the text that says what they mean."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.receiver.cases import LoopCase
from refmodel.blocks.receiver.loop_settings import Loop
from refmodel.blocks.receiver.rtl.registers import loop_writes, table_of_places
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Integers

Columns = dict[str, NDArray[Any]]

TABULATED = (
    *(f"stimulus/{name}" for name in ("sample", "tap", "prior_llr", "known", "known_symbol")),
    *(f"expected/{name}" for name in ("llr", "weight", "evidence")),
)
_LEGENDS = {
    "frames": """\
The settings. modulation_bits is the bits of a symbol. observation is 0 complex, 1 real
          or 2 split. One observation's noise power is noise / 2^noise_exponent.""",
    "taps": """\
By set, delay, receive and transmit antenna. Set k serves time k, and the last every
          later time. Delay 0 acts on the newest symbol.""",
    "samples": "By time and receive antenna.",
    "symbols": """\
By time and transmit antenna: what goes in (prior_llr, known, known_symbol), and what
          must come out (llr, and before it weight and evidence). Column _i is the symbol's bit i,
          and is zero past the modulation's bits.""",
    "places": "By symbol and bit: the entry of the table of places.",
    "scales": "By iteration, and by way: 0 is llr_scale and 1 is prior_scale.",
    "message": """\
By iteration that is made, and by bit: message_llr, which must come out. `symbols` is
          of the first pass, and `frames` also has the loop's settings.""",
}
_SIGNALS = (
    "sample",
    "tap",
    "noise",
    "prior_llr",
    "weight",
    "evidence",
    "llr",
    "loop_scale",
    "message_llr",
)


class Table(NamedTuple):
    indices: Columns  # which item each row is
    values: Columns

    @property
    def columns(self) -> Columns:
        return self.indices | self.values


def tables(cases: Sequence[Case]) -> dict[str, Table]:
    bits = max(case.stimulus.constellation.bits_per_symbol for case in cases)
    by_name = defaultdict[str, dict[int, Table]](dict)
    for frame, case in enumerate(cases):
        for name, table in _tables_of(case, bits):
            by_name[name][frame] = table
    return {name: stacked(by_frame) for name, by_frame in by_name.items()}


def stacked(by_frame: Mapping[int, Table]) -> Table:
    """One frame's rows after another's, with the frame as the first column."""

    def joined(parts: Sequence[Columns]) -> Columns:
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    parts = by_frame.values()
    frames = np.repeat(list(by_frame), [len(next(iter(part.values.values()))) for part in parts])
    indices = {"frame": frames} | joined([part.indices for part in parts])
    return Table(indices, joined([part.values for part in parts]))


def _tables_of(case: Case, bits: int) -> Iterator[tuple[str, Table]]:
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
    if isinstance(case, LoopCase):
        settings |= dict(loop_writes(case.stimulus)[:3])
        yield from _loop_tables(case, case.stimulus.loop)
    yield "frames", Table({}, {name: np.array([int(value)]) for name, value in settings.items()})
    indices = _indices(stimulus.tap.size // 2, set=-1, delay=taps, rx=rx, tx=tx)
    yield "taps", Table(indices, _parts("tap", stimulus.tap))
    indices = _indices(stimulus.sample.size // 2, time=-1, rx=rx)
    yield "samples", Table(indices, _parts("sample", stimulus.sample))

    def lanes(name: str, codes: Integers) -> Columns:
        padded = np.pad(codes, [(0, 0), (0, bits - codes.shape[1])])
        return {f"{name}_{bit}": column for bit, column in enumerate(padded.T)}

    symbols = {
        **lanes("prior_llr", stimulus.prior_llr),
        "known": stimulus.known.astype(np.int64),
        **_parts("known_symbol", stimulus.known_symbol),
        "weight": case.expected["weight"],
        **_parts("evidence", case.expected["evidence"]),
        **lanes("llr", case.expected["llr"]),
    }
    yield "symbols", Table(_indices(stimulus.symbols, time=-1, tx=tx), symbols)


def _loop_tables(case: Case, loop: Loop) -> Iterator[tuple[str, Table]]:
    entries, message = table_of_places(case.stimulus, loop), case.answer.llr
    scales = np.ravel([loop.scales(n) for n in range(loop.iterations)])
    bits = case.stimulus.prior_llr.shape[1]
    yield "places", Table(_indices(len(entries), symbol=-1, bit=bits), {"place": entries})
    yield "scales", Table(_indices(len(scales), iteration=-1, way=2), {"loop_scale": scales})
    indices = _indices(message.size, iteration=-1, bit=message.shape[1])
    yield "message", Table(indices, {"message_llr": message.ravel()})


def _indices(rows: int, **axes: int) -> Columns:
    shape = np.empty(rows, dtype=bool).reshape(*axes.values()).shape
    return dict(zip(axes, np.indices(shape).reshape(len(axes), rows), strict=True))


def _parts(name: str, codes: Integers) -> Columns:
    return {f"{name}_re": codes[..., 0].ravel(), f"{name}_im": codes[..., 1].ravel()}


def describe_tables(names: Iterable[str]) -> str:
    lines = [f"{name:<10}{_LEGENDS[name]}" for name in sorted(names, key=list(_LEGENDS).index)]
    opening = "Each table has a row for each of its items, and its first column is the frame."
    return "\n".join([opening, *lines, ""])


def describe_codes(formats: Formats) -> str:
    chosen = {name: formats[name] for name in _SIGNALS}
    chosen["known_symbol"] = formats["prior_mean"]
    lines = [
        f"{name:<14}{describe_code(each.signed, each.word, each.fraction)}"
        for name, each in chosen.items()
    ]
    return "\n".join(["These signals are integer codes. LLR = ln P(bit 0) / P(bit 1).", *lines, ""])


def describe_code(signed: bool, word: int, fraction: int) -> str:
    return f"{'signed' if signed else 'unsigned'}, {word} bits, value = code / 2^{fraction}"
