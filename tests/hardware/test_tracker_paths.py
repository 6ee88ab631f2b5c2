"""A receiver with a tracker by every way to the chip but the C driver, which has its own tests."""

import subprocess

import numpy as np
import pytest
import scipy.io
import tomli_w
from numpy.testing import assert_array_equal

from refmodel import (
    InputError,
    MismatchError,
    SerialBoard,
    VirtualBoard,
    bitstream,
    check,
    export,
    package,
    read_channel,
    regress,
    write_vectors,
)
from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import ADDRESSES
from refmodel.exchange.export import KINDS
from refmodel.hardware.board.link import SerialLink
from refmodel.hardware.board.protocol import Command
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.driver.transport import Batch, Transport
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.simulation.harness import Harness
from refmodel.hardware.simulation.jobs import core_for
from refmodel.kit.hdl.tools import find_tool
from refmodel.vectors.reader import VectorFile
from tests.hardware.test_regression import broken
from tests.hardware.test_self_test import make
from tests.hardware.tracked import FORMATS, LINKS, TINY, Burst


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return write_vectors(TINY, tmp_path_factory.mktemp("tracker") / "tiny.h5")


@pytest.fixture(scope="module")
def case(tiny):
    with VectorFile(tiny) as vectors:
        return vectors[0]


class Deaf(Transport):
    """Around another, and makes no writes of a batch that has no frames."""

    def __init__(self, inner):
        self.formats, self.parameters, self._inner = inner.formats, inner.parameters, inner

    def play(self, batch):
        return self._inner.play(batch) if batch.samples else []

    def read(self, addresses):
        return self._inner.read(addresses)


@pytest.mark.slow
def test_the_last_frames_channel_is_read_back_and_no_other(tiny, case):
    due = {name: codes[-1] for name, codes in case.loop.codes.items()}
    with Harness(core_for(tiny)[0], "icarus") as harness:
        with pytest.raises(InputError, match="finished no frame"):
            read_channel(harness)
        assert play_and_check(harness, [case.stimulus])[1] is None
        assert [len(each) for each in harness.clocks()] == [1, 1, 1]
        found = read_channel(harness)
        assert (found.gain, found.passes) == (FORMATS["input_gain"].values(due["input_gain"]), 2)
        assert_array_equal(found.taps, FORMATS["tap"].values(due["tap"]) @ [1, 1j] / found.gain)
        assert "(1, 2, 1, 1)" in str(found)
        with pytest.raises(MismatchError, match="a batch with no frames"):
            read_channel(Deaf(harness))
        harness.play(Batch([(ADDRESSES["taps"], 1)], [], [], 0, 100))
        with pytest.raises(InputError, match="written since its last frame"):
            read_channel(harness)


def test_a_build_with_no_tracker_has_no_channel_to_read():
    with pytest.raises(InputError, match="has no tracker"):
        read_channel(Deaf(named_core(FORMATS, "serial", {"G0": 5, "G1": 7})))


@pytest.mark.slow
def test_a_tap_that_reads_back_wrongly_fails_though_the_message_is_right(tiny, case, tmp_path):
    hdl = broken(tmp_path, "lmmse_tracker_registers", "wanted_q[TAP_INDEX_W-1:0]", "'0")
    with Harness(core_for(tiny)[0], "icarus", hdl) as harness:
        llrs, wrong = play_and_check(harness, [case.stimulus])
    assert_array_equal(llrs, [case.answer.llr])
    assert wrong.what.startswith("tap 1 reads back as")


def test_no_export_shows_taps_or_noise_as_a_stimulus(tiny, case, tmp_path):
    told = write_vectors(TINY | {"taps_from": "truth"}, tmp_path / "told.h5")
    for kind in KINDS:
        export(told, kind, tmp_path / kind)  # whose taps must not be left behind
        export(tiny, kind, tmp_path / kind)
        assert not list((tmp_path / kind).glob("taps.*"))
        said = "taps: no file" if kind in ("memh", "coe") else "They are no stimulus"
        assert said in (tmp_path / kind / "packing.txt").read_text()
    assert "taps" not in scipy.io.loadmat(tmp_path / "mat" / "vectors.mat")
    with np.load(tmp_path / "npz" / "vectors.npz") as tables:
        frames, taps, samples = (tables[name] for name in ("frames", "found_taps", "samples"))
        assert "taps" not in tables
    assert not {"noise", "noise_exponent"} & set(frames.dtype.names)
    assert frames["found_noise"] == case.loop.codes["noise"][-1] > 0
    assert_array_equal(taps["tap_re"], case.loop.codes["tap"][-1, ..., 0].ravel())
    assert_array_equal(samples["sample_im"], case.stimulus.sample[..., 1].ravel())


@pytest.mark.slow
def test_the_exported_bench_passes_with_no_taps_and_check_refuses_its_dump(tiny, tmp_path):
    export(tiny, "memh", tmp_path)
    command = "iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out"
    environment = find_tool("icarus").environment()
    done = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True)
    assert b"PASSED: all 4 beats match" in done.stdout
    assert b"taps.memh" not in done.stdout + done.stderr
    with pytest.raises(InputError, match="whole tracking-receiver, which `regress` takes"):
        check(tiny, tmp_path / "dump.txt")


def test_a_scenarios_package_is_the_build_of_its_vectors(tiny, tmp_path):
    (tmp_path / "link.toml").write_text(tomli_w.dumps(TINY))
    package(tmp_path / "link.toml", tmp_path / "core")
    assert shipped_core(tmp_path / "core" / "rtl").parameters == core_for(tiny)[0].parameters
    assert "#define LMMSE_TRACKER 1" in (tmp_path / "core" / "lmmse_equalizer.h").read_text()


@pytest.mark.slow
def test_its_package_passes_the_self_test_and_the_regression(tiny, tmp_path):
    package(tiny, tmp_path)
    status, lines = make(tmp_path, "test")
    assert (status, lines[-1]) == (0, "PASSED")
    assert "  the taps that can be read back" in lines
    how = {"sim": "icarus", "hdl": tmp_path / "rtl", "out": tmp_path / "out"}
    assert regress(tiny, only="receiver.back_to_back", **how).passed


@pytest.mark.long
def test_it_passes_inside_the_wrapper_for_a_dma_engine(tmp_path):
    file = write_vectors(TINY | {"frames": 3}, tmp_path / "a.h5")
    assert regress(file, only="dma32", out=tmp_path).passed


@pytest.mark.long
def test_the_sources_of_its_bitstream_elaborate(tiny, tmp_path):
    assert bitstream("arty-a7-100", tmp_path, parameters=core_for(tiny)[0].parameters).passed
    script = (tmp_path / "build.tcl").read_text().splitlines()
    files = " ".join(line[23:-1] for line in script if line.startswith("read_verilog"))
    steps = "read_verilog -lib +/xilinx/cells_sim.v +/xilinx/cells_xtra.v; "
    steps += f"read_verilog -defer -sv {files}; hierarchy -check -top lmmse_fpga; "
    steps += "select -assert-any *lmmse_tracker_registers*"
    command = [find_tool("yosys").program, "-q", "-p", steps]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.long
def test_no_taps_cross_the_boards_port_and_the_channel_comes_back(tmp_path, monkeypatch):
    link, commands, ask = LINKS["fading"], set(), SerialLink.ask
    file = write_vectors(link, tmp_path / "a.h5")

    def noted(self, command, payload=b""):
        commands.add(command)
        return ask(self, command, payload)

    monkeypatch.setattr(SerialLink, "ask", noted)
    with VirtualBoard(file) as virtual, SerialBoard(virtual.port) as board:
        assert regress(file, port=board, out=tmp_path).passed
        found = read_channel(board)
    assert commands == set(Command) - {Command.TAPS}
    Burst(link).check_near_truth(found.taps, found.hold, found.noise_variance)
