import json
import tomllib
from dataclasses import replace

import pytest
import tomli_w

from refmodel import InputError, load_formats, regress, size, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.cli.main import main
from refmodel.config.scenario import load_scenario
from refmodel.hardware.cost.pace import kinds_of_frame, pace
from refmodel.hardware.synthesis.parts import load_part
from refmodel.studies.word_lengths.study import load_study

LINK = {"modulation": "qpsk", "taps": "random-32", "esn0_db": 10}
CODED = {"modulation": "qpsk", "taps": "random-16", "esn0_db": 10, "iterations": 5}
CODED["code"] = {"generators": [5, 7], "message_bits": 254}
OWN = 'family = "xc7"\nluts = 14600\nflip_flops = 29200\ndsp_slices = 80\nblock_rams = 90\n'


def test_the_cheapest_build_is_the_one_with_the_fewest_accumulators_that_keeps_up():
    slow = size(LINK, "lfe5u-85f", 2400)
    assert slow.cheapest.parameters["MACS"] == 1
    fast = size(LINK, "lfe5u-85f", 1.01 * slow.cheapest.single_stream_hz)
    assert fast.cheapest.parameters["MACS"] == 2
    assert "symbols a second" in fast.options[0].short_of[0]


def test_every_iteration_counts_in_the_rate_and_the_latency():
    one, five = (size(CODED | {"iterations": n}, "xc7a35t", 100).cheapest for n in (1, 5))
    assert five.single_stream_hz == pytest.approx(one.single_stream_hz / 5)
    assert five.latency_s == pytest.approx(5 * (one.frame_clocks + 1) / (1e6 * one.clock_mhz))


def test_a_fast_link_gets_a_pipelined_build_with_frames_in_flight():
    # At 100 MHz, a folded build reaches 50 million symbols a second at most.
    best = size(LINK | {"taps": "random-4"}, "xc7k325t", 60e6).cheapest
    assert best.build == "fast"
    assert best.single_stream_hz < 60e6 <= best.sustained_hz


def test_a_long_channel_at_speed_gets_row_lanes_and_the_fewest_slots_that_keep_up():
    link = {"modulation": "16qam", "taps": "random-16", "symbols": 256, "esn0_db": 14}
    best = size(link, "xc7z020", 900e3).cheapest
    assert (best.parameters["MACS"], best.parameters["SLOTS"], best.windows) == (16, 8, None)
    assert best.single_stream_hz < 900e3 <= best.sustained_hz
    # A step has two products of a matrix and a vector, 4 L² each, and updates of 2 L² and 4 L².
    assert best.limit_hz == pytest.approx(220 * 100e6 / (14 * 16**2), rel=0.2)


def test_when_nothing_keeps_up_it_ends_with_the_fastest_that_fits():
    result = size(LINK, "xc7z020", 1e9)
    assert (result.passed, result.fastest.parameters["MACS"]) == (False, 32)
    assert str(result).endswith(result.fastest.lines)
    assert size(LINK, "xc7z020", result.fastest.sustained_hz).passed


def test_windows_are_offered_only_where_whole_frames_cannot_serve_and_with_their_cost():
    link = LINK | {"taps": "random-8", "symbols": 4000}
    assert size(link, "xc7k325t", 2400).cheapest.windows is None
    result = size(link, "lfe5u-25f", 2400)
    assert "Windows change the LLRs" in str(result)
    again = size(link | tomllib.loads(result.cheapest.lines), "lfe5u-25f", 2400).cheapest
    assert again == replace(result.cheapest, windows=None)


def test_short_frames_that_wait_behind_a_long_one_count_in_the_rate():
    """Verilator takes 109,885 clocks for these three: in three slots, those of the long one."""
    link = LINK | {"taps": "random-8", "symbols": [256, 32, 32]}
    core = named_core(load_formats("default"), "serial", {"MACS": 8, "SLOTS": 3, "TAPS": 8})
    frames = list(kinds_of_frame(load_scenario(link), core.formats))
    found = pace("serial", core, frames, 1, load_part("xc7z020"))
    assert found.sustained_hz == pytest.approx(100e6 * 320 / 109_885, rel=0.01)
    fast = named_core(core.formats, "fast", {"SLOTS": 3, "TAPS": 8, "MAX_SYMBOLS": 256})
    found = pace("fast", fast, frames, 1, load_part("xc7z020"))
    assert found.sustained_hz == pytest.approx(320 / found.latency_s, rel=0.01)


def test_the_latency_is_that_of_the_longest_frame():
    both, long = (size(LINK | {"symbols": n}, "xc7z020", 10).cheapest for n in ([200, 20], 200))
    assert (both.frame_clocks, both.latency_s) == (long.frame_clocks, long.latency_s)


def test_the_fold_is_the_greatest_that_keeps_up():
    link = LINK | {"taps": "random-3"}
    folds = [size(link, "xc7a100t", rate).cheapest.parameters["FOLD"] for rate in (5e6, 20e6)]
    assert folds == [16, 4]


def test_the_lines_go_into_the_scenario():
    best = size(LINK | {"noise": {"ar": [0.5]}, "taps": "random-8"}, "lfe5u-25f", 2400).cheapest
    pasted = load_scenario(LINK | tomllib.loads(best.lines)).build
    assert (pasted.build, pasted.parameters["TAPS"]) == ("serial", 9)


def test_the_lines_name_the_formats_that_were_judged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.toml").write_text('base = "narrow"\n')
    (link := tmp_path / "links" / "a.toml").parent.mkdir()
    for formats in ("narrow", "own.toml"):
        link.write_text(tomli_w.dumps(LINK))
        best = size(link, "lfe5u-25f", 2400, formats=formats).cheapest
        link.write_text(tomli_w.dumps(LINK) + best.lines)
        assert size(link, "lfe5u-25f", 2400).cheapest.resources == best.resources


def test_the_lines_serve_the_longest_corner(tmp_path):
    link = LINK | {"taps": "random-2", "symbols": 3, "corners": ["longest"]}
    pasted = link | tomllib.loads(size(link, "lfe5u-25f", 2400).cheapest.lines)
    vectors = write_vectors(pasted, tmp_path / "a.h5")
    assert regress(vectors, sim="icarus", out=tmp_path, only="equalizer.back_to_back").passed


def test_another_symbol_rate_gives_the_taps_of_that_rate():
    """Two paths 2 ms apart span 24 symbols at 12 kBd, and the skirt is 2 more on each side."""
    link = LINK | {"taps": "watterson-2ms-1hz", "symbol_rate_hz": 2400, "symbols": 32}
    lines = tomllib.loads(size(link, "xc7z020", 12_000).cheapest.lines)
    assert (lines["parameters"]["TAPS"], lines["symbol_rate_hz"]) == (1 + 24 + 4, 12_000)


def test_a_frame_past_any_buffer_has_its_whole_latency():
    link = LINK | {"taps": "random-2", "symbols": 200_000, "window": 4096, "overlap": 8}
    result = size(link, "xc7z020", 2400)
    assert result.symbols == 200_000
    assert result.cheapest.latency_s == pytest.approx(200_000 / result.cheapest.single_stream_hz)


def test_a_wide_build_on_an_ecp5_is_promised_no_more_than_the_placer_gave_one():
    found = size(LINK | {"taps": "random-16"}, "lfe5u-85f-8", 200_000)
    assert found.cheapest.parameters["MACS"] >= 8
    assert found.cheapest.clock_mhz < 58.9
    assert "No wide build has been routed" in str(found)


def test_a_clock_is_called_routed_only_for_the_part_and_the_formats_that_were():
    def clock(part, **more):
        return size(LINK, part, 2400, **more).options[0].clock

    assert clock("LFE5U-25F-6BG381C") == "routed"
    assert clock("lfe5u-45f") == clock("lfe5u-25f", formats="narrow") == "assumed"
    assert clock("lfe5u-25f", clock_mhz=50) == "given"


def test_the_command_says_what_is_short_and_ends_with_status_1(tmp_path, capsys):
    (link := tmp_path / "a.toml").write_text('modulation="qpsk"\ntaps="random-64"\nesn0_db=9\n')
    assert main(["size", str(link), "--part", "lfe5u-25f", "--symbol-rate", "1e6"]) == 1
    said = capsys.readouterr().out
    assert "of 56 block RAMs" in said
    assert "of 1,000,000 symbols a second" in said
    assert "left out, fast: 64 taps are past" in said
    assert main(["size", str(link), "--part", "xc7a100t", "--symbol-rate", "300", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cheapest"]["build"] == "serial"


def test_a_build_that_is_four_block_rams_too_large_is_not_said_to_fit():
    """Yosys counts 60 for it, as test_cost.py shows on today's RTL."""
    link = {"modulation": "qpsk", "taps": "rayleigh-16", "doppler": 1e-4, "esn0_db": 15}
    result = size(
        link | {"symbols": 900, "hold": 1, "window": 418, "overlap": 15}, "lfe5u-25f", 2400
    )
    assert result.options[0].short_of == ("60 of 56 block RAMs",)
    assert result.cheapest is None


@pytest.mark.parametrize(("key", "name"), [("luts", "lut"), ("flip_flops", "ff")])
@pytest.mark.parametrize(
    ("room", "verdict"), [(1.3, "yes"), (1.1, "unsure"), (0.9, "unsure"), (0.8, "no")]
)
def test_a_build_whose_error_spans_the_limit_is_not_picked(
    tmp_path, capsys, key, name, room, verdict
):
    (link := tmp_path / "a.toml").write_text(tomli_w.dumps(LINK))
    need = getattr(size(link, "xc7a35t", 2400).options[0].resources, name)
    keys = tomllib.loads(OWN) | {key: round(room * need)}
    (part := tmp_path / "part.toml").write_text(tomli_w.dumps(keys))
    status = main(["size", str(link), "--part", str(part), "--symbol-rate", "2400"])
    lines = capsys.readouterr().out.splitlines()
    assert next(line for line in lines if "MACS=1" in line).split()[2] == verdict
    assert status == (0 if verdict == "yes" else 1)
    ending = [line.split()[0] for line in lines[-2:]]
    assert (ending == ["build", "parameters"]) == (verdict == "yes")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"device": "45k"}, "is an ECP5, and the family is xc7"),
        ({"family": "ecp5", "device": "um-25k"}, "more than the device um-25k: 80 of 28 DSP"),
        ({"family": "ecp5", "device": "um5g-85k", "speed": 6}, "only in grade 8"),
    ],
)
def test_a_part_file_that_its_device_contradicts_is_refused(tmp_path, keys, message):
    (part := tmp_path / "part.toml").write_text(tomli_w.dumps(tomllib.loads(OWN) | keys))
    with pytest.raises(InputError, match=f"part.toml: .*{message}"):
        load_part(part)


@pytest.mark.parametrize(
    ("name", "luts", "speed"),
    [
        ("lfe5u-25f", 24288, 6),
        ("LFE5U-45F-7BG381I", 43848, 7),
        ("xc7a35tcsg324-1", 20800, 6),
        ("XC7Z020-1CLG400C", 53200, 6),
    ],
)
def test_a_part_goes_by_its_name_or_its_order_code(name, luts, speed):
    assert (load_part(name).luts, load_part(name).speed) == (luts, speed)


def test_any_other_part_comes_from_a_file_for_size_and_for_a_study(tmp_path):
    (part := tmp_path / "spartan.toml").write_text(OWN)
    option = size(LINK, part, 2400).cheapest
    assert option.shares.dsp == option.resources.dsp / 80
    keys = 'modulation="qpsk"\ntaps="random-40"\nesn0_db=9\npart="spartan.toml"\n'
    (study := tmp_path / "study.toml").write_text(keys)
    assert (load_study(study).part.luts, load_study(study).build) == (14600, "serial")
    part.write_text(OWN.replace("luts", "lut"))
    with pytest.raises(InputError, match=r'spartan.toml: .*did you mean "luts"'):
        size(LINK, part, 2400)


@pytest.mark.parametrize(
    ("part", "rate", "message"),
    [
        ("xc7a36t", 1, "did you mean"),
        ("lfe5u-25f", 0, "symbol rate"),
        ("lfe5u-25f", float("nan"), "symbol rate"),
        ("lfe5u-25f", None, "--symbol-rate"),
    ],
)
def test_bad_input_names_its_cause(part, rate, message):
    with pytest.raises(InputError, match=message):
        size(LINK, part, rate)


def test_it_says_where_the_formats_cannot_serve_the_link():
    link = {"modulation": "qpsk", "taps": "rayleigh-2", "antennas": "4x4", "symbols": 16}
    said = [size(link | {"esn0_db": db}, "xc7k325t", 100).warnings for db in (10, 35)]
    assert not said[0] and "max_noise_exponent" in said[1][0]
