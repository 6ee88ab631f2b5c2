"""Buses in slices, VHDL's levels, strange neighbours and long idle stretches."""

import subprocess
import tracemalloc

import pytest

from refmodel import InputError, check
from refmodel.io.dumps import vcd
from refmodel.kit.hdl.tools import find_tool
from tests.exchange.test_check import Dumps, packed


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    return Dumps(tmp_path_factory.mktemp("dumps"), "default")


@pytest.fixture(scope="module")
def words(dumps):
    return [int(packed(row), 16) for row in dumps.llr]


def piece(words, low, width):
    return [f"{(word >> low) % (1 << width):0{width}b}" for word in words]


def write_vcd(dumps, signals, head="", body="", clock="01", stamp=str):
    """Each signal has a value for each clock. The codes start as values and times do."""
    codes = [f"{'b#$1r'[n % 5]}{n // 5 or ''}" for n in range(len(signals))]
    lines = ["$scope module tb $end", head, "$var wire 1 ! clk $end"]
    for code, (name, values) in zip(codes, signals.items(), strict=True):
        lines.append(f"$var wire {len(values[0])} {code} {name} $end")
    lines += ["$upscope $end", "$enddefinitions $end"]
    for row, values in enumerate(zip(*signals.values(), strict=True)):
        lines += [f"#{stamp(2 * row)}", f"{clock[0]}!", body]
        for code, value in zip(codes, values, strict=True):
            lines.append(f"b{value} {code}" if len(value) > 1 else value + code)
        lines += [f"#{stamp(2 * row + 1)}", f"{clock[1]}!"]
    path = dumps.path.with_suffix(".vcd")
    path.write_text("\n".join([*lines, ""]))
    return path


def check_vcd(dumps, signals, **options):
    return check(dumps.vectors, write_vcd(dumps, signals, **options))


def stream(words):
    return {"tdata [31:0]": piece(words, 0, 32), "tvalid": "1" * len(words)}


# For each name, the lowest bit of the beat that it holds, and how many.
SLICES = {
    "low half first": {"tdata_1 [15:0]": (0, 16), "tdata [31:16]": (16, 16)},
    "numbered from the top": {"tdata_1 [31:16]": (16, 16), "tdata_2 [15:0]": (0, 16)},
    "one name": {"tdata [15:0]": (0, 16), "tdata [31:16]": (16, 16)},
    "bytes": {f"tdata_{3 - n} [{8 * n + 7}:{8 * n}]": (8 * n, 8) for n in range(4)},
    "ascending": {"tdata [0:15]": (16, 16), "tdata_1 [16:31]": (0, 16)},
    "overlapping": {"tdata [31:8]": (8, 24), "tdata_1 [15:0]": (0, 16)},
    "single bits": {f"tdata [{n}]": (n, 1) for n in (*range(1, 32, 2), *range(0, 32, 2))},
    "a bit among slices": {
        "tdata_2 [8:0]": (0, 9),
        "tdata_1 [9]": (9, 1),
        "tdata [31:10]": (10, 22),
    },
    "below zero": {"tdata [15:0]": (16, 16), "tdata_1 [-1:-16]": (0, 16)},
    "an array": {f"tdata[{n}] [7:0]": (8 * n, 8) for n in (2, 0, 3, 1)},
}


@pytest.mark.parametrize("layout", SLICES)
@pytest.mark.parametrize("form", ["vcd", "csv"])
def test_slices_pass_by_their_bit_numbers_and_fail_with_their_halves_swapped(
    dumps, words, layout, form
):
    def passes(words):
        signals = {name: piece(words, *bits) for name, bits in SLICES[layout].items()}
        if form == "vcd":
            return check_vcd(dumps, signals).passed
        rows = zip(*signals.values(), strict=True)
        cells = ([f"{int(bits, 2):0{-(-len(bits) // 4)}x}" for bits in row] for row in rows)
        return dumps.check([",".join(signals).replace(" ", ""), *map(",".join, cells)]).passed

    assert passes(words)
    assert not passes([(word >> 16) | ((word & 0xFFFF) << 16) for word in words])


@pytest.mark.parametrize(
    ("slices", "message"),
    [
        ({"tdata [15:0]": (0, 16), "tdata [39:24]": (16, 16)}, "lack the bits 16, 17"),
        ({"tdata [23:0]": (0, 24), "tdata [31:16]": (8, 16)}, "disagrees with another slice"),
        ({"tdata [15:0]": (0, 16), "tdata [16:31]": (16, 16)}, "some .* ascend and some descend"),
        ({"tdata [63:32]": (0, 32)}, "bits 0 to 31 of the bus are not in it"),
    ],
)
def test_slices_that_make_no_one_bus_are_refused(dumps, words, slices, message):
    with pytest.raises(InputError, match=message):
        check_vcd(dumps, {name: piece(words, *bits) for name, bits in slices.items()})


@pytest.mark.parametrize("flag", ["-fst", "-fst-speed", "-fst-space"])
def test_an_fst_file_keeps_its_bit_numbers_too(dumps, words, tmp_path, flag):
    beats = "".join(f"word = {word}; #1 clk = 1; #1 clk = 0;\n" for word in words)
    (tmp_path / "tb.v").write_text(f"""
        module probe(input clk, input [31:16] tdata_1, input [15:0] tdata_2); endmodule
        module tb;
          reg clk = 0; reg [31:0] word; real gain = 0.5;
          probe right(clk, word[31:16], word[15:0]), swapped(clk, word[15:0], word[31:16]);
          initial begin $dumpfile("a.vcd"); $dumpvars; {beats} end
        endmodule""")
    environment = find_tool("icarus").environment()
    command = f"iverilog tb.v && vvp a.out {flag}"
    subprocess.run(command, shell=True, cwd=tmp_path, env=environment, check=True)
    path = tmp_path / "a.vcd"
    result = check(dumps.vectors, path, columns="right.tdata")
    assert result.passed and "5 signals outside tb.right" in result.unchecked
    assert not check(dumps.vectors, path, columns="swapped.tdata").passed
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="not a whole FST file"):
        check(dumps.vectors, path, columns="right.tdata")


def test_weak_levels_are_levels(dumps, words):
    weak = str.maketrans("01", "LH")
    signals = stream([*words, 5]) | {"tready": "1" * 60 + "0"}
    signals = {name: [each.translate(weak) for each in values] for name, values in signals.items()}
    assert check_vcd(dumps, signals, clock="LH").passed
    rows = list(map(",".join, zip(*signals.values(), strict=True)))
    assert dumps.check(["tdata,tvalid,tready", *rows]).passed


@pytest.mark.parametrize("level", "UXZW-")
@pytest.mark.parametrize("name", ["tdata [31:0]", "tvalid", "tready", "tuser"])
def test_any_other_level_fails_and_its_column_is_named(dumps, words, level, name):
    signals = stream(words) | {"tready": "1" * 60, "tuser": "0" * 60}
    values = signals[name] = list(signals[name])
    row = next(n for n in range(1, 60) if words[n] >> 30 == 0)
    values[row] = f"0{level}{values[row][2:]}" if "tdata" in name else level
    failure = check_vcd(dumps, signals).failures[0]
    assert f"time {2 * row + 1} has" in failure and f"in tb.{name[:5]}" in failure
    rows = map(",".join, zip(*signals.values(), strict=True))
    assert f"in {name}" in dumps.check([",".join(signals), *rows]).failures[0]


def test_an_unknown_second_digit_is_not_taken_for_a_prefix(dumps, words):
    beats = [f"{word:016x}" for word in words]
    assert not dumps.check([*beats[:9], f"0x{beats[9][2:]}", *beats[10:]]).passed
    assert not dumps.check([f"0x{beat[2:]}" for beat in beats]).passed
    assert not dumps.check(["tdata[39:0]", *(f"0x{beat[8:]}" for beat in beats)]).passed
    assert dumps.check(["0", "0", *map(hex, words)]).passed


@pytest.mark.parametrize(
    ("title", "full", "short"),
    [("tkeep[7:0]", "ff", "0f"), ("tkeep", "f", "1"), ("tkeep[3:0]", "1111", "0111")],
)
def test_a_tkeep_that_is_never_full_fails(dumps, words, title, full, short):
    for keep, passed in [(full, True), (short, False)]:
        lines = [f"tdata,{title}", *(f"{word:08x},{keep}" for word in words)]
        assert dumps.check(lines).passed == passed


@pytest.mark.parametrize(
    "options",
    [
        {"head": "$var real 1 k state $end", "body": "sIDLE k"},
        {"head": "$attrbegin misc 02 CHARACTER 1039 $end $var string 0 k c $end", "body": "s  k"},
        {"head": "$var real 64 k gain $end", "body": "r1.5e-3 k"},
        {"body": "$comment b0 b\n#0 and more\n$end"},
        {"stamp": lambda step: f"{3.2 * step:.1f}"},
    ],
)
@pytest.mark.parametrize("block", [50, 1 << 17])
def test_what_else_a_vcd_holds_does_not_matter(dumps, words, monkeypatch, options, block):
    monkeypatch.setattr(vcd, "_BLOCK_BYTES", block)
    assert check_vcd(dumps, stream(words), **options).passed


def test_a_clock_outside_the_scope_serves_if_no_other_differs_from_it(dumps, words):
    def check_in_an_interface(words, **options):
        path = write_vcd(dumps, stream(words), **options)
        text = path.read_text().replace("! clk $end", "! clk $end $scope interface bus $end")
        path.write_text(text.replace("$enddefinitions", "$upscope $end $enddefinitions"))
        return check(dumps.vectors, path, columns="tdata")

    result = check_in_an_interface(words)
    assert result.passed and "whether tb.clk is the clock of tb.bus" in result.unchecked
    assert not check_in_an_interface([*words, words[-1]]).passed
    with pytest.raises(InputError, match=r"has the clocks tb\.slow_clk, tb\.clk; name one"):
        check_in_an_interface(words, head="$var wire 1 k slow_clk $end", body="0k")


def test_a_span_in_which_the_dump_is_off_is_listed_as_not_checked(dumps, words):
    path = write_vcd(dumps, stream(words))
    path.write_text(path.read_text().replace("#20\n", "#20\n$dumpoff x! $end\n$dumpon $end\n"))
    assert "the dump is off" in check(dumps.vectors, path).unchecked[-1]


@pytest.mark.parametrize("gated", [True, False])
def test_idle_clocks_are_counted_but_not_held_and_one_beat_among_them_fails(
    dumps, words, gated, monkeypatch
):
    monkeypatch.setattr(vcd, "_BLOCK_BYTES", 1 << 14)
    idle = 20_000
    beats = [0] * idle + words + [0] * idle

    def write():
        signals = {"tdata [31:0]": piece(beats, 0, 32)}
        if gated:
            signals["tvalid"] = ["1" if beat else "0" for beat in beats]
        path = write_vcd(dumps, signals)
        text, zero = path.read_text(), f"b{0:032b} b\n"
        path.write_text(text.replace(zero, "b0 b\n"))
        return path

    result = check(dumps.vectors, write())
    assert (result.passed, result.latency, result.rows_after) == (True, idle, 0 if gated else idle)
    beats[idle // 2] = 1
    path = write()
    tracemalloc.start()
    result = check(dumps.vectors, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f"1 before and 0 after, the first on time {idle + 1}" in result.failures[0]
    assert peak < 120 * len(beats)
