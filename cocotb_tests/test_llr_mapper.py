"""lmmse_llr_mapper against the bit-true model."""

from typing import Any

import cocotb

from cocotb_tests.probes import Row
from cocotb_tests.stage_bench import check_stage
from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS
from refmodel.link.steps import Observation


def inputs(row: Row) -> dict[str, Any]:
    stimulus = row.run.stimulus
    return {
        "modulation": CORE_MODULATIONS.index(stimulus.constellation.name),
        "real_symbols": stimulus.observation is not Observation.COMPLEX,
        "max_log": stimulus.mode.max_log,
        "approximate": stimulus.mode.approximate,
        **{name: (name, row.codes(name)) for name in ("weight", "evidence", "prior_llr")},
    }


def outputs(row: Row) -> dict[str, Any]:
    return {"llr": row.codes("llr")}


@cocotb.test()
async def every_signal(dut: Any) -> None:
    await check_stage(dut, "llr_mapper", inputs, outputs)
