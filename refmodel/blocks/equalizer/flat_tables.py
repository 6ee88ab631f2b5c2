"""A frame's codes as the tables that `export` writes."""

import numpy as np

from refmodel.blocks.equalizer.cases import Case
from refmodel.kit.flat_tables import Columns, Table, index_columns, one_row, part_columns
from refmodel.support.arrays import Integers

TABULATED = (
    *(f"stimulus/{name}" for name in ("sample", "tap", "prior_llr", "known", "known_symbol")),
    *(f"expected/{name}" for name in ("llr", "weight", "evidence")),
)
_FRAMES = """\
The settings. modulation_bits is the bits of a symbol. observation is 0 complex, 1 real or 2 split.
One observation's noise power is noise / 2^noise_exponent."""
_TAPS = """\
By set, delay, receive and transmit antenna. Set k serves time k, and the last every later time.
Delay 0 acts on the newest symbol. With a hold, sets repeat, and the core is sent each once."""
_SAMPLES = "By time and receive antenna."
_SYMBOLS = """\
By time and transmit antenna: what goes in (prior_llr, known, known_symbol), and what must come out
(llr, and before it weight and evidence). Column _i is the symbol's bit i, and is zero past the
modulation's bits."""


def equalizer_tables(case: Case, bits: int) -> dict[str, Table]:
    """With columns for this many bits of a symbol."""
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
        "hold": stimulus.hold,
    }

    def lanes(name: str, codes: Integers) -> Columns:
        padded = np.pad(codes, [(0, 0), (0, bits - codes.shape[1])])
        return {f"{name}_{bit}": column for bit, column in enumerate(padded.T)}

    symbols = {
        **lanes("prior_llr", stimulus.prior_llr),
        "known": stimulus.known.astype(np.int64),
        **part_columns("known_symbol", stimulus.known_symbol),
        "weight": case.expected["weight"],
        **part_columns("evidence", case.expected["evidence"]),
        **lanes("llr", case.expected["llr"]),
    }
    tap = stimulus.tap_by_period
    by_tap = index_columns(tap.size // 2, set=-1, delay=taps, rx=rx, tx=tx)
    by_sample = index_columns(stimulus.sample.size // 2, time=-1, rx=rx)
    return {
        "frames": Table({}, one_row(settings), _FRAMES),
        "taps": Table(by_tap, part_columns("tap", tap), _TAPS),
        "samples": Table(by_sample, part_columns("sample", stimulus.sample), _SAMPLES),
        "symbols": Table(index_columns(stimulus.symbols, time=-1, tx=tx), symbols, _SYMBOLS),
    }
