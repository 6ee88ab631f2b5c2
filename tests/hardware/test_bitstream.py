import json
import subprocess

import pytest

from refmodel import InputError, bitstream, load_formats
from refmodel.blocks.builds import named_core
from refmodel.cli.main import main
from refmodel.hardware.board import tops
from refmodel.hardware.board.boards import load_board
from refmodel.hardware.board.plls import make_pll
from refmodel.hardware.cost.estimate import estimate
from refmodel.hardware.synthesis import routing, yosys
from refmodel.kit.hdl.tools import find_tool

SMALL = {"formats": "narrow", "parameters": {"TAPS": 2, "MAX_SYMBOLS": 16}}
OWN = """part = "xc7a35t"
package = "xc7a35tcpg236-1"
oscillator_pin = "W5"
oscillator_mhz = 12
uart_tx_pin = "A18"
uart_rx_pin = "B18"
loader = "basys3"
"""
ULX3S = """part = "lfe5u-45f-6"
package = "CABGA381"
oscillator_pin = "G2"
oscillator_mhz = 25
uart_tx_pin = "L4"
uart_rx_pin = "M1"
loader = "ulx3s"
"""


@pytest.mark.long
def test_a_xilinx_board_gets_sources_that_elaborate_with_the_makers_cells(tmp_path, capsys):
    flags = ["--formats", "narrow", "-G", "TAPS=2", "-G", "MAX_SYMBOLS=16", "-o", str(tmp_path)]
    assert main(["bitstream", "--board", "Arty-A7-100", *flags]) == 0
    assert "openFPGALoader -b arty_a7_100t" in capsys.readouterr().out
    pins, script = ((tmp_path / name).read_text() for name in ("pins.xdc", "build.tcl"))
    assert "{PACKAGE_PIN D10 IOSTANDARD LVCMOS33} [get_ports uart_tx]" in pins
    assert "-part xc7a100tcsg324-1" in script
    files = " ".join(line[23:-1] for line in script.splitlines() if line.startswith("read_verilog"))
    steps = "read_verilog -lib +/xilinx/cells_sim.v +/xilinx/cells_xtra.v; "
    steps += f"read_verilog -defer -sv {files}; hierarchy -check -top lmmse_fpga"
    program = find_tool("yosys").program
    done = subprocess.run([program, "-q", "-p", steps], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_board_of_the_users_own_gets_a_clock_and_a_baud_rate_that_agree(tmp_path):
    (board := tmp_path / "mine.toml").write_text(OWN)
    result = bitstream(board, tmp_path, clock_mhz=90, baud=115200, **SMALL)
    assert (result.passed, result.clock_mhz, result.file) == (True, 90, None)
    assert "CLOCKS_A_BIT = 781" in (tmp_path / "rtl" / "board_pkg.sv").read_text()
    with pytest.raises(InputError, match="cannot make 20,000,000 baud"):
        bitstream(board, tmp_path, baud=20_000_000)
    board.write_text(OWN.replace('"W5"', '"W5} ; exec x"'))
    with pytest.raises(InputError, match="oscillator_pin: expected letters"):
        bitstream(board, tmp_path)


def test_a_build_that_does_not_fit_fails_and_no_old_bitstream_is_left(tmp_path):
    bitstream("arty-a7-100", tmp_path, **SMALL)
    (old := tmp_path / "lmmse_fpga.bit").write_text("from Vivado")
    result = bitstream("arty-a7-100", tmp_path, build="fast")
    assert "of 240 DSP slices" in result.failure
    assert not (old.exists() or result.commands)


def pll_setting(source, name):
    return float(source.partition(f".{name}(")[2].partition(")")[0])


@pytest.mark.parametrize("oscillator", [10, 12, 25, 27, 48, 100, 400])
@pytest.mark.parametrize("wanted", [5, 60, 66, 70, 72, 75, 80, 133.3, 400])
def test_each_pll_keeps_to_its_data_sheet_and_reports_its_true_clock(oscillator, wanted):
    for family, names, (low, high) in [
        ("ecp5", ("CLKI_DIV", "CLKOP_DIV", "CLKOS_DIV"), (400, 800)),
        ("xc7", ("DIVCLK_DIVIDE", "CLKFBOUT_MULT_F", "CLKOUT0_DIVIDE_F"), (600, 1200)),
    ]:
        pll = make_pll(family, oscillator, wanted)
        before, times, after = (pll_setting(pll.source, name) for name in names)
        assert oscillator / before >= 10
        assert low <= oscillator / before * times <= high
        assert pll.mhz == pytest.approx(oscillator / before * times / after)


def test_a_25_mhz_oscillator_gives_any_usual_clock_within_a_hundredth():
    for wanted in range(50, 101):
        assert make_pll("ecp5", 25, wanted).mhz == pytest.approx(wanted, rel=0.01)
    assert make_pll("ecp5", 25, 75).mhz == 75
    assert make_pll("xc7", 100, 100).mhz == 100


def test_the_uarts_divider_follows_the_clock_that_the_pll_makes(tmp_path):
    (board := tmp_path / "mine.toml").write_text(OWN.replace("= 12", "= 10"))
    result = bitstream(board, tmp_path, clock_mhz=95, baud=10_000, **SMALL)
    assert result.clock_mhz == pytest.approx(640 / 7)  # the multiplier ends at 64
    assert "CLOCKS_A_BIT = 9143" in (tmp_path / "rtl" / "board_pkg.sv").read_text()
    board.write_text(OWN.replace("= 12", "= 8"))
    with pytest.raises(InputError, match="oscillator_mhz is 8, and the PLL needs 10"):
        bitstream(board, tmp_path, **SMALL)


@pytest.mark.long
def test_nextpnr_derives_our_clock_from_the_pll_and_pulls_up_the_ulx3ss_idle_pins(tmp_path):
    _, board, part = load_board("ulx3s-25f")
    pll = make_pll("ecp5", board.oscillator_mhz, 66)
    counter = """module lmmse_board(input clk, locked, uart_rx, output uart_tx);
        reg [7:0] n; always @(posedge clk) n <= n + (locked & uart_rx); assign uart_tx = n[7];
        endmodule"""
    sources = {"pll.v": pll.source, "board.v": counter, "top.sv": tops.top_source(board)}
    yosys.map_design(sources, tops.FPGA_TOP, {}, "ecp5", tmp_path)
    (tmp_path / "pins.lpf").write_text(tops.lpf(board))
    routing.route(
        tmp_path, 1, part, routing.Placer.DEFAULT, more=["--lpf", "pins.lpf", "--textcfg", "config"]
    )
    (clock,) = json.loads((tmp_path / "timing.json").read_text())["fmax"].values()
    assert clock["constraint"] == pytest.approx(pll.mhz, rel=1e-3)
    assert (tmp_path / "config").read_text().count("PULLMODE UP") == 3


def test_a_ulx3s_has_wifi_gpio0_pulled_up_whoever_wrote_its_file(tmp_path):
    (path := tmp_path / "mine.toml").write_text(ULX3S)
    for source in (path, "ulx3s-25f", "ulx3s-45f", "ulx3s-85f"):
        lines = tops.lpf(load_board(source)[1]).splitlines()
        pins = [lines[n - 1].split('"')[3] for n, line in enumerate(lines) if "PULLMODE=UP" in line]
        assert pins == ["M1", "L2", "F1"]
    assert load_board("colorlight-i9")[1].pulled_up_pins == []


def test_a_board_file_in_small_letters_is_the_same_board(tmp_path):
    (path := tmp_path / "mine.toml").write_text(ULX3S.lower() + 'io_standard = "lvcmos33"')
    assert load_board(path)[1].model_dump() == load_board("ulx3s-45f")[1].model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWN.replace("B18", "a18"), "uart_rx_pin and uart_tx_pin both have the pin A18"),
        (OWN.replace("W5", "B18"), "oscillator_pin and uart_rx_pin both have the pin B18"),
        (OWN + 'pulled_up_pins = ["A18"]', "uart_tx_pin and pulled_up_pins both"),
        (OWN.replace("xc7a35tcpg", "xc7a15tcpg"), "whole name for an xc7a35t"),
        (OWN.replace("xc7a35tcpg236-1", "cpg236"), "whole name for an xc7a35t"),
        (ULX3S.replace("CABGA381", "BG381"), 'did you mean "CABGA381"'),
    ],
    ids=range(6),
)
def test_a_board_file_that_contradicts_itself_is_refused_at_once(tmp_path, text, message):
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        bitstream(path, tmp_path)


def test_the_serial_ports_block_rams_count_towards_a_xilinx_boards_fit(tmp_path):
    core = named_core(load_formats("narrow"), "serial", SMALL["parameters"])
    blocks = round(estimate(core, "xc7").bram)
    part = f'family="xc7"\nluts=30000\nflip_flops=30000\ndsp_slices=90\nblock_rams={blocks}'
    (tmp_path / "part.toml").write_text(part)
    (board := tmp_path / "mine.toml").write_text(OWN.replace('"xc7a35t"', '"part.toml"'))
    assert f"of {blocks} block RAMs" in bitstream(board, tmp_path, **SMALL).failure


@pytest.mark.long
def test_the_32_tap_serial_build_meets_timing_on_the_ulx3s(tmp_path):
    result = bitstream("ulx3s-25f", tmp_path)
    assert result.passed, result.failure
    assert b"LFE5U-25F-6CABGA381" in result.file.read_bytes()[:100]


@pytest.mark.long
def test_a_clock_that_is_too_fast_gives_no_bitstream(tmp_path):
    result = bitstream("colorlight-i9", tmp_path, clock_mhz=200, **SMALL)
    assert "timing is not met" in result.failure
    assert not list(tmp_path.glob("*.bit"))
