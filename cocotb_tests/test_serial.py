"""The serial engine's inner signals against the model, and its table of points."""

from dataclasses import replace
from typing import Any

import cocotb
import numpy as np

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.transfers import Transfer, modelled
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.registers import LOADED_TABLE, REGISTERS, table_writes
from refmodel.kit.simulation.streams import Mismatch
from refmodel.link.mode import Hold
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation

_FRAMES, _MOST_RESULTS = 12, 30_000  # Python wakes for each result


@cocotb.test()
async def every_signal(dut: Any) -> None:
    bench = await CoreBench(dut, "every_signal").start()
    results = 0
    for frame, stimulus in bench.job.excerpts(_FRAMES, 3):
        try:
            wrong = await bench.probed(modelled(frame, stimulus, bench.core))
        except Mismatch as first:
            wrong = str(first)
        if wrong:
            raise bench.fail(wrong)
        results += len(stimulus.sample) * stimulus.schedule.period * stimulus.states**2
        if results > _MOST_RESULTS:
            break


@cocotb.test()
async def tables(dut: Any) -> None:
    """Random tables of each size, one after another, and the writes that must be refused."""
    bench = await CoreBench(dut, "tables").start()
    ((frame, source),) = bench.job.excerpts(1, 2)
    shapes = [(1, 2), (2, 2), (1, 4), (2, 16), (1, 64), (2, 8), (1, 256)]
    transfers = [modelled(frame, _with_table(source, each, bench), bench.core) for each in shapes]
    await bench.run(transfers[:-1])
    await bench.write("reset", REGISTERS["reset"].pack(core=1))  # it keeps the table
    await bench.run(transfers[-2:])
    await bench.reset()
    await _check_refusals(bench, transfers[0])


def _with_table(source: Stimulus, shape: tuple[int, int], bench: CoreBench) -> Stimulus:
    """Two taps of the source, with random points and priors."""
    generator = np.random.default_rng(bench.random.getrandbits(32))
    re, im = generator.uniform(-0.8, 0.8, (2, *shape))
    if source.observation is not Observation.COMPLEX:
        im = np.zeros(shape)
    points = Constellation("table", re + 1j * im)
    reach = min(bench.formats["prior_llr"].most, 4 << max(bench.formats["prior_llr"].fraction, 0))
    priors = generator.integers(-reach, reach + 1, (source.symbols, points.bits_per_symbol))
    taps = source.tap_by_period[:, :2]
    return replace(
        source,
        constellation=points,
        prior_llr=priors,
        known=np.zeros_like(source.known),
        tap=taps[: source.times],
        mode=replace(source.mode, hold=Hold()),
        sample=source.sample[: source.times + taps.shape[1] - 1],
    )


async def _check_refusals(bench: CoreBench, transfer: Transfer) -> None:
    table = REGISTERS["table"]
    assert (transfer.settings["mode"] & 15) == LOADED_TABLE
    for register, value in transfer.settings.items():
        await bench.write(register, value)
    await bench.write("table_data", 0, accepted=False)
    for shape in (0, 9, table.pack(levels=5, two_axes=1), (1 << 5) | 1, (1 << 31) | 1):
        await bench.write("table", shape, accepted=False)

    # No frame is taken with a part of a table, even after a whole one.
    writes = table_writes(transfer.stimulus.constellation, bench.formats)
    for _ in range(2):
        for earlier, (register, value) in enumerate(writes):
            if earlier:
                await bench.write("submit", 1, accepted=False)
            await bench.write(register, value)
        await bench.expect("table_tag", 0)
        for tag in (0x5555_AAAA, 0xAAAA_5555):
            await bench.write("table_tag", tag)
            await bench.expect("table_tag", tag)
    await bench.write("table_data", 0, accepted=False)

    await bench.write("submit", 1)
    await bench.write(*writes[0], accepted=False)  # the frame is using the table
    bench.send(transfer)
    if wrong := await bench.receive(transfer):
        raise bench.fail(wrong)
    await bench.reset()
    for register, value in transfer.settings.items():
        await bench.write(register, value)
    await bench.write("submit", 1, accepted=False)  # a reset forgets the table
    await bench.expect("table_tag", 0)
