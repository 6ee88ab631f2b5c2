"""Runs a package's self-test on a VexRiscv system in Verilator.

    refmodel package link.h5 -o core
    python examples/litex/simulate.py core -o build/litex

It needs the extra `litex`, and Debian's gcc-riscv64-unknown-elf and picolibc-riscv64-unknown-elf.
"""

import argparse
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from typing import Any

import litex
from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
from litex.soc.integration import export
from litex.soc.integration.common import get_mem_data
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect.csr import CSRStorage
from lmmse_litex import add_lmmse
from migen import ClockDomain

from refmodel.kit.hdl.tools import find_tool

HERE, LITEX = Path(__file__).resolve().parent, Path(litex.__file__).parent
GCC, MEMORY_BYTES = "riscv64-unknown-elf-gcc", 1 << 20


def make_system(package: Path) -> Any:
    wires = {"valid": 1, "ready": 1, "data": 8}
    serial = [Subsignal(f"{e}_{w}", Pins(n)) for e in ("source", "sink") for w, n in wires.items()]
    pins = [("sys_clk", 0, Pins(1)), ("sys_rst", 0, Pins(1)), ("ending", 0, Pins(2))]
    platform = GenericPlatform("simulated", [*pins, ("serial", 0, *serial)], name="system")
    memories = {"integrated_rom_size": MEMORY_BYTES, "integrated_sram_size": MEMORY_BYTES}
    soc = SoCCore(platform, 100e6, cpu_type="vexriscv", uart_name="sim", **memories)
    soc.cd_sys = ClockDomain()
    soc.comb += soc.cd_sys.clk.eq(platform.request("sys_clk"))
    soc.comb += soc.cd_sys.rst.eq(platform.request("sys_rst"))
    soc.ending = CSRStorage(2)
    soc.comb += platform.request("ending").eq(soc.ending.storage)
    add_lmmse(soc, package)
    soc.finalize()
    return soc


def compile_firmware(soc: Any, package: Path) -> list[int]:
    """The words of the ROM."""
    Path("generated").mkdir(exist_ok=True)
    csr_base = soc.mem_regions["csr"].origin
    for name, text in [
        ("csr.h", export.get_csr_header(soc.csr_regions, soc.constants, csr_base)),
        ("mem.h", export.get_mem_header(soc.mem_regions)),
        ("soc.h", export.get_soc_header(soc.constants)),
    ]:
        Path("generated", name).write_text(text)
    flags = ["-march=rv32im", "-misa-spec=2.2", "-mabi=ilp32", "-O2", "-Wall"]
    flags += ["--specs=picolibc.specs", "--crt0=hosted", "-DPICOLIBC_INTEGER_PRINTF_SCANF"]
    for name, region in [("flash", "rom"), ("ram", "sram")]:
        flags.append(f"-Wl,--defsym=__{name}={soc.mem_regions[region].origin}")
        flags.append(f"-Wl,--defsym=__{name}_size={MEMORY_BYTES}")
    folders = [Path(), package, package / "driver", package / "selftest"]
    folders += [LITEX / "soc/software/include", LITEX / "soc/cores/cpu/vexriscv"]
    sources = [package / name for name in ("selftest/main.c", "selftest/frames.c")]
    sources += [package / "driver/lmmse_io.c", HERE / "platform.c", HERE / "console.c"]
    includes = [f"-I{folder}" for folder in folders]
    subprocess.run([GCC, *flags, *includes, *sources, "-o", "firmware.elf"], check=True)
    objcopy = GCC.replace("gcc", "objcopy")
    subprocess.run([objcopy, "-O", "binary", "firmware.elf", "firmware.bin"], check=True)
    return get_mem_data("firmware.bin", endianness="little")


def simulate(soc: Any) -> int:
    soc.platform.get_verilog(soc, name="system", regular_comb=False).write("system.v")
    verilator = find_tool("verilator")
    flags = ["--binary", "--assert", "-Wno-fatal", "--no-MMD"]
    flags += ["-Wno-lint", "-Wno-style", "-Wno-COMBDLY", "-Wno-INITIALDLY"]  # for LiteX's Verilog
    flags += ["-MAKEFLAGS", "CURDIR=. OPT_FAST=-O1", "--output-split", "0", "--top-module", "bench"]
    sources = [HERE / "bench.sv", "system.v", *(source[0] for source in soc.platform.sources)]
    command = [str(each) for each in (verilator.program, *flags, *sources)]
    subprocess.run(command, env=verilator.environment(), stdout=subprocess.DEVNULL, check=True)
    return subprocess.run(["obj_dir/Vbench", "+verilator+quiet"], check=False).returncode


def main() -> str | int:
    parser = argparse.ArgumentParser(description="Run a package's self-test on a VexRiscv.")
    parser.add_argument("package", type=Path, help="a folder that `refmodel package` wrote")
    parser.add_argument("-o", "--out", type=Path, default=Path("build/litex"), metavar="DIR")
    chosen = parser.parse_args()
    package = chosen.package.resolve()
    if not (package / "selftest/frames.c").is_file():
        return f"{chosen.package}: it has no self-test; give `refmodel package` a vector file"
    if not shutil.which(GCC):
        return f"{GCC} is not on PATH; install gcc- and picolibc-riscv64-unknown-elf"
    chosen.out.mkdir(parents=True, exist_ok=True)
    with chdir(chosen.out):
        soc = make_system(package)
        soc.init_rom("rom", compile_firmware(soc, package), auto_size=False)
        return 1 if simulate(soc) else 0


if __name__ == "__main__":
    sys.exit(main())
