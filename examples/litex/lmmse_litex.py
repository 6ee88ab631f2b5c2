"""A package of the core in a LiteX system: its registers, three DMA engines and its interrupt."""

from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
from litex.soc.integration.soc import SoCRegion
from litex.soc.interconnect import axi, wishbone
from litex.soc.interconnect.csr import CSR
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
from migen import ClockSignal, Instance, ResetInserter, ResetSignal

# Of each AXI4-Lite channel, the core's inputs and its outputs.
_CHANNELS = {
    "aw": (["valid", "addr"], ["ready"]),
    "w": (["valid", "data", "strb"], ["ready"]),
    "b": (["ready"], ["valid", "resp"]),
    "ar": (["valid", "addr"], ["ready"]),
    "r": (["ready"], ["valid", "data", "resp"]),
}
_AS_IN_MEMORY = "big"  # LiteX's engines reverse a word's bytes for "little"


class Lmmse(LiteXModule):  # type: ignore[misc]
    def __init__(self) -> None:
        self.ev = EventManager()
        self.ev.core = EventSourceLevel()
        self.ev.finalize()
        ports = {"i_aclk": ClockSignal(), "i_aresetn": ~ResetSignal()}
        ports["o_irq"] = self.ev.core.trigger

        self.registers = axi.AXILiteInterface(address_width=32)
        for channel, (inputs, outputs) in _CHANNELS.items():
            for way, names in [("i", inputs), ("o", outputs)]:
                for name in names:
                    wire = getattr(getattr(self.registers, channel), name)
                    ports[f"{way}_s_axil_{channel}{name}"] = wire[:12] if name == "addr" else wire

        self.empty = CSR()  # a write drops the words that the stopped readers still hold
        for name in ("taps", "samples"):
            reader = ResetInserter()(WishboneDMAReader(wishbone.Interface(), _AS_IN_MEMORY))
            reader.add_csr()
            setattr(self, name, reader)
            self.comb += reader.reset.eq(self.empty.re)
            for wire in ("valid", "data", "last"):
                ports[f"i_s_axis_{name}_t{wire}"] = getattr(reader.source, wire)
            ports[f"i_s_axis_{name}_tkeep"] = 0b1111
            ports[f"o_s_axis_{name}_tready"] = reader.source.ready

        self.llrs = WishboneDMAWriter(wishbone.Interface(), _AS_IN_MEMORY)
        self.llrs.add_ctrl(ready_on_idle=0)  # or it would drop what comes before it is started
        self.llrs.add_csr()
        for wire in ("valid", "data", "last"):
            ports[f"o_m_axis_llrs_t{wire}"] = getattr(self.llrs.sink, wire)
        ports["i_m_axis_llrs_tready"] = self.llrs.sink.ready
        self.specials += Instance("lmmse_equalizer_dma", p_DATA_BITS=32, **ports)


def add_lmmse(soc: Any, package: Path) -> None:
    """`package` is a folder that `refmodel package` wrote. The system's bus must have 32 bits."""
    soc.lmmse = core = Lmmse()
    soc.bus.add_slave("lmmse_registers", core.registers, SoCRegion(size=0x1000, cached=False))
    for name in ("taps", "samples", "llrs"):
        soc.bus.add_master(f"lmmse_{name}", getattr(core, name).bus)
    soc.irq.add("lmmse")
    listed = (package / "lmmse_equalizer.f").read_text().split()
    for source in [*(package / name for name in listed), *sorted(package.glob("dma/*.v"))]:
        soc.platform.add_source(str(source))
