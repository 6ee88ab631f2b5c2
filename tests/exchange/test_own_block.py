"""`export` and `check` on a user's model, and `check` on a user's demapper."""

import json
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from refmodel import InputError, check, export, load_formats, write_vectors
from refmodel.cli.main import main
from tests.kit.projects import vectors_of

MIXER = """
def stimulus(rng): return {"x": rng.uniform(-1, 1, (20, 2)) + 1j * rng.uniform(-1, 1, (20, 2))}
def model(f, x): return {"y": 1j * x, "y2": abs(x[::2, 0].real)}
"""
FORMATS = 'x = "s7.5"\ny = "s7.5"\ny2 = "u6.5"'
# It turns each of x's two complex lanes by a right angle. Its input's handshake is never ready.
BENCH = """
library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all, std.textio.all;
entity bench is end;
architecture a of bench is
  signal clk, x_ready, y_valid, y_last, y2_valid : std_logic := '0';
  signal x, y : signed(27 downto 0);
begin
  y <= x(20 downto 14) & (-x(27 downto 21)) & x(6 downto 0) & (-x(13 downto 7));
  process
    file beats : text open read_mode is "x.memh";
    file ends : text open read_mode is "x.last.memh";
    variable row : line; variable beat : signed(27 downto 0); variable last : std_logic;
  begin
    while not endfile(beats) loop
      readline(beats, row); hread(row, beat); readline(ends, row); read(row, last);
      x <= beat; y_last <= last;
      for valid in std_logic range '0' to '1' loop
        y_valid <= valid; wait for 1 ns; clk <= '1'; wait for 1 ns; clk <= '0';
      end loop;
    end loop;
    wait;
  end process;
end;
"""


@pytest.fixture(scope="module")
def mixer(tmp_path_factory):
    return vectors_of(tmp_path_factory.mktemp("mixer"), MIXER, FORMATS, "frames = 2")


def stored(file, path):
    with h5py.File(file) as opened:
        return np.concatenate([frame[path] for frame in opened["frames"].values()]).astype(int)


def checked(file, lines, **options):
    (dump := file.with_name("dump.txt")).write_text("\n".join(lines) + "\n")
    return check(file, dump, **options)


def packed(row, bits=7):
    return sum((int(code) % 2**bits) << (bits * lane) for lane, code in enumerate(row.ravel()))


@pytest.mark.parametrize("form", ["vcd", "fst"])
def test_a_vhdl_bench_on_the_exported_words_gives_a_dump_that_passes(mixer, tmp_path, form):
    export(mixer, "memh", tmp_path)
    (tmp_path / "b.vhd").write_text(BENCH)
    command = ["ghdl", "-c", "--std=08", "b.vhd", "-r", "bench", f"--{form}=dump.{form}"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = check(mixer, tmp_path / f"dump.{form}", signal="y")
    assert result.passed and result.compared == 160
    assert len(result.used) == 3 and "the output y2" in result.unchecked


TEXTS = {
    "packed hex": lambda y: [f"{packed(row):07x}" for row in y],
    "packed decimal": lambda y: [f"{packed(row)}" for row in y],
    "packed binary": lambda y: [f"{packed(row):028b}" for row in y],
    "packed bytes": lambda y: [f"{packed(row, 8):08x}" for row in y],
    "lanes": lambda y: [" ".join(map(str, row.ravel())) for row in y],
    "values": lambda y: [f"{code % 128:02x}" for code in y.ravel()],
    "an ILA's": lambda y: [
        "Sample in Buffer,u/x_valid,u/x_ready,u/y[27:0],u/y_valid,u/y2[5:0]",
        "Radix - UNSIGNED,HEX,HEX,HEX,HEX,HEX",
        *(f"0,1,0,{packed(row):07x},{valid},00" for row in y for valid in (0, 1)),
    ],
}


@pytest.mark.parametrize("form", TEXTS)
def test_each_form_of_text_passes_and_names_its_wrong_value(mixer, form):
    y = stored(mixer, "expected/y")
    assert checked(mixer, TEXTS[form](y), signal="y").passed
    assert not checked(mixer, TEXTS[form](np.delete(y, 30, 0)), signal="y").passed
    y[23, 1, 0] ^= 1
    assert "frame 1, beat 3, y[1].re is" in checked(mixer, TEXTS[form](y), signal="y").failures[0]


def test_one_of_several_outputs_must_be_named(mixer):
    lines = [str(code) for code in stored(mixer, "expected/y2")]
    assert checked(mixer, lines, signal="y2").passed
    with pytest.raises(InputError, match="--signal, of y, y2"):
        checked(mixer, lines)


def test_every_table_holds_the_stored_codes(mixer, tmp_path):
    for kind in ("csv", "mat", "npz", "sigmf", "coe"):
        export(mixer, kind, tmp_path / kind)
    y = stored(mixer, "expected/y")
    for table in (
        np.genfromtxt(tmp_path / "csv/expected_y.csv", delimiter=",", names=True),
        scipy.io.loadmat(tmp_path / "mat/vectors.mat", simplify_cells=True)["expected_y"],
        np.load(tmp_path / "npz/vectors.npz")["expected_y"],
    ):
        assert_array_equal(table["code_1_re"], y[:, 1, 0])
        assert_array_equal(table["beat"], [*range(20)] * 2)
    assert_array_equal(np.fromfile(tmp_path / "sigmf/expected_y.sigmf-data", "<i4"), y.ravel())
    assert f"=\n{packed(y[0]):07x},\n" in (tmp_path / "coe/y.coe").read_text()
    assert "[20:14] y[1].re" in (tmp_path / "coe/packing.txt").read_text()


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    keys = {"modulation": "qpsk", "taps": "random-3", "esn0_db": [2, 6], "symbols": 200}
    formats = load_formats("default").changed(evidence="s16.8")
    file = tmp_path_factory.mktemp("link") / "a.h5"
    return write_vectors(keys | {"frames": 2, "budget_db": 1}, file, formats=formats)


def truncating_demapper(link):
    return np.clip((stored(link, "expected/evidence") * 46341) >> 20, -32, 31)


@pytest.mark.parametrize("form", ["lanes", "packed"])
def test_a_demapper_that_truncates_to_a_narrow_word_passes_only_with_a_budget(link, form, capsys):
    llrs = truncating_demapper(link)
    lines = TEXTS["lanes"](llrs) if form == "lanes" else [f"{packed(row, 6):03x}" for row in llrs]
    assert not checked(link, ["0", "0", *lines] if form == "packed" else lines).passed
    flags = ["check", str(link), str(link.with_name("dump.txt")), "--llr-format", "s6.2", "--json"]
    assert main([*flags, "--budget-db", "0.1"]) == 0
    assert 0.001 < json.loads(capsys.readouterr().out)["loss_db"] < 0.1
    assert (main([*flags, "--budget-db", "0.001"]), main(flags)) == (1, 2)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda llrs: -1 - llrs,
        lambda llrs: llrs[:, ::-1],
        lambda llrs: llrs // 2,
        lambda llrs: 0 * llrs,
        lambda llrs: llrs[:-1],
        lambda llrs: llrs[[*range(398), 399, 399]],
        lambda llrs: llrs[[*range(400), 399]],
        lambda llrs: np.where(np.arange(400)[:, None] == 77, llrs ^ 8, llrs),
    ],
)
def test_wrong_llrs_get_past_no_budget(link, spoil):
    lines = TEXTS["lanes"](spoil(truncating_demapper(link)))
    assert not checked(link, lines, budget_db=3, llr_format="s6.2").passed
