"""The cost model against Yosys, on today's RTL."""

import random
from collections import Counter

import numpy as np
import pytest

from benchmarks.cost_model import drawn
from refmodel import load_formats
from refmodel.blocks.builds import core_with, named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cost.block_rams import memory_blocks, table_blocks
from refmodel.blocks.equalizer.cost.fitted import block_rams
from refmodel.blocks.equalizer.cost.memories import Ram, memories, tables
from refmodel.blocks.equalizer.cost.operators import Operator, multipliers, operators
from refmodel.blocks.equalizer.rtl.package import array_parameter
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.receiver.cost import loop_memories, loop_tables, propagation_operators
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.blocks.resources import Resources
from refmodel.hardware.board.gateware import BOARD_TOP, board_memories, board_sources
from refmodel.hardware.cost import estimate as cost
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.synthesis import yosys
from tests.fixed.random_formats import random_formats
from tests.marks import long_case

DEFAULT, NARROW = load_formats("default"), load_formats("narrow")
FAMILIES = ["ecp5", long_case("xc7")]
RECEIVER = {"TAPS": 3, "MAX_SYMBOLS": 700, "G0": 133, "G1": 171, "EP": 1, "MAX_STEPS": 1100}


def hard_part(core, target):
    found = cost.estimate(core, target)
    return Resources(dsp=found.dsp, bram=found.bram)


@pytest.mark.parametrize("target", FAMILIES)
def test_memories_and_tables_of_awkward_sizes_take_the_block_rams_that_yosys_gives(target):
    rams = [(36, 64), (37, 65), (19, 513), (10, 1537), (5, 4097), (100, 2500), (60, 17_000)]
    noise = np.random.default_rng(1).integers(0, 2**17, 512)
    roms = [noise[:128], noise[:128] | 1, noise[:300], noise & 0xFFFF]
    ports = ".clk, .write, .write_slot(1'b0), .write_index(a), .read(1'b1), .read_slot(1'b0)"
    lines = [
        f"lmmse_ram #(.WIDTH({width}), .DEPTH({words}), .INDEX_W(16)) ram{n} ({ports}, "
        f".read_index(b), .write_data(in[{width - 1}:0]), .read_data(out[{100 * n}+:{width}]));"
        for n, (width, words) in enumerate(rams)
    ]
    lines += [
        f"{array_parameter(f'T{n}', entries, 17)} lmmse_rom #(.INDEX_W(16), .WIDTH(17), "
        f".DEPTH({len(entries)}), .ENTRIES(T{n})) rom{n} (.clk, .enable(write), .index(a), "
        f".entry(looked_up[{17 * n}+:17]));"
        for n, entries in enumerate(roms)
    ]
    lines += [
        f"assign out[{100 * n + width}+:{100 - width}] = 0;"
        for n, (width, _) in enumerate(rams)
        if width < 100
    ]
    header = "module top (input clk, write, input [15:0] a, b, input [99:0] in, "
    header += f"output [{100 * len(rams) - 1}:0] out, output [{17 * len(roms) - 1}:0] looked_up);"
    ours = core_sources(Core(DEFAULT))
    sources = {name: ours[name] for name in ("eq_pkg.sv", "eq_fmt.sv", "lmmse_ram.sv")}
    sources["lmmse_rom.sv"] = ours["lmmse_rom.sv"]
    sources["top.sv"] = "\n".join([header, *lines, "endmodule"])
    due = sum(memory_blocks(*each, target) for each in rams)
    due += sum(table_blocks(each, target) for each in roms)
    assert yosys.hard_blocks(sources, "top", {}, target).bram == due


@pytest.mark.parametrize("target", FAMILIES)
def test_a_serial_board_takes_exactly_the_dsp_slices_and_block_rams_that_are_counted(target):
    core = named_core(DEFAULT, "serial", {"TAPS": 16, "MAX_SYMBOLS": 448, "TAP_SETS": 463})
    found = yosys.hard_blocks(board_sources(core, "a", 1, 75), BOARD_TOP, {}, target)
    link = block_rams(*board_memories(core, "a", 1), target)
    assert found == hard_part(core, target) + Resources(bram=link)
    assert link <= 3


@pytest.mark.long
@pytest.mark.parametrize("target", yosys.TARGETS)
@pytest.mark.parametrize(
    ("build", "parameters"),
    [
        ("serial", RECEIVER),
        ("compact", {"TAPS": 2, "RX": 2, "MOVING": 1, "SLOTS": 3, "MAX_SYMBOLS": 300}),
    ],
    ids=["receiver", "pipelined"],
)
def test_so_do_the_receiver_and_the_pipelined_engine(target, build, parameters):
    core = named_core(DEFAULT, build, parameters)
    found = yosys.hard_blocks(core_sources(core), block_of(core).top, core.parameters, target)
    assert found == hard_part(core, target)


@pytest.mark.long
@pytest.mark.parametrize("target", yosys.TARGETS)
@pytest.mark.parametrize(
    ("build", "parameters"),
    [
        ("serial", {"TAPS": 16, "MAX_SYMBOLS": 448, "TAP_SETS": 463}),
        ("compact", {"TAPS": 2, "TX": 2, "RX": 2, "MOVING": 1, "SLOTS": 1, "MAX_SYMBOLS": 60}),
        ("serial", {"MACS": 8, "SLOTS": 2, "TAPS": 12, "MAX_SYMBOLS": 60}),
    ],
    ids=["serial", "antennas", "wide"],
)
def test_the_logic_is_within_the_error_that_size_allows_for(tmp_path, target, build, parameters):
    core = named_core(DEFAULT if build == "serial" else NARROW, build, parameters)
    found, due = cost.estimate(core, target), yosys.total(yosys.synthesize(core, target, tmp_path))
    assert (found.dsp, found.bram) == (due.dsp, due.bram)
    assert (found.lut, found.ff) == pytest.approx((due.lut, due.ff), rel=cost.LOGIC_ERROR)


@pytest.mark.parametrize(
    ("seed", "parameters", "by_yosys"),
    [
        (10, {"MACS": 8, "SLOTS": 3, "TAPS": 40, "MAX_SYMBOLS": 128}, (33_013, 26_894)),
        (18, {"MACS": 16, "SLOTS": 3, "TAPS": 28, "MAX_SYMBOLS": 150}, (50_262, 45_333)),
    ],
)
def test_so_is_that_of_a_wide_build_with_long_words_and_mixed_modes(seed, parameters, by_yosys):
    found = cost.estimate(drawn((seed, "serial", parameters)), "ecp5")
    assert (found.lut, found.ff) == pytest.approx(by_yosys, rel=cost.LOGIC_ERROR)


@pytest.mark.long
@pytest.mark.parametrize(
    "parameters",
    [
        {"TAPS": 3, "MAX_SYMBOLS": 100, "SLOTS": 2},
        {"TAPS": 3, "FOLD": 5, "SPLIT": 0, "SLOTS": 3},
        {"TAPS": 2, "FOLD": 2, "COMPLEX": 0},
        {"TAPS": 2, "TX": 2, "RX": 3, "SPLIT": 0, "MAX_SYMBOLS": 20},
        {"TAPS": 2, "RX": 2, "MOVING": 1, "MAX_SYMBOLS": 20},
        {"MACS": 2, "TAPS": 5, "RX": 2, "MOVING": 1, "TAP_SETS": 3, "MAX_SYMBOLS": 20},
        {"MACS": 8, "SLOTS": 3, "TAPS": 70, "MOVING": 1, "TAP_SETS": 3, "MAX_SYMBOLS": 20},
        {"MACS": 1, "TAPS": 2, "TX": 2, "MAX_SYMBOLS": 20, "G0": 5, "G1": 7, "G2": 7, "EP": 1},
    ],
)
def test_its_operators_and_memories_are_those_that_yosys_finds_in_the_sources(parameters):
    core, found = core_with(random_formats(random.Random(7)), parameters), Counter()
    for module in yosys.elaborate(core):
        if kind := {"lmmse_operator": Operator, "lmmse_ram": Ram}.get(module.name):
            found[kind.from_rtl(module.parameters)] += module.instances
        elif module.name == "lmmse_rom":
            found["table", module.parameters["DEPTH"]] += module.instances
        elif module.name == "lmmse_multiply":
            found["multipliers"] += module.instances * module.parameters["COUNT"]
    expected = Counter([*operators(core), *memories(core)])
    for table in tables(core) + (loop_tables(core) if isinstance(core, ReceiverCore) else []):
        expected["table", len(table.entries)] += table.copies
    if isinstance(core, ReceiverCore):
        del found["multipliers"]
        assert expected + Counter([*propagation_operators(core), *loop_memories(core)]) == found
    else:
        assert expected + Counter(multipliers=multipliers(core) - 2 * (not core.macs)) == found
