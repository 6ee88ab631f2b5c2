"""The self-test as the firmware of a VexRiscv in a LiteX system. It needs the extra `litex`."""

import subprocess
import sys
from pathlib import Path

import pytest

from refmodel import package, write_vectors
from tests.hardware.test_self_test import LINK, LOOP

SCRIPT = Path(__file__).parents[2] / "examples" / "litex" / "simulate.py"
pytestmark = pytest.mark.long


def simulated(folder):
    command = [sys.executable, SCRIPT, folder / "core", "-o", folder / "system"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("keys", [LINK, LOOP], ids=["equalizer", "receiver"])
def test_the_firmware_passes_and_sees_the_interrupt(tmp_path, keys):
    package(write_vectors(keys, tmp_path / "a.h5"), tmp_path / "core")
    done = simulated(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    assert "PASSED" in done.stdout.splitlines()
    assert "irq" not in done.stdout


def test_the_firmware_fails_on_a_wrong_bit(tmp_path):
    package(write_vectors(LINK, tmp_path / "a.h5"), tmp_path / "core")
    wrapper = tmp_path / "core" / "dma" / "lmmse_equalizer_dma.v"
    wrapper.write_text(wrapper.read_text().replace(".in_data(llrs)", ".in_data(llrs ^ 1)"))
    done = simulated(tmp_path)
    assert done.returncode == 1
    assert "FAILED: byte 0 of output beat 0" in done.stdout, done.stdout + done.stderr[-2000:]
    assert "PASSED" not in done.stdout
