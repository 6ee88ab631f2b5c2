"""A pass accounts for every row and every column."""

import numpy as np
import pytest

from refmodel import InputError, check
from tests.exchange.test_check import Dumps, packed

PORTS = "m_axis_llrs_tdata[63:0],m_axis_llrs_tvalid,m_axis_llrs_tlast,m_axis_llrs_tuser[3:0]"


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    return Dumps(tmp_path_factory.mktemp("dumps"), "default")


@pytest.fixture(scope="module")
def beats(dumps):
    return list(map(packed, dumps.llr))


def stream(beats, ends=(29, 59), flagged=()):
    rows = (f"{beat},1,{n in ends:d},{3 * (n in flagged)}" for n, beat in enumerate(beats))
    return [PORTS, *rows]


def test_rows_outside_the_match_fail_unless_they_are_left_out(dumps, beats):
    for lines, options in [
        (["deadbeef", *beats], {"skip": 1}),
        ([*beats[:30], *beats], {"skip": 30}),
        ([*beats, beats[0]], {"skip_last": 1}),
        (stream([*beats, "0"]), {"skip_last": 1}),
    ]:
        assert "belong to no frame" in dumps.check(lines).failures[0]
        result = dumps.check(lines, **options)
        assert result.passed and "rows" in result.unchecked[-1]


def test_a_lone_row_of_zeros_after_a_list_of_beats_is_left_to_the_user(dumps, beats):
    with pytest.raises(InputError, match=r"a beat too many; .* --skip-last 1"):
        dumps.check([*beats, "0" * 16])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ends": ()}, "tlast is 0 on line 31, expected 1"),
        ({"ends": (3, 29, 59)}, "tlast is 1 on line 5, expected 0"),
        ({"flagged": (59,)}, "tuser[3:0] is 3 on line 61, expected 0"),
    ],
)
def test_a_wrong_tlast_or_a_flag_in_tuser_fails(dumps, beats, changes, message):
    assert dumps.check(stream(beats)).passed
    (failure,) = dumps.check(stream(beats, **changes)).failures
    assert message in failure
    assert dumps.check(stream(beats, **changes), ignore=["tlast", "tuser"]).passed


def test_bits_above_the_last_lane_are_seen(dumps, beats):
    assert not dumps.check([f"01{beat}" for beat in beats]).passed


@pytest.mark.parametrize("name", ["valid_o", "o_valid", "llr_vld", "outValid", "tvalid_1"])
def test_a_valid_that_is_never_high_fails(dumps, beats, name):
    assert dumps.check([f"llr_o,{name}", *(f"{beat},1" for beat in beats)]).passed
    assert (
        "no row is valid" in dumps.check([f"llr_o,{name}", *(f"{b},0" for b in beats)]).failures[0]
    )


@pytest.mark.parametrize(
    "header", ["expected_llr,dout", "llr,other", "llr,valid_n", "llr_ref,valid"]
)
def test_a_column_that_could_change_the_verdict_is_never_guessed(dumps, beats, header):
    with pytest.raises(InputError, match="--columns"):
        dumps.check([header, *(f"{beat},0" for beat in beats)])


def test_the_column_that_is_named_is_the_one_that_counts(dumps, beats):
    lines = ["expected_llr,dout", *(f"{beat},0" for beat in beats)]
    result = dumps.check(lines, columns="dout")
    assert (result.passed, result.used) == (False, ("dout as llr",))
    assert result.unchecked == ("the columns expected_llr",)


def test_an_analysers_slices_are_joined_by_their_bit_numbers(dumps):
    def row(codes):
        word = int(packed(codes), 16)
        return f"{word >> 12:x},{word & 1},{word >> 1 & 2047}"

    header = ["llr_1[31:12],llr[0],llr_2[11:1]", "Radix - HEX,BINARY,UNSIGNED"]
    assert dumps.check([*header, *map(row, dumps.llr)]).passed
    with pytest.raises(InputError, match=r"lack the bits 1$"):
        dumps.check([header[0].replace("11:1", "11:2"), header[1], *map(row, dumps.llr)])


def test_binary_needs_no_flag_and_other_text_gets_its_cure(dumps):
    bits = [f"{code & 255:08b}" for code in dumps.llr.ravel()]
    assert dumps.check(bits).passed
    listing = ["ps /tb/llr", "delta /tb/valid", *(f"{n}0 +1 {b} 1" for n, b in enumerate(bits))]
    with pytest.raises(InputError, match="--columns 3 --valid 4; or a VCD"):
        dumps.check(listing)
    assert dumps.check(listing, columns="3", valid="4").passed
    with pytest.raises(InputError, match=r"is an address.*VCD"):
        dumps.check(["0: 80 80", "2: 1f 03"])
    with pytest.raises(InputError, match="--skip 1"):
        dumps.check(["llr,valid", "X,X", *(f"{each},1" for each in bits)])


def test_a_few_values_name_no_cause(dumps):
    result = dumps.check(["llr[31:0],valid", *(f"0005000{n},1" for n in range(3))])
    assert (result.passed, result.causes, result.latency) == (False, (), None)


def analysers_vcd(dumps, codes, end=""):
    """No clock, and a change only where a value changes."""
    lines = ["$scope module ila $end", "$var reg 8 ! llr [7:0] $end", "$var reg 1 # valid $end"]
    lines += ["$upscope $end", "$enddefinitions $end", "#0", "1#"]
    for time in np.flatnonzero(np.diff(codes, prepend=999)):
        lines += [f"#{2 * time}"] * bool(time) + [f"b{codes[time] & 255:b} !"]
    path = dumps.path.with_suffix(".vcd")
    path.write_text("\n".join([*lines, f"#{2 * len(codes)}", end, ""]))
    return path


def test_a_waveform_with_no_clock_takes_its_period(dumps):
    codes = dumps.llr.ravel()
    with pytest.raises(InputError, match=r"has no clock in .*--clock"):
        check(dumps.vectors, analysers_vcd(dumps, codes))
    assert check(dumps.vectors, analysers_vcd(dumps, codes), clock=2).passed
    assert not check(dumps.vectors, analysers_vcd(dumps, np.r_[codes, codes[-1]]), clock=2).passed


@pytest.mark.parametrize("end", ["b1 zz", "#3\nb1 !", "$var"])
def test_a_damaged_waveform_gets_one_line(dumps, capfd, end):
    with pytest.raises(InputError, match="not a whole VCD"):
        check(dumps.vectors, analysers_vcd(dumps, dumps.llr.ravel(), end), clock=2)
    assert capfd.readouterr() == ("", "")


def test_the_rows_in_which_a_beat_waits_are_listed_as_not_checked(dumps, beats):
    header, taken = "tdata,tvalid,tready", [f"{beat},1,1" for beat in beats]
    assert not dumps.check([header, "0,0,0", *taken]).unchecked
    result = dumps.check([header, "0,0,0", "7,1,0", "9,1,0", *taken])
    assert result.passed and "the 2 rows without ready" in result.unchecked[-1]


def test_a_transcript_of_comments_is_bad_input_and_no_mismatch(dumps, beats):
    with pytest.raises(InputError, match="every line is a comment"):
        dumps.check([f"# {beat}" for beat in beats])
