import re
import shlex
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from numpy.testing import assert_array_equal

from refmodel import InputError, check, export
from refmodel.cli.main import main
from refmodel.exchange import export as exporting
from refmodel.hardware.tools import find_tool
from tests.hardware.test_regression import FROZEN
from tests.marks import long_case

MOVING = FROZEN.with_stem("version-2")


def stored(path, dataset):
    with h5py.File(path) as file:
        return [frame[dataset][()] for frame in file["frames"].values()]


def run_bench(folder, sim, *more):
    """By the command that packing.txt gives."""
    program = {"icarus": "iverilog", "verilator": "verilator"}[sim]
    command = re.search(rf"^  ({program} .*)$", (folder / "packing.txt").read_text(), re.M)[1]
    quick = {"MAKEFLAGS": "OPT_FAST=-O0 OPT_GLOBAL=-O0"}
    return subprocess.run(
        f"{command} {shlex.join(more)}",
        shell=True,
        cwd=folder,
        env=find_tool(sim).environment() | quick,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize(
    ("sim", "vectors"),
    [("icarus", MOVING), long_case("verilator", FROZEN)],
)
def test_the_plain_bench_passes_and_then_fails_on_one_wrong_bit(tmp_path, sim, vectors):
    assert main(["export", str(vectors), "--to", "memh", "-o", str(tmp_path)]) == 0
    done = run_bench(tmp_path, sim, "+stall")
    assert (done.returncode, "PASSED: all" in done.stdout) == (0, True), done.stdout + done.stderr
    assert check(vectors, tmp_path / "dump.txt").passed

    *rest, last = (tmp_path / "llrs.memh").read_text().split()
    for lines, message in [([*rest, f"{int(last, 16) ^ 1:x}"], "expected"), (rest, "short")]:
        (tmp_path / "llrs.memh").write_text("\n".join([*lines, ""]))
        done = run_bench(tmp_path, sim)
        assert done.returncode != 0
        assert re.search(f"FAILED: .*{message}", done.stdout + done.stderr)
        assert "PASSED" not in done.stdout


def test_the_words_hold_the_codes_where_packing_txt_says(tmp_path):
    export(MOVING, "coe", tmp_path, frame=0)
    radix, vector, rest = (tmp_path / "samples.coe").read_text().split(";")
    assert (radix, rest.strip()) == ("memory_initialization_radix=16", "")
    words = [int(word, 16) for word in vector.partition("=")[2].split(",")]
    legend = (tmp_path / "packing.txt").read_text().partition("samples:")[2]

    def field(label):
        high, low = map(int, re.search(rf"\[(\d+):(\d+)\] {re.escape(label)}", legend).groups())
        codes, bits = [word >> low for word in words], high - low + 1
        return [(code + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1) for code in codes]

    assert field("sample.im of part 1") == stored(MOVING, "stimulus/sample")[0][:, 1, 1].tolist()
    assert (
        field("prior_llr[3] of part 1")[:6]
        == stored(MOVING, "stimulus/prior_llr")[0][1::2, 3].tolist()
    )


@pytest.mark.parametrize("kind", ["csv", "mat", "npz"])
def test_the_tables_read_back_with_other_tools(tmp_path, kind):
    export(MOVING, kind, tmp_path)

    def column(table, name):
        if kind == "csv":
            return np.genfromtxt(tmp_path / f"{table}.csv", delimiter=",", names=True)[name]
        if kind == "mat":
            return scipy.io.loadmat(tmp_path / "vectors.mat", simplify_cells=True)[table][name]
        return np.load(tmp_path / "vectors.npz")[table][name]

    llrs, taps = stored(MOVING, "expected/llr"), stored(MOVING, "stimulus/tap")
    assert_array_equal(column("symbols", "llr_0"), np.concatenate([each[:, 0] for each in llrs]))
    assert_array_equal(column("frames", "tx"), [2, 1])
    first = column("taps", "frame") == 0
    places = tuple(column("taps", axis)[first].astype(int) for axis in ("set", "delay", "rx", "tx"))
    assert_array_equal(column("taps", "tap_im")[first], taps[0][places][:, 1])
    assert first.sum() == taps[0].size // 2
    assert (
        "llr           signed, 7 bits, value = code / 2^2" in (tmp_path / "packing.txt").read_text()
    )


def test_the_sigmf_package_reads_the_samples_and_finds_each_frame(tmp_path):
    export(FROZEN, "sigmf", tmp_path)
    recording = sigmf.fromfile(tmp_path / "samples.sigmf-meta", autoscale=False)
    recording.validate()
    for note, codes in zip(
        recording.get_annotations(), stored(FROZEN, "stimulus/sample"), strict=True
    ):
        found = recording.read_samples(note["core:sample_start"], note["core:sample_count"])
        assert_array_equal(found, codes @ [1, 1j])
    symbols = sigmf.fromfile(tmp_path / "symbols.sigmf-meta", autoscale=False)
    assert symbols.sample_count == sum(map(len, stored(FROZEN, "expected/llr")))


def test_what_cannot_be_exported_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    with pytest.raises(InputError, match='did you mean "memh"'):
        export(FROZEN, "mem", tmp_path)
    with pytest.raises(InputError, match="no frame 99"):
        export(FROZEN, "csv", tmp_path, frame=99)
    monkeypatch.setattr(exporting, "MAX_CODES", 10)
    with pytest.raises(InputError, match="past the limit"):
        export(FROZEN, "csv", tmp_path)
    assert not list(tmp_path.iterdir())


ADDRESS_FIRST = """
  logic has_address = 0, core_ready;
  logic [11:0] address;
  assign s_axil_awready = !has_address;
  always @(posedge aclk) begin
    if (s_axil_awvalid && !has_address) {has_address, address} <= {1'b1, s_axil_awaddr};
    if (core_ready) has_address <= 0;
  end
"""


def test_the_plain_bench_serves_a_slave_that_takes_the_address_first(tmp_path):
    export(FROZEN, "memh", tmp_path, frame=0)
    top = tmp_path / "rtl" / "lmmse_equalizer.sv"
    text = top.read_text()
    header = re.search(r"(?s)module lmmse_equalizer .*?\n\);\n", text)[0]
    values = ", ".join(f".{name}({name})" for name in re.findall(r"parameter int (\w+)", header))
    ports = ".s_axil_awvalid(has_address), .s_axil_awaddr(address), .s_axil_awready(core_ready), .*"
    inner = text.replace("module lmmse_equalizer", "module inner")
    top.write_text(f"{inner}{header}{ADDRESS_FIRST}inner #({values}) core ({ports});\nendmodule\n")
    assert "PASSED: all" in run_bench(tmp_path, "icarus").stdout


@pytest.mark.parametrize("flags", [[], ["-fst"]])
def test_a_simulators_own_waveform_passes_the_check(tmp_path, flags):
    export(FROZEN, "memh", tmp_path, frame=0)
    waves, bench = tmp_path / f"a.{'fst' if flags else 'vcd'}", tmp_path / "lmmse_bench.sv"
    dumping = f'initial begin $dumpfile("{waves}"); $dumpvars(2, lmmse_bench); end endmodule'
    bench.write_text(bench.read_text().replace("endmodule", dumping))
    assert "PASSED" in run_bench(tmp_path, "icarus", *flags, "+stall").stdout
    result = check(FROZEN, waves, frame=0)
    assert result.passed, result
    assert [each.split()[-1] for each in result.used] == ["llr", "valid", "ready", "last", "user"]
    assert not check(FROZEN, waves, frame=1).passed
