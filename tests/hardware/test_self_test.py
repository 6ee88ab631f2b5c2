"""A package of a scenario or of vectors, and its self-test on sound and on broken RTL."""

import subprocess

import numpy as np
import pytest
import tomli_w

from refmodel import InputError, load_formats, package, regress, write_vectors
from refmodel.blocks.equalizer.rtl import packing
from refmodel.cli.main import main
from refmodel.hardware.interface import dma
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.simulation.jobs import core_for
from refmodel.kit.hdl.tools import find_tool
from refmodel.vectors.reader import VectorFile

SMALL = {"build": "serial", "parameters": {"TAPS": 2, "MAX_SYMBOLS": 8, "MOVING": 0, "SPLIT": 1}}
LINK = SMALL | {"modulation": ["qpsk", "bpsk"], "taps": "random-2", "esn0_db": 9, "symbols": 4}
LINK |= {"frames": 6}
LOOP = SMALL | {"modulation": "qpsk", "taps": "random-2", "ebn0_db": [0, 4], "frames": 2}
LOOP |= {"block": "receiver", "iterations": 2, "code": {"generators": [5, 7], "message_bits": 4}}
AWKWARD_NAME = 'a "%s" *??) $(b) é\\.h5'

# Each fault is in the RTL only while its name is an argument of the simulator.
FAULTS = {
    "wrong_bit": ("dma/lmmse_equalizer_dma.v", ".in_data(llrs)", ".in_data(llrs ^ (@ << 8))"),
    "flagged": ("dma/lmmse_equalizer_dma.v", ".in_user(faults)", ".in_user(faults | @)"),
    "hang": ("dma/lmmse_equalizer_dma.v", ".in_valid(llr_valid)", ".in_valid(llr_valid && !@)"),
    "no_irq": ("rtl/lmmse_interrupts.sv", "irq <= (", "irq <= !@ && ("),
    "no_keep": ("dma/lmmse_equalizer_dma.v", "{1'b1}}", "{!@}}"),
    "unmasked": ("rtl/lmmse_interrupts.sv", "& enabled_q)", "& (@ ? '1 : enabled_q))"),
    "no_tlast": ("dma/lmmse_dma_scatter.v", "out_last = last_q", "out_last = !@ && last_q"),
    "no_count": ("rtl/lmmse_counters.sv", "more_q <= ", "more_q <= @ ? '0 : "),
    "dead_bus": ("rtl/lmmse_axil.sv", "if (reading_q[2])", "if (reading_q[2] && !@)"),
    "assertion": ("rtl/lmmse_axil.sv", ".holds(!accept_q", ".holds(@ ? 1'b0 : !accept_q"),
}
# In place of the platform, for a block that has its taps from elsewhere.
OWN_TAPS = """
static int write_or_submit(void *context, uint32_t offset, uint32_t value) {
  static const uint8_t taps[] = {%s};
  const int failed = write_register(context, offset, value);
  for (size_t moved = 0; offset == LMMSE_REG_SUBMIT && moved < sizeof taps;) {
    moved += write_stream(context, LMMSE_STREAM_TAPS, taps + moved, sizeof taps - moved);
  }
  return failed;
}
static size_t samples_only(void *context, lmmse_stream stream, const uint8_t *bytes, size_t count) {
  if (stream == LMMSE_STREAM_TAPS) give_up("it sent taps");
  return write_stream(context, stream, bytes, count);
}
#undef lmmse_open_platform
const lmmse_platform *lmmse_open_platform(void) {
  static lmmse_platform platform;
  platform = *simulated();
  platform.io.write_register = write_or_submit;
  platform.io.write_stream = samples_only;
  return &platform;
}
"""


def make(folder, *arguments):
    """Its status, and the lines that it printed."""
    command = ["make", "-s", "--no-print-directory", "-C", folder, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    assert "warning:" not in done.stderr
    return done.returncode, done.stdout.splitlines()


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return write_vectors(LINK, tmp_path_factory.mktemp("vectors") / AWKWARD_NAME)


@pytest.fixture(scope="module")
def faulty(vectors, tmp_path_factory):
    folder = tmp_path_factory.mktemp("package") / "a folder"
    assert main(["package", str(vectors), "-o", str(folder)]) == 0
    for fault, (name, sound, broken) in FAULTS.items():
        text = (folder / name).read_text()
        assert text.count(sound) == 1
        switched = broken.replace("@", f'($test$plusargs("{fault}") != 0)')
        (folder / name).write_text(text.replace(sound, switched))
    assert make(folder, "simulator", "program")[0] == 0
    return folder


@pytest.mark.parametrize(
    ("name", "sound", "broken"),
    [
        ("lmmse_dma_gather.v", "in_ready = !out_valid || out_ready", "in_ready = 1"),
        ("lmmse_equalizer_dma.v", "(sample[8*SAMPLE_BYTES-1:0])", "(sample[31:0] + 208'b0)"),
        ("lmmse_equalizer_dma.v", "(sample[8*SAMPLE_BYTES+:ANTENNAS])", "(1'b0)"),
    ],
    ids=["back-pressure", "priors", "known"],
)
def test_the_wrappers_bench_finds_what_plain_frames_would_hide(tmp_path, name, sound, broken):
    file = write_vectors(LINK | {"modulation": "qpsk", "frames": 1}, tmp_path / "a.h5")
    package(file, folder := tmp_path / "core")
    text = (folder / "dma" / name).read_text()
    assert text.count(sound) == 1
    (folder / "dma" / name).write_text(text.replace(sound, broken))
    result = regress(file, hdl=folder / "rtl", sim="icarus", only="dma32", out=tmp_path / "out")
    assert not result.passed
    assert "frame 0: " in str(result)


def test_it_passes_while_no_fault_is_on_and_says_what_it_left_out(faulty):
    status, lines = make(faulty, "-o", "simulator", "-o", "program", "test")
    assert (status, lines[0], lines[-1]) == (0, f"self-test from {AWKWARD_NAME}", "PASSED")
    assert "  the file's other frames, of which there are 2" in lines


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("wrong_bit", "byte 1 of output beat 0 is"),
        ("flagged", "the trailer has 0x01"),
        ("hang", "it hung after 16 of 16 bytes of taps, 160 of 160 of samples, and 0 of 40 out"),
        ("no_irq", "irq is low after a frame"),
        ("no_keep", "the simulator stopped"),
        ("unmasked", "irq is high with no interrupt enabled"),
        ("no_tlast", "the output's tlast is misplaced"),
        ("no_count", "count is 0, expected"),
        ("dead_bus", "the core does not answer"),
        ("assertion", "the simulator stopped"),
    ],
)
def test_it_fails_on_broken_rtl(faulty, fault, message):
    arguments = "-o", "simulator", "-o", "program", f"SIMULATOR_ARGS=+{fault}"
    status, lines = make(faulty, *arguments, "test")
    assert status != 0
    assert not any("PASSED" in line for line in lines)
    assert any(line.startswith("FAILED: ") and message in line for line in lines), lines


def test_a_block_that_is_sent_no_taps_gets_no_packet_of_them(faulty, tmp_path, monkeypatch):
    one_frame = LINK | {"modulation": "bpsk", "frames": 1}
    path, folder = write_vectors(one_frame, tmp_path / "a.h5"), tmp_path / "package"
    with VectorFile(path) as vectors:
        taps = packing.pack_taps(vectors[0].stimulus, core_for(path)[0])
    monkeypatch.setattr(packing, "pack_taps", lambda *_: np.zeros((0, 6), np.uint8))
    package(path, folder)
    platform = folder / "selftest" / "simulated.c"
    own = OWN_TAPS % ", ".join(map(str, dma.records(taps)))
    platform.write_text(f"#define lmmse_open_platform simulated\n{platform.read_text()}{own}")
    (folder / "build" / "lmmse_self_test").mkdir(parents=True)
    simulator = "build/lmmse_self_test/verilated"
    (folder / simulator).symlink_to(faulty / simulator)
    status, lines = make(folder, "-o", "simulator", "test")
    assert (status, lines[-1]) == (0, "PASSED")


@pytest.mark.slow
def test_the_whole_receiver_passes_its_self_test(tmp_path):
    package(write_vectors(LOOP, tmp_path / "a.h5"), tmp_path / "package")
    status, lines = make(tmp_path / "package", "test")
    assert (status, lines[-1]) == (0, "PASSED")


def built(folder):
    core = shipped_core(folder / "rtl")
    return core.formats.signals, core.parameters


def test_a_scenario_and_its_vectors_give_the_build_that_they_name(vectors, tmp_path):
    (scenario := tmp_path / "link.toml").write_text(tomli_w.dumps(LINK))
    package("default", tmp_path / "typed", **SMALL)
    package(vectors, folder := tmp_path / "package")
    assert built(folder) == built(tmp_path / "typed")
    assert main(["package", str(scenario), "-o", str(folder)]) == 0
    assert built(folder) == built(tmp_path / "typed")
    assert [*folder.glob("selftest/*"), *folder.glob("Makefile")] == []


def test_the_package_of_a_scenario_that_names_no_build_serves_its_longest_vectors(tmp_path):
    keys = {"modulation": "qpsk", "taps": "random-2", "esn0_db": 9, "symbols": 4}
    keys["corners"] = ["longest"]
    package(keys, tmp_path / "package")
    path = write_vectors(keys, tmp_path / "a.h5")
    assert core_for(path, hdl=tmp_path / "package" / "rtl")[0].max_symbols == 256


def test_a_scenario_gives_its_formats_and_its_code_and_flags_come_last(tmp_path):
    package(LOOP | {"formats": "narrow"}, tmp_path, parameters={"MACS": 2})
    signals, parameters = built(tmp_path)
    assert signals == load_formats("narrow").signals
    assert [parameters[name] for name in ("G0", "G1", "TAPS", "MACS")] == [5, 7, 2, 2]


def test_a_source_that_is_damaged_or_too_large_for_the_flags_writes_nothing(vectors, tmp_path):
    (cut := tmp_path / "cut.h5").write_bytes(vectors.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"cut\.h5"):
        package(cut, tmp_path / "package")
    for source in (vectors, LINK):
        with pytest.raises(InputError, match="MAX_SYMBOLS"):
            package(source, tmp_path / "package", parameters={"MAX_SYMBOLS": 3})
    assert not (tmp_path / "package").exists()


def test_verilator_takes_an_instance_without_irq_but_still_misses_other_ports(tmp_path):
    package(LOOP, tmp_path)
    (tmp_path / "a.sv").write_text(
        "`timescale 1ns / 1ps\nmodule a;\n"
        "lmmse_equalizer b ();\nturbo_receiver c ();\nlmmse_equalizer_dma d ();\nendmodule\n"
    )
    verilator, dma_files = find_tool("verilator"), sorted(tmp_path.glob("dma/*.v"))
    command = [verilator.program, "--lint-only", "--top-module", "a", "a.sv"]
    command += ["-Werror-PINMISSING", "--error-limit", "999", "-f", "lmmse_equalizer.f", *dma_files]
    done = subprocess.run(
        command, cwd=tmp_path, env=verilator.environment(), capture_output=True, text=True
    )
    assert done.stderr.count("missing pin: 'm_axis_llrs_tlast'") == 3
    assert "'irq'" not in done.stderr
