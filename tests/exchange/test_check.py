import json
from contextlib import suppress

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refmodel import InputError, check, write_vectors
from refmodel.blocks.equalizer.rtl.packing import LLR_LANES
from refmodel.cli.main import main
from refmodel.exchange.expected import BEAT_LANES

LINK = {"modulation": "16qam", "taps": "proakis-b", "esn0_db": 12, "symbols": 30, "frames": 2}


class Dumps:
    def __init__(self, folder, formats):
        self.vectors = write_vectors(LINK, folder / "a.h5", formats=formats)
        self.path = folder / "dump.txt"
        with h5py.File(self.vectors) as file:
            self.llr, self.evidence = (
                np.vstack([frame[f"expected/{name}"] for frame in file["frames"].values()])
                for name in ("llr", "evidence")
            )

    def check(self, lines, **options):
        self.path.write_text("\n".join(lines) + "\n")
        return check(self.vectors, self.path, **options)


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    return Dumps(tmp_path_factory.mktemp("dumps"), "default")


def packed(row):
    return "".join(f"{code & 255:02x}" for code in row[::-1]).zfill(16)


def ila(rows, radix="HEX", stall=3):
    lines = [
        "Sample in Buffer,Sample in Window,TRIGGER,eq/s_axis_samples_tvalid,"
        "eq/m_axis_llrs_tdata[63:0],eq/m_axis_llrs_tvalid,eq/m_axis_llrs_tready",
        f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,{radix},HEX,HEX",
    ]
    beats = [("X" * 16, 0, 1)] * 5
    for place, row in enumerate(rows):
        word = int(packed(row), 16)
        text = {"HEX": packed(row), "UNSIGNED": str(word), "BINARY": f"{word:064b}"}[radix]
        beats += [(text, 1, 0)] * (place % stall == 1) + [(text, 1, 1)]
    return lines + [
        f"{n},{n},0,0,{data},{valid},{ready}" for n, (data, valid, ready) in enumerate(beats)
    ]


FORMS = {
    "hex values": lambda rows: [f"{code & 255:02x}" for code in rows.ravel()],
    "32-bit hex values": lambda rows: [f"0x{int(code) & 0xFFFFFFFF:08X}" for code in rows.ravel()],
    "decimal values": lambda rows: [f"{code:>5}" for code in rows.ravel()],
    "decimal rows": lambda rows: [" ".join(map(str, row)) for row in rows],
    "csv": lambda rows: [
        "Run 7",
        "llr0;llr1;llr2;llr3",
        *(";".join(map(str, row)) for row in rows),
    ],
    "lanes out of order": lambda rows: [
        "llr3,llr2,llr1,llr0",
        *(",".join(map(str, row[::-1])) for row in rows),
    ],
    "numpy's floats": lambda rows: [" ".join(f"{code:.18e}" for code in row) for row in rows],
    "packed": lambda rows: ["// dumped", *map(packed, rows)],
    "verilog literals": lambda rows: [f"64'h{packed(row)}" for row in rows],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("latency", [0, 13])
def test_a_right_dump_passes_in_any_form_and_its_latency_is_found(dumps, form, latency):
    result = dumps.check(FORMS[form](np.pad(dumps.llr, [(latency, 2), (0, 0)])))
    assert result.passed, result
    assert result.latency == latency * (4 if "values" in form else 1)


@pytest.mark.parametrize("radix", ["HEX", "UNSIGNED", "BINARY"])
def test_an_ila_capture_counts_only_the_beats_that_were_taken(dumps, radix):
    result = dumps.check(ila(dumps.llr, radix))
    assert (result.passed, result.latency) == (True, 5)


def test_a_beat_has_as_many_lanes_as_the_cores():
    assert BEAT_LANES == LLR_LANES


def test_a_damaged_first_row_is_not_taken_for_the_header(dumps):
    with pytest.raises(InputError, match='line 2: valid is "#DIV/0!"'):
        dumps.check(["valid,llr", "#DIV/0!,3", "1,4"])


def test_a_first_column_of_words_can_be_left_out(dumps):
    lines = ["state,llr,valid", "IDLE,0,0", *(f"BUSY,{packed(row)},1" for row in dumps.llr)]
    assert dumps.check(lines, ignore="state").passed


def test_a_beat_too_many_fails_unless_one_frame_is_looked_for(dumps):
    assert "belong to no frame" in dumps.check(ila(dumps.llr[[*range(60), 59]])).failures[0]
    assert dumps.check(ila(dumps.llr[25:]), frame=1).passed


@given(st.sampled_from(list(FORMS)), st.integers(0, 239), st.integers(0, 7))
def test_any_one_wrong_bit_fails(dumps, form, place, bit):
    codes = dumps.llr.astype(np.int8)
    codes.view(np.uint8).ravel()[place] ^= 1 << bit
    result = dumps.check(FORMS[form](codes.astype(int)))
    assert (result.passed, result.wrong, result.latency) == (False, 1, 0)
    assert f"frame {place // 120}, symbol {place // 4 % 30}, llr[{place % 4}]" in result.failures[0]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [0, 1, 59])
def test_a_short_dump_fails(dumps, form, rows):
    result = dumps.check(FORMS[form](dumps.llr[:rows]))
    assert not result.passed
    assert any("short" in failure for failure in result.failures)


@pytest.mark.parametrize("unknown", ["xx", "0x", "Z0", "UU"])
@pytest.mark.parametrize("line", [0, 100, 240])
def test_an_unknown_value_fails_wherever_it_is(dumps, unknown, line):
    lines = FORMS["hex values"](dumps.llr)
    result = dumps.check([*lines[:line], unknown, *lines[line:]])
    assert not result.passed
    assert f"line {line + 1} has {unknown}" in result.failures[0]


def test_rows_before_a_reset_can_be_skipped_and_junk_in_a_spare_lane_cannot(dumps):
    lines = list(map(packed, dumps.llr))
    assert dumps.check(["x" * 16, *lines], skip=1).passed
    assert not dumps.check([*lines[:-1], "01" + lines[-1][2:]]).passed


@pytest.mark.parametrize("form", ["hex values", "decimal rows", "packed"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda codes: np.maximum(codes - (codes % 3 == 0), -128), "off by one LSB"),
        (lambda codes: codes[:, [1, 0, 3, 2]], "I and Q are swapped"),
        (lambda codes: np.minimum(-codes, 127), "sign is reversed"),
        (lambda codes: codes[:, ::-1], "order of a symbol's bits"),
        (
            lambda codes: (
                np.packbits(np.unpackbits(codes.astype(np.uint8)), bitorder="little")
                .view(np.int8)
                .astype(int)
                .reshape(-1, 4)
            ),
            "bit order of each word",
        ),
        (lambda codes: np.clip(codes * 2, -128, 127), "1 more fraction bit"),
        (lambda codes: codes >> 2, "2 fewer fraction bits"),
    ],
)
def test_each_usual_cause_is_named_and_no_other(dumps, form, fault, cause):
    result = dumps.check(FORMS[form](np.pad(fault(dumps.llr), [(3, 0), (0, 0)])))
    assert not result.passed
    assert [cause in each for each in result.causes] == [True]
    assert result.latency == 3 * (4 if "values" in form else 1)


def test_missing_sign_extension_is_named_and_a_narrow_bus_needs_its_width(dumps, tmp_path):
    assert (
        "sign extension"
        in dumps.check(map(str, dumps.llr.ravel() & 255), radix="decimal").causes[0]
    )
    narrow = Dumps(tmp_path, "narrow")
    assert "7 bits" in narrow.check(map(packed, narrow.llr & 127)).causes[0]
    assert narrow.check(FORMS["hex values"](narrow.llr & 127), width=7).passed


def test_noise_gets_no_cause_and_no_latency(dumps):
    result = dumps.check(FORMS["decimal rows"](np.random.default_rng(1).integers(-99, 99, (70, 4))))
    assert (result.passed, result.latency, result.causes) == (False, None, ())


def test_the_evidence_can_be_checked_too(dumps):
    assert dumps.check(FORMS["decimal rows"](dumps.evidence), signal="evidence").passed
    swapped = dumps.check(FORMS["decimal rows"](dumps.evidence[:, ::-1]), signal="evidence")
    assert "I and Q are swapped" in swapped.causes


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["1", "2.5"], 'line 2: "2.5" is not an integer'),
        (["ff", "-3"], "line 2: .* is not in base 16"),
        (["left,right", "1,2"], "say which column"),
        (["llr,valid", "1,1", "2"], "line 3: 1 cells"),
        (["llr,valid", "1,", "2,"], "line 2: 1 cells, and the header has 2"),
        (["llr=01", "llr=02", "llr=03"], 'line 3: "llr=03" is not a row of codes'),
    ],
)
def test_a_dump_that_cannot_be_read_is_refused(dumps, lines, message):
    with pytest.raises(InputError, match=message):
        dumps.check(lines)


@given(st.lists(st.text("0123456789abfxXz'h-,; \t#[]:_llr", max_size=12), max_size=6))
def test_no_text_passes_or_crashes(dumps, lines):
    with suppress(InputError):
        assert not dumps.check(lines).passed


def test_the_command_gives_status_0_or_1(dumps, capsys):
    for codes, status in [(dumps.llr, 0), (-dumps.llr, 1)]:
        dumps.check(FORMS["decimal rows"](codes))
        assert main(["check", str(dumps.vectors), str(dumps.path)]) == status
        assert ("PASSED" in capsys.readouterr().out) == (status == 0)
        assert main(["check", str(dumps.vectors), str(dumps.path), "--json"]) == status
        assert json.loads(capsys.readouterr().out)["passed"] == (status == 0)
