"""A message's codes as the tables that `export` writes."""

from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.flat_tables import equalizer_tables
from refmodel.blocks.receiver.cases import LoopCase
from refmodel.blocks.receiver.rtl.registers import loop_writes, table_of_places
from refmodel.blocks.tracker.rtl.registers import tracker_writes
from refmodel.kit.flat_tables import Table, index_columns, one_row

_PLACES = "By symbol and bit: the entry of the table of places."
_SCALES = "By iteration, and by way: 0 is llr_scale and 1 is prior_scale."
_MESSAGE = """\
By iteration that is made, and by bit: message_llr, which must come out. `symbols` is of the first
pass, and `frames` also has the loop's settings."""
_FOUND_TAPS = """\
By symbol period (`set`), delay, receive and transmit antenna: the codes of `tap` that the tracker
must find for the last pass. They are no stimulus: the receiver is sent no taps. The floats of
source_samples and source_taps are the first pass's, after its gain, and not the true channel."""
_TRACKED_FRAMES = """\
The settings. modulation_bits is the bits of a symbol. observation is 0 complex or 2 split. The
receiver is told no noise. The columns from found_gain on are no settings, but what those registers
must read afterwards: the last pass's input_gain, its noise and noise_exponent, the number of its
taps, and the passes. The equalizer is told the noise power found_noise / 2^found_exponent."""
_HEARD = "By time and receive antenna: the converter's codes, before the receiver's own gain."


def receiver_tables(case: LoopCase, bits: int) -> dict[str, Table]:
    stimulus, loop, first_pass = case.stimulus, case.stimulus.loop, equalizer_tables(case, bits)
    first_pass["frames"].values.update(one_row(dict(loop_writes(stimulus)[:3])))
    entries, message = table_of_places(stimulus, loop), case.answer.llr
    scales = np.ravel([loop.scales(n) for n in range(loop.iterations)])
    by_bit = index_columns(len(entries), symbol=-1, bit=stimulus.prior_llr.shape[1])
    by_way = index_columns(len(scales), iteration=-1, way=2)
    by_pass = index_columns(message.size, iteration=-1, bit=message.shape[1])
    return first_pass | {
        "places": Table(by_bit, {"place": entries}, _PLACES),
        "scales": Table(by_way, {"loop_scale": scales}, _SCALES),
        "message": Table(by_pass, {"message_llr": message.ravel()}, _MESSAGE),
    }


def tracking_tables(case: LoopCase, bits: int) -> dict[str, Table]:
    """The taps are no stimulus here, but the last pass's, as they can be read back."""
    tables, loop, codes = receiver_tables(case, bits), case.stimulus.loop, case.loop.codes
    found = replace(case, stimulus=replace(case.stimulus, tap=codes["tap"][-1]))
    taps = equalizer_tables(found, bits)["taps"]
    assert loop.tracking
    settings = dict(tracker_writes(loop.tracking)) | dict(case.answer.registers)
    frames = tables["frames"].values | one_row(settings)
    del frames["noise"], frames["noise_exponent"], tables["taps"]
    return tables | {
        "frames": Table({}, frames, _TRACKED_FRAMES),
        "samples": tables["samples"]._replace(legend=_HEARD),
        "found_taps": taps._replace(legend=_FOUND_TAPS),
    }
