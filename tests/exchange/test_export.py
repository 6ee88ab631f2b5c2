import json
import re
import shlex
import subprocess
from functools import partial

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from numpy.testing import assert_array_equal

from refmodel import InputError, check, export, write_vectors
from refmodel.cli.main import main
from refmodel.exchange import datasets, link_contents
from refmodel.exchange import export as exporting
from refmodel.kit.flat_tables import Table
from refmodel.kit.hdl.tools import find_tool
from tests.hardware.test_regression import FROZEN
from tests.marks import long_case

MOVING = FROZEN.with_stem("version-2")
LINK = {"modulation": "qpsk", "taps": [1, 0.5], "esn0_db": 6, "symbols": 5, "frames": 2}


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


def read_column(folder, kind, table, name):
    if kind == "csv":
        return np.genfromtxt(folder / f"{table}.csv", delimiter=",", names=True)[name]
    if kind == "mat":
        return scipy.io.loadmat(folder / "vectors.mat", simplify_cells=True)[table][name]
    if kind == "npz":
        return np.load(folder / "vectors.npz")[table][name]
    about = json.loads((folder / f"{table}.sigmf-meta").read_text())["global"]
    stored_as = {"ri32_le": "<i4", "rf64_le": "<f8"}[about["core:datatype"]]
    return np.fromfile(folder / f"{table}.sigmf-data", stored_as)


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    return write_vectors(LINK, tmp_path_factory.mktemp("traced") / "a.h5", trace="forward")


@pytest.mark.parametrize("kind", ["csv", "mat", "npz", "sigmf"])
def test_the_tables_hold_every_dataset_and_attribute_of_the_file(traced, tmp_path, kind):
    export(traced, kind, tmp_path, frame=1)
    about, paths = json.loads((tmp_path / "attributes.json").read_text()), []
    with h5py.File(traced) as file:
        frame = file["frames/000001"]
        assert about["file"] == dict(file.attrs)
        assert about["frames"][0].items() >= {"group": frame.name, **frame.attrs}.items()
        frame.visititems(lambda path, item: paths.append(path) if "/" in path else None)
        rest = [path for path in paths if path.endswith("counts") or path[:3] not in ("sti", "exp")]
        rest = {path: frame[path][()] for path in rest if isinstance(frame[path], h5py.Dataset)}
    assert {"trace/forward/covariance", "golden/llr", "source/axes", "source/bits"} < set(rest)
    for path, values in rest.items():
        found = read_column(tmp_path, kind, path.replace("/", "_"), "value")
        assert_array_equal(found.reshape(about["frames"][0]["shapes"][path]), values)
    if kind != "sigmf":
        gain = partial(read_column, tmp_path, kind, "trace_forward_gain")
        indices = tuple(gain(f"index_{axis}").astype(int) for axis in range(3))
        assert_array_equal(rest["trace/forward/gain"][indices], gain("value"))
    assert re.search(
        r"trace_forward_gain +signed, \d+ bits", (tmp_path / "packing.txt").read_text()
    )


def test_an_earlier_exports_traces_do_not_pass_for_this_ones(traced, tmp_path):
    export(traced, "csv", tmp_path)
    (tmp_path / "trace_mine.csv").write_text("1\n")
    export(write_vectors(LINK, tmp_path / "plain.h5"), "csv", tmp_path)
    assert [path.name for path in tmp_path.glob("trace_*")] == ["trace_mine.csv"]


def test_sigmf_does_not_wrap_a_value_past_31_bits():
    table = Table({"frame": np.zeros(2, int)}, {"place": np.array([1, 2**31 + 5])})
    data, about = exporting._recording(table, {}, is_complex=False)
    assert about["global"]["core:datatype"] == "rf64_le"
    assert np.frombuffer(data, "<f8").tolist() == [1, 2**31 + 5]


@pytest.mark.parametrize("kind", ["csv", "mat", "npz"])
def test_the_tables_read_back_with_other_tools(tmp_path, kind):
    export(MOVING, kind, tmp_path)
    column = partial(read_column, tmp_path, kind)
    llrs, taps = stored(MOVING, "expected/llr"), stored(MOVING, "stimulus/tap")
    assert_array_equal(column("symbols", "llr_0"), np.concatenate([each[:, 0] for each in llrs]))
    assert_array_equal(column("frames", "tx"), [2, 1])
    first = column("taps", "frame") == 0
    indices = tuple(
        column("taps", axis)[first].astype(int) for axis in ("set", "delay", "rx", "tx")
    )
    assert_array_equal(column("taps", "tap_im")[first], taps[0][indices][:, 1])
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
    monkeypatch.setattr(datasets, "MAX_NUMBERS", 10)
    with pytest.raises(InputError, match="traces and floats are past the limit"):
        export(FROZEN, "csv", tmp_path)
    monkeypatch.setattr(link_contents, "MAX_CODES", 10)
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
