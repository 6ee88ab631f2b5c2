"""`make speed`: the RTL's harness against the beat-by-beat bench, and our BCJR against komm's."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import komm
import numpy as np

import refmodel
from benchmarks.timing import timed_warm
from refmodel.config.scenario import load_scenario
from refmodel.hardware.driver.equalizer import Rtl, RtlEqualizer
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.receivers.decoders.bcjr import bcjr
from refmodel.vectors.reader import VectorFile

FRAMES, SYMBOLS = 32, 602
LINK = {"modulation": "64qam", "taps": "thesis", "esn0_db": 14, "prior_information": 0.5}


def seconds(work: Callable[[], object]) -> float:
    """By the wall, since a simulator is another process."""
    return timed_warm(work, time.perf_counter)[0]


def rtl(folder: Path) -> None:
    scenario = load_scenario(LINK | {"symbols": SYMBOLS, "frames": FRAMES})
    path = refmodel.write_vectors(scenario, folder / "speed.h5")
    result = refmodel.regress(path, out=folder, only="equalizer.back_to_back")
    if not result.passed:
        raise SystemExit(result.outcomes[0].failure)
    with VectorFile(path) as vectors:
        frames, formats = [case.sent.frame for case in vectors], vectors.header.formats
    with RtlEqualizer(scenario, formats, Rtl(folder / "mismatch.h5")) as equalizer:
        harness = seconds(lambda: equalizer.equalize_all(frames))
    bench, symbols = result.outcomes[0].seconds, FRAMES * SYMBOLS
    print(f"RTL: harness {symbols / harness:,.0f} symbols/s, bench {symbols / bench:,.0f}")
    print(f"  ratio {bench / harness:.0f}")


def decoder() -> None:
    code = ConvolutionalCode((0o23, 0o33), 1024, feedback=0o23)
    machine = komm.ConvolutionalCode([[0o31, 0o33]], [0o31])
    peer = komm.BCJRDecoder(komm.TerminatedConvolutionalCode(machine, code.message_bits))
    llrs = np.random.default_rng(1).normal(3, 6**0.5, code.coded_bits)
    np.testing.assert_allclose(bcjr(code, llrs)[1], peer.decode(llrs), atol=1e-6)
    ours, theirs = seconds(lambda: bcjr(code, llrs)), seconds(lambda: peer.decode(llrs))
    print(f"16-state log-MAP: ours {1024e-6 / ours:.2f} Mbit/s, komm {1024e-6 / theirs:.4f}")
    print(f"  ratio {theirs / ours:.0f}")


if __name__ == "__main__":
    decoder()
    with tempfile.TemporaryDirectory() as scratch:
        rtl(Path(scratch))
