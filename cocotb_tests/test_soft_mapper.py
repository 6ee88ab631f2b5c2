"""lmmse_soft_mapper against the bit-true model."""

from typing import Any

import cocotb

from cocotb_tests.probes import Row
from cocotb_tests.stage_bench import check_stage
from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS


def inputs(row: Row) -> dict[str, Any]:
    stimulus = row.run.stimulus
    return {
        "modulation": CORE_MODULATIONS.index(stimulus.constellation.name),
        "prior_llr": ("prior_llr", row.codes("prior_llr")),
        "known": stimulus.known[row.index],
        "known_symbol": ("prior_mean", stimulus.known_symbol[row.index]),
    }


def outputs(row: Row) -> dict[str, Any]:
    return {name: row.codes(name) for name in ("prior_mean", "prior_variance")}


@cocotb.test()
async def every_signal(dut: Any) -> None:
    await check_stage(dut, "soft_mapper", inputs, outputs)
