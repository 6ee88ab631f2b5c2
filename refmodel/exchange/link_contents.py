"""What `export` takes from the vectors of our blocks."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.flat_tables import TABULATED
from refmodel.exchange import beats
from refmodel.exchange.contents import MAX_CODES, Words
from refmodel.hardware.interface.sources import around_core, core_sources
from refmodel.hardware.simulation.jobs import core_for
from refmodel.kit.flat_tables import Table, describe_codes, stacked_by_name
from refmodel.support.files import bundled
from refmodel.vectors.reader import VectorFile

log = logging.getLogger(__name__)

_SIGNALS = (
    *("sample", "tap", "noise", "prior_llr", "weight", "evidence", "llr"),
    *("loop_scale", "message_llr", "input_gain"),
)
_BENCH = """
To run the bench, in this folder:
  iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out
  verilator --binary -Wno-fatal --top-module lmmse_bench -f bench.f && obj_dir/Vlmmse_bench
For your own core, put its sources in bench.f in place of rtl/lmmse_*.sv.
The bench checks every beat that comes out, and reads no counter or other register.
"""


class LinkContents:
    tabulated: Collection[str] = TABULATED
    notes = "The columns of the counts are overflows and clamps."

    def __init__(self, file: Path, frame: int | None) -> None:
        self._file, self._frame = file, frame
        with VectorFile(file) as vectors:
            self.formats, self._cases = vectors.header.formats, vectors.some(frame, MAX_CODES)
        self.frames = len(self._cases)
        chosen = {name: self.formats[name] for name in _SIGNALS}
        chosen["known_symbol"] = self.formats["prior_mean"]
        self.codes = describe_codes(chosen) + "LLR = ln P(bit 0) / P(bit 1).\n"

    def tables(self) -> dict[str, Table]:
        bits = max(case.stimulus.constellation.bits_per_symbol for case in self._cases)
        return stacked_by_name(block_of(case.stimulus).tables(case, bits) for case in self._cases)

    def words(
        self, with_bench: bool, build: str | None, parameters: Mapping[str, int] | None
    ) -> Words:
        core = core_for(self._file, self._frame, build, parameters)[0]
        found = beats.memories(self._cases, core)
        legend = beats.describe_memories(found, core)
        if any(case.trace for case in self._cases):
            log.info("the traces cross no port; --to csv, mat, npz and sigmf export them")
        if not with_bench:
            return Words(found, legend, {})
        sources = {f"rtl/{name}": text for name, text in core_sources(core).items()}
        sources["bench_pkg.sv"] = beats.bench_package(found, self._cases, core)
        sources["lmmse_bench.sv"] = around_core(bundled("hdl") / "bench" / "lmmse_bench.sv", core)
        listing = "".join(f"{name}\n" for name in sources)
        return Words(found, legend + _BENCH, sources | {"bench.f": listing})
